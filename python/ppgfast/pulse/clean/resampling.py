"""Down to a rate that just holds the pulse, and back, by a whole factor and without delay."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arrays import FloatArray

# The filter's half-length in samples of the low rate, and its Kaiser window. Together they pass
# three quarters of the low rate's band to 1e-4, and stop by 80 dB what would fold into that part.
_REACH = 10
_KAISER_BETA = 8.0


def decimate(x: FloatArray, factor: int) -> FloatArray:
    """Samples 0, `factor`, 2 `factor` and so on of `x` after a low-pass filter."""
    if factor == 1:
        return x
    taps = _phases(factor)[:, ::-1].ravel() / factor
    padded = np.pad(x, ((_REACH + 1) * factor - 1, _REACH * factor), "reflect")
    windows = sliding_window_view(padded, taps.size)[::factor]
    low: FloatArray = np.einsum("ij,j->i", windows, taps)
    return low


def interpolate(low: FloatArray, factor: int) -> FloatArray:
    """`low` at `factor` times its rate, with its first sample still first."""
    if factor == 1:
        return low
    windows = sliding_window_view(np.pad(low, _REACH, "reflect"), 2 * _REACH + 1)
    high: FloatArray = np.ascontiguousarray(windows) @ _phases(factor)
    return high.ravel()


def _phases(factor: int) -> FloatArray:
    """A windowed sinc, with a column for each position between two samples of the low rate."""
    distance = np.arange(-_REACH, _REACH + 1)[:, None] - np.arange(factor) / factor
    window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (distance / _REACH) ** 2, 0)))
    taps = np.sinc(distance) * window * (np.abs(distance) <= _REACH)
    # Each column sums to one by itself, or an offset in the signal would come back as a ripple.
    phases: FloatArray = taps / taps.sum(axis=0)
    return phases
