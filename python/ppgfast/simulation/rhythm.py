"""When the heart beats: the rate profile, breathing, irregular rhythm and premature beats."""

from dataclasses import dataclass

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.simulation.scenario import Scenario

# Beats go on this long beyond both ends, so that the first and last pulse have neighbours.
_RUN_IN_S = 30.0
# The rate is integrated on this grid, which resolves the fastest breathing.
_RATE_STEP_S = 0.2

# Relative swings of the rate: with the blood-pressure wave, and at random.
_MAYER_SWING, _MAYER_HZ = 0.02, 0.1
_DRIFT, _DRIFT_S = 0.015, 20.0
# Standard deviation of the logarithm of an interval. Fibrillation has about 0.2.
_SCATTER = {"fixed": 0.0, "sinus": 0.008, "irregular": 0.2}
_PREMATURITY = 0.3  # of a cycle

# Effort lasts over this part of the recording. Recovery is the slower of the two exponentials.
_EFFORT = (0.15, 0.55)
_RISE_S, _RISE_SHARE = 30.0, 0.1
_RECOVERY_OVER_RISE = 2.5

# The day starts at noon. Sleep lowers the rate and waking activity moves it about.
_SLEEP_H = (11.0, 19.0)
_FALLING_ASLEEP_H = 0.4
_SLEEP_DIP = 0.2
_ACTIVITY, _ACTIVITY_S = 0.1, 900.0


@dataclass(frozen=True)
class Heartbeats:
    """One value per beat."""

    time_s: FloatArray
    period_s: FloatArray  # of the underlying rate, whatever this beat's own interval
    premature: BoolArray


def breath(time_s: FloatArray, scenario: Scenario) -> FloatArray:
    """The phase of breathing as a wave from -1 to 1."""
    wave: FloatArray = np.sin(2 * np.pi * (scenario.breaths_per_min or 0.0) / 60 * time_s)
    return wave


def heartbeats(duration_s: float, scenario: Scenario, rng: np.random.Generator) -> Heartbeats:
    """Fire a beat each time the integral of the rate has grown by one cycle."""
    grid = np.arange(-_RUN_IN_S, duration_s + _RUN_IN_S, _RATE_STEP_S)
    trend_hz = _profile_bpm(grid, duration_s, scenario, rng) / 60
    swing = np.zeros_like(grid)
    if scenario.rhythm != "fixed":
        swing += scenario.swings.interval * breath(grid, scenario)
        swing += _MAYER_SWING * np.sin(2 * np.pi * (_MAYER_HZ * grid + rng.random()))
        swing += _DRIFT * wander(grid, _DRIFT_S, rng)
    cycles = np.cumsum(trend_hz * (1 + swing)) * _RATE_STEP_S

    scatter = _SCATTER[scenario.rhythm]
    draws = rng.standard_normal(2 * int(cycles[-1])).clip(-2.5, 2.5)
    firing = rng.random() + np.cumsum(np.exp(scatter * draws - scatter**2 / 2))
    firing = firing[firing < cycles[-1]]
    # Only every second beat may come early, and the next keeps its time: a compensatory pause.
    premature = np.zeros(firing.size, dtype=bool)
    premature[1::2] = rng.random(firing.size // 2) < 2 * scenario.premature
    firing -= _PREMATURITY * premature * np.diff(firing, prepend=0)

    time_s = np.interp(firing, cycles, grid)
    return Heartbeats(time_s, 1 / np.interp(time_s, grid, trend_hz), premature)


def _profile_bpm(
    time_s: FloatArray, duration_s: float, scenario: Scenario, rng: np.random.Generator
) -> FloatArray:
    rate = np.full_like(time_s, scenario.rate_bpm)
    if scenario.profile == "exercise":
        start, stop = (share * duration_s for share in _EFFORT)
        rise_s = min(_RISE_S, _RISE_SHARE * duration_s)
        effort = np.expm1(-(time_s.clip(start, stop) - start) / rise_s)
        effort /= np.expm1(-(stop - start) / rise_s)
        effort *= np.exp(-np.maximum(time_s - stop, 0) / (_RECOVERY_OVER_RISE * rise_s))
        rate += (scenario.peak_rate_bpm - scenario.rate_bpm) * effort
    elif scenario.profile == "day":
        hour = time_s / 3600 % 24
        down, up = (np.tanh((hour - edge) / _FALLING_ASLEEP_H) for edge in _SLEEP_H)
        asleep = (down - up) / 2
        activity = _ACTIVITY * (1 - 0.75 * asleep) * wander(time_s, _ACTIVITY_S, rng)
        rate *= (1 - _SLEEP_DIP * asleep) * np.exp(activity)
    return rate


def wander(time_s: FloatArray, step_s: float, rng: np.random.Generator) -> FloatArray:
    """A random line of about unit size that turns every `step_s`."""
    knots = np.arange(time_s[0], time_s[-1] + step_s, step_s)
    return np.interp(time_s, knots, rng.standard_normal(knots.size))
