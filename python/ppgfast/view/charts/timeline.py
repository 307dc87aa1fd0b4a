"""The time axis of a chart: the clock if the start is known, and otherwise a fitting unit."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast.view.charts.chart import Properties, axis

# A unit serves spans of up to this many of it.
_MOST_UNITS = 300
_UNITS = {"s": 1.0, "min": 60.0, "h": 3600.0}


@dataclass(frozen=True)
class Timeline:
    """Places times, which are seconds from the first sample, on an axis from `start_s` to `end_s`.

    `clock` is the time of the first sample. `in_seconds` keeps that unit whatever the span.
    """

    start_s: float
    end_s: float
    clock: datetime | None = None
    in_seconds: bool = False

    @property
    def unit(self) -> str:
        """The unit of the axis, if it is not the clock."""
        span_s = 0 if self.in_seconds else self.end_s - self.start_s
        return next((name for name, size in _UNITS.items() if span_s <= _MOST_UNITS * size), "h")

    def at(self, times_s: ArrayLike) -> NDArray[Any]:
        """The places of these times on the axis."""
        seconds = np.asarray(times_s, np.float64)
        if self.clock is None:
            return seconds / _UNITS[self.unit]
        # Text, since a browser would move numbers into its own time zone.
        origin = np.datetime64(self.clock.replace(tzinfo=None), "us")
        moments = origin + np.round(1e6 * seconds).astype("timedelta64[us]")
        return np.asarray(np.datetime_as_string(moments, "ms"))

    def axis(self) -> Properties:
        """The axis, with its title and range."""
        span = self.at([self.start_s, self.end_s]).tolist()
        if self.clock is None:
            return axis(f"Time ({self.unit})", range=span, hoverformat=".3~f", tickformat="~f")
        return axis(clock_title(self.clock), range=span, type="date")


def clock_title(clock: datetime) -> str:
    """The title of an axis that shows the time of day."""
    return f"Clock time ({clock.tzname()})" if clock.tzinfo else "Clock time"


def length_text(seconds: float) -> str:
    """A length of time in its two largest units."""
    if seconds < 59.95:
        return f"{seconds:.3g} s"
    whole = round(seconds)
    if whole < 3600:
        return _two_units(*divmod(whole, 60), "min", "s")
    minutes = round(seconds / 60)
    if minutes < 48 * 60:
        return _two_units(*divmod(minutes, 60), "h", "min")
    return _two_units(*divmod(round(seconds / 3600), 24), "d", "h")


def _two_units(large: int, small: int, large_unit: str, small_unit: str) -> str:
    return f"{large} {large_unit} {small} {small_unit}" if small else f"{large} {large_unit}"
