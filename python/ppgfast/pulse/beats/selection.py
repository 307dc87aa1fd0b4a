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
# A rise is measured by its strength, as a share of that of the beats on its sides.
# From this share up it is a beat, unless it could be a dicrotic wave.
_CLEAR_SHARE = 0.4
# From this share up it is a beat if it has some room, and from the second if one is missing there.
_EARLY_SHARE = 0.25
_FAINT_SHARE = 0.1
# From these shares up it counts where pulses alternate with dicrotic waves, or with weak beats.
_NOTABLE_SHARE = 0.2
_BIGEMINAL_SHARE = 0.12
# The room of a rise is its distance from the nearer beat, in usual periods. An early beat needs the
# first, a faint one the second, and one that could be a dicrotic wave the third.
_EARLY_ROOM = 0.4
_FAINT_ROOM = 0.5
_AMPLE_ROOM = 0.8
# In an interval of this many periods a beat may be missing.
_LONG_INTERVAL = 1.3
# What is usual is the median within this reach.
_USUAL_REACH_S = 8.0
# A rise could be a dicrotic wave if it has up to this multiple of the usual one's strength.
_DICROTIC_MARGIN = 1.75
# Each round adds at most one beat to an interval.
_ROUNDS = 3

REACH_S = _SIDE_S + 2 * dicrotic.REACH_S + _USUAL_REACH_S


def select_beats(trace: Trace, rises: Rises) -> tuple[BoolArray, BoolArray]:
    """Which rises are heartbeats, and which of them are the weak beats of bigeminy.

    The clear ones come first, and then weak ones that fit between them.
    """
    rate = trace.grid.rate
    share = rises.strength / _reference(trace, rises)
    paired = np.flatnonzero(share >= _BIGEMINAL_SHARE)
    notable = np.flatnonzero(share >= _NOTABLE_SHARE)
    share[notable[dicrotic.alternating_waves(rises.where(notable), rate)]] = 0
    # Just after a gap, a rise may be the dicrotic wave of a pulse that was not recorded.
    orphan = rises.sample - trace.runs.starts[rises.run] < dicrotic.LATEST_DELAY_S * rate
    orphan &= share < dicrotic.LARGEST_SHARE
    chosen: BoolArray = (share >= _CLEAR_SHARE) & ~orphan & ~dicrotic.possible_waves(rises, rate)
    bigeminal = np.zeros(chosen.size, np.bool_)
    bigeminal[paired[dicrotic.bigeminal_beats(rises.where(paired), rate)]] = True
    chosen |= bigeminal
    weak = np.flatnonzero(~chosen & (share >= _FAINT_SHARE))
    if weak.size and chosen.any():
        _add_weak_beats(chosen, rises, weak, share[weak], orphan[weak], rate)
    return chosen, bigeminal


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
    dicrotic_share = window_median(dicrotic.wave_shares(rises, clear, rate), *around)
    latest_wave = dicrotic.latest_wave(rises, rate)
    for _ in range(_ROUNDS):
        beats = np.flatnonzero(chosen)
        interval_of = ranks(beats, weak)
        times = np.concatenate(([-np.inf], rises.sample[beats], [np.inf]))
        since, until = sample - times[interval_of], times[interval_of + 1] - sample
        previous = beats[interval_of - 1]
        is_dicrotic = (interval_of > 0) & (sample <= latest_wave[previous])
        is_dicrotic &= strength < _DICROTIC_MARGIN * dicrotic_share * rises.strength[previous]
        early = share >= _EARLY_SHARE
        missing = (since + until > _LONG_INTERVAL * period) & (since + until < reach)
        room = np.select([is_dicrotic | orphan, early], [_AMPLE_ROOM, _EARLY_ROOM], _FAINT_ROOM)
        fits = np.flatnonzero((early | missing) & (np.minimum(since, until) >= room * period))
        if not fits.size:
            break
        same_interval = within(interval_of[fits], 0)
        winners = fits[strongest(strength[fits], *same_interval)]  # one beat for each interval
        chosen[weak[winners]] = True
