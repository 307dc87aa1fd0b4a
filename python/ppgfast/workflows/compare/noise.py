"""The kinds of noise that a comparison can add."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import signal

from ppgfast._base.arguments import as_choice, as_positive, as_series
from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast.dsp.banks import mirrored
from ppgfast.workflows.compare.choices import one_or_many

# Breathing and slow movement, below the slowest pulse.
_WANDER_HZ = (0.05, 0.4)
_WANDER_TONES = 8
# The mains strays from its nominal frequency by about this much.
_MAINS_DRIFT_HZ = 0.05
# Tremor and knocks: a burst of this length and pitch in about every ten seconds.
_BURST_HZ = (6.0, 8.0)
_BURST_S = (1.0, 3.0)
_BURST_EVERY_S = 10.0
# Every burst of a draw may fall in a gap, and then another is drawn.
_MOST_DRAWS = 1000
# A shorter recording of noise says too little about its colour.
_LEAST_RECORDED_S = 2.0
# Its rate is changed by a ratio of whole numbers up to about this, which is right to 0.1 % or so.
_LARGEST_FACTOR = 1000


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


class RecordedNoise:
    """The user's own recording of noise, less its mean. Its gaps are cut out."""

    def __init__(self, samples: ArrayLike, fs: float) -> None:
        given = as_series(samples, name="noise").astype(np.float64)
        known, self._fs = given[np.isfinite(given)], fs
        if known.size < _LEAST_RECORDED_S * fs or np.ptp(known) == 0:
            raise ArgumentError(
                f"noise has {known.size:,} samples at {fs:g} Hz that are not gaps, or is constant. "
                f"Pass {_LEAST_RECORDED_S:g} s or more of noise."
            )
        self._by_rate: dict[float, FloatArray] = {fs: known - known.mean()}

    def __str__(self) -> str:
        return "recorded"

    def at(self, fs: float) -> FloatArray:
        """The noise at another sampling rate."""
        if fs not in self._by_rate:
            ratio = Fraction(max(fs / self._fs, 1 / _LARGEST_FACTOR))
            up, down = ratio.limit_denominator(_LARGEST_FACTOR).as_integer_ratio()
            own = self._by_rate[self._fs]
            self._by_rate[fs] = signal.resample_poly(own, up, down, padtype="reflect")
        return self._by_rate[fs]

    def draw(self, rng: Generator, length: int, fs: float) -> FloatArray:
        """A stretch from a random place, less its mean. At an end it turns back, with no step."""
        samples = self.at(fs)
        start = int(rng.integers(2 * samples.size))
        stretch = mirrored(samples, start, start + length)
        return np.asarray(stretch - stretch.mean())


Noise: TypeAlias = str | RecordedNoise


def as_noises(noise: object, noise_fs: float | None, rates: Iterable[float]) -> list[Noise]:
    """The kinds that `noise` names, or the recording that it is, for signals at these rates."""
    given = list(noise) if isinstance(noise, Iterator) else noise
    first = next(iter(given), None) if isinstance(given, Iterable) else None
    if not isinstance(first, Real | np.ndarray):
        return list(one_or_many(given, "noise", _as_kind))
    if noise_fs is None:
        noise_fs, *others = set(rates)
        if others:
            raise ArgumentError("The signals differ in rate. Pass that of the noise as noise_fs.")
    return [RecordedNoise(given, as_positive(noise_fs, "noise_fs"))]  # type: ignore[arg-type]


def _as_kind(value: object) -> str:
    """A kind of noise, or several joined by "+"."""
    parts = value.split("+") if isinstance(value, str) else [value]
    return "+".join([as_choice(part, "noise", _KINDS) for part in parts])


def unit_noise(noise: Noise, present: BoolArray, fs: float, seed: tuple[int, ...]) -> FloatArray:
    """Noise whose mean square over the `present` samples is 1. Joined kinds have equal power."""
    total = np.zeros(present.size)
    for kind in str(noise).split("+"):
        draw = _KINDS[kind] if isinstance(noise, str) else noise.draw
        rng = np.random.default_rng([*seed, *kind.encode()])
        for _ in range(_MOST_DRAWS):
            part = draw(rng, present.size, fs)
            if power := float(np.mean(part[present] ** 2)):
                break
        else:
            raise ArgumentError(f"The noise {kind!r} is flat where the signal is. Pass another.")
        total += part / np.sqrt(power)
    return np.asarray(total / np.sqrt(np.mean(total[present] ** 2)))
