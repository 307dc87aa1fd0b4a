import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from typer.testing import CliRunner

import ppgfast as pf
from ppgfast.cli.main import app
from ppgfast.workflows import templates


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(line, status=0):
        result = CliRunner().invoke(app, line.split())
        assert result.exit_code == status, result.output
        return result.output

    return invoke


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_simulate_writes_what_the_function_returns(run, name):
    run(f"simulate --out {name} --duration 20 --fs 64 --channels ppg,ecg --gaps 0.1 --truth t.csv")
    expected = pf.simulate(20, 64, channels=["ppg", "ecg"], gaps=0.1)
    recording = pf.read(name)
    assert recording.fs == pytest.approx(64)
    assert_allclose(recording.ppg, expected.recording.ppg)
    assert_allclose(pd.read_csv("t.csv").peak_s, expected.truth.peak_s)


def test_simulate_writes_a_wrist(run):
    run(
        "simulate --out a.csv --duration 20 --shape double --wander 1 --pulseless 0.1 "
        "--steps 0.5 --cadence 110 --breathing width=0.05,level=0 --acc"
    )
    options = {"shape": "double", "wander": 1, "pulseless": 0.1, "steps": 0.5}
    swings = {"width": 0.05, "level": 0}
    expected = pf.simulate(20, 125, cadence_per_min=110, breathing=swings, acc_fs=125, **options)
    recording = pf.read("a.csv")
    assert_allclose(recording.ppg, expected.recording.ppg)
    written, made = recording.accelerometer, expected.recording.accelerometer
    for column, axis in zip(written.channels, made.channels, strict=True):
        assert_allclose(written.samples(0, 2500, column), made.samples(0, 2500, axis))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out a.xlsx", ".csv or .parquet"),
        ("--out a.csv --truth a.csv", "its own file"),
        ("--out a.csv --shape square", "square"),
        ("--out a.csv --breathing 0.1", "width=0.05"),
    ],
)
def test_simulate_refuses_bad_options_and_leaves_nothing(run, tmp_path, options, message):
    assert message in run(f"simulate {options}", status=2)
    assert not any(tmp_path.iterdir())


def test_a_bank_is_built_from_labelled_files_and_matched(run, tmp_path, monkeypatch):
    monkeypatch.setattr(templates, "_PIECE_SAMPLES", 1000)
    run("simulate --out a.csv --duration 30")
    run("simulate --out b.csv --duration 30 --shape rounded")
    run("simulate --out c.csv --duration 60 --shape rounded,notched --seed 1")
    run("templates build a.csv b.csv --label sharp --label round --out bank.json")
    assert "Commonest in b.csv: round" in run("templates match bank.json b.csv")

    run("templates match bank.json c.csv --out matched")
    expected = pf.TemplateBank.load("bank.json").classify(pf.read("c.csv").ppg, 125)
    written = pd.read_csv("matched/classes.csv")
    assert_array_equal(written.label, expected.label)
    assert_allclose(written[["onset_s", "r"]], expected[["onset_s", "r"]], atol=1e-9)
    summary = json.loads((tmp_path / "matched" / "summary.json").read_text())
    assert summary["beats"]["round"] == (expected.label == "round").sum() > 0
    assert pd.read_csv("matched/runs.csv").beats.sum() == len(expected)


def test_templates_refuses_bad_input(run):
    run("simulate --out a.csv --duration 20")
    np.savetxt("flat.csv", np.ones(2000))
    assert "once for each" in run("templates build a.csv --label a --label b --out b.json", 2)
    assert "0 usable beats" in run("templates build flat.csv --fs 100 --out b.json", 2)
    assert "not a template bank" in run("templates match a.csv a.csv", 2)
    assert "shape 1" in run("templates build a.csv --out b.json")
    assert "--overwrite" in run("templates build a.csv --out b.json", 2)
    assert "unknown" in run("templates match b.json flat.csv --fs 100")
