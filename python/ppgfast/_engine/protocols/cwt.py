"""The continuous transforms, as banks of filters that are planned once and run many times.

In both banks a sample that is not finite is a gap: it makes NaN of every result whose filter
covers it, and of no other.
"""

from collections.abc import Hashable, Sequence
from typing import Any, Protocol

from numpy.typing import NDArray

from ppgfast._base.arrays import ComplexArray, FloatArray

# A Morlet filter is cut off this many standard deviations from its centre. What is left out
# weighs 6e-7 of the filter in float32 and 3e-12 in float64.
MORLET_REACH_SINGLE = 5.0
MORLET_REACH_DOUBLE = 7.0


class Bank(Protocol):
    """Filters planned for one signal length and precision. Threads may share a bank."""

    def run(self, signals: FloatArray, out: NDArray[Any]) -> None:
        """Filter C-contiguous (signals, length) into (signals, filters, columns).

        `out` is C-contiguous too, except that a filter bank needs only its last axis to be.
        """


class CwtKernels(Hashable, Protocol):
    """Makes the banks, and works on their results.

    `single` asks for float32 in place of float64. The arrays of one call are of one precision.
    """

    def filter_bank(
        self,
        filters: Sequence[NDArray[Any]],
        leads: Sequence[int],
        length: int,
        single: bool,
        output: str = "complex",
    ) -> Bank:
        """Row r, column b is the sum of `filters[r][k] * x[b - leads[r] + k]`, with zeros outside.

        The filters are all float64 or all complex128, and `0 <= leads[r] < len(filters[r])`.
        Complex filters may also give their "magnitude" or "power" as the `output`.
        """

    def morlet_bank(
        self,
        cycles: FloatArray,
        omega0: float,
        length: int,
        single: bool,
        output: str,
        hop: int,
        pool: bool,
    ) -> Bank:
        """The scalogram at `cycles` per sample (float64), with `1 <= hop <= length`."""

    def coherence(
        self,
        x: ComplexArray,
        y: ComplexArray,
        smoothing: FloatArray,
        step: int,
        upsampling: FloatArray,
        coherence: FloatArray,
        phase: FloatArray,
        /,
    ) -> None:
        """Fill one row of squared `coherence` and of `phase` from two of finite coefficients.

        The two powers and `x * conj(y)` pass through two filters, each a table of (phases, taps).
        Output i of a filter stands at `p = i * step`, and is the sum of
        `table[p % phases, t] * input[p // phases + t]`. For `upsampling` the step is 1 and the
        phases are a power of two. `x` and `y` may be longer than the columns need.
        """

    def reassign(
        self,
        now: ComplexArray,
        later: ComplexArray,
        weights: FloatArray,
        edges: FloatArray,
        gains: FloatArray,
        out: Sequence[ComplexArray],
        /,
    ) -> None:
        """Move coefficients of (rows, columns) to the bin of their angle to those of `later`.

        There are as many bins as rows. `out[k]` becomes the sum over rows r of
        `gains[k] * weights[r] * now[r]`, where that angle is from `edges[k]` up to `edges[k + 1]`.
        Only the last axis of `now` and `later` need be contiguous.
        """
