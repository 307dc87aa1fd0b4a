import re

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
    for name, fs in (("a.csv", 125), ("slow.csv", 50)):
        pd.DataFrame({"time_s": np.arange(pulse.size) / fs, "ppg": pulse}).to_csv(name, index=False)
    return lambda line: CliRunner().invoke(app, ["compare", "a.csv", *line.split()])


def test_it_saves_the_table_and_the_map_and_prints_the_calls(run, pulse, tmp_path):
    result = run(
        "--out out --wavelets db2,sym8 --levels 3,4 --snr 0,20 --baselines clean --start 4 "
        "--duration 20 --seed 5 --fs 125"
    )
    assert result.exit_code == 0, result.output
    expected = pf.compare_wavelets(
        pulse[500:3000],
        125,
        wavelets=["db2", "sym8"],
        levels=[3, 4],
        snr_db=[0, 20],
        baselines="clean",
        seed=5,
    )
    assert_allclose(pd.read_csv("out/comparison.csv")["snr_gain_db"], expected["snr_gain_db"])
    assert "Read 4 to 24 s" in result.output
    assert "pf.clean(x, 125" in result.output
    assert expected.loc[expected["method"] == "wavelet", "call"].iloc[0] in result.output
    page = (tmp_path / "out/heatmap.html").read_text("utf-8")
    assert '"type":"heatmap"' in page
    assert page.count("The winner on a.csv") == 2


def test_without_out_it_only_prints(run, tmp_path):
    result = run("a.csv --preset paper --baselines none --repeats 1 --top 3")
    assert "16 choices" in result.output
    assert len(re.findall(r"^ +\d+=? +db\d+ level 4 ", result.output, re.MULTILINE)) == 3
    assert len(list(tmp_path.iterdir())) == 2


FEW = "--wavelets db4 --rules bayes --shrinks soft --repeats 2"


@pytest.mark.parametrize(
    ("purpose", "column"),
    [
        ("risk", "snr_gain_db"),
        ("timing", "timing_error_ms"),
        ("shape", "shape_error_pct"),
        ("compression", "needed_pct"),
    ],
)
def test_each_purpose_takes_mixed_rates_and_ranks_each_file(run, pulse, purpose, column):
    pd.DataFrame({"time_s": np.arange(2048) / 62.5, "ppg": pulse[::2]}).to_csv("b.csv", index=False)
    result = run(f"b.csv --for {purpose} {FEW} --duration 12 --per-recording --out out")
    assert result.exit_code == 0, result.output
    table, each = pd.read_csv("out/comparison.csv"), pd.read_csv("out/by_recording.csv")
    assert list(each["recording"].unique()) == ["a.csv", "b.csv"]
    assert table[column].mean() == pytest.approx(each[column].mean())
    assert ("clean" in set(table["method"])) == (purpose != "compression")
    assert "Levels and calls are for 62.5 Hz" in result.output
    assert "doing nothing" in result.output


def test_it_says_when_nothing_beats_doing_nothing(run):
    result = run(f"{FEW} --noise wander --snr 0 --baselines butterworth")
    assert "Nothing beats doing nothing" in result.output
    assert "Apply" not in result.output
    assert "pf.remove_baseline" in run(f"{FEW} --noise wander --snr 0").output


def test_a_file_of_noise_stands_in_for_the_white(run):
    result = run(f"{FEW} --noise-file slow.csv --baselines none")
    assert re.findall(r"Noise: (\w+)", result.output) == ["recorded"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--levels 3,x", "whole numbers"),
        ("--rules bays", "Did you mean 'bayes'"),
        ("--start 99", "past the end"),
        ("--duration 0", "not positive"),
        ("--for size", "--for='size'"),
        ("--for risk --duration 3", "a.csv has too little"),
    ],
)
def test_misuse_gets_a_message_and_no_folder(run, tmp_path, line, message):
    result = run(f"{line} --out out")
    assert result.exit_code == 2
    assert message in result.output
    assert not (tmp_path / "out").exists()
