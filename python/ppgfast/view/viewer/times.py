"""How the viewer writes and reads times: on the clock if the start is known, or else elapsed."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ppgfast._base.errors import ArgumentError
from ppgfast.view.charts.chart import Properties, axis
from ppgfast.view.charts.timeline import clock_title

_DAY_S = 86_400
_MOST_TICKS = 9
_STEPS_S = (
    *(factor * 10.0**power for power in (-3, -2, -1) for factor in (1, 2, 5)),
    *(unit * factor for unit in (1, 60) for factor in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12, 24)),
)
# Up to this time, plain seconds read more easily than hours and minutes.
_LONGEST_IN_SECONDS = 300
_SECONDS = re.compile(r"-?(\d+\.?\d*|\.\d+)")
_HOURS = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?")


@dataclass(frozen=True)
class Times:
    """Converts between text and seconds from the first sample, which was taken at `clock`."""

    duration_s: float
    clock: datetime | None = None

    def text(self, time_s: float) -> str:
        """A time, to the millisecond, as `seconds` reads it."""
        if self.clock is not None:
            moment = self._origin + timedelta(seconds=round(time_s, 3))
            return moment.isoformat(" ", "milliseconds").removesuffix(".000")
        if self.duration_s <= _LONGEST_IN_SECONDS:
            return f"{round(time_s, 3):g}"
        return _hours(time_s, 3).removesuffix(".000")

    def seconds(self, text: str) -> float:
        """Read seconds from the start, a date and time, or h:mm:ss as the axis shows it."""
        text = text.strip()
        if _SECONDS.fullmatch(text):
            return float(text)
        if match := _HOURS.fullmatch(text):
            time_s = 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3] or 0)
            if self.clock is None:
                return time_s
            # When the clock first shows it, or just before the start if that is nearer.
            time_s = (time_s - self._since_midnight_s) % _DAY_S
            return time_s - _DAY_S if time_s > (self.duration_s + _DAY_S) / 2 else time_s
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            moment = None
        if self.clock is None or moment is None or moment.tzinfo:
            raise ArgumentError(
                f"{text!r} is not a time in this recording. Type seconds from its start, or a time "
                f"such as {self.text(0) if self.clock else '0:01:30'}."
            )
        return (moment - self._origin).total_seconds()

    def axis(self, start_s: float, end_s: float) -> Properties:
        """An axis in seconds from the start, with its ticks at round times."""
        least_s = (end_s - start_s) / _MOST_TICKS
        step_s = next((s for s in _STEPS_S if s >= least_s), _DAY_S * math.ceil(least_s / _DAY_S))
        shift_s = self._since_midnight_s
        numbers = np.arange(
            np.ceil((start_s + shift_s) / step_s), (end_s + shift_s) / step_s + 1e-9
        )
        ticks_s = (numbers * step_s).tolist()
        digits = max(0, -math.floor(math.log10(step_s)))
        if self.clock is not None:
            title, labels = clock_title(self.clock), self._clock_labels(ticks_s, step_s, digits)
        elif self.duration_s <= _LONGEST_IN_SECONDS:
            title, labels = "Time (s)", [f"{tick:.{digits}f}" for tick in ticks_s]
        else:
            title, labels = "Time (h:mm:ss)", [_hours(tick, digits) for tick in ticks_s]
        places = [tick - shift_s for tick in ticks_s]
        ticks = {"tickvals": places, "ticktext": labels, "tickangle": 0}
        return axis(title, range=[start_s, end_s], hoverformat=".3f", **ticks)

    def _clock_labels(self, ticks_s: list[float], step_s: float, digits: int) -> list[str]:
        midnight = self._origin - timedelta(seconds=self._since_midnight_s)
        labels = []
        for tick in ticks_s:
            day, time_s = divmod(round(tick, digits), _DAY_S)
            label = _hours(time_s, digits).removesuffix(":00" if step_s >= 60 else "")
            labels.append(label if time_s else f"{midnight + timedelta(days=day):%b %d}")
        return labels

    @property
    def _origin(self) -> datetime:
        return (self.clock or datetime.min).replace(tzinfo=None)

    @property
    def _since_midnight_s(self) -> float:
        origin = self._origin
        return (origin - datetime(origin.year, origin.month, origin.day)).total_seconds()


def _hours(time_s: float, digits: int) -> str:
    whole, fraction = divmod(round(time_s * 10**digits), 10**digits)
    text = f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"
    return f"{text}.{fraction:0{digits}}" if digits else text
