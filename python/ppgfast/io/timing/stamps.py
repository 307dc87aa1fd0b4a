"""A column of time stamps in seconds: its unit, its start, and what it leaves blank."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.blocks import Reader
from ppgfast._base.errors import FormatError
from ppgfast.io import names
from ppgfast.io.contents import Signal
from ppgfast.io.storage import Spool

Seconds = NDArray[np.float64]

_BLOCK_ROWS = 1 << 18
# An unstated unit is the one that gives a rate from here to 1,000 times this, so only one can.
_LEAST_GUESSED_HZ = 8.0
_GUESSED_UNITS = ("s", "ms", "µs", "ns")
# Unix time from 2001 to 2100, and the day numbers of spreadsheets and MATLAB from 1982 to 2100.
_UNIX_S = (1e9, 4.1e9)
_DAY_NUMBERS = {
    (30_000, 73_000): datetime(1899, 12, 30) - datetime.min,
    (724_000, 767_000): timedelta(days=-367),
}
_DAY_S, _HOUR_S = 86_400.0, 3600.0
# Clocks are changed between midnight and 4 o'clock, in these months of either hemisphere.
_CHANGE_MONTHS, _LATEST_CHANGE_HOUR = (2, 3, 4, 9, 10, 11), 4
_MOST_CHANGES = 4  # in a block; with more, the rows are simply an hour apart
_STEADY_STEPS = 8


class ReversedError(FormatError):
    """The newest row comes first, which no sampling rate can mend."""


@dataclass(frozen=True)
class Stamps:
    """A time column, in seconds from its first stamp."""

    name: str
    length: int
    period: float  # the rough time per row
    start: datetime | None
    assumption: str | None
    raw: Reader
    first: float
    unit_s: float
    guessed: bool  # neither its name nor its size tells the unit
    steady: bool  # it rises, and often enough to give a rate

    def read(self, start: int, stop: int) -> Seconds:
        """The stamps of the rows from `start` up to `stop`."""
        seconds = np.subtract(self.raw(start, stop), self.first, dtype=np.float64)
        return seconds if self.unit_s == 1 else np.multiply(seconds, self.unit_s, out=seconds)

    @property
    def rounding_s(self) -> float:
        """The error that floating point alone leaves in a difference of two stamps."""
        ends = np.abs(np.concatenate([self.raw(0, 1), self.raw(self.length - 1, self.length)]))
        return 2 * float(np.spacing(ends.max())) * self.unit_s


def row_blocks(start: int, stop: int) -> Iterator[tuple[int, int]]:
    """Cut a range of rows into blocks of nearly equal size."""
    count = -((start - stop) // _BLOCK_ROWS)
    return pairwise(start + (stop - start) * index // max(count, 1) for index in range(count + 1))


def is_unix_time(column: Signal) -> bool:
    """Whether the column begins with a number that is Unix time in some unit."""
    first = float(column.read(0, 1)[0])
    return any(is_unix(first * names.SECONDS_PER_UNIT[unit]) for unit in _GUESSED_UNITS)


def rises_like_time(column: Signal) -> bool:
    """Whether a column without a name only ever rises, and does not just count the rows."""
    values = column.read(0, min(column.length, _BLOCK_ROWS))
    if not (np.isfinite(values).all() and values[-1] > values[0]):
        return False
    steps = np.diff(values)
    return bool(steps.min() >= 0 and np.median(steps) != 1)


def as_stamps(column: Signal, source: str, expected_fs: float | None = None) -> Stamps:
    """Settle the unit of a time column, with the help of the rate if one is known."""
    raw = _without_blanks(column)
    head = np.asarray(raw(0, min(column.length, _BLOCK_ROWS)), np.float64)
    first, step = float(head[0]), _rough_step(head)
    if step < 0 and np.mean(np.diff(head) > 0) < 0.01:
        raise ReversedError(
            f"The time column {column.name!r} of {source} runs backwards. "
            "Sort the rows with the oldest first."
        )
    if not 0 < step < math.inf:
        raise FormatError(f"The time column {column.name!r} of {source} does not advance.")
    unit_s, assumption, guessed = _unit(column, head, step, expected_fs, source)
    start = _start(column, first, unit_s)
    if column.is_clock and start and not start.tzinfo:
        raw, assumption = _without_clock_changes(
            raw, column, step, start - timedelta(seconds=first)
        )
    rising, falling = (np.count_nonzero(way(head[1:], head[:-1])) for way in (np.greater, np.less))
    steady = bool(rising >= _STEADY_STEPS and falling < rising / 4)
    return Stamps(
        column.name,
        column.length,
        step * unit_s,
        start,
        assumption,
        raw,
        first,
        unit_s,
        guessed,
        steady,
    )


def _unit(
    column: Signal, head: Seconds, step: float, expected_fs: float | None, source: str
) -> tuple[float, str | None, bool]:
    """The seconds in a unit of the column, what was assumed, and whether that was a guess."""
    if column.is_clock:
        return 1.0, None, False
    label = f"{column.path[-1]} [{column.unit}]" if column.unit else column.path[-1]
    foreign = names.has_foreign_unit(label)
    if not foreign and (unit := names.time_unit(label)):
        return names.SECONDS_PER_UNIT[unit], None, False
    evident = _unit_by_size(head, step)
    if unit := evident or (None if foreign else _unit_by_rate(step, expected_fs)):
        note = f"The time column {column.name!r} states no unit; it was taken to be in {unit}."
        return names.SECONDS_PER_UNIT.get(unit, _DAY_S), note, not evident
    if foreign and expected_fs:
        note = f"The unit of {column.name!r} is unknown; its step was taken as one sample."
        return 1 / (expected_fs * step), note, True
    raise FormatError(
        f"The time column {column.name!r} of {source} is in a unit whose length is not known."
        if foreign
        else f"The time column {column.name!r} of {source} states no unit, and its step of "
        f"{step:.6g} could be in s, ms or µs, or count the rows."
    )


def _without_clock_changes(
    raw: Reader, column: Signal, step: float, origin: datetime
) -> tuple[Reader, str | None]:
    """Local time jumps by an hour, on the hour, on a night in spring and on one in autumn."""
    changes: list[tuple[int, float, datetime]] = []
    slack = max(2 * step, 1.0)  # stamps may be rounded to seconds
    for start, stop in row_blocks(0, column.length - 1):
        times = raw(start, stop + 1)
        steps = np.diff(times)
        for row in np.flatnonzero(np.abs(np.abs(steps) - _HOUR_S) <= slack)[
            :_MOST_CHANGES
        ].tolist():
            with suppress(OverflowError):
                moment = origin + timedelta(seconds=float(times[row]) + slack)
                past_the_hour = 60 * moment.minute + moment.second
                at_night = moment.hour <= _LATEST_CHANGE_HOUR and moment.month in _CHANGE_MONTHS
                if at_night and past_the_hour <= slack:
                    changes.append((start + row + 1, math.copysign(_HOUR_S, steps[row]), moment))
    if not changes:
        return raw, None

    def read(start: int, stop: int) -> Seconds:
        times = np.array(raw(start, stop), np.float64)
        for row, jump, _ in changes:
            times[max(row - start, 0) :] -= jump
        return times

    return read, (
        f"The time column {column.name!r} jumps by an hour at {changes[0][2]:%Y-%m-%d %H:00}. That "
        "was taken as the change of the clocks for daylight saving, and not as time that passed."
    )


def _without_blanks(column: Signal) -> Reader:
    """Some devices stamp only the first row of a packet. The others follow at the usual pace."""
    blocks = list(row_blocks(0, column.length))
    if all(np.isfinite(column.read(*block)).all() for block in blocks):
        return column.read
    spool, latest, pace = Spool(), None, 0.0
    for block in blocks:
        values = np.asarray(column.read(*block), np.float64)
        stamped = np.flatnonzero(np.isfinite(values))
        if latest is None:
            if stamped.size < 2:
                return lambda start, stop: np.zeros(stop - start)
            paces = np.diff(values[stamped]) / np.diff(stamped)
            pace = float(np.median(paces))
            latest = values[stamped[0]] - pace * (stamped[0] + 1)
        values, rows = np.concatenate([[latest], values]), np.arange(values.size + 1)
        source = np.maximum.accumulate(np.where(np.isfinite(values), rows, 0))
        filled = values[source] + pace * (rows - source)
        spool.append([filled[1:]])
        latest = filled[-1]
    return spool.reader()


def _rough_step(stamps: Seconds) -> float:
    """The advance per row, over stretches that hide repeats and of which most miss any gap."""
    changes = np.flatnonzero(stamps[1:] != stamps[:-1]) + 1
    if changes.size < 2:
        return float(stamps[-1] - stamps[0]) / max(stamps.size - 1, 1)
    marks = changes[:: max(1, min(changes.size // 16, 512))]
    return float(np.median(np.diff(stamps[marks]) / np.diff(marks)))


def _unit_by_size(head: Seconds, step: float) -> str | None:
    """The unit in which the stamps are a date of our time."""
    first = float(head[0])
    if step * _DAY_S < 1 and any(low < first < high for low, high in _DAY_NUMBERS):
        return "days"
    # A whole number with long steps may as well count the µs since a logger was switched on.
    longest_s = 2 if np.all(head == np.rint(head)) else _HOUR_S
    for unit in _GUESSED_UNITS:
        unit_s = names.SECONDS_PER_UNIT[unit]
        if is_unix(first * unit_s) and 1e-5 < step * unit_s < longest_s:
            return unit
    return None


def _unit_by_rate(step: float, expected_fs: float | None) -> str | None:
    periods = {unit: step * names.SECONDS_PER_UNIT[unit] for unit in _GUESSED_UNITS}
    if expected_fs:
        expected = math.log(expected_fs)
        return min(periods, key=lambda unit: abs(math.log(periods[unit] or 1e-300) + expected))
    if abs(step - 1) < 1e-3:
        return None
    fitting = (unit for unit, period in periods.items() if 1e-3 < period * _LEAST_GUESSED_HZ <= 1)
    return next(fitting, "s" if step < 1 else None)


def is_unix(seconds: float) -> bool:
    """Whether so many seconds since 1970 are a date of our time."""
    return _UNIX_S[0] < seconds < _UNIX_S[1]


def _start(column: Signal, first: float, unit_s: float) -> datetime | None:
    if column.is_clock:
        try:
            return column.origin and column.origin + timedelta(seconds=first)
        except OverflowError:
            return None
    zero = next((zero for (low, high), zero in _DAY_NUMBERS.items() if low < first < high), None)
    if zero and unit_s == _DAY_S:
        return datetime.min + (zero + timedelta(milliseconds=round(first * _DAY_S * 1e3)))
    return datetime.fromtimestamp(first * unit_s, UTC) if is_unix(first * unit_s) else None
