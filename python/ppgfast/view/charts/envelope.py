"""Thins a signal for drawing, keeping the extremes of every stretch so that no spike is lost."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import blocks

Reader = Callable[[int, int], FloatArray]

# About the pixels across a chart.
COLUMNS = 1200
# Up to this many samples a column, a line through them all is both quick and truer to the eye.
_SAMPLES_PER_COLUMN = 6
# The index keeps the extremes of stretches of at least this length, and at most so many of them.
_LEAST_STRETCH = 256
_MOST_STRETCHES = 1 << 20
_BLOCK = 1 << 20


class Outline(NamedTuple):
    """The least and greatest value around each time. They are one array if nothing was thinned."""

    time_s: FloatArray
    low: FloatArray
    high: FloatArray

    @property
    def is_thinned(self) -> bool:
        """Whether each point stands for many samples."""
        return self.low is not self.high


def outline(samples: FloatArray, fs: float, first: int = 0, columns: int = COLUMNS) -> Outline:
    """The outline of `samples`, which begin at sample number `first`."""
    if samples.size <= _SAMPLES_PER_COLUMN * columns:
        return Outline((first + np.arange(samples.size)) / fs, samples, samples)
    return _in_columns(samples, samples, first, 1, fs, columns)


class EnvelopeIndex:
    """Outlines any stretch of a long signal, in a time that does not grow with the stretch."""

    def __init__(self, read: Reader, length: int, fs: float) -> None:
        self._read, self._fs = read, fs
        self._stretch = stretch = max(_LEAST_STRETCH, -(-length // _MOST_STRETCHES))
        extremes = []
        for block in blocks(length, max(1, _BLOCK // stretch) * stretch):
            samples = read(block.start, block.stop)
            extremes.append(_extremes(samples, samples, stretch))
        self._low, self._high = np.concatenate(extremes, axis=1)

    def outline(self, start: int, stop: int) -> Outline:
        """The outline of the samples from `start` up to `stop`."""
        if stop - start < self._stretch * COLUMNS:
            return outline(self._read(start, stop), self._fs, start)
        kept = slice(start // self._stretch, -(-stop // self._stretch))
        first = kept.start * self._stretch
        return _in_columns(self._low[kept], self._high[kept], first, self._stretch, self._fs)


def _in_columns(
    low: FloatArray, high: FloatArray, first: int, stretch: int, fs: float, columns: int = COLUMNS
) -> Outline:
    """Merge extremes, each of `stretch` samples from number `first` on, into the columns."""
    size = -(-low.size // columns)
    starts = np.arange(0, low.size, size)
    middles = (starts + np.minimum(starts + size, low.size)) * stretch / 2 - 0.5
    return Outline((first + middles) / fs, *_extremes(low, high, size))


def _extremes(low: FloatArray, high: FloatArray, size: int) -> tuple[FloatArray, FloatArray]:
    """The least of `low` and the greatest of `high` in each `size` values, leaving out gaps."""
    starts = np.arange(0, low.size, size)
    return np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)
