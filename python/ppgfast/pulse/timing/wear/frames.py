"""The size and colour of a signal in the pulse band, frame by frame."""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.blocks import Progress, Reader
from ppgfast.dsp.fourier import hann
from ppgfast.pulse.periodic.windows import Thinned, Windows

FRAME_S = 4.0
# The pulse band, from 0.5 to 4 Hz, in bins of a frame's spectrum, and the middles of its parts.
_BAND = slice(2, 17)
PART_HZ = np.arange(_BAND.start + 1, _BAND.stop, 3) / FRAME_S


class Frames(NamedTuple):
    """What each frame holds. The ratios are logarithms. A flat frame has no ratios or shape."""

    missing: BoolArray
    amplitude: FloatArray  # of the slope in the band, which weighs drift down
    over_floor: FloatArray  # the band's density over that of the noise above it
    over_rest: FloatArray  # the band's density over that of all above it, tones too
    shape: FloatArray  # (frames, parts): the density in each part of the band, in no fixed unit


def measure(read: Reader, windows: Windows, progress: Progress | None = None) -> Frames:
    """The frames of `windows`, which last `FRAME_S` each, read a batch at a time."""
    parts = [_of_batch(rows) for _, rows in Thinned.of(read, windows).frames(windows, progress)]
    return Frames._make(map(np.concatenate, zip(*parts, strict=True)))


def _of_batch(samples: FloatArray) -> Frames:
    size = samples.shape[1]
    slope = np.diff(samples)  # a steep drift would leak through the taper
    unknown = np.isnan(slope)
    slope[unknown] = 0
    slope -= slope.mean(axis=1, keepdims=True)
    spectrum = np.fft.rfft(slope * hann(size - 1), size)[:, _BAND.start :]
    power = spectrum.real**2 + spectrum.imag**2
    bins = _BAND.stop - _BAND.start
    amplitude = np.sqrt(power[:, :bins].mean(axis=1))

    slope_gain = np.sin(np.pi * np.arange(_BAND.start, size // 2 + 1) / size) ** 2
    density = power / slope_gain / np.where(amplitude > 0, amplitude, np.nan)[:, None] ** 2
    band, above = density[:, :bins], np.maximum(density[:, bins:], np.finfo(float).tiny)
    in_band = np.log(band.mean(axis=1))
    return Frames(
        missing=unknown.mean(axis=1) > 0.5,
        amplitude=amplitude,
        # The mean logarithm of a periodogram of noise lies below its level by Euler's constant.
        over_floor=in_band - np.log(above).mean(axis=1) - np.euler_gamma,
        over_rest=in_band - np.log(above.mean(axis=1)),
        shape=band.reshape(len(band), PART_HZ.size, -1).mean(axis=2),
    )
