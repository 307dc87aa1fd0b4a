"""The nights of a recording: by the clock, or else its longest still stretches. It is not sleep."""

import re
from datetime import time

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast.dsp.series import true_runs
from ppgfast.workflows.analyze.clock import DAY_S, HOUR_S, WallClock
from ppgfast.workflows.analyze.day.measures import SpanMeasures, usable_pct

_READING = r"\s*([01]?\d|2[0-4])(?::([0-5]\d))?(?::00)?\s*"
_HOURS = re.compile(f"{_READING}[-–]{_READING}", re.A)

# A worn minute is still if it moves less than this, in g: a resting wrist has under 0.015, and one
# on a handlebar 0.06. Without an accelerometer, it is still if so much of it is usable.
_STILL_G, _STILL_USABLE_PCT = 0.03, 80.0
# People turn over and get up. So a stretch lasts while this share is still, of the minutes around.
_STILL_SHARE, _AROUND_MINUTES = 0.7, 31
# A shorter stretch is a rest, and a longer one shows that stillness cannot tell the night.
_SHORTEST_S, _LONGEST_S = 3 * HOUR_S, 14 * HOUR_S
# The middles of two nights lie at least this far apart.
_APART_S = 0.7 * DAY_S


def as_night(night: object) -> tuple[time, time] | None:
    """The times of day at which the argument `night` begins and ends."""
    if night is None:
        return None
    text = "-".join(map(str, night)) if isinstance(night, list | tuple) else str(night)
    if found := _HOURS.fullmatch(text):
        begin, end = (time(int(found[at]) % 24, int(found[at + 1] or 0)) for at in (1, 3))
        if begin != end:
            return begin, end
    raise ArgumentError(f"night={night!r} is not two times of day. Pass them as in 23:00-07:00.")


def nights_by_clock(hours: tuple[time, time], clock: WallClock) -> FloatArray:
    """The start and end of each night that reaches into the recording."""
    begins_s, ends_s = (clock.showings_s(reading) for reading in hours)
    overnight = hours[1] < hours[0]
    spans_s = np.array(list(zip(begins_s, ends_s[overnight:], strict=False)))
    spans_s = spans_s.clip(0, clock.duration_s)
    return np.asarray(spans_s[spans_s[:, 1] > spans_s[:, 0]])


def nights_by_stillness(measures: SpanMeasures, duration_s: float) -> tuple[FloatArray, str]:
    """The longest still stretch of each day, and the reason if there is none."""
    hours = f"{_SHORTEST_S / HOUR_S:g} hours"
    if duration_s < _SHORTEST_S:
        return np.empty((0, 2)), f"The recording lasts less than {hours}."
    starts_s = np.arange(0, duration_s, 60.0)
    ends_s = np.minimum(starts_s + 60, duration_s)
    movement = measures.movement(starts_s, ends_s)
    clean = usable_pct(measures.beats, starts_s, ends_s) >= _STILL_USABLE_PCT
    still = np.where(movement > 0, movement < _STILL_G, clean)  # a constant accelerometer is dead
    still &= measures.wear.worn_share(starts_s, ends_s) > 0.5

    around = np.ones(_AROUND_MINUTES)
    share = np.convolve(still, around, "same") / np.convolve(np.ones(still.size), around, "same")
    stretches = []
    for first, stop in zip(*true_runs(share >= _STILL_SHARE), strict=True):
        # The share falls before the stillness ends, so the ends move out to where it does.
        while first > 0 and still[first - 1]:
            first -= 1
        while stop < still.size and still[stop]:
            stop += 1
        stretches.append((starts_s[first], ends_s[stop - 1]))
    stretches.sort(key=lambda span: span[0] - span[1])
    if stretches and (longest_s := stretches[0][1] - stretches[0][0]) > _LONGEST_S:
        return np.empty((0, 2)), (
            f"The recording is still for {longest_s / HOUR_S:.0f} hours on end, so stillness does "
            "not tell the night. Give its hours with --night."
        )
    nights: list[tuple[float, float]] = []
    for span in stretches:
        apart = all(abs(sum(span) - sum(other)) / 2 >= _APART_S for other in nights)
        if apart and span[1] - span[0] >= _SHORTEST_S:
            nights.append(span)
    reason = f"No still stretch lasts {hours}. Give the night's hours with --night."
    return np.array(sorted(nights)).reshape(-1, 2), "" if nights else reason


def days_between(nights_s: FloatArray, duration_s: float) -> FloatArray:
    """The start and end of each stretch that is not night."""
    spans_s = np.concatenate([[0], nights_s.ravel(), [duration_s]]).reshape(-1, 2)
    return np.asarray(spans_s[spans_s[:, 1] > spans_s[:, 0]])
