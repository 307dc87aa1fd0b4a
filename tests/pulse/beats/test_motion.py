import numpy as np
import pytest

import ppgfast as pf


@pytest.fixture(scope="module")
def treadmill(recordings):
    return [dict(np.load(path)) for path in sorted((recordings / "treadmill").glob("spc_*.npz"))]


def wrong_share(records, *, with_acc):
    """Of the intervals between good beats, those that are nowhere near the ECG's."""
    wrong = []
    for record in records:
        beats = pf.find_beats(record["ppg"][0], 125, acc=record["acc"] if with_acc else None)
        rate_bpm = 60 / beats.beat_s.diff().rolling(5, center=True).median()[beats.good].dropna()
        ecg_bpm = np.interp(beats.beat_s[rate_bpm.index], record["rate_time_s"], record["rate_bpm"])
        wrong.extend(np.abs(rate_bpm / ecg_bpm - 1) > 0.2)
    return np.mean(wrong)


def test_swings_of_a_real_arm_are_not_good_beats(treadmill):
    assert wrong_share(treadmill, with_acc=True) < 0.02


def test_a_run_of_swings_is_motion_and_the_rest_is_good():
    time = np.arange(180 * 50) / 50
    swing = np.sin(2 * np.pi * 2.1 * time) * ((time > 60) & (time < 120))
    pulse = pf.simulate(180, 50, rate_bpm=85, shape="rounded").recording.ppg
    noise = 0.01 * np.random.default_rng(0).standard_normal((3, time.size))
    acc = noise + np.array([0.6 * swing, 0.2 * swing, np.ones(time.size)])
    beats = pf.find_beats(pulse + 6 * swing, 50, acc=acc)
    assert not beats.good[beats.peak_s.between(65, 115)].any()
    assert beats.good[~beats.peak_s.between(50, 130)].all()


def test_a_treadmill_file_needs_no_option(recordings, treadmill):
    analysis = pf.analyze(recordings / "treadmill/spc_01.npz")
    ecg_bpm = np.median(treadmill[0]["rate_bpm"])
    assert analysis.summary["median_rate_bpm"] == pytest.approx(ecg_bpm, abs=2)
    assert analysis.windows.movement.max() > 0.3
    arrays = pf.analyze(treadmill[0]["ppg"], 125, acc=treadmill[0]["acc"])
    np.testing.assert_allclose(arrays.windows.rate_bpm, analysis.windows.rate_bpm)


def test_without_an_accelerometer_the_summary_warns_of_motion(treadmill):
    notes = pf.analyze(treadmill[0]["ppg"][0], 125).summary["notes"]
    assert any(note.startswith("Rhythmic motion may have passed") for note in notes)


def test_an_empatica_session_is_analysed_with_its_accelerometer(recordings):
    analysis = pf.analyze(recordings / "files/empatica_e4")
    assert len(analysis.summary["settings"]["acc"]) == 3
    assert analysis.windows.movement.notna().all()
