import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import ppgfast as pf
from ppgfast.cli.main import app
from tests.naive.pulses import two_waves


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, pulse):
    monkeypatch.chdir(tmp_path)
    np.savetxt("bare.txt", pulse)
    time_s = np.arange(3000) / 50
    pd.DataFrame({"time": time_s, "ppg": 90 * two_waves(1.2 * time_s)}).to_csv(
        "timed.csv", index=False
    )


def run(line):
    return CliRunner().invoke(app, ["spectrum", *line.split()])


def test_tables_and_figures_are_those_of_the_library(pulse, tmp_path):
    result = run("bare.txt --fs 125 --start 4 --end 28 --reference timed.csv --out out")
    assert result.exit_code == 0, result.output
    spectrum = pf.wavelet_spectrum(pulse[500:3500], 125)
    comparison = spectrum.compare(pf.wavelet_spectrum(pd.read_csv("timed.csv").ppg, 50))
    assert_allclose(pd.read_csv("out/curve.csv"), spectrum.table())
    assert_allclose(pd.read_csv("out/surface.csv", index_col=0), spectrum.surface)
    assert_allclose(pd.read_csv("out/history.csv").time_s, spectrum.history_s + 4)
    assert_allclose(pd.read_csv("out/bands.csv"), comparison.bands, rtol=1e-6)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["distance"] == pytest.approx(comparison.distance)
    assert summary["reference"]["fs_hz"] == pytest.approx(50)
    assert '"type":"surface"' in (tmp_path / "out/spectrum.html").read_text("utf-8")


def test_an_earlier_result_is_replaced_only_on_request(pulse, tmp_path):
    assert run("bare.txt --fs 125 --band 1 4").exit_code == 0
    again = run("bare.txt --fs 125 --preset thesis")
    assert again.exit_code == 2
    assert "--overwrite" in again.output
    assert run("bare.txt --fs 125 --preset thesis --overwrite").exit_code == 0
    expected = pf.wavelet_spectrum(pulse, 125, preset="thesis").curve
    assert_allclose(pd.read_csv("bare-spectrum/curve.csv").level, expected)
    assert not (tmp_path / "bare-spectrum/surface.csv").exists()


def test_a_bare_reference_borrows_the_rate_and_says_so():
    result = run("bare.txt --fs 125 --reference bare.txt --max-scale 20")
    assert "taken to be at 125 Hz" in result.output
    assert "Distance from the reference: 0.000" in result.output


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("timed.csv --start 99", "lasts 60 s"),
        ("timed.csv --band 4 1", "is not a band"),
        ("timed.csv --band 1 40", "nothing above"),
        ("timed.csv --max-scale 9 --preset thesis", "Pass one"),
        ("timed.csv --reference bare.txt", "--reference-fs"),
        ("timed.csv --reference missing.csv", "missing.csv"),
    ],
)
def test_bad_input_gives_one_message_and_no_folder(line, message, tmp_path):
    result = run(line)
    assert result.exit_code == 2
    assert message in result.output
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bare.txt", "timed.csv"]
