"""From the likelihoods to the probability of each rate, and from that to a rate and a confidence.

The rate is the hidden state of a Markov chain, and each window is an observation of it. The
forward pass gives its probability from the past, and the backward pass adds the future.
"""

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._engine.protocols.tracker import Tuning
from ppgfast._engine.twins.runtime import kernel
from ppgfast._engine.twins.tracker.evidence import Observations
from ppgfast._engine.twins.tracker.rows import BIN_BPM, RATE_BINS, running_mean

# Other than by a leap, the rate moves by at most this many bins from one window to the next.
MOST_MOVE = 8
# The probability of a leap to any one rate. It takes some ten seconds of a clear pulse to pay for.
LEAP = 1e-18
# The rate is the mean of the belief within this many bins of its median. Saturated evidence has a
# flat top, so the mean is also weighted by the power, to this exponent, unless cancelling bent it.
PEAK_REACH = 3
PEAK_SHARPNESS = 2
# The confidence is that of being this close. The doubt that is left is at least LEAST_DOUBT.
TOLERANCE_BPM = 5
LEAST_DOUBT = 0.01
# A cue's usual value is its mean over about this many windows to each side that is known.
USUAL_WINDOWS = 12
# A window's clarity is its prominence plus its repetition, less half its treble: about 1 on a
# track through noise, and 2 to 5 along a pulse. Its excess over this adds to the odds of a pulse.
PULSE_CLARITY = 1.55
# Motion that shows in the PPG says that the sensor is worn, and adds this much. A window that is
# flat or missing counts as noise does.
WORN_ODDS = 1.4
UNUSABLE_ODDS = -0.35
# The other windows on one side count for no more than this, so a pulse can start and stop.
MOST_CARRIED_ODDS = 5.0
FIRST_ODDS = -1.0
# 30 to 240 beats a minute, with a margin.
SLOWEST_BPM = 28.5
FASTEST_BPM = 250
# With more treble than this, the signal's own rhythm is above the range, as a rodent's pulse is.
# That does not hold for what is left after cancelling.
MOST_TREBLE = 0.85


def beliefs(likelihood: FloatArray, tuning: Tuning, both_ways: bool) -> FloatArray:
    """The probability of each rate in each window."""
    change_bpm = BIN_BPM * np.arange(MOST_MOVE, -MOST_MOVE - 1, -1)
    spread_bpm = np.where(change_bpm > 0, tuning.rise_bpm, tuning.fall_bpm)
    arriving = np.exp(-((change_bpm / spread_bpm) ** 2) / 2)
    arriving /= arriving.sum()
    belief = likelihood * _predictions(np.ascontiguousarray(likelihood), arriving)
    if both_ways:
        belief *= _predictions(likelihood[::-1].copy(), arriving[::-1].copy())[::-1]
    return np.asarray(belief / belief.sum(axis=1, keepdims=True))


@kernel
def _predictions(likelihood: FloatArray, moves: FloatArray) -> FloatArray:
    """The probability of each rate in each window, from the windows before it alone."""
    windows, rates = likelihood.shape
    predicted = np.full((windows, rates), LEAP)
    belief = np.zeros(rates + 2 * MOST_MOVE)
    for window in range(1, windows):
        total = 0.0
        for k in range(rates):
            belief[MOST_MOVE + k] = predicted[window - 1, k] * likelihood[window - 1, k]
            total += belief[MOST_MOVE + k]
        for i in range(moves.size):
            for k in range(rates):
                predicted[window, k] += moves[i] / total * belief[k + i]
    return predicted


def verdicts(
    belief: FloatArray, seen: Observations, coupling: FloatArray, tuning: Tuning, both_ways: bool
) -> tuple[FloatArray, FloatArray]:
    """Each window's rate and confidence, which are NaN and 0 if it has no pulse."""
    median = RATE_BINS[np.argmax(np.cumsum(belief, axis=1) >= 0.5, axis=1)]
    peak = belief * (np.abs(RATE_BINS - median[:, None]) <= PEAK_REACH)
    peak *= np.exp(PEAK_SHARPNESS * seen.prominence * (1 - coupling[:, None]))
    rate_bpm = BIN_BPM * np.sum(peak * RATE_BINS, axis=1) / peak.sum(axis=1)
    off_bpm = np.abs(BIN_BPM * RATE_BINS - rate_bpm[:, None])
    within_tolerance = np.clip((TOLERANCE_BPM - off_bpm) / BIN_BPM + 0.5, 0, 1)
    close, prominence, repetition, stride, hidden = (
        np.sum(belief * cue, axis=1)
        for cue in (within_tolerance, seen.prominence, seen.repetition, seen.stride, seen.hidden)
    )
    certainty = -np.log(1 + LEAST_DOUBT - close)

    clarity = prominence + repetition - seen.treble / 2
    own_odds = clarity - PULSE_CLARITY + WORN_ODDS * coupling
    own_odds[~seen.usable] = UNUSABLE_ODDS
    pulse_odds = own_odds + _carried(own_odds)
    if both_ways:
        pulse_odds += _carried(own_odds[::-1].copy())[::-1]
    in_range = (rate_bpm >= SLOWEST_BPM) & (rate_bpm <= FASTEST_BPM)
    in_range &= (1 - coupling) * seen.treble < MOST_TREBLE
    found = seen.usable & in_range & (pulse_odds > 0)

    odds = tuning.odds_offset + tuning.odds_prominence * prominence * (1 - hidden)
    odds += _usual(
        tuning.odds_usual_certainty * certainty
        + tuning.odds_usual_repetition * repetition
        + tuning.odds_usual_stride * stride
        + tuning.odds_usual_hidden * hidden
        + tuning.odds_usual_treble * seen.treble,
        seen.usable,
        both_ways,
    )
    return np.where(found, rate_bpm, np.nan), np.where(found, 1 / (1 + np.exp(-odds)), 0)


@kernel
def _carried(own_odds: FloatArray) -> FloatArray:
    """The log-odds of a pulse in each window, from the windows before it alone."""
    carried = np.full(own_odds.size, FIRST_ODDS)
    for window in range(1, own_odds.size):
        odds = carried[window - 1] + own_odds[window - 1]
        carried[window] = min(max(odds, -MOST_CARRIED_ODDS), MOST_CARRIED_ODDS)
    return carried


def _usual(values: FloatArray, usable: BoolArray, both_ways: bool) -> FloatArray:
    """The weighted mean of each window's value and those around it."""
    own = np.column_stack([values, np.ones(values.size)])
    sums = own / USUAL_WINDOWS
    sums[1:] += running_mean(own, usable, USUAL_WINDOWS)[:-1]
    if both_ways:
        sums[:-1] += running_mean(own[::-1], usable[::-1], USUAL_WINDOWS)[::-1][1:]
    return np.asarray(sums[:, 0] / sums[:, 1])
