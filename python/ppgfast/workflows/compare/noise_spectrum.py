"""The spectrum of the noise in a PPG, from that PPG alone.

A pulse repeats and noise does not. So each frame is subtracted from the one most like it, and what
remains is noise with a little of the pulse. That is a measurement wherever noise makes up most of
the power. Under the pulse's strong harmonics it is not, and the trend from above is carried on.

The trend is kept shallow on purpose. Too much noise there would excuse a choice for cutting into
the pulse, while too little changes hardly any rank, since every good choice keeps that band.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from scipy import signal as filters

from ppgfast._base.arrays import ComplexArray, FloatArray, IndexArray
from ppgfast._base.errors import ArgumentError
from ppgfast.dsp.correlate import correlate
from ppgfast.dsp.gaps import bridged
from ppgfast.pulse.sampling import as_pulse_rate
from ppgfast.workflows.compare.signals import Signal

# A frame holds a beat, which makes the bins 1 Hz wide. Its match is sought this far each way.
_FRAME_S = 1.0
_SEARCH_S = 20.0
_LEAST_FRAMES = 15
_LEAST_PRESENT = 0.8
# An example of the noise holds no beats, so its frames may be this many times as long.
_EXAMPLE_FRAMES = 4
# Frames are matched in this band. The match fits some of the noise there too, so noise is measured
# only from the second frequency up.
_GUIDE_HZ = (0.7, 4.0)
_UNBIASED_HZ = 5.0
# Even where the match fits nothing but noise, it leaves more than one part in this many.
_MOST_FITTED = 20.0
# A bin is measured from where this share of its power does not repeat, and at the latest from the
# same share of the band. Above the second share, it is taken as all noise.
_MOSTLY = 0.7
_NEARLY_ALL = 0.85
# Gaussian noise passes this many times its mean power once in 20,000 bins. More is a burst.
_BURST_RATIO = 10.0
# Bursts that hold less than this share of the steady noise are taken for odd beats, and kept.
_LEAST_BURST_SHARE = 0.3
# The trend is a power of the frequency, fitted over this ratio of frequencies, and within these
# exponents. It levels off at the pulse's own rate.
_TREND_RATIO = 3.0
_TREND_EXPONENTS = (-0.75, 4.0)
_TREND_LOWEST_HZ = 2.0


class Spectrum(NamedTuple):
    """Power by frequency from 0 to half the rate. White noise has its variance in every bin."""

    freqs_hz: FloatArray
    power: FloatArray

    def at(self, freqs_hz: FloatArray) -> FloatArray:
        """The power between the bins."""
        return np.asarray(np.interp(freqs_hz, self.freqs_hz, self.power))


class Bursts(NamedTuple):
    """Noise that comes and goes: the power by frame and bin. The frames overlap by half."""

    width: int
    power: FloatArray


def estimate_noise(signal: Signal, example: FloatArray | None = None) -> tuple[Spectrum, Bursts]:
    """The steady noise in `signal`, and its bursts. An `example` of the noise gives its colour."""
    width = 2 * round(_FRAME_S * as_pulse_rate(signal.fs) / 2)
    starts, own, left = _frame_powers(signal, width)
    # For the power of Gaussian noise, the median is ln 2 of the mean.
    usual = np.maximum(np.median(left, axis=0) / np.log(2), np.finfo(float).tiny)
    # A burst in a frame is half of what its difference holds, and so is one in its match.
    unmatched = np.minimum(own, 2 * left)
    is_loud = unmatched > _BURST_RATIO * usual
    is_unbiased = np.fft.rfftfreq(width, 1 / signal.fs) >= _UNBIASED_HZ
    excess = np.where(is_loud & is_unbiased, unmatched - usual, 0)
    if excess.mean() > _LEAST_BURST_SHARE * usual[is_unbiased].sum() / usual.size:
        left = np.minimum(left, _BURST_RATIO * usual)
    else:
        excess[:] = 0
    bursts = np.zeros((_starts(signal.samples.size, width).size, usual.size))
    bursts[starts // (width // 2)] = excess

    total = np.maximum((own - excess).mean(axis=0), np.finfo(float).tiny)
    unrepeated = np.minimum(left.mean(axis=0), total)
    usual[-1] = unrepeated[-1]  # the last bin is real, and has another median
    powers = total, unrepeated, np.maximum(np.minimum(usual, unrepeated), np.finfo(float).tiny)
    return _steady(signal.fs, width, *powers, example), Bursts(width, bursts)


def _steady(
    fs: float,
    width: int,
    total: FloatArray,
    unrepeated: FloatArray,
    power: FloatArray,
    example: FloatArray | None,
) -> Spectrum:
    """From each bin's total power, and what does not repeat on average and in the usual frame."""
    freqs_hz = np.fft.rfftfreq(width, 1 / fs)
    is_unbiased = freqs_hz >= _UNBIASED_HZ
    is_measured = is_unbiased & (ndimage.uniform_filter1d(power / total, 3) > _MOSTLY)
    is_all_noise = is_unbiased & (ndimage.uniform_filter1d(unrepeated / total, 3) > _NEARLY_ALL)
    first = min([*np.flatnonzero(is_measured), int(_MOSTLY * freqs_hz.size)])

    if example is not None:
        colour = _welch(example, width)
        # The level is set where the example has most of its power, among the unbiased bins.
        upper = slice(min([*np.flatnonzero(is_unbiased), first]), None)
        ratios = (np.where(is_all_noise, total, unrepeated) / colour)[upper]
        level = np.quantile(ratios, 0.5, weights=colour[upper], method="inverted_cdf")
        width *= int(np.clip(example.size // (_LEAST_FRAMES * width), 1, _EXAMPLE_FRAMES))
        fine_hz = np.fft.rfftfreq(width, 1 / fs)
        levels = np.interp(fine_hz, freqs_hz, np.minimum(level, total / colour))
        return Spectrum(fine_hz, levels * _welch(example, width))

    trend = _trend(freqs_hz[first:], power[first:], np.maximum(freqs_hz, _TREND_LOWEST_HZ))
    # The trend may not claim much more than fails to repeat in the nearest unbiased bin.
    nearest = np.maximum(np.arange(first), min([*np.flatnonzero(is_unbiased), first]))
    excess = np.maximum(_MOSTLY * trend[nearest] / power[nearest], 1)
    power[:first] = np.minimum(
        trend[:first] / excess, np.minimum(total, _MOST_FITTED * unrepeated)[:first]
    )
    return Spectrum(freqs_hz, np.where(is_all_noise, total, power))


def _frame_powers(signal: Signal, width: int) -> tuple[IndexArray, FloatArray, FloatArray]:
    """The usable frames' starts, their power by bin, and what is left of it less their match."""
    x = bridged(signal.samples)
    sections = filters.butter(4, _GUIDE_HZ, "bandpass", fs=signal.fs, output="sos")
    starts = _starts(x.size, width)
    if starts.size:
        present = sliding_window_view(~np.isnan(signal.samples), width)[starts].mean(axis=1)
        varies = np.ptp(sliding_window_view(x, width)[starts], axis=1) > 0
        starts = starts[(present >= _LEAST_PRESENT) & varies]
    if starts.size < _LEAST_FRAMES:
        raise ArgumentError(
            f"{signal.name} has too little unbroken signal to tell its noise from its pulse. "
            f"Pass {(_LEAST_FRAMES + 1) * _FRAME_S / 2:g} s or more, and best some minutes."
        )
    guide = filters.sosfiltfilt(sections, x - x.mean())
    reach = round(_SEARCH_S * signal.fs)
    matches = np.array([_best_match(guide, start, width, reach) for start in starts])

    own, other = (_transforms(x, places, width) for places in (starts, matches))
    own_guide, other_guide = (_transforms(guide, places, width) for places in (starts, matches))
    # The gain and the delay of less than a sample that lay the match on the frame.
    radians = 2 * np.pi * np.fft.rfftfreq(width)
    cross = own_guide * other_guide.conj()
    with np.errstate(divide="ignore", invalid="ignore"):
        delay = np.nan_to_num(cross.imag @ radians / (np.abs(cross) @ radians**2)).clip(-1, 1)
    own_size, other_size = (np.linalg.norm(g, axis=1)[:, None] for g in (own_guide, other_guide))
    difference = other_size * own - own_size * other * np.exp(1j * np.outer(delay, radians))
    left = np.abs(difference) ** 2 / (own_size**2 + other_size**2)
    return starts, np.abs(own) ** 2, left


def _starts(length: int, width: int) -> IndexArray:
    return np.arange(0, length - width + 1, width // 2)


def _best_match(guide: FloatArray, start: int, width: int, reach: int) -> int:
    low = max(start - reach, 0)
    r = correlate(guide[low : start + reach + width], guide[start : start + width])
    r[max(start - low - width // 2, 0) : start - low + width // 2] = -1  # the frame itself
    return low + int(r.argmax())


def _transforms(x: FloatArray, starts: IndexArray, width: int) -> ComplexArray:
    """The spectrum of each frame less its straight line, scaled as a `Spectrum` is."""
    window = filters.get_window("hann", width)
    frames = filters.detrend(sliding_window_view(x, width)[starts])
    return np.asarray(np.fft.rfft(frames * window) / np.linalg.norm(window))


def _welch(x: FloatArray, width: int) -> FloatArray:
    power = np.mean(np.abs(_transforms(x, _starts(x.size, width), width)) ** 2, axis=0)
    return np.asarray(np.maximum(power, np.finfo(float).tiny))


def _trend(freqs_hz: FloatArray, power: FloatArray, wanted_hz: FloatArray) -> FloatArray:
    """The power law through the lowest of the measured bins, at `wanted_hz`."""
    near = freqs_hz <= _TREND_RATIO * freqs_hz[0]
    log_ratios, levels = np.log(freqs_hz[near] / freqs_hz[0]), np.log(power[near])
    exponent = np.clip(np.polyfit(log_ratios, levels, 1)[0], *_TREND_EXPONENTS)
    at_first = np.exp(np.mean((levels - exponent * log_ratios)[:3]))
    return np.asarray(at_first * (wanted_hz / freqs_hz[0]) ** exponent)
