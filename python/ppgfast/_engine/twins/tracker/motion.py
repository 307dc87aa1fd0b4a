"""What the accelerometer says of each window, and the part of the PPG that it explains."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._engine.twins.tracker.rows import (
    BIN_BPM,
    BINS,
    RATE_BINS,
    SLOPES,
    TAPER,
    power_of,
    ramp,
    running_mean,
)
from ppgfast._engine.twins.tracker.slopes import centred

# An axis must have this many known slopes.
FEWEST_KNOWN = 112
# Below this movement the wrist is still, and what shakes it may be the heartbeat itself. The
# accelerometer counts fully from twice as much.
STILL_MOVEMENT = 0.015
# A cadence is a line with this many times the mean power. A lone sinusoid has 58, and noise
# seldom over 10.
CADENCE_POWER = 15
# The motion filter has a tap for each of three axes at three lags.
TAPS = 9
# The ridge penalty, relative to the mean power of an axis.
RIDGE = 0.05
# Within one window, any line near the cadence can be fitted. Only a true coupling also predicts a
# later window. Over about this many windows, the share that is predicted must pass the first
# value for the accelerometer to count, and the second for it to count fully.
COUPLING_WINDOWS = 30
PREDICTED_SHARE = (0.15, 0.35)
# Windows this far apart share no sample.
OVERLAP = 4
# What is explained and what is predicted start equal: an accelerometer is trusted until it fails.
FIRST_SHARE = 0.02


class Motion(NamedTuple):
    """Arrays have a row for each window. Where the wrist does not move, the last two are 0."""

    movement: FloatArray
    cadence_per_min: FloatArray
    moves: BoolArray
    axes: FloatArray  # their slopes, at a mean square of 1 over all three
    power: FloatArray  # with a mean of 1


def measure_motion(acc: FloatArray) -> Motion:
    """`acc` holds the samples by window, axis and time. It may have no axis."""
    count = len(acc)
    if not acc.size:
        unknown = np.full(count, np.nan)
        return Motion(unknown, unknown, np.zeros(count, bool), acc, np.zeros((count, BINS)))

    slopes, _, known_slopes = centred(np.diff(acc))
    swings, gravity, known = centred(acc)
    variance = np.sum(np.sum(swings**2, axis=2) / known, axis=1)
    movement = np.where(variance > 0, np.sqrt(variance / (variance + np.sum(gravity**2, 1))), 0)
    movement[known_slopes.min(axis=1) < FEWEST_KNOWN] = np.nan
    spread = np.sqrt(np.mean(slopes**2, axis=(1, 2)))
    moves = (movement > STILL_MOVEMENT) & (spread > 0) & np.isfinite(spread)

    axes = np.where(moves[:, None, None], slopes / spread[:, None, None], 0)
    power = power_of(axes * TAPER).sum(axis=1)
    power[moves] /= power[moves].mean(axis=1, keepdims=True)
    return Motion(movement, _cadence(power), moves, axes, power)


def _cadence(power: FloatArray) -> FloatArray:
    """The strongest line among the rates, between bins by the parabola through its neighbours."""
    peak = RATE_BINS[power[:, RATE_BINS].argmax(axis=1)]
    before, top, after = np.take_along_axis(power, peak[:, None] + [-1, 0, 1], axis=1).T
    left, right = top - before, top - after
    is_line = (top >= CADENCE_POWER) & (left > 0) & (right >= 0)
    return np.where(is_line, BIN_BPM * (peak + (left - right) / (2 * (left + right))), np.nan)


def cancel_motion(slopes: FloatArray, motion: Motion) -> tuple[FloatArray, FloatArray]:
    """The PPG's slopes less their ridge regression on the axes, and the coupling that weighs it."""
    fitted = motion.moves & slopes.any(axis=1)
    if not fitted.any():
        return slopes, np.zeros(len(slopes))
    # The taps reach one sample to either side of the window.
    padded = np.pad(motion.axes, ((0, 0), (0, 0), (1, 2)))
    lagged = sliding_window_view(padded, SLOPES + 1, axis=2).reshape(len(slopes), TAPS, -1)
    gram = lagged @ lagged.swapaxes(1, 2) / SLOPES + RIDGE * np.eye(TAPS)
    lagged = lagged[..., :SLOPES]
    cross = np.einsum("wti,wi->wt", lagged, slopes) / SLOPES
    taps = np.linalg.solve(gram, cross[..., None])[..., 0]

    tested = fitted & np.roll(fitted, OVERLAP)
    tested[:OVERLAP] = False
    explained, predicted = (
        running_mean(np.sum(used * cross, axis=1), tested, COUPLING_WINDOWS, FIRST_SHARE)
        for used in (taps, np.roll(taps, OVERLAP, axis=0))
    )
    moving = ramp(motion.movement, (STILL_MOVEMENT, 2 * STILL_MOVEMENT))
    coupling = np.where(fitted, ramp(predicted / explained, PREDICTED_SHARE) * moving, 0)
    return slopes - coupling[:, None] * np.einsum("wt,wti->wi", taps, lagged), coupling
