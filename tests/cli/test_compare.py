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
    assert '"type":"heatmap"' in (tmp_path / "out/heatmap.html").read_text("utf-8")


def test_without_out_it_only_prints(run, tmp_path):
    result = run("a.csv --preset paper --baselines none --repeats 1 --top 3")
    assert "15 choices" in result.output
    assert result.output.count(" level 4 ") == 3
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--levels 3,x", "whole numbers"),
        ("--rules bays", "Did you mean 'bayes'"),
        ("--start 99", "past the end"),
        ("--duration 0", "not positive"),
        ("slow.csv", "each rate by itself"),
    ],
)
def test_misuse_gets_a_message_and_no_folder(run, tmp_path, line, message):
    result = run(f"{line} --out out")
    assert result.exit_code == 2
    assert message in result.output
    assert not (tmp_path / "out").exists()
