"""Turns seconds from the first sample into the time on the wall, and back.

All arithmetic is in elapsed time, so a change of the clocks loses and repeats nothing.
"""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from numbers import Real
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ppgfast._base.errors import ArgumentError, ArgumentTypeError
from ppgfast.io.text.dates import CLOCK, ELAPSED, readings

DAY_S = 86_400.0
HOUR_S = 3600.0

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])([01]?\d|2[0-3])(?::?([0-5]\d))?", re.A)


def as_zone(zone: object) -> tzinfo | None:
    """The time zone that `zone` is or names."""
    if zone is None or isinstance(zone, tzinfo):
        return zone
    if not isinstance(zone, str):
        raise ArgumentTypeError(f"timezone={zone!r} is no time zone. Pass a name or a tzinfo.")
    if zone.upper() in ("UTC", "Z"):
        return UTC
    if found := _OFFSET.fullmatch(zone):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    try:
        return ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ArgumentError(
            f"timezone={zone!r} is not known. Pass a name such as Europe/Sofia, or an offset such "
            "as +02:00."
        ) from None


def zone_name(start: datetime | None) -> str | None:
    """The zone of `start`, as `as_zone` reads it."""
    if start is None or start.tzinfo is None:
        return None
    return getattr(start.tzinfo, "key", None) or str(timezone(start.utcoffset() or timedelta()))


def start_of(summary: Mapping[str, Any]) -> datetime | None:
    """The time of a summary's first sample, in its zone if this machine knows that."""
    if not summary["start"]:
        return None
    start = datetime.fromisoformat(summary["start"])
    try:
        return in_zone(start, as_zone(summary.get("timezone")))
    except ArgumentError:
        return start


def in_zone(moment: datetime, zone: tzinfo | None) -> datetime:
    """`moment` as the clocks of `zone` show it. One without a zone is taken to be theirs."""
    if zone is None:
        return moment
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)


@dataclass(frozen=True)
class WallClock:
    """The clock of a recording of `duration_s`, whose first sample was taken at `start`."""

    start: datetime | None
    duration_s: float

    def at(self, time_s: float) -> datetime | None:
        """What the clock shows at a time."""
        if self.start is None:
            return None
        elapsed = timedelta(seconds=time_s)
        if self.start.tzinfo is None:
            return self.start + elapsed
        return (self.start.astimezone(UTC) + elapsed).astimezone(self.start.tzinfo)

    def text(self, time_s: float) -> str:
        """A time in ISO 8601, to the second, or "" if the start is not known."""
        moment = self.at(time_s)
        return moment.isoformat(timespec="seconds") if moment else ""

    def showings_s(self, reading: time) -> list[float]:
        """When the clock first shows `reading` on each date, with one to spare at both ends."""
        first = (self.start or datetime.min).toordinal()
        days = range(max(first - 1, 2), first + math.ceil(self.duration_s / DAY_S) + 3)
        return [self._elapsed_s(datetime.combine(date.fromordinal(day), reading)) for day in days]

    def seconds(self, when: object, after_s: float = 0.0) -> float:
        """The time that a user means. A time of day is the next one from `after_s` on."""
        if isinstance(when, str):
            when = parse_time(when, self)
        if isinstance(when, np.datetime64 | np.timedelta64):
            when = when.astype(f"{when.dtype.kind}8[us]").item()
        if isinstance(when, timedelta):
            when = when.total_seconds()
        if isinstance(when, Real) and not isinstance(when, bool) and math.isfinite(when):
            return float(when)
        if not isinstance(when, datetime | time):
            raise ArgumentError(f"{when!r} is no time. {_FORMS}")
        if self.start is None:
            raise ArgumentError(
                f"{when} is a time on the clock, and the recording states no start. Give seconds "
                "or h:mm:ss from its first sample, or that sample's date and time as --start."
            )
        if isinstance(when, datetime):
            return self._elapsed_s(when)
        showings_s = self.showings_s(when)
        inside = [at_s for at_s in showings_s if 0 <= at_s <= self.duration_s]
        ahead = [at_s for at_s in inside if at_s >= after_s] or inside
        return ahead[0] if ahead else min(showings_s, key=self.distance_s)

    def distance_s(self, time_s: float) -> float:
        """How far a time lies outside the recording."""
        return max(-time_s, time_s - self.duration_s, 0)

    def _elapsed_s(self, moment: datetime) -> float:
        start = self.start or datetime.min
        if start.tzinfo is None:
            if moment.tzinfo is not None:
                raise ArgumentError(
                    f"{moment} has a time zone, and the recording's clock has none. "
                    "Name its zone with --timezone."
                )
            return (moment - start).total_seconds()
        # Python subtracts two times of one zone by the wall, which would miss a change of clocks.
        moment = moment if moment.tzinfo else moment.replace(tzinfo=start.tzinfo)
        return (moment.astimezone(UTC) - start.astimezone(UTC)).total_seconds()


_FORMS = "Give seconds, a time such as 23:00 or 1:30:00, or a date and time: 2026-03-01 23:00."


def parse_time(text: str, clock: WallClock) -> float | time | datetime:
    """The seconds, time of day, or date and time in `text`. Without a start, h:mm:ss is elapsed."""
    with suppress(ValueError):
        return float(text)
    with suppress(ValueError):
        return datetime.fromisoformat(text.strip())
    if not (found := CLOCK.match(text)):
        raise ArgumentError(f"{text!r} is no time. {_FORMS}")
    hour, minute, second = (int(found[field] or 0) for field in ("first", "second", "third"))
    fraction = float(f"0.{found['fraction'] or 0}")
    days = readings(written) if (written := found["before"] or found["after"]) else {}
    if minute > 59 or second > 59 or (written and not days) or (fraction and not found["third"]):
        raise ArgumentError(f"{text!r} is no time. {_FORMS}")
    if ELAPSED in days or (
        clock.start is None and not days and found["third"] and not found["half"]
    ):
        whole_days = days[ELAPSED].toordinal() - 1 if days else 0
        return whole_days * DAY_S + hour * HOUR_S + minute * 60 + second + fraction
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"][0] in "Pp")
    if hour > 23 and (days or (hour, minute, second) != (24, 0, 0)):
        raise ArgumentError(f"{text!r} is no time of day. {_FORMS}")
    offset = found["zone_hours"] and f"{found['zone_hours']}:{found['zone_minutes'] or '00'}"
    zone = as_zone(offset or (found["zone"] and "UTC") or None)
    reading = time(hour % 24, minute, second, int(1e6 * fraction), zone)
    if not days:
        return reading
    moments = sorted({datetime.combine(day, reading) for day in days.values()})
    if len(moments) > 1 and clock.start is not None:  # the recording tells the day from the month
        moments = [m for m in moments if clock.distance_s(clock.seconds(m)) < DAY_S] or moments[:1]
    if len(moments) > 1:
        raise ArgumentError(f"{text!r} could be {moments[0]} or {moments[1]}. Put the year first.")
    return moments[0]
