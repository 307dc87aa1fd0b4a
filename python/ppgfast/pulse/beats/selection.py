"""Picks the heartbeats among the rises, by their strength and by the room they have."""

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import ranks, window_argmax, window_median
from ppgfast.pulse.beats import dicrotic
from ppgfast.pulse.beats.rises import Rises, strongest, within
from ppgfast.pulse.beats.trace import Trace

# A longer interval is a pause or a loss of signal: 30 beats a minute are 2 s apart.
LONGEST_BEAT_S = 2.5
# Each side of a rise is this long, so that it holds a beat at the slowest rate.
_SIDE_S = 2.2
# The strength of a rise, as a share of the beats on its sides, that makes it
_CLEAR_SHARE = 0.4  # a beat, unless it could be an echo;
_EARLY_SHARE = 0.25  # a beat, if it has some room and does not pass for an echo;
_NOTABLE_SHARE = 0.2  # a wave that counts when beats and echoes alternate;
_FAINT_SHARE = 0.1  # a beat, if one is missing there.
# The room of a rise is its distance from the nearer beat, in usual periods. It needs this much
_EARLY_ROOM = 0.4  # as an early beat;
_FAINT_ROOM = 0.5  # as a faint one;
_AMPLE_ROOM = 0.8  # if it passes for an echo.
# In an interval of this many periods a beat may be missing.
_LONG_INTERVAL = 1.3
# What is usual is the median within this reach.
_USUAL_REACH_S = 8.0
# A rise passes for an echo with up to this multiple of the usual echo's strength.
_DICROTIC_MARGIN = 1.75
# Each round adds at most one beat to an interval.
_ROUNDS = 3


def select_beats(trace: Trace, rises: Rises) -> BoolArray:
    """Which rises are heartbeats: first the clear ones, then weak ones that fit between them."""
    rate = trace.grid.rate
    share = rises.strength / _reference(trace, rises)
    notable = np.flatnonzero(share >= _NOTABLE_SHARE)
    share[notable[dicrotic.alternating_waves(rises.where(notable), rate)]] = 0
    # Just after a gap, a rise may be the echo of a pulse that was not recorded.
    orphan = rises.sample - trace.runs.starts[rises.run] < dicrotic.LATEST_DELAY_S * rate
    orphan &= share < dicrotic.LARGEST_SHARE
    chosen: BoolArray = (share >= _CLEAR_SHARE) & ~orphan & ~dicrotic.possible_waves(rises, rate)
    weak = np.flatnonzero(~chosen & (share >= _FAINT_SHARE))
    if weak.size and chosen.any():
        _add_weak_beats(chosen, rises, weak, share[weak], orphan[weak], rate)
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


def _add_weak_beats(
    chosen: BoolArray,
    rises: Rises,
    weak: IndexArray,
    share: FloatArray,
    orphan: BoolArray,
    rate: float,
) -> None:
    """Mark in `chosen` those of `weak` that fit between the beats that it marks already."""
    clear = np.flatnonzero(chosen)
    sample, strength = rises.sample[weak], rises.strength[weak]
    reach = int(_USUAL_REACH_S * rate)
    around = ranks(rises.sample[clear], sample - reach), ranks(rises.sample[clear], sample + reach)
    period = window_median(intervals(rises.where(clear), rate), *around)
    echo_share = window_median(dicrotic.wave_shares(rises, clear, rate), *around)
    latest_wave = dicrotic.latest_wave(rises, rate)
    for _ in range(_ROUNDS):
        beats = np.flatnonzero(chosen)
        slot = ranks(beats, weak)
        times = np.concatenate(([-np.inf], rises.sample[beats], [np.inf]))
        since, until = sample - times[slot], times[slot + 1] - sample
        leader = beats[slot - 1]
        is_echo = (slot > 0) & (sample <= latest_wave[leader])
        is_echo &= strength < _DICROTIC_MARGIN * echo_share * rises.strength[leader]
        early = share >= _EARLY_SHARE
        missing = (since + until > _LONG_INTERVAL * period) & (since + until < reach)
        room = np.where(is_echo | orphan, _AMPLE_ROOM, np.where(early, _EARLY_ROOM, _FAINT_ROOM))
        fits = np.flatnonzero((early | missing) & (np.minimum(since, until) >= room * period))
        if not fits.size:
            break
        chosen[weak[fits[strongest(strength[fits], *within(slot[fits], 0))]]] = True
