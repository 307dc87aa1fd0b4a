"""A user's corrections, and the small CSV file that keeps them.

Their times count from the first sample of the whole recording, whatever stretch is analysed, and
they name no row of a table. So they hold for any settings.
"""

import hashlib
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ppgfast._base.errors import ArgumentError, FormatError
from ppgfast.io.recording import Recording
from ppgfast.io.text.sheet import Row
from ppgfast.workflows.analyze.stretch import Stretch
from ppgfast.workflows.analyze.user_tables import naming, rows_of

ACTIONS = ("reject", "restore", "add")

_FORMAT_VERSION = 1
_HEADINGS = {
    "action": ("action",),
    "start": ("start_s", "time_s", "start"),
    "end": ("end_s", "end", "stop_s"),
    "recording_mark": ("recording_mark",),
}
# The mark is made from so many stretches of so many samples, spread over the recording.
_MARKED_STRETCHES, _MARKED_SAMPLES = 16, 256


class Edit(NamedTuple):
    """One of `ACTIONS`, on the beat at `start_s`, or on all whose peaks lie up to `end_s`."""

    action: str
    start_s: float
    end_s: float | None = None


def mark_of(recording: Recording) -> str:
    """The format's version, and a digest of the PPG and its rate that no file name bears on."""
    digest = hashlib.sha256(f"{recording.length} {recording.fs:.5g}".encode())
    for place in range(_MARKED_STRETCHES):
        start = place * recording.length // _MARKED_STRETCHES
        samples = recording.samples(start, start + _MARKED_SAMPLES)
        with np.errstate(over="ignore"):
            digest.update(np.nan_to_num(samples.astype("<f4")).tobytes())
    return f"v{_FORMAT_VERSION}-{digest.hexdigest()[:12]}"


def edits_text(edits: Sequence[Edit], recording: Recording) -> str:
    """The content of the file."""
    mark = mark_of(recording)
    # With four decimals, no spreadsheet's decimal comma can pass for a mark between thousands.
    lines = [
        f"{action},{start_s:.4f},{'' if end_s is None else f'{end_s:.4f}'},{mark}\n"
        for action, start_s, end_s in edits
    ]
    return "action,start_s,end_s,recording_mark\n" + "".join(lines)


def read_edits(given: Any, recording: Recording) -> list[Edit]:
    """The corrections in a file, a DataFrame or a list, in their order."""
    if given is None:
        return []
    rows = rows_of(given, "edits", _HEADINGS, ("action", "start"), ("start", "end"))
    refuse_foreign(rows, recording)
    edits = []
    for row in rows:
        with naming(row):
            edits.append(_edit(row.cells, recording))
    return edits


def edits_within(edits: Sequence[Edit], stretch: Stretch) -> list[Edit]:
    """The corrections that reach into `stretch`, in its own time."""
    offset_s, end_of_stretch_s = stretch.offset_s, stretch.offset_s + stretch.clock.duration_s
    return [
        Edit(action, start_s - offset_s, None if end_s is None else end_s - offset_s)
        for action, start_s, end_s in edits
        if start_s <= end_of_stretch_s and (start_s if end_s is None else end_s) >= offset_s
    ]


def refuse_foreign(rows: Sequence[Row], recording: Recording) -> None:
    """Raise if a row bears the mark of another recording. One that bears none is trusted."""
    marked = [
        (row.place, str(row.cells["recording_mark"]))
        for row in rows
        if "recording_mark" in row.cells
    ]
    own = mark_of(recording) if marked else ""
    for place, mark in marked:
        if (version := re.match(r"v(\d{1,4})-", mark)) and int(version[1]) > _FORMAT_VERSION:
            raise FormatError(
                f"{place} is in format {version[1]}, and this ppgfast reads up to "
                f"{_FORMAT_VERSION}. Upgrade it: pip install --upgrade ppgfast."
            )
        if mark.lower() != own:
            raise FormatError(
                f"{place} belongs to another recording: it has the mark {mark}, and "
                f"{recording.name} has {own}. Use the file, channel and sampling rate that it was "
                "made on."
            )


def _edit(cells: dict[str, Any], recording: Recording) -> Edit:
    action = str(cells.get("action", "")).lower()
    if action not in ACTIONS:
        raise ArgumentError(f"the action is {action!r}. Write one of {', '.join(ACTIONS)}.")
    start_s = _seconds(cells.get("start", ""), "start_s")
    end_s = _seconds(cells["end"], "end_s") if "end" in cells else None
    if not 0 <= start_s <= recording.duration_s:
        raise ArgumentError(
            f"{start_s:g} s lies outside {recording.name}, which lasts {recording.duration_s:g} s. "
            "Are these another recording's corrections?"
        )
    if end_s is None or end_s == start_s:
        return Edit(action, start_s)
    if action == "add":
        raise ArgumentError("a beat is added at the time of its peak. Leave end_s empty.")
    if end_s < start_s:
        raise ArgumentError(f"the span ends at {end_s:g} s, before it begins. Mend its times.")
    return Edit(action, start_s, end_s)


def _seconds(cell: Any, name: str) -> float:
    if not isinstance(cell, int | float | np.number) or not math.isfinite(cell):
        raise ArgumentError(f"{name} is {cell!r}. Write seconds from the first sample.")
    return float(cell)
