"""The continuous transforms, as banks of filters that are planned once and run many times.

In both banks a sample that is not finite is a gap: it makes NaN of every result whose filter
covers it, and of no other.
"""

from collections.abc import Sequence
from typing import Any, Protocol

from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray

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


class CwtKernels(Protocol):
    """Makes the banks. `single` asks for float32 in place of float64."""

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
