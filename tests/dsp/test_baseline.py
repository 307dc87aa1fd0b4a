import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast.dsp.baseline import block_layout

POINTS = ["onset_s", "upslope_s", "peak_s", "notch_s", "diastolic_s"]


def beats(seconds, fs):
    phase = (1.1 * np.arange(round(seconds * fs)) / fs + 0.8) % 1
    pulse = np.exp(-(((phase - 0.25) / 0.1) ** 2)) + 0.45 * np.exp(-(((phase - 0.55) / 0.14) ** 2))
    return pulse - 0.1 * np.sqrt(np.pi) * (1 + 0.45 * 1.4)


def tone(hz, like, fs):
    return np.sin(2 * np.pi * hz * np.arange(like.size) / fs + 1)


def decibels(wanted, error):
    return 10 * np.log10(np.nanmean(wanted**2) / np.nanmean(error**2))


@pytest.mark.parametrize("wavelet", ["db4", "sym8", "bior4.4"])
def test_at_a_whole_level_it_removes_the_stationary_approximation(backend, wavelet):
    x = np.random.default_rng(0).standard_normal(2**14)
    bands = pywt.swt(x, wavelet, 7, trim_approx=True)
    approximation = pywt.iswt([bands[0], *np.zeros((7, x.size))], wavelet)
    removed = x - pf.remove_baseline(x, 128, cutoff_hz=0.5, wavelet=wavelet)
    assert_allclose(removed[3000:-3000], approximation[3000:-3000], atol=2e-4)


@pytest.mark.parametrize("fs", [25, 64, 90, 125, 1000, 9000])
@pytest.mark.parametrize("hz", [0.05, 0.15, 0.25])
def test_wander_falls_by_30_db_up_to_the_ends(fs, hz):
    pulse = beats(40, fs)
    wander = tone(hz, pulse, fs)
    assert decibels(wander, pf.remove_baseline(1000 + pulse + wander, fs) - pulse) > 30


@pytest.mark.parametrize(
    ("ratio", "gain", "by"), [(0.75, 0, 0.03), (1, 0.5, 0.001), (1.3, 1, 0.01)]
)
def test_the_response_around_the_cutoff(ratio, gain, by):
    x = tone(0.6 * ratio, np.empty(12_000), 100)
    assert_allclose(
        pf.remove_baseline(x, 100, cutoff_hz=0.6)[3000:-3000], gain * x[3000:-3000], atol=by
    )


def test_the_points_of_the_pulse_stay():
    pulse = beats(60, 125)
    wandering = pulse + tone(0.07, pulse, 125) + 0.5 * tone(0.25, pulse, 125)
    before = pf.pulse_points(pulse, 125)[POINTS]
    after = pf.pulse_points(pf.remove_baseline(wandering, 125), 125)[POINTS]
    assert ((after - before).abs().mean() < 0.002).all()


def test_gaps_stay_and_bend_nothing_beside_them():
    pulse = beats(240, 125)
    wander = 2 * tone(0.13, pulse, 125)
    x = pulse + wander
    for start, stop in ((0, 300), (3000, 3001), (5000, 5020), (8000, 8400), (12_000, 21_000)):
        x[start:stop] = np.nan
    result = pf.remove_baseline(x, 125)
    assert_array_equal(np.isnan(result), np.isnan(x))
    assert decibels(wander, result - pulse) > 40
    assert np.nanmax(np.abs(result - pulse)) < 0.1


def test_a_spike_changes_nothing_beyond_the_margin():
    x = beats(400, 25)
    spiked = np.where(np.arange(x.size) == 100, 1e9, x)
    far = np.s_[100 + block_layout(25)[0] :]
    assert_allclose(pf.remove_baseline(spiked, 25)[far], pf.remove_baseline(x, 25)[far], atol=1e-9)


def test_float32_batches_keep_their_type_and_on_request_their_means():
    x = np.stack([beats(30, 50) + level for level in (0, 500)]).astype(np.float32)
    result = pf.remove_baseline(x, 50, keep_mean=True)
    assert result.dtype == np.float32
    assert_allclose(result, x, atol=0.02)


@pytest.mark.parametrize("x", [[3.0], [3.0] * 5, [3.0] * 5000])
def test_a_constant_of_any_length_leaves_nothing(x):
    assert_allclose(pf.remove_baseline(x, 125), 0, atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cutoff_hz": 0}, "cutoff_hz=0"),
        ({"cutoff_hz": 40}, "31.25 Hz or less"),
        ({"cutoff_hz": 1e-9}, "Raise cutoff_hz"),
        ({"wavelet": "morl"}, "wavelet='morl'"),
        ({"wavelet": np.zeros((4, 2))}, "low-pass"),
    ],
)
def test_misuse_is_named(options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.remove_baseline(np.ones(100), 125, **options)
