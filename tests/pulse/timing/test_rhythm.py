import io

import numpy as np
import pandas as pd
import pytest

import ppgfast as pf
from tests.naive.beats import beat_times, distances, pulses_at, rmssd_ms

FS = 125
TIMES = beat_times(120)
RANDOM = 0.6 + np.random.default_rng(0).uniform(0.5, 1.1, 140).cumsum()


def beats_at(times, duration_s=120, **shape):
    return pf.find_beats(pulses_at(times, FS, duration_s, **shape), FS)


def labels(beats, **options):
    return pf.rhythm(beats, **options).rhythm.tolist()


def with_premature(every):
    times, heights = TIMES.copy(), np.ones(TIMES.size)
    times[5:-5:every] -= 0.28
    heights[5:-5:every] = 0.6
    return times, heights


def test_a_steady_pulse_is_regular_and_all_normal():
    beats = beats_at(TIMES)
    assert set(beats.kind) == {"normal"}
    assert labels(beats) == ["regular"] * 4
    assert pf.rhythm(beats).time_s.tolist() == [15, 45, 75, 105]


@pytest.mark.parametrize("every", [3, 4, 17])
def test_premature_beats_are_named_and_left_out(every):
    times, heights = with_premature(every)
    beats = beats_at(times, heights=heights)
    early = times[heights < 1]
    assert (beats.kind == "premature").sum() == early.size
    assert distances(beats.peak_s[beats.kind == "premature"], early).max() < 0.03
    assert labels(beats) == ["premature"] * 4
    measures = pf.variability(beats)
    assert measures["premature_count"] == early.size
    assert measures["max_nn_ms"] - measures["min_nn_ms"] < 65
    assert pf.variability(beats, timing="peak", intervals="all")["rmssd_ms"] > 100


@pytest.mark.parametrize("height", [0.3, 0.45, 0.6])
@pytest.mark.parametrize("delay_s", [0.55, 0.6])
def test_the_weak_beats_of_bigeminy_are_found(height, delay_s):
    times = (np.arange(0.6, 59, 1.7)[:, None] + [0, delay_s]).ravel()
    x = pulses_at(times, FS, 60, heights=np.resize([1, height], times.size))
    beats = pf.find_beats(x, FS)
    assert distances(times[:-1], beats.peak_s).max() < 0.04
    assert pf.analyze(x, FS).summary["median_rate_bpm"] == pytest.approx(120 / 1.7, abs=2)
    assert labels(beats) == ["premature"] * 2


def test_heartbeats_without_a_pulse_are_counted_and_left_out():
    beats = beats_at(np.delete(TIMES, [20, 50, 80, 110]))
    measures = pf.variability(beats)
    assert (measures["missed_count"], measures["left_out_long_count"]) == (4, 4)
    assert measures["rmssd_ms"] == pytest.approx(rmssd_ms(TIMES), abs=1)


@pytest.mark.parametrize("pause_s", [2, 4, 8])
def test_a_pause_is_listed_and_a_gap_is_not(pause_s):
    times = np.append(TIMES[:60], TIMES[60:] + pause_s - (TIMES[60] - TIMES[59]))
    x = pulses_at(times, FS, 120)
    beats = pf.find_beats(x, FS)
    assert beats.peak_s[beats.kind == "after pause"].tolist() == pytest.approx(
        [times[60]], abs=0.01
    )
    assert pf.variability(beats)["max_nn_ms"] < 900
    assert "pauses once" in pf.analyze(x, FS).summary["notes"][0]
    x[round((times[59] + 0.8) * FS) : round((times[60] - 0.3) * FS)] = np.nan
    assert "after pause" not in set(pf.find_beats(x, FS).kind)


def test_a_hole_among_beat_times_is_no_interval():
    measures = pf.variability(np.append(TIMES, TIMES + 400))
    assert measures["interval_count"] == 2 * (TIMES.size - 1)
    assert measures["rmssd_ms"] == pytest.approx(rmssd_ms(TIMES))


def test_an_irregular_rhythm_is_described_as_such():
    beats = beats_at(RANDOM, 114)
    assert labels(beats) == ["irregular"] * 4
    measures = pf.variability(beats)
    assert (measures["describes_irregular"], measures["premature_count"]) == (1, 0)
    assert measures["rmssd_ms"] == pytest.approx(rmssd_ms(RANDOM), rel=0.05)


def test_an_irregular_stretch_is_left_out_and_its_share_is_given():
    steady = beat_times(400)
    measures = pf.variability(np.append(steady, steady[-1] + RANDOM))
    assert measures["irregular_pct"] == pytest.approx(100 * RANDOM[-1] / (400 + RANDOM[-1]), abs=3)
    assert measures["rmssd_ms"] == pytest.approx(rmssd_ms(steady), rel=0.15)
    assert measures["describes_irregular"] == 0


def test_deep_breaths_of_a_slow_heart_are_regular():
    times = np.cumsum(1.1 + 0.13 * np.sin(2 * np.pi * np.arange(110) / 5.3))
    assert set(labels(times)) == {"regular"}
    assert pf.variability(times)["rmssd_ms"] == pytest.approx(rmssd_ms(times))


@pytest.mark.parametrize("noise", [0.3, 0.5, 1, 5])
def test_poor_signal_is_never_irregular(noise):
    assert set(labels(beats_at(TIMES, noise=noise))) <= {"regular", "unknown"}


@pytest.mark.parametrize(("times", "expected"), [(TIMES, "regular"), (RANDOM, "irregular")])
def test_a_clip_is_one_window(times, expected):
    beats = beats_at(times, 114)
    assert labels(beats_at(times[times < 11], 10)) == [expected]
    assert labels(beats[beats.peak_s.between(53, 68)]) == [expected]


def test_the_kinds_survive_a_trip_through_csv():
    times, heights = with_premature(17)
    beats = beats_at(times, heights=heights)
    loaded = pd.read_csv(io.StringIO(beats.to_csv(index=False)))
    pd.testing.assert_frame_equal(pf.rhythm(loaded), pf.rhythm(beats))
    assert pf.variability(loaded) == pytest.approx(pf.variability(beats), nan_ok=True)


def test_no_beats_give_the_usual_columns():
    assert pf.rhythm([]).dtypes.equals(pf.rhythm(TIMES).dtypes)
    assert labels([1.0]) == ["unknown"]


def test_misuse_is_named():
    with pytest.raises(ValueError, match="window_s=2 is too short"):
        pf.rhythm(TIMES, window_s=2)
    with pytest.raises(ValueError, match="kind='pvc'"):
        pf.rhythm(pd.DataFrame({"peak_s": TIMES, "kind": "PVC"}))


def test_fibrillation_is_told_from_other_rhythms(recordings):
    irregular = {}
    for group in ("af", "non_af"):
        records = map(np.load, (recordings / "mimic_perform").glob(f"{group}_*.npz"))
        found = [label for r in records for label in labels(pf.find_beats(r["ppg"], r["fs"]))]
        irregular[group] = found.count("irregular") / len(found)
    assert irregular["af"] >= 0.95
    assert irregular["non_af"] <= 0.01
