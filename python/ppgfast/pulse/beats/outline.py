"""Times the onset, peak and end of each pulse, between samples."""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import first_crossing, ranks, window_argmax, window_median
from ppgfast.pulse.beats.selection import LONGEST_BEAT_S
from ppgfast.pulse.beats.template import Windows
from ppgfast.pulse.beats.trace import Trace
from ppgfast.pulse.beats.upstrokes import Upstrokes

# The steepest sample of the trace lies this close to the centre of the upstroke.
_STEEPEST_REACH_S = 0.05
# The foot is where the slope falls to this share of the steepest. In a sharp trough that is the
# minimum; after a level diastole, whose minimum is anywhere, it is where the rise begins.
_FOOT_SLOPE = 0.005
# A long trough may climb a little all the way. So the foot lies only a little before the knee,
# where the slope has this share of the steepest: by this share of the knee's own lead.
_KNEE_SLOPE = 0.1
_KNEE_TO_FOOT = 0.6
# A signal that starts with less than this share of the steepest slope starts at a foot.
_STARTING_SLOPE = 0.1
# Systole is over this long after the upstroke.
_SYSTOLE_S = 0.3
# Of two crests the first is the peak, unless the second is this much higher, as a share of the
# first one's height. Without a margin the peak would hop between crests that are nearly level.
_HIGHER_CREST = 0.15
# With no upstroke after it, a pulse ends in this range of the usual period, at its lowest point.
_OPEN_END_RANGE = (0.95, 1.1)
# A steep baseline hides a foot or a crest, and a broad crest has several summits. So among enough
# beats that match their template this well, a point that lies further than this from where the
# others have it is looked for there.
_LIKE_BEAT_R = 0.8
_FEWEST_LIKE_BEATS = 5
_STRAY_S = 0.05
# The others are the beats of this time before it, so that a stream has the same ones.
_HELD_S = 12.0

REACH_S = 2 * _HELD_S + LONGEST_BEAT_S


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
    reach = round(_STEEPEST_REACH_S * rate)
    steepest = window_argmax(
        trace.slope, np.maximum(index - reach, first), np.minimum(index + reach + 1, last)
    )
    onset, cut_before = _onsets(trace, steepest, first)
    latest = np.maximum(index, int(_HELD_S * rate))
    around = ranks(index, latest - int(_HELD_S * rate)), ranks(index, latest + 1)
    alike = (upstrokes.comparison.r >= _LIKE_BEAT_R) & (around[1] - around[0] >= _FEWEST_LIKE_BEATS)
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
    earliest = np.maximum(steepest - int(_SYSTOLE_S * 2 * trace.grid.rate), first)
    earliest[1:] = np.maximum(earliest[1:], steepest[:-1] + 2)
    onset = first_crossing(slope, steepest - 1, earliest, _FOOT_SLOPE * slope[steepest]) + 0.5
    knee = first_crossing(slope, steepest - 1, earliest, _KNEE_SLOPE * slope[steepest]) + 0.5
    furthest = knee - _KNEE_TO_FOOT * (steepest + 0.5 - knee)
    onset = np.where((furthest > earliest) & ~(onset > furthest), furthest, onset)
    footless = np.flatnonzero(~(onset > earliest))
    cut = np.zeros(onset.size, np.bool_)
    if footless.size:  # the baseline climbs, or the samples start within the rise
        flattest = _lowest(slope, earliest[footless], steepest[footless] + 1)
        at_start = flattest == first[footless]
        onset[footless] = flattest
        cut[footless] = at_start & (slope[flattest] > _STARTING_SLOPE * slope[steepest[footless]])
    return onset, cut


def _open_ends(
    trace: Trace, onset: FloatArray, steepest: IndexArray, period: FloatArray, last: IndexArray
) -> tuple[FloatArray, BoolArray]:
    """The ends of pulses that no upstroke follows, and whether the samples stop before them."""
    rate = trace.grid.rate
    known = ~np.isnan(period)
    soonest = np.where(known, onset + _OPEN_END_RANGE[0] * period, steepest + _SYSTOLE_S * rate)
    latest = onset + np.where(known, _OPEN_END_RANGE[1] * period, LONGEST_BEAT_S * rate)
    starts = np.minimum(np.maximum(soonest, steepest + 2), last).astype(np.intp)
    stops = np.clip(latest, starts, last).astype(np.intp) + 1
    lowest = _lowest(trace.level, starts, stops)
    cut = (soonest > last) | (~known & (lowest == last))
    return lowest.astype(np.float64), cut


def _peaks(trace: Trace, steepest: IndexArray, end: FloatArray, base: FloatArray) -> FloatArray:
    level, slope = trace.level, trace.slope
    latest = np.maximum(np.ceil(end).astype(np.intp) - 2, steepest)
    systole_end = np.minimum(steepest + int(_SYSTOLE_S * trace.grid.rate), latest)
    highest = window_argmax(level, steepest, systole_end + 1)
    crest = first_crossing(slope, steepest, latest, 0.0) + 0.5
    crestless = np.isnan(crest)
    crest[crestless] = np.maximum(highest, steepest + 0.5)[crestless]
    crest_level = level[np.rint(crest).astype(np.intp)]
    later = np.flatnonzero(
        (level[highest] - crest_level > _HIGHER_CREST * (crest_level - base))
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
    reach = _STRAY_S * trace.grid.rate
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


def _lowest(x: FloatArray, starts: IndexArray, stops: IndexArray) -> IndexArray:
    """The index of the minimum of each of a few short windows."""
    places = np.minimum(
        starts[:, None] + np.arange((stops - starts).max(initial=1)), stops[:, None] - 1
    )
    lowest: IndexArray = places[np.arange(starts.size), x[places].argmin(axis=1)]
    return lowest
