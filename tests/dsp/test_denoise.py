import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast.dsp.denoise import block_layout
from tests.naive import wavelets as naive
from tests.naive.wavelets import relative_error

RULES = ["universal", "adaptive", "bayes", "sure", "minimax"]
SHRINKS = ["hard", "soft", "garrote"]


def noisy_pulse(length, seed=0):
    phase = 2 * np.pi * 1.2 * np.arange(length) / 125
    clean = np.sin(phase) + 0.5 * np.sin(2 * phase + 1) + 0.2 * np.sin(4 * phase)
    return clean + 0.1 * np.random.default_rng(seed).standard_normal(length)


@pytest.mark.parametrize("shrink", SHRINKS)
@pytest.mark.parametrize("rule", RULES)
def test_equals_the_steps_in_pywavelets(every_isa, rule, shrink):
    for length, wavelet, level, mode in [
        (151, "db4", 4, "symmetric"),
        (16_384, "db4", 4, "symmetric"),
        (40_001, "sym8", 7, "periodization"),
        (30, "haar", 2, "smooth"),
    ]:
        x = noisy_pulse(length)
        result = pf.denoise(x, wavelet, level=level, rule=rule, shrink=shrink, mode=mode)
        assert relative_error(result, naive.denoise(x, wavelet, level, rule, shrink, mode)) < 1e-11


@pytest.mark.parametrize("rule", RULES)
def test_a_long_signal_is_the_same_on_any_number_of_threads(backend, rule):
    x = noisy_pulse(600_001)
    with pf.config(threads=1):
        serial = pf.denoise(x, rule=rule)
    assert relative_error(serial, naive.denoise(x, "db4", 4, rule, "soft")) < 1e-11
    with pf.config(threads=3):
        assert_array_equal(pf.denoise(x, rule=rule), serial)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # PyWavelets divides 0 by 0
@given(st.integers(16, 5000), st.sampled_from([0.3, 1, 3, 30]), st.sampled_from(RULES[:3]))
def test_the_median_is_exact_among_many_equal_values(length, gain, rule):
    x = np.round(gain * 10 * noisy_pulse(length, seed=length))
    bands = pywt.wavedec(x, "haar", level=1)
    sigma = naive.noise_level(bands[1])
    limit = naive.threshold_of(rule, bands[1], sigma, length) if sigma > 1e-9 else 0
    expected = pf.denoise(x, "haar", level=1, rule=limit)
    assert_allclose(pf.denoise(x, "haar", level=1, rule=rule), expected, atol=1e-9)


@pytest.mark.parametrize("rule", RULES)
def test_float32_stays_float32_at_any_scale(every_isa, rule):
    x = noisy_pulse(5000)
    for scale in (1, 1e-25, 1e25):
        result = pf.denoise((x * scale).astype(np.float32), rule=rule)
        assert result.dtype == np.float32
        assert relative_error(result / scale, naive.denoise(x, "db4", 4, rule, "soft")) < 1e-4


@pytest.mark.parametrize("rule", RULES)
def test_stationary_equals_the_steps_in_pywavelets(every_isa, rule):
    x = noisy_pulse(2048)
    result = pf.denoise(x, "db3", level=5, rule=rule, stationary=True, mode="periodic")
    assert relative_error(result, naive.denoise_stationary(x, "db3", 5, rule, "soft")) < 1e-11


@pytest.mark.parametrize("level", [1, 6, 13])
def test_stationary_takes_any_length(backend, level):
    x = noisy_pulse(75_001)
    pad = 8 * 2**level
    padded = np.pad(x, (pad, pad + -x.size % 2**level), "symmetric")
    bands = pywt.swt(padded, "db4", level, trim_approx=True) if level < 13 else None
    assert_allclose(pf.denoise(x, level=level, rule=0, stationary=True), x, atol=1e-11)
    if bands:
        bands[1:] = [pywt.threshold(detail, 0.2) for detail in bands[1:]]
        expected = pywt.iswt(bands, "db4")[pad : pad + x.size]
        assert_allclose(pf.denoise(x, level=level, rule=0.2, stationary=True), expected, atol=1e-11)


def test_own_thresholds_run_from_the_coarsest_level(backend):
    x = noisy_pulse(1000)
    approx, *details = pywt.wavedec(x, "db4", level=3)
    details = [pywt.threshold(d, t) for d, t in zip(details, [0.1, 0.2, np.inf], strict=True)]
    expected = pywt.waverec([approx, *details], "db4")
    assert_allclose(pf.denoise(x, rule=[0.1, 0.2, np.inf]), expected, atol=1e-12)


@pytest.mark.parametrize(("fs", "level"), [(None, 4), (25, 2), (125, 4), (1000, 7), (1, 1)])
def test_the_default_level_suits_the_rate(fs, level):
    x = noisy_pulse(5000)
    assert_array_equal(pf.denoise(x, fs=fs), pf.denoise(x, level=level))


def test_the_default_level_suits_a_short_signal():
    x = noisy_pulse(40)
    assert_array_equal(pf.denoise(x), pf.denoise(x, level=2))
    assert_array_equal(pf.denoise(x[:5]), x[:5])


@pytest.mark.parametrize("stationary", [False, True])
@pytest.mark.parametrize("shrink", SHRINKS)
@pytest.mark.parametrize("rule", RULES)
def test_zeros_and_all_gap_come_back(backend, rule, shrink, stationary):
    for value in (0.0, np.nan):
        x = np.full(300, value)
        assert_array_equal(pf.denoise(x, rule=rule, shrink=shrink, stationary=stationary), x)


@pytest.mark.parametrize("stationary", [False, True])
@pytest.mark.parametrize("window", [None, 512])
@pytest.mark.parametrize("rule", RULES)
def test_gaps_stay_and_both_backends_agree(rule, window, stationary):
    x = noisy_pulse(6001) + 100
    x[:7] = x[900] = x[2000:2040] = x[3000:4250] = x[-3:] = np.nan
    x[5000] = np.inf
    options = {"rule": rule, "noise_window": window, "stationary": stationary}
    result = pf.denoise(x, **options)
    gaps = ~np.isfinite(x)
    assert_array_equal(result[gaps], x[gaps])
    assert np.abs(result[~gaps] - x[~gaps]).max() < 0.8
    with pf.config(backend="numba"):
        assert_allclose(pf.denoise(x, **options), result, rtol=1e-11)


def test_a_long_gap_does_not_lower_the_noise_estimate(backend):
    x = noisy_pulse(4096)
    with_gap = np.append(x, np.full(20_000, np.nan))
    assert_allclose(pf.denoise(with_gap)[:3900], pf.denoise(x)[:3900], atol=0.01)


def test_a_window_is_denoised_by_its_own_noise(backend):
    parts = [noisy_pulse(1024, seed) * gain for seed, gain in enumerate([1, 30, 0.1])]
    for rule in RULES:
        result = pf.denoise(np.concatenate(parts), "haar", rule=rule, noise_window=1024)
        expected = [naive.denoise(part, "haar", 4, rule, "soft") for part in parts]
        assert_allclose(result, np.concatenate(expected), atol=1e-10)


@pytest.mark.parametrize("damage", [1e6, np.nan])
def test_with_a_noise_window_damage_stays_local(backend, damage):
    x = noisy_pulse(10_000)
    damaged = x.copy()
    damaged[500] = damage
    options = {"fs": 125, "noise_window": 8}
    assert_array_equal(pf.denoise(damaged, **options)[1300:], pf.denoise(x, **options)[1300:])


@pytest.mark.parametrize("stationary", [False, True])
@pytest.mark.parametrize("window", [64, 1000])
def test_blocks_give_the_whole(backend, stationary, window):
    x = noisy_pulse(12_345)
    x[3000:3150] = x[6000:7000] = np.nan
    whole = pf.denoise(x, noise_window=window, stationary=stationary)
    grid, margin = block_layout(noise_window=window)
    for start in range(0, x.size, 3 * grid):
        first, stop = max(start - margin, 0), start + 3 * grid
        part = pf.denoise(x[first : stop + margin], noise_window=window, stationary=stationary)
        assert_allclose(part[start - first : stop - first], whole[start:stop], atol=1e-12)


def test_each_signal_of_a_batch_has_its_own_thresholds(backend):
    x = np.stack([noisy_pulse(500), 50 * noisy_pulse(500, 1)], axis=1)
    out = np.empty_like(x)
    assert pf.denoise(x, axis=0, out=out) is out
    for column in range(2):
        assert_allclose(
            out[:, column], naive.denoise(x[:, column], "db4", 4, "bayes", "soft"), atol=1e-9
        )


@pytest.mark.parametrize("rule", RULES)
def test_values_that_overflow_neither_hang_nor_crash(every_isa, rule):
    x = np.sign(noisy_pulse(3000)) * 1.7e308
    assert pf.denoise(x, rule=rule).shape == x.shape


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wavelet": "sym88"}, "nearest valid names are 'sym8'"),
        ({"rule": "baise"}, "Did you mean 'bayes'"),
        ({"shrink": "firm"}, "'hard', 'soft', 'garrote'"),
        ({"level": 9}, "largest level is 4"),
        ({"rule": -1}, "0 or more"),
        ({"rule": [1, 2], "level": 3}, "3 levels"),
        ({"noise_window": 10}, "at least 64 samples, or pass fs"),
        ({"fs": 0}, "fs=0"),
    ],
)
def test_misuse_is_named(options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.denoise(noisy_pulse(151), **options)


def test_the_input_is_never_the_output():
    x = noisy_pulse(151)
    with pytest.raises(ValueError, match="overlaps"):
        pf.denoise(x, out=x)
