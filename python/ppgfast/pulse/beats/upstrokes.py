"""Decides which rises are the upstrokes of heartbeats, from strength, shape and rhythm."""

from typing import NamedTuple

import numpy as np

from ppgfast._engine.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import window_median
from ppgfast.pulse.beats.rhythm import follow_rhythm, rhythm_periods
from ppgfast.pulse.beats.rises import Rises, find_rises, strongest
from ppgfast.pulse.beats.selection import select_beats
from ppgfast.pulse.beats.template import Comparison, compare_beats
from ppgfast.pulse.beats.trace import Trace

# A beat is an intruder if it correlates with the template less than this, and the interval that
# it splits is shorter than this many periods.
_INTRUDER_R = 0.85
_INTRUDED_INTERVAL = 1.45
# A rise below this share of the usual strength is the ripple of a pause or a flat stretch.
_RIPPLE = 0.08
# The rhythm is asked only where the median correlation is below this, for it overrules early beats.
_DOUBTFUL_R = 0.9


class Upstrokes(NamedTuple):
    """The heartbeats of a trace, and how they compare with each other."""

    rises: Rises
    comparison: Comparison
    guided: BoolArray  # whether it was found by the rhythm and not by its own strength


def find_upstrokes(trace: Trace) -> Upstrokes:
    """The upstrokes of `trace`: a choice by strength, corrected by the template that it gives."""
    rises = find_rises(trace)
    chosen = select_beats(trace, rises)
    beats = rises.where(chosen)
    comparison = compare_beats(trace, beats)
    revised = chosen.copy()
    revised[chosen] = ~_intruders(beats, comparison)

    doubtful = ~comparison.pulsatile & (comparison.usual_r < _DOUBTFUL_R)
    periods = rhythm_periods(trace, rises.sample, beats.sample[doubtful])
    guided = ~np.isnan(periods)
    cycle_r = np.empty(0)
    if guided.any():
        revised[guided], cycle_r = follow_rhythm(trace, rises.where(guided), periods[guided])
    if (revised != chosen).any():
        beats = rises.where(revised)
        comparison = compare_beats(trace, beats)
    comparison.r[guided[revised]] = cycle_r
    comparison.usual_r[guided[revised]] = np.nan
    comparison.pulsatile[guided[revised]] = True
    return Upstrokes(beats, comparison, guided[revised])


def _intruders(beats: Rises, comparison: Comparison) -> BoolArray:
    split = np.full(beats.sample.size, np.inf)
    split[1:-1] = beats.position[2:] - beats.position[:-2]
    suspect = (comparison.r < _INTRUDER_R) & (split < _INTRUDED_INTERVAL * comparison.period)
    order = np.arange(suspect.size)
    worst = strongest(np.where(suspect, -comparison.r, np.nan), order - 1, order + 2)
    return worst | (beats.strength < _RIPPLE * window_median(beats.strength, *comparison.around))
