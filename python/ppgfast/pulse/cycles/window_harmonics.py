"""The harmonics of the pulse in a window, once its period is known."""

import numpy as np

from ppgfast._base.arrays import ComplexArray, FloatArray
from ppgfast.dsp.fourier import hann
from ppgfast.pulse.periodic.folding import bridge_gaps
from ppgfast.pulse.periodic.windows import Thinned


def window_harmonics(
    signal: Thinned, frames: FloatArray, period_s: FloatArray, count: int
) -> tuple[FloatArray, ComplexArray]:
    """The level of each row of `frames`, and the complex amplitudes of `count` harmonics.

    Phases refer to the middle of the row. A Hann taper keeps the harmonics apart and tremor out.
    Harmonics at or above half the sampling rate, and those of a NaN period, are NaN.
    """
    frames = bridge_gaps(frames)
    size = frames.shape[1]
    taper = hann(size)
    time_s = (np.arange(size) - (size - 1) / 2) / signal.fs
    level = frames @ taper
    wave = frames - level[:, None]
    wave -= np.outer(wave @ (taper * time_s) / (taper @ time_s**2), time_s)
    known = np.isfinite(period_s)
    fundamental_hz = 1 / np.where(known, period_s, 1)
    turn = np.exp(-2j * np.pi * np.outer(fundamental_hz, time_s))
    product = (2 * taper * wave).astype(np.complex128)
    amplitudes = np.empty((len(frames), count), np.complex128)
    for harmonic in range(count):
        product *= turn
        amplitudes[:, harmonic] = product.sum(axis=1)
    freqs = np.outer(fundamental_hz, np.arange(1, count + 1))
    shown = known[:, None] & (freqs < signal.fs / 2)
    return level, np.where(shown, amplitudes * (1 / signal.gain(freqs * shown)), np.nan)
