"""Tells the dicrotic wave of a pulse, which is no heartbeat, from a weak and early beat."""

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import ranks, window_argmax, window_median
from ppgfast.pulse.beats.rises import Rises, within

# A dicrotic wave rises when ejection ends, so within this time of the upstroke. After a slow
# upstroke it may come later: up to so many widths of that upstroke, and up to the last time.
_DELAY_S = 0.5
_DELAY_WIDTHS = 9.0
LATEST_DELAY_S = 0.85
# A rise below this share of the one before it may be its dicrotic wave.
LARGEST_SHARE = 0.7
# Strong and weak rises alternate if, within this reach, at least this share and this count of all
# rises are weak ones that keep to a pattern. Such a rise follows the strong one in at most this
# share of the time to the next, and its delay changes by at most this share from the last.
_ALTERNATION_REACH_S = 8.0
_ALTERNATION_SHARE = 0.4
_FEWEST_ALTERNATIONS = 2
_SOONER = 0.9
_DELAY_CHANGE = 0.12
# The weak rises are beats, as in bigeminy, if they come later than a dicrotic wave can. From
# `_DELAY_S` on they are beats too if they are at most this many times as wide as the upstroke,
# since a dicrotic wave is broader.
_BEAT_WIDTH = 1.15
# Ejection lasts no longer than this, even at the slowest rate.
_EJECTION_S = 0.45

REACH_S = LATEST_DELAY_S + _ALTERNATION_REACH_S


def possible_waves(rises: Rises, rate: float) -> BoolArray:
    """Which rises closely follow a much stronger one."""
    earliest = ranks(np.maximum.accumulate(latest_wave(rises, rate)), rises.sample)
    strongest_before = window_argmax(rises.strength, earliest, np.arange(earliest.size) + 1)
    possible: BoolArray = rises.strength < LARGEST_SHARE * rises.strength[strongest_before]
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
    weak = _alternating(rises, delay > _DELAY_S * rate, rate)
    if not weak.any():
        return kept[weak]
    upstroke_width = np.append(np.nan, rises.width[:-1])
    around = within(rises.sample, int(_ALTERNATION_REACH_S * rate))
    lateness = window_median(np.where(weak, delay / upstroke_width, np.nan), *around)
    width = window_median(np.where(weak, rises.width / upstroke_width, np.nan), *around)
    return kept[weak & ((lateness > _DELAY_WIDTHS) | (width < _BEAT_WIDTH))]


def latest_wave(rises: Rises, rate: float) -> IndexArray:
    """The last working sample at which the dicrotic wave of each rise may come."""
    delay = np.clip(_DELAY_WIDTHS * rises.width, _DELAY_S * rate, LATEST_DELAY_S * rate)
    last: IndexArray = rises.sample + delay.astype(np.intp)
    return last


def _first_during_ejection(rises: Rises, rate: float) -> BoolArray:
    """Which rises follow a stronger one before its ejection ends, unless that one does so too."""
    follows: BoolArray = np.diff(rises.position, prepend=-np.inf) < _EJECTION_S * rate
    follows[1:] &= rises.strength[1:] < rises.strength[:-1]
    follows[1:] &= ~follows[:-1]
    return follows


def _alternating(rises: Rises, allowed: BoolArray, rate: float) -> BoolArray:
    """Which of the `allowed` rises are the weak ones, where strong and weak ones alternate."""
    delay = np.diff(rises.position, prepend=np.nan)
    to_next = np.append(delay[1:], np.inf)
    weak: BoolArray = allowed & (delay < to_next)
    weak[1:] &= rises.strength[1:] < rises.strength[:-1]
    in_pattern = weak & (delay < _SOONER * to_next)
    in_pattern[2:] &= np.abs(delay[2:] - delay[:-2]) <= _DELAY_CHANGE * delay[2:]

    starts, stops = within(rises.sample, int(_ALTERNATION_REACH_S * rate))
    counts = np.concatenate(([0], np.cumsum(in_pattern)))
    needed = np.maximum(_ALTERNATION_SHARE * (stops - starts), _FEWEST_ALTERNATIONS)
    weak &= counts[stops] - counts[starts] >= needed
    return weak
