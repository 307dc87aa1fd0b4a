"""What the tracker says of each window, and the same for windows of another length or step."""

from dataclasses import dataclass

import numpy as np

from ppgfast._base.arrays import FloatArray

WINDOW_S = 8.0
STEP_S = 2.0
# From this confidence on, a rate may be relied on.
CONFIDENT = 0.8


@dataclass(frozen=True)
class Track:
    """Each array has a value for each window."""

    time_s: FloatArray  # its centre
    rate_bpm: FloatArray  # NaN without a pulse
    confidence: FloatArray  # the probability of being within 5 beats a minute; 0 without a pulse
    # The acceleration's standard deviation over its root mean square: for small movements, that is
    # in units of gravity. NaN where there is no accelerometer.
    movement: FloatArray
    cadence_per_min: FloatArray  # the movement's strongest rhythm, or NaN if it has none
    coupling: FloatArray  # from 0 to 1: how surely the movement shows in the PPG

    def at(self, time_s: FloatArray, window_s: float = WINDOW_S) -> "Track":
        """The track for windows of `window_s` around other times. It must come from `track`.

        Up to 8 s, that is the line between the two nearest windows. A longer window has the mean
        of those inside it. A value is NaN if over half of what it is made of is.
        """
        if window_s == WINDOW_S and np.array_equal(time_s, self.time_s):
            return self
        reach = (max(window_s - WINDOW_S, 0) + STEP_S) / STEP_S / 2
        middles = np.clip((time_s - WINDOW_S / 2) / STEP_S, 0, self.time_s.size - 1)
        rate_bpm, confidence, movement, coupling = (
            means_between(values, middles - reach, middles + reach)
            for values in (self.rate_bpm, self.confidence, self.movement, self.coupling)
        )
        confidence = np.where(np.isnan(rate_bpm), 0, np.clip(confidence, 0, 1))
        # The strongest rhythm may hop between the stride and the step, and their mean is neither.
        cadence = self.cadence_per_min[np.rint(middles).astype(np.intp)]
        return Track(time_s, rate_bpm, confidence, movement, cadence, coupling)


def means_between(values: FloatArray, starts: FloatArray, stops: FloatArray) -> FloatArray:
    """The mean from each start to its stop, where `values[i]` holds from i − ½ to i + ½.

    NaN is left out, and gives NaN if it takes up more than half of the span.
    """
    edges = np.arange(values.size + 1) - 0.5
    known = ~np.isnan(values)

    def integral(heights: FloatArray) -> FloatArray:
        running = np.concatenate([[0], np.cumsum(heights)])
        return np.asarray(np.interp(stops, edges, running) - np.interp(starts, edges, running))

    covered, span = integral(known.astype(np.float64)), integral(np.ones(values.size))
    means = np.full(starts.size, np.nan)
    enough = (covered > 0) & (2 * covered >= span)
    np.divide(integral(np.where(known, values, 0)), covered, out=means, where=enough)
    return means
