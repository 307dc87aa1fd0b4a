"""Rejects the waves of a swinging arm, which repeat as well as pulses do."""

from collections.abc import Sequence

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast._base.blocks import Reader
from ppgfast.dsp.series import window_median
from ppgfast.pulse.beats.constants import (
    CADENCE_MULTIPLES,
    CADENCE_SHARE,
    CONTRADICTION_BPM,
    CONTRADICTION_SHARE,
    COUPLED,
    COUPLED_CONFIDENCE,
    KINDS_REACH_BEATS,
    PURE_QUALITY,
    SLOWEST_SWING_BPM,
    SWING_REACH_BEATS,
)
from ppgfast.pulse.beats.intervals import with_kinds
from ppgfast.pulse.beats.kinds import Kind
from ppgfast.pulse.beats.repair import mended_reader
from ppgfast.pulse.beats.table import REASONS, Beats
from ppgfast.pulse.tracking import CONFIDENT, Accelerometer, Track, track


def track_mended(
    channels: Sequence[Reader], length: int, fs: float, acc: Accelerometer | None
) -> Track:
    """`track` of the channels as `repair` leaves them, since a spike would drown any pulse."""
    return track([mended_reader(read, length, fs) for read in channels], length, fs, acc)


def reject_swings(beats: Beats, tracked: Track) -> tuple[Beats, BoolArray]:
    """`beats` with the reason "motion" where `tracked` shows them to be that, and which those are.

    The kinds of `beats` must be known, and are worked out anew around the rejected ones.
    """
    swings = np.zeros(beats.beat_s.size, np.bool_)
    if swings.size < 3 or not tracked.time_s.size:
        return beats, swings
    own_bpm, at_beats = _own_rate_bpm(beats), tracked.at(beats.beat_s)
    allowed = np.maximum(CONTRADICTION_BPM, CONTRADICTION_SHARE * at_beats.rate_bpm)
    coupled = at_beats.coupling > COUPLED
    sure = at_beats.confidence >= np.where(coupled, COUPLED_CONFIDENCE, CONFIDENT)
    contradicted = sure & (np.abs(own_bpm - at_beats.rate_bpm) > allowed)
    swings = contradicted & (coupled | _may_be_swings(beats, own_bpm))
    for multiple in CADENCE_MULTIPLES:
        on_cadence = np.abs(own_bpm / (multiple * at_beats.cadence_per_min) - 1) < CADENCE_SHARE
        swings |= coupled & on_cadence
    swings &= beats.timed
    if not swings.any():
        return beats, swings
    rejected = beats._replace(
        verdict=np.where(swings, 1 + REASONS.index("motion"), beats.verdict),
        beat_error_s=np.where(swings, np.nan, beats.beat_error_s),
    )
    # Far from the swings the kinds stand, since they still know the pauses that the detector saw.
    near = _count_within(swings, KINDS_REACH_BEATS) > 0
    return rejected._replace(kind=np.where(near, with_kinds(rejected).kind, beats.kind)), swings


def unconfirmed(beats: Beats, tracked: Track) -> BoolArray:
    """Which good beats keep an even rhythm, yet one that the tracker has a rival for."""
    if not beats.beat_s.size or not tracked.time_s.size:
        return np.zeros(beats.beat_s.size, np.bool_)
    at_beats = tracked.at(beats.beat_s)
    rival = ~np.isnan(at_beats.rate_bpm) & (at_beats.confidence < CONFIDENT)
    even = (beats.kind == Kind.NORMAL) & ~_near_uneven(beats)
    doubted: BoolArray = beats.good & even & rival
    return doubted


def _own_rate_bpm(beats: Beats) -> FloatArray:
    pairs_s = np.full(beats.beat_s.size, np.nan)
    pairs_s[1:-1] = beats.beat_s[2:] - beats.beat_s[:-2]
    order = np.arange(pairs_s.size)
    return 120 / window_median(pairs_s, order - SWING_REACH_BEATS, order + SWING_REACH_BEATS + 1)


def _may_be_swings(beats: Beats, own_bpm: FloatArray) -> BoolArray:
    """Which beats the tracker may overrule with no accelerometer to bear it out."""
    order = np.arange(own_bpm.size)
    quality = window_median(beats.quality, order - SWING_REACH_BEATS, order + SWING_REACH_BEATS + 1)
    return (quality < PURE_QUALITY) & (own_bpm > SLOWEST_SWING_BPM) & ~_near_uneven(beats)


def _near_uneven(beats: Beats) -> BoolArray:
    """Which beats are close to irregular or premature ones, whose spectrum has no one line."""
    uneven = np.isin(beats.kind, (Kind.IRREGULAR, Kind.PREMATURE))
    return _count_within(uneven, SWING_REACH_BEATS) > 0


def _count_within(marked: BoolArray, reach: int) -> IndexArray:
    """How many of the beats within `reach` of each are `marked`."""
    so_far = np.cumsum(np.pad(marked, (reach + 1, reach)))
    return so_far[2 * reach + 1 :] - so_far[: marked.size]
