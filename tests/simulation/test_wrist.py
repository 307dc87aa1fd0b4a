"""What the simulator has for a wearable: a wrist's pulse, steps, and the traits of breathing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import coherence, find_peaks, peak_widths, periodogram

import ppgfast as pf


def test_a_double_crest_makes_the_peak_hop_and_leaves_the_upslope_alone():
    truth = pf.simulate(120, 20, shape="double").truth
    on_second_crest = truth.peak_s - truth.upslope_s > 0.2
    assert 0.25 < on_second_crest.mean() < 0.75
    assert truth.peak_s.diff().diff().std() > 5 * truth.upslope_s.diff().diff().std()


def test_a_broad_crest_stays_near_its_top_for_a_quarter_of_the_beat():
    def share_near_the_top(shape):
        x = pf.simulate(10, 200, shape=shape, rhythm="fixed", breaths_per_min=None).clean
        return np.mean(x > x.max() - 0.1 * np.ptp(x))

    assert share_near_the_top("broad") > 0.25 > 0.1 > share_near_the_top("notched")


def test_wander_is_slow_and_has_the_chosen_size():
    simulation = pf.simulate(1200, 25, wander=2, snr_db=None)
    added = simulation.recording.ppg - simulation.clean
    freqs, power = periodogram(added, 25)
    assert added.std() == pytest.approx(2, rel=0.15)
    assert power[freqs < 0.35].sum() > 0.99 * power.sum()


def test_a_pulseless_heartbeat_has_an_r_peak_and_no_pulse():
    options = {"channels": ["ppg", "ecg"], "snr_db": None, "shape": "rounded"}
    plain, dropped = (
        pf.simulate(300, 100, **options),
        pf.simulate(300, 100, pulseless=0.1, **options),
    )
    pulseless = dropped.truth["shape"] == "pulseless"
    assert pulseless.mean() == pytest.approx(0.1, abs=0.04)
    assert_array_equal(dropped.truth.peak_s.isna(), pulseless)
    assert_array_equal(dropped.truth.r_s, plain.truth.r_s)
    assert_array_equal(*(s.recording.samples(0, 30_000, "ecg") for s in (plain, dropped)))
    crests_s = find_peaks(dropped.clean, height=0.5)[0] / 100
    assert_allclose(crests_s, dropped.truth.peak_s[~pulseless], atol=0.01)


def test_steps_have_the_harmonics_of_a_stride_and_lie_where_they_were_put():
    simulation = pf.simulate(
        60, 50, snr_db=None, steps=[(10, 30), (25, 50)], cadence_per_min=150, motion_strength=2
    )
    added = simulation.recording.ppg - simulation.clean
    assert_array_equal(np.flatnonzero(added)[[0, -1]], [501, 2499])
    assert added[500:2500].std() == pytest.approx(2 * simulation.clean.std(), rel=0.03)
    freqs, power = periodogram(added[500:1000], 50, "hann")
    tones_hz = freqs[find_peaks(power, height=power.max() / 100)[0]]
    assert_allclose(tones_hz[:4], 1.25 * np.arange(1, 5), atol=0.11)
    assert simulation.artifacts.to_numpy().tolist() == [[10, 50, "steps"]]
    truth = simulation.truth
    assert_array_equal(truth.artifact == "steps", (truth.end_s > 10) & (truth.onset_s < 50))


def test_the_accelerometer_feels_gravity_and_the_movements_that_the_ppg_shows():
    options = {"steps": [(20, 60)], "motion": [(70, 80)], "gaps": [(90, 92)], "snr_db": None}
    simulation = pf.simulate(100, 100, acc_fs=25, cadence_per_min=150, **options)
    sensor = simulation.recording.accelerometer
    acc = np.array([sensor.samples(0, 2500, axis) for axis in sensor.channels])
    assert (sensor.fs, sensor.length) == (25, 2500)
    assert_allclose(np.linalg.norm(acc[:, :500], axis=0), 1, atol=0.02)
    assert_array_equal(np.flatnonzero(np.isnan(acc).any(axis=0)), np.arange(2250, 2300))
    assert_array_equal(
        simulation.recording.ppg,
        pf.simulate(100, 100, cadence_per_min=150, **options).recording.ppg,
    )

    added = (simulation.recording.ppg - simulation.clean)[::4]
    freqs, shared = coherence(added[500:1500], acc[0, 500:1500], 25, nperseg=100)
    assert shared[np.isin(freqs, [1.25, 2.5, 3.75])].min() > 0.99
    assert abs(np.corrcoef(added[1750:2000], acc[0, 1750:2000])[0, 1]) > 0.85


@pytest.mark.parametrize("trait", ["level", "height", "width"])
def test_each_trait_of_breathing_swings_by_its_share(trait):
    swings = {"level": 0, "height": 0, trait: 0.1}
    options = {"rhythm": "fixed", "rate_bpm": 50, "shape": "rounded", "breaths_per_min": 7}
    x = pf.simulate(120, 500, breathing=swings, **options).clean
    crests = find_peaks(x, height=0.7)[0][1:-1]
    feet = find_peaks(-x, distance=400)[0]
    widths = peak_widths(x, crests, rel_height=0.3)[0]
    found = {
        "level": np.ptp(x[feet]) / 2,
        "height": np.ptp(x[crests]) / 2 / x[crests].mean(),
        "width": np.ptp(widths) / 2 / widths.mean(),
    }
    assert found[trait] == pytest.approx(0.1, abs=0.025)


def test_a_childs_breathing_moves_the_intervals():
    truth = pf.simulate(
        120, 20, rate_bpm=150, breaths_per_min=50, breathing={"interval": 0.1}
    ).truth
    freqs, power = periodogram(np.diff(truth.r_s), 150 / 60)
    assert 60 * freqs[power.argmax()] == pytest.approx(50, abs=1)
