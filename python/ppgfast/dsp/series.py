"""Filters and loops over segments of one signal, for the layers above. Results are float64."""

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast._engine import engine


def lowpass_taps(
    cutoff_hz: float, fs: float, half_width_s: float, *, delay: float = 0.0
) -> FloatArray:
    """An odd number of taps that sum to 1: a Hann-windowed sinc with half gain at `cutoff_hz`.

    With `delay`, a fraction of a sample, `fir` gives the filtered signal that much later.
    """
    reach = max(half_width_s * fs, 1.0)
    lags = np.arange(-int(reach + delay), int(reach + delay) + 1) - delay
    window = np.cos(0.5 * np.pi * np.minimum(np.abs(lags) / reach, 1.0)) ** 2
    taps: FloatArray = np.sinc(2 * min(cutoff_hz / fs, 0.5) * lags) * window
    taps /= taps.sum()
    return taps


def fir(x: FloatArray, taps: ArrayLike, *, step: int = 1) -> FloatArray:
    """`Σ taps[k]·x[j + k − len(taps)//2]` at every `step`-th `j`. The ends of `x` are held."""
    out = np.empty(-(-x.size // step))
    engine().series.fir(np.ascontiguousarray(x), _reals(taps), step, out)
    return out


def resample_segments(
    x: FloatArray, starts: ArrayLike, stops: ArrayLike, length: int, *, endpoint: bool = True
) -> FloatArray:
    """`x` at `length` even places from each start to its stop, of shape `(len(starts), length)`.

    The bounds are fractional sample positions. The interpolation is cubic, and does not filter.
    """
    origins = _reals(starts)
    steps = (_reals(stops) - origins) / max(length - endpoint, 1)
    out = np.empty((origins.size, length))
    engine().series.resample_segments(np.ascontiguousarray(x), origins, steps, out)
    return out


def window_argmax(x: FloatArray, starts: ArrayLike, stops: ArrayLike) -> IndexArray:
    """The index in `x` of the largest number of each `x[start:stop]`, or -1 if it holds none."""
    firsts = _indices(starts)
    out = np.empty(firsts.size, np.intp)
    engine().series.window_argmax(_reals(x), firsts, _indices(stops), out)
    return out


def window_median(x: FloatArray, starts: ArrayLike, stops: ArrayLike) -> FloatArray:
    """The median of each `x[start:stop]` without its NaN. It suits short windows that slide."""
    firsts = _indices(starts)
    out = np.empty(firsts.size)
    engine().series.window_median(_reals(x), firsts, _indices(stops), out)
    return out


def first_crossing(
    x: FloatArray, starts: ArrayLike, stops: ArrayLike, levels: ArrayLike
) -> FloatArray:
    """The fractional position at which `x` first falls to each level, or NaN if it does not.

    Each search runs from its start to its stop inclusive, forwards or backwards.
    """
    firsts = _indices(starts)
    out = np.empty(firsts.size)
    heights = np.empty(firsts.size)
    heights[:] = levels
    engine().series.first_crossing(_reals(x), firsts, _indices(stops), heights, out)
    return out


def local_maxima(x: FloatArray) -> IndexArray:
    """The indices at which `x` is above the sample before and not below the one after."""
    out = np.empty(x.size // 2, np.intp)
    return out[: engine().series.local_maxima(_reals(x), out)].copy()


def ranks(ordered: IndexArray, keys: IndexArray) -> IndexArray:
    """`ordered.searchsorted(keys)`, several times sooner if the keys are nearly in order too."""
    out = np.empty(keys.size, np.intp)
    engine().series.ranks(_indices(ordered), _indices(keys), out)
    return out


def template_correlation(
    rows: FloatArray, widths: ArrayLike, starts: ArrayLike, stops: ArrayLike
) -> FloatArray:
    """Pearson's r of each `rows[i, :widths[i]]` with the mean shape of the others in its window.

    Row `i` must lie in `rows[starts[i]:stops[i]]`. Without spread, r is 0. The rows are left
    centred and of unit length.
    """
    out = np.empty(len(rows))
    engine().series.template_correlation(
        rows, _indices(widths), _indices(starts), _indices(stops), out
    )
    return out


def true_runs(mask: BoolArray) -> tuple[IndexArray, IndexArray]:
    """The starts and stops of the runs of True in `mask`."""
    padded = np.zeros(mask.size + 2, np.bool_)
    padded[1:-1] = mask
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges[::2], edges[1::2]


def constant_runs(x: FloatArray, shortest: int) -> tuple[IndexArray, IndexArray]:
    """The first and last index of each run of `shortest` or more equal samples, two at least."""
    equal, covered = x[1:] == x[:-1], 2
    while covered < shortest:  # doubling: coarse signals have far too many short runs to list
        shift = min(covered - 1, shortest - covered)
        equal, covered = equal[shift:] & equal[:-shift], covered + shift
    starts, stops = true_runs(equal)
    return starts, stops + covered - 2


def _reals(values: ArrayLike) -> FloatArray:
    return np.ascontiguousarray(values, np.float64)


def _indices(values: ArrayLike) -> IndexArray:
    return np.ascontiguousarray(values, np.intp)
