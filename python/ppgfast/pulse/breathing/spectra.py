"""How far each breathing rate stands out in each trait, frame by frame."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.dsp.fourier import hann
from ppgfast.pulse.beats.table import touching
from ppgfast.pulse.breathing.pulses import Pulses
from ppgfast.pulse.breathing.traits import Smooth

LONGEST_FRAME_S = 32.0
HOP_S = 8.0

_GRID_HZ = 4.0
_FFT_SIZE = 256
BINS = np.arange(4, 66)
BIN_PER_MIN = 60 * _GRID_HZ / _FFT_SIZE
RATES_PER_MIN = BINS * BIN_PER_MIN  # 3.75 to 61

# A frame needs successive good beats over this share of its length.
LEAST_COVER = 0.4
# The taper rounds off this share of a frame. The rest is flat, because the rate that is asked for
# is the mean over the whole frame.
_TAPERED = 0.25
# Every trait is taken to scatter from beat to beat by at least this share. In a signal without
# noise, rounding and sampling would otherwise make lines of their own.
_LEAST_SCATTER = 0.005
# The mean of a periodogram of noise over its geometric mean: e to the power of Euler's constant.
_MEAN_OVER_GEOMETRIC = float(np.exp(np.euler_gamma))


class Spectra(NamedTuple):
    """`contrast`, of shape (traits, frames, rates), is power over its background.

    It is about 1 in noise, and 0 at rates above half the pulse rate and in frames with few beats.
    """

    contrast: FloatArray
    pulse_per_min: FloatArray
    cover: FloatArray


def grid_times(first_frame: int, frames: int, frame_s: float) -> FloatArray:
    """The even times on which consecutive frames are sampled."""
    size = round((frames - 1) * HOP_S * _GRID_HZ) + round(frame_s * _GRID_HZ)
    return first_frame * HOP_S + (np.arange(size, dtype=np.float64) + 0.5) / _GRID_HZ


def trait_spectra(steps: FloatArray, pulses: Pulses, time_s: FloatArray, frame_s: float) -> Spectra:
    """The spectra of the `steps` of `pulses`, in the frames that lie on `time_s`."""
    series, pulse_hz = _on_grid(steps, pulses, time_s)
    cover = _frames(pulse_hz > 0, frame_s).mean(axis=-1)
    covered = cover >= LEAST_COVER
    pulse_per_min = 60 * _frames(pulse_hz, frame_s).mean(axis=-1) / np.maximum(cover, LEAST_COVER)
    cycles_per_beat = RATES_PER_MIN / np.where(covered, pulse_per_min, np.nan)[:, None]
    visible = cycles_per_beat <= 0.5
    cycles_per_beat = np.fmin(cycles_per_beat, 0.5).astype(np.float32)

    frames = _frames(series, frame_s)
    power = _power(frames, _flat_top(frames.shape[-1]), _FFT_SIZE, slice(BINS[0], BINS[-1] + 1))
    power = power / np.sinc(cycles_per_beat) ** 4  # what straight lines between beats took away
    step_gain = (2 * np.sin(np.pi * cycles_per_beat)) ** 2
    beats_in_frame = np.maximum(pulse_per_min * frame_s / 60, 1).astype(np.float32)
    power += _LEAST_SCATTER**2 * step_gain / beats_in_frame[:, None]
    contrast = _over_background(power, np.log(step_gain), visible)
    return Spectra(contrast, pulse_per_min, cover)


def level_spectra(signal: Smooth, time_s: FloatArray, frame_s: float) -> FloatArray:
    """The power of the signal itself up to 4 Hz, shaped (frames, bins), each frame scaled to 1."""
    level = signal.between(time_s[:1], time_s[-1:] + 0.5 / _GRID_HZ, 2 * time_s.size)[:, 0]
    frames = _frames(level, frame_s, 2 * _GRID_HZ)
    frames = frames - frames[:, :1]
    swing = np.abs(frames).max(axis=1, keepdims=True)
    frames = (frames / np.where(swing > 0, swing, 1)).astype(np.float32)
    return _power(frames, hann(frames.shape[-1]), 2 * _FFT_SIZE, slice(None))


def _on_grid(
    steps: FloatArray, pulses: Pulses, time_s: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Straight lines between successive beats, and the pulse rate in hertz; elsewhere 0."""
    place = np.interp(time_s, pulses.beat_s, np.arange(pulses.beat_s.size))
    before = np.minimum(place.astype(np.intp), pulses.beat_s.size - 2)
    known = touching(pulses.onset_s, pulses.end_s)[before]
    known &= (time_s >= pulses.beat_s[0]) & (time_s < pulses.beat_s[-1])
    weight_after = ((place - before) * known).astype(np.float32)
    steps = steps.astype(np.float32)
    series = steps.take(before, axis=1) * (known - weight_after)
    series += steps.take(before + 1, axis=1) * weight_after
    return series, known / np.diff(pulses.beat_s)[before]


def _frames(series: FloatArray | BoolArray, frame_s: float, fs: float = _GRID_HZ) -> FloatArray:
    frames = sliding_window_view(series, round(frame_s * fs), axis=-1)
    return np.asarray(frames[..., :: round(HOP_S * fs), :])


def _flat_top(size: int) -> FloatArray:
    """A Tukey taper that sums to 1."""
    from_edge = (np.minimum(np.arange(size), np.arange(size)[::-1]) + 0.5) / size
    taper = np.sin(np.pi * np.minimum(from_edge / _TAPERED, 0.5)) ** 2
    return np.asarray(taper / taper.sum())


def _power(frames: FloatArray, taper: FloatArray, size: int, bins: slice) -> FloatArray:
    from scipy.fft import rfft

    centred = frames - frames.mean(axis=-1, keepdims=True)
    centred *= taper.astype(frames.dtype)
    spectrum = rfft(centred, size)[..., bins]
    return np.asarray(spectrum.real**2 + spectrum.imag**2)


def _over_background(power: FloatArray, abscissa: FloatArray, visible: BoolArray) -> FloatArray:
    """`power` over the straight line that fits its logarithm at the `visible` rates; 0 at others.

    Slow drift and beat-to-beat scatter tilt a spectrum in opposite ways, and by amounts that differ
    between people. The line follows either, and a narrow peak hardly moves it.
    """
    weight = (visible / np.maximum(visible.sum(axis=1, keepdims=True), 1)).astype(np.float32)
    abscissa = abscissa - np.sum(weight * abscissa, axis=1, keepdims=True)
    spread = np.sum(weight * abscissa**2, axis=1)
    log_power = np.log(power)
    mean = np.einsum("tfr,fr->tf", log_power, weight)
    slope = np.einsum("tfr,fr->tf", log_power, weight * abscissa) / np.where(spread > 0, spread, 1)
    log_power -= mean[..., None] + slope[..., None] * abscissa
    return np.asarray(np.exp(log_power) * (visible / np.float32(_MEAN_OVER_GEOMETRIC)))
