"""Picks the heartbeats among the rises, by their strength and by the room they have."""

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import ranks, window_argmax, window_median
from ppgfast.pulse.beats import dicrotic
from ppgfast.pulse.beats.constants import (
    AMPLE_ROOM,
    BIGEMINAL_SHARE,
    CLEAR_SHARE,
    DICROTIC_MARGIN,
    EARLY_ROOM,
    EARLY_SHARE,
    FAINT_ROOM,
    FAINT_SHARE,
    LARGEST_DICROTIC_SHARE,
    LATEST_DICROTIC_S,
    LONG_INTERVAL,
    LONGEST_BEAT_S,
    NOTABLE_SHARE,
    SIDE_S,
    USUAL_REACH_S,
    WEAK_BEAT_ROUNDS,
)
from ppgfast.pulse.beats.rises import Rises, strongest, within
from ppgfast.pulse.beats.trace import Trace

REACH_S = SIDE_S + 2 * dicrotic.REACH_S + USUAL_REACH_S


def select_beats(trace: Trace, rises: Rises) -> tuple[BoolArray, BoolArray]:
    """Which rises are heartbeats, and which of them are the weak beats of bigeminy.

    The clear ones come first, and then weak ones that fit between them.
    """
    rate = trace.grid.rate
    share = rises.strength / _reference(trace, rises)
    paired = np.flatnonzero(share >= BIGEMINAL_SHARE)
    notable = np.flatnonzero(share >= NOTABLE_SHARE)
    share[notable[dicrotic.alternating_waves(rises.where(notable), rate)]] = 0
    # Just after a gap, a rise may be the dicrotic wave of a pulse that was not recorded.
    orphan = rises.sample - trace.runs.starts[rises.run] < LATEST_DICROTIC_S * rate
    orphan &= share < LARGEST_DICROTIC_SHARE
    chosen: BoolArray = (share >= CLEAR_SHARE) & ~orphan & ~dicrotic.possible_waves(rises, rate)
    bigeminal = np.zeros(chosen.size, np.bool_)
    bigeminal[paired[dicrotic.bigeminal_beats(rises.where(paired), rate)]] = True
    chosen |= bigeminal
    weak = np.flatnonzero(~chosen & (share >= FAINT_SHARE))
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
    side = int(SIDE_S * trace.grid.rate)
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
    reach = int(USUAL_REACH_S * rate)
    around = ranks(rises.sample[clear], sample - reach), ranks(rises.sample[clear], sample + reach)
    period = window_median(intervals(rises.where(clear), rate), *around)
    dicrotic_share = window_median(dicrotic.wave_shares(rises, clear, rate), *around)
    latest_wave = dicrotic.latest_wave(rises, rate)
    for _ in range(WEAK_BEAT_ROUNDS):
        beats = np.flatnonzero(chosen)
        interval_of = ranks(beats, weak)
        times = np.concatenate(([-np.inf], rises.sample[beats], [np.inf]))
        since, until = sample - times[interval_of], times[interval_of + 1] - sample
        previous = beats[interval_of - 1]
        is_dicrotic = (interval_of > 0) & (sample <= latest_wave[previous])
        is_dicrotic &= strength < DICROTIC_MARGIN * dicrotic_share * rises.strength[previous]
        early = share >= EARLY_SHARE
        missing = (since + until > LONG_INTERVAL * period) & (since + until < reach)
        room = np.select([is_dicrotic | orphan, early], [AMPLE_ROOM, EARLY_ROOM], FAINT_ROOM)
        fits = np.flatnonzero((early | missing) & (np.minimum(since, until) >= room * period))
        if not fits.size:
            break
        same_interval = within(interval_of[fits], 0)
        winners = fits[strongest(strength[fits], *same_interval)]  # one beat for each interval
        chosen[weak[winners]] = True
