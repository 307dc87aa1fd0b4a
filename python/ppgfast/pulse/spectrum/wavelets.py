"""The two kinds of Morlet wavelet that a spectrum is taken with: by frequency, and by scale."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast._engine import engine
from ppgfast._engine.protocols.cwt import Bank, CwtKernels
from ppgfast.dsp.banks import as_rows, require_filter_memory
from ppgfast.dsp.cwt import as_scales
from ppgfast.dsp.cwt_filters import Table, as_shape, filter_at, tabulate
from ppgfast.dsp.scalogram import HIGHEST_CYCLES, as_cycles, morlet_reach, scalogram

# The pulse's fundamental and its first harmonics. A signal at 20 Hz still holds all of it.
PULSE_BAND_HZ = (0.5, 8.0)
ROWS_PER_OCTAVE = 12
OMEGA0 = 6.0
# Yavorskyi (2023) takes MATLAB's old cwt(x, 1:50, 'morl'), whose table has 2**10 points.
THESIS_SCALES = range(1, 51)
MATLAB_PRECISION = 10


@dataclass(frozen=True, eq=False)
class ExactMorlets:
    """The complex wavelets of `scalogram`, at `freqs` in hertz."""

    freqs: FloatArray
    fs: float

    @property
    def reach(self) -> int:
        """How many samples to either side a coefficient depends on."""
        return math.ceil(morlet_reach(self.freqs.min() / self.fs, OMEGA0))

    @property
    def gain(self) -> float:
        """A number to which the coefficients of a given waveform are proportional."""
        return 1.0

    @property
    def distinct_rows(self) -> int:
        """The rows of the transform across scales that are not mirror images of others."""
        return self.freqs.size

    def response(self, points: int) -> FloatArray:
        """What each wavelet makes of a unit sinusoid at each bin of a real FFT of `points`."""
        ratio = np.fft.rfftfreq(points, 1 / self.fs) / self.freqs[:, None]
        return np.asarray(np.exp(-0.5 * (OMEGA0 * (ratio - 1)) ** 2))

    def across(self, samples: FloatArray, out: FloatArray) -> None:
        """Write the magnitude of the coefficients' FFT across the rows, for each sample."""
        # The wavelet passes 3e-8 of a level, which would show under a large one.
        known = samples[np.isfinite(samples)]
        level = np.median(known) if known.size else samples.dtype.type(0)
        coefs = scalogram(samples - level, self.fs, self.freqs, omega0=OMEGA0)
        np.abs(np.fft.fft(coefs, axis=0, out=coefs), out=out)


@dataclass(frozen=True, eq=False)
class MatlabMorlets:
    """The real wavelets of ``cwt(x, scales, "morl", precision=10)``, with the same members."""

    scales: FloatArray
    fs: float

    @property
    def freqs(self) -> FloatArray:
        """The centre frequency of each scale in hertz."""
        return _table(False).frequency * self.fs / self.scales.astype(np.float64)

    @property
    def reach(self) -> int:
        """How many samples to either side a coefficient depends on."""
        return math.ceil(float(self.scales.max()) * float(_table(False).support) / 2) + 2

    @property
    def gain(self) -> float:
        """These coefficients grow with the root of the scale, and so of the sampling rate."""
        return math.sqrt(self.scales.mean())

    @property
    def distinct_rows(self) -> int:
        """The coefficients are real, so the upper half of their FFT mirrors the lower."""
        return self.scales.size // 2 + 1

    def response(self, points: int) -> FloatArray:
        """What each wavelet makes of a unit sinusoid at each bin of a real FFT of `points`."""
        wrapped = np.empty((self.scales.size, points))
        for row, scale in zip(wrapped, self.scales, strict=True):
            taps, _ = filter_at(_table(False), scale, 2 * self.reach)
            row[:] = np.bincount(np.arange(taps.size) % points, taps, points)
        return np.abs(np.fft.rfft(wrapped))

    def across(self, samples: FloatArray, out: FloatArray) -> None:
        """Write the magnitude of the coefficients' FFT across the rows, for each sample."""
        key = self.scales.tobytes(), self.scales.dtype, samples.size, samples.itemsize == 4
        plan: Callable[..., Bank] = _bank_across
        plan(engine().cwt, *key).run(samples[None], out[None])


Wavelets: TypeAlias = ExactMorlets | MatlabMorlets


def choose_wavelets(
    fs: float,
    freqs: ArrayLike | None = None,
    scales: ArrayLike | None = None,
    preset: str | None = None,
) -> Wavelets:
    """The wavelets that a caller's arguments name."""
    choices = {"freqs": freqs, "scales": scales, "preset": preset}
    if len(given := [name for name, value in choices.items() if value is not None]) > 1:
        raise ArgumentError(f"{' and '.join(given)} each choose the wavelets. Pass only one.")
    if preset is not None:
        as_choice(preset, "preset", ("thesis",))
        scales = THESIS_SCALES
    if scales is not None:
        wavelets = MatlabMorlets(np.array(as_scales(scales)), fs)
        largest = float(wavelets.scales.max())
        longest = largest * float(_table(False).support)
        taps = longest * wavelets.scales.size
        require_filter_memory(taps, longest, f"scales up to {largest:g}", "Lower them.")
        return wavelets
    if freqs is None:
        return ExactMorlets(_pulse_band(fs), fs)
    as_cycles(freqs, fs)
    return ExactMorlets(as_rows(freqs, "freqs").astype(np.float64), fs)


def band_freqs(lowest_hz: float, highest_hz: float) -> FloatArray:
    """Frequencies from the lowest up to the highest, `ROWS_PER_OCTAVE` to the octave."""
    rows = math.floor(ROWS_PER_OCTAVE * math.log2(highest_hz / lowest_hz) + 1e-9) + 1
    return lowest_hz * 2 ** (np.arange(rows) / ROWS_PER_OCTAVE)


def _pulse_band(fs: float) -> FloatArray:
    lowest, highest = PULSE_BAND_HZ
    if HIGHEST_CYCLES * fs < 2 * lowest:
        raise ArgumentError(
            f"fs={fs:g} is too low for the pulse band, {lowest:g} to {highest:g} Hz. "
            f"Pass freqs below {HIGHEST_CYCLES * fs:g} Hz."
        )
    return band_freqs(lowest, min(highest, HIGHEST_CYCLES * fs))


@lru_cache(maxsize=2)
def _table(single: bool) -> Table:
    return tabulate(as_shape("morl"), MATLAB_PRECISION, single)


@lru_cache(maxsize=4)
def _bank_across(
    kernels: CwtKernels, scales: bytes, scale_type: np.dtype[np.generic], length: int, single: bool
) -> Bank:
    """Filters that give the FFT across scales directly.

    Both steps are linear, so the FFT is taken of the filters, once, and not of every column.
    """
    filters = [filter_at(_table(single), s, length) for s in np.frombuffer(scales, scale_type)]
    before = max(lead for _, lead in filters)
    after = max(taps.size - lead for taps, lead in filters)
    aligned = np.zeros((len(filters), before + after))
    for row, (taps, lead) in zip(aligned, filters, strict=True):
        row[before - lead : before - lead + taps.size] = taps
    mixed = list(np.ascontiguousarray(np.fft.rfft(aligned, axis=0)))
    return kernels.filter_bank(mixed, [before] * len(mixed), length, single, "magnitude")
