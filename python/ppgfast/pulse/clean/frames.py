"""Overlapping frames of a signal, and the way back. Lengths are counted in ticks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arrays import FloatArray

# Every frame and hop is a whole number of ticks, so that all of them share one grid.
TICK_S = 0.15


def tick_samples(fs: float) -> int:
    """The samples in one tick."""
    return max(round(TICK_S * fs), 2)


def taper(size: int) -> FloatArray:
    """A Hann window. At three or more frames to its length, it and its square add up flat."""
    return np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2


def split(x: FloatArray, size: int, hop: int) -> FloatArray:
    """A view of the frames that start at 0, `hop`, 2 `hop` and so on, one a row."""
    return sliding_window_view(x, size)[::hop]


def overlap_add(frames: FloatArray, hop: int) -> FloatArray:
    """The sum of `frames`, each `hop` samples after the last. `hop` divides their length."""
    count, size = frames.shape
    total = np.zeros((count + size // hop - 1, hop))
    for part in range(size // hop):
        total[part : part + count] += frames[:, part * hop : (part + 1) * hop]
    return total.ravel()
