import numpy as np
import pytest
import pywt

import ppgfast as pf
from tests.naive.wavelets import relative_error


def flat(levels):
    return [band for level in levels for band in (level if isinstance(level, tuple) else [level])]


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-12), (np.float32, 1e-5)])
@pytest.mark.parametrize("wavelet", ["haar", "db4", "db13", "sym5", "bior3.5"])
@pytest.mark.parametrize("length", [2, 16, 24, 1024])
def test_equals_pywavelets(every_isa, pulse, wavelet, length, dtype, tolerance):
    x = pulse[:length].astype(dtype)
    expected = pywt.swt(x.astype(float), wavelet)
    levels = pf.swt(x, wavelet)
    assert levels[0][0].dtype == dtype
    assert relative_error(flat(levels), flat(expected)) < tolerance
    changed = [(approx, detail[::-1]) for approx, detail in levels]
    assert relative_error(pf.iswt(changed, wavelet), pywt.iswt(changed, wavelet)) < tolerance


@pytest.mark.parametrize(
    "options", [{"trim_approx": True, "norm": True}, {"start_level": 2}, {"axis": 0}]
)
def test_options_equal_those_of_pywavelets(backend, pulse, options):
    x = pulse.reshape(32, 128)
    expected = pywt.swt(x, "db3", 3, **options)
    assert relative_error(flat(pf.swt(x, "db3", 3, **options)), flat(expected)) < 1e-12
    inverse = {name: options[name] for name in options.keys() & {"norm", "axis"}}
    rebuilt = pywt.iswt(expected, "db3", **inverse)
    assert relative_error(pf.iswt(expected, "db3", **inverse), rebuilt) < 1e-12


@pytest.mark.parametrize("shape", [(64,), (2, 64)])
def test_an_array_of_bands_is_read_as_pywavelets_reads_it(pulse, shape):
    bands = np.array(pywt.swt(np.resize(pulse, shape), "db2", 3, trim_approx=True))
    assert relative_error(pf.iswt(bands, "db2"), pywt.iswt(bands, "db2")) < 1e-12


def test_complex_signals(pulse):
    x = pulse[:64] + 1j * pulse[64:128]
    levels = pf.swt(x, "db2", 2)
    assert relative_error(flat(levels), flat(pywt.swt(x, "db2", 2))) < 1e-12
    assert relative_error(pf.iswt(levels, "db2"), x) < 1e-12


def test_an_odd_length_is_one_period_of_a_longer_signal(backend, pulse):
    x = np.resize(pulse, 70_001)
    expected = [band[: x.size] for band in pywt.swt(np.tile(x, 8), "db4", 3, trim_approx=True)]
    bands = pf.swt(x, "db4", 3, trim_approx=True)
    assert relative_error(bands, expected) < 1e-12
    assert relative_error(pf.iswt(bands, "db4"), x) < 1e-12


def test_norm_warns_for_a_wavelet_that_is_not_orthogonal(pulse):
    with pytest.warns(pf.PpgfastWarning, match="orthogonal"):
        pf.swt(pulse, "bior2.2", 2, norm=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.swt(np.ones(7), "db2"), "Pass level"),
        (lambda: pf.swt(np.ones(16), "db2", 5), "largest level is 4"),
        (lambda: pf.swt(np.ones(16), "db2", 3, start_level=2), "largest level is 2"),
        (lambda: pf.iswt([], "db2"), "list of levels"),
        (lambda: pf.iswt([np.ones(4), np.ones(8)], "db2"), "one shape"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(pf.PpgfastError, match=message):
        call()
