"""The tracker's grid, and the sums that its stages share. Arrays have a row for each window."""

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._engine.protocols.tracker import FS_HZ, WINDOW
from ppgfast._engine.twins.runtime import kernel

# A window's slopes are padded with zeros to PERIOD for their spectrum.
SLOPES = WINDOW - 1
PERIOD = 512
BINS = PERIOD // 2
BIN_BPM = 60 * FS_HZ / PERIOD
# The tracked rates: 26 to 264 beats a minute.
RATE_BINS = np.arange(14, 142)
# The taper rises over this many slopes at each end. A longer rise would blur nearby lines.
TAPER_RISE = 8

_FROM_END = np.minimum(np.arange(1, SLOPES + 1), np.arange(SLOPES, 0, -1))
TAPER = (1 - np.cos(np.pi * np.minimum(_FROM_END / TAPER_RISE, 1))) / 2


def power_of(slopes: FloatArray) -> FloatArray:
    """The power in each bin, along the last axis."""
    spectrum = np.fft.rfft(slopes, PERIOD)[..., :BINS]
    return np.asarray(spectrum.real**2 + spectrum.imag**2)


def normalized(slopes: FloatArray) -> FloatArray:
    """Each row at a mean square of 1. A row of zeros stays one."""
    spread = np.sqrt(np.mean(slopes**2, axis=-1, keepdims=True))
    return np.divide(slopes, spread, out=np.zeros_like(slopes), where=spread > 0)


def local_mean(values: FloatArray, reach: int) -> FloatArray:
    """The mean of the values of each row that lie within `reach` of each."""
    places = np.arange(values.shape[1])
    starts, stops = np.maximum(places - reach, 0), np.minimum(places + reach + 1, places.size)
    running = np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
    return np.asarray((running[:, stops] - running[:, starts]) / (stops - starts))


def ramp(values: FloatArray, ends: tuple[float, float]) -> FloatArray:
    """0 up to the first of `ends`, 1 from the second on, and a straight line between."""
    return np.clip((values - ends[0]) / (ends[1] - ends[0]), 0, 1)


def running_mean(
    values: FloatArray, counted: BoolArray, windows: float, start: float = 0.0
) -> FloatArray:
    """The exponential mean from `start` over about `windows` of the rows that are `counted`."""
    columns = np.array(values, np.float64, order="C").reshape(len(values), -1)
    _run_means(columns, np.ascontiguousarray(counted), float(windows), start)
    return columns.reshape(values.shape)


@kernel
def _run_means(values: FloatArray, counted: BoolArray, windows: float, start: float) -> None:
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            mean = values[row - 1, column] if row else start
            if counted[row]:
                mean += (values[row, column] - mean) / windows
            values[row, column] = mean
