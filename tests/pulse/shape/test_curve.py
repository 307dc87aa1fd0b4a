import numpy as np
from numpy.testing import assert_allclose

from ppgfast.pulse.shape.curve import Curve, polyline

NOWHERE = np.nan
PARABOLA = Curve(5 - (np.arange(20) + 0.5 - 7.3) ** 2, shift=0.5)


def test_a_parabola_is_read_exactly_between_its_samples(backend):
    positions = np.array([1.2, 7.0, 12.99, NOWHERE])
    assert_allclose(PARABOLA.at(positions), 5 - (positions - 7.3) ** 2)


def test_the_highest_point_is_the_vertex_or_the_nearer_end(backend):
    starts, stops = np.array([[-9, 99], [2.5, 4.5], [9, 3], [NOWHERE, 9], [3, NOWHERE]]).T
    assert_allclose(PARABOLA.highest(starts, stops), [7.3, 5, NOWHERE, NOWHERE, NOWHERE])


def test_the_highest_summit_is_no_mere_end_of_a_slope(backend):
    curve = Curve(np.array([9.0, 0, 2, 0, 1, 3, 1, 4, 8]))
    starts, stops = np.array([[0.0, 8], [0, 5], [6, 8], [8, 0], [NOWHERE, 8]]).T
    assert_allclose(curve.highest_summit(starts, stops), [5, 2, NOWHERE, NOWHERE, NOWHERE])


def test_a_fall_is_found_in_either_direction(backend):
    tent = Curve(np.array([0.0, 2, 4, 2, 0]), shift=10)
    starts, stops = np.array([[12.0, 99], [12, 0], [12, 13], [12, NOWHERE]]).T
    assert_allclose(tent.falls_to(1, starts, stops), [13.5, 10.5, NOWHERE, NOWHERE])


def test_a_polyline_is_linear_interpolation(backend):
    for knots in ([2.5], [-4, 3, 3, 7.2, 7.9, 30], [4.0, 9.0], [-9, -2], [20, 25]):
        heights = np.cos(np.arange(len(knots)))
        expected = np.interp(np.arange(12), knots, heights)
        assert_allclose(polyline(np.array(knots, float), heights, 12), expected)
