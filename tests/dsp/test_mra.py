import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from tests.naive.wavelets import relative_error

TOLERANCE = {np.float64: 1e-11, np.float32: 1e-5}

pytestmark = pytest.mark.filterwarnings("ignore:norm=True")


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize("dtype", TOLERANCE)
@pytest.mark.parametrize("wavelet", ["haar", "db4", "sym8", "bior3.5", "dmey"])
def test_stationary_parts_equal_those_of_pywavelets(every_isa, wavelet, dtype):
    for length, level in ((2, 1), (24, None), (1024, 4), (1024, 5)):
        x = noise(length).astype(dtype)
        parts = pf.mra(x, wavelet, level)
        assert parts[0].dtype == dtype
        assert relative_error(parts, pywt.mra(x.astype(float), wavelet, level)) < TOLERANCE[dtype]


@pytest.mark.filterwarnings("ignore:.*too high")
@pytest.mark.parametrize("mode", pywt.Modes.modes)
@pytest.mark.parametrize("wavelet", ["haar", "db4", "bior3.5"])
def test_decimated_parts_equal_those_of_pywavelets(backend, wavelet, mode):
    for length, level in ((9, 3), (64, 0), (301, None), (70_001, 7)):
        x, options = noise(length), {"transform": "dwt", "mode": mode}
        expected = pywt.mra(x, wavelet, level, **options)
        assert relative_error(pf.mra(x, wavelet, level, **options), expected) < 1e-11


@pytest.mark.parametrize("transform", ["swt", "dwt"])
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_complex_batches_along_any_axis(backend, axis, transform):
    x = noise(16, 24, 64).view(complex)
    expected = pywt.mra(x, "db2", 2, axis, transform)
    assert relative_error(pf.mra(x, "db2", 2, axis, transform), expected) < 1e-11
    assert relative_error(pf.imra(expected), x) < 1e-11


@pytest.mark.parametrize("transform", ["swt", "dwt"])
def test_a_gap_spreads_as_in_pywavelets(backend, pulse, transform):
    pulse[2000] = np.nan
    parts = pf.mra(pulse, "db4", 3, transform=transform)
    assert_allclose(parts, pywt.mra(pulse, "db4", 3, transform=transform), atol=1e-11)


@pytest.mark.parametrize("transform", ["swt", "dwt"])
def test_any_length_adds_up_on_any_number_of_threads(backend, transform):
    x = noise(300_001)
    with pf.config(threads=1):
        parts = pf.mra(x, "db4", 6, transform=transform)
    with pf.config(threads=3):
        assert_array_equal(pf.mra(x, "db4", 6, transform=transform), parts)
    assert_allclose(pf.imra(parts), x, atol=1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.mra(np.ones(8), "haar", mode="zero"), "transform='dwt'"),
        (lambda: pf.mra(np.ones(8), "haar", transform="cwt"), "transform='cwt'"),
        (lambda: pf.mra(np.ones(8), "haar", 4), "largest level is 3"),
        (lambda: pf.imra([np.ones(3), np.ones(4)]), "one shape"),
        (lambda: pf.imra(None), "list of parts"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(pf.PpgfastError, match=message):
        call()
