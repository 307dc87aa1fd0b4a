"""The compiled beat detector. Its twin is the NumPy detector in `pulse/beats`, a layer above."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

from numpy.typing import NDArray

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast._base.blocks import Progress, Reader

Signal: TypeAlias = tuple[Reader, int, float]
"""A reader, the number of its samples and their rate. It is called on the caller's thread alone."""

Columns: TypeAlias = tuple[NDArray[Any], ...]
"""The fields of `pulse.beats.table.Beats`, in their order."""


class BeatKernels(Protocol):
    """Every array is C-contiguous, and samples are float64, also those that a reader gives."""

    def find_polarity(self, signal: Signal, /) -> list[tuple[int, int, bool]]:
        """The start and stop of each stretch of one polarity, and whether its pulses point down."""

    def find(
        self,
        signal: Signal,
        polarity: str,
        block_size: int,
        progress: Progress | None,
        axes: Sequence[Signal] | None,
        /,
    ) -> Columns:
        """The beats of a whole recording. A `block_size` of 0 is the usual one.

        The swings of an arm are rejected unless `axes` is None. It holds the three of an
        accelerometer, or none.
        """

    def detect(
        self, x: FloatArray, fs: float, first: int, inverted: bool, /
    ) -> tuple[Columns, BoolArray]:
        """The beats of `x`, which starts at sample `first`, and which of them are whole."""

    def with_kinds(
        self,
        onset_s: FloatArray,
        end_s: FloatArray,
        beat_s: FloatArray,
        beat_error_s: FloatArray,
        kind: IndexArray,
        /,
    ) -> IndexArray:
        """The kinds of these beats, worked out anew."""

    def vote(self, x: FloatArray, fs: float, /) -> tuple[float, float, float]:
        """The fields of `Votes` for `x` as one cell, once it is repaired."""

    def stages(
        self, x: FloatArray, fs: float, first: int, inverted: bool, /
    ) -> dict[str, NDArray[Any]]:
        """What each stage of `detect` finds, by name, to be held against its twin."""
