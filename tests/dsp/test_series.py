import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicHermiteSpline
from scipy.stats import zscore

from ppgfast._engine import engine
from ppgfast.dsp import series

RANDOM = np.random.default_rng(0)
NOISE = RANDOM.standard_normal(3000)
# Ties and NaN, under windows that slide, jump back, are empty and overhang the ends.
ROUGH = np.where(RANDOM.random(300) < 0.2, np.nan, RANDOM.integers(0, 20, 300))
STARTS = np.concatenate([np.sort(RANDOM.integers(-5, 305, 200)), RANDOM.integers(-5, 305, 200)])
STOPS = STARTS + np.concatenate([np.full(200, 17), RANDOM.integers(-2, 9, 200)])
WINDOWS = [ROUGH[max(a, 0) : max(b, 0)] for a, b in zip(STARTS, STOPS, strict=True)]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_fir_is_the_direct_sum_with_held_ends(every_isa, dtype):
    for length, count, step in [(1, 5, 1), (3000, 1, 1), (3000, 35, 2), (2999, 8, 3), (700, 3, 20)]:
        x, taps = NOISE[:length].astype(dtype), NOISE[-count:]
        padded = np.pad(x.astype(float), (count // 2, (count - 1) // 2), "edge")
        expected = np.correlate(padded, taps)[::step]
        assert_allclose(series.fir(x, taps, step=step), expected, atol=1e-13)


def test_fir_gives_the_same_bits_wherever_a_block_starts(every_isa):
    whole = series.fir(NOISE, NOISE[:35], step=2)
    assert_array_equal(series.fir(NOISE[202:], NOISE[:35], step=2)[9:], whole[110:])


def test_fir_spreads_a_nan_by_its_length_only(backend):
    x = NOISE.copy()
    x[1000] = np.nan
    assert_array_equal(np.flatnonzero(np.isnan(series.fir(x, np.ones(5)))), range(998, 1003))


def test_lowpass_taps_pass_the_band_and_delay_by_a_fraction():
    time = np.arange(500.0)
    x = np.sin(2 * np.pi * 0.01 * time) + np.sin(2 * np.pi * 0.3 * time)
    y = series.fir(x, series.lowpass_taps(10, 100, 0.3, delay=0.25))
    assert_allclose(y[50:-50], np.sin(2 * np.pi * 0.01 * (time + 0.25))[50:-50], atol=2e-3)


@pytest.mark.parametrize("endpoint", [True, False])
def test_segments_follow_the_catmull_rom_spline(every_isa, endpoint):
    x = NOISE[:100]
    spline = CubicHermiteSpline(np.arange(100), x, np.gradient(np.pad(x, 1, "edge"))[1:-1])
    starts, stops = np.array([-3, 10.25, 80.5, np.nan]), np.array([7.5, 60, 120, np.nan])
    places = np.linspace(starts, stops, 19, endpoint=endpoint).T
    result = series.resample_segments(x, starts, stops, 19, endpoint=endpoint)
    assert_allclose(result, spline(places.clip(0, 99)), atol=1e-12)


def test_window_argmax_skips_nan_and_takes_the_first_tie(backend):
    expected = [
        -1 if np.isnan(window).all() else max(start, 0) + np.nanargmax(window)
        for start, window in zip(STARTS, WINDOWS, strict=True)
    ]
    assert_array_equal(series.window_argmax(ROUGH, STARTS, STOPS), expected)


def test_window_median_skips_nan(backend):
    expected = [np.nan if np.isnan(window).all() else np.nanmedian(window) for window in WINDOWS]
    assert_array_equal(series.window_median(ROUGH, STARTS, STOPS), expected)


def test_first_crossing_walks_either_way(backend):
    tent = np.array([0.0, 2, 4, 3, 2, 1])
    found = series.first_crossing(tent, [2, 2, 2, 0, 2], [9, -9, 3, 5, 5], [1.5, 1.5, 1.5, 1, 1])
    assert_array_equal(found, [4.5, 0.75, np.nan, 0, 5])


def test_the_squared_error_skips_the_gaps_of_the_reference_alone(every_isa):
    squared_error = engine().series.squared_error
    for count in (1, 7, 300):
        expected = np.nansum((NOISE[:count] - ROUGH[:count]) ** 2)
        assert squared_error(NOISE[:count], ROUGH[:count]) == pytest.approx(expected)
    assert squared_error(np.ones(50_001), np.zeros(50_001)) == 50_001
    assert np.isnan(squared_error(ROUGH, NOISE[:300]))


def test_true_runs_reach_the_ends():
    assert_array_equal(series.true_runs(np.array([1, 1, 0, 0, 1], bool)), [[0, 4], [2, 5]])


def test_local_maxima_take_the_start_of_a_plateau(backend):
    assert_array_equal(series.local_maxima(np.array([5.0, 0, 2, 2, 1, 3, 0, 4])), [2, 5])
    assert_array_equal(series.local_maxima(np.array([0.0, 1, 0, 1, 0])), [1, 3])


def test_ranks_are_those_of_a_binary_search(backend):
    ordered = np.sort(STOPS)
    assert_array_equal(series.ranks(ordered, STARTS), ordered.searchsorted(STARTS))


def test_likeness_is_pearsons_r_with_the_other_rows(backend):
    rows = NOISE[:480].reshape(40, 12) + np.arange(12)
    places, widths = np.arange(40), 5 + np.arange(40) % 8
    scaled = zscore(rows, axis=1)
    others = [scaled[max(i - 3, 0) : i + 5].sum(axis=0) - scaled[i] for i in places]
    expected = [np.corrcoef(rows[i, :n], others[i][:n])[0, 1] for i, n in enumerate(widths)]
    assert_allclose(
        series.template_correlation(rows.copy(), widths, places - 3, places + 5), expected
    )


def test_a_row_that_is_constant_or_alone_is_like_nothing(backend):
    rows = np.array([[1.0, 2, 4], [3, 3, 3], [1, 2, 3]])
    assert_array_equal(
        series.template_correlation(rows, [3, 3, 3], [0, 0, 2], [2, 3, 3]), [0, 0, 0]
    )


@pytest.mark.parametrize("shortest", [2, 3, 4, 7])
def test_constant_runs_are_the_long_groups_of_equal_samples(shortest):
    lengths = np.random.default_rng(0).integers(1, 10, 50)
    lasts, long = lengths.cumsum() - 1, lengths >= shortest
    found = series.constant_runs(np.repeat(NOISE[:50], lengths), shortest)
    assert_array_equal(found, [(lasts - lengths + 1)[long], lasts[long]])
