"""Dates and times of day in a column of text, as seconds."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ppgfast.io.text.dates import CLOCK, DATE, ELAPSED, readings
from ppgfast.io.timing.stamps import Seconds

_DAY_S = 86_400


class Clock:
    """Reads one column, block after block, in seconds from the midnight before its first stamp."""

    def __init__(self) -> None:
        self._first: dict[str, date] = {}  # the first date, in each order that is still possible
        self._zoned = False
        self.timezone: tzinfo | None = None  # the offset that the first stamp states
        self._latest = np.nan  # the last time that came without a date
        self._carried = 0.0  # the days or hours that such times have passed

    @property
    def origin(self) -> datetime | None:
        """The moment at which the column reads 0, if its dates tell."""
        days = set(self._first.values())
        if len(days) != 1 or ELAPSED in self._first:
            return None
        return datetime.combine(days.pop(), time(), UTC if self._zoned else None)

    @property
    def assumption(self) -> str | None:
        """A sentence if day and month cannot be told apart."""
        days = sorted(set(self._first.values()))
        if len(days) < 2:
            return None
        return f"The first date could be {days[0]} or {days[1]}, so the start is left unknown."

    def seconds(self, cells: pa.Array, dates: pa.Array | None = None) -> Seconds:
        """The times in `cells`, with NaN for other text. `dates` come from another column."""
        if not self._first and (first := cells.drop_null()[:1].to_pylist()):
            self.timezone = _zone(first[0])
        if dates is None and (seconds := self._iso(cells)) is not None:
            return seconds
        parts = pc.extract_regex(cells, CLOCK.pattern)
        matched = parts.is_valid().to_numpy(zero_copy_only=False)
        seconds = np.full(len(cells), np.nan)
        if not matched.any():
            return seconds
        parts = parts.drop_null()
        written = pc.binary_join_element_wise(parts.field("before"), parts.field("after"), "")
        if dates is not None:
            written = pc.utf8_trim(dates.filter(matched).fill_null(""), " \t'[]")
        dated = bool(_filled(written).any())
        times, cycle = self._time_of_day(parts, dated)
        seconds[matched] = (
            times + self._days(written) * _DAY_S if dated else self.run_on(times, cycle)
        )
        return seconds

    def _iso(self, cells: pa.Array) -> Seconds | None:
        """ISO 8601, which Arrow reads ten times sooner than the pattern does."""
        for zone in (None, "UTC"):
            with suppress(pa.ArrowInvalid, OverflowError):
                cells[:1].cast(pa.timestamp("ns", zone))  # failing on every cell would be slow
                stamps = cells.cast(pa.timestamp("ns", zone))
                if not (known := stamps.drop_null()):
                    return None
                first = np.datetime64(known[0].value, "ns").astype("M8[D]").item()
                self._first = self._first or {"ymd": first}
                self._zoned |= zone is not None
                origin = np.datetime64(next(iter(self._first.values())), "ns")
                elapsed = stamps.to_numpy(zero_copy_only=False) - origin
                return np.asarray(elapsed / np.timedelta64(1, "s"))
        return None

    def _time_of_day(self, parts: pa.StructArray, dated: bool) -> tuple[Seconds, int]:
        """Seconds since midnight, and the time after which the clock starts again."""

        def number(field: str, prefix: str = "0") -> Seconds:
            digits = pc.binary_join_element_wise(
                prefix, pc.utf8_ltrim(parts.field(field), "+-"), ""
            )
            return np.asarray(digits.cast(pa.float64()))

        first, second, third = number("first"), number("second"), number("third")
        if (halves := _filled(parts.field("half"))).any():
            afternoon = pc.starts_with(parts.field("half"), "p", ignore_case=True)
            first = np.where(halves, first % 12 + 12 * np.asarray(afternoon), first)
        # Two fields are minutes and seconds, unless they follow a date and have no fraction.
        hours_first = _filled(parts.field("third")) | halves
        hours_first |= dated & ~_filled(parts.field("fraction"))
        whole = np.where(hours_first, 60, 1) * (60 * first + second) + third
        if (_filled(parts.field("zone")) | _filled(parts.field("zone_hours"))).any():
            self._zoned = True
            west = np.asarray(pc.starts_with(parts.field("zone_hours"), "-"))
            whole -= np.where(west, -60, 60) * (60 * number("zone_hours") + number("zone_minutes"))
        return whole + number("fraction", "0."), _DAY_S if hours_first.any() else 3600

    def run_on(self, times: Seconds, cycle: int) -> Seconds:
        """Keep counting when a clock without a date passes midnight."""
        restarts = np.diff(times, prepend=self._latest) < -0.75 * cycle
        carried = self._carried + cycle * np.cumsum(restarts)
        self._latest, self._carried = times[-1], carried[-1]
        return np.asarray(times + carried)

    def _days(self, written: pa.Array) -> Seconds:
        encoded = written.dictionary_encode()
        days = [self._day(text) for text in encoded.dictionary.to_pylist()]
        return np.asarray(np.take(days, np.asarray(encoded.indices)), np.float64)

    def _day(self, text: str) -> float:
        """Days since the first date. Of day and month, the day is the one that moves it least."""
        known = DATE.fullmatch(text) or re.fullmatch(r"\d{8}", text, re.A)
        found = readings(text) if known else {}
        self._first = self._first or found
        elapsed = {key: (found[key] - day).days for key, day in self._first.items() if key in found}
        if not elapsed:
            return np.nan
        least = min(elapsed.values(), key=abs)
        self._first = {key: self._first[key] for key in elapsed if elapsed[key] == least}
        return least


def _zone(cell: str) -> tzinfo | None:
    if not (found := CLOCK.match(cell)) or not (found["zone"] or found["zone_hours"]):
        return None
    hours = found["zone_hours"] or "+00"
    offset = timedelta(hours=int(hours[1:]) % 24, minutes=int(found["zone_minutes"] or 0) % 60)
    return timezone(-offset if hours.startswith("-") else offset)


def _filled(texts: pa.Array) -> np.typing.NDArray[np.bool_]:
    return np.asarray(pc.binary_length(texts)) > 0
