from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast.dsp import banks
from ppgfast.dsp import cwt as cwt_module
from tests.naive.morlet import error

TOLERANCE = {np.float64: 1e-11, np.float32: 1e-4}
SCALES = [0.3, 1, 2.5, 7, 31.4, 50, 200, 777.7]


def noise(*shape):
    return np.random.default_rng(1).standard_normal(shape)


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("wavelet", ["morl", "cmor1.5-1.0"])
def test_equals_pywavelets(every_isa, pulse, wavelet, dtype):
    x = pulse.astype(dtype)
    coefs, freqs = pf.cwt(x, SCALES, wavelet, 0.008)
    expected, expected_freqs = pywt.cwt(x, SCALES, wavelet, 0.008, "fft")
    assert coefs.dtype == expected.dtype
    assert error(coefs, expected) < TOLERANCE[dtype]
    assert_allclose(freqs, expected_freqs, rtol=1e-15)


@pytest.mark.parametrize("precision", [8, 10])
@pytest.mark.parametrize("wavelet", ["mexh", "gaus1", "gaus8", "cgau3", "shan1-1.5", "fbsp2-1-1"])
def test_other_wavelets_and_precisions(backend, pulse, wavelet, precision):
    arguments = pulse[:700], [1, 4.5, 90], wavelet
    expected, _ = pywt.cwt(*arguments, precision=precision)
    assert error(pf.cwt(*arguments, precision=precision)[0], expected) < 1e-11


@settings(max_examples=25)
@given(
    length=st.integers(1, 70) | st.integers(71, 9000),
    scales=st.lists(st.floats(0.2, 60), min_size=1, max_size=5),
    wavelet=st.sampled_from(["morl", "cmor1.5-1.0"]),
    stride=st.sampled_from([1, 2, -1]),
    dtype=st.sampled_from(list(TOLERANCE)),
)
def test_any_length_and_scales(every_isa, length, scales, wavelet, stride, dtype):
    x = noise(2 * length).astype(dtype)[::stride][:length]
    expected, _ = pywt.cwt(x, [3, *scales], wavelet)
    assert error(pf.cwt(x, [3, *scales], wavelet)[0], expected) < TOLERANCE[dtype]


@pytest.mark.parametrize("axis", [0, 1, 2, -2])
def test_any_axis(backend, axis):
    x = noise(20, 3, 41)
    coefs, _ = pf.cwt(x, [1, 2, 5], "morl", axis=axis)
    assert error(coefs, pywt.cwt(x, [1, 2, 5], "morl", axis=axis)[0]) < 1e-11
    assert coefs.flags.c_contiguous


@pytest.mark.parametrize("wavelet", ["morl", "cmor1.5-1.0"])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.complex128, 1e-11), (np.complex64, 1e-4)])
def test_complex_data(backend, wavelet, dtype, tolerance):
    z = noise(2, 600).view(complex).astype(dtype)
    coefs, _ = pf.cwt(z, [2, 9], wavelet)
    assert coefs.dtype == dtype
    assert error(coefs, pywt.cwt(z, [2, 9], wavelet)[0]) < tolerance


@pytest.mark.parametrize("scale_type", [np.float32, np.float64, np.int64])
def test_float32_picks_the_same_table_entries(backend, pulse, scale_type):
    x, scales = pulse.astype(np.float32), np.geomspace(1, 90, 7).astype(scale_type)
    assert error(pf.cwt(x, scales, "morl")[0], pywt.cwt(x, scales, "morl")[0]) < 1e-4


@pytest.mark.parametrize("wrap", [list, pd.Series, np.ma.array, lambda x: x.astype(">u2")])
def test_any_container_of_counts(backend, wrap):
    counts = np.arange(300, dtype=np.int32) % 37
    assert error(pf.cwt(wrap(counts), 4, "morl")[0], pywt.cwt(counts, 4, "morl")[0]) < 1e-11


def test_a_changed_wavelet_object_is_not_served_from_the_cache(backend, pulse):
    wavelet = pywt.ContinuousWavelet("cmor1.5-1.0")
    for bound in (8, 3):
        wavelet.lower_bound, wavelet.upper_bound = -bound, bound
        assert error(pf.cwt(pulse, [5], wavelet)[0], pywt.cwt(pulse, [5], wavelet)[0]) < 1e-11


@pytest.mark.parametrize("name", ["db2", "db4", "sym5", "bior2.4"])
def test_a_discrete_wavelet_follows_pywavelets_recipe(backend, pulse, name):
    class Disguised(pywt.ContinuousWavelet):
        """`pywt.cwt` takes only this class, and asks it for nothing but its shape."""

        def wavefun(self, level):
            _, psi, *_, grid = pywt.Wavelet(name).wavefun(level)
            return psi, grid

    expected, expected_freqs = pywt.cwt(pulse, [2, 11.5, 64], Disguised("morl"))
    for wavelet in (name, pywt.Wavelet(name)):
        coefs, freqs = pf.cwt(pulse, [2, 11.5, 64], wavelet)
        assert error(coefs, expected) < 1e-11
        assert_allclose(freqs, expected_freqs)


def test_db4_does_not_see_a_line(backend):
    line = np.arange(2000.0)
    coefs, _ = pf.cwt(line, [16, 64], "db4")
    assert np.abs(coefs[:, 300:-300]).max() < 1e-6 * np.abs(coefs).max()


@pytest.mark.parametrize("wavelet", ["morl", "cmor1.5-1.0"])
def test_gaps_spread_as_in_the_conv_method(every_isa, wavelet):
    x = noise(14000)
    x[[0, 700, 730, 13999]] = x[3000:9000] = np.nan
    scales = [1, 1.3, 2, 7, 20]
    assert error(pf.cwt(x, scales, wavelet)[0], pywt.cwt(x, scales, wavelet)[0]) < 1e-11


def test_infinity_and_a_mask_are_gaps(backend, pulse):
    at = np.arange(pulse.size) == 2000
    expected, _ = pf.cwt(np.where(at, np.nan, pulse), [3, 8], "morl")
    for x in (np.where(at, -np.inf, pulse), np.ma.array(pulse, mask=at)):
        assert_array_equal(pf.cwt(x, [3, 8], "morl")[0], expected)


@pytest.mark.parametrize("dtype", TOLERANCE)
def test_a_spike_changes_nothing_beyond_the_filters(every_isa, pulse, dtype):
    x = pulse.astype(dtype)
    spiked = x.copy()
    spiked[2000:2003] = 1e15
    coefs, _ = pf.cwt(spiked, [2, 5, 10], "morl")
    assert error(coefs, pywt.cwt(spiked, [2, 5, 10], "morl")[0]) < TOLERANCE[dtype]
    far = np.abs(np.arange(x.size) - 2001) > 84
    assert error(coefs[:, far], pywt.cwt(x, [2, 5, 10], "morl")[0][:, far]) < TOLERANCE[dtype]


def test_float32_counts_keep_their_digits(every_isa, pulse):
    small = np.round(300 * pulse).astype(np.float32)
    inner = np.s_[:, 500:-500]
    coefs, _ = pf.cwt(small + 130_000, [10, 50], "morl")
    assert error(coefs[inner], pywt.cwt(small, [10, 50], "morl")[0][inner]) < 1e-4


def test_threads_change_no_bit(backend):
    x = noise(2, 40_000)

    def transform(threads):
        with pf.config(backend=backend, threads=threads):
            return pf.cwt(x, range(1, 12), "morl")[0]

    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(transform, [2, 3, 7]):
            assert_array_equal(result, transform(1))


def test_out_is_filled_and_the_frequencies_are_the_callers_own(backend, pulse):
    out = np.empty((2, pulse.size))
    coefs, freqs = pf.cwt(pulse, [2, 4], "morl", out=out)
    assert coefs is out
    freqs[:] = 0
    again, freqs = pf.cwt(pulse, [2, 4], "morl")
    assert_array_equal(out, again)
    assert freqs.all()


def test_the_cache_is_bounded_and_leaves_out_large_banks(backend):
    cwt_module._cached_bank.cache_clear()
    pf.cwt(np.ones(10), [40_000], "morl")
    assert cwt_module._cached_bank.cache_info().currsize == 0
    for length in range(10, 30):
        pf.cwt(np.ones(length), [2], "morl")
    assert cwt_module._cached_bank.cache_info().currsize == banks.CACHED_BANKS


def test_the_smallest_scale_that_the_error_names_works(backend, pulse):
    with pytest.raises(pf.PpgfastError, match=r"0\.01.*smallest scale.* 0\.0628"):
        pf.cwt(pulse, [1, 0.01], "morl")
    assert pf.cwt(pulse, 0.0628, "morl")[0].shape == (1, pulse.size)


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        ({"data": []}, ValueError, "data is empty"),
        ({"data": [[1, 2], [3]]}, TypeError, "data="),
        ({"scales": []}, ValueError, "scales is empty"),
        ({"scales": [1, 0]}, ValueError, "scales="),
        ({"scales": [np.nan]}, ValueError, "scales="),
        ({"scales": np.ones((2, 2))}, ValueError, "scales has shape"),
        ({"scales": [1e12]}, MemoryError, "scales up to"),
        ({"wavelet": "morlet"}, ValueError, "'morl'"),
        ({"wavelet": "cmor1"}, ValueError, "cmor1.5-1.0"),
        ({"wavelet": "cmor0-1"}, ValueError, "bandwidth"),
        ({"wavelet": 4}, TypeError, "wavelet=4"),
        ({"method": "auto"}, ValueError, "method="),
        ({"axis": 1}, ValueError, "axis=1"),
        ({"precision": 60}, ValueError, "precision=60"),
        ({"sampling_period": 0}, ValueError, "sampling_period=0"),
        ({"data": np.zeros(10**7), "scales": np.ones(10**6)}, MemoryError, "hop"),
    ],
)
def test_misuse_is_named(change, kind, message):
    with pytest.raises(kind, match=message) as caught:
        pf.cwt(**{"data": np.ones(50), "scales": [2], "wavelet": "morl", **change})
    assert isinstance(caught.value, pf.PpgfastError)
