"""The kinds of noise that a comparison can add."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from ppgfast._base.arguments import as_choice
from ppgfast._base.arrays import BoolArray, FloatArray

# Breathing and slow movement, below the slowest pulse.
_WANDER_HZ = (0.05, 0.4)
_WANDER_TONES = 8
# The mains strays from its nominal frequency by about this much.
_MAINS_DRIFT_HZ = 0.05
# Tremor and knocks: a burst of this length and pitch in about every ten seconds.
_BURST_HZ = (6.0, 8.0)
_BURST_S = (1.0, 3.0)
_BURST_EVERY_S = 10.0


def _white(rng: Generator, length: int, fs: float) -> FloatArray:
    return rng.standard_normal(length)


def _tone(rng: Generator, length: int, fs: float, band_hz: tuple[float, float]) -> FloatArray:
    return np.sin(2 * np.pi * (rng.uniform(*band_hz) / fs * np.arange(length) + rng.random()))


def _wander(rng: Generator, length: int, fs: float) -> FloatArray:
    return sum((_tone(rng, length, fs, _WANDER_HZ) for _ in range(_WANDER_TONES)), np.zeros(length))


def _hum(rng: Generator, length: int, fs: float, mains_hz: float) -> FloatArray:
    """Above half the sampling rate it folds down, as it does in a sensor without a filter."""
    return _tone(rng, length, fs, (mains_hz - _MAINS_DRIFT_HZ, mains_hz + _MAINS_DRIFT_HZ))


def _bursts(rng: Generator, length: int, fs: float) -> FloatArray:
    noise = np.zeros(length)
    for _ in range(int(np.clip(length / fs / _BURST_EVERY_S, 1, length))):
        size = int(np.clip(rng.uniform(*_BURST_S) * fs, 1, length))
        start = rng.integers(length - size + 1)
        noise[start : start + size] += np.hanning(size + 2)[1:-1] * _tone(rng, size, fs, _BURST_HZ)
    return noise


_KINDS: dict[str, Callable[[Generator, int, float], FloatArray]] = {
    "white": _white,
    "wander": _wander,
    "hum": partial(_hum, mains_hz=50.0),
    "hum60": partial(_hum, mains_hz=60.0),
    "bursts": _bursts,
}


def as_noise(value: object) -> str:
    """A kind of noise, or several joined by "+"."""
    parts = value.split("+") if isinstance(value, str) else [value]
    return "+".join([as_choice(part, "noise", _KINDS) for part in parts])


def unit_noise(name: str, present: BoolArray, fs: float, seed: tuple[int, ...]) -> FloatArray:
    """Noise whose mean square over the `present` samples is 1. Joined kinds have equal power."""
    total = np.zeros(present.size)
    for kind in name.split("+"):
        rng = np.random.default_rng([*seed, *kind.encode()])
        power = 0.0
        while not power:  # every burst may fall in a gap
            part = _KINDS[kind](rng, present.size, fs)
            power = float(np.mean(part[present] ** 2))
        total += part / np.sqrt(power)
    noise: FloatArray = total / np.sqrt(np.mean(total[present] ** 2))
    return noise
