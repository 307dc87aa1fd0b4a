import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf

MODES = ["soft", "hard", "garrote", "garotte", "greater", "less"]
VALUES = np.append(np.random.default_rng(0).standard_normal(96), [0.5, -0.5, np.nan]).reshape(9, 11)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("mode", MODES)
def test_equals_pywavelets(every_isa, mode, dtype):
    values = VALUES.astype(dtype)
    result = pf.threshold(values, 0.5, mode)
    assert result.dtype == dtype
    assert_allclose(result, pywt.threshold(values, 0.5, mode), atol=4 * np.finfo(dtype).eps)


@pytest.mark.parametrize("mode", MODES)
def test_array_thresholds_and_substitutes(mode):
    limits = np.linspace(0.1, 1, 11)
    assert_allclose(pf.threshold(VALUES, limits, mode, 7), pywt.threshold(VALUES, limits, mode, 7))


@pytest.mark.parametrize("mode", MODES[:3])
def test_complex_values_shrink_in_magnitude(mode):
    values = VALUES[0] + 1j * VALUES[1]
    assert_allclose(pf.threshold(values, 0.8, mode), pywt.threshold(values, 0.8, mode))


@pytest.mark.parametrize("mode", MODES[:3])
@pytest.mark.parametrize("zero", [0, [0.0]])
def test_a_threshold_of_zero_gives_the_input_back(every_isa, mode, zero):
    assert_array_equal(pf.threshold([0, -2, 0, 3], zero, mode), [0, -2, 0, 3])


def test_one_number_and_no_numbers():
    assert pf.threshold(3, 1) == 2
    assert pf.threshold([], 1).shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, "sofft"), "'soft'"),
        ((np.nan,), "holds NaN"),
        (([1, 2],), "do not fit"),
        (("1",), "value"),
    ],
)
def test_misuse_is_named(arguments, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.threshold(VALUES, *arguments)
