"""From each window's slopes to the likelihood of each rate.

A window is a mix of three cases, whose shares add up to 1:

- coupled: the accelerometer shows the motion. It has been cancelled, and where it had power, the
  pulse may have gone with it.
- calm: the window looks like a pulse and nothing else. The rate is that at which it repeats.
- suspect: any line may be motion. A stride shows itself by staying at one frequency, and by the
  steps at twice its frequency.
"""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._engine.protocols.tracker import Tuning
from ppgfast._engine.twins.tracker.rows import (
    BIN_BPM,
    BINS,
    PERIOD,
    RATE_BINS,
    SLOPES,
    TAPER,
    TAPER_RISE,
    local_mean,
    normalized,
    power_of,
    ramp,
    running_mean,
)

# The gain is levelled over half a second to either side, so that a jolt does not fill the
# spectrum. The floor, a share of the mean power, limits what quiet stretches gain.
LEVEL_REACH = 8
LEVEL_FLOOR = 0.5
# Logarithms are taken over this floor, a share of the mean power.
POWER_FLOOR = 0.01
# A line's prominence is over the geometric mean within 30 beats a minute to either side.
BACKGROUND_REACH = 16
# A line is steady if it has stayed in its bin for about this many windows.
STEADY_WINDOWS = 10
# A pulse rises faster than it falls, so its slope is skewed, and that of a swinging arm is much
# less. The mean over about three windows is calm from the first value, and fully at the second.
SKEWNESS_WINDOWS = 3
CALM_SKEWNESS = (1.0, 1.25)
# A window of any shape is also calm if it repeats this well.
CALM_REPETITION = (0.93, 0.965)
# A calm window's likelihood has the factor 1/(1 + REPETITION_SLACK − repetition)^CALM_SHARPNESS.
REPETITION_SLACK = 0.02
CALM_SHARPNESS = 1.5
# No rate has less evidence than this, where a clear line has 1.
LEAST_EVIDENCE = 0.025
# The middle of the prior on the rate of someone who moves, and the pivot of the tilt.
ACTIVE_BPM = 105
# The accelerometer's power at which a rate counts as half hidden, for the confidence.
COVERING_POWER = 5

# From the power in every second bin to the autocorrelation at each rate's period. A window
# overlaps less of itself at a longer lag, and the taper shortens it by about one rise.
_LAGS = PERIOD / RATE_BINS
_OVERLAP = 1 - (_LAGS - TAPER_RISE / 4) / (SLOPES - TAPER_RISE)
_PERIODS = np.cos(2 * np.pi * np.outer(np.arange(0, BINS, 2), _LAGS) / PERIOD) / _OVERLAP


class Observations(NamedTuple):
    """What each window says of each rate."""

    usable: BoolArray  # if a window is not, every rate is as likely as any other
    likelihood: FloatArray
    prominence: FloatArray  # the log of the power over that of the bins around it
    repetition: FloatArray  # the correlation with the next cycle, where motion does not hide it
    stride: FloatArray  # from 0 to 2: how much the line looks like the steps of a stride
    hidden: FloatArray  # from 0 to 1: how much the motion covers the rate


def weigh_rates(
    slopes: FloatArray, motion_power: FloatArray, coupling: FloatArray, tuning: Tuning
) -> Observations:
    """The likelihood of each rate in each window, and the cues for the confidence."""
    slopes = normalized(slopes)
    slopes = normalized(slopes * TAPER / np.sqrt(local_mean(slopes**2, LEVEL_REACH) + LEVEL_FLOOR))
    usable = np.asarray(slopes.any(axis=1))
    power = power_of(slopes) / SLOPES
    log_power = np.log1p(power / POWER_FLOOR)
    prominence = log_power - local_mean(log_power, BACKGROUND_REACH)
    shares = np.where(usable[:, None], power[:, ::2] / power[:, ::2].sum(1, keepdims=True), 0)
    repetition = np.clip(shares @ _PERIODS, 0, 1)

    coupled = coupling[:, None]
    uncoupled: FloatArray = 1 - coupled
    calm = uncoupled * _calm(slopes, repetition, usable)[:, None]
    suspect = uncoupled - calm
    log_rate = np.log(RATE_BINS * BIN_BPM / ACTIVE_BPM)
    motion = coupled * motion_power[:, RATE_BINS]
    harmonic = _at_multiple(power, 2)

    # The line against all that could explain it otherwise. Unseen motion is strongest at low
    # rates, so the spectrum is tilted against them.
    steady = POWER_FLOOR * np.exp(running_mean(log_power[:, RATE_BINS], usable, STEADY_WINDOWS))
    noise = 1 + suspect * tuning.rival_weight * (harmonic + steady) + tuning.motion_weight * motion
    line = tuning.line_gain * power[:, RATE_BINS] * np.exp(uncoupled * log_rate) / noise

    # A second harmonic helps only a line that is there, or half the rate would do as well.
    harmonic_gain = uncoupled * tuning.harmonic_gain + coupled * tuning.cancelled_harmonic_gain
    harmonic_noise = 1 + coupled * tuning.motion_weight * _at_multiple(motion_power, 2)
    line += np.minimum(harmonic_gain * harmonic / harmonic_noise, tuning.harmonic_limit * line)

    # Steps have the stride below them, and often its third harmonic above.
    below, above = _at_multiple(prominence, 0.5), _at_multiple(prominence, 1.5)
    stride_power = tuning.stride_prominence**2
    stride = 1 / (1 + stride_power * np.exp(-below - below))
    stride += 1 / (1 + stride_power * np.exp(-below - above))

    # Evidence saturates, since motion is often the stronger line.
    seen = line / (1 + line) / (1 + uncoupled * tuning.stride_penalty * stride)
    unseen = tuning.hidden_evidence * motion / (motion + tuning.hiding_power)
    likelihood = np.exp(
        tuning.sharpness * np.log(LEAST_EVIDENCE + seen + unseen)
        - calm * CALM_SHARPNESS * np.log(1 + REPETITION_SLACK - repetition)
        - coupled * tuning.effort_weight * log_rate**2
    )
    hidden = motion / (motion + COVERING_POWER)
    return Observations(
        usable=usable,
        likelihood=np.where(usable[:, None], likelihood, 1),
        prominence=prominence[:, RATE_BINS],
        repetition=repetition * (1 - hidden),
        stride=suspect * stride,
        hidden=hidden,
    )


def _calm(slopes: FloatArray, repetition: FloatArray, usable: BoolArray) -> FloatArray:
    """From 0 to 1: how much each window looks like a pulse and nothing else."""
    skewness, weight = (
        running_mean(values, usable, SKEWNESS_WINDOWS)
        for values in (np.mean(slopes**2 * slopes, axis=1), np.ones(len(slopes)))
    )
    by_shape = ramp(np.where(usable, np.abs(skewness) / weight, 0), CALM_SKEWNESS)
    return np.asarray(np.maximum(by_shape, ramp(repetition.max(axis=1), CALM_REPETITION)))


def _at_multiple(bins: FloatArray, multiple: float) -> FloatArray:
    """The values at `multiple` times each rate. Past the last bin, that one stands in."""
    place = np.minimum(multiple * RATE_BINS, BINS - 1)
    lower, upper = np.floor(place).astype(np.intp), np.ceil(place).astype(np.intp)
    return np.asarray((bins[:, lower] + bins[:, upper]) / 2)
