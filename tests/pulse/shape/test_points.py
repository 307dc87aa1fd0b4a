import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import ppgfast as pf
from benchmarks.accuracy.points import TARGETS_MS, errors_ms, our_points
from ppgfast.pulse.shape import contour
from ppgfast.pulse.shape.points import POINTS

FS = 125
TIMES = list(POINTS)
OUTLINE = ["onset_s", "upslope_s", "peak_s", "notch_s", "diastolic_s", "end_s"]


@pytest.fixture(scope="module")
def x():
    return pf.simulate(60, FS).recording.ppg


def nearest_truth(points, truth):
    rows = np.abs(points.peak_s.to_numpy()[:, None] - truth.peak_s.to_numpy()).argmin(axis=1)
    return truth.iloc[rows].set_index(points.index)


@pytest.mark.parametrize("fs", [20, 25, 30, 64, 116.99, 125, 250, 2000])
def test_points_are_timed_between_samples_at_any_rate(backend, fs):
    simulation = pf.simulate(20, fs, snr_db=None, breaths_per_min=None)
    points = pf.pulse_points(simulation.recording.ppg, fs)[1:-1]
    errors = (points[OUTLINE] - nearest_truth(points, simulation.truth)[OUTLINE]).abs()
    assert len(points) >= 20
    assert errors.to_numpy().max() < 0.006
    assert errors.peak_s.max() < 0.002


@pytest.mark.parametrize("rate_bpm", [35, 120, 220])
@pytest.mark.parametrize("shape", ["notched", "dicrotic"])
def test_points_follow_the_heart_rate(shape, rate_bpm):
    simulation = pf.simulate(
        30, FS, rate_bpm=rate_bpm, shape=shape, snr_db=None, breaths_per_min=None
    )
    beats = simulation.truth.query("artifact == ''")[1:-1]
    rough = beats[["onset_s", "peak_s", "end_s"]] + 0.015
    points = pf.pulse_points(simulation.recording.ppg, FS, rough, polarity="up")
    errors = (points[OUTLINE] - beats[OUTLINE]).abs().mean(skipna=False)
    assert (errors[1:-1] < 0.005).all()
    # The foot of a slow pulse is almost level, and so less well defined.
    assert (errors[["onset_s", "end_s"]] < (0.012 if rate_bpm < 50 else 0.005)).all()


def test_the_waves_of_the_second_derivative_are_its_extremes():
    def wave(phase, order):
        harmonic = 2j * np.pi * np.arange(1, 6)
        weights = np.array([1, 0.5, 0.22, 0.07, 0.09]) * np.exp(
            -1j * np.array([2, 2.9, 3.6, 3.9, 4.2])
        )
        return (np.exp(np.outer(phase, harmonic)) @ (weights * harmonic**order)).real

    points = pf.pulse_points(wave(np.arange(10 * FS) / FS, 0), FS, polarity="up").iloc[4]
    times = points[["a_s", "b_s", "c_s", "d_s", "e_s"]].to_numpy(float)
    assert np.all(np.diff(times) > 0.02)
    assert_array_equal(np.sign(wave(times, 4)), [-1, 1, -1, 1, -1])
    assert_allclose(wave(times, 3) / wave(times, 4), 0, atol=0.006)
    assert abs(wave([points.inflection_s], 2) / wave([points.inflection_s], 3)) < 0.006


def test_a_shoulder_has_a_notch_and_no_second_peak():
    points = pf.pulse_points(pf.simulate(20, FS, shape="shoulder").recording.ppg, FS)
    assert ((points.peak_s < points.notch_s) & (points.notch_s < points.inflection_s)).all()
    assert points.diastolic_s.isna().all()


def test_a_smooth_fall_has_no_notch():
    points = pf.pulse_points(pf.simulate(20, FS, shape="rounded", snr_db=None).recording.ppg, FS)
    assert points.peak_s.count() > 20
    assert points[["notch_s", "inflection_s", "diastolic_s"]].isna().all(axis=None)


@pytest.mark.parametrize("fs", [30, 125, 1000])
def test_two_seconds_with_one_whole_pulse_give_that_pulse_and_its_points(fs):
    simulation = pf.simulate(10, fs, rate_bpm=50, snr_db=50)
    beat = simulation.truth.iloc[3]
    start = round((beat.onset_s - 0.45) * fs)
    points = pf.pulse_points(simulation.recording.ppg[start : start + round(2.1 * fs)], fs)
    assert len(points) == 1
    assert_allclose(points[OUTLINE].iloc[0] + start / fs, beat[OUTLINE].astype(float), atol=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_twenty_seconds_have_points_on_every_whole_pulse_the_last_too(seed):
    simulation = pf.simulate(20, FS, seed=seed)
    points = pf.pulse_points(simulation.recording.ppg, FS)
    # A foot shows only once the signal has turned there.
    whole = simulation.truth.query("onset_s > 0.05 and end_s < 19.9")
    assert len(whole) <= len(points) <= len(simulation.truth)
    assert_allclose(nearest_truth(whole, points)[OUTLINE], whole[OUTLINE], atol=0.02)


def test_real_pulses_are_marked_where_people_mark_them(recordings):
    marked = dict(np.load(recordings / "ppg_bp_points" / "pulses.npz"))
    errors = errors_ms(marked, our_points)
    for point, target_ms in TARGETS_MS.items():
        assert np.mean(np.isfinite(errors[point])) >= 0.97
        assert np.nanmean(np.abs(errors[point])) <= target_ms


@pytest.mark.parametrize(
    ("change", "atol"),
    [
        (lambda x: -x, 1e-9),
        (lambda x: x * 1e-9, 1e-9),
        (lambda x: x + 1e6, 1e-5),
        (lambda x: x.astype(np.float32), 1e-4),
        (lambda x: np.round(20_000 + 10_000 * x).astype(np.uint16), 2e-3),
        (lambda x: x[::-1].copy()[::-1], 0),
        (list, 0),
    ],
)
def test_units_polarity_and_array_kind_change_nothing(x, change, atol):
    assert_allclose(pf.pulse_points(change(x), FS)[TIMES], pf.pulse_points(x, FS)[TIMES], atol=atol)


def test_a_beat_ends_where_the_next_begins(x):
    points = pf.pulse_points(x, FS)
    assert_array_equal(points.end_s[:-1], points.onset_s[1:])


def test_chosen_rows_in_any_order_keep_their_points(x):
    beats = pf.find_beats(x, FS)
    rows = [40, 3, 4, 17]
    assert_frame_equal(pf.pulse_points(x, FS, beats.loc[rows]), pf.pulse_points(x, FS).loc[rows])


@pytest.mark.parametrize("damage", [np.nan, np.inf, 1e4])
def test_damage_stays_local(x, damage):
    beats = pf.find_beats(x, FS)
    damaged = x.copy()
    damaged[30 * FS : 30 * FS + 5] = damage
    before, after = (pf.pulse_points(signal, FS, beats)[TIMES] for signal in (x, damaged))
    far = (beats.end_s < 29.5) | (beats.onset_s > 30.5)
    assert_allclose(after[far], before[far], atol=1e-9)
    if not np.isfinite(damage):
        assert after[(beats.onset_s < 30) & (beats.end_s > 30)].isna().all(axis=None)


def test_beats_before_a_gap_do_not_depend_on_those_after_it():
    signal = pf.simulate(90, FS, profile="exercise", gaps=[(25, 70)]).recording.ppg
    beats = pf.find_beats(signal, FS)
    early = beats[beats.end_s < 26]
    assert_frame_equal(
        pf.pulse_indices(signal[: 30 * FS], FS, pf.pulse_points(signal[: 30 * FS], FS, early)),
        pf.pulse_indices(signal, FS, pf.pulse_points(signal, FS, beats))[: len(early)],
        rtol=1e-9,
    )


@pytest.mark.parametrize("fs", [30, 500])
def test_the_length_of_a_stretch_changes_nothing(monkeypatch, fs):
    signal = pf.simulate(60, fs, rhythm="irregular", rate_bpm=95, gaps=[(20, 23)]).recording.ppg
    points, indices = pf.pulse_points(signal, fs), pf.pulse_indices(signal, fs)
    monkeypatch.setattr(contour, "_STRETCH_S", 7.0)
    assert_frame_equal(pf.pulse_points(signal, fs), points, rtol=0, atol=1e-8)
    assert_frame_equal(pf.pulse_indices(signal, fs), indices, rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_points_keep_their_order_in_bad_signal(seed):
    signal = pf.simulate(120, 50, seed=seed, snr_db=0, motion=0.4, gaps=0.1).recording.ppg
    points = pf.pulse_points(signal, 50)
    for order in (TIMES[:7], ["a_s", "b_s", "c_s", "d_s", "e_s"]):
        times = points[order].ffill(axis=1).to_numpy()
        assert not np.any(np.diff(times) < 0)
    assert len(pf.pulse_indices(signal, 50, points)) == len(points) > 50


@pytest.mark.parametrize("signal", [np.zeros(1000), np.full(1000, np.nan), [1.0, 2.0]])
def test_nothing_to_find_gives_the_usual_columns(signal):
    points = pf.pulse_points(signal, FS)
    assert points.empty
    assert list(points) == [*TIMES, "good", "polarity"]


def rough(**columns):
    return pd.DataFrame({"onset_s": [1.0], "peak_s": [1.2], "end_s": [2.0], **columns})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fs": 1}, "heart-rate series"),
        ({"beats": [1, 2]}, "not a DataFrame"),
        ({"beats": rough().drop(columns="peak_s")}, "no column peak_s"),
        ({"beats": rough(end_s=[250.0])}, "end_s=250, outside the 60 s"),
        ({"beats": rough(end_s=[0.5])}, "no later end_s"),
        ({"beats": rough(end_s=["soon"])}, "no number"),
        ({"beats": rough(), "polarity": "sideways"}, "polarity='sideways'"),
    ],
)
def test_misuse_is_named(x, options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.pulse_points(x, **{"fs": FS, **options})


@pytest.mark.parametrize("polarity", ["up", "down"])
def test_a_forced_polarity_survives_a_trip_through_csv(polarity, tmp_path):
    x = pf.simulate(30, 125).recording.ppg
    beats = pf.find_beats(x, 125, polarity=polarity)
    points = pf.pulse_points(x, 125, beats)
    beats.to_csv(tmp_path / "beats.csv", index=False)
    points.to_csv(tmp_path / "points.csv", index=False)
    loaded = pf.pulse_points(x, 125, pd.read_csv(tmp_path / "beats.csv"))
    pd.testing.assert_frame_equal(loaded, points)
    assert loaded.attrs["polarity"] == polarity
    indices = pf.pulse_indices(x, 125, pd.read_csv(tmp_path / "points.csv"))
    pd.testing.assert_frame_equal(indices, pf.pulse_indices(x, 125, points))
