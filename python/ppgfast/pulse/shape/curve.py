"""Searches along a sampled curve, one for each beat and all at once, timed between samples."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._engine import engine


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
        return self._search(engine().curve.at, position)

    def highest(self, start: FloatArray, stop: FloatArray) -> FloatArray:
        """The highest point from `start` to `stop`."""
        return self._search(engine().curve.highest, start, stop)

    def highest_summit(self, start: FloatArray, stop: FloatArray) -> FloatArray:
        """The highest local maximum from `start` to `stop`."""
        return self._search(engine().curve.highest_summit, start, stop)

    def falls_to(
        self, level: FloatArray | float, start: FloatArray, stop: FloatArray
    ) -> FloatArray:
        """Where the curve first falls to `level` on the way from `start` to `stop`."""
        return self._search(engine().curve.falls_to, np.full(start.size, level, float), start, stop)

    def _search(self, kernel: Callable[..., None], *arguments: FloatArray) -> FloatArray:
        out = np.empty(arguments[0].size)
        kernel(self.values, self.shift, *map(np.ascontiguousarray, arguments), out)
        return out


def polyline(knots: FloatArray, heights: FloatArray, length: int) -> FloatArray:
    """The straight lines between the knots, at each position below `length`. The ends hold."""
    out = np.empty(length)
    engine().curve.polyline(knots, heights, out)
    return out


def only(position: FloatArray, present: BoolArray) -> FloatArray:
    """The positions where `present`, and NaN elsewhere."""
    return np.where(present, position, np.nan)


def either(position: FloatArray, otherwise: FloatArray) -> FloatArray:
    """The positions, with `otherwise` in place of NaN."""
    return np.where(np.isnan(position), otherwise, position)
