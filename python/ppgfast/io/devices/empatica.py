"""The Empatica E4 wristband, whose session is a folder or a ZIP with a file for each sensor."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from ppgfast.io.contents import Contents, Event
from ppgfast.io.devices.device import Device, present, read_beside
from ppgfast.io.source import Location, Source, folder_of
from ppgfast.io.text import cells
from ppgfast.io.text.header import Header
from ppgfast.io.text.layout import Layout

_RATES_HZ = (1, 4, 32, 64)  # heart rate; skin conductance and temperature; motion; pulse
_PULSE = "BVP.csv"
_OTHERS = ("ACC.csv", "tags.csv", "EDA.csv", "HR.csv", "IBI.csv", "TEMP.csv")
_G_PER_COUNT = 1 / 64
_SAME_SESSION_S = 60.0  # its sensors start together
_MOST_TAG_BYTES = 1 << 22


class EmpaticaE4(Device):
    """Each file has the start in its first row and the rate in its second, in every column."""

    def companions(self, location: Location) -> list[Location]:
        """The other files of the session."""
        if location.name != _PULSE:
            return []
        return present([folder_of(location) / name for name in _OTHERS])

    def make_one_recording(self, files: Sequence[Path]) -> bool:
        """A session is known by its folder, since all call their pulse the same."""
        return len(files) == 1 and bool(self.companions(files[0]))

    def header(self, found: Header, lines: Sequence[str], layout: Layout, name: str) -> Header:
        """The two rows, which look like samples."""
        filled = [at for at, line in enumerate(lines[: layout.first_line + 8]) if line.strip()]
        for at, below in pairwise(filled):
            first, second = (
                set(cells.split(lines[n], layout.delimiter)) - {""} for n in (at, below)
            )
            if len(first) != 1 or len(second) != 1 or at > layout.first_line:
                continue
            start, rate = _moment(first.pop()), cells.NumberStyle(",").parse(second.pop())
            if start and rate and rate in _RATES_HZ:
                if rate == 32 and layout.width >= 3:
                    labels = [f"acc {index}" for index in range(layout.width)]
                else:
                    label = {64: "BVP", 1: "HR [bpm]"}.get(int(rate), name.partition(".")[0])
                    labels = [label, *map(str, range(1, layout.width))]
                return Header(labels, rate, start, rows=below + 1 - layout.first_line)
        return found

    def amend(self, contents: Contents, source: Source) -> None:
        """Add the accelerometer and the presses of the button."""
        if not (contents.start and contents.start.tzinfo):
            return
        for location in self.companions(source.location):
            if location.name == "tags.csv":
                contents.events = _tags(location, contents.start)
            elif location.name == "ACC.csv" and (motion := read_beside(location, contents, self)):
                _add_accelerometer(contents, contents.start, motion)


def _add_accelerometer(contents: Contents, start: datetime, motion: Contents) -> None:
    dated = motion.start and motion.start.tzinfo and motion.fs
    offset_s = (motion.start - start).total_seconds() if motion.start and dated else None
    if offset_s is None or abs(offset_s) > _SAME_SESSION_S:
        contents.assumptions.append("ACC.csv was left out, since it does not start with the pulse.")
        return
    for letter, counts in zip("xyz", motion.signals, strict=False):
        axis = counts.scaled(_G_PER_COUNT)
        axis.name, axis.role, axis.fs, axis.offset_s = f"ACC {letter}", "acc", motion.fs, offset_s
        contents.signals.append(axis)


def _tags(location: Location, start: datetime) -> list[Event]:
    with location.open("rb") as stream:
        lines = stream.read(_MOST_TAG_BYTES).decode("utf-8-sig", "replace").splitlines()
    moments = filter(None, (_moment(line.strip()) for line in lines))
    return [Event((moment - start).total_seconds(), 0.0, "tag") for moment in moments]


def _moment(cell: str) -> datetime | None:
    """Unix time, or the date and time in UTC that later exports write."""
    if re.fullmatch(r"[12]\d{9}([.,]\d*)?", cell, re.A):
        return datetime.fromtimestamp(float(cell.replace(",", ".")), UTC)
    if re.match(r"\d{4}-\d\d-\d\d \d", cell):
        with suppress(ValueError):
            return datetime.fromisoformat(cell).replace(tzinfo=UTC)
    return None
