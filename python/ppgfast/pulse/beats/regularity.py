"""Judges whether the intervals of a stretch are regular, once premature beats are allowed for.

Fibrillation makes each interval unlike the last. Premature beats do so too, but they keep to a
pattern: a short interval is much like the last short one, and so is the long one after it. So each
interval is set against the last of its own class.
"""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import window_median

# The usual interval is the median, over so many beats on each side, of the mean of two neighbours.
# A premature beat and its compensating pause leave that mean as it was.
_USUAL_REACH_BEATS = 5
# The classes, in usual intervals: short; long and after a short one; and long by itself.
_SHORT = 0.85
_COMPENSATING = 1.1
LONG = 1.5
# The last interval of a class is of no use if it is older than this.
_MEMORY_S = 10.0

# A stretch is uneven if the median step from one interval to the next, and that from the last of
# the same class, exceed these shares of the median interval.
_UNEVEN_STEP = 0.06
_UNEVEN_CLASS_STEP = 0.055
# At a slow rate, breathing alone can move the intervals by up to this step. It moves them in waves,
# so that a step over two beats is this many times as large as a step over one. Fibrillation does so
# by chance in a short stretch, so this growth is taken with so many more beats on each side.
_BREATHING_INTERVAL_S = 0.8
_BREATHING_STEP = 0.15
_WAVE_GROWTH = 1.3
_SURROUNDING_BEATS = 60
# An uneven stretch is irregular only if the signal leaves no doubt. The steps must be this many
# times the error of a beat's time, and up to twice that as more of the stretch is lost. They must
# not merely alternate, as the swings of an arm do.
_CLEAR_STEP_ERRORS = 12.0
_ALTERNATING_GROWTH = 0.45
# To be judged, a stretch needs so many steps, intervals that cover this share of it, and beats
# whose times err by less than this.
_FEWEST_STEPS = 4
_LEAST_COVER = 0.3
_LARGEST_ERROR_S = 0.02
# Where the surrounding beats are uneven too, by this many errors, a stretch needs only this cover.
_EPISODE_STEP_ERRORS = 14.0
_LEAST_COVER_IN_EPISODE = 0.2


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
    near = order - _USUAL_REACH_BEATS, order + _USUAL_REACH_BEATS + 1
    before = shifted(interval_s, 1)
    usual = window_median((interval_s + before) / 2, *near)

    short = interval_s < _SHORT * usual
    compensating = np.append(False, short)[:-1] & (interval_s > _COMPENSATING * usual)
    classes = np.select([np.isnan(interval_s), short, compensating], [-1, 1, 2], 0)
    classes[(classes == 0) & (interval_s > LONG * usual)] = 3
    class_step = np.full(interval_s.size, np.nan)
    for number in range(4):
        members = np.flatnonzero(classes == number)
        recent = np.diff(time_s[members]) < _MEMORY_S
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
    sampled = total(~np.isnan(steps.step)) >= _FEWEST_STEPS
    judged = sampled & (cover >= _LEAST_COVER) & (error < _LARGEST_ERROR_S)
    uneven = sampled & (step > _UNEVEN_STEP * interval)
    uneven &= class_step > _UNEVEN_CLASS_STEP * interval

    rows = np.flatnonzero(uneven)
    wide = starts[rows] - _SURROUNDING_BEATS, stops[rows] + _SURROUNDING_BEATS
    wide_step, wide_double_step, wide_error = (
        window_median(values, *wide) for values in (steps.step, steps.double_step, steps.error)
    )
    breathing = wide_double_step > _WAVE_GROWTH * wide_step
    breathing &= interval[rows] > _BREATHING_INTERVAL_S
    breathing &= step[rows] < _BREATHING_STEP * interval[rows]
    alternating = wide_double_step < _ALTERNATING_GROWTH * wide_step
    clear = judged[rows] & (step[rows] > _CLEAR_STEP_ERRORS * (2 - cover[rows]) * error[rows])
    in_episode = wide_step > np.maximum(
        _UNEVEN_STEP * interval[rows], _EPISODE_STEP_ERRORS * wide_error
    )
    clear |= in_episode & (cover[rows] >= _LEAST_COVER_IN_EPISODE)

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
