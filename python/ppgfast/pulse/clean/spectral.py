"""The local noise level, and a first estimate of the pulse by short-time Wiener filtering."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.pulse.clean.frames import overlap_add, split, taper, tick_samples

# A pulse has nothing above this, and mains hum lies beyond it.
HIGHEST_HZ = 35.0

# The noise is measured in the upper of these two bands, above most of the pulse. A rate too low
# for them uses the same shares of the band that it has.
_NOISE_BANDS_HZ = (15.0, 20.0, 25.0)
# From the lower band to the upper a pulse's power falls to about this share, and white noise does
# not fall. That tells how much of the upper band is pulse, which matters at low rates.
_PULSE_FALL = 0.25
# A steeper fall is a device's filter, so at least this share of the upper band is taken for noise.
_LEAST_NOISE_SHARE = 0.25
_NOISE_FRAME_TICKS = 8
_NOISE_HOP_TICKS = 2
# The median over this many frames, about 12 s, ignores a spike yet follows a step in the noise.
_NOISE_FRAMES = 41

# The frame's length in ticks, and the frames that its power is averaged over. Short frames follow
# each upstroke, and long ones tell the harmonics of a steady rhythm from the noise between them.
_RESOLUTIONS = ((4, 3), (32, 7))
_OVERLAP = 4
# Averaged noise power scatters about its mean, and subtracting only the mean would leave half.
_OVERSUBTRACTION = 2.2


def noise_variance(x: FloatArray, measured: BoolArray, fs: float) -> FloatArray:
    """The variance of white noise around each sample of `x`; 0 where nothing tells.

    `measured` is false at the samples that carry no noise: bridged gaps and flat stretches.
    """
    tick = tick_samples(fs)
    size, hop = _NOISE_FRAME_TICKS * tick, _NOISE_HOP_TICKS * tick
    window = taper(size)
    power = np.abs(_spectra(split(x, size, hop), window)[0]) ** 2
    share = split(measured.astype(np.float64), size, hop) @ window**2 / np.sum(window**2)
    power /= np.where(share > 0.5, share, np.nan)[:, None]
    low, middle, high = (round(f * size / max(fs, 2 * _NOISE_BANDS_HZ[2])) for f in _NOISE_BANDS_HZ)
    lower, upper = _typical_power(power[:, low:middle]), _typical_power(power[:, middle:high])
    noise = (upper - _PULSE_FALL * lower) / (1 - _PULSE_FALL)
    variance = np.clip(noise, _LEAST_NOISE_SHARE * upper, upper)
    return np.interp(np.arange(x.size), size / 2 + hop * np.arange(variance.size), variance)


def first_estimate(x: FloatArray, variance: FloatArray, fs: float) -> FloatArray:
    """The mean of Wiener filters at two resolutions. `x` holds a whole number of every hop."""
    tick = tick_samples(fs)
    estimates = [_wiener(x, variance, fs, ticks * tick, frames) for ticks, frames in _RESOLUTIONS]
    mean: FloatArray = np.mean(estimates, axis=0)
    return mean


def _wiener(x: FloatArray, variance: FloatArray, fs: float, size: int, frames: int) -> FloatArray:
    hop, window = size // _OVERLAP, taper(size)
    spectra, level = _spectra(split(np.pad(x, size, "reflect"), size, hop), window)
    spectra = spectra[:, : int(HIGHEST_HZ * size / fs) + 1]
    power = np.pad(spectra.real**2 + spectra.imag**2, ((frames // 2,), (0,)), "edge")
    power = sliding_window_view(power, frames, axis=0).mean(axis=-1)
    noise = _OVERSUBTRACTION * split(np.pad(variance, size, "edge"), size, hop).mean(axis=1)
    excess = power - noise[:, None]
    gain = np.divide(excess, power, out=np.zeros_like(power), where=excess > 0)
    energy = np.sum(window**2)
    filtered = np.fft.irfft(spectra * gain, size) * np.sqrt(energy) + level * window
    return overlap_add(filtered * (window * hop / energy), hop)[size:-size]


def _spectra(frames: FloatArray, window: FloatArray) -> tuple[np.ndarray, FloatArray]:
    """Spectra in which white noise has its variance as power, and the level taken off first."""
    level = np.einsum("ij,j->i", frames, window / window.sum())[:, None]
    return np.fft.rfft((frames - level) * (window / np.sqrt(np.sum(window**2)))), level


def _typical_power(band: FloatArray) -> FloatArray:
    """The mean power of a (frame, bin) band around each frame, estimated from its median."""
    # The median of a chi-squared mean, by Wilson and Hilferty. The taper ties each bin to its
    # neighbours, which leaves about one degree of freedom to each, and one more.
    median_share = (1 - 2 / (9 * (band.shape[1] + 1))) ** 3
    power: FloatArray = _running_median(band.mean(axis=1), _NOISE_FRAMES) / median_share
    return power


def _running_median(values: FloatArray, size: int) -> FloatArray:
    """The median of the numbers among each `size` values, or 0 where all are NaN."""
    padded = np.pad(values, size // 2, constant_values=np.nan)
    ranked = np.sort(sliding_window_view(padded, size), axis=1)
    count = np.count_nonzero(~np.isnan(ranked), axis=1)
    rows = np.arange(values.size)
    return np.where(count > 0, (ranked[rows, (count - 1) // 2] + ranked[rows, count // 2]) / 2, 0)
