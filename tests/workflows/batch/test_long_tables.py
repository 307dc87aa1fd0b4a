from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

import ppgfast as pf
from ppgfast.cli.main import app


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch, in_this_process):
    monkeypatch.chdir(tmp_path)
    for name, rate_bpm in (("a", 60), ("b", 80)):
        np.save(name, pf.simulate(60, 25, rhythm="fixed", rate_bpm=rate_bpm).recording.ppg)


def batch(*arguments):
    return CliRunner().invoke(
        app, ["batch", *arguments, "--fs", "25", "--epoch", "30", "--out", "."]
    )


def test_the_long_tables_hold_the_rows_of_both_runs_in_the_order_of_the_files():
    batch("b.npy")
    assert "1 analysed, 1 skipped" in batch(".").stdout
    epochs = pd.read_csv("epochs.csv")
    assert epochs.file.tolist() == ["a.npy", "a.npy", "b.npy", "b.npy"]
    expected = pf.analyze("a.npy", 25, epoch_s=30).epochs.select_dtypes("number")
    assert_frame_equal(epochs[expected.columns][:2], expected, check_dtype=False)
    assert pd.read_csv("periods.csv").query("kind == 'hour'").beat_count.sum() == (
        pd.read_csv("cohort.csv").beat_count.sum()
    )


def test_another_format_takes_the_place_of_the_earlier_tables():
    batch(".")
    before = pd.read_csv("epochs.csv")
    assert "0 analysed, 2 skipped" in batch(".", "--tables", "parquet").stdout
    assert not [*Path().glob("*.csv")]
    assert_frame_equal(pd.read_parquet("epochs.parquet")[["rmssd_ms"]], before[["rmssd_ms"]])
    assert "0 analysed, 2 skipped" in batch(".", "--tables", "parquet").stdout


def test_a_users_own_table_of_epochs_is_kept():
    Path("epochs.csv").write_text("mine")
    assert "never replaced" in batch("a.npy").stderr
    batch("a.npy", "--tables", "parquet")
    assert Path("epochs.csv").read_text() == "mine"
