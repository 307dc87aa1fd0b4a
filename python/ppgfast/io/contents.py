"""What the module of a format finds in a file, before a channel and a rate are settled."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from ppgfast._base.blocks import Reader


@dataclass(eq=False)
class Column:
    """One series of numbers: a signal, time stamps, or something else that a device logs."""

    name: str
    read: Reader
    length: int
    fs: float | None = None  # stated for this column alone, in formats that mix rates
    role: str | None = None  # known from the device, whatever the name says
    is_clock: bool = False  # dates, times of day or durations, turned into seconds
    origin: datetime | None = None  # the moment at which a clock reads 0
    defect: str | None = None  # why this column cannot serve as the PPG


@dataclass(eq=False)
class Contents:
    """The columns of a file, and what its header says about them."""

    columns: list[Column]
    fs: float | None = None
    start: datetime | None = None
    assumptions: list[str] = field(default_factory=list)
    one_sensor: bool = False  # the columns in the role "ppg" show one pulse, so any will serve
    rate_fault: str | None = None  # why the header does not settle the rate
    companions: list[Path] = field(default_factory=list)  # other files that hold the samples
