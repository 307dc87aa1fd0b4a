"""Compares each beat with a template: the mean shape of the beats around it."""

from typing import NamedTuple

import numpy as np

from ppgfast._engine.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import likeness, ranks, resample_segments, window_median
from ppgfast.pulse.beats.rises import Rises
from ppgfast.pulse.beats.selection import intervals
from ppgfast.pulse.beats.trace import Trace

# The template is learned within this reach: ten beats or more, and soon over after an artefact.
_TEMPLATE_REACH_S = 10.0
# A shape spans these shares of the usual period around the upstroke. It is not stretched to the
# beat's own length, since an early beat cuts a pulse short and does not squeeze it.
_PHASES = np.linspace(-0.25, 0.75, 24)
# A beat is compared up to this share of the period before the next upstroke, but in no fewer
# places than cover its own rise.
_NEXT_RISE = 0.2
_FEWEST_PLACES = 11
# Beats are pulses if their median correlation is this high. Noise that was filtered to the pulse
# band stays below, although its waves are aligned and chosen as beats are.
_ALIKE = 0.94
# Less will do if the rhythm is steady, which that of noise never is: if the median interval
# differs from the next by at most this share.
_FAIRLY_ALIKE = 0.8
_STEADY = 0.11
_FEWEST_STEADY_BEATS = 8


class Comparison(NamedTuple):
    """One entry per beat."""

    around: tuple[IndexArray, IndexArray]  # the range of the beats that its template is made of
    period: FloatArray  # their median interval in working samples; NaN if they have none
    r: FloatArray  # its correlation with the template
    usual_r: FloatArray  # the median of those
    pulsatile: BoolArray  # whether they are pulses at all
    unsteadiness: FloatArray


def compare_beats(trace: Trace, beats: Rises) -> Comparison:
    """How each of `beats` compares with those around it."""
    rate = trace.grid.rate
    reach = int(_TEMPLATE_REACH_S * rate)
    first = np.clip(beats.sample - reach, 0, max(trace.level.size - 2 * reach, 0))
    around = ranks(beats.sample, first), ranks(beats.sample, first + 2 * reach + 1)
    lengths = intervals(beats, rate)
    period = window_median(lengths, *around)

    span = np.where(np.isnan(period), rate, period)
    starts, stops = beats.position + _PHASES[0] * span, beats.position + _PHASES[-1] * span
    shapes = resample_segments(trace.level, starts, stops, _PHASES.size)
    middle = beats.sample + (_PHASES.mean() * span).astype(np.intp)
    shapes -= np.multiply.outer(trace.drift(middle) * span, _PHASES)
    to_run_end = trace.runs.stops[beats.run] - beats.position
    last_phase = np.fmin(lengths / span - _NEXT_RISE, to_run_end / span)
    places = (last_phase - _PHASES[0]) / (_PHASES[1] - _PHASES[0]) + 1
    r = likeness(shapes, np.maximum(places, _FEWEST_PLACES), *around)

    usual_r = window_median(r, *around)
    changes = np.abs(np.diff(lengths, append=np.nan))
    unsteadiness = window_median(changes, *around) / span
    steady = (unsteadiness <= _STEADY) & (around[1] - around[0] >= _FEWEST_STEADY_BEATS)
    pulsatile = usual_r >= np.where(steady, _FAIRLY_ALIKE, _ALIKE)
    return Comparison(around, period, r, usual_r, pulsatile, unsteadiness)
