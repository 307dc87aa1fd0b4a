"""The twins of cpp/src/cwt/coherence.hpp and reassignment.hpp."""

import math

import numpy as np

from ppgfast._base.arrays import ComplexArray, FloatArray
from ppgfast._engine.twins.runtime import kernel


def coherence(
    x: ComplexArray,
    y: ComplexArray,
    smoothing: FloatArray,
    step: int,
    upsampling: FloatArray,
    ratio: FloatArray,
    phase: FloatArray,
) -> None:
    """See `CwtKernels.coherence`."""
    factor, taps = upsampling.shape
    cross = x * y.conj()
    spectra = np.stack([np.abs(x) ** 2, np.abs(y) ** 2, cross.real, cross.imag], axis=1)
    smoothed = _polyphase(spectra, smoothing, step, (ratio.size - 1) // factor + taps)
    x_power, y_power, real, imag = _polyphase(smoothed, upsampling, 1, ratio.size).T
    with np.errstate(all="ignore"):
        ratio[:] = np.minimum(real / x_power * real / y_power + imag / x_power * imag / y_power, 1)
    phase[:] = np.where((real == 0) & (imag == 0), np.nan, np.arctan2(imag, real))


@kernel
def _polyphase(spectra: FloatArray, table: FloatArray, step: int, count: int) -> FloatArray:
    """`count` outputs of the filter, for each of the four columns of `spectra`."""
    out = np.empty((count, 4), spectra.dtype)
    for i in range(count):
        start, phase = divmod(i * step, len(table))
        x_power = y_power = real = imag = 0.0
        for tap, weight in enumerate(table[phase]):
            x_power += weight * spectra[start + tap, 0]
            y_power += weight * spectra[start + tap, 1]
            real += weight * spectra[start + tap, 2]
            imag += weight * spectra[start + tap, 3]
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = x_power, y_power, real, imag
    return out


@kernel
def reassigned(
    now: ComplexArray,
    later: ComplexArray,
    weights: FloatArray,
    edges: FloatArray,
    gains: FloatArray,
) -> ComplexArray:
    """See `CwtKernels.reassign`."""
    out = np.zeros(now.shape, now.dtype)
    for row in range(len(now)):
        target = row  # the frequency drifts slowly, so each search starts from the last bin
        for column, value in enumerate(now[row]):
            scale = 1 / (abs(value.real) + abs(value.imag))
            turn = later[row, column] * (scale * value.conjugate())
            radians = math.atan2(turn.imag, turn.real)
            if not edges[0] <= radians < edges[-1]:
                continue
            while radians < edges[target]:
                target -= 1
            while radians >= edges[target + 1]:
                target += 1
            out[target, column] += weights[row] * gains[target] * value
    return out
