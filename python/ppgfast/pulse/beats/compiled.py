"""Hands samples to the C++ detector, which takes them in float64 alone."""

import numpy as np

from ppgfast._base.arguments import as_series
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast._engine.protocols.beats import Signal


def as_doubles(x: FloatArray) -> FloatArray:
    """`x` in float64 and in one piece. It is `x` itself if that is so already."""
    return np.ascontiguousarray(x, np.float64)


def signal_of(read: Reader, length: int, fs: float) -> Signal:
    """The signal that `read(start, stop)` gives."""
    return lambda start, stop: as_doubles(as_series(read(start, stop))), length, fs
