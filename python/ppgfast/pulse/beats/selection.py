"""Picks the heartbeats among the rises, by their strength and by the room they have."""

import numpy as np

from ppgfast._engine.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import ranks, window_argmax, window_median
from ppgfast.pulse.beats.rises import Rises, strongest, within
from ppgfast.pulse.beats.trace import Trace

# A longer interval is a pause or a loss of signal: 30 beats a minute are 2 s apart.
LONGEST_BEAT_S = 2.5
# Each side of a rise is this long, so that it holds a beat at the slowest rate.
_SIDE_S = 2.2
# A rise of this share of the beats on its sides is a beat, unless it could be an echo.
_CLEAR_SHARE = 0.4
# The dicrotic wave, the pulse's echo, rises within this time of the pulse, and less steeply.
_ECHO_DELAY_S = 0.5
_ECHO_SHARE = 0.7
# A rise is the usual echo if it comes this close to the usual delay, and its strength is at most
# this multiple of the usual one.
_ECHO_SPREAD_S = 0.07
_ECHO_MARGIN = 1.75
# A larger or later echo shows by taking turns with the pulse. Among the rises of the first share,
# at least the second share are then weaker than the one before, follow it sooner than they are
# followed, and do so at a delay that changes by less than the third share.
_NOTABLE_SHARE = 0.2
_ALTERNATION = 0.4
_DELAY_CHANGE = 0.12
_SOONER = 0.9
_FEWEST_ECHOES = 3
# Beyond the usual delay, and up to this one, it must also be blunter than the pulse. That tells it
# from the early beats of bigeminy.
_LATEST_ECHO_S = 0.85
_BLUNTER = 0.95
# What is usual is the median within this reach.
_USUAL_REACH_S = 8.0
# A weaker rise that is no echo is an early beat, if it has this share of the strength and keeps
# this share of a period from both neighbours.
_EARLY_SHARE = 0.25
_EARLY_ROOM = 0.4
# In an interval of this many periods a beat is missing, and a fainter rise will do.
_LONG_INTERVAL = 1.3
_FAINT_SHARE = 0.1
_FAINT_ROOM = 0.5
# With this much room even a rise that passes for an echo is the missing beat.
_AMPLE_ROOM = 0.8
# Each round adds at most one beat to an interval.
_ROUNDS = 3


def select_beats(trace: Trace, rises: Rises) -> BoolArray:
    """Which rises are heartbeats: first the clear ones, then weak ones that fit between them."""
    rate = trace.grid.rate
    sample, strength = rises.sample, rises.strength
    share = strength / _reference(trace, rises)
    notable = np.flatnonzero(share >= _NOTABLE_SHARE)
    share[notable[_alternating_echoes(rises.where(notable), rate)]] = 0
    echo_starts = ranks(sample, sample - int(_ECHO_DELAY_S * rate))
    leader = window_argmax(strength, echo_starts, np.arange(sample.size) + 1)
    chosen: BoolArray = (share >= _CLEAR_SHARE) & (strength >= _ECHO_SHARE * strength[leader])
    clear = np.flatnonzero(chosen)
    weak = np.flatnonzero(~chosen & (share >= _FAINT_SHARE))
    if not clear.size or not weak.size:
        return chosen

    reach = int(_USUAL_REACH_S * rate)
    around = ranks(sample[clear], sample[weak] - reach), ranks(sample[clear], sample[weak] + reach)
    usual = (intervals(rises.where(clear), rate), *_echoes(rises, clear, rate))
    period, echo_delay, echo_share = (window_median(values, *around) for values in usual)
    strong_enough = share[weak] >= _EARLY_SHARE
    for _ in range(_ROUNDS):
        beats = np.flatnonzero(chosen)
        slot = ranks(beats, weak)
        times = np.concatenate(([-np.inf], sample[beats], [np.inf]))
        since, until = sample[weak] - times[slot], times[slot + 1] - sample[weak]
        room = np.minimum(since, until) / period
        is_echo = np.abs(since - echo_delay) <= _ECHO_SPREAD_S * rate
        is_echo &= strength[weak] < _ECHO_MARGIN * echo_share * strength[beats[slot - 1]]
        missing = (since + until > _LONG_INTERVAL * period) & (since + until < reach)
        missing &= room >= np.where(is_echo, _AMPLE_ROOM, _FAINT_ROOM)
        early = strong_enough & ~is_echo & (room >= _EARLY_ROOM)
        fitting = np.flatnonzero((missing | early) & ~chosen[weak])
        if not fitting.size:
            break
        chosen[weak[fitting[strongest(strength[weak[fitting]], *within(slot[fitting], 0))]]] = True
    return chosen


def intervals(beats: Rises, rate: float) -> FloatArray:
    """Working samples from each beat to the next; NaN before a gap, a pause or the end."""
    lengths = np.full(beats.sample.size, np.nan)
    lengths[:-1] = np.diff(beats.position)
    lengths[:-1][(np.diff(beats.run) > 0) | (lengths[:-1] > LONGEST_BEAT_S * rate)] = np.nan
    return lengths


def _reference(trace: Trace, rises: Rises) -> FloatArray:
    """The strength of the beats near each rise: the strongest rise on its weaker side.

    A spike lies on one side only, and so does a step in gain, so neither hides its neighbours.
    """
    side = int(_SIDE_S * trace.grid.rate)
    sample, strength = rises.sample, rises.strength
    before = np.maximum(sample - side, trace.runs.starts[rises.run])
    after = np.minimum(sample, trace.runs.stops[rises.run] - 1 - side)
    left, right = (
        strength[window_argmax(strength, ranks(sample, start), ranks(sample, start + side + 1))]
        for start in (before, after)
    )
    return np.minimum(left, right)


def _alternating_echoes(rises: Rises, rate: float) -> BoolArray:
    """Which rises are the second waves of pulses, where nearly every pulse has one."""
    delay = np.diff(rises.position, prepend=np.nan)
    following = np.append(delay[1:], np.inf)
    echo: BoolArray = (delay <= _LATEST_ECHO_S * rate) & (delay < following)
    echo[1:] &= rises.strength[1:] < rises.strength[:-1]
    plain = echo & (delay < _SOONER * following)
    blunt = rises.sharpness[1:] < _BLUNTER * rises.sharpness[:-1]
    plain[1:] &= blunt | (delay[1:] <= _ECHO_DELAY_S * rate)
    plain[2:] &= np.abs(delay[2:] - delay[:-2]) <= _DELAY_CHANGE * delay[2:]
    starts, stops = within(rises.sample, int(_USUAL_REACH_S * rate))
    counts = np.concatenate(([0], np.cumsum(plain)))
    found = counts[stops] - counts[starts]
    echo &= (found >= _ALTERNATION * (stops - starts)) & (found >= _FEWEST_ECHOES)
    return echo


def _echoes(rises: Rises, clear: IndexArray, rate: float) -> tuple[FloatArray, FloatArray]:
    """The delay and the relative strength of the echo of each clear beat: NaN and 0 if none."""
    sample, strength = rises.sample, rises.strength
    stops = ranks(sample, sample[clear] + int(_ECHO_DELAY_S * rate) + 1)
    stops[:-1] = np.minimum(stops[:-1], clear[1:])
    echo = window_argmax(strength, clear + 1, stops)
    delay = np.where(echo >= 0, sample[echo] - sample[clear], np.nan)
    return delay, np.where(echo >= 0, strength[echo] / strength[clear], 0.0)
