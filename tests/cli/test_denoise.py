import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import ppgfast as pf
from ppgfast.cli.main import app


@pytest.fixture
def run(tmp_path, monkeypatch, pulse):
    monkeypatch.chdir(tmp_path)
    np.savetxt("in.csv", pulse)
    return lambda line: CliRunner().invoke(app, ["denoise", "in.csv", "--fs", "125", *line.split()])


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", None),
        ("--method clean", None),
        ("--method wavelet", {"noise_window": 30}),
        ("--wavelet sym8 --level 3 --noise-window 0", {"wavelet": "sym8", "level": 3}),
        (
            "--rule sure --shrink hard --stationary --noise-window 5",
            {"rule": "sure", "shrink": "hard", "stationary": True, "noise_window": 5},
        ),
    ],
)
def test_it_writes_what_the_function_returns(run, pulse, flags, options):
    assert run(f"out.csv {flags}").exit_code == 0
    expected = pf.clean(pulse, 125) if options is None else pf.denoise(pulse, fs=125, **options)
    assert_allclose(pd.read_csv("out.csv")["ppg"], expected, atol=1e-9)


def test_the_baseline_comes_off_first(run, pulse):
    assert run("both.csv --remove-baseline").exit_code == 0
    expected = pf.clean(pf.remove_baseline(pulse, 125), 125)
    assert_allclose(pd.read_csv("both.csv")["ppg"], expected, atol=1e-9)
    assert run("alone.csv --cutoff 0.6 --method none").exit_code == 0
    expected = pf.remove_baseline(pulse, 125, cutoff_hz=0.6)
    assert_allclose(pd.read_csv("alone.csv")["ppg"], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("in.csv --overwrite", "is an input"),
        ("out.csv --cutoff 0", "cutoff_hz=0"),
        ("out.xlsx", ".csv or .parquet"),
        ("out.csv --method clean --level 3", "Leave out --level"),
        ("out.csv --method wavelets", "Did you mean 'wavelet'"),
        ("out.csv --wavelet sym88", "sym8'"),
        ("out.csv --level 12", "largest level is 9"),
        ("out.csv --noise-window -1", "noise_window=-1"),
    ],
)
def test_misuse_gets_a_message_and_changes_no_file(run, tmp_path, line, message):
    before = (tmp_path / "in.csv").read_bytes()
    result = run(line)
    assert result.exit_code == 2
    assert message in result.output
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_an_earlier_result_is_replaced_only_when_asked(run, tmp_path):
    (tmp_path / "out.csv").write_text("earlier")
    assert run("out.csv").exit_code == 2
    assert (tmp_path / "out.csv").read_text() == "earlier"
    assert run("out.csv --overwrite").exit_code == 0
    assert (tmp_path / "out.csv").read_text().startswith("time_s,ppg\n")
