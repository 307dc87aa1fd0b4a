"""The numba twin of cpp/src/series/curve.hpp."""

import math

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._engine.twins.runtime import kernel
from ppgfast._engine.twins.series import argmax, crossing

_TIE_BREAK = 1e-5


@kernel
def _nearest(x: FloatArray, shift: float, position: float) -> int:
    place = position + (0.5 + _TIE_BREAK - shift)
    return int(min(place, x.size - 1)) if place > 0 else 0


@kernel
def _around(x: FloatArray, index: int) -> tuple[float, float, float]:
    return x[max(index - 1, 0)], x[index], x[min(index + 1, x.size - 1)]


@kernel
def _vertex(x: FloatArray, shift: float, index: int) -> float:
    if index < 0:
        return math.nan
    before, here, after = _around(x, index)
    bend = 2 * here - before - after
    offset = (after - before) / (2 * bend) if bend > 0 else 0.0
    return index + shift + min(max(offset, -0.5), 0.5)


@kernel
def _at(x: FloatArray, shift: float, positions: FloatArray, out: FloatArray) -> None:
    for i, position in enumerate(positions):
        index = _nearest(x, shift, position)
        before, here, after = _around(x, index)
        offset = position - shift - index
        out[i] = here + offset / 2 * (after - before + offset * (after + before - 2 * here))


@kernel
def _highest(
    x: FloatArray, shift: float, starts: FloatArray, stops: FloatArray, out: FloatArray
) -> None:
    for i in range(out.size):
        end = _nearest(x, shift, stops[i]) + 1 if starts[i] <= stops[i] else 0
        out[i] = _vertex(x, shift, argmax(x, _nearest(x, shift, starts[i]), end))


@kernel
def _highest_summit(
    x: FloatArray, shift: float, starts: FloatArray, stops: FloatArray, out: FloatArray
) -> None:
    for i in range(out.size):
        end = _nearest(x, shift, stops[i]) if starts[i] <= stops[i] else 0
        best, largest = -1, -np.inf
        for j in range(max(_nearest(x, shift, starts[i]), 1), end):
            if x[j - 1] < x[j] >= x[j + 1] and x[j] > largest:
                best, largest = j, x[j]
        out[i] = _vertex(x, shift, best)


@kernel
def _falls_to(
    x: FloatArray,
    shift: float,
    levels: FloatArray,
    starts: FloatArray,
    stops: FloatArray,
    out: FloatArray,
) -> None:
    for i in range(out.size):
        start, stop = _nearest(x, shift, starts[i]), _nearest(x, shift, stops[i])
        bounded = np.isfinite(starts[i] + stops[i])
        out[i] = crossing(x, start, stop, levels[i]) + shift if bounded else np.nan


class CurveEngine:
    """See `CurveKernels`. Callers work on blocks that fit the cache, so one thread is used."""

    def __init__(self, threads: int) -> None:
        self.threads = threads

    at = staticmethod(_at)
    highest = staticmethod(_highest)
    highest_summit = staticmethod(_highest_summit)
    falls_to = staticmethod(_falls_to)

    @staticmethod
    def polyline(knots: FloatArray, heights: FloatArray, out: FloatArray) -> None:
        """NumPy's, which numba would not beat."""
        out[:] = np.interp(np.arange(float(out.size)), knots, heights)
