"""Searches along a sampled curve, one for each beat and all at once, timed between samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppgfast._engine.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import first_crossing, local_maxima, ranks, window_argmax

_NEIGHBOURHOOD = np.array([[-1], [0], [1]])
# A point can lie exactly between two samples. This share of a sample, far more than any rounding
# of its time, gives it to the later one wherever the block starts.
_TIE_BREAK = 1e-5


@dataclass(frozen=True)
class Curve:
    """The contour or a derivative of it. Positions are the contour's, and NaN means nowhere."""

    values: FloatArray
    shift: float = 0.0  # the position of `values[0]`

    def derivative(self) -> "Curve":
        """The change per sample."""
        return Curve(self.values[1:] - self.values[:-1], self.shift + 0.5)

    def __neg__(self) -> "Curve":
        return Curve(-self.values, self.shift)

    def at(self, position: FloatArray) -> FloatArray:
        """The height at each position, on a parabola through the three nearest samples."""
        index = self._index(position)
        before, here, after = self._around(index)
        offset = position - self.shift - index
        height: FloatArray = here + offset / 2 * (
            after - before + offset * (after + before - 2 * here)
        )
        return height

    def highest(self, start: FloatArray, stop: FloatArray) -> FloatArray:
        """The highest point from `start` to `stop`."""
        stops = (self._index(stop) + 1) * (start <= stop)
        return self._vertex(window_argmax(self.values, self._index(start), stops))

    def highest_summit(self, start: FloatArray, stop: FloatArray) -> FloatArray:
        """The highest local maximum from `start` to `stop`."""
        summits = self._summits
        first, last = (ranks(summits, self._index(bound)) for bound in (start, stop))
        best = window_argmax(self.values[summits], first, last * (start <= stop))
        return self._vertex(np.append(summits, -1)[best])

    def falls_to(
        self, level: FloatArray | float, start: FloatArray, stop: FloatArray
    ) -> FloatArray:
        """Where the curve first falls to `level` on the way from `start` to `stop`."""
        bounded = np.isfinite(start + stop)
        first, last = self._index(start) * bounded, self._index(stop) * bounded
        return only(first_crossing(self.values, first, last, level) + self.shift, bounded)

    def _vertex(self, index: IndexArray) -> FloatArray:
        """The top of the parabola through each index and its neighbours. -1 gives NaN."""
        before, here, after = self._around(index)
        bend = 2 * here - before - after
        offset = (after - before) / np.where(bend > 0, 2 * bend, np.inf)
        return only(index + self.shift + np.maximum(np.minimum(offset, 0.5), -0.5), index >= 0)

    @cached_property
    def _summits(self) -> IndexArray:
        return local_maxima(self.values)

    def _around(self, index: IndexArray) -> FloatArray:
        values: FloatArray = self.values.take(index + _NEIGHBOURHOOD, mode="clip")
        return values

    def _index(self, position: FloatArray) -> IndexArray:
        # fmax, unlike clip, turns NaN into an index that can be read; the result is NaN anyway.
        nearest = position + (0.5 + _TIE_BREAK - self.shift)
        np.fmin(np.fmax(nearest, 0.0, out=nearest), self.values.size - 1.0, out=nearest)
        return nearest.astype(np.intp)


def only(position: FloatArray, present: BoolArray) -> FloatArray:
    """The positions where `present`, and NaN elsewhere."""
    return np.where(present, position, np.nan)


def either(position: FloatArray, otherwise: FloatArray) -> FloatArray:
    """The positions, with `otherwise` in place of NaN."""
    return np.where(np.isnan(position), otherwise, position)
