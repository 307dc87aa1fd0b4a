import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast._base.blocks import reader_of
from ppgfast.pulse.periodic import windows as windows_module
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.rate import METHODS, ridge
from ppgfast.pulse.rate.trial_period import period_from_trial, rate_by_trial_period
from tests.naive.pulses import rate_from_cycles, rate_from_events, two_waves

every_method = pytest.mark.parametrize("method", METHODS)


def columns_of(method):
    return ["time_s", "rate_bpm", "confidence"] + ["method"] * (method == "auto")


def numbers(x, method):
    return pf.pulse_rate(x, 125, method=method).select_dtypes("number")


def steady(rate_bpm=72, fs=125, seconds=40, second=0.45):
    time_s = np.arange(round(seconds * fs)) / fs
    noise = 0.01 * np.random.default_rng(0).standard_normal(time_s.size)
    return two_waves(rate_bpm / 60 * time_s, second) + noise


@every_method
@pytest.mark.parametrize("fs", [20, 30, 116.99, 2000])
def test_the_rate_is_found_at_any_sampling_rate(method, fs):
    table = pf.pulse_rate(steady(fs=fs, seconds=20), fs, method=method)
    assert list(table) == columns_of(method)
    assert_array_equal(table.time_s, [4, 6, 8, 10, 12, 14, 16])
    assert_allclose(table.rate_bpm, 72, atol=1)
    assert table.confidence.between(0.7, 1).all()


@every_method
@pytest.mark.parametrize("rate_bpm", [35, 60, 130, 220])
def test_a_large_dicrotic_wave_neither_halves_nor_doubles_the_rate(method, rate_bpm):
    table = pf.pulse_rate(steady(rate_bpm, second=0.7), 125, method=method)
    assert_allclose(table.rate_bpm, rate_bpm, rtol=0.04)


@pytest.mark.parametrize("method", ["tracked", "trial_period", "cycle_mean", "ridge"])
@pytest.mark.parametrize("rate_bpm", [260, 270, 300, 350])
def test_a_rate_above_the_range_is_not_taken_for_a_fraction_of_itself(method, rate_bpm):
    assert pf.pulse_rate(steady(rate_bpm, 250), 250, method=method).rate_bpm.isna().all()


@every_method
def test_gain_offset_polarity_and_type_do_not_matter(method):
    x = steady()
    expected = numbers(x, method)
    for changed in (1e-9 * x, x + 1e6, -x):
        assert_allclose(numbers(changed, method), expected, atol=1e-4)
    for counts in ((130_000 + 300 * x).astype(np.float32), (20_000 + 900 * x).astype(np.uint16)):
        assert_allclose(numbers(counts, method), expected, atol=0.05)


@every_method
@pytest.mark.parametrize("level", [0, 0.1, 1e6, np.nan, np.inf])
def test_a_flat_or_missing_signal_has_no_rate(method, level):
    table = pf.pulse_rate(np.full(9000, level), 125, method=method)
    assert len(table) == 33
    assert table.rate_bpm.isna().all()
    assert (table.confidence == 0).all()


@every_method
@pytest.mark.parametrize("colour", [np.asarray, np.cumsum])
def test_noise_seldom_has_a_rate(method, colour):
    noise = colour(np.random.default_rng(1).standard_normal(50 * 600))
    assert pf.pulse_rate(noise, 50, method=method).rate_bpm.notna().mean() <= 0.02


@every_method
@pytest.mark.parametrize("damage", ["gap", "spike", "flat"])
def test_damage_stays_local(method, damage):
    x = steady(seconds=160)
    damaged = x.copy()
    if damage == "spike":
        damaged[10_000] = 1e4
    else:
        damaged[9375:10_625] = np.nan if damage == "gap" else x[9375]
    before, after = (pf.pulse_rate(signal, 125, method=method) for signal in (x, damaged))
    far = (before.time_s - 80).abs() > 25
    assert_allclose(after.rate_bpm[far], before.rate_bpm[far], atol=0.01)
    if damage != "spike":
        assert after.rate_bpm[after.time_s == 80].isna().all()


@every_method
def test_scattered_missing_samples_are_not_a_loss_of_the_pulse(method):
    x = steady()
    x[2500] = np.nan
    assert_allclose(pf.pulse_rate(x, 125, method=method).rate_bpm, 72, atol=1)


@every_method
@pytest.mark.parametrize(("window_s", "step_s"), [(3, 0.5), (30, 7.5)])
def test_other_windows(method, window_s, step_s):
    table = pf.pulse_rate(steady(), 125, window_s=window_s, step_s=step_s, method=method)
    assert_allclose(table.time_s, np.arange(window_s / 2, 40.01 - window_s / 2, step_s))
    assert_allclose(table.rate_bpm, 72, atol=2)


@every_method
def test_less_than_a_window_gives_an_empty_table(method):
    table = pf.pulse_rate(steady(seconds=7), 125, method=method)
    assert table.empty
    assert list(table) == columns_of(method)


@pytest.mark.parametrize("method", ["trial_period", "cycle_mean", "ridge"])
def test_the_size_of_the_blocks_changes_nothing(method, monkeypatch):
    x = pf.simulate(400, 50, profile="exercise", motion=0.2, motion_strength=1).recording.ppg
    whole = pf.pulse_rate(x, 50, method=method)
    monkeypatch.setattr(windows_module, "_BATCH_SAMPLES", 3000)
    monkeypatch.setattr(windows_module, "_READ_SAMPLES", 777)
    monkeypatch.setattr(ridge, "_BLOCK_COLUMNS", 130)
    assert_allclose(pf.pulse_rate(x, 50, method=method), whole, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fs": 1}, "fs=1 is too low"),
        ({"window_s": 0.5}, "window_s=0.5"),
        ({"step_s": 0}, "step_s=0"),
        ({"step_s": 1e-4}, "less than one sample"),
        ({"method": "rigde"}, "Did you mean 'ridge'"),
    ],
)
def test_misuse_is_named(options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.pulse_rate(steady(), **{"fs": 125, **options})


@every_method
def test_real_records_agree_with_the_ecg(method, recordings):
    shares = []
    for path in sorted((recordings / "mimic_perform").glob("non_af_*.npz")):
        record = np.load(path)
        table = pf.pulse_rate(record["ppg"], 125, method=method)
        ecg_bpm = rate_from_events(record["r_peaks_auto"] / 125, table.time_s)
        shares.append(((table.rate_bpm - ecg_bpm).abs() <= 5).mean())
    assert np.sum(np.array(shares) >= 0.9) >= 7, shares


@pytest.mark.parametrize("ratio", [0.6, 0.9, 1, 1.3, 1.7])
def test_the_closed_form_is_exact_for_a_sinusoid(ratio):
    period = 20 / ratio
    phases = np.linspace(0, 6, 7)[:, None]
    frames = 40 + 3 * np.sin(2 * np.pi * np.arange(200) / period + phases)
    assert_allclose(period_from_trial(frames, 40), period, rtol=1e-9)


@pytest.mark.parametrize("first_trial", [1, 1.5, 2])
@pytest.mark.parametrize("fs", [20, 125])
def test_trial_period_recovers_any_sinusoid_from_any_first_trial(first_trial, fs):
    random = np.random.default_rng(2)
    time_s = np.arange(10 * fs) / fs
    for period_s in (0.25, 0.4, 0.5, 2 / 3, 0.83, 1, 1.37, 2):
        amplitude, phase = 10 ** random.uniform(-6, 6), random.uniform(0, 7)
        x = amplitude * (random.uniform(-1e3, 1e3) + np.sin(2 * np.pi * time_s / period_s + phase))
        rate_bpm, _ = rate_by_trial_period(
            reader_of(x), Windows(x.size, fs), first_trial * period_s
        )
        assert_allclose(60 / rate_bpm, period_s, rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_ridge_follows_exercise_through_bursts_of_motion(seed):
    simulated = pf.simulate(600, 125, profile="exercise", motion=0.3, motion_strength=1, seed=seed)
    table = pf.pulse_rate(simulated.recording.ppg, 125, method="ridge")
    peaks_s = simulated.truth.peak_s
    truth = rate_from_cycles(peaks_s, np.arange(peaks_s.size), table.time_s)
    assert truth.max() > 160
    assert (table.rate_bpm - truth).abs().mean(skipna=False) <= 1


@pytest.mark.parametrize("cadence_hz", [0.9, 1.7, 2.6, 3.3])
def test_the_ridge_is_not_drawn_to_a_steady_cadence(cadence_hz):
    time_s = np.arange(240 * 50) / 50
    cycles = np.cumsum(np.interp(time_s, [30, 210], [70, 170])) / 60 / 50
    x = two_waves(cycles)
    x += 2 * x.std() * np.sin(2 * np.pi * cadence_hz * time_s) * (time_s % 60 > 30)
    table = pf.pulse_rate(x, 50, method="ridge")
    error = table.rate_bpm - rate_from_cycles(time_s, cycles, table.time_s)
    assert error.abs().mean(skipna=False) <= 3


def test_the_best_path_is_the_best_of_all(monkeypatch):
    monkeypatch.setattr(ridge, "STEP_COST", 0.1)
    monkeypatch.setattr(ridge, "LEAP_COST", 0.5)
    paths = np.array(list(itertools.product(range(6), repeat=5)))
    for seed in range(10):
        score = 2 * np.random.default_rng(seed).random((5, 6))
        costs = np.minimum(0.1 * np.diff(paths) ** 2, 0.5).sum(axis=1)
        totals = score[np.arange(5), paths].sum(axis=1) - costs
        assert_array_equal(ridge.best_path(score), paths[totals.argmax()])
