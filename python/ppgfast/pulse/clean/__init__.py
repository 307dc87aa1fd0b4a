"""The denoiser with nothing to tune.

`resampling` takes the signal to a rate that just holds the pulse. There `spectral` measures the
noise and makes a first estimate, and `alike` improves it from the stretches that resemble each
other. `tiles` runs these over a signal of any length.
"""

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_output, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import reader_of
from ppgfast._base.errors import ArgumentError
from ppgfast.pulse.clean.tiles import cleaned_tiles
from ppgfast.pulse.sampling import as_pulse_rate

__all__ = ["clean"]


def clean(x: ArrayLike, fs: float) -> FloatArray:
    """Remove broadband noise from a PPG by filtering across the stretches that look alike.

    Each stretch keeps whatever sets it apart from the others by more than the noise, so an odd
    beat stays odd. The noise level is measured locally, and no sample affects the result more
    than 40 s away. Baseline wander and motion are kept; content above about 30 Hz is not.

    Parameters
    ----------
    x
        Shape (n,), or (..., n) for several signals. NaN marks a gap.
    fs
        The sampling rate in hertz.

    Returns
    -------
    ndarray
        The shape, units and gaps of `x`; float32 if `x` is, else float64.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> pulse = np.sin(np.pi * 1.2 * np.arange(7500) / 125) ** 6
    >>> noisy = pulse + np.random.default_rng(0).normal(0, 0.1, pulse.size)
    >>> bool(np.std(pf.clean(noisy, 125) - pulse) < 0.025)
    True
    """
    signal = as_signal(x)
    rate = as_pulse_rate(fs)
    length = signal.size if signal.size in signal.shape else signal.shape[-1]
    if length < min(signal.size, rate):
        raise ArgumentError(
            f"x has shape {signal.shape}, so each signal would last less than a second at "
            f"fs={rate:g}. Time runs along the last axis: pass x.T, or one signal."
        )
    result = as_output(None, signal.shape, signal.dtype, advice="Use `ppgfast denoise` on a file.")
    for row, target in zip(signal.reshape(-1, length), result.reshape(-1, length), strict=True):
        _clean_into(target, row, rate)
    return result


def _clean_into(target: FloatArray, signal: FloatArray, fs: float) -> None:
    done = 0
    for tile in cleaned_tiles(reader_of(signal), signal.size, fs):
        np.copyto(target[done : done + tile.size], tile)
        done += tile.size
