"""Tells a crest or a trough that a converter has cut off from one that is merely level."""

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import constant_runs
from ppgfast.pulse.beats.constants import (
    PLATEAU_S,
    SHOULDER_DROP,
    SHOULDER_S,
    SHOULDER_STEPS,
    STEP_REACH,
)


def plateaus(x: FloatArray, fs: float) -> tuple[IndexArray, IndexArray]:
    """The first and the last sample of each stretch in which `x` holds one value."""
    return constant_runs(x, max(round(PLATEAU_S * fs), 2) + 1)


def are_clipped(
    x: FloatArray, fs: float, firsts: IndexArray, lasts: IndexArray, height: FloatArray
) -> BoolArray:
    """Which plateaus are a crest or a trough with its tip missing, in pulses of `height`."""
    shoulder = max(round(SHOULDER_S * fs), 1)
    before = x.take(firsts - shoulder, mode="clip") - x[firsts]
    after = x.take(lasts + shoulder, mode="clip") - x[firsts]
    drop = np.minimum(np.abs(before), np.abs(after))
    clipped: BoolArray = ((before > 0) == (after > 0)) & (drop > SHOULDER_DROP * height)

    offsets = np.arange(STEP_REACH)
    near = np.hstack([firsts[clipped, None] - offsets[::-1], lasts[clipped, None] + offsets])
    changes = np.abs(np.diff(x.take(near, mode="clip")))
    converter_step = changes.min(axis=1, where=changes > 0, initial=np.inf)
    clipped[clipped] = drop[clipped] > SHOULDER_STEPS * converter_step
    return clipped
