"""Recognises the dicrotic wave, the echo of a pulse, which must not be counted as a beat."""

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import ranks, window_argmax
from ppgfast.pulse.beats.rises import Rises, within

# An echo rises within this time of its pulse. After a slow upstroke it may come later: up to so
# many widths of that upstroke, and up to the last time.
_DELAY_S = 0.5
_DELAY_WIDTHS = 9.0
LATEST_DELAY_S = 0.85
# A rise below this share of the one that leads it may be its echo.
LARGEST_SHARE = 0.7
# A larger echo shows by taking turns with the pulse. Within this reach, nearly every second rise
# is then weaker than the one before, follows it sooner than it is followed, and keeps its delay.
_ALTERNATION_REACH_S = 8.0
_ALTERNATION_SHARE = 0.4
_FEWEST_ALTERNATIONS = 2
_SOONER = 0.9
_DELAY_CHANGE = 0.12


def possible_waves(rises: Rises, rate: float) -> BoolArray:
    """Which rises closely follow a much stronger one."""
    sample, stops = rises.sample, np.arange(rises.sample.size) + 1
    starts = ranks(np.maximum.accumulate(latest_wave(rises, rate)), sample)
    possible: BoolArray = (
        rises.strength < LARGEST_SHARE * rises.strength[window_argmax(rises.strength, starts, stops)]
    )
    return possible


def wave_shares(rises: Rises, beats: IndexArray, rate: float) -> FloatArray:
    """The strength of the echo of each of `beats`, as a share of its own; 0 without one."""
    stops = ranks(rises.sample, latest_wave(rises, rate)[beats] + 1)
    stops[:-1] = np.minimum(stops[:-1], beats[1:])
    echo = window_argmax(rises.strength, beats + 1, stops)
    return np.where(echo >= 0, rises.strength[echo] / rises.strength[beats], 0.0)


def alternating_waves(rises: Rises, rate: float) -> BoolArray:
    """Which rises are second waves, where nearly every pulse among `rises` has one."""
    delay = np.diff(rises.position, prepend=np.nan)
    following = np.append(delay[1:], np.inf)
    echo: BoolArray = delay < following
    echo[1:] &= rises.strength[1:] < rises.strength[:-1]
    echo[1:] &= rises.sample[1:] <= latest_wave(rises, rate)[:-1]
    plain = echo & (delay < _SOONER * following)
    plain[2:] &= np.abs(delay[2:] - delay[:-2]) <= _DELAY_CHANGE * delay[2:]

    starts, stops = within(rises.sample, int(_ALTERNATION_REACH_S * rate))
    counts = np.concatenate(([0], np.cumsum(plain)))
    needed = np.maximum(_ALTERNATION_SHARE * (stops - starts), _FEWEST_ALTERNATIONS)
    echo &= counts[stops] - counts[starts] >= needed
    return echo


def latest_wave(rises: Rises, rate: float) -> IndexArray:
    """The last working sample at which the echo of each rise may come."""
    delay = np.clip(_DELAY_WIDTHS * rises.width, _DELAY_S * rate, LATEST_DELAY_S * rate)
    last: IndexArray = rises.sample + delay.astype(np.intp)
    return last
