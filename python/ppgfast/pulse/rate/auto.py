"""The rate from the beats where they can be trusted, and from the tracker elsewhere."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgfast.pulse.beats import Beats
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.rate.beats import rate_from_beats
from ppgfast.pulse.tracking import CONFIDENT, Track

# Rates further apart than this contradict each other.
CONTRADICTION_BPM = 10


def choose_rates(beats: Beats, tracked: Track, windows: Windows) -> dict[str, NDArray[Any]]:
    """The columns `rate_bpm`, `confidence` and `method`. `tracked` is for the same windows."""
    starts_s = windows.starts_s
    rate_bpm, cover = rate_from_beats(beats, starts_s, starts_s + windows.window_s)
    apart = np.abs(rate_bpm - tracked.rate_bpm) > CONTRADICTION_BPM
    doubted = (tracked.coupling > 0.5) | (apart & (tracked.confidence >= CONFIDENT))
    by_beats = (cover > 0) & ~doubted & ((cover >= CONFIDENT) | (tracked.confidence < CONFIDENT))
    return {
        "rate_bpm": np.where(by_beats, rate_bpm, tracked.rate_bpm),
        "confidence": np.where(by_beats, cover, tracked.confidence),
        "method": np.where(by_beats, "beats", "tracked"),
    }
