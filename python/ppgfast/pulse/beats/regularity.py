"""Judges whether the intervals of a stretch are regular, once premature beats are allowed for.

Fibrillation makes each interval unlike the last. Premature beats do so too, but they keep to a
pattern: a short interval is much like the last short one, and so is the long one after it. So each
interval is set against the last of its own class.
"""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import window_median
from ppgfast.pulse.beats.constants import (
    ALTERNATING_GROWTH,
    BREATHING_INTERVAL_S,
    BREATHING_STEP,
    CLASS_MEMORY_S,
    CLEAR_STEP_ERRORS,
    COMPENSATING_CLASS,
    EPISODE_STEP_ERRORS,
    FEWEST_STEPS,
    LARGEST_ERROR_S,
    LEAST_COVER,
    LEAST_COVER_IN_EPISODE,
    LONG_CLASS,
    SHORT_CLASS,
    SURROUNDING_BEATS,
    UNEVEN_CLASS_STEP,
    UNEVEN_STEP,
    USUAL_REACH_BEATS,
    WAVE_GROWTH,
)


class Steps(NamedTuple):
    """One entry per beat, for the interval that ends at it. Seconds; NaN where there is none."""

    interval: FloatArray
    usual: FloatArray
    step: FloatArray  # the size of its difference from the interval before
    double_step: FloatArray  # and from the one before that
    class_step: FloatArray  # and from the last of its class
    error: FloatArray  # of the beat's time


class Regularity(NamedTuple):
    """One entry per stretch."""

    sampled: BoolArray  # whether it has enough steps to show what is usual
    judged: BoolArray  # and its intervals cover enough of it, precisely enough
    uneven: BoolArray
    irregular: BoolArray  # whether it is uneven, and the heart is the cause
    interval_s: FloatArray  # the median, like the next two
    step_s: FloatArray
    class_step_s: FloatArray
    cover: FloatArray


def steps_of(time_s: FloatArray, interval_s: FloatArray, error_s: FloatArray) -> Steps:
    """The steps between the intervals that end at `time_s`."""
    order = np.arange(interval_s.size)
    near = order - USUAL_REACH_BEATS, order + USUAL_REACH_BEATS + 1
    before = shifted(interval_s, 1)
    usual = window_median((interval_s + before) / 2, *near)

    short = interval_s < SHORT_CLASS * usual
    compensating = np.append(False, short)[:-1] & (interval_s > COMPENSATING_CLASS * usual)
    classes = np.select([np.isnan(interval_s), short, compensating], [-1, 1, 2], 0)
    classes[(classes == 0) & (interval_s > LONG_CLASS * usual)] = 3
    class_step = np.full(interval_s.size, np.nan)
    for number in range(4):
        members = np.flatnonzero(classes == number)
        recent = np.diff(time_s[members]) < CLASS_MEMORY_S
        class_step[members[1:][recent]] = np.abs(np.diff(interval_s[members]))[recent]

    step, double_step = np.abs(interval_s - before), np.abs(interval_s - shifted(interval_s, 2))
    error = np.where(np.isnan(interval_s), np.nan, error_s)
    return Steps(interval_s, usual, step, double_step, class_step, error)


def judge(steps: Steps, starts: IndexArray, stops: IndexArray, length_s: FloatArray) -> Regularity:
    """Judge the stretches of `length_s` that hold the beats from `starts` up to `stops`."""

    def total(values: FloatArray | BoolArray) -> FloatArray:
        running = np.append(0, np.cumsum(values))
        return np.asarray(running[stops] - running[starts])

    interval, step, class_step, error = (
        window_median(values, starts, stops)
        for values in (steps.interval, steps.step, steps.class_step, steps.error)
    )
    error = np.nan_to_num(error)  # times that come with no error are taken to be exact
    cover = np.minimum(total(np.nan_to_num(steps.interval)) / length_s, 1)
    sampled = total(~np.isnan(steps.step)) >= FEWEST_STEPS
    judged = sampled & (cover >= LEAST_COVER) & (error < LARGEST_ERROR_S)
    uneven = sampled & (step > UNEVEN_STEP * interval)
    uneven &= class_step > UNEVEN_CLASS_STEP * interval

    rows = np.flatnonzero(uneven)
    wide = starts[rows] - SURROUNDING_BEATS, stops[rows] + SURROUNDING_BEATS
    wide_step, wide_double_step, wide_error = (
        window_median(values, *wide) for values in (steps.step, steps.double_step, steps.error)
    )
    breathing = wide_double_step > WAVE_GROWTH * wide_step
    breathing &= interval[rows] > BREATHING_INTERVAL_S
    breathing &= step[rows] < BREATHING_STEP * interval[rows]
    alternating = wide_double_step < ALTERNATING_GROWTH * wide_step
    clear = judged[rows] & (step[rows] > CLEAR_STEP_ERRORS * (2 - cover[rows]) * error[rows])
    in_episode = wide_step > np.maximum(
        UNEVEN_STEP * interval[rows], EPISODE_STEP_ERRORS * wide_error
    )
    clear |= in_episode & (cover[rows] >= LEAST_COVER_IN_EPISODE)

    irregular = np.zeros(uneven.size, np.bool_)
    irregular[rows] = clear & ~breathing & ~alternating
    uneven[rows[breathing]] = False
    return Regularity(sampled, judged, uneven, irregular, interval, step, class_step, cover)


def shifted(values: FloatArray, places: int) -> FloatArray:
    """At each place, the value so many `places` earlier, or later if negative; NaN at the end."""
    moved = np.full(values.size, np.nan)
    if places > 0:
        moved[places:] = values[:-places]
    else:
        moved[:places] = values[-places:]
    return moved
