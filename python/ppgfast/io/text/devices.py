"""The headers that particular devices and their programs write."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

from ppgfast._base.errors import FormatError
from ppgfast.io.text import cells
from ppgfast.io.text.header import Header
from ppgfast.io.text.layout import Layout

_EMPATICA_RATES_HZ = (1, 4, 32, 64)  # heart rate; skin conductance and temperature; motion; pulse
_OPENSIGNALS_ROLES = {"bvp": "ppg", "ppg": "ppg", "spo2": "ppg", "ecg": "ecg"}


def recognise(header: Header, lines: Sequence[str], layout: Layout, source: str) -> Header:
    """`header`, or a better one if the file comes from a device that we know."""
    if lines[0].startswith("# OpenSignals") and layout.first_line > 1:
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            if len((known := _opensignals(json.loads(lines[1][1:]))).names) <= layout.width:
                known.names += map(str, range(len(known.names), layout.width))
                return known
        raise FormatError(f"The OpenSignals header of {source} is damaged. Export the file again.")
    if any(name.startswith("sensor timestamp") for name in map(str.casefold, header.names)):
        # Polar Sensor Logger: three photodiodes of one sensor, then the ambient light.
        lit = [at for at, name in enumerate(header.names) if re.fullmatch(r"(?i)channel \d+", name)]
        header.roles, header.one_sensor = dict.fromkeys(lit, "ppg"), True
    _name_biopac_channels(header, lines, layout)
    return _empatica(lines, layout, source) or header


def _name_biopac_channels(header: Header, lines: Sequence[str], layout: Layout) -> None:
    """AcqKnowledge lists a name and a unit for each channel, and may count their samples."""
    above = [line.strip() for line in lines[: layout.first_line]]
    stated = re.fullmatch(r"(\d{1,3}) channels?", above[2]) if len(above) > 2 else None
    if stated and above[1].endswith("/sample"):
        numbered = [at for at, name in enumerate(header.names) if re.fullmatch(r"CH\d+", name)]
        for at, name in zip(numbered, above[3 : 3 + 2 * int(stated[1]) : 2], strict=False):
            header.names[at] = name or header.names[at]
        header.rows = int("".join(lines[layout.first_line :][:1]).startswith(layout.delimiter))


def _opensignals(devices: dict[str, Any]) -> Header:
    """A JSON object for each device, whose columns stand side by side and end in its sensors."""
    ordered = sorted(devices.values(), key=lambda device: device.get("position", 0))
    header = Header([], fs=float(ordered[0]["sampling rate"]))
    if not 0 < float(header.fs or 0) < float("inf"):
        raise ValueError(header.fs)
    oximeter = []
    for device in ordered:
        sensors = [str(sensor).casefold() for sensor in device["sensor"]]
        first = len(header.names) + len(device["column"]) - len(sensors)
        header.roles |= dict.fromkeys(range(len(header.names), first), "other")
        header.names += map(str, device["column"])
        for at, sensor in enumerate(sensors, first):
            role = next((role for key, role in _OPENSIGNALS_ROLES.items() if key in sensor), None)
            if role or not re.match("raw|custom", sensor):
                header.roles[at] = role or "other"
            if role == "ppg":
                oximeter.append("spo2" in sensor)
    header.one_sensor = len(oximeter) == 2 and all(oximeter)
    with suppress(KeyError, ValueError):
        day, clock = ordered[0]["date"], ordered[0]["time"]
        header.start = datetime.strptime(f"{day} {clock}", "%Y-%m-%d %H:%M:%S.%f")
    return header


def _empatica(lines: Sequence[str], layout: Layout, source: str) -> Header | None:
    """The E4 writes the start in its first row and the rate in its second, in every column."""
    filled = [at for at, line in enumerate(lines[: layout.first_line + 8]) if line.strip()]
    for at, below in pairwise(filled):
        first, second = (set(cells.split(lines[n], layout.delimiter)) - {""} for n in (at, below))
        if len(first) != 1 or len(second) != 1 or at > layout.first_line:
            continue
        start, rate = _moment(first.pop()), cells.NumberStyle(",").parse(second.pop())
        if start and rate and rate in _EMPATICA_RATES_HZ:
            stem = source.partition(".")[0]
            name = {64: "BVP", 1: "HR [bpm]"}.get(int(rate), stem)
            if rate == 32 and layout.width >= 3:
                labels = [f"acc {index}" for index in range(layout.width)]
            else:
                labels = [name, *map(str, range(1, layout.width))]
            return Header(labels, rate, start, rows=below + 1 - layout.first_line)
    return None


def _moment(cell: str) -> datetime | None:
    """Unix time, or the date and time in UTC that later exports write."""
    if re.fullmatch(r"[12]\d{9}([.,]\d*)?", cell, re.A):
        return datetime.fromtimestamp(float(cell.replace(",", ".")), UTC)
    if re.match(r"\d{4}-\d\d-\d\d \d", cell):
        with suppress(ValueError):
            return datetime.fromisoformat(cell).replace(tzinfo=UTC)
    return None
