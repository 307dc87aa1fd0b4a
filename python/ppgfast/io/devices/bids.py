"""The Brain Imaging Data Structure, whose tables have their names and rate in a JSON file."""

import csv
import json
import math
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Any

from ppgfast._base.errors import FormatError
from ppgfast.io.contents import Contents, Event
from ppgfast.io.devices.device import Device, present
from ppgfast.io.source import Location, Source, folder_of, without_compression

_LEVELS = 4  # the data type's folder, the session's, the subject's and the data set's
_MOST_BYTES = 1 << 20


class Bids(Device):
    """A sidecar states `SamplingFrequency`, `Columns` and `StartTime`.

    One in a folder above holds for all tables below whose names have its entities.
    """

    def companions(self, location: Location) -> list[Location]:
        """The sidecars from the farthest to the nearest, and the table of events."""
        return [*_sidecars(location), *_event_tables(location)]

    def amend(self, contents: Contents, source: Source) -> None:
        """Apply the sidecars, of which the nearest wins."""
        stated: dict[str, Any] = {}
        for sidecar in _sidecars(source.location):
            stated |= _fields(sidecar)
        if "SamplingFrequency" not in stated:
            return
        fs, labels = stated["SamplingFrequency"], stated.get("Columns", [])
        if not (isinstance(fs, int | float) and 0 < fs < math.inf and isinstance(labels, list)):
            raise FormatError(f"The JSON beside {source.file.name} has no valid SamplingFrequency.")
        contents.fs, contents.rate_fault = float(fs), None
        unnamed = (
            all(one.name.isdecimal() for one in contents.signals) or len(contents.signals) == 1
        )
        if labels and unnamed:
            _name_columns(contents, [str(label) for label in labels], source)
        for table in _event_tables(source.location):
            contents.events += _events(table, float(stated.get("StartTime", 0)))


def _name_columns(contents: Contents, labels: list[str], source: Source) -> None:
    numbers = [int(one.name) if one.name.isdecimal() else 0 for one in contents.signals]
    if len(labels) != max(numbers, default=0) + 1:
        raise FormatError(
            f"{source.file.name} has {max(numbers) + 1} columns, but the JSON beside it names "
            f"{len(labels)}. Mend its list of Columns."
        )
    for signal, number in zip(contents.signals, numbers, strict=True):
        signal.name = labels[number]


def _stem(location: Location) -> str:
    return without_compression(location.name).rpartition(".")[0]


def _sidecars(location: Location) -> list[Location]:
    stem = _stem(location)
    if not stem.endswith("_physio"):
        own = present([folder_of(location) / f"{stem}.json"])
        return [one for one in own if one.name != location.name and _states_the_rate(one)]
    folders: list[Location] = [folder_of(location)]
    if isinstance(location, Path):
        above = location.absolute().parents
        below_the_top = takewhile(
            lambda one: not (one / "dataset_description.json").exists(), above
        )
        depth = len(list(below_the_top))
        folders += above[1 : depth + 1] if depth < min(_LEVELS, len(above)) else ()
    entities = set(stem.split("_"))
    found: list[Location] = []
    for folder in reversed(folders):
        listed = [one.name for one in folder.iterdir() if one.name.endswith("physio.json")]
        fitting = (name for name in listed if set(name[: -len(".json")].split("_")) <= entities)
        found += [folder / name for name in sorted(fitting, key=len) if name != location.name]
    return found


def _states_the_rate(sidecar: Location) -> bool:
    with sidecar.open("rb") as stream:
        return b'"SamplingFrequency"' in stream.read(_MOST_BYTES)


def _fields(sidecar: Location) -> dict[str, Any]:
    with sidecar.open("rb") as stream, suppress(ValueError, RecursionError):
        if isinstance(fields := json.loads(stream.read(_MOST_BYTES)), dict):
            return fields
    raise FormatError(f"{sidecar.name} is not valid JSON. Mend it, since it states the rate.")


def _event_tables(location: Location) -> list[Location]:
    *entities, last = _stem(location).split("_")
    stem = "_".join(entity for entity in entities if not entity.startswith("recording-"))
    return present([folder_of(location) / f"{stem}_events.tsv"]) if last == "physio" else []


def _events(table: Location, start_s: float) -> list[Event]:
    """Onsets count from the first image, at which the first sample lies at `start_s`."""
    with table.open("rb") as stream:
        lines = stream.read(_MOST_BYTES).decode("utf-8-sig", "replace").splitlines()
    events = []
    for row in csv.DictReader(lines, delimiter="\t"):
        with suppress(ValueError, KeyError, TypeError):
            duration_s = float(row["duration"].replace("n/a", "0"))
            events.append(
                Event(float(row["onset"]) - start_s, duration_s, row.get("trial_type") or "event")
            )
    return events
