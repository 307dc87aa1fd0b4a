"""The smoothed pulse wave that points, indices and templates are all measured on.

Whatever the sampling rate, the contour has 100 to 200 samples a second and the same bandwidth,
so that a measure means the same on a phone camera and on a laboratory amplifier.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.resampling import factor_down_to, lowpassed
from ppgfast.dsp.series import true_runs
from ppgfast.pulse.beats.grading import harmless_gap
from ppgfast.pulse.shape.curve import polyline

_LEAST_CONTOUR_HZ = 100.0

# A pulse at rest has little above its eighth harmonic, and what noise there is moves the foot.
_CUTOFF_HZ = 8.5
# A fast pulse is a narrow one, so the band opens to twice that between these durations.
_SLOW_BEAT_S, _FAST_BEAT_S = 0.75, 0.4
_HIGHEST_CUTOFF = 0.45  # of the sampling rate
# Half the filter's length, in periods of the cutoff. A shorter one droops in the pass band and
# makes the foot early; a longer one rings.
_REACH_PERIODS = 1.28
_UPSAMPLING_REACH = 6  # samples

_MARGIN_S = 1.0  # holds the filter and the search for the next upstroke
_STRETCH_S = 900.0  # its arrays stay in cache, and outweigh the cost of the calls on them
# A stretch takes in this many beats on each side, unless they are further off than this.
_NEIGHBOURS, _NEIGHBOUR_S = 2, 10.0


@dataclass(frozen=True)
class Contour:
    """A stretch of the smoothed signal, with the pulse pointing up and the gaps bridged."""

    height: FloatArray
    wide: Callable[[], FloatArray]  # gives the same in twice the band
    start_s: float
    rate_hz: float
    missing_s: FloatArray  # the times of the samples in gaps that are too long to pass over
    sample_s: float  # the sampling interval of the signal

    def position(self, time_s: FloatArray) -> FloatArray:
        """Times as fractional indices into `height`."""
        return (time_s - self.start_s) * self.rate_hz

    def time_s(self, position: FloatArray) -> FloatArray:
        """Fractional indices into `height` as times."""
        return self.start_s + position / self.rate_hz

    def whole(self, onset_s: FloatArray, end_s: FloatArray) -> BoolArray:
        """Which beats neither hold a gap nor are cut short by one."""
        reach_s = 1.5 * self.sample_s
        before = np.searchsorted(self.missing_s, onset_s - reach_s)
        whole: BoolArray = before == np.searchsorted(self.missing_s, end_s + reach_s)
        return whole


@dataclass(frozen=True)
class Stretch:
    """Consecutive rows of a table of beats, and the contour under them."""

    contour: Contour
    rows: IndexArray
    own: slice  # of `rows`; the others are neighbours, which belong to other stretches


def stretches(
    signal: FloatArray, fs: float, sign: FloatArray, onset_s: FloatArray, end_s: FloatArray
) -> Iterator[Stretch]:
    """Smooth the signal a few minutes at a time. Rows without an onset or an end are skipped.

    `sign` is 1 for each beat that points up and -1 for each that points down.
    """
    timed = in_time_order(np.isfinite(onset_s + end_s), onset_s)
    if timed.size == 0:
        return
    cuts = (
        np.flatnonzero((np.diff(onset_s[timed] // _STRETCH_S) != 0) | (np.diff(sign[timed]) != 0))
        + 1
    )
    for first, stop in zip([0, *cuts], [*cuts, timed.size], strict=True):
        start = max(first - _NEIGHBOURS, 0)
        rows = timed[start : stop + _NEIGHBOURS]
        earliest, latest = onset_s[timed[first]], onset_s[timed[stop - 1]]
        near = (onset_s[rows] > earliest - _NEIGHBOUR_S) & (onset_s[rows] < latest + _NEIGHBOUR_S)
        start += int(near.argmax())
        rows = rows[near]
        contour = _smooth(signal, fs, bool(sign[timed[first]] < 0), onset_s[rows], end_s[rows])
        yield Stretch(contour, rows, slice(first - start, stop - start))


def in_time_order(wanted: BoolArray, onset_s: FloatArray) -> IndexArray:
    """The `wanted` rows, earliest first, however the table is sorted."""
    rows = np.flatnonzero(wanted)
    return rows[np.argsort(onset_s[rows], kind="stable")]


def contour_step(fs: float) -> int:
    """Blocks that start on a multiple of this many samples have the whole signal's contour."""
    return factor_down_to(fs, _LEAST_CONTOUR_HZ)


def _smooth(
    signal: FloatArray, fs: float, inverted: bool, onset_s: FloatArray, end_s: FloatArray
) -> Contour:
    step, phases = contour_step(fs), math.ceil(_LEAST_CONTOUR_HZ / fs)
    start = max(int((onset_s[0] - _MARGIN_S) * fs), 0) // step * step
    samples = signal[start : math.ceil((end_s.max() + _MARGIN_S) * fs)]
    gaps = ~np.isfinite(samples)
    missing = np.flatnonzero(gaps)
    if (
        missing.size
    ):  # a line passes over a short gap; at a long one it is as if the recording ended
        longest = harmless_gap(fs)
        samples = bridged(samples, gaps, longest=longest)
        starts, stops = true_runs(gaps)
        missing = missing[np.repeat(stops - starts > longest, stops - starts)]
    if phases > 1:  # the low-pass filter could do this too, but the curvature would show its images
        samples = lowpassed(samples, 1, 0.5, _UPSAMPLING_REACH, up=phases)

    def lowpass(cutoff_hz: float) -> FloatArray:
        cutoff_hz = min(cutoff_hz, _HIGHEST_CUTOFF * fs)
        smooth = lowpassed(samples, fs * phases, cutoff_hz, _REACH_PERIODS / cutoff_hz, down=step)
        return np.negative(smooth, out=smooth) if inverted else smooth

    height = lowpass(_CUTOFF_HZ)
    wide = cache(lambda: lowpass(2 * _CUTOFF_HZ))
    contour = Contour(height, wide, start / fs, fs * phases / step, (start + missing) / fs, 1 / fs)
    knots_s, opening = _opening(onset_s, end_s)
    if opening.any():
        detail = polyline(contour.position(knots_s), opening, height.size)
        detail *= wide() - height
        height += detail
    return contour


def _opening(onset_s: FloatArray, end_s: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Times, and how far the band is open at each: it glides from one beat's middle to the next.

    Beside a break it is held, so that no beat depends on those beyond a gap.
    """
    middles_s = (onset_s + end_s) / 2
    opening = np.interp(end_s - onset_s, (_FAST_BEAT_S, _SLOW_BEAT_S), (1, 0))
    last = np.flatnonzero(onset_s[1:] - end_s[:-1] > _MARGIN_S)
    held_s = np.column_stack([end_s[last] + _MARGIN_S / 2, onset_s[last + 1] - _MARGIN_S / 2])
    held = np.column_stack([opening[last], opening[last + 1]])
    places = np.repeat(last + 1, 2)
    return np.insert(middles_s, places, held_s.ravel()), np.insert(opening, places, held.ravel())
