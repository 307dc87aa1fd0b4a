"""The discrete transforms and denoising.

Arrays are C-contiguous batches of signals along the last axis. Those of one call are all float32
or all float64. A mode, rule or kind of shrinking is passed as its position in the tuples below,
which follow the enumerations of the C++ headers.
"""

from collections.abc import Hashable, Sequence
from typing import Any, Protocol

from ppgfast._base.arrays import FloatArray

MODES = (
    "zero",
    "constant",
    "symmetric",
    "periodic",
    "smooth",
    "periodization",
    "reflect",
    "antisymmetric",
    "antireflect",
)
RULES = ("universal", "adaptive", "bayes", "sure", "minimax", "given")
SHRINKS = ("hard", "soft", "garrote")

PERIODIZATION = MODES.index("periodization")
MAX_ORDER = 38
MAX_LEVELS = 64
MAX_TAPS = 10240


class Filters(Protocol):
    """A wavelet in the form that one backend runs."""

    @property
    def taps(self) -> int:
        """The length of each of its filters."""


class WaveletKernels(Hashable, Protocol):
    """What each backend's `WaveletEngine` offers."""

    def daubechies(self, order: int, /) -> Filters:
        """One of db1 to db38, by lifting."""

    def from_filters(self, bank: FloatArray, /) -> Filters:
        """Any wavelet, from float64 rows dec_lo, dec_hi, rec_lo and rec_hi of an even length."""

    def wavedec(self, wavelet: Any, x: FloatArray, levels: int, mode: int, /) -> list[FloatArray]:
        """The approximation, then the details from the coarsest, for one level or more."""

    def waverec(
        self, wavelet: Any, bands: Sequence[FloatArray], mode: int, out: FloatArray, /
    ) -> None:
        """The inverse. The bands have the lengths that `wavedec` gives for the length of `out`."""

    def try_wavedec(
        self, wavelet: Any, x: object, level: object, mode: int, /
    ) -> list[FloatArray] | None:
        """`wavedec` of unchecked arguments, or None unless they are plainly in order.

        On a short signal the checks take as long in Python as the transform does. A backend
        may always decline.
        """

    def try_waverec(self, wavelet: Any, bands: Sequence[object], mode: int, /) -> FloatArray | None:
        """The same for `waverec`."""

    def swt_level(
        self, wavelet: Any, x: FloatArray, level: int, approx: FloatArray, detail: FloatArray, /
    ) -> None:
        """One periodic, undecimated level, counted from 1."""

    def iswt_level(
        self, wavelet: Any, approx: FloatArray, detail: FloatArray, level: int, out: FloatArray, /
    ) -> None:
        """Its inverse."""

    def decimated_mra(
        self, wavelet: Any, x: FloatArray, mode: int, parts: Sequence[FloatArray], /
    ) -> None:
        """Fill two or more `parts`, shaped as `x`, with what each band of `wavedec` rebuilds."""

    def stationary_mra(self, wavelet: Any, x: FloatArray, parts: Sequence[FloatArray], /) -> None:
        """The same for the periodic, undecimated transform."""

    def split_packets(
        self, wavelet: Any, parents: FloatArray, mode: int, children: FloatArray, /
    ) -> None:
        """Rows 2i and 2i + 1 of `children` become the approximation and the detail of row i."""

    def merge_packets(
        self, wavelet: Any, children: FloatArray, mode: int, parents: FloatArray, /
    ) -> None:
        """Its inverse."""

    def shrink(self, x: FloatArray, threshold: float, kind: int, out: FloatArray, /) -> None:
        """Shrink by a threshold of 0 or more. NaN stays NaN."""

    def denoise(
        self,
        wavelet: Any,
        x: FloatArray,
        levels: int,
        rule: int,
        kind: int,
        mode: int,
        stationary: bool,
        noise_window: int,
        thresholds: Sequence[float],
        out: FloatArray,
        /,
    ) -> None:
        """The fused job, with the options of ppgfast/denoise.hpp."""


def band_lengths(length: int, levels: int, taps: int, mode: int) -> list[int]:
    """The length of the signal, then that of each level."""
    extra = 1 if mode == PERIODIZATION else taps - 1
    lengths = [length]
    for _ in range(levels):
        lengths.append((lengths[-1] + extra) // 2)
    return lengths
