"""Searches along a sampled curve, timed between its samples."""

from typing import Protocol

from ppgfast._base.arrays import FloatArray


class CurveKernels(Protocol):
    """Every array is C-contiguous float64, and each kernel fills `out`.

    `shift` is the position of `x[0]`. A position that is NaN is nowhere, and gives NaN. One outside
    the curve is moved to its nearest end.
    """

    def at(self, x: FloatArray, shift: float, positions: FloatArray, out: FloatArray, /) -> None:
        """The height on a parabola through the three nearest samples."""

    def highest(
        self, x: FloatArray, shift: float, starts: FloatArray, stops: FloatArray, out: FloatArray, /
    ) -> None:
        """The top of the parabola through the highest sample from each start to its stop."""

    def highest_summit(
        self, x: FloatArray, shift: float, starts: FloatArray, stops: FloatArray, out: FloatArray, /
    ) -> None:
        """The same for the highest local maximum, up to the sample before that of the stop."""

    def falls_to(
        self,
        x: FloatArray,
        shift: float,
        levels: FloatArray,
        starts: FloatArray,
        stops: FloatArray,
        out: FloatArray,
        /,
    ) -> None:
        """Where the curve first falls to each level, forwards or backwards."""

    def polyline(self, knots: FloatArray, heights: FloatArray, out: FloatArray, /) -> None:
        """`np.interp(range(out.size), knots, heights)`."""
