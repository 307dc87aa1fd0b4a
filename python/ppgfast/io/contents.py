"""What the module of a format finds in a file, before a channel and a rate are settled."""

from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast.io import names

# A signal is judged by this many stretches of this many rows, spread over the recording.
_PROBES, _PROBE_ROWS = 8, 4096
_SCANNED_ROWS = 1 << 14


class Event(NamedTuple):
    """A mark in a recording, such as the press of a button or an annotation."""

    time_s: float
    duration_s: float
    label: str


@dataclass(eq=False)
class Signal:
    """One series of numbers: samples, time stamps, or a setting such as a rate."""

    name: str
    read: Reader
    length: int
    fs: float | None = None  # its own rate, where the format gives one to each signal
    clock: "Signal | None" = None  # its own time stamps, where the format pairs them with it
    offset_s: float = 0.0  # from the start of the file to its first sample, if it has no clock
    unit: str | None = None
    nesting: tuple[str, ...] = ()  # the structures, subjects or sheets around it, then its name
    matrix: str | None = None  # the name of the array that it is a row or a column of
    alias: str | None = None  # another name by which the caller may ask for it
    role: str | None = None  # known from the device, whatever the name says
    is_clock: bool = False  # dates, times of day or durations, turned into seconds
    origin: datetime | None = None  # the moment at which a clock reads 0
    defect: str | None = None  # why it cannot serve as the PPG

    @property
    def path(self) -> tuple[str, ...]:
        """Its group, from the outside in, and then its own name."""
        return self.nesting or (self.name,)

    @property
    def group(self) -> tuple[str, ...]:
        """The structure, subject or device that it belongs to. The file itself is ()."""
        return self.path[:-1]

    @property
    def kind(self) -> str | None:
        """What it measures, if anything tells: one of `names.KINDS`."""
        return self.role or names.kind(self.path, self.unit)

    def scaled(self, gain: float, offset: float = 0.0) -> "Signal":
        """The signal times `gain`, plus `offset`."""
        read = self.read
        return replace(self, read=lambda start, stop: read(start, stop) * gain + offset)

    def probe_ranges(self) -> list[tuple[int, int]]:
        """A few stretches of rows by which to judge it, the first and the last among them."""
        last = max(0, self.length - _PROBE_ROWS)
        starts = np.linspace(0, last, min(_PROBES, -(-self.length // _PROBE_ROWS)))
        return [(at, min(at + _PROBE_ROWS, self.length)) for at in starts.astype(int).tolist()]

    @cached_property
    def extent(self) -> int:
        """Its length without the blanks at its end."""
        for stop in range(self.length, 0, -_SCANNED_ROWS):
            start = max(0, stop - _SCANNED_ROWS)
            if (filled := np.flatnonzero(~np.isnan(self.read(start, stop)))).size:
                return start + int(filled[-1]) + 1
        return 0

    def head(self) -> FloatArray:
        """Its first few thousand values."""
        return self.read(0, min(self.length, _PROBE_ROWS))


@dataclass(eq=False)
class Contents:
    """The signals of a file, and what it says about all of them."""

    signals: list[Signal]
    fs: float | None = None  # of the signals that have no rate nearer to them
    start: datetime | None = None
    assumptions: list[str] = field(default_factory=list)
    pulses: list[Signal] = field(default_factory=list)  # of one sensor by its maker, the best first
    rate_fault: str | None = None  # why the header does not settle the rate
    is_table: bool = False  # signals of equal length share their rows
    events: list[Event] = field(default_factory=list)  # timed from `start`
    settings: dict[str, NDArray[Any]] = field(default_factory=dict)  # small variables, whole
    timezone: tzinfo | None = None
    subject: str | None = None  # who was recorded, which keeps two people from being joined
