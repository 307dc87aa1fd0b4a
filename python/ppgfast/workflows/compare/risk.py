"""Stein's unbiased estimate of each choice's error, on a recording as it is.

For noise of covariance C and a denoiser f with Jacobian J, the squared error is on average

    |y - f(y)|^2 - trace(C) + 2 trace(C J).

The last term is the noise that f lets through. For wavelet shrinking it has a closed form: each
band lets through its own share of the noise, times the slope of the shrinking there. For the
other contestants it is measured, by nudging the recording along a random probe.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast._engine.twins.thresholds import estimate_thresholds, noise_level
from ppgfast.dsp.dwt import wavedec
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.metrics import Values
from ppgfast.dsp.swt import swt
from ppgfast.dsp.wavelets import filter_bank, max_level, smoothing_response
from ppgfast.workflows.compare.choices import Choice
from ppgfast.workflows.compare.noise_spectrum import Bursts, Spectrum, estimate_noise
from ppgfast.workflows.compare.scores import (
    Contestant,
    Scores,
    stretch_count,
    stretch_means,
    waveform_metrics,
)
from ppgfast.workflows.compare.signals import Signal
from ppgfast.workflows.compare.sweep import sweep

# Hard shrinking jumps at the threshold. The jump is spread over this share of it to each side.
_JUMP_WIDTH = 0.2
# The probe's size beside the noise: small, yet enough to cross the steps of a median filter.
_NUDGE = 0.25
# The noise is summed over this many frequencies for each of the coarsest band's.
_POINTS_PER_BAND = 32
# No estimate is trusted to more than this share of the noise, or of the recording's power.
_LEAST_SHARE = 1e-3


def risk_scores(
    signal: Signal,
    contestants: Sequence[Contestant],
    example: FloatArray | None,
    seeds: Sequence[tuple[int, ...]],
    step: Callable[[], None],
) -> Scores:
    """The estimated errors. `example` is noise of the same colour, and each seed makes a probe."""
    y, count = signal.samples, stretch_count(signal)
    present = ~np.isnan(y)
    spectrum, bursts = estimate_noise(signal, example)
    deepest = max((c.level for c in contestants if isinstance(c, Choice)), default=0)
    shrinkage = _Shrinkage(signal, spectrum, bursts, deepest, count)
    probes = [_probe(spectrum, bursts, signal, seed) for seed in seeds]

    removed, passed, seconds = [], [], []
    for contestant, (estimate, took) in zip(contestants, sweep(y, contestants), strict=True):
        change = y - estimate
        removed.append(stretch_means((change if present.all() else change[present]) ** 2, count))
        if isinstance(contestant, Choice):
            passed.append(shrinkage.passed(contestant))
        else:
            responses = [_response(contestant, y, probe) * probe for probe in probes]
            unit = shrinkage.noise / np.mean([np.mean(probe[present] ** 2) for probe in probes])
            passed.append(unit * stretch_means(np.mean(responses, axis=0)[present], count))
        seconds.append(took)
        step()

    noise, kept = shrinkage.noise, np.transpose(passed)
    by_stretch = np.transpose(removed) - noise + 2 * kept
    # A slight error in the noise's power shifts all estimates alike, and could take the least below
    # zero. But a choice errs by a good part of the noise that it lets through, at the least.
    floors = np.maximum(kept.mean(axis=0) / 2, _LEAST_SHARE * noise)
    by_stretch += max(np.max(floors - by_stretch.mean(axis=0)), 0)
    mse = by_stretch.mean(axis=0)
    noise = float(mse[[c.method for c in contestants].index("none")])

    power = max(float(np.nanvar(y)) - noise, _LEAST_SHARE * float(np.nanvar(y)))
    metrics = waveform_metrics(signal, mse[np.newaxis], power, noise)
    # Each stretch's part in the gain, to first order, since its own estimate may be negative.
    parts = metrics["snr_gain_db"] - 10 / np.log(10) * (by_stretch / mse - 1)
    return Scores(10 * np.log10(power / noise), metrics, parts, np.array(seconds))


class _Shrinkage:
    """The noise that wavelet choices let through, in each of `count` stretches."""

    def __init__(
        self, signal: Signal, spectrum: Spectrum, bursts: Bursts, deepest: int, count: int
    ) -> None:
        self._y, self._present = bridged(signal.samples), ~np.isnan(signal.samples)
        self._bursts, self._deepest, self._count = bursts, deepest, count
        points = max(_POINTS_PER_BAND << deepest, 4 * spectrum.power.size)
        self._radians = np.pi * (np.arange(points) + 0.5) / points
        self._steady = spectrum.at(self._radians * signal.fs / (2 * np.pi))
        self._samples = np.flatnonzero(self._present)
        self._whole = self._noise_in(np.ones(points), self._samples)
        self.noise = float(self._whole.mean())
        # Choices come sorted, so only the latest transform and thresholds are asked for again.
        self._bands = lru_cache(1)(self._bands_of)
        self._passed = lru_cache(1)(self._passed_by)

    def passed(self, choice: Choice) -> Values:
        by_level = self._passed(choice.wavelet, choice.stationary, choice.rule, choice.shrink)
        return np.asarray(by_level[choice.level])

    def _noise_in(self, gain: FloatArray, samples: IndexArray) -> Values:
        """The power that a filter passes at those samples."""
        frames, bins = self._bursts.power.shape
        nearest = np.rint(self._radians / np.pi * (bins - 1)).astype(np.intp)
        by_frame = self._bursts.power @ np.bincount(nearest, gain / gain.size, bins)
        centres = (np.arange(frames) + 1) * self._bursts.width / 2
        return np.asarray(np.mean(gain * self._steady) + np.interp(samples, centres, by_frame))

    def _bands_of(self, wavelet: str, stationary: bool) -> tuple[list[FloatArray], list[Values]]:
        """The details outside the gaps from the finest level on, and their band's noise at each."""
        bank = filter_bank(wavelet)
        taps = bank.shape[1]
        levels = min(self._deepest, max_level(self._y.size, taps))
        if stationary:
            pad = (taps - 1) << levels
            padded = swt(np.pad(self._y, pad, "symmetric"), wavelet, levels, trim_approx=True)
            bands = [band[pad:-pad] for band in padded]
        else:
            bands = wavedec(self._y, wavelet, level=levels)
        details, noises, finer = [], [], np.ones(self._radians.size)
        for level, band in enumerate(bands[:0:-1], 1):
            centres = np.arange(band.size)
            if not stationary:
                centres = centres * 2**level - (taps - 3) * (2**level - 1) // 2
            usable = self._present.take(centres, mode="clip")
            smooth = finer * smoothing_response(bank, self._radians * 2 ** (level - 1))
            details.append(band[usable])
            noises.append(self._noise_in(finer - smooth, centres[usable]))
            finer = smooth
        return details, noises

    def _passed_by(self, wavelet: str, stationary: bool, rule: str, shrink: str) -> Values:
        """The noise that gets through, by the number of levels from 0 and by stretch."""
        details, noises = self._bands(wavelet, stationary)
        changes = [stretch_means(self._whole, self._count)]
        with np.errstate(all="ignore"):
            sigma = noise_level(details[0])
            thresholds = estimate_thresholds(rule, details, self._samples.size, sigma)
            for band, noise, threshold in zip(details, noises, thresholds, strict=True):
                slope = _slope(np.abs(band) / threshold, shrink) if threshold else 1.0
                changes.append(stretch_means((slope - 1) * noise, self._count))
        return np.cumsum(changes, axis=0)


def _slope(ratio: FloatArray, shrink: str) -> FloatArray:
    """The slope of the shrinking, for details that are `ratio` times their threshold."""
    if shrink == "garrote":
        return np.where(ratio > 1, 1 + 1 / ratio**2, 0)
    jump = (np.abs(ratio - 1) < _JUMP_WIDTH) / (2 * _JUMP_WIDTH) if shrink == "hard" else 0.0
    return np.asarray((ratio > 1) + jump)


def _probe(spectrum: Spectrum, bursts: Bursts, signal: Signal, seed: tuple[int, ...]) -> FloatArray:
    """Noise with exactly this spectrum and random phases. For a linear filter one is enough."""
    rng = np.random.default_rng(seed)

    def drawn(power: FloatArray, length: int) -> FloatArray:
        turns = np.exp(2j * np.pi * rng.random(power.size))
        return np.fft.irfft(np.sqrt(length * power) * turns, length)

    length, width = signal.samples.size, bursts.width
    probe = drawn(spectrum.at(np.fft.rfftfreq(length, 1 / signal.fs)), length)
    window = np.sin(np.pi * (np.arange(width) + 0.5) / width)  # its squares add up to 1
    for frame in np.flatnonzero(bursts.power.any(axis=1)):
        probe[frame * width // 2 :][:width] += window * drawn(bursts.power[frame], width)
    return probe


def _response(contestant: Contestant, y: FloatArray, probe: FloatArray) -> FloatArray:
    """The Jacobian times the probe, by a central difference."""
    raised, lowered = (contestant.apply(y + size * probe) for size in (_NUDGE, -_NUDGE))
    return np.asarray((raised - lowered) / (2 * _NUDGE))
