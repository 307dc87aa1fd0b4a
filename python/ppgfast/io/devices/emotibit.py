"""EmotiBit: the raw packets on its card, and the file for each sensor that its parser makes."""

import re
from collections import defaultdict
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np

from ppgfast._base.errors import FormatError
from ppgfast.io.contents import Contents, Event, Signal
from ppgfast.io.devices.device import Device, by_name, present, read_beside
from ppgfast.io.source import Location, Source, folder_of
from ppgfast.io.storage import Scratch, Spool
from ppgfast.io.text import decoding
from ppgfast.io.timing.stamps import is_unix

_LIGHTS = {"PI": "ir", "PG": "green", "PR": "red"}  # the first that is there is the PPG
_ROLES = _LIGHTS | dict.fromkeys(("AX", "AY", "AZ"), "acc")
_RATES = {"HR": "bpm", "BI": "ms"}
_CLOCK = "EmotiBitTimestamp"
# The time in ms, the packet's number, the count of values, a tag, a version and a reliability.
_PACKET = re.compile(rb"(?m)^(\d{1,15}),\d+,(\d{1,4}),([A-Z][A-Z0-9%]),\d+,\d+,?(.*)$")
_PARSED = re.compile(r"(.+)_(P[IGR])\.csv")
_DATE = re.compile(rb"\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d-\d{1,6}")
_FEWEST_PACKETS = 8


class EmotiBit(Device):
    """Each sensor goes by a tag of two letters, and is timed by the device's milliseconds."""

    def companions(self, location: Location) -> list[Location]:
        """The raw file, and those of the other sensors but for a light that goes first."""
        if not (parsed := _PARSED.fullmatch(location.name)):
            return []
        ahead = list(_LIGHTS)[: list(_LIGHTS).index(parsed[2]) + 1]
        pattern = rf"{re.escape(parsed[1])}(_(?!{'|'.join(ahead)})[A-Z][A-Z0-9%]|_timesyncs)?\.csv"
        beside = [one for one in folder_of(location).iterdir() if re.fullmatch(pattern, one.name)]
        return present(sorted(beside, key=lambda one: one.name))

    def read(self, source: Source) -> Contents | None:
        """A raw file, in which a line is a packet of one sensor."""
        lines = source.head.splitlines()[:-1]
        packets = sum(bool(_PACKET.match(line)) for line in lines)
        return _raw(source) if packets >= max(_FEWEST_PACKETS, 0.9 * len(lines)) else None

    def amend(self, contents: Contents, source: Source) -> None:
        """A parsed file, whose last column is the sensor's. The others describe the packets."""
        columns = by_name(contents)
        if not (sensor := _sensor(contents)):
            return
        if (local := columns.get("LocalTimestamp")) and is_unix(
            first := float(local.read(0, 1)[0])
        ):
            contents.start = datetime.fromtimestamp(first, UTC)
        contents.signals, contents.is_table = [sensor], False
        for location in self.companions(source.location):
            if location.name[-6:-4] in _ROLES and (other := read_beside(location, contents, self)):
                contents.signals += filter(None, [_sensor(other)])
        contents.pulses = [one for one in contents.signals if one.name in _LIGHTS] or (
            [sensor] if sensor.name in _RATES else []
        )


def _sensor(contents: Contents) -> Signal | None:
    columns = by_name(contents)
    if not ({_CLOCK, "PacketNumber", "DataLength"} <= columns.keys() and columns[_CLOCK].length):
        return None
    sensor = contents.signals[-1]
    sensor.clock, columns[_CLOCK].unit = columns[_CLOCK], "ms"
    sensor.role, sensor.unit = _ROLES.get(sensor.name, "other"), _RATES.get(sensor.name)
    return sensor


def _raw(source: Source) -> Contents:
    scratch, name = Scratch(), source.file.name
    spools: dict[str, Spool] = defaultdict(lambda: Spool(scratch))
    periods: dict[str, float] = {}
    remarks: list[tuple[int, bytes, bytes]] = []
    damaged = 0
    for piece in decoding.whole_lines(decoding.pieces(source.file, source.progress), name):
        packets: dict[str, list[tuple[int, list[float]]]] = defaultdict(list)
        for stamp, count, tag, payload in _PACKET.findall(piece if piece.endswith(b"\n") else b""):
            if tag == b"UN" or (tag in (b"RB", b"TL") and not remarks):
                remarks.append((int(stamp), tag, payload))
            elif tag.decode() in _ROLES:
                values = _numbers(payload)
                if values and len(values) == int(count):
                    packets[tag.decode()].append((int(stamp), values))
                else:
                    damaged += 1
        for tag, own in packets.items():
            stamps = np.array([stamp for stamp, _ in own], np.float64)
            counts = np.array([len(values) for _, values in own])
            if len(own) > 1 and tag not in periods:
                periods[tag] = float(np.median(np.diff(stamps) / counts[1:]))
            # A packet bears the time of its last sample.
            earlier = np.repeat(np.cumsum(counts), counts) - 1 - np.arange(counts.sum())
            times = np.repeat(stamps, counts) - earlier * periods.get(tag, 0.0)
            spools[tag].append([times, np.array([x for _, values in own for x in values])])

    signals = [
        Signal(tag, spool.reader(1), spool.length, role=role, clock=_clock(spool))
        for tag, role in _ROLES.items()
        if (spool := spools.get(tag))
    ]
    if not (pulses := [signal for signal in signals if signal.name in _LIGHTS]):
        raise FormatError(
            f"{name} holds an EmotiBit's packets, but none of its PPG (PI, PG or PR)."
        )
    contents = Contents(signals, pulses=pulses)
    if damaged:
        contents.assumptions.append(f"Damaged packets ({damaged:,}) were left out.")
    _add_remarks(contents, remarks, float(spools[pulses[0].name].reader(0)(0, 1)[0]))
    return contents


def _clock(spool: Spool) -> Signal:
    return Signal(_CLOCK, spool.reader(0), spool.length, unit="ms")


def _numbers(payload: bytes) -> list[float]:
    try:
        return [float(value) for value in payload.split(b",")]
    except ValueError:
        return []


def _add_remarks(
    contents: Contents, remarks: list[tuple[int, bytes, bytes]], zero_ms: float
) -> None:
    """The user's notes, and the start by the first packet that bears the computer's local time."""
    for stamp, tag, payload in remarks:
        time_s = (stamp - zero_ms) / 1e3
        if tag == b"UN":
            label = payload.split(b",", 1)[-1].decode(errors="replace")
            contents.events.append(Event(time_s, 0.0, label))
        if not contents.start and (written := _DATE.match(payload)):
            with suppress(ValueError, OverflowError):
                moment = datetime.strptime(written[0].decode(), "%Y-%m-%d_%H-%M-%S-%f")
                contents.start = moment - timedelta(seconds=time_s)
