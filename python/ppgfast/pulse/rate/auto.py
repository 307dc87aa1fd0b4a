"""The rate from the beats where they can be trusted, and from the tracker elsewhere.

Beats are exact where the signal is clean, whatever the rhythm. In motion a few pass for good by
chance, and in fibrillation the spectrum has no line to track. One window cannot tell the two
apart, but the minute around it can: only on a clean signal do good beats cover most of that.
Beats that a confident track shows to be swings of the arm have been rejected before.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast.pulse.beats import Beats
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.rate.beats import rate_from_beats
from ppgfast.pulse.tracking import CONFIDENT, Track

# A cover is the share of a time that good intervals fill, weighted by their quality. The signal is
# clean if they have this cover within this time to either side.
CLEAN_COVER = 0.75
CLEAN_WITHIN_S = 30.0
# With less cover than this in the window itself, a confident track is the better estimate.
FULL_COVER = 0.8
# Rates this close agree.
AGREEMENT_BPM = 5
# From this coupling on, motion shows in the PPG, and what looks like beats may be steps.
MOVING_COUPLING = 0.5
# The log-odds that the beats' rate is within 5 beats a minute: these weights times `beat_cues`.
BEAT_ODDS = (-4.0, 5.3, 2.4)


def choose_rates(beats: Beats, tracked: Track, windows: Windows) -> dict[str, NDArray[Any]]:
    """The columns `rate_bpm`, `confidence` and `method`. `tracked` is for the same windows."""
    starts_s, ends_s = windows.starts_s, windows.starts_s + windows.window_s
    rate_bpm, cover = rate_from_beats(beats, starts_s, ends_s)
    _, cover_around = rate_from_beats(
        beats,
        np.maximum(windows.centres_s - CLEAN_WITHIN_S, 0),
        np.minimum(windows.centres_s + CLEAN_WITHIN_S, windows.length / windows.fs),
    )
    outdone = (tracked.confidence >= CONFIDENT) & (cover < FULL_COVER)
    trusted = (cover_around >= CLEAN_COVER) & ~outdone
    # Without a track, less will do. Stray good beats in noise have no cover around them.
    all_there_is = np.isnan(tracked.rate_bpm) & (cover_around > 0)
    by_beats = (cover > 0) & (trusted | all_there_is) & (tracked.coupling < MOVING_COUPLING)

    confidence = 1 / (1 + np.exp(-beat_cues(rate_bpm, cover, tracked) @ BEAT_ODDS))
    return {
        "rate_bpm": np.where(by_beats, rate_bpm, tracked.rate_bpm),
        "confidence": np.where(by_beats, confidence, tracked.confidence),
        "method": np.where(by_beats, "beats", "tracked"),
    }


def beat_cues(rate_bpm: FloatArray, cover: FloatArray, tracked: Track) -> FloatArray:
    """For each window: 1, the beats' cover, and the confidence of a track that agrees with them."""
    agrees = np.abs(rate_bpm - tracked.rate_bpm) <= AGREEMENT_BPM
    return np.column_stack([np.ones_like(cover), cover, agrees * tracked.confidence])
