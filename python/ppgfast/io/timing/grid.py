"""An even time grid, and the place of each row of a file on it."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader

Positions = NDArray[np.float64]
Rows = NDArray[np.int64]


@dataclass(frozen=True)
class Grid:
    """Where the rows fall, in samples. A row on a whole number gives that sample unchanged."""

    rows: int
    positions: Callable[[int, int], Positions]  # of a range of rows; they never fall
    gaps: Rows  # the first row after each gap, across which nothing is interpolated

    @classmethod
    def of_runs(cls, rows: int, breaks: Rows, skipped: Rows, gaps: Rows) -> "Grid":
        """Rows on consecutive samples, but for `skipped` samples before each row in `breaks`."""
        shifts = np.concatenate([[0.0], np.cumsum(skipped, dtype=np.float64)])

        def positions(start: int, stop: int) -> Positions:
            numbers = np.arange(start, stop)
            return np.asarray(numbers + shifts[np.searchsorted(breaks, numbers, "right")])

        return cls(rows, positions, gaps)

    @property
    def length(self) -> int:
        """The number of samples."""
        return round(self._position(self.rows - 1)) + 1

    @property
    def missing(self) -> int:
        """The number of samples in gaps."""
        edges = (self.positions(row - 1, row + 1) for row in self.gaps.tolist())
        return sum(max(0, math.ceil(after) - math.floor(before) - 1) for before, after in edges)

    def resampled(self, read: Reader) -> Reader:
        """Turn a reader of rows into a reader of samples."""
        return partial(self._read, read)

    def _position(self, row: int) -> float:
        return float(self.positions(row, row + 1)[0])

    def _read(self, read: Reader, start: int, stop: int) -> FloatArray:
        first = max(bisect_right(range(self.rows), float(start), key=self._position) - 1, 0)
        last = min(bisect_right(range(self.rows), stop - 1.0, key=self._position) + 1, self.rows)
        positions, values = self.positions(first, last), read(first, last)
        samples = np.interp(np.arange(start, stop, dtype=np.float64), positions, values)
        low, high = np.searchsorted(self.gaps, [first + 1, last])
        for row in (self.gaps[low:high] - first).tolist():
            before, after = math.floor(positions[row - 1]), math.ceil(positions[row])
            samples[max(before + 1 - start, 0) : max(after - start, 0)] = np.nan
        return samples.astype(values.dtype, copy=False)
