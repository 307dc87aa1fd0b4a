"""Decides which rises are the upstrokes of heartbeats, from strength, shape and rhythm."""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.dsp.series import window_median
from ppgfast.pulse.beats.periodicity import follow_rhythm, rhythm_periods
from ppgfast.pulse.beats.rises import Rises, find_rises, strongest
from ppgfast.pulse.beats.selection import select_beats
from ppgfast.pulse.beats.template import Comparison, compare_beats, template_windows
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
    guided: BoolArray  # whether the rhythm found it, and not its own strength


def find_upstrokes(trace: Trace) -> Upstrokes:
    """The upstrokes of `trace`: a choice by strength, corrected by the template that it gives."""
    rises = find_rises(trace)
    chosen = np.flatnonzero(select_beats(trace, rises))
    beats = rises.where(chosen)
    around = template_windows(trace, beats.sample)
    comparison = compare_beats(trace, beats, around)
    ripple = beats.strength < _RIPPLE * window_median(beats.strength, *around)
    kept = ~ripple & ~_intruders(beats, comparison)

    doubtful = ~comparison.pulsatile & (comparison.usual_r < _DOUBTFUL_R)
    periods = rhythm_periods(trace, rises.sample, beats.sample[doubtful])
    kept &= np.isnan(periods[chosen])
    by_strength = Upstrokes(beats.where(kept), comparison.where(kept), np.zeros(kept.sum(), bool))
    if np.isnan(periods).all():
        return by_strength
    return _merged(by_strength, _by_rhythm(trace, rises, periods))


def _intruders(beats: Rises, comparison: Comparison) -> BoolArray:
    """The misshapen beats without which the rhythm is whole; of two neighbours, the worse."""
    split = np.full(beats.sample.size, np.inf)
    split[1:-1] = beats.position[2:] - beats.position[:-2]
    suspect = (comparison.r < _INTRUDER_R) & (split < _INTRUDED_INTERVAL * comparison.period)
    order = np.arange(suspect.size)
    return strongest(np.where(suspect, -comparison.r, np.nan), order - 1, order + 2)


def _by_rhythm(trace: Trace, rises: Rises, periods: FloatArray) -> Upstrokes:
    """The upstrokes among the rises that have a period."""
    known = np.flatnonzero(~np.isnan(periods))
    chosen, r = follow_rhythm(trace, rises.where(known), periods[known])
    every = np.ones(r.size, np.bool_)
    comparison = Comparison(periods[known[chosen]], r, np.full(r.size, np.nan), every)
    return Upstrokes(rises.where(known[chosen]), comparison, every)


def _merged(one: Upstrokes, other: Upstrokes) -> Upstrokes:
    rises = Rises._make(map(np.append, one.rises, other.rises))
    comparison = Comparison._make(map(np.append, one.comparison, other.comparison))
    order = rises.sample.argsort(kind="stable")
    guided = np.append(one.guided, other.guided)
    return Upstrokes(rises.where(order), comparison.where(order), guided[order])
