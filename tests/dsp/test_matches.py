import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ppgfast as pf
from ppgfast._engine import engine
from tests.naive import correlation as naive

PLACES = [0, 700, 764, 2936]


@pytest.fixture
def planted():
    """Noise that holds a chirp at each of `PLACES`, cleaner each time; and the chirp."""
    x = np.random.default_rng(0).standard_normal(3000)
    chirp = np.sin(np.arange(64) ** 2 / 50)
    for place, gain in zip(PLACES, [4, 8, 16, 32], strict=True):
        x[place : place + 64] += gain * chirp + place
    return x, chirp


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_planted_shapes_are_found_in_order_of_time(backend, planted, dtype):
    x, chirp = planted
    matches = pf.find_matches(x.astype(dtype), chirp)
    assert_array_equal(matches.index, PLACES)
    assert len(matches) == 4
    assert matches.r.dtype == dtype
    assert_allclose(matches.r, naive.correlate(x, chirp)[PLACES], atol=1e-3)


@pytest.mark.parametrize("most", [0, 1, 3, 9])
def test_max_matches_keeps_the_best(backend, planted, most):
    matches = pf.find_matches(*planted, max_matches=most)
    assert_array_equal(matches.index, PLACES[max(4 - most, 0) :])


def test_a_window_with_a_gap_never_matches(backend, planted):
    x, chirp = planted
    x[710] = np.nan
    assert_array_equal(pf.find_matches(x, chirp).index, [0, 764, 2936])
    assert not np.isnan(pf.find_matches(x, chirp, min_r=-1).r).any()


@pytest.mark.parametrize("level", [1.0, np.nan])
def test_nothing_to_find_gives_empty_arrays(backend, level):
    matches = pf.find_matches(np.full(500, level), [0, 1, 0])
    assert len(matches) == 0
    assert (matches.index.dtype, matches.r.dtype) == (np.intp, np.float64)


@pytest.mark.parametrize("width", [60, 104, 250])
def test_matches_on_a_pulse_are_the_greedy_choice(backend, pulse, width):
    template = pulse[500 : 500 + width]
    expected = naive.select_matches(naive.correlate(pulse, template), width, 0.5)
    assert_array_equal(pf.find_matches(pulse, template, min_r=0.5).index, sorted(expected))


@given(
    levels=st.lists(st.sampled_from([np.nan, *np.arange(-4, 5) / 4]), min_size=1, max_size=80),
    slope=st.sampled_from([0, 0.2, -0.2]),
    spacing=st.integers(2, 12),
    min_r=st.sampled_from([-1.0, 0.0, 0.5]),
)
def test_the_choice_is_greedy_on_slopes_ties_and_gaps(backend, levels, slope, spacing, min_r):
    r = np.array(levels) + slope * np.arange(len(levels))
    index = np.empty(-(-r.size // spacing), np.intp)
    count = engine().correlation.select_matches(r, spacing, min_r, index)
    assert_array_equal(index[:count], sorted(naive.select_matches(r, spacing, min_r)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_r": 80}, "min_r=80 is not a correlation"),
        ({"min_r": np.nan}, "min_r=nan"),
        ({"max_matches": -1}, "max_matches=-1"),
        ({"max_matches": 1.5}, "max_matches=1.5"),
        ({"template": [[0, 1, 0], [1, 0, 1]]}, r"template has shape \(2, 3\)"),
    ],
)
def test_misuse_is_named(options, message):
    with pytest.raises(pf.PpgfastError, match=message):
        pf.find_matches(np.arange(10), **{"template": [0, 1, 0], **options})
