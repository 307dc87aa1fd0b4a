"""The pulse as a periodically correlated process: its statistics at each phase of the cycle."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_count, as_rate, as_series
from ppgfast._base.arrays import BoolArray, ComplexArray, FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast._base.memory import require_memory
from ppgfast.pulse.cycles.components import Components
from ppgfast.pulse.cycles.phase_grid import Cycles

# A cycle continues another if it begins within this share of a sample of the other's end.
_SAME_TIME_SAMPLES = 0.01
# The memory that a phase takes for each component and each bin, with the temporaries.
_BYTES_PER_COMPONENT, _BYTES_PER_BIN = 160, 32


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
        points * ((highest + 1) * _BYTES_PER_COMPONENT + bins * _BYTES_PER_BIN),
        f"A grid of {points} points with {highest} components and {bins} bins",
        "Pass fewer.",
    )
    cycles = Cycles.of(signal, rate, beats).only_good()
    whole, mean, bin_edges = _first_pass(cycles, points, bins)
    count = int(whole.sum())
    sums = Components(whole, _followed(cycles, whole), points, highest)
    counts, squares = _second_pass(cycles, whole, mean, bin_edges, sums)
    return CycleStatistics(
        cycle_count=count,
        period_s=float(_quotient((cycles.end_s - cycles.onset_s)[whole].sum(), count)),
        phase=np.arange(points) / points,
        mean=mean,
        variance=_quotient(squares, count - 1),
        distribution=_quotient(counts, count),
        bin_edges=bin_edges,
        synphase=sums.synphase(),
        component=sums.component(mean),
    )


def _first_pass(cycles: Cycles, points: int, bins: int) -> tuple[BoolArray, FloatArray, FloatArray]:
    """Which cycles are without a gap, their mean, and bins over their values."""
    whole, sums = np.zeros(cycles.onset_s.size, bool), np.zeros(points)
    least, greatest = np.inf, -np.inf
    for rows in cycles.batches(points):
        values = cycles.resampled(rows, points)
        whole[rows] = ~np.isnan(values[:, 0])
        values = values[whole[rows]]
        sums += values.sum(axis=0)
        least, greatest = values.min(initial=least), values.max(initial=greatest)
    if not whole.any():
        return whole, np.full(points, np.nan), np.full(bins + 1, np.nan)
    return whole, sums / whole.sum(), np.linspace(least, greatest, bins + 1)


def _followed(cycles: Cycles, whole: BoolArray) -> BoolArray:
    """Which whole cycles have another whole one directly after them."""
    steps_s = np.abs(cycles.onset_s[1:] - cycles.end_s[:-1])
    followed = np.zeros_like(whole)
    followed[:-1] = whole[:-1] & whole[1:] & (steps_s * cycles.fs <= _SAME_TIME_SAMPLES)
    return followed


def _second_pass(
    cycles: Cycles, whole: BoolArray, mean: FloatArray, bin_edges: FloatArray, sums: Components
) -> tuple[FloatArray, FloatArray]:
    """The counts by phase and bin, and the summed squares of the deviations from `mean`.

    The deviations are also added to `sums`.
    """
    points, bins = mean.size, bin_edges.size - 1
    counts, squares = np.zeros(points * bins), np.zeros(points)
    for rows in cycles.batches(points):
        values = cycles.resampled(slice(rows.start, rows.stop + 1), points)
        deviations, own = values - mean, np.flatnonzero(whole[rows])
        sums.add(rows, deviations)
        squares += np.square(deviations[own]).sum(axis=0)
        places = np.searchsorted(bin_edges[1:-1], values[own], side="right")
        counts += np.bincount((places + bins * np.arange(points)).ravel(), minlength=counts.size)
    return counts.reshape(points, bins), squares


def _quotient(sums: FloatArray, counts: FloatArray | int) -> FloatArray:
    return np.asarray(sums / np.where(np.greater(counts, 0), counts, np.nan))
