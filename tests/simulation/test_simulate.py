import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import find_peaks

import ppgfast as pf

SHAPES = ["notched", "dicrotic", "shoulder", "rounded", "late", "broad", "double"]


def channel(simulation, name):
    return simulation.recording.samples(0, simulation.recording.length, name)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rate_bpm": 35},
        {"rate_bpm": 220},
        {"rhythm": "irregular"},
        {"premature": 0.3},
        {"pulseless": 0.2},
        {"breathing": {"width": 0.2}},
    ],
    ids=str,
)
def test_the_true_points_are_extremes_of_the_samples(shape, options):
    fs = 4000
    simulation = pf.simulate(12, fs, shape=shape, breaths_per_min=None, snr_db=None, **options)
    x, truth = simulation.clean, simulation.truth.query("artifact == '' and amplitude > 0")
    assert len(truth) >= 4
    curves = {"onset_s": -x, "upslope_s": np.gradient(x), "peak_s": x, "notch_s": -x}
    for column, curve in {**curves, "diastolic_s": x}.items():
        summits_s = find_peaks(curve)[0] / fs
        for time_s in truth[column].dropna():
            assert np.abs(summits_s - time_s).min() < (2e-3 if shape in ("late", "broad") else 5e-4)
    for beat in truth.itertuples():
        pulse = x[round(beat.onset_s * fs) : round(beat.end_s * fs)]
        assert beat.amplitude == pytest.approx(pulse.max() - pulse[0], abs=1e-4)


def test_beats_depend_on_the_seed_and_not_on_how_they_are_recorded():
    plain = pf.simulate(30, 125, seed=4)
    assert_array_equal(plain.recording.ppg, pf.simulate(30, 125, seed=4).recording.ppg)
    other = pf.simulate(30, 500, seed=4, snr_db=0, motion=0.2, gaps=0.1, channels=["ecg", "ppg"])
    assert_array_equal(other.truth.peak_s, plain.truth.peak_s)
    assert_allclose(other.clean[::4], plain.clean)
    assert pf.simulate(30, 125, seed=5).truth.peak_s[3] != plain.truth.peak_s[3]


def test_a_seed_gives_the_samples_that_the_first_release_gave():
    simulation = pf.simulate(
        20, 50, seed=3, premature=0.2, motion=0.3, channels=["ppg", "ir", "ecg"]
    )
    released = {
        "ppg": [0.261488, -0.383034, 0.030071, 1.053913, 0.504303],
        "ir": [100226.456862, 101501.202896, 100675.637936, 98635.541577, 99727.010829],
        "ecg": [0.208966, 0.659905, -0.001367, -0.001445, 0.000052],
    }
    for name, samples in released.items():
        assert_allclose(channel(simulation, name)[100::200], samples, rtol=0, atol=1e-5)


def test_a_fixed_rhythm_has_the_exact_rate():
    truth = pf.simulate(30, 50, rate_bpm=48, rhythm="fixed", breaths_per_min=None).truth
    assert_allclose(np.diff(truth.peak_s), 1.25, atol=1e-6)
    assert_allclose(truth.transit_s, 0.25)


def test_exercise_rises_fast_and_recovers_slowly():
    truth = pf.simulate(300, 20, profile="exercise", rhythm="fixed").truth
    assert truth.rate_bpm[0] == pytest.approx(70, abs=1)
    assert truth.rate_bpm.max() == pytest.approx(170, abs=2)
    above_half = truth.onset_s[truth.rate_bpm > 120]
    assert above_half.min() - 45 == pytest.approx(30 * np.log(2), abs=2)
    assert above_half.max() - 165 == pytest.approx(75 * np.log(2), abs=2)


@pytest.mark.slow
def test_the_rate_dips_at_night():
    truth = pf.simulate(86_400, 2, profile="day").truth
    asleep = truth.onset_s.between(12 * 3600, 18 * 3600)
    assert truth.rate_bpm[asleep].median() == pytest.approx(56, abs=2)
    assert truth.rate_bpm[truth.onset_s < 10 * 3600].median() == pytest.approx(70, abs=3)


def test_an_irregular_rhythm_has_unrelated_intervals():
    intervals = np.diff(pf.simulate(600, 20, rhythm="irregular").truth.peak_s)
    assert intervals.std() / intervals.mean() == pytest.approx(0.2, abs=0.03)
    assert abs(np.corrcoef(intervals[1:], intervals[:-1])[0, 1]) < 0.15


def test_a_premature_beat_is_early_and_followed_by_a_pause():
    truth = pf.simulate(600, 20, premature=0.1, rhythm="fixed", rate_bpm=60).truth[1:-1]
    early = truth["shape"] == "premature"
    assert early.mean() == pytest.approx(0.1, abs=0.03)
    assert_allclose(truth.peak_s.diff()[early].dropna(), 0.7, atol=0.05)
    assert_allclose(-truth.peak_s.diff(-1)[early].dropna(), 1.3, atol=0.05)


def test_breathing_moves_the_height_at_its_own_rate():
    truth = pf.simulate(120, 20, breaths_per_min=12).truth
    assert np.corrcoef(truth.amplitude, np.sin(2 * np.pi * 0.2 * truth.onset_s))[0, 1] > 0.5


@pytest.mark.parametrize("snr_db", [0, 15])
def test_noise_has_the_chosen_level(snr_db):
    simulation = pf.simulate(120, 125, snr_db=snr_db)
    noise = simulation.recording.ppg - simulation.clean
    assert 10 * np.log10(simulation.clean.var() / noise.var()) == pytest.approx(snr_db, abs=0.2)


def test_motion_and_gaps_lie_where_they_were_put():
    simulation = pf.simulate(
        30, 100, snr_db=None, motion=[(5, 9)], motion_strength=2, gaps=[(20, 22)]
    )
    added, truth = simulation.recording.ppg - simulation.clean, simulation.truth
    assert_array_equal(np.flatnonzero(np.isnan(added)), np.arange(2000, 2200))
    assert_array_equal(np.flatnonzero(added[:2000]), np.arange(500, 900))
    assert np.sqrt(np.mean(added[500:900] ** 2)) == pytest.approx(2 * simulation.clean.std())
    assert_array_equal(truth.artifact == "gap", (truth.end_s > 20) & (truth.onset_s < 22))
    assert simulation.artifacts.to_numpy().tolist() == [[5, 9, "motion"], [20, 22, "gap"]]


def test_gaps_cover_the_chosen_share():
    assert np.isnan(pf.simulate(300, 50, gaps=0.2).recording.ppg).mean() == pytest.approx(0.2, 0.01)


def test_red_and_infrared_have_the_chosen_ratio_and_point_down():
    simulation = pf.simulate(30, 100, channels=["red", "ir"], ratio=0.8, snr_db=None)
    red, ir = channel(simulation, "red"), channel(simulation, "ir")
    assert (red.std() / red.mean()) / (ir.std() / ir.mean()) == pytest.approx(0.8)
    assert np.corrcoef(ir, simulation.clean)[0, 1] == pytest.approx(-1)


def test_the_ecg_peaks_at_the_true_r_times():
    simulation = pf.simulate(20, 1000, channels=["ppg", "ecg"], snr_db=None, transit_s=0.2)
    found_s = find_peaks(channel(simulation, "ecg"), height=0.7)[0] / 1000
    r_s = simulation.truth.r_s[simulation.truth.r_s > 0.01]
    assert max(np.abs(found_s - time_s).min() for time_s in r_s) < 1e-3
    assert simulation.truth.transit_s.mean() == pytest.approx(0.2, abs=2e-3)


def test_less_than_a_beat_can_be_simulated():
    simulation = pf.simulate(0.05, 100)
    assert simulation.recording.ppg.size == 5
    assert len(simulation.truth) <= 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"profile": "exercize"}, "Did you mean 'exercise'"),
        ({"rate_bpm": 1.2}, "rate_bpm=1.2"),
        ({"profile": "exercise", "peak_rate_bpm": 60}, "peak_rate_bpm=60"),
        ({"motion": 10}, "motion=10"),
        ({"gaps": [(50, 60)]}, "within the 10 s"),
        ({"gaps": "many"}, "gaps='many'"),
        ({"shape": []}, "shape is empty"),
        ({"channels": ["green"]}, "channels='green'"),
        ({"pulseless": 0.8}, "pulseless=0.8"),
        ({"wander": -1}, "wander=-1"),
        ({"steps": [(20, 30)]}, "steps=.* within the 10 s"),
        ({"cadence_per_min": 2.5}, "cadence_per_min=2.5"),
        ({"breathing": 0.1}, "not a mapping"),
        ({"breathing": {"hight": 0.1}}, "Did you mean 'height'"),
        ({"breathing": {"width": 5}}, r"breathing\['width'\]=5"),
        ({"acc_fs": 0}, "acc_fs"),
        ({"acc_fs": 0.01}, "Raise duration_s or acc_fs"),
        ({"seed": -1}, "seed=-1"),
        ({"duration_s": 0.001}, "fewer than 2 samples"),
        ({"duration_s": 1e13}, "Lower duration_s"),
    ],
)
def test_misuse_is_named(options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.simulate(**{"duration_s": 10, "fs": 100, **options})
