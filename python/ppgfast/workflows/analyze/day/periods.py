"""The spans that have a name: each hour and date, night and day, and those of the events."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast.io.contents import Event
from ppgfast.workflows.analyze.clock import DAY_S, HOUR_S, WallClock

BEFORE_EVENTS = "before the first event"

# Every time zone differs from UTC by a multiple of this, so hours and dates begin only at one.
_QUARTER_S = 900.0


class Period(NamedTuple):
    """A span of time, of the kind "hour", "date", "night", "day" or "event"."""

    kind: str
    label: str
    start_s: float
    end_s: float


def hours_and_dates(clock: WallClock) -> Iterator[Period]:
    """Those of the clock, or without a start those that count from the first sample."""
    duration_s = clock.duration_s
    if clock.start is None:
        for kind, word, length_s in (("hour", "hour", HOUR_S), ("date", "date", DAY_S)):
            for number in range(math.ceil(duration_s / length_s)):
                end_s = min((number + 1) * length_s, duration_s)
                yield Period(kind, f"{word} {number + 1}", number * length_s, end_s)
        return
    past_s = (60 * clock.start.minute + clock.start.second) % _QUARTER_S
    past_s += clock.start.microsecond / 1e6
    edges_s = np.append(np.arange(-past_s, duration_s, _QUARTER_S).clip(0), duration_s).tolist()
    moments = [clock.at(_QUARTER_S * (n + 0.5) - past_s) for n in range(len(edges_s) - 1)]
    # The offset tells apart the two hours that have one name when the clocks go back.
    for kind, form in (("hour", "%Y-%m-%d %H:00|%z"), ("date", "%Y-%m-%d|")):
        first = 0
        for name, quarters in groupby(format(moment, form) for moment in moments):
            stop = first + len(list(quarters))
            yield Period(kind, name.partition("|")[0], edges_s[first], edges_s[stop])
            first = stop


def numbered(kind: str, spans_s: FloatArray) -> Iterator[Period]:
    """A period for each span, in their order."""
    for number, (start_s, end_s) in enumerate(spans_s.tolist(), 1):
        yield Period(kind, f"{kind} {number}", start_s, end_s)


def of_events(events: Sequence[Event], duration_s: float) -> Iterator[Period]:
    """An event lasts for its duration, or if it has none until the next one."""
    times_s = np.array([*(event.time_s for event in events), duration_s])
    if events and times_s[0] > 0:
        yield Period("event", BEFORE_EVENTS, 0.0, times_s[0])
    for time_s, length_s, label in events:
        next_s = times_s[times_s.searchsorted(time_s, "right")]
        yield Period("event", label, time_s, time_s + length_s if length_s else next_s)
