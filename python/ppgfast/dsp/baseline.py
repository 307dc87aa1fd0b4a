"""Removes baseline wander: the approximation of a stationary wavelet transform, at any cutoff.

The approximation of level j is the signal through one zero-phase filter, the autocorrelation of
the scaling function stretched by 2**j. Nothing ties that stretch to a power of two. So the filter
is built for the cutoff that is asked for, and does the same at every sampling rate.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_output, as_positive, as_rate, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast._base.memory import require_memory
from ppgfast._engine import engine
from ppgfast._engine.protocols.cwt import Bank, CwtKernels
from ppgfast.dsp.axes import along_last_axis
from ppgfast.dsp.banks import CACHED_BANKS
from ppgfast.dsp.prediction import continued, reach_of_filling
from ppgfast.dsp.resampling import group_means
from ppgfast.dsp.wavelets import WaveletLike, filter_bank, smoothing_response

# Between breathing at 15 a minute and a pulse of 30, with a wavelet sharp enough to part the two.
CUTOFF_HZ = 0.35
WAVELET = "sym16"
# The signal is continued for several periods of the cutoff, which has to fit in memory.
MOST_SAMPLES_PER_PERIOD = 1e6

# The factors of the scaling function's spectrum beyond this many differ from 1 by under 1e-9.
_OCTAVES = 20
# The filter's spectrum is taken up to this many cutoffs. A usable wavelet has nothing above.
_WIDEST_CUTOFFS = 256
# The filter is cut off where what is left of it weighs less than this.
_TAIL = 1e-4
# Beyond this many samples to the cutoff's period, the filter runs on means of several.
_LONGEST_PERIOD = 2048
# The continued signal, its gaps and its baseline.
_BYTES_PER_SAMPLE = 32
# Gaps are filled from means over this share of the cutoff's period: at 10 Hz by default, which
# holds the pulse's first harmonics.
_GROUP_PERIODS = 0.035


def remove_baseline(
    x: ArrayLike,
    fs: float,
    *,
    cutoff_hz: float = CUTOFF_HZ,
    wavelet: WaveletLike = WAVELET,
    keep_mean: bool = False,
) -> FloatArray:
    """Take the slow wander off a signal, without delaying or bending what is faster.

    Parameters
    ----------
    x : shape (..., n)
        One signal or a batch; a lone column is one signal. NaN marks a gap, which stays.
    fs
        The sampling rate in hertz.
    cutoff_hz
        The frequency whose amplitude is halved. With the default wavelet, wander below 0.75 times
        this falls by over 30 dB, and a pulse above 1.3 times this changes by under 1 %.
    wavelet
        Any that `wavedec` takes. A longer one cuts more sharply, and reaches further in time.
    keep_mean
        Leave each signal at its mean, and not at 0.

    Returns
    -------
    ndarray
        The shape, units and gaps of `x`; float32 if `x` is, else float64.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> time = np.arange(7500) / 125
    >>> pulse, wander = np.sin(2 * np.pi * 1.2 * time), 5 * np.sin(2 * np.pi * 0.1 * time)
    >>> bool(np.std(pf.remove_baseline(100 + pulse + wander, 125) - pulse) < 0.02)
    True
    """
    given = as_signal(x)
    signal = along_last_axis(given)
    period = _period(fs, cutoff_hz)
    factor, length = _factor(period), signal.shape[-1]
    key = filter_bank(wavelet).tobytes(), period / factor
    radius = _taps(*key).size // 2 + 1
    values = (length + 2 * radius * factor) // factor
    bank = _bank(engine().cwt, *key, values)

    advice = "`ppgfast denoise --remove-baseline` works through a file block by block."
    result: FloatArray = as_output(None, given.shape, given.dtype, advice=advice)
    require_memory(_BYTES_PER_SAMPLE * values * factor, f"The baseline at fs={fs:g}", advice)
    smooth = np.empty((1, 1, values))
    for row, target in zip(signal.reshape(-1, length), result.reshape(-1, length), strict=True):
        whole = continued(row, radius * factor, _group(period))
        bank.run((whole if factor == 1 else group_means(whole, factor))[np.newaxis], smooth)
        baseline = smooth[0, 0, radius : radius + length]
        if factor > 1:
            centres = (np.arange(values) - radius + 0.5) * factor - 0.5
            baseline = np.interp(np.arange(length), centres, smooth[0, 0])
        np.subtract(row, baseline, out=target)
        if keep_mean and (known := np.isfinite(row)).any():
            target += np.mean(row, where=known, dtype=np.float64)
    return result


def block_layout(fs: float, cutoff_hz: float = CUTOFF_HZ) -> tuple[int, int]:
    """The margin and the grid, in samples, on which blocks give the result of the whole."""
    period = _period(fs, cutoff_hz)
    factor = _factor(period)
    reach = (_taps(filter_bank(WAVELET).tobytes(), period / factor).size // 2 + 1) * factor
    return reach + factor + reach_of_filling(reach, _group(period)), factor


def _period(fs: float, cutoff_hz: float) -> float:
    """The cutoff's period in samples."""
    rate, cutoff = as_rate(fs), as_positive(cutoff_hz, "cutoff_hz")
    if cutoff > rate / 4:
        raise ArgumentError(
            f"cutoff_hz={cutoff:g} is too high for fs={rate:g}. Pass {rate / 4:g} Hz or less."
        )
    if cutoff < rate / MOST_SAMPLES_PER_PERIOD:
        raise ArgumentError(
            f"cutoff_hz={cutoff:g} is too low for fs={rate:g}. "
            f"Raise cutoff_hz to {rate / MOST_SAMPLES_PER_PERIOD:.3g} Hz or more."
        )
    return rate / cutoff


def _factor(period: float) -> int:
    return max(int(period / _LONGEST_PERIOD), 1)


def _group(period: float) -> int:
    return max(round(_GROUP_PERIODS * period), 1)


@lru_cache(maxsize=CACHED_BANKS)
def _taps(filters: bytes, period: float) -> FloatArray:
    """The zero-phase filter that gives the baseline. It sums to 1."""
    bank = np.frombuffer(filters).reshape(4, -1)
    if not math.isclose(bank[0].sum() * bank[2].sum(), 2, rel_tol=0.01):
        raise ArgumentError("wavelet has no low-pass filter of a wavelet. Pass one such as 'sym8'.")
    radius = math.ceil((bank.shape[1] - 1) * period / 2)

    # The coarsest level halves its band at the cutoff, and each finer one an octave higher.
    size = 1 << (2 * radius).bit_length()
    in_cutoffs = np.arange(min(size // 2, _WIDEST_CUTOFFS * size / period) + 1) * period / size
    response = np.ones(in_cutoffs.size)
    for octave in range(_OCTAVES):
        response *= smoothing_response(bank, in_cutoffs * np.pi / 2 ** (octave + 1))
    half = np.fft.irfft(response, size)[: radius + 1]
    kept = np.count_nonzero(np.cumsum(np.abs(half[::-1])) > _TAIL / 2)
    taps = np.concatenate([half[kept - 1 : 0 : -1], half[:kept]])
    return np.asarray(taps / taps.sum())


@lru_cache(maxsize=CACHED_BANKS)
def _bank(kernels: CwtKernels, filters: bytes, period: float, length: int) -> Bank:
    taps = _taps(filters, period)
    return kernels.filter_bank([taps], [taps.size // 2], length, False)
