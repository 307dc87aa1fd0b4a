import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import ppgfast as pf
from ppgfast.workflows.analyze.edits import Edit, edits_text

FS = 125
SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture(scope="module")
def recording():
    return pf.simulate(120, FS, motion=[(90, 96)]).recording


@pytest.fixture(scope="module")
def plain(recording):
    return pf.analyze(recording, epoch_s=30)


def test_everything_follows_from_a_rejected_span(recording, plain):
    edited = pf.analyze(recording, epoch_s=30, edits=[("reject", 30, 60)])
    inside = plain.beats.peak_s.between(30, 60)
    assert edited.beats.good.equals(plain.beats.good & ~inside)
    assert set(edited.beats.reason[inside]) == {"user"}
    assert edited.summary["rejected"]["user"] == inside.sum()
    assert edited.summary["variability"]["rmssd_ms"] == pf.variability(edited.beats)["rmssd_ms"]
    assert edited.summary["usable_pct"] == pytest.approx(plain.summary["usable_pct"] - 25, abs=1)
    assert edited.windows.query("30 <= time_s < 60").rate_bpm.isna().all()
    assert edited.epochs.interval_count[1] == 0


def test_a_later_correction_overrules_an_earlier_one(recording, plain):
    peak_s = plain.beats.peak_s[10]
    edits = [("reject", peak_s), ("reject", 30, 60), ("restore", 0, 70)]
    edited = pf.analyze(recording, epoch_s=30, edits=edits)
    assert edited.beats.good.equals(plain.beats.good)
    assert edited.windows.rate_bpm.notna().equals(plain.windows.rate_bpm.notna())


def test_a_restored_beat_is_good_and_timed(recording, plain):
    row = plain.beats.good.idxmin()
    beat = pf.analyze(recording, edits=[("restore", plain.beats.peak_s[row])]).beats.loc[row]
    assert (beat.good, beat.reason, beat.edit, beat.beat_error_s > 0) == (
        True,
        "",
        "restored",
        True,
    )


def test_an_added_beat_is_timed_by_its_pulse_and_not_by_the_click():
    x = pf.simulate(60, FS, rhythm="fixed", rate_bpm=60, snr_db=None, breaths_per_min=None)
    x = x.recording.ppg.copy()
    true = pf.find_beats(x, FS).loc[30]
    weak = slice(round(true.onset_s * FS), round(true.end_s * FS))
    x[weak] = x[weak.start] + 0.02 * (x[weak] - x[weak.start])
    before = pf.analyze(x, FS)
    after = pf.analyze(x, FS, edits=[("add", true.peak_s + 0.06), ("add", true.peak_s)])
    assert len(after.beats) == len(before.beats) + 1
    assert after.beats.beat_s[30] == pytest.approx(true.beat_s, abs=0.005)
    assert (after.beats.onset_s[1:].to_numpy() == after.beats.end_s[:-1].to_numpy()).all()
    assert set(after.beats.kind[28:33]) == {"normal"} != set(before.beats.kind[28:33])


def test_any_corrections_leave_the_beats_whole_and_in_order(recording):
    times_s = [0, 120, *np.random.default_rng(0).uniform(0, 120, 100)]
    analysis = pf.analyze(recording, edits=[("add", time_s) for time_s in times_s])
    beats = analysis.beats
    assert (beats.edit == "added").sum() > 20
    assert (np.diff(beats[["onset_s", "peak_s", "end_s"]]) > 0).all()
    assert (beats.end_s[:-1].to_numpy() <= beats.onset_s[1:].to_numpy()).all()
    assert "2 of the corrections name a time" in " ".join(analysis.summary["notes"])


def test_corrections_hold_for_any_stretch(recording, plain, tmp_path):
    peak_s = plain.beats.peak_s[60]
    text = edits_text([Edit("reject", 5.0, 9.0), Edit("reject", peak_s)], recording)
    (path := tmp_path / "edits.csv").write_text(text)
    beats = pf.analyze(recording, start=20, end=80, edits=path).beats
    assert_allclose(beats.peak_s[beats.reason == "user"] + 20, [peak_s], atol=0.01)


def test_the_first_format_still_applies():
    time_s = np.arange(30 * 50) / 50
    phase = (time_s + 0.5) % 1
    x = np.round(1e5 * phase**2 * np.exp(-8 * phase) * (1 - phase))
    beats = pf.analyze(x, 50, edits=SAMPLES / "edits_v1.csv").beats
    assert beats.peak_s[beats.reason == "user"].round().tolist() == [6, 11, 13]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("reject,5,,v1-0123456789ab", "line 2 belongs to another recording"),
        ("reject,5,,v2-0123456789ab", "Upgrade"),
        ("reject,500", "another recording"),
        ("delete,5", "the action is 'delete'"),
        ("reject,soon", "start_s is 'soon'"),
        ("reject,inf", "start_s is inf"),
        ("reject", "start_s is ''"),
        ("reject,9,5", "before it begins"),
        ("add,5,9", "Leave end_s empty"),
    ],
)
def test_a_bad_file_is_refused(recording, tmp_path, row, message):
    (path := tmp_path / "edits.csv").write_text(f"action,start_s,end_s,recording_mark\n{row}\n")
    with pytest.raises(pf.PpgfastError, match=message):
        pf.analyze(recording, edits=path)


def test_a_saved_summary_follows_a_changed_column_good(recording, plain, tmp_path):
    good = plain.beats.good & ~plain.beats.peak_s.between(30, 60)
    replace(plain, beats=plain.beats.assign(good=good)).save(tmp_path)
    saved = pf.Analysis.load(tmp_path)
    expected = pf.analyze(recording, epoch_s=30, edits=[("reject", 30, 60)])
    for key in ("good_beat_count", "usable_pct", "rejected", "variability"):
        assert saved.summary[key] == expected.summary[key]
    columns = ["usable_pct", "interval_count", "rmssd_ms", "systole_s"]
    assert_frame_equal(saved.epochs[columns], expected.epochs[columns], rtol=1e-3)
    assert "was changed" in saved.summary["notes"][-1]


@pytest.mark.parametrize("sample", ["analysis-format-1", "analysis-format-2"])
def test_a_file_of_beats_that_was_changed_loads_with_its_own_figures(sample, tmp_path):
    folder = shutil.copytree(SAMPLES / sample, tmp_path / "saved")
    beats = pd.read_csv(folder / "beats.csv")
    beats.loc[0, "good"] = False
    beats.to_csv(folder / "beats.csv", index=False)
    assert pf.Analysis.load(folder).summary["good_beat_count"] == beats.good.sum()
