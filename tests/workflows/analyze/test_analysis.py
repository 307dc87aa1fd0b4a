import json
import shutil
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import ppgfast as pf

# Written once, in format 1, and never again: every later version must open it.
SAMPLE = Path(__file__).parents[2] / "samples" / "analysis-format-1"
TABLES = [field.name for field in fields(pf.Analysis) if field.name != "summary"]


@pytest.fixture(scope="module")
def analysis():
    made = pf.simulate(30, 125, channels=("ppg", "red", "ir", "ecg"), gaps=[(10, 12)])
    return pf.analyze(made.recording)


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copytree(SAMPLE, tmp_path / "saved"))


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_what_is_saved_loads_to_the_last_bit(analysis, tmp_path, form):
    analysis.save(tmp_path / "out", tables=form)
    assert (tmp_path / f"out/epochs.{form}").exists()
    loaded = pf.Analysis.load(tmp_path / "out")
    assert loaded.summary == analysis.summary
    assert loaded.beats.attrs == analysis.beats.attrs
    for name in TABLES:
        assert_frame_equal(getattr(loaded, name), getattr(analysis, name), check_exact=True)


def test_a_column_of_any_name_keeps_its_type(analysis, tmp_path):
    windows = analysis.windows.assign(count=3, whole=1.0, flag=True, digits="007", event="=start")
    replace(analysis, windows=windows).save(tmp_path)
    assert_frame_equal(pf.Analysis.load(tmp_path).windows, windows, check_exact=True)


def test_an_earlier_result_is_replaced_only_when_asked(analysis, saved):
    with pytest.raises(OSError, match="overwrite"):
        analysis.save(saved)
    analysis.save(saved, overwrite=True)
    assert pf.Analysis.load(saved).summary["duration_s"] == 30


def test_format_1_still_opens_and_no_column_or_key_has_gone(analysis):
    old = pf.Analysis.load(SAMPLE)
    assert old.summary["median_rate_bpm"] == pytest.approx(60, abs=0.1)
    assert old.summary.keys() <= analysis.summary.keys()
    for name in TABLES:
        dtypes = getattr(old, name).dtypes
        assert dtypes.equals(getattr(analysis, name).dtypes[dtypes.index])


def test_a_later_format_asks_for_an_upgrade(saved):
    (saved / "summary.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(ValueError, match="Upgrade"):
        pf.Analysis.load(saved)


@pytest.mark.parametrize("name", ["summary.json", "beats.csv", "windows.csv", "overview.npz"])
def test_a_cut_or_missing_file_is_refused(saved, name):
    content = (saved / name).read_bytes()
    (saved / name).write_bytes(content[: len(content) // 2])
    with pytest.raises(pf.PpgfastError, match="damaged"):
        pf.Analysis.load(saved)
    (saved / name).unlink()
    with pytest.raises(pf.PpgfastError, match=name):
        pf.Analysis.load(saved)


def test_format_1_has_the_new_tables_empty():
    old = pf.Analysis.load(SAMPLE)
    assert [len(old.epochs), len(old.periods), len(old.episodes)] == [0, 0, 0]


def test_format_2_still_opens_and_no_column_or_key_has_gone(analysis):
    old = pf.Analysis.load(SAMPLE.with_name("analysis-format-2"))
    assert old.epochs.clock.tolist() == ["2026-03-02T23:00:00+02:00"]
    assert old.periods.label.tolist()[-1] == "=rest"
    assert old.summary.keys() <= analysis.summary.keys()
    for name in TABLES:
        dtypes = getattr(old, name).dtypes
        assert dtypes.equals(getattr(analysis, name).dtypes[dtypes.index])


def test_the_intervals_are_those_of_the_variability(analysis, tmp_path):
    analysis.save(tmp_path)
    intervals_ms, measures = np.loadtxt(tmp_path / "intervals.txt"), analysis.summary["variability"]
    assert intervals_ms.size == measures["interval_count"]
    assert intervals_ms.mean() == pytest.approx(measures["mean_nn_ms"], abs=0.001)
