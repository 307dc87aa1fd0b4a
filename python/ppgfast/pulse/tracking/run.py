"""Takes a recording through the engine's tracker, a block at a time."""

import math
from collections.abc import Sequence

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress, Reader, blocks
from ppgfast._base.errors import ArgumentError
from ppgfast._engine import engine
from ppgfast._engine.protocols.tracker import (
    COLUMNS,
    FS_HZ,
    MARGIN,
    MOST_CHANNELS,
    SEGMENT,
    STEP,
    WINDOW,
)
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.tracking.inputs import Accelerometer
from ppgfast.pulse.tracking.result import STEP_S, WINDOW_S, Track

# Four hours at a time: a segment for each of several threads, in 2 MB for each signal.
_BLOCK_SEGMENTS = 8
_READ_SAMPLES = 1 << 18
# The resampler's reach, in samples of the lower of the two rates, and one more for rounding.
_RESAMPLER_REACH = 4


def track(
    channels: Sequence[Reader],
    length: int,
    fs: float,
    acc: Accelerometer | None = None,
    progress: Progress | None = None,
) -> Track:
    """The rate in windows of 8 s that start every 2 s, from `channels` of `length` samples.

    A signal that is shorter than 8 s has one window, whose rest is a gap. Each sample is read
    about once, and nothing has an effect beyond its half hour and the 150 s on either side.
    """
    if len(channels) > MOST_CHANNELS:
        raise ArgumentError(f"{len(channels)} channels are too many. Pass up to {MOST_CHANNELS}.")
    kernels = engine().tracker
    count = max(Windows(length, fs, WINDOW_S, STEP_S).count, 1)
    rows = np.empty((count, len(COLUMNS)), np.float32)
    for block in blocks(count, _BLOCK_SEGMENTS * SEGMENT, MARGIN):
        ppg, axes = working_signals(channels, length, fs, acc, block.low, block.high)
        kernels.smooth(
            ppg, axes, kernels.tuning(), block.core.start, rows[block.start : block.stop]
        )
        if progress:
            progress(block.stop / count)
    return Track(WINDOW_S / 2 + STEP_S * np.arange(count), *rows.T.astype(np.float64, order="C"))


def working_signals(
    channels: Sequence[Reader],
    length: int,
    fs: float,
    acc: Accelerometer | None,
    low: int,
    high: int,
) -> tuple[FloatArray, FloatArray]:
    """The PPG's and the accelerometer's rows at 16 Hz, under the windows from `low` to `high`."""
    first, size = low * STEP, (high - low - 1) * STEP + WINDOW
    ppg = _resampled(channels, length, fs, first, size)
    if acc is None:
        return ppg, np.empty((0, size))
    return ppg, _resampled(acc.axes, acc.length, acc.fs, first, size)


def _resampled(rows: Sequence[Reader], length: int, fs: float, first: int, size: int) -> FloatArray:
    """`size` samples at 16 Hz from `first` on. They are NaN past the signal's end."""
    out = np.full((len(rows), size), np.nan)
    ratio = fs / FS_HZ
    reach = _RESAMPLER_REACH * max(ratio, 1)
    for part in blocks(size, max(int(_READ_SAMPLES / ratio), 1)):
        start = max(math.floor((first + part.start) * ratio - reach), 0)
        stop = min(math.ceil((first + part.stop) * ratio + reach), length)
        if start >= stop:
            break
        for read, row in zip(rows, out, strict=True):
            samples = np.require(read(start, stop), np.float64, ["C", "A"])
            engine().tracker.resample(
                samples, start, fs, row[part.start : part.stop], first + part.start
            )
    return out
