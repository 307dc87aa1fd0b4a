"""Empatica's EmbracePlus, which writes an Avro file every half hour.

The schema in each file documents its fields: each sensor has its rate and its start in µs.
"""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path
from typing import Any

from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.contents import Contents, Event, Signal
from ppgfast.io.devices.device import Device
from ppgfast.io.formats.avro import SIGNATURE, records
from ppgfast.io.formats.variables import empty
from ppgfast.io.source import Source, open_source
from ppgfast.io.timing.align import Piece, joined

_MICROSECOND = 1e-6


class EmbracePlus(Device):
    """The pulse is `bvp`. The accelerometer has its own rate and start."""

    def read(self, source: Source) -> Contents | None:
        """The sessions of a file, of which there is usually one."""
        if not source.head.startswith(SIGNATURE):
            return None
        sessions = list(records(source.file))
        if not sessions or not all("bvp" in session.get("rawData", ()) for session in sessions):
            raise FormatError(
                f"{source.file.name} is an Avro file, but holds no session of an EmbracePlus. "
                "Save its samples as Parquet or CSV."
            )
        sensors = [session["rawData"] for session in sessions]
        starts = [one["bvp"]["timestampStart"] for one in sensors if one["bvp"]["values"].length]
        zero_us = min(starts, default=0)
        pulse = _joined(
            "bvp", "ppg", [(one["bvp"], one["bvp"]["values"]) for one in sensors], zero_us
        )
        motion = [one["accelerometer"] for one in sensors if "accelerometer" in one]
        axes = [
            _joined(
                f"accelerometer.{key}", "acc", [(one, _in_g(one, key)) for one in motion], zero_us
            )
            for key in "xyz"
        ]
        tags = [one["tags"]["tagsTimeMicros"] for one in sensors if "tags" in one]
        return Contents(
            [pulse, *(axes if pulse.length else ())],
            start=datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=zero_us),
            pulses=[pulse],
            events=[
                Event((time_us - zero_us) * _MICROSECOND, 0.0, "tag")
                for times in tags
                if times.length
                for time_us in times.read(0, times.length).tolist()
            ],
            timezone=timezone(timedelta(seconds=sessions[0].get("timezone", 0))),
            subject=_participant(sessions[0]),
        )

    def make_one_recording(self, files: Sequence[Path]) -> bool:
        """Files of one participant are the parts of one recording."""
        if len(files) < 2 or any(file.suffix.lower() != ".avro" for file in files):
            return False
        participants = set(map(_participant_in, files)) - {None}  # `read` reports a damaged one
        return len(participants) == 1


def _joined(
    name: str, role: str, parts: list[tuple[dict[str, Any], Signal]], zero_us: int
) -> Signal:
    pieces = [
        Piece(values.read, values.length, fs, (sensor["timestampStart"] - zero_us) * _MICROSECOND)
        for sensor, values in parts
        if values.length and (fs := sensor["samplingFrequency"]) > 0
    ]
    if not pieces:
        return empty((name,))
    pieces.sort(key=lambda piece: piece.start_s)
    first = pieces[0]
    recorded_s = sum(piece.length / piece.fs for piece in pieces)
    limits.check_span(pieces[-1].start_s - first.start_s, recorded_s, name)
    read, grid = joined(
        [one._replace(start_s=one.start_s - first.start_s) for one in pieces], first.fs
    )
    return Signal(name, read, grid.length, first.fs, offset_s=first.start_s, role=role)


def _in_g(sensor: dict[str, Any], axis: str) -> Signal:
    ranges = sensor["imuParams"]
    counts: Signal = sensor[axis]
    if "conversionFactor" in ranges:  # later versions of the schema
        return counts.scaled(ranges["conversionFactor"])
    span = ranges["digitalMax"] - ranges["digitalMin"]
    gain = (ranges["physicalMax"] - ranges["physicalMin"]) / span if span else 1.0
    return counts.scaled(gain)


def _participant(session: dict[str, Any]) -> str:
    enrollment = session.get("enrollment", {})
    return "-".join(str(enrollment.get(key, "")) for key in ("studyID", "siteID", "participantID"))


def _participant_in(path: Path) -> str | None:
    try:
        return _participant(next(records(open_source(path).file, until="rawData")))
    except Exception:  # noqa: BLE001 (fastavro raises errors of every kind on a damaged file)
        return None
