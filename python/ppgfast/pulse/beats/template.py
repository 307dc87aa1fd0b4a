"""Compares each beat with a template: the mean shape of the beats around it.

Shapes are taken from the slope, on which a wandering baseline is all but a constant.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import ranks, resample_segments, template_correlation, window_median
from ppgfast.pulse.beats.rises import Rises
from ppgfast.pulse.beats.selection import intervals
from ppgfast.pulse.beats.trace import Trace

# The template is learned within this reach: ten beats or more, and soon over after an artefact.
_TEMPLATE_REACH_S = 10.0
# A shape spans these shares of the usual period around the upstroke. It is not stretched to the
# beat's own length, since an early beat cuts a pulse short and does not squeeze it.
_PHASES = np.linspace(-0.3, 0.75, 24)
# A beat is compared up to this share of the period before the next upstroke, but in no fewer
# places than cover its own rise.
_NEXT_RISE = 0.2
_FEWEST_PLACES = 12
# A beat without neighbours is compared with two plain pulses at 60 a minute, and the better counts:
# a quick rise with a slow fall, and one with a fall as quick.
_PLAIN_PULSES = np.exp(-0.5 * (_PHASES / 0.06) ** 2) - [
    0.3 * np.exp(-0.5 * ((_PHASES - 0.25) / 0.15) ** 2),
    0.7 * np.exp(-0.5 * ((_PHASES - 0.17) / 0.06) ** 2),
]

# Beats are pulses if their median correlation with the template is this high. Noise stays below,
# even when it is filtered to the pulse band and its waves are picked and aligned as beats are.
_PULSATILE_R = 0.96
# A lower correlation will do if they rise faster than they fall, which noise does not. The median
# skewness of their slope must then reach the second value.
_SKEWED_R, _LEAST_SKEWNESS = 0.88, 0.5
# A still lower one will do if they keep time: the median change from one interval to the next is
# at most this share of the period.
_STEADY_R, _STEADY_CHANGE = 0.8, 0.1
# A median says little of fewer beats than this.
_ENOUGH_BEATS = 10
# Where shapes alternate, or motion nearby spoils the template, clean pulses still repeat: each
# matches one of the two beats on either side. The median of that correlation, over so many beats
# on each side, is then this high.
_REPEAT_BEATS, _REPEAT_R = 4, 0.992
# An irregular rhythm may also stretch each pulse as a whole. So the other beats are compared once
# more, by their level over these shares of their own interval, and need this median correlation.
_OWN_PHASES = (-0.15, 0.8)
_STRETCHED_R = 0.95

# A window keeps its length at the ends of a signal, but a block's margin holds no such end.
WINDOW_REACH_S = _TEMPLATE_REACH_S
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
    pulsatile = (usual_r >= _PULSATILE_R) & ~too_slow
    unsure = np.flatnonzero(~pulsatile & ~too_slow)
    if not unsure.size:
        return Comparison(period, r, usual_r, pulsatile)

    near = around[0][unsure], around[1][unsure]
    beat_count = near[1] - near[0]
    skewness = np.einsum("ij,ij,ij->i", shapes, shapes, shapes) * _PHASES.size**0.5
    skewed = window_median(skewness, *near) >= _LEAST_SKEWNESS
    changes = np.abs(np.diff(lengths, append=np.nan))
    steady = (window_median(changes, *near) <= _STEADY_CHANGE * period[unsure]) & (
        beat_count >= _ENOUGH_BEATS
    )
    needed = np.select([steady | (beat_count == 1), skewed], [_STEADY_R, _SKEWED_R], 1)
    pulsatile[unsure] = (usual_r[unsure] >= needed) | _repeating(shapes, around, unsure)

    own_lengths = np.where(np.isnan(lengths), period, lengths)[unsure]
    stretched_r, usual_stretched_r = _correlate_stretched(trace, beats.where(unsure), own_lengths)
    better = usual_stretched_r >= _STRETCHED_R
    r[unsure[better]], usual_r[unsure[better]] = stretched_r[better], usual_stretched_r[better]
    pulsatile[unsure[better]] = True
    return Comparison(period, r, usual_r, pulsatile)


def template_windows(trace: Trace, sample: IndexArray) -> Windows:
    """The range of the beats that each one is judged among. It keeps its length at the ends."""
    reach = int(_TEMPLATE_REACH_S * trace.grid.rate)
    first = np.maximum(np.minimum(sample + reach, trace.level.size) - 2 * reach, 0)
    return ranks(sample, first), ranks(sample, first + 2 * reach + 1)


def _correlate(
    trace: Trace, beats: Rises, lengths: FloatArray, period: FloatArray, around: Windows
) -> tuple[FloatArray, FloatArray]:
    """The shapes of `beats`, centred and of unit length, and their r with their templates."""
    span = np.where(np.isnan(period), trace.grid.rate, period)
    centre = beats.position - 0.5
    starts, stops = centre + _PHASES[0] * span, centre + _PHASES[-1] * span
    shapes = resample_segments(trace.steepness, starts, stops, _PHASES.size)
    last_phase = np.fmin(lengths - _NEXT_RISE * span, trace.runs.stops[beats.run] - centre) / span
    places = (last_phase - _PHASES[0]) / (_PHASES[1] - _PHASES[0]) + 1
    r = template_correlation(shapes, np.maximum(places, _FEWEST_PLACES), *around)
    if (alone := around[1] - around[0] == 1).any():
        norms = _PLAIN_PULSES.std(axis=1) * _PHASES.size**0.5
        r[alone] = (shapes[alone] @ _PLAIN_PULSES.T / norms).max(axis=1)
    return shapes, r


def _correlate_stretched(
    trace: Trace, beats: Rises, lengths: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The r of `beats` at a common length, and its median around each: 0 if they are too few."""
    starts, stops = (beats.position + phase * lengths for phase in _OWN_PHASES)
    shapes = resample_segments(trace.level, starts, stops, _PHASES.size)
    # On a steep baseline all levels are one ramp, and even noise would match.
    baseline_rise = trace.drift(beats.sample) * (stops - starts)
    shapes -= np.multiply.outer(baseline_rise, np.linspace(0, 1, _PHASES.size))
    around = template_windows(trace, beats.sample)
    r = template_correlation(shapes, np.full(lengths.size, _PHASES.size), *around)
    return r, window_median(r, *around) * (around[1] - around[0] >= _ENOUGH_BEATS)


def _repeating(shapes: FloatArray, around: Windows, asked: IndexArray) -> BoolArray:
    """Whether the beats near each of `asked` match a neighbour. `shapes` are standardised."""
    best_r = np.zeros(len(shapes))
    for lag in (1, 2):
        r = np.einsum("ij,ij->i", shapes[lag:], shapes[:-lag])
        r[around[0][lag:] > np.arange(r.size)] = 0  # a long gap parts the two
        np.maximum(best_r[lag:], r, out=best_r[lag:])
        np.maximum(best_r[:-lag], r, out=best_r[:-lag])
    starts = np.maximum(asked - _REPEAT_BEATS, around[0][asked])
    stops = np.minimum(asked + _REPEAT_BEATS + 1, around[1][asked])
    return (window_median(best_r, starts, stops) >= _REPEAT_R) & (stops - starts > _REPEAT_BEATS)
