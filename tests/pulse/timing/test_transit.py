import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf
from ppgfast.pulse.timing.r_peaks import find_r_peaks
from ppgfast.simulation import Scenario, synthesize


def simulated(fs=125, duration_s=60, **options):
    made = synthesize(duration_s, fs, Scenario(channels=("ppg", "ecg"), **options))
    return made.channels["ecg"], made.truth[made.truth.artifact == ""].iloc[1:-1]


def r_peaks(ecg, fs, **options):
    return find_r_peaks(lambda start, stop: ecg[start:stop], ecg.size, fs, **options)


def pulses(onsets):
    return pd.DataFrame({"onset_s": onsets, "upslope_s": onsets + 0.07, "peak_s": onsets + 0.15})


@pytest.mark.parametrize("gain", [1, -1e-9])
@pytest.mark.parametrize(("fs", "rate_bpm"), [(125, 35), (116.99, 70), (250, 200), (1000, 70)])
def test_transit_is_within_2_ms_of_the_truth_either_way_up(fs, rate_bpm, gain):
    ecg, truth = simulated(fs, rate_bpm=rate_bpm)
    got = pf.transit_time(truth, ecg=gain * (ecg + 1e6), fs=fs)
    assert got.index.equals(truth.index)
    for point in ("onset", "upslope", "peak"):
        assert_allclose(got[f"transit_{point}_s"], truth[f"{point}_s"] - truth.r_s, atol=0.002)


@pytest.mark.parametrize("delay_s", [0.1, 0.55, 0.9])
def test_a_pulse_that_arrives_after_the_next_r_peak_is_paired_with_its_own(delay_s):
    r = np.cumsum(np.random.default_rng(0).uniform(0.4, 0.9, 900))
    assert_allclose(pf.transit_time(pulses(r + delay_s), r_peaks_s=r).r_peak_s, r)


def test_in_a_steady_rhythm_the_shortest_delay_is_taken():
    r = 0.5 * np.arange(100)
    assert_allclose(pf.transit_time(pulses(r + 0.2), r_peaks_s=r).transit_onset_s, 0.2)


def test_a_missed_r_peak_gives_nan_and_not_the_beat_before():
    r = 0.8 * np.arange(20)
    got = pf.transit_time(pulses(r + 0.2), r_peaks_s=np.delete(r, 7))
    assert np.flatnonzero(got.transit_peak_s.isna()).tolist() == [7]


def test_blocks_of_any_size_give_the_same_peaks():
    ecg, _ = simulated(250, rhythm="irregular")
    assert_allclose(r_peaks(ecg, 250, block=1), r_peaks(ecg, 250), atol=1e-9, rtol=0)


@pytest.mark.parametrize("damage", [np.nan, np.inf, 1e4])
def test_damage_leaves_distant_peaks_alone(damage):
    ecg, _ = simulated()
    before = r_peaks(ecg, 125)
    ecg[30 * 125 : 31 * 125] = damage
    after = r_peaks(ecg, 125)
    assert_allclose(after[abs(after - 30.5) > 1.5], before[abs(before - 30.5) > 1.5])


@pytest.mark.parametrize(
    "ecg",
    [np.ones(9000), np.random.default_rng(0).normal(size=9000), np.full(9000, np.nan), [1, 2]],
)
def test_a_dead_ecg_gives_no_transit_times(ecg):
    got = pf.transit_time(pulses(np.arange(1.0, 60)), ecg=ecg, fs=125)
    assert len(got) == 59
    assert got.r_peak_s.isna().all()


def test_no_pulses_give_an_empty_table_with_the_note():
    got = pf.transit_time(pulses(np.empty(0)), r_peaks_s=[1.0])
    assert got.shape == (0, 5)
    assert "delay that the monitor" in got.attrs["note"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Neither"),
        ({"ecg": [1, 2], "r_peaks_s": [1]}, "Both"),
        ({"ecg": [1, 2]}, "fs is missing"),
        ({"ecg": [1, 2], "fs": 25}, "fs=25"),
        ({"r_peaks_s": [2, 1]}, "rising order"),
    ],
)
def test_misuse_is_named(options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.transit_time(pulses(np.arange(3.0)), **options)


def test_r_peaks_agree_with_xqrs_on_real_records(recordings):
    files = sorted((recordings / "mimic_perform").glob("*.npz"))
    assert files
    for file in files:
        with np.load(file) as record:
            ours, theirs = r_peaks(record["ecg"], 125), record["r_peaks_auto"] / 125
        near = np.abs(ours[:, None] - theirs) < 0.1
        assert min(near.any(axis=0).mean(), near.any(axis=1).mean()) > 0.98, file.name
