"""Changes the sampling rate by a whole factor, without delay.

There are three ways down, since they trade differently:

- `group_means` is the cheapest, and keeps a gap to its own group. It lets some alias through,
  so it suits a signal whose power lies far below the new rate.
- `lowpassed` takes its cutoff and its reach in seconds, so it does the same at any sampling rate.
- `decimate` keeps all that the low rate can hold, and `interpolate` undoes it.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arrays import FloatArray
from ppgfast.dsp.series import fir, lowpass_taps

# `decimate`'s half-length in samples of the low rate, and its Kaiser window. Together they pass
# three quarters of the low rate's band to 1e-4, and stop by 80 dB what would fold into that part.
_REACH = 10
_KAISER_BETA = 8.0


def factor_down_to(fs: float, least_hz: float) -> int:
    """The largest whole factor that leaves `fs` at `least_hz` or more, and at least 1."""
    return max(int(fs / least_hz), 1)


def group_means(x: FloatArray, factor: int) -> FloatArray:
    """The mean of each whole group of `factor` samples, in float64."""
    groups = x[: x.size // factor * factor].reshape(-1, factor)
    with np.errstate(invalid="ignore"):  # infinite samples of both signs
        return np.asarray(np.einsum("ij,j", groups, np.full(factor, 1 / factor)))


def lowpassed(
    x: FloatArray, fs: float, cutoff_hz: float, reach_s: float, *, up: int = 1, down: int = 1
) -> FloatArray:
    """`x` below `cutoff_hz`, at `up` times its rate or at every `down`-th sample, in float64.

    The filter looks `reach_s` each way, and the ends of `x` are held. The result starts at the
    first sample, and does not pass the last.
    """
    phases = _lowpass_phases(cutoff_hz, fs, reach_s, up)
    if up == 1:
        return fir(x, phases[0], step=down)
    return np.stack([fir(x, taps) for taps in phases], axis=1).ravel()[: 1 - up]


@lru_cache(maxsize=64)
def _lowpass_phases(cutoff_hz: float, fs: float, reach_s: float, up: int) -> list[FloatArray]:
    return [lowpass_taps(cutoff_hz, fs, reach_s, delay=phase / up) for phase in range(up)]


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
