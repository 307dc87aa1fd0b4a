import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf
from ppgfast.pulse.cycles import components, phase_grid

POINTS = 16
PHASE = np.arange(POINTS) / POINTS
MEAN = 3 * np.sin(2 * np.pi * PHASE)
MEMORY = 0.7
DEPTH = 0.6


def process(cycles, seed=0):
    """A periodic mean, plus first-order autoregressive noise times 1 + DEPTH cos(2 pi t)."""
    white = np.random.default_rng(seed).standard_normal(cycles * POINTS + 99)
    noise = np.convolve(white, MEMORY ** np.arange(100), "valid") * np.sqrt(1 - MEMORY**2)
    return (MEAN + (1 + DEPTH * np.cos(2 * np.pi * PHASE)) * noise.reshape(-1, POINTS)).ravel()


def known_components():
    """The Fourier coefficients in t of g(t) g(t + u) r(u), multiplied out by hand."""
    turn = np.exp(2j * np.pi * PHASE)
    rows = [1 + DEPTH**2 / 2 * turn.real, DEPTH / 2 * (1 + turn), DEPTH**2 / 4 * turn, 0 * turn]
    return np.array(rows) * MEMORY ** np.arange(POINTS)


def statistics(x, beats=None, **options):
    beats = np.arange(x.size // POINTS + 1) if beats is None else beats
    return pf.cycle_statistics(x, POINTS, beats, points=POINTS, **options)


@pytest.mark.parametrize("estimator", ["synphase", "component"])
def test_both_estimators_converge_to_the_known_components(estimator):
    known, errors = known_components(), []
    for cycles in (100, 1600, 25_600):
        result = statistics(process(cycles), components=3)
        errors.append(np.abs(getattr(result, estimator) - known).max())
    assert errors[0] > 2 * errors[1] > 4 * errors[2]
    assert errors[2] < 0.01
    assert_allclose(getattr(result, f"{estimator}_mean"), known.mean(axis=1), atol=0.01)


def test_moments_and_distribution_are_those_of_the_stacked_cycles():
    x = process(200)
    stacked, result = x.reshape(-1, POINTS), statistics(x, bins=10)
    assert (result.cycle_count, result.period_s) == (200, 1)
    assert_allclose(result.table()["mean"], stacked.mean(axis=0))
    assert_allclose(result.variance, stacked.var(axis=0, ddof=1))
    counts = [np.histogram(values, 10, (x.min(), x.max()))[0] for values in stacked.T]
    assert_allclose(result.distribution, np.array(counts) / 200)


@pytest.mark.parametrize("most_by_matrix", [POINTS, 0], ids=["matrix", "fft"])
def test_lags_reach_only_into_adjacent_good_cycles(monkeypatch, most_by_matrix):
    monkeypatch.setattr(components, "_MOST_POINTS_BY_MATRIX", most_by_matrix)
    monkeypatch.setattr(phase_grid, "_BATCH_VALUES", 3 * POINTS)
    x = process(12)
    x[7 * POINTS + 5] = np.nan
    beats = pd.DataFrame({"onset_s": np.arange(12), "end_s": np.arange(1, 13)})
    beats["good"] = beats.index != 3
    usable = [0, 1, 2, 4, 5, 6, 8, 9, 10, 11]
    mean = x.reshape(-1, POINTS)[usable].mean(axis=0)
    covariance, excess = np.empty((2, POINTS, POINTS))
    for t, u in np.ndindex(POINTS, POINTS):
        starts = np.array([n * POINTS + t for n in usable if n + (t + u) // POINTS in usable])
        now, later, means = x[starts], x[starts + u], mean[[t, (t + u) % POINTS]]
        covariance[t, u] = np.mean((now - means[0]) * (later - means[1]))
        level = mean.mean()
        excess[t, u] = np.mean((now - level) * (later - level)) - np.prod(means - level)
    basis = np.exp(-2j * np.pi * np.outer(np.arange(9), PHASE)) / POINTS
    result = statistics(x, beats)
    assert result.cycle_count == 10
    assert_allclose(result.synphase, basis @ covariance, atol=1e-12)
    assert_allclose(result.component, basis @ excess, atol=1e-12)


def test_a_fine_grid_needs_no_matrix_of_all_pairs_of_phases():
    x = np.random.default_rng(0).standard_normal((40, 2560))
    tracemalloc.start()
    result = pf.cycle_statistics(x.ravel(), 2560, np.arange(41), points=2560)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2560**2 * 8 / 2
    assert_allclose(result.synphase[:, 0], np.fft.rfft(x.var(axis=0))[:9] / 2560, atol=1e-12)


def test_an_offset_costs_no_digits():
    x = process(50)
    plain, shifted = statistics(x), statistics(x + 1e6)
    assert_allclose(shifted.synphase, plain.synphase, atol=1e-8)
    assert_allclose(shifted.component, plain.component, atol=1e-8)


def test_cycles_of_changing_length_share_one_grid():
    bounds_s = np.cumsum(np.random.default_rng(0).uniform(0.6, 1.2, 30))
    cycles = np.interp(np.arange(30_000) / 1000, bounds_s, np.arange(30))
    result = pf.cycle_statistics(np.cos(2 * np.pi * cycles), 1000, bounds_s)
    assert_allclose(result.mean, np.cos(2 * np.pi * result.phase), atol=1e-4)
    assert result.variance.max() < 1e-8


def test_beats_are_found_if_not_given(pulse):
    result = pf.cycle_statistics(pulse, 125)
    assert result.cycle_count > 30
    assert result.period_s == pytest.approx(1 / 1.2, rel=0.01)
    good = pf.find_beats(pulse, 125).query("good")
    time_s = np.linspace(good.onset_s, good.end_s, 64, endpoint=False)
    stacked = np.interp(time_s, np.arange(pulse.size) / 125, pulse)
    assert_allclose(result.mean, stacked.mean(axis=1), atol=0.005)


def test_too_few_cycles_leave_nan():
    none = pf.cycle_statistics(np.zeros(2000), 100)
    assert none.cycle_count == 0
    assert none.table().empty
    assert np.isnan(none.synphase).all()
    one = statistics(process(1))
    assert_allclose(one.mean, process(1))
    assert np.isnan(one.variance).all()
    assert np.isnan(one.synphase).tolist() == [[False] + [True] * (POINTS - 1)] * 9


def test_misuse_is_named():
    with pytest.raises(ValueError, match="components=9"):
        statistics(process(5), components=9)
    with pytest.raises(MemoryError, match="10000000000 points"):
        pf.cycle_statistics(process(5), POINTS, points=10**10)
