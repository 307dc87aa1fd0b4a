"""Tells the dicrotic wave of a pulse, which is no heartbeat, from a weak and early beat."""

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import ranks, window_argmax, window_median
from ppgfast.pulse.beats.constants import (
    ALTERNATION_REACH_S,
    ALTERNATION_SHARE,
    BEAT_WIDTH,
    DELAY_CHANGE,
    DICROTIC_DELAY_S,
    DICROTIC_DELAY_WIDTHS,
    EJECTION_S,
    FEWEST_ALTERNATIONS,
    LARGEST_DICROTIC_SHARE,
    LATEST_DICROTIC_S,
    SOONER,
)
from ppgfast.pulse.beats.rises import Rises, within

REACH_S = LATEST_DICROTIC_S + ALTERNATION_REACH_S


def possible_waves(rises: Rises, rate: float) -> BoolArray:
    """Which rises closely follow a much stronger one."""
    earliest = ranks(np.maximum.accumulate(latest_wave(rises, rate)), rises.sample)
    strongest_before = window_argmax(rises.strength, earliest, np.arange(earliest.size) + 1)
    possible: BoolArray = rises.strength < LARGEST_DICROTIC_SHARE * rises.strength[strongest_before]
    return possible


def wave_shares(rises: Rises, beats: IndexArray, rate: float) -> FloatArray:
    """The strength of the dicrotic wave of each of `beats`, as a share of its own; 0 if none."""
    stops = ranks(rises.sample, latest_wave(rises, rate)[beats] + 1)
    stops[:-1] = np.minimum(stops[:-1], beats[1:])
    wave = window_argmax(rises.strength, beats + 1, stops)
    return np.where(wave >= 0, rises.strength[wave] / rises.strength[beats], 0.0)


def alternating_waves(rises: Rises, rate: float) -> BoolArray:
    """Which rises are dicrotic waves, where nearly every pulse among `rises` has one."""
    in_time = np.zeros(rises.sample.size, np.bool_)
    in_time[1:] = rises.sample[1:] <= latest_wave(rises, rate)[:-1]
    return _alternating(rises, in_time, rate)


def bigeminal_beats(rises: Rises, rate: float) -> IndexArray:
    """The rises that are the weak beats of bigeminy, in which every second beat comes early."""
    # Dicrotic waves would hide the pattern. The strong beat's go first, and then the weak beat's.
    kept = np.arange(rises.sample.size)
    for _ in range(2):
        others = ~_first_during_ejection(rises, rate)
        kept, rises = kept[others], rises.where(others)

    delay = np.diff(rises.position, prepend=np.nan)
    weak = _alternating(rises, delay > DICROTIC_DELAY_S * rate, rate)
    if not weak.any():
        return kept[weak]
    upstroke_width = np.append(np.nan, rises.width[:-1])
    around = within(rises.sample, int(ALTERNATION_REACH_S * rate))
    lateness = window_median(np.where(weak, delay / upstroke_width, np.nan), *around)
    width = window_median(np.where(weak, rises.width / upstroke_width, np.nan), *around)
    return kept[weak & ((lateness > DICROTIC_DELAY_WIDTHS) | (width < BEAT_WIDTH))]


def latest_wave(rises: Rises, rate: float) -> IndexArray:
    """The last working sample at which the dicrotic wave of each rise may come."""
    delay = np.clip(
        DICROTIC_DELAY_WIDTHS * rises.width, DICROTIC_DELAY_S * rate, LATEST_DICROTIC_S * rate
    )
    last: IndexArray = rises.sample + delay.astype(np.intp)
    return last


def _first_during_ejection(rises: Rises, rate: float) -> BoolArray:
    """Which rises follow a stronger one before its ejection ends, unless that one does so too."""
    follows: BoolArray = np.diff(rises.position, prepend=-np.inf) < EJECTION_S * rate
    follows[1:] &= rises.strength[1:] < rises.strength[:-1]
    follows[1:] &= ~follows[:-1]
    return follows


def _alternating(rises: Rises, allowed: BoolArray, rate: float) -> BoolArray:
    """Which of the `allowed` rises are the weak ones, where strong and weak ones alternate."""
    delay = np.diff(rises.position, prepend=np.nan)
    to_next = np.append(delay[1:], np.inf)
    weak: BoolArray = allowed & (delay < to_next)
    weak[1:] &= rises.strength[1:] < rises.strength[:-1]
    in_pattern = weak & (delay < SOONER * to_next)
    in_pattern[2:] &= np.abs(delay[2:] - delay[:-2]) <= DELAY_CHANGE * delay[2:]

    starts, stops = within(rises.sample, int(ALTERNATION_REACH_S * rate))
    counts = np.concatenate(([0], np.cumsum(in_pattern)))
    needed = np.maximum(ALTERNATION_SHARE * (stops - starts), FEWEST_ALTERNATIONS)
    weak &= counts[stops] - counts[starts] >= needed
    return weak
