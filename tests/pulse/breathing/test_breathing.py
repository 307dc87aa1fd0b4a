import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast._base.blocks import reader_of
from ppgfast.pulse.beats import find_beats_in_blocks
from ppgfast.pulse.breathing import breathing_from_beats
from ppgfast.pulse.periodic.windows import Windows

FS = 50


def ppg(duration_s=180, fs=FS, **options):
    return pf.simulate(duration_s, fs, **options).recording.ppg


def rates(x, fs=FS, *beats, **options):
    return pf.breathing_rate(x, fs, *beats, **options).rate_per_min.to_numpy()


@pytest.mark.parametrize(
    ("breaths", "pulse"),
    [(4, 70), (6, 60), (10, 50), (15, 70), (30, 70), (40, 120), (50, 140), (60, 160)],
)
def test_the_rate_is_found_from_slow_breathing_to_a_childs(breaths, pulse):
    assert_allclose(rates(ppg(breaths_per_min=breaths, rate_bpm=pulse)), breaths, atol=0.7)


@pytest.mark.parametrize("trait", ["level", "height", "width", "interval"])
def test_any_one_way_of_moving_the_pulse_is_enough(trait):
    swings = {"level": 0, "height": 0, "interval": 0, trait: 0.08}
    assert_allclose(rates(ppg(breaths_per_min=17, breathing=swings)), 17, atol=0.7)


@pytest.mark.parametrize(
    "options",
    [
        {"snr_db": 15},
        {"rhythm": "irregular"},
        {"premature": 0.05},
        {"shape": "double", "wander": 0.5},
    ],
    ids=str,
)
def test_the_rate_holds_on_a_harder_pulse(options):
    found = rates(ppg(300, breaths_per_min=18, **options))
    assert np.mean(abs(found - 18) < 1) > 0.85
    assert np.nanmax(abs(found - 18)) < 2


@pytest.mark.parametrize("fs", [12.5, 24.9, 64, 1000])
def test_any_sampling_rate_serves(fs):
    assert_allclose(rates(ppg(90, fs, breaths_per_min=13), fs), 13, atol=0.7)


@pytest.mark.parametrize("breaths", [6, 12, 20])
def test_deep_sinus_arrhythmia_is_breathing(breaths):
    x = ppg(rate_bpm=60, breaths_per_min=breaths, breathing={"interval": 0.2})
    assert_allclose(rates(x), breaths, atol=1)


def test_a_rising_rate_is_followed_without_delay():
    time_s = np.arange(400 * FS) / FS
    breath = np.sin(2 * np.pi * (20 * time_s + time_s**2 / 25) / 60)
    x = ppg(400, rate_bpm=140, breaths_per_min=None) * (1 + 0.1 * breath) + 0.05 * breath
    table = pf.breathing_rate(x, FS)
    error = table.rate_per_min - (20 + 2 * table.time_s / 25)
    assert error.abs().max(skipna=False) < 1
    assert abs(error.mean()) < 0.15


def test_a_stronger_second_harmonic_does_not_double_the_rate():
    phase = 2 * np.pi * 13 / 60 * np.arange(240 * FS) / FS
    x = ppg(240, breaths_per_min=None) * (1 + 0.2 * np.sin(2 * phase)) + 0.04 * np.sin(phase)
    assert_allclose(rates(x), 13, atol=1)


@pytest.mark.parametrize(("breaths", "pulse"), [(40, 70), (50, 70), (60, 100)])
def test_breathing_above_half_the_pulse_rate_is_not_given_as_its_alias(breaths, pulse):
    assert np.isnan(rates(ppg(breaths_per_min=breaths, rate_bpm=pulse))).all()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rhythm": "irregular"},
        {"rhythm": "fixed"},
        {"rhythm": "fixed", "snr_db": None, "rate_bpm": 73},
        {"steps": 1.0, "cadence_per_min": 100, "motion_strength": 0.3},
    ],
    ids=str,
)
def test_a_pulse_with_no_breathing_has_no_rate(options):
    signals = (ppg(300, breaths_per_min=None, seed=seed, **options) for seed in range(8))
    table = pd.concat(pf.breathing_rate(x, FS) for x in signals)
    assert table.rate_per_min.notna().mean() < 0.1
    assert_array_equal(table.confidence == 0, table.rate_per_min.isna())


def test_a_wandering_baseline_seldom_passes_for_breathing():
    options = {"breaths_per_min": None, "shape": "double", "wander": 1}
    assert np.isfinite([rates(ppg(300, seed=seed, **options)) for seed in range(8)]).mean() < 0.2


@pytest.mark.parametrize("every", [2, 3, 4, 5, 6, 8, 12])
def test_recurring_premature_beats_are_not_breathing(every):
    early = np.arange(300) % every == 1
    beats_s = 0.8 * (np.arange(300) - 0.25 * early)
    since_s = np.maximum(np.arange(230 * FS)[:, None] / FS - beats_s, 0)
    x = (since_s**2 * np.exp(-since_s / 0.08)) @ np.where(early, 200, 300)
    x += np.random.default_rng(0).normal(0, 0.005, x.size)
    assert np.isnan(rates(x)).all()


def test_noise_has_no_rate():
    white = np.random.default_rng(0).standard_normal(1800 * FS)
    for noise in (white, white.cumsum()):
        assert np.isnan(rates(noise)).all()


def test_a_held_breath_has_no_rate():
    time_s = np.arange(400 * FS) / FS
    breath = np.sin(2 * np.pi * time_s / 4) * (abs(time_s - 200) > 35)
    x = ppg(400, breaths_per_min=None, rhythm="fixed") * (1 + 0.1 * breath) + 0.05 * breath
    found = pf.breathing_rate(x, FS).set_index("time_s").rate_per_min
    assert found.loc[192:208].isna().all()
    assert_allclose(found[abs(found.index - 200) > 55], 15, atol=0.5)


def test_damage_stays_local():
    x = ppg(1200)
    damaged = x.copy()
    damaged[100 * FS : 160 * FS] = np.nan
    damaged[170 * FS] = 1e6
    before, after = (pf.breathing_rate(y, FS).set_index("time_s") for y in (x, damaged))
    assert after.rate_per_min.loc[120:140].isna().all()
    assert_allclose(after.rate_per_min.loc[200:], 15, atol=0.5)
    assert_allclose(after.loc[600:], before.loc[600:], atol=1e-6)


def test_the_size_of_the_blocks_changes_nothing():
    fs = 62.7
    x = ppg(1500, fs, motion=0.1, gaps=[(500, 1000)])
    beats, windows = find_beats_in_blocks(reader_of(x), x.size, fs), Windows(x.size, fs, 32, 4)
    lengths = []

    def read(start, stop):
        lengths.append(stop - start)
        return x[start:stop]

    whole = breathing_from_beats(reader_of(x), windows, beats)
    assert_allclose(breathing_from_beats(read, windows, beats, block_size=1), whole, atol=1e-6)
    assert np.isfinite(whole[0]).mean() > 0.5
    assert max(lengths) < x.size / 2


def test_units_and_polarity_change_nothing():
    x = ppg()
    for changed in (x * 1e-30, x * 1e30, x + 1e6, -x):
        assert_allclose(pf.breathing_rate(changed, FS), pf.breathing_rate(x, FS), atol=1e-4)


def test_windows_count_from_the_first_sample_and_their_step_changes_no_rate():
    x = ppg(100)
    assert_array_equal(pf.breathing_rate(x, FS).time_s, np.arange(16, 85, 4))
    assert_allclose(rates(x, step_s=20), rates(x)[::5])
    for window_s in (16, 20.5, 60, 100):
        found = rates(x, window_s=window_s)
        assert found.size == (100 - window_s) // 4 + 1
        assert_allclose(found, 15, atol=0.7)


def test_a_table_of_beats_serves_however_it_was_kept():
    x = -ppg()
    beats = pf.find_beats(x, FS)
    from_file = pd.read_csv(io.StringIO(beats.to_csv()))
    for kept in (beats, from_file, beats[::-1], from_file.drop(columns="polarity")):
        assert_allclose(rates(x, FS, kept), rates(x), atol=1e-5)
    for few in (beats[:0], beats[:1], beats[::2], beats.assign(good=False)):
        assert np.isnan(rates(x, FS, few)).all()


@pytest.mark.parametrize(
    "x", [[], np.zeros(40 * FS), np.full(40 * FS, np.nan), np.ones(5)], ids=len
)
def test_a_barren_signal_gives_the_usual_columns_and_no_rate(x):
    table = pf.breathing_rate(x, FS)
    assert list(table) == ["time_s", "rate_per_min", "confidence"]
    assert table.rate_per_min.isna().all()


def test_misuse_is_named():
    x = ppg(60)
    beats = pf.find_beats(x, FS)
    for message, arguments in {
        "window_s=8 is too short": {"window_s": 8},
        "step_s": {"step_s": 0},
        "too low for a pulse wave": {"fs": 4},
        "not a DataFrame": {"beats": beats.peak_s.to_numpy()},
        "outside the 30 s": {"beats": beats, "fs": 2 * FS},
        "each beat once": {"beats": pd.concat([beats, beats])},
    }.items():
        with pytest.raises(pf.PpgfastError, match=message):
            pf.breathing_rate(x, **{"fs": FS, **arguments})
