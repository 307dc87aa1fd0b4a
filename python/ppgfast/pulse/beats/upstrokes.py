"""Decides which rises are the upstrokes of heartbeats, from strength, shape and period."""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.dsp.series import window_median
from ppgfast.pulse.beats import periodicity, selection, template
from ppgfast.pulse.beats.constants import DOUBTFUL_R, RIPPLE, SPLIT_INTERVAL, SPURIOUS_R
from ppgfast.pulse.beats.periodicity import one_per_period, spectral_periods
from ppgfast.pulse.beats.rises import Rises, find_rises, strongest
from ppgfast.pulse.beats.selection import select_beats
from ppgfast.pulse.beats.template import Comparison, compare_beats, template_windows
from ppgfast.pulse.beats.trace import Trace

REACH_S = selection.REACH_S + template.REACH_S + periodicity.REACH_S


class Upstrokes(NamedTuple):
    """The heartbeats of a trace, and how they compare with each other."""

    rises: Rises
    comparison: Comparison
    guided: BoolArray  # whether the spectrum's period found it, and not its own strength
    bigeminal: BoolArray  # whether it is the weak beat of a pair


def find_upstrokes(trace: Trace) -> Upstrokes:
    """The upstrokes of `trace`: a choice by strength, corrected by the template that it gives."""
    rises = find_rises(trace)
    selected, bigeminal = select_beats(trace, rises)
    chosen = np.flatnonzero(selected)
    beats, bigeminal = rises.where(chosen), bigeminal[chosen]
    around = template_windows(trace, beats.sample)
    comparison = compare_beats(trace, beats, around)
    if bigeminal.any():
        _compare_by_turns(trace, beats, bigeminal, comparison)
    ripple = beats.strength < RIPPLE * window_median(beats.strength, *around)
    kept = ~ripple & ~_spurious(beats, comparison)

    doubtful = ~comparison.pulsatile & (comparison.usual_r < DOUBTFUL_R)
    periods = spectral_periods(trace, rises.sample, beats.sample[doubtful])
    kept &= np.isnan(periods[chosen])
    by_strength = Upstrokes(
        beats.where(kept), comparison.where(kept), np.zeros(kept.sum(), bool), bigeminal[kept]
    )
    if np.isnan(periods).all():
        return by_strength
    return _merged(by_strength, _by_period(trace, rises, periods))


def _compare_by_turns(
    trace: Trace, beats: Rises, bigeminal: BoolArray, comparison: Comparison
) -> None:
    """Raise `comparison` where the weak beats of bigeminy, or the strong, match each other well."""
    weak = np.flatnonzero(bigeminal)
    for group in (weak, weak[weak > 0] - 1):
        members = beats.where(group)
        own = compare_beats(trace, members, template_windows(trace, members.sample))
        better = own.pulsatile & (own.usual_r >= DOUBTFUL_R) & ~np.isnan(own.period)
        rows = group[better]
        comparison.r[rows] = np.maximum(comparison.r[rows], own.r[better])
        comparison.usual_r[rows] = own.usual_r[better]
        comparison.pulsatile[rows] = True


def _spurious(beats: Rises, comparison: Comparison) -> BoolArray:
    """The misshapen beats without which the rhythm is whole; of two neighbours, the worse."""
    split = np.full(beats.sample.size, np.inf)
    split[1:-1] = beats.position[2:] - beats.position[:-2]
    suspect = (comparison.r < SPURIOUS_R) & (split < SPLIT_INTERVAL * comparison.period)
    order = np.arange(suspect.size)
    return strongest(np.where(suspect, -comparison.r, np.nan), order - 1, order + 2)


def _by_period(trace: Trace, rises: Rises, periods: FloatArray) -> Upstrokes:
    """The upstrokes among the rises that have a period."""
    known = np.flatnonzero(~np.isnan(periods))
    chosen, r = one_per_period(trace, rises.where(known), periods[known])
    every = np.ones(r.size, np.bool_)
    comparison = Comparison(periods[known[chosen]], r, np.full(r.size, np.nan), every)
    return Upstrokes(rises.where(known[chosen]), comparison, every, ~every)


def _merged(one: Upstrokes, other: Upstrokes) -> Upstrokes:
    rises = Rises._make(map(np.append, one.rises, other.rises))
    comparison = Comparison._make(map(np.append, one.comparison, other.comparison))
    order = rises.sample.argsort(kind="stable")
    guided = np.append(one.guided, other.guided)
    bigeminal = np.append(one.bigeminal, other.bigeminal)
    return Upstrokes(rises.where(order), comparison.where(order), guided[order], bigeminal[order])
