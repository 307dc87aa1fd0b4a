import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import ppgfast as pf
from ppgfast.dsp.resampling import decimate, interpolate
from ppgfast.pulse.clean import tiles
from ppgfast.pulse.clean.spectral import noise_variance

FS = 125
REACH = 40 * FS


def simulated(duration_s, fs=FS, **options):
    return pf.simulate(duration_s, fs, snr_db=None, **options).clean


def with_noise(x, snr_db, seed=0):
    return x + np.random.default_rng(seed).normal(0, np.nanstd(x) / 10 ** (snr_db / 20), x.shape)


def gain_db(truth, noisy, estimate):
    return 10 * np.log10(np.nansum((noisy - truth) ** 2) / np.nansum((estimate - truth) ** 2))


def wave(time, centre, width):
    return np.exp(-0.5 * ((time - centre) / width) ** 2)


@pytest.mark.parametrize("fs", [20, 25, 30, 64, 100, 116.99, 125, 256, 2000])
@pytest.mark.parametrize("rhythm", ["sinus", "irregular"])
def test_it_beats_the_best_low_pass_filter_at_every_rate(fs, rhythm):
    truth = simulated(60, fs, rhythm=rhythm)
    noisy = with_noise(truth, 10)
    filters = [signal.butter(4, hz, fs=fs, output="sos") for hz in (3, 4, 5, 6, 7, 8, 9)]
    best = max(gain_db(truth, noisy, signal.sosfiltfilt(sos, noisy)) for sos in filters)
    assert gain_db(truth, noisy, pf.clean(noisy, fs)) > best + 1


@pytest.mark.parametrize(("height", "width_s"), [(0.55, 0.05), (0.7, 0.07), (1.3, 0.1)])
def test_a_premature_beat_of_another_shape_keeps_its_time_and_height(height, width_s):
    time = np.arange(60 * FS) / FS
    onsets = np.arange(0.2, 60, 0.85)
    regular = np.delete(onsets, 35)[:, None]
    early = onsets[35] - 0.05
    truth = np.sum(wave(time, regular + 0.18, 0.065) + 0.45 * wave(time, regular + 0.45, 0.1), 0)
    truth += height * wave(time, early, width_s)

    def peak(x):
        near = np.flatnonzero(np.abs(time - early) < 0.08)
        top = near[np.argmax(x[near])]
        before, at, after = x[top - 1 : top + 2]
        return (top + (before - after) / (2 * (before - 2 * at + after))) / FS, at

    found = np.array([peak(pf.clean(with_noise(truth, 10, seed), FS)) for seed in range(10)])
    peak_s, top = peak(truth)
    kept = (np.abs(found[:, 0] - peak_s) < 0.010) & (np.abs(found[:, 1] / top - 1) < 0.15)
    assert kept.sum() >= 9  # the noise itself moves a broad peak by some milliseconds


def test_a_missing_beat_is_not_invented():
    time = np.arange(60 * FS) / FS
    peaks = np.arange(0.4, 60, 0.8)
    truth = wave(time, np.delete(peaks, 40)[:, None], 0.08).sum(axis=0)
    estimate = pf.clean(with_noise(truth, 10), FS)
    assert np.abs(estimate[np.abs(time - peaks[40]) < 0.3]).max() < 0.1
    assert_allclose(time[signal.find_peaks(estimate, 0.3)[0]], np.delete(peaks, 40), atol=0.012)


def test_noise_alone_does_not_become_a_pulse():
    noise = np.random.default_rng(0).standard_normal(60 * FS)
    assert pf.clean(noise, FS).std() < 0.2


@pytest.mark.parametrize("fs", [64, 125, 1000])
def test_a_signal_without_noise_is_left_as_it_is(fs):
    truth = simulated(30, fs, premature=0.1)
    assert np.std(pf.clean(truth, fs) - truth) < 0.005 * truth.std()


@pytest.mark.parametrize(("fs", "mains_hz"), [(116.99, 50), (125, 50), (125, 60), (1000, 50)])
def test_mains_hum_is_removed(fs, mains_hz):
    truth = simulated(30, fs)
    noisy = truth + 0.2 * np.sin(2 * np.pi * mains_hz * np.arange(truth.size) / fs)
    assert gain_db(truth, noisy, pf.clean(noisy, fs)) > 20


def test_it_follows_a_change_in_the_noise():
    truth = simulated(120)
    half = truth.size // 2
    noisy = np.concatenate([with_noise(truth[:half], 30), with_noise(truth[half:], 0)])
    estimate = pf.clean(noisy, FS)
    for part, least_db in ((slice(half - 3 * FS), 4), (slice(half + 3 * FS, None), 11)):
        assert gain_db(truth[part], noisy[part], estimate[part]) > least_db


@pytest.mark.parametrize("damage", [np.nan, np.inf, 1e4, 1e300, 0.0])
@pytest.mark.parametrize("samples", [1, 10 * FS])
def test_damage_stays_local(damage, samples):
    truth = simulated(130)
    noisy = with_noise(truth, 10)
    damaged = noisy.copy()
    stop = 20 * FS + samples
    damaged[20 * FS : stop] = damage
    estimate = pf.clean(damaged, FS)
    assert_array_equal(np.isnan(estimate), ~np.isfinite(damaged))
    assert_allclose(estimate[stop + REACH :], pf.clean(noisy, FS)[stop + REACH :], atol=1e-7)
    near = slice(stop + 5 * FS, stop + 20 * FS)
    assert gain_db(truth[near], noisy[near], estimate[near]) > 9


def test_scattered_gaps_do_not_switch_it_off():
    truth = simulated(60)
    noisy = with_noise(truth, 10)
    noisy[np.random.default_rng(1).random(noisy.size) < 0.1] = np.nan
    assert gain_db(truth, noisy, pf.clean(noisy, FS)) > 9


@pytest.mark.parametrize("fs", [20, 125, 2000])
@pytest.mark.parametrize("length", [1, 2, 3, 17, 151, 1001])
def test_any_length_comes_back(fs, length):
    noisy = with_noise(simulated(60, fs), 20)[:length]
    estimate = pf.clean(noisy, fs)
    assert estimate.shape == noisy.shape
    assert np.abs(estimate - noisy).max() < 0.4


def test_a_clip_of_two_beats_is_improved():
    truth = simulated(2.1, 1000)
    noisy = with_noise(truth, 10)
    assert gain_db(truth, noisy, pf.clean(noisy, 1000)) > 14


@pytest.mark.parametrize("value", [0.0, -3.7, np.nan])
def test_a_constant_comes_back_exactly(value):
    assert_array_equal(pf.clean(np.full(999, value), FS), np.full(999, value))


@pytest.mark.parametrize(("gain", "offset"), [(1e-9, 0), (1, 1e6), (-1, 0), (1e200, 0)])
def test_units_change_nothing(pulse, gain, offset):
    estimate = (pf.clean(pulse * gain + offset, FS) - offset) / gain
    assert_allclose(estimate, pf.clean(pulse, FS), atol=1e-7)


def test_every_kind_of_array_is_taken(pulse):
    counts = np.round(130_000 + 300 * pulse)
    counts.flags.writeable = False
    expected = pf.clean(counts, FS)
    for same in (counts.astype(">i4"), list(counts), counts[::-1].copy()[::-1]):
        assert_array_equal(pf.clean(same, FS), expected, strict=True)
    assert_array_equal(pf.clean(np.float32(counts), FS), np.float32(expected), strict=True)
    assert_array_equal(pf.clean(counts[:, None], FS), expected[:, None], strict=True)
    assert_array_equal(pf.clean([counts[::-1], counts], FS)[1], expected)


def test_both_backends_agree(backend, pulse):
    estimate = pf.clean(pulse, FS)
    with pf.config(backend="numba", threads=1):
        assert_allclose(estimate, pf.clean(pulse, FS), atol=1e-9)


@pytest.mark.parametrize("fs", [30, 250])
def test_the_size_of_the_tiles_changes_nothing(monkeypatch, fs):
    noisy = with_noise(simulated(150, fs, gaps=[(70, 72)]), 10)
    whole = pf.clean(noisy, fs)
    monkeypatch.setattr(tiles, "_TILE_TICKS", 200)
    assert_allclose(pf.clean(noisy, fs), whole, atol=1e-9)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_length():
    noisy = with_noise(simulated(2000, 25), 10)

    def peak_bytes(length):
        tracemalloc.start()
        for _ in tiles.cleaned_tiles(lambda start, stop: noisy[start:stop], length, 25):
            pass
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(noisy.size) < 1.1 * peak_bytes(noisy.size // 2)


@pytest.mark.parametrize("fs", [25, 62.5, 110])
def test_the_noise_is_measured_under_a_pulse(fs):
    truth = simulated(300, fs)
    noisy = truth + np.random.default_rng(0).normal(0, 0.1, truth.size)
    variance = noise_variance(noisy, np.ones(noisy.size, bool), fs)
    assert variance.mean() == pytest.approx(0.01, rel=0.15)


@pytest.mark.parametrize("factor", [2, 5, 33])
def test_resampling_neither_delays_nor_scales(factor):
    tone = np.sin(2 * np.pi * 0.3 / factor * np.arange(200 * factor))
    low = decimate(tone, factor)
    assert_allclose(low[20:-20], tone[::factor][20:-20], atol=3e-4)
    inner = slice(30 * factor, -30 * factor)
    assert_allclose(interpolate(low, factor)[inner], tone[inner], atol=6e-4)


def test_misuse_names_the_mend(pulse):
    for fs in (None, 0, 1, 1e9):
        with pytest.raises(pf.PpgfastError, match=r"fs.*Pass"):
            pf.clean(pulse, fs)
    with pytest.raises(pf.PpgfastError, match=r"\(2048, 2\).*x\.T"):
        pf.clean(pulse.reshape(-1, 2), FS)


@pytest.mark.parametrize(("snr_db", "least_db"), [(0, 11), (10, 9), (20, 6), (30, 3)])
def test_it_raises_the_snr_of_every_real_record(recordings, snr_db, least_db):
    paths = sorted((recordings / "mimic_perform").glob("*.npz"))
    assert paths
    for path in paths:
        truth = np.load(path)["ppg"][: 60 * FS].astype(np.float64)
        noisy = with_noise(truth, snr_db)
        assert gain_db(truth, noisy, pf.clean(noisy, FS)) > least_db, path.name
