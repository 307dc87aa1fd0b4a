"""Times the onset, peak and end of each pulse, between samples."""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import first_crossing, ranks, window_argmax, window_median
from ppgfast.pulse.beats.constants import (
    FEWEST_LIKE_BEATS,
    FOOT_SLOPE,
    HELD_S,
    HIGHER_CREST,
    KNEE_SLOPE,
    KNEE_TO_FOOT,
    LIKE_BEAT_R,
    LONGEST_BEAT_S,
    OPEN_END_RANGE,
    ROUNDING,
    STARTING_SLOPE,
    STEEPEST_REACH_S,
    STRAY_S,
    SYSTOLE_S,
)
from ppgfast.pulse.beats.template import Windows
from ppgfast.pulse.beats.trace import Trace
from ppgfast.pulse.beats.upstrokes import Upstrokes

REACH_S = 2 * HELD_S + LONGEST_BEAT_S


class Outlines(NamedTuple):
    """One entry per upstroke. Positions are in working samples."""

    onset: FloatArray
    peak: FloatArray
    end: FloatArray
    height: FloatArray  # from onset to peak
    shift: FloatArray  # from onset to end
    cut_before: BoolArray  # the run of samples starts after the onset
    cut_after: BoolArray  # the run of samples stops before the end


def outline_pulses(trace: Trace, upstrokes: Upstrokes, aligned: FloatArray) -> Outlines:
    """The outline of the pulse at each `aligned` upstroke. It ends at the onset of the next."""
    rate, index = trace.grid.rate, upstrokes.rises.sample
    first, last = trace.runs.starts[upstrokes.rises.run], trace.runs.stops[upstrokes.rises.run] - 1
    reach = round(STEEPEST_REACH_S * rate)
    steepest = window_argmax(
        trace.slope, np.maximum(index - reach, first), np.minimum(index + reach + 1, last)
    )
    onset, cut_before = _onsets(trace, steepest, first)
    latest = np.maximum(index, int(HELD_S * rate))
    around = ranks(index, latest - int(HELD_S * rate)), ranks(index, latest + 1)
    alike = (upstrokes.comparison.r >= LIKE_BEAT_R) & (around[1] - around[0] >= FEWEST_LIKE_BEATS)
    earliest = np.maximum(first, np.append(0, steepest[:-1] + 2))
    onset = _held(trace, onset, aligned, alike & ~cut_before, around, (earliest, steepest))

    end = np.append(onset[1:], np.inf)
    is_open = (end >= last) | (end - onset > LONGEST_BEAT_S * rate)
    cut_after = np.zeros(index.size, np.bool_)
    end[is_open], cut_after[is_open] = _open_ends(
        trace,
        onset[is_open],
        steepest[is_open],
        upstrokes.comparison.period[is_open],
        last[is_open],
    )
    base = trace.level[np.rint(onset).astype(np.intp)]
    peak = _peaks(trace, steepest, end, base)
    peak = _held(trace, peak, aligned, alike, around, (steepest + 1, end - 1))
    height = trace.level[np.rint(peak).astype(np.intp)] - base
    shift = trace.level[np.rint(end).astype(np.intp)] - base
    return Outlines(onset, peak, end, height, shift, cut_before, cut_after)


def _onsets(trace: Trace, steepest: IndexArray, first: IndexArray) -> tuple[FloatArray, BoolArray]:
    slope = trace.slope
    earliest = np.maximum(steepest - int(SYSTOLE_S * 2 * trace.grid.rate), first)
    earliest[1:] = np.maximum(earliest[1:], steepest[:-1] + 2)
    onset = first_crossing(slope, steepest - 1, earliest, FOOT_SLOPE * slope[steepest]) + 0.5
    knee = first_crossing(slope, steepest - 1, earliest, KNEE_SLOPE * slope[steepest]) + 0.5
    furthest = knee - KNEE_TO_FOOT * (steepest + 0.5 - knee)
    onset = np.where((furthest > earliest) & ~(onset > furthest), furthest, onset)
    footless = np.flatnonzero(~(onset > earliest))
    cut = np.zeros(onset.size, np.bool_)
    if footless.size:  # the baseline climbs, or the samples start within the rise
        flattest = _lowest(trace, slope, earliest[footless], steepest[footless] + 1)
        at_start = flattest == first[footless]
        onset[footless] = flattest
        cut[footless] = at_start & (slope[flattest] > STARTING_SLOPE * slope[steepest[footless]])
    return onset, cut


def _open_ends(
    trace: Trace, onset: FloatArray, steepest: IndexArray, period: FloatArray, last: IndexArray
) -> tuple[FloatArray, BoolArray]:
    """The ends of pulses that no upstroke follows, and whether the samples stop before them."""
    rate = trace.grid.rate
    known = ~np.isnan(period)
    soonest = np.where(known, onset + OPEN_END_RANGE[0] * period, steepest + SYSTOLE_S * rate)
    latest = onset + np.where(known, OPEN_END_RANGE[1] * period, LONGEST_BEAT_S * rate)
    starts = np.minimum(np.maximum(soonest, steepest + 2), last).astype(np.intp)
    stops = np.clip(latest, starts, last).astype(np.intp) + 1
    lowest = _lowest(trace, trace.level, starts, stops)
    cut = (soonest > last) | (~known & (lowest == last))
    return lowest.astype(np.float64), cut


def _peaks(trace: Trace, steepest: IndexArray, end: FloatArray, base: FloatArray) -> FloatArray:
    level, slope = trace.level, trace.slope
    latest = np.maximum(np.ceil(end).astype(np.intp) - 2, steepest)
    systole_end = np.minimum(steepest + int(SYSTOLE_S * trace.grid.rate), latest)
    highest = window_argmax(level, steepest, systole_end + 1)
    crest = first_crossing(slope, steepest, latest, 0.0) + 0.5
    crestless = np.isnan(crest)
    crest[crestless] = np.maximum(highest, steepest + 0.5)[crestless]
    crest_level = level[np.rint(crest).astype(np.intp)]
    later = np.flatnonzero(
        (level[highest] - crest_level > HIGHER_CREST * (crest_level - base))
        & (highest > crest)
        & (highest < systole_end)
    )
    crest[later] = first_crossing(slope, highest[later] - 1, highest[later], 0.0) + 0.5
    return crest


def _held(
    trace: Trace,
    point: FloatArray,
    aligned: FloatArray,
    alike: BoolArray,
    around: Windows,
    bounds: tuple[FloatArray | IndexArray, FloatArray | IndexArray],
) -> FloatArray:
    """`point` with its strays brought to the same foot or crest as their neighbours'."""
    delay = np.where(alike, point - aligned, np.nan)
    # Where two crests are about as common, one median would flicker between them.
    usual = window_median(window_median(delay, *around), *around)
    reach = STRAY_S * trace.grid.rate
    strays = np.flatnonzero(np.abs(delay - usual) > reach)
    if not strays.size:
        return point
    expected = (aligned + usual)[strays]

    # Over the baseline, the slope falls through zero after a crest, and backwards from a foot.
    away = np.sign(usual[strays])
    start, stop = (
        np.rint(expected - 0.5 + side * away * reach).astype(np.intp) for side in (-1, 1)
    )
    found = first_crossing(trace.slope, start, stop, trace.drift(start)) + 0.5
    inside = (np.abs(found - expected) < reach) & (found != start + 0.5)
    moved = np.where(inside, found, np.rint(expected))
    fits = (moved > bounds[0][strays]) & (moved < bounds[1][strays])
    held = point.copy()
    held[strays[fits]] = moved[fits]
    return held


def _lowest(trace: Trace, x: FloatArray, starts: IndexArray, stops: IndexArray) -> IndexArray:
    """The first minimum of each of a few short windows. Rounding has no say on a flat stretch."""
    places = np.minimum(
        starts[:, None] + np.arange((stops - starts).max(initial=1)), stops[:, None] - 1
    )
    values, rounding = x[places], ROUNDING * np.abs(trace.level[stops - 1])
    is_least = values <= (values.min(axis=1) + rounding)[:, None]
    lowest: IndexArray = places[np.arange(starts.size), is_least.argmax(axis=1)]
    return lowest
