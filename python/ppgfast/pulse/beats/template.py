"""Compares each beat with a template: the mean shape of the beats around it.

Shapes are taken from the slope, on which a wandering baseline is all but a constant.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import ranks, resample_segments, template_correlation, window_median
from ppgfast.pulse.beats.constants import (
    ENOUGH_BEATS,
    FEWEST_PLACES,
    LEAST_SKEWNESS,
    NEXT_RISE,
    OWN_PHASES,
    PULSATILE_R,
    REPEAT_BEATS,
    REPEAT_R,
    SHAPE_PHASES,
    SHAPE_POINTS,
    SKEWED_R,
    STEADY_CHANGE,
    STEADY_R,
    STRETCHED_R,
    TEMPLATE_REACH_S,
)
from ppgfast.pulse.beats.rises import Rises
from ppgfast.pulse.beats.selection import intervals
from ppgfast.pulse.beats.trace import Trace

_PHASES = np.linspace(*SHAPE_PHASES, SHAPE_POINTS)
# A beat without neighbours is compared with two plain pulses at 60 a minute, and the better counts:
# a quick rise with a slow fall, and one with a fall as quick.
_PLAIN_PULSES = np.exp(-0.5 * (_PHASES / 0.06) ** 2) - [
    0.3 * np.exp(-0.5 * ((_PHASES - 0.25) / 0.15) ** 2),
    0.7 * np.exp(-0.5 * ((_PHASES - 0.17) / 0.06) ** 2),
]


# A window keeps its length at the ends of a signal, but a block's margin holds no such end.
WINDOW_REACH_S = TEMPLATE_REACH_S
# The period, the template, the median correlation, and the same once stretched.
REACH_S = 4 * WINDOW_REACH_S

Windows: TypeAlias = tuple[IndexArray, IndexArray]


class Comparison(NamedTuple):
    """How each beat compares with those around it."""

    period: FloatArray  # their median interval in working samples; NaN if they have none
    r: FloatArray  # its correlation with their template
    usual_r: FloatArray  # the median of theirs
    pulsatile: BoolArray  # whether they are pulses at all

    def where(self, keep: BoolArray | IndexArray) -> "Comparison":
        """The entries that `keep` marks or lists."""
        return Comparison._make(column[keep] for column in self)


def compare_beats(trace: Trace, beats: Rises, around: Windows) -> Comparison:
    """Compare each of `beats` with the others in its window of `around`."""
    lengths = intervals(beats, trace.grid.rate)
    period = window_median(lengths, *around)
    shapes, r = _correlate(trace, beats, lengths, period, around)
    usual_r = window_median(r, *around)
    # Waves that all come too far apart for a heart are breaths, however alike they are.
    too_slow = np.isnan(period) & (around[1] - around[0] > 1)
    pulsatile = (usual_r >= PULSATILE_R) & ~too_slow
    unsure = np.flatnonzero(~pulsatile & ~too_slow)
    if not unsure.size:
        return Comparison(period, r, usual_r, pulsatile)

    near = around[0][unsure], around[1][unsure]
    beat_count = near[1] - near[0]
    skewness = np.einsum("ij,ij,ij->i", shapes, shapes, shapes) * SHAPE_POINTS**0.5
    skewed = window_median(skewness, *near) >= LEAST_SKEWNESS
    changes = np.abs(np.diff(lengths, append=np.nan))
    steady = (window_median(changes, *near) <= STEADY_CHANGE * period[unsure]) & (
        beat_count >= ENOUGH_BEATS
    )
    needed = np.select([steady | (beat_count == 1), skewed], [STEADY_R, SKEWED_R], 1)
    pulsatile[unsure] = (usual_r[unsure] >= needed) | _repeating(shapes, around, unsure)

    own_lengths = np.where(np.isnan(lengths), period, lengths)[unsure]
    stretched_r, usual_stretched_r = _correlate_stretched(trace, beats.where(unsure), own_lengths)
    better = usual_stretched_r >= STRETCHED_R
    r[unsure[better]], usual_r[unsure[better]] = stretched_r[better], usual_stretched_r[better]
    pulsatile[unsure[better]] = True
    return Comparison(period, r, usual_r, pulsatile)


def template_windows(trace: Trace, sample: IndexArray) -> Windows:
    """The range of the beats that each one is judged among. It keeps its length at the ends."""
    reach = int(TEMPLATE_REACH_S * trace.grid.rate)
    first = np.maximum(np.minimum(sample + reach, trace.level.size) - 2 * reach, 0)
    return ranks(sample, first), ranks(sample, first + 2 * reach + 1)


def _correlate(
    trace: Trace, beats: Rises, lengths: FloatArray, period: FloatArray, around: Windows
) -> tuple[FloatArray, FloatArray]:
    """The shapes of `beats`, centred and of unit length, and their r with their templates."""
    span = np.where(np.isnan(period), trace.grid.rate, period)
    centre = beats.position - 0.5
    starts, stops = centre + _PHASES[0] * span, centre + _PHASES[-1] * span
    shapes = resample_segments(trace.steepness, starts, stops, SHAPE_POINTS)
    last_phase = np.fmin(lengths - NEXT_RISE * span, trace.runs.stops[beats.run] - centre) / span
    places = (last_phase - _PHASES[0]) / (_PHASES[1] - _PHASES[0]) + 1
    r = template_correlation(shapes, np.maximum(places, FEWEST_PLACES), *around)
    if (alone := around[1] - around[0] == 1).any():
        norms = _PLAIN_PULSES.std(axis=1) * SHAPE_POINTS**0.5
        r[alone] = (shapes[alone] @ _PLAIN_PULSES.T / norms).max(axis=1)
    return shapes, r


def _correlate_stretched(
    trace: Trace, beats: Rises, lengths: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The r of `beats` at a common length, and its median around each: 0 if they are too few."""
    starts, stops = (beats.position + phase * lengths for phase in OWN_PHASES)
    shapes = resample_segments(trace.level, starts, stops, SHAPE_POINTS)
    # On a steep baseline all levels are one ramp, and even noise would match.
    baseline_rise = trace.drift(beats.sample) * (stops - starts)
    shapes -= np.multiply.outer(baseline_rise, np.linspace(0, 1, SHAPE_POINTS))
    around = template_windows(trace, beats.sample)
    r = template_correlation(shapes, np.full(lengths.size, SHAPE_POINTS), *around)
    return r, window_median(r, *around) * (around[1] - around[0] >= ENOUGH_BEATS)


def _repeating(shapes: FloatArray, around: Windows, asked: IndexArray) -> BoolArray:
    """Whether the beats near each of `asked` match a neighbour. `shapes` are standardised."""
    best_r = np.zeros(len(shapes))
    for lag in (1, 2):
        r = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        r[around[0][lag:] > np.arange(r.size)] = 0  # a long gap parts the two
        np.maximum(best_r[lag:], r, out=best_r[lag:])
        np.maximum(best_r[:-lag], r, out=best_r[:-lag])
    starts = np.maximum(asked - REPEAT_BEATS, around[0][asked])
    stops = np.minimum(asked + REPEAT_BEATS + 1, around[1][asked])
    return (window_median(best_r, starts, stops) >= REPEAT_R) & (stops - starts > REPEAT_BEATS)
