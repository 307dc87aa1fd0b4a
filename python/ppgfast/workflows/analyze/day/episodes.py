"""The stretches that stand out: off the skin, missing, irregular, or a pause."""

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast.pulse.beats import Beats
from ppgfast.pulse.beats.kinds import Kind
from ppgfast.pulse.timing.wear import Wear

# Irregular beats belong to one episode across so long a stretch of poor signal or of calmer beats.
_JOINED_S = 60.0
# By the usual convention, a shorter run is no episode.
_SHORTEST_IRREGULAR_S = 30.0


def find_episodes(beats: Beats, wear: Wear) -> dict[str, FloatArray]:
    """The starts and ends of the episodes of each kind, each of shape (episodes, 2)."""
    after_pause = np.flatnonzero(beats.kind[1:] == Kind.AFTER_PAUSE) + 1
    return {
        "off skin": wear.off_s,
        "missing": wear.missing_s,
        "irregular": _irregular_s(beats),
        "pause": np.column_stack([beats.beat_s[after_pause - 1], beats.beat_s[after_pause]]),
    }


def _irregular_s(beats: Beats) -> FloatArray:
    irregular = beats.kind == Kind.IRREGULAR
    onsets_s, ends_s = beats.onset_s[irregular], beats.end_s[irregular]
    if not onsets_s.size:
        return np.empty((0, 2))
    apart = onsets_s[1:] - ends_s[:-1] > _JOINED_S
    spans_s = np.column_stack([onsets_s[np.append(True, apart)], ends_s[np.append(apart, True)]])
    return np.asarray(spans_s[spans_s[:, 1] - spans_s[:, 0] >= _SHORTEST_IRREGULAR_S])
