"""What a job is given so that it can work through a long signal without holding it whole."""

from collections.abc import Callable
from typing import TypeAlias

from ppgfast._base.arrays import FloatArray

Reader: TypeAlias = Callable[[int, int], FloatArray]
"""Gives the values from `start` up to `stop`, where 0 <= start < stop <= length, in any thread."""

Progress: TypeAlias = Callable[[float], None]
"""Takes the fraction of the work that is done."""


def reader_of(signal: FloatArray) -> Reader:
    """A `Reader` of an array in memory."""
    return lambda start, stop: signal[start:stop]
