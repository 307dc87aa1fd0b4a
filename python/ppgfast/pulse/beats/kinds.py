"""Says what each beat is to the rhythm around it. The kinds describe intervals, not the heart."""

from enum import IntEnum

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.pulse.beats.constants import (
    EDGE_S,
    LEAST_PREMATURE_COVER,
    LONG_CLASS,
    PAUSE_S,
    PREMATURE_ERRORS,
    PREMATURE_SHARE,
    PREMATURE_STEPS,
    RHYTHM_REACH_S,
)
from ppgfast.pulse.beats.regularity import judge, shifted, steps_of


class Kind(IntEnum):
    """The values of the column `kind`."""

    NORMAL = 0
    PREMATURE = 1
    AFTER_MISSED = 2  # the heartbeat before it raised no pulse, or there was none
    AFTER_PAUSE = 3
    IRREGULAR = 4  # among intervals so irregular that none is early or late
    UNKNOWN = 5


KINDS = tuple(kind.name.lower().replace("_", " ") for kind in Kind)


def classify(
    time_s: FloatArray, interval_s: FloatArray, timed: BoolArray, error_s: FloatArray
) -> IndexArray:
    """The kind of each beat.

    `interval_s` is the time since the beat before, or NaN if the record between them is not whole.
    A beat that is not `timed` is unknown, unless it lies between two that are and is premature.
    """
    if time_s.size == 0:
        return np.empty(0, np.intp)
    after_timed, before_timed = np.append(False, timed[:-1]), np.append(timed[1:], False)
    steps = steps_of(time_s, np.where(timed & after_timed, interval_s, np.nan), error_s)
    # The window keeps its length at the ends of the recording.
    length_s = min(2 * RHYTHM_REACH_S, time_s[-1] - time_s[0])
    earliest_s = np.maximum(np.minimum(time_s - RHYTHM_REACH_S, time_s[-1] - length_s), time_s[0])
    starts = np.searchsorted(time_s, earliest_s)
    stops = np.searchsorted(time_s, earliest_s + 2 * RHYTHM_REACH_S, "right")
    around = judge(steps, starts, stops, np.full(time_s.size, length_s or np.inf))

    usual = np.where(np.isnan(steps.usual), around.interval_s, steps.usual)
    margin = np.fmax(PREMATURE_SHARE * usual, PREMATURE_STEPS * around.class_step_s)
    margin = np.fmax(margin, PREMATURE_ERRORS * error_s)
    abrupt = ~(shifted(interval_s, 1) - interval_s < margin)
    early = usual - interval_s > np.where(abrupt, margin, 2 * margin)
    compensated = before_timed & (shifted(interval_s, -1) > usual)
    compensated &= around.cover >= LEAST_PREMATURE_COVER
    premature = early & around.sampled & after_timed & (timed | compensated)
    long = steps.interval > LONG_CLASS * usual
    pause = long & (interval_s >= PAUSE_S)
    missed = long & around.sampled & ~np.append(False, premature[:-1])

    irregular_so_far = np.append(0, np.cumsum(around.irregular))
    near = (np.searchsorted(time_s, time_s + side * EDGE_S) for side in (-1, 1))
    at_edge = np.diff([irregular_so_far[rows] for rows in near], axis=0)[0] > 0

    kinds = {
        Kind.AFTER_PAUSE: pause,
        Kind.IRREGULAR: around.irregular & timed,
        Kind.UNKNOWN: around.uneven | at_edge | ~(timed | premature),
        Kind.PREMATURE: premature,
        Kind.AFTER_MISSED: missed,
    }
    return np.select(list(kinds.values()), list(kinds), Kind.NORMAL).astype(np.intp)
