"""PLUX's OpenSignals, whose text files describe each device in a line of JSON."""

import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from ppgfast._base.errors import FormatError
from ppgfast.io.devices.device import Device
from ppgfast.io.text.header import Header
from ppgfast.io.text.layout import Layout

# By a word in the sensor's name. "%SpO2" is the saturation that is computed from the two lights.
_ROLES = {"%": "other", "bvp": "ppg", "ppg": "ppg", "spo2": "ppg", "ecg": "ecg"}


class OpenSignals(Device):
    """The devices' columns stand side by side, and those of each end in its sensors."""

    def header(self, found: Header, lines: Sequence[str], layout: Layout, name: str) -> Header:
        """The names, roles, rate and start from the JSON."""
        if not (lines[0].startswith("# OpenSignals") and layout.first_line > 1):
            return found
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            known = _described(json.loads(lines[1][1:]), layout.width - layout.blank_last)
            if len(known.names) <= layout.width:
                known.names += map(str, range(len(known.names), layout.width))
                return known
        raise FormatError(f"The OpenSignals header of {name} is damaged. Export the file again.")


def _described(devices: dict[str, Any], width: int) -> Header:
    ordered = sorted(devices.values(), key=lambda device: device.get("position", 0))
    header = Header([], fs=float(ordered[0]["sampling rate"]))
    if not 0 < float(header.fs or 0) < math.inf:
        raise ValueError(header.fs)
    oximeter = []
    for device in ordered:
        sensors = [str(sensor).casefold() for sensor in device["sensor"]]
        columns = device["column"] if len(ordered) > 1 else device.get("column", range(width))
        first = len(header.names) + len(columns) - len(sensors)
        header.roles |= dict.fromkeys(range(len(header.names), first), "other")
        header.names += map(str, columns)
        for at, sensor in enumerate(sensors, first):
            role = next((role for key, role in _ROLES.items() if key in sensor), None)
            if role or not re.match("raw|custom", sensor):
                header.roles[at] = role or "other"
            if role == "ppg":
                oximeter.append((at, "spo2" in sensor))
    if len(oximeter) == 2 and all(is_light for _, is_light in oximeter):
        header.pulses = [at for at, _ in oximeter]
    with suppress(KeyError, ValueError):
        day, clock = ordered[0]["date"], ordered[0]["time"]
        header.start = datetime.strptime(f"{day} {clock}", "%Y-%m-%d %H:%M:%S.%f")
    return header
