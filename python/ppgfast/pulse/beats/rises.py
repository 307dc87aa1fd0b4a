"""The rises of the trace: every place where it climbs fastest, heartbeat or not."""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import local_maxima, ranks, window_argmax
from ppgfast.pulse.beats.constants import REFRACTORY_S, ROUNDING, WIDTH_STEP_S
from ppgfast.pulse.beats.trace import Trace

REACH_S = REFRACTORY_S


class Rises(NamedTuple):
    """Rises in order of time. Positions are in working samples."""

    sample: IndexArray  # the index of the steepest slope; all windows are counted on these
    position: FloatArray  # the same between samples
    strength: FloatArray  # the slope there, less the baseline's
    width: FloatArray  # about the standard deviation of the bump in the slope
    run: IndexArray  # which of the trace's runs holds it

    def where(self, keep: BoolArray | IndexArray) -> "Rises":
        """The rises that `keep` marks or lists."""
        return Rises._make(column[keep] for column in self)


def find_rises(trace: Trace) -> Rises:
    """The rises of `trace` that are the strongest within the refractory time."""
    rate, steepness = trace.grid.rate, trace.steepness
    sample = local_maxima(steepness)
    strength = steepness[sample] - trace.drift(sample)
    run = ranks(trace.runs.starts, sample + 1) - 1
    recorded = (run >= 0) & (sample < trace.runs.stops[run] - 1)
    # Where the signal is flat or straight, rounding alone makes maxima. A true one has two flanks.
    beside = steepness.take([sample - 2, sample + 2], mode="clip")
    flank = np.abs(steepness[sample] - beside).min(axis=0)
    climbs = np.minimum(strength, flank) > ROUNDING * np.abs(trace.level[sample])
    keep = np.flatnonzero(recorded & climbs)
    keep = keep[strongest(strength[keep], *within(sample[keep], int(REFRACTORY_S * rate)))]

    sample = sample[keep]
    before, after = (steepness[sample] - steepness[sample + side] for side in (-1, 1))
    position = sample + 0.5 + 0.5 * (before - after) / (before + after)
    step = round(WIDTH_STEP_S * rate)
    sides = steepness.take(sample - step, mode="clip") + steepness.take(sample + step, mode="clip")
    curvature = np.maximum((2 * steepness[sample] - sides) / strength[keep], ROUNDING)
    return Rises(sample, position, strength[keep], step / np.sqrt(curvature), run[keep])


def within(sample: IndexArray, reach: int | IndexArray) -> tuple[IndexArray, IndexArray]:
    """For each entry of the sorted `sample`, the range of the entries within `reach` of it."""
    return ranks(sample, sample - reach), ranks(sample, sample + reach + 1)


def strongest(strength: FloatArray, starts: IndexArray, stops: IndexArray) -> BoolArray:
    """Which entries are the largest of their own window."""
    largest: BoolArray = window_argmax(strength, starts, stops) == np.arange(strength.size)
    return largest
