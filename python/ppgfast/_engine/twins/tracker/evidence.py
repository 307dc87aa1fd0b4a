"""From each window's slopes to the likelihood of each rate.

As far as the accelerometer is coupled, the motion has been cancelled, and where it had power the
pulse may have gone with it. Otherwise any line may be motion: a stride shows itself by staying at
one frequency, and by the steps at twice that. Either way, a pulse with a deep notch has overtones
that outweigh its fundamental, and they must not pass for the rate.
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
# A series must repeat in the signal itself, less its wander below this bin, 56 a minute. The
# slope's repetition is spoilt by noise, and by the rate's wobble in the overtones.
LEVEL_BIN = 30
# A pulse's series has power in its first harmonic, in its third and in the even ones. It counts
# half if the weakest has this power plus this share of the second's, the strong one in a run.
SERIES_POWER = 2
SERIES_SHARE = 0.18
# A pulse rises faster than it falls, so its slope has this skewness or more, over about this many
# windows. That of a swinging arm has less.
PULSE_SKEWNESS = 0.3
SKEWNESS_WINDOWS = 3
# The overtones of a series are its harmonics from the second to this one.
LAST_OVERTONE = 5
# The hiss is the geometric mean of the power from 3.5 to 7 Hz. White noise has about 0.7 there, and
# motion under 0.2. From this value on it ends the tilt, which would favour it. Its square counts
# as noise with this weight at the pivot, rising as the cube of the rate.
LOUD_HISS = 0.3
HISS_WEIGHT = 4
HISS_BINS = slice(112, 224)
# No arm swings much slower than this, so the tilt goes no further.
SLOWEST_TILT_BPM = 58
# No rate has less evidence than this, where a clear line has 1.
LEAST_EVIDENCE = 0.025
# The middle of the prior on the rate of someone who moves, and the pivot of the tilt.
ACTIVE_BPM = 105
# The accelerometer's power at which a rate counts as half hidden, for the cues and a series.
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
    stride: FloatArray  # from 0 to 3: how much the line looks like steps, or an overtone
    hidden: FloatArray  # from 0 to 1: how much the motion covers the rate
    treble: FloatArray  # the share of the power above 4 Hz, where footfalls have more than a pulse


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

    coupled = coupling[:, None]
    uncoupled: FloatArray = 1 - coupled
    hiss = POWER_FLOOR * np.exp(log_power[:, HISS_BINS].mean(axis=1, keepdims=True))
    tilt = uncoupled * tuning.tilt / (1 + (hiss / LOUD_HISS) ** 4)
    rate = RATE_BINS * BIN_BPM / ACTIVE_BPM
    motion = coupled * motion_power[:, RATE_BINS]
    harmonic = _at_multiple(power, 2)

    hidden = motion / (motion + COVERING_POWER)
    repetition = _repetition(power) * (1 - hidden)
    signal_repetition = _repetition(power / (np.arange(BINS) ** 2 + LEVEL_BIN**2)) * (1 - hidden)
    series, overtone = _find_series(power, signal_repetition, _pulse_shape(slopes, usable))

    # The line against all that could explain it otherwise. Unseen motion is strongest at low
    # rates, so the spectrum is tilted against them.
    steady = POWER_FLOOR * np.exp(running_mean(log_power[:, RATE_BINS], usable, STEADY_WINDOWS))
    noise = 1 + uncoupled * tuning.rival_weight * (harmonic + steady)
    noise += tuning.motion_weight * motion + uncoupled * HISS_WEIGHT * hiss**2 * rate**3
    tilted = power[:, RATE_BINS] * np.maximum(rate, SLOWEST_TILT_BPM / ACTIVE_BPM) ** tilt
    line = tuning.line_gain * tilted / noise

    # A second harmonic helps only a line that is there, or half the rate would do as well.
    harmonic_gain = uncoupled * tuning.harmonic_gain + coupled * tuning.cancelled_harmonic_gain
    harmonic_noise = 1 + coupled * tuning.motion_weight * _at_multiple(motion_power, 2)
    line += np.minimum(harmonic_gain * harmonic / harmonic_noise, tuning.harmonic_limit * line)

    # Steps have the stride below them, and often its third harmonic above.
    below, above = _at_multiple(prominence, 0.5), _at_multiple(prominence, 1.5)
    stride_power = tuning.stride_prominence**2
    stride = 1 / (1 + stride_power * np.exp(-below - below))
    stride += 1 / (1 + stride_power * np.exp(-below - above))

    # Evidence saturates, since motion is often the stronger line. A slower pulse has more of its
    # power in overtones, so its series counts for more.
    doubt = (1 + uncoupled * tuning.stride_penalty * stride) * (
        1 + tuning.overtone_penalty * overtone
    )
    seen = line / (1 + line) / doubt + tuning.series_evidence * series / rate
    unseen = tuning.hidden_evidence * motion / (motion + tuning.hiding_power)
    prior = np.exp(-coupled * tuning.effort_weight * np.log(rate) ** 2)
    likelihood = (LEAST_EVIDENCE + seen + unseen) ** tuning.sharpness * prior
    return Observations(
        usable=usable,
        likelihood=np.where(usable[:, None], likelihood, 1),
        prominence=prominence[:, RATE_BINS],
        repetition=repetition,
        stride=uncoupled * stride + overtone,
        hidden=hidden,
        treble=np.where(usable, power[:, BINS // 2 :].sum(axis=1) / power.sum(axis=1), 0),
    )


def _repetition(power: FloatArray) -> FloatArray:
    """The correlation of each cycle with the next, at each rate."""
    total = power[:, ::2].sum(axis=1, keepdims=True)
    return np.asarray(np.clip(power[:, ::2] @ _PERIODS / np.where(total > 0, total, 1), 0, 1))


def _pulse_shape(slopes: FloatArray, usable: BoolArray) -> FloatArray:
    """From 0 to 1: how much the slopes up to each window are skewed as a pulse's are."""
    skewness, weight = (
        running_mean(values, usable, SKEWNESS_WINDOWS)
        for values in (np.mean(slopes**2 * slopes, axis=1), np.ones(len(slopes)))
    )
    return np.where(usable, np.minimum((skewness / weight / PULSE_SKEWNESS) ** 2, 1), 0)


def _find_series(
    power: FloatArray, repetition: FloatArray, shape: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """From 0 to 1: how much each rate is the fundamental of a pulse's series, and an overtone."""
    odd = np.minimum(power[:, RATE_BINS], _at_multiple(power, 3)) * (3 * RATE_BINS < BINS)
    weakest = np.minimum(odd, _at_multiple(power, 2) + _at_multiple(power, 4))
    half = SERIES_POWER + SERIES_SHARE * _at_multiple(power, 2)
    series = shape[:, None] * repetition**3 * weakest**2 / (weakest**2 + half**2)
    overtone = np.zeros_like(series)
    for multiple in range(2, LAST_OVERTONE + 1):
        below, rest = np.divmod(RATE_BINS - multiple * RATE_BINS[0], multiple)
        between = series[:, below] + rest / multiple * (series[:, below + 1] - series[:, below])
        overtone = np.maximum(overtone, between * (below >= 0))
    return series, overtone


def _at_multiple(bins: FloatArray, multiple: float) -> FloatArray:
    """The values at `multiple` times each rate. Past the last bin, that one stands in."""
    place = np.minimum(multiple * RATE_BINS, BINS - 1)
    lower, upper = np.floor(place).astype(np.intp), np.ceil(place).astype(np.intp)
    return np.asarray((bins[:, lower] + bins[:, upper]) / 2)
