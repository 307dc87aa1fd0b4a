"""The tables of epochs, periods and episodes, and the day's part of the summary."""

import math
from collections.abc import Sequence
from datetime import time
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arguments import as_positive
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast.io.contents import Event
from ppgfast.pulse.beats.intervals import intervals_of
from ppgfast.pulse.beats.table import no_beats
from ppgfast.pulse.timing.variability import measure_variability
from ppgfast.pulse.timing.wear import Wear
from ppgfast.workflows.analyze.clock import WallClock
from ppgfast.workflows.analyze.day import circadian, night, periods
from ppgfast.workflows.analyze.day.episodes import find_episodes
from ppgfast.workflows.analyze.day.measures import SpanMeasures
from ppgfast.workflows.analyze.day.periods import Period

DAY_TABLES = ("epochs", "periods", "episodes")
ALL_WORN = Wear(np.empty((0, 2)), np.empty((0, 2)))

# A shorter clip has no epoch or period of its own accord: its summary is all there is to say.
SHORTEST_TOLD_S = 30.0
# A shorter epoch holds too few beats for any of its measures.
_SHORTEST_EPOCH_S = 5.0


class Plan(NamedTuple):
    """How a recording is to be divided."""

    clock: WallClock
    epoch_s: float
    night: tuple[time, time] | None
    events: Sequence[Event]

    @classmethod
    def checked(
        cls, clock: WallClock, epoch_s: object, hours: object, events: Sequence[Event]
    ) -> "Plan":
        """The plan for a caller's arguments."""
        plan = cls(clock, as_positive(epoch_s, "epoch_s"), night.as_night(hours), events)
        if plan.epoch_s < _SHORTEST_EPOCH_S:
            raise ArgumentError(
                f"epoch_s={plan.epoch_s:g} is too short. Pass {_SHORTEST_EPOCH_S:g} s or more."
            )
        if plan.night is not None and clock.start is None:
            raise ArgumentError(
                f"night={hours!r} needs the clock, and the recording states no start. "
                "Give the date and time of its first sample as --start, or leave --night out."
            )
        return plan


class Day(NamedTuple):
    """The `DAY_TABLES` by name, and the keys that they add to the summary."""

    tables: dict[str, pd.DataFrame]
    figures: dict[str, Any]


def tell_day(measures: SpanMeasures, plan: Plan) -> Day:
    """Divide a recording by `plan`, and measure each part."""
    clock, duration_s = plan.clock, plan.clock.duration_s
    if plan.night is None:
        nights_s, no_night = night.nights_by_stillness(measures, duration_s)
    else:
        nights_s = night.nights_by_clock(plan.night, clock)
        no_night = "" if len(nights_s) else "The recording lies outside the night's hours."
    days_s = night.days_between(nights_s, duration_s) if len(nights_s) or plan.night else nights_s

    starts_s: FloatArray = np.empty(0)
    spans = list(periods.of_events(plan.events, duration_s))
    is_told = duration_s >= min(SHORTEST_TOLD_S, plan.epoch_s)
    if is_told:
        starts_s = plan.epoch_s * np.arange(math.ceil(round(duration_s / plan.epoch_s, 9)))
        named = [*periods.numbered("night", nights_s), *periods.numbered("day", days_s)]
        spans = [*periods.hours_and_dates(clock), *named, *spans]
    ends_s = np.minimum(starts_s + plan.epoch_s, duration_s)
    episodes = find_episodes(measures.beats, measures.wear)
    found = [Period(kind, "", *span) for kind, spans_s in episodes.items() for span in spans_s]
    tables = {
        "epochs": _epochs(measures, clock, starts_s, ends_s) if is_told else empty_table("epochs"),
        "periods": _periods(measures, clock, spans) if spans else empty_table("periods"),
        "episodes": _episodes(measures, clock, found) if found else empty_table("episodes"),
    }

    by_night, by_day = (measures.pooled(s) if len(s) else None for s in (nights_s, days_s))
    dip = 1 - by_night["rate_bpm"] / by_day["rate_bpm"] if by_night and by_day else math.nan
    figures = {
        "worn_pct": 100 * measures.wear.worn_share(np.zeros(1), np.array([duration_s]))[0],
        "epoch_count": starts_s.size,
        "period_count": len(spans),
        "episodes": {
            kind: {"count": len(spans_s), "duration_s": np.sum(spans_s[:, 1] - spans_s[:, 0])}
            for kind, spans_s in episodes.items()
        },
        "events": [event._asdict() for event in plan.events],
        "circadian": {
            "resting_rate_bpm": circadian.resting_rate_bpm(measures, duration_s)
            if is_told
            else None,
            "night_by": None if no_night else "clock" if plan.night else "stillness",
            "no_night": no_night or None,
            "night": by_night,
            "day": by_day,
            "dip_pct": 100 * dip,
            "cosinor": circadian.cosinor(measures, clock) if is_told else None,
        },
    }
    return Day(tables, figures)


def empty_table(name: str) -> pd.DataFrame:
    """One of `DAY_TABLES` without rows."""
    return _empty_tables()[name].copy(deep=False)


@cache
def _empty_tables() -> dict[str, pd.DataFrame]:
    beats, none, clock = no_beats(), np.empty(0), WallClock(None, 0)
    windows = pd.DataFrame(dict.fromkeys(("time_s", "rate_bpm", "confidence"), none))
    measures = SpanMeasures(beats, {}, windows, ALL_WORN, measure_variability(intervals_of(beats)))
    return {
        "epochs": _epochs(measures, clock, none, none),
        "periods": _periods(measures, clock, []),
        "episodes": _episodes(measures, clock, []),
    }


def _epochs(
    measures: SpanMeasures, clock: WallClock, starts_s: FloatArray, ends_s: FloatArray
) -> pd.DataFrame:
    return pd.DataFrame(_times(clock, starts_s, ends_s) | measures.columns(starts_s, ends_s))


def _periods(measures: SpanMeasures, clock: WallClock, spans: list[Period]) -> pd.DataFrame:
    starts_s, ends_s = _edges_s(spans)
    names = {"kind": _text([s.kind for s in spans]), "label": _text([s.label for s in spans])}
    return pd.DataFrame(
        names | _times(clock, starts_s, ends_s) | measures.columns(starts_s, ends_s)
    )


def _episodes(measures: SpanMeasures, clock: WallClock, spans: list[Period]) -> pd.DataFrame:
    spans = sorted(spans, key=lambda span: span.start_s)
    starts_s, ends_s = _edges_s(spans)
    irregular = np.array([span.kind == "irregular" for span in spans], np.bool_)
    return pd.DataFrame(
        {
            "kind": _text([span.kind for span in spans]),
            **_times(clock, starts_s, ends_s),
            "duration_s": ends_s - starts_s,
            "rate_bpm": np.where(irregular, measures.rate_bpm(starts_s, ends_s), np.nan),
        }
    )


def _edges_s(spans: list[Period]) -> FloatArray:
    return np.array([(span.start_s, span.end_s) for span in spans], np.float64).reshape(-1, 2).T


def _times(clock: WallClock, starts_s: FloatArray, ends_s: FloatArray) -> dict[str, Any]:
    readings = _text([clock.text(start_s) for start_s in starts_s.tolist()])
    return {"start_s": starts_s, "end_s": ends_s, "clock": readings}


def _text(words: list[str]) -> Any:
    """A column of text, in the type that pandas gives text, even if it is empty."""
    return pd.Series([*words, ""]).array[:-1]
