import math
import statistics

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import welch

import ppgfast as pf


def table(peaks, rejected=()):
    peaks = np.asarray(peaks, float)
    onsets = peaks - 0.15
    good = ~np.isin(np.arange(peaks.size), rejected)
    ends = np.append(onsets[1:], onsets[-1:] + 0.8)
    return pd.DataFrame({"onset_s": onsets, "peak_s": peaks, "end_s": ends, "good": good})


def modulated(duration_s, waves_ms):
    """Beat times whose intervals are 800 ms plus a sine of each given frequency and amplitude."""
    times = [0.0]
    while times[-1] < duration_s:
        at = times[-1] + 0.8
        swing = sum(size * math.sin(2 * math.pi * hz * at) for hz, size in waves_ms.items())
        times.append(at + swing / 1000)
    return np.array(times)


def test_time_domain_measures_follow_their_definitions():
    intervals = [800, 850, 790, 900, 880, 700, 731]
    steps = [50, -60, 110, -20, -180, 31]
    got = pf.variability(table(1000 + np.cumsum([0, *intervals]) / 1000))
    expected = {
        "interval_count": 7,
        "mean_nn_ms": statistics.mean(intervals),
        "median_nn_ms": 800,
        "min_nn_ms": 700,
        "max_nn_ms": 900,
        "sdnn_ms": statistics.stdev(intervals),
        "rmssd_ms": math.sqrt(statistics.mean(step**2 for step in steps)),
        "sdsd_ms": statistics.stdev(steps),
        "pnn50_pct": 100 * 3 / 7,
        "pnn20_pct": 100 * 5 / 7,
        "sd1_ms": statistics.stdev(steps) / math.sqrt(2),
        "sd2_ms": statistics.stdev([1650, 1640, 1690, 1780, 1580, 1431]) / math.sqrt(2),
    }
    assert {name: got[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("form", ["flagged", "dropped", "nan"])
def test_successive_differences_come_only_from_adjacent_good_intervals(form):
    beats = table([0, 0.6, 1.2, 1.8, 2.1, 3.0, 4.0, 5.0], rejected=[4])
    given = {"flagged": beats, "dropped": beats[beats.good], "nan": beats.peak_s.where(beats.good)}
    got = pf.variability(given[form])
    assert (got["interval_count"], got["difference_count"]) == (5, 3)
    assert (got["rmssd_ms"], got["max_nn_ms"]) == (0, 1000)


def test_no_interval_spans_a_gap_between_good_beats():
    beats = pd.concat([table([1, 2, 3]), table([14, 15, 16])])
    assert pf.variability(beats)["max_nn_ms"] == 1000


@pytest.mark.parametrize(("rejected_share", "tolerance"), [(0, 0.03), (0.04, 0.1)])
def test_each_band_holds_the_power_of_its_sine(rejected_share, tolerance):
    peaks = modulated(1800, {0.02: 60, 0.1: 30, 0.25: 20})
    rejected = np.flatnonzero(np.random.default_rng(0).random(peaks.size) < rejected_share)
    got = pf.variability(table(peaks, rejected))
    powers = [got["vlf_ms2"], got["lf_ms2"], got["hf_ms2"]]
    assert powers == pytest.approx([60**2 / 2, 30**2 / 2, 20**2 / 2], rel=tolerance)


def test_band_powers_are_those_of_scipys_spline_and_welch():
    times = np.cumsum(np.random.default_rng(0).uniform(0.5, 1.1, 1600))
    times = times[times < times[1] + 1200]
    even = CubicSpline(times[1:], 1000 * np.diff(times))(np.linspace(times[1], times[-1], 4800))
    freqs, density = welch(even, 4, nperseg=1200, nfft=4800)
    got = pf.variability(times)
    for name, low, high in (("vlf", 0.0033, 0.04), ("lf", 0.04, 0.15), ("hf", 0.15, 0.4)):
        expected = density[(freqs >= low) & (freqs < high)].sum() * freqs[1]
        assert got[f"{name}_ms2"] == pytest.approx(expected, rel=0.02)  # it detrends otherwise


def test_a_band_that_the_recording_is_too_short_for_is_nan():
    got = pf.variability(modulated(70, {0.25: 20}))
    assert got["hf_ms2"] == pytest.approx(200, rel=0.05)
    assert np.isnan([got["lf_ms2"], got["vlf_ms2"], got["sdann_ms"]]).all()


def test_sdann_is_the_spread_between_five_minute_means():
    got = pf.variability(np.cumsum([0] + [1.0] * 300 + [0.75] * 400))
    assert got["sdann_ms"] == pytest.approx(statistics.stdev([1000, 750]))
    assert got["sdnn_index_ms"] == 0


@pytest.mark.parametrize("peaks", [[], [1.0]])
def test_no_intervals_give_the_usual_names_and_nan(peaks):
    got = pf.variability(table(peaks))
    assert list(got) == list(pf.variability([0, 1, 2]))
    assert all(value == 0 if "count" in name else math.isnan(value) for name, value in got.items())


@pytest.mark.parametrize(
    ("beats", "message"),
    [
        ([0.8, 0.82, 0.79], "not intervals"),
        ([100, 225, 350], "in seconds"),
        ([0, np.inf], "infinite"),
        (pd.DataFrame({"time": [1, 2]}), "peak_s"),
    ],
)
def test_what_is_not_beat_times_is_refused(beats, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.variability(beats)


def test_pnn50_is_a_share_of_all_normal_intervals():
    beats = table(np.cumsum([1, 0.8, 0.86, 0.8, 0.8, 0.8, 0.8, 0.86, 0.86]), rejected=[4])
    assert pf.variability(beats)["pnn50_pct"] == pytest.approx(100 * 3 / 6)
    assert pf.variability(beats, intervals="all")["pnn50_pct"] == pytest.approx(100 * 3 / 5)


def test_the_total_power_of_a_long_recording_takes_in_the_ultra_low_band():
    got = pf.variability(modulated(4 * 3600, {1 / 2400: 80, 0.02: 40, 0.25: 20}))
    assert got["ulf_ms2"] == pytest.approx(80**2 / 2, rel=0.03)
    assert got["total_power_ms2"] == pytest.approx((80**2 + 40**2 + 20**2) / 2, rel=0.03)
    assert math.isnan(pf.variability(modulated(1200, {0.02: 40}))["ulf_ms2"])


def test_what_little_survives_among_rejected_beats_is_withheld():
    peaks = modulated(300, {0.25: 20})
    got = pf.variability(table(peaks, rejected=np.arange(30, peaks.size)))
    assert (got["too_few"], got["difference_count"]) == (1, 28)
    assert math.isnan(got["rmssd_ms"])
    assert got["mean_nn_ms"] == pytest.approx(800, abs=2)
