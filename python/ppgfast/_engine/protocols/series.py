"""Filters and loops over segments of one signal."""

from typing import Protocol

from ppgfast._base.arrays import FloatArray, IndexArray


class SeriesKernels(Protocol):
    """Every array is C-contiguous, and float64 or intp unless it is said otherwise.

    Most kernels fill `out`. Positions outside `x` are moved to its nearest end.
    """

    def fir(self, x: FloatArray, taps: FloatArray, step: int, out: FloatArray) -> None:
        """`out[j] = Σ taps[k]·x[j·step + k − len(taps)//2]`. `x` may be float32."""

    def resample_segments(
        self, x: FloatArray, starts: FloatArray, steps: FloatArray, out: FloatArray
    ) -> None:
        """`out[i, j]` is the Catmull-Rom spline of `x` at `starts[i] + j·steps[i]`.

        `x` may be float32. A position that is NaN gives NaN.
        """

    def squared_error(self, x: FloatArray, reference: FloatArray) -> float:
        """The sum of `(x - reference)**2` wherever the reference is not NaN."""

    def window_argmax(
        self, x: FloatArray, starts: IndexArray, stops: IndexArray, out: IndexArray
    ) -> None:
        """The index of the first largest number in each `x[start:stop]`, or -1 if there is none."""

    def window_median(
        self, x: FloatArray, starts: IndexArray, stops: IndexArray, out: FloatArray
    ) -> None:
        """The median of the numbers in each `x[start:stop]`, or NaN if there is none."""

    def first_crossing(
        self,
        x: FloatArray,
        starts: IndexArray,
        stops: IndexArray,
        levels: FloatArray,
        out: FloatArray,
    ) -> None:
        """Where the line through `x` first falls to each level, from start to stop inclusive."""

    def local_maxima(self, x: FloatArray, out: IndexArray) -> int:
        """Writes each `i` with `x[i-1] < x[i] >= x[i+1]`, and counts them.

        `out` has `len(x) // 2` places.
        """

    def ranks(self, ordered: IndexArray, keys: IndexArray, out: IndexArray) -> None:
        """How many of `ordered` are below each key. Each search starts where the last ended."""

    def template_correlation(
        self,
        rows: FloatArray,
        widths: IndexArray,
        starts: IndexArray,
        stops: IndexArray,
        out: FloatArray,
    ) -> None:
        """Pearson's r of each row with its template: the sum of the other rows of its window.

        The rows are first centred and scaled to unit length, in place. Row `i` is compared over
        its first `widths[i]` columns, and must lie in its window. If the row or its template is
        constant, r is 0.
        """
