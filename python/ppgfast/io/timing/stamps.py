"""Finds the columns of time stamps, and their unit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.blocks import Reader
from ppgfast._base.errors import FormatError
from ppgfast.io import names
from ppgfast.io.contents import Column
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
_DAY_S = 86_400.0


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


def time_columns(columns: Sequence[Column]) -> list[Column]:
    """The columns that are named or written as times, with the most exact kind first.

    A device's own counter comes before dates, which the computer that received the data added.
    """
    found = [column for column in columns if column.is_clock or names.is_time(column.name)]
    return sorted(found, key=lambda column: (column.is_clock, not names.time_unit(column.name)))


def rises_like_time(column: Column) -> bool:
    """Whether a column without a name only ever rises, and does not just count the rows."""
    values = column.read(0, min(column.length, _BLOCK_ROWS))
    if not (np.isfinite(values).all() and values[-1] > values[0]):
        return False
    steps = np.diff(values)
    return bool(steps.min() >= 0 and np.median(steps) != 1)


def as_stamps(column: Column, source: str, expected_fs: float | None = None) -> Stamps:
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
    unit = "s" if column.is_clock else names.time_unit(column.name)
    assumption = None
    if unit is None:
        unit = _guess_unit(first, step, expected_fs)
        if unit is None:
            raise FormatError(
                f"The time column {column.name!r} of {source} states no unit, and its step of "
                f"{step:.6g} could be in s, ms or µs, or count the rows."
            )
        assumption = (
            f"The time column {column.name!r} states no unit; it was taken to be in {unit}."
        )
    unit_s = names.SECONDS_PER_UNIT.get(unit, _DAY_S)
    start = _start(column, first, unit_s)
    return Stamps(column.name, column.length, step * unit_s, start, assumption, raw, first, unit_s)


def _without_blanks(column: Column) -> Reader:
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


def _guess_unit(first: float, step: float, expected_fs: float | None) -> str | None:
    periods = {unit: step * names.SECONDS_PER_UNIT[unit] for unit in _GUESSED_UNITS}
    if step * _DAY_S < 1 and any(low < first < high for low, high in _DAY_NUMBERS):
        return "days"
    for unit, period in periods.items():
        if _is_unix(first * names.SECONDS_PER_UNIT[unit]) and 1e-5 < period < 2:
            return unit
    if expected_fs:
        expected = math.log(expected_fs)
        return min(periods, key=lambda unit: abs(math.log(periods[unit] or 1e-300) + expected))
    if abs(step - 1) < 1e-3:
        return None
    fitting = (unit for unit, period in periods.items() if 1e-3 < period * _LEAST_GUESSED_HZ <= 1)
    return next(fitting, "s" if step < 1 else None)


def _is_unix(seconds: float) -> bool:
    return _UNIX_S[0] < seconds < _UNIX_S[1]


def _start(column: Column, first: float, unit_s: float) -> datetime | None:
    if column.is_clock:
        try:
            return column.origin and column.origin + timedelta(seconds=first)
        except OverflowError:
            return None
    if unit_s == _DAY_S:
        zero = next(zero for (low, high), zero in _DAY_NUMBERS.items() if low < first < high)
        return datetime.min + (zero + timedelta(milliseconds=round(first * _DAY_S * 1e3)))
    return datetime.fromtimestamp(first * unit_s, UTC) if _is_unix(first * unit_s) else None
