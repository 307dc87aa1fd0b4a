"""How the sensor moves, as a PPG sees it and as an accelerometer does.

Each movement is a function of continuous time, so the two can be sampled at different rates.
"""

from dataclasses import dataclass

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast.simulation.artifacts import span_samples
from ppgfast.simulation.rhythm import wander

# Motion covers the pulse band and reaches up to tremor.
_MOTION_HZ = (0.3, 8.0)
_MOTION_TONES = 24
_FADE_S = 0.3

# Harmonics of the stride. The arm swings once in a stride and the body bounces twice, so the
# second harmonic is the cadence.
_STRIDE_HARMONICS = np.array([0.7, 1.0, 0.3, 0.35, 0.1, 0.1])
# Standard deviation of the logarithm of a harmonic's size, between the PPG and the axes.
_HARMONIC_SCATTER = 0.3
# The cadence drifts by this share, and turns at this pace.
_CADENCE_DRIFT, _CADENCE_DRIFT_S = 0.01, 10.0

# RMS accelerations in g. That of steps holds at a running cadence, and grows with its square.
_BURST_G, _STEPS_G, _SENSOR_NOISE_G = 0.2, 0.6, 0.004
_RUNNING_PER_MIN = 160.0

# The baseline is a sum of lines, each of which takes a new random level every so many seconds.
# Their sizes make its spectrum fall as that of a resting wrist does.
_BASELINE_SIZES = {8.0: 0.8, 4.0: 0.55, 2.0: 0.22, 1.0: 0.07, 0.5: 0.02}


@dataclass(frozen=True)
class Burst:
    """One movement with no rhythm: random tones, most of them slow."""

    span: FloatArray
    tones_hz: FloatArray
    phases: FloatArray  # in cycles

    @classmethod
    def drawn(cls, span: FloatArray, rng: np.random.Generator) -> "Burst":
        """A random burst from a start to a stop."""
        slowest, fastest = np.log(_MOTION_HZ)
        tones_hz = np.exp(rng.uniform(slowest, fastest, _MOTION_TONES))
        return cls(span, tones_hz, rng.random(_MOTION_TONES))

    def sampled(self, length: int, fs: float) -> FloatArray:
        """Its `length` samples, faded in and out, with an RMS of 1."""
        time_s = (np.arange(length) + 0.5) / fs
        wave = np.zeros(length)
        for tone_hz, phase in zip(self.tones_hz, self.phases, strict=True):
            wave += np.sin(2 * np.pi * (tone_hz * time_s + phase))
        wave *= _fade(np.minimum(time_s, time_s[::-1]))
        return wave / np.sqrt(np.mean(wave**2)) if length else wave


@dataclass(frozen=True)
class Gait:
    """Walking or running. Each sensor sees the same strides, with harmonics of its own."""

    spans: FloatArray
    cadence_per_min: float
    second: FloatArray
    strides: FloatArray  # how many have been taken by each second

    @classmethod
    def drawn(
        cls, spans: FloatArray, cadence_per_min: float, duration_s: float, rng: np.random.Generator
    ) -> "Gait":
        """Steps during `spans`, at a cadence that drifts a little."""
        second = np.arange(duration_s + 2)
        drift = _CADENCE_DRIFT * wander(second, _CADENCE_DRIFT_S, rng)
        stride_hz = cadence_per_min / 120 * (1 + drift)
        return cls(spans, cadence_per_min, second, np.cumsum(stride_hz))

    def add_to(self, samples: FloatArray, fs: float, rms: float, rng: np.random.Generator) -> None:
        """Add the steps to one sensor's `samples`, with this RMS while they last."""
        count = _STRIDE_HARMONICS.size
        sizes = _STRIDE_HARMONICS * np.exp(_HARMONIC_SCATTER * rng.standard_normal(count))
        sizes *= rms / np.sqrt(np.sum(sizes**2) / 2)
        phases = rng.random(count)
        for start_s, stop_s in self.spans:
            where = span_samples(np.array([start_s, stop_s]), fs)
            time_s = np.arange(*where.indices(samples.size)) / fs
            strides = np.interp(time_s, self.second, self.strides)
            fade = _fade(np.minimum(time_s - start_s, stop_s - time_s))
            for number, (size, phase) in enumerate(zip(sizes, phases, strict=True), start=1):
                samples[where] += size * fade * np.sin(2 * np.pi * (number * strides + phase))


def baseline(length: int, fs: float, duration_s: float, rng: np.random.Generator) -> FloatArray:
    """The slow wander of a loose sensor: splines through random levels, with an RMS near 1."""
    from scipy.interpolate import CubicSpline

    finest_s = min(_BASELINE_SIZES)
    knots_s = np.arange(duration_s / finest_s + 2) * finest_s
    levels = np.zeros(knots_s.size)
    for turn_s, size in _BASELINE_SIZES.items():
        turns_s = np.arange(-2, duration_s / turn_s + 3) * turn_s
        levels += CubicSpline(turns_s, size * rng.standard_normal(turns_s.size))(knots_s)
    return np.asarray(CubicSpline(knots_s, levels)(np.arange(length) / fs))


def acceleration(
    length: int, fs: float, bursts: list[Burst], gait: Gait, rng: np.random.Generator
) -> FloatArray:
    """Three axes in g: gravity, the steps, each burst in a direction of its own, and noise."""
    axes = np.repeat(_direction(rng), length, axis=1)
    steps_g = _STEPS_G * (gait.cadence_per_min / _RUNNING_PER_MIN) ** 2
    for axis in axes:
        gait.add_to(axis, fs, steps_g, rng)
    for burst in bursts:
        moved = axes[:, span_samples(burst.span, fs)]
        moved += _BURST_G * _direction(rng) * burst.sampled(moved.shape[1], fs)
    for axis in axes:
        axis += rng.normal(0, _SENSOR_NOISE_G, length)
    return axes


def _direction(rng: np.random.Generator) -> FloatArray:
    """A random unit vector, shaped (3, 1)."""
    vector = rng.standard_normal((3, 1))
    return vector / np.linalg.norm(vector)


def _fade(from_edge_s: FloatArray) -> FloatArray:
    gain: FloatArray = np.sin(np.pi / 2 * np.minimum(from_edge_s / _FADE_S, 1)) ** 2
    return gain
