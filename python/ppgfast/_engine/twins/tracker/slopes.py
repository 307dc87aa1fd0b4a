"""From a signal's samples to the slopes of its windows, which are free of level and most wander."""

import numpy as np

from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast._engine.twins.runtime import kernel
from ppgfast._engine.twins.tracker.rows import normalized, running_mean

# A step below this share of the level is rounding.
ROUNDING = 1e-13
# A channel is used if this many of its slopes are neither missing nor flat.
FEWEST_CHANGING = 50
# Slopes that differ by less than this share of their mean are those of a ramp.
RAMP_SPREAD = 0.05
# A window in which a channel correlates this well with the others, either way, is a vote on its
# polarity, and about this many votes count. Motion alone can make channels disagree by less.
CLEAR_CORRELATION = 0.75
POLARITY_VOTES = 30


@kernel
def resample(x: FloatArray, first: int, ratio: float, out: FloatArray, out_first: int) -> None:
    """The weights are a quadratic B-spline, whose zeros fall on all that would alias to 0 Hz.

    They are scaled to a sum of 1 over the finite samples, which bridges short gaps.
    """
    knots = max(ratio, 1.0)  # their spacing, in samples
    for j in range(out.size):
        middle = (out_first + j + 1.5) * ratio
        start = max(int(middle - 1.5 * knots), first)
        stop = min(int(middle + 1.5 * knots) + 1, first + x.size)
        total = weights = 0.0
        for i in range(start, stop):
            if np.isfinite(x[i - first]):
                distance = abs(i - middle) / knots
                weight = max(1.5 - distance, 0.0) ** 2 - 3 * max(0.5 - distance, 0.0) ** 2
                total += weight * x[i - first]
                weights += weight
        out[j] = total / weights


def centred(values: FloatArray) -> tuple[FloatArray, FloatArray, IndexArray]:
    """Each row less its mean and with 0 in its gaps, that mean, and how many values are known."""
    known = np.isfinite(values)
    count = known.sum(axis=-1)
    mean = np.where(known, values, 0).sum(axis=-1) / np.maximum(count, 1)
    return np.where(known, values - mean[..., None], 0), mean, count


def combine_channels(ppg: FloatArray) -> FloatArray:
    """The sum of each window's usable channels, each at the same power and the same way up.

    The pulse is common to them, and much of the rest is not. With no usable channel, it is 0.
    """
    combined = np.zeros((len(ppg), ppg.shape[2] - 1))
    for samples in ppg.swapaxes(0, 1):
        steps = np.diff(samples)
        slopes, mean, _ = centred(steps)
        spread = np.sqrt(np.mean(slopes**2, axis=1))
        changing = np.sum(np.abs(steps) > ROUNDING * np.abs(samples[:, :-1]), axis=1)
        varies = (spread > RAMP_SPREAD * np.abs(mean)) & np.isfinite(spread)
        usable = (changing >= FEWEST_CHANGING) & varies
        scaled = np.where(usable[:, None], slopes / spread[:, None], 0)
        correlation = np.mean(scaled * normalized(combined), axis=1)
        votes = np.abs(correlation) > CLEAR_CORRELATION
        agreement = running_mean(correlation, votes, POLARITY_VOTES)
        combined += np.where(agreement[:, None] < 0, -scaled, scaled)
    return normalized(combined)
