"""The pulse as a periodically correlated process: its statistics at each phase of the cycle."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_count, as_rate, as_series
from ppgfast._base.arrays import ComplexArray, FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast._base.memory import require_memory
from ppgfast.pulse.cycles.phase_grid import Cycles

# A cycle continues another if it begins within this share of a sample of the other's end.
_SAME_TIME_SAMPLES = 0.01
_BYTES_PER_PAIR = 160  # of phases, in all the sums and their temporaries


@dataclass(frozen=True, eq=False)
class CycleStatistics:
    """What `cycle_statistics` found. Whatever too few cycles leave open is NaN.

    Attributes
    ----------
    cycle_count : int
        The good cycles without a gap, on which all else rests.
    period_s : float
        Their mean duration.
    phase : ndarray, shape (points,)
        From 0 at the onset up to 1, in cycles. The lags of the components are the same.
    mean, variance : ndarray, shape (points,)
        Over the cycles, at each phase. The variance is the unbiased one.
    distribution : ndarray, shape (points, bins)
        The share of the cycles whose value at each phase falls in each bin.
    bin_edges : ndarray, shape (bins + 1,)
        In the signal's units, from its least value to its greatest.
    synphase, component : ndarray, shape (components + 1, points), complex
        The two estimates of the correlation components B_k(u): row k, column u.
    """

    cycle_count: int
    period_s: float
    phase: FloatArray
    mean: FloatArray
    variance: FloatArray
    distribution: FloatArray
    bin_edges: FloatArray
    synphase: ComplexArray
    component: ComplexArray

    @property
    def synphase_mean(self) -> ComplexArray:
        """The mean of each row of `synphase` over the lags."""
        return np.asarray(self.synphase.mean(axis=1))

    @property
    def component_mean(self) -> ComplexArray:
        """The mean of each row of `component` over the lags."""
        return np.asarray(self.component.mean(axis=1))

    def table(self) -> pd.DataFrame:
        """A row for each phase: `phase`, `time_s` in a cycle of mean length, `mean`, `variance`."""
        table = pd.DataFrame(
            {
                "phase": self.phase,
                "time_s": self.phase * self.period_s,
                "mean": self.mean,
                "variance": self.variance,
            }
        )
        return table if self.cycle_count else table.iloc[:0]

    def __repr__(self) -> str:
        return f"CycleStatistics({self.cycle_count} cycles at {self.phase.size} phases)"


def cycle_statistics(
    x: ArrayLike,
    fs: float,
    beats: pd.DataFrame | ArrayLike | None = None,
    *,
    points: int = 64,
    components: int | None = None,
    bins: int = 32,
) -> CycleStatistics:
    """The mean, variance, distribution and correlation components by phase of the cycle.

    The good beats are resampled to a common grid of phases. With m the mean and b(t, u) the
    covariance between the phases t and t + u, the correlation component B_k(u) is the mean over t
    of ``b(t, u) exp(-2 pi i k t)``. A stationary process has only B_0. A lag reaches into the
    next cycle only if that is good and follows directly.

    Parameters
    ----------
    x : array_like, shape (n,)
        The signal. It is taken as it is: wander of the baseline counts as variance.
    fs : float
        Sampling rate in hertz.
    beats : pandas.DataFrame or array_like, optional
        A table with `onset_s` and `end_s`, or the times in seconds at which cycles begin and
        end. By default `find_beats` finds them.
    points : int
        Phases in the grid.
    components : int, optional
        The highest k, up to ``points // 2``. The default is 8, or that limit if it is lower.
    bins : int
        Bins of the distribution.

    Returns
    -------
    CycleStatistics
        With `mean`, `variance`, `distribution`, `synphase`, `component`, `synphase_mean`,
        `component_mean`, their axes, and `table()`.

    Examples
    --------
    Noise whose variance is 1 + cos(2 pi t) has B_0(0) = 1 and B_1(0) = 1/2.

    >>> import numpy as np, ppgfast as pf
    >>> t = np.arange(64_000) / 64
    >>> x = np.sqrt(1 + np.cos(2 * np.pi * t)) * np.random.default_rng(0).normal(size=t.size)
    >>> statistics = pf.cycle_statistics(x, 64, np.arange(1001))
    >>> abs(statistics.synphase[:3, 0]).round(1)
    array([1. , 0.5, 0. ])
    """
    signal, rate = as_series(x), as_rate(fs)
    points, bins = as_count(points, "points", least=2), as_count(bins, "bins")
    highest = min(8, points // 2) if components is None else components
    if as_count(highest, "components", least=0) > points // 2:
        raise ArgumentError(
            f"components={highest} is more than {points} phases resolve. "
            f"Pass at most {points // 2}, or more points."
        )
    require_memory(
        points * (points + bins) * _BYTES_PER_PAIR,
        f"A grid of {points} points and {bins} bins",
        "Pass fewer.",
    )
    cycles = Cycles.of(signal, rate, beats).only_good()
    count, period_s, mean, bin_edges = _first_pass(cycles, points, bins)
    counts, centred, raw, pairs = _second_pass(cycles, mean, bin_edges)

    # Synphase: the covariance, averaged over the cycles. Component: the mean lagged product, less
    # the product of the periodic means.
    wave = mean - mean.mean()
    covariance = _by_lag(_quotient(centred, pairs))
    excess = _by_lag(_quotient(raw, pairs) - np.outer(wave, np.tile(wave, 2)))
    synphase, component = (
        np.fft.rfft(b, axis=0, norm="forward")[: highest + 1] for b in (covariance, excess)
    )
    return CycleStatistics(
        cycle_count=count,
        period_s=period_s,
        phase=np.arange(points) / points,
        mean=mean,
        variance=_quotient(np.diagonal(centred), count - 1),
        distribution=_quotient(counts, count),
        bin_edges=bin_edges,
        synphase=synphase,
        component=component,
    )


def _first_pass(
    cycles: Cycles, points: int, bins: int
) -> tuple[int, float, FloatArray, FloatArray]:
    """The number of whole cycles, their mean duration, their mean, and bins over their values."""
    count, total_s, sums = 0, 0.0, np.zeros(points)
    least, greatest = np.inf, -np.inf
    for rows in cycles.batches(points):
        values = cycles.resampled(rows, points)
        whole = ~np.isnan(values[:, 0])
        values = values[whole]
        count += len(values)
        total_s += (cycles.end_s[rows] - cycles.onset_s[rows])[whole].sum()
        sums += values.sum(axis=0)
        least, greatest = values.min(initial=least), values.max(initial=greatest)
    if not count:
        return 0, np.nan, np.full(points, np.nan), np.full(bins + 1, np.nan)
    return count, float(total_s / count), sums / count, np.linspace(least, greatest, bins + 1)


def _second_pass(
    cycles: Cycles, mean: FloatArray, bin_edges: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """The counts by phase and bin, and sums of products between phases of a cycle and the next.

    The sums have the shape (points, 2 * points): of deviations from `mean`, and of deviations from
    the overall level, which only keeps an offset from costing digits. Last comes how many products
    each column holds.
    """
    points, bins = mean.size, bin_edges.size - 1
    counts, pairs = np.zeros(points * bins), np.zeros(2)
    centred, raw = np.zeros((2, points, 2 * points))
    steps_s = np.abs(cycles.onset_s[1:] - cycles.end_s[:-1])
    continued = np.append(steps_s * cycles.fs <= _SAME_TIME_SAMPLES, False)
    for rows in cycles.batches(points):
        values = cycles.resampled(slice(rows.start, rows.stop + 1), points)
        whole = np.append(~np.isnan(values[:, 0]), False)
        size = rows.stop - rows.start
        own = np.flatnonzero(whole[:size])
        followed = np.flatnonzero(whole[:size] & whole[1 : size + 1] & continued[rows])
        pairs += own.size, followed.size
        for sums, deviations in ((centred, values - mean), (raw, values - mean.mean())):
            sums[:, :points] += deviations[own].T @ deviations[own]
            sums[:, points:] += deviations[followed].T @ deviations[followed + 1]
        places = np.searchsorted(bin_edges[1:-1], values[own], side="right")
        counts += np.bincount((places + bins * np.arange(points)).ravel(), minlength=counts.size)
    return counts.reshape(points, bins), centred, raw, np.repeat(pairs, points)


def _by_lag(products: FloatArray) -> FloatArray:
    """From products at the phases (t, t + u) to a matrix of (t, u)."""
    phases = np.arange(len(products))
    return np.take_along_axis(products, phases[:, None] + phases, axis=1)


def _quotient(sums: FloatArray, counts: FloatArray | int) -> FloatArray:
    return np.asarray(sums / np.where(np.greater(counts, 0), counts, np.nan))
