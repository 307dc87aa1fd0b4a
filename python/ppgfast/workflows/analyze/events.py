"""The events of a recording: its own, or those of the user's table."""

from datetime import UTC, datetime
from typing import Any

from ppgfast._base.errors import ArgumentError, FormatError
from ppgfast.io.contents import Event
from ppgfast.io.recording import Recording
from ppgfast.workflows.analyze.clock import WallClock
from ppgfast.workflows.analyze.edits import refuse_foreign
from ppgfast.workflows.analyze.stretch import Stretch
from ppgfast.workflows.analyze.user_tables import naming, rows_of

_HEADINGS = {
    "time": (
        *("time_s", "start_s", "onset_s", "time", "start", "onset", "start_time", "timestamp"),
        *("datetime", "date_time", "clock", "seconds", "time_sec", "from"),
    ),
    "duration": ("duration_s", "duration", "duration_sec"),
    "label": (
        *("label", "event", "name", "description", "annotation", "activity", "trial_type"),
        *("note", "text", "type"),
    ),
    "end": ("end_s", "end", "end_time", "stop_s", "stop", "to"),
    "date": ("date",),
    "recording_mark": ("recording_mark",),
}
# No recording lasts the thirty years from here back to 0, so such a number is Unix time.
_UNIX_S = (1e9, 1e10)


def events_of(recording: Recording, given: Any, stretch: Stretch) -> tuple[list[Event], str]:
    """The events that reach into `stretch`, in its own time, and a note on any that are lost."""
    events, note = [*map(Event._make, recording.events)], ""
    if given is not None:
        events, note = _read(given, recording, stretch.whole_clock)
    length_s, inside = stretch.clock.duration_s, []
    # An event with no duration lasts until the next, so one may be in force as the stretch begins.
    begun = max((event for event in events if 0 <= event.time_s <= stretch.offset_s), default=None)
    if begun and not begun.duration_s and begun.time_s < stretch.offset_s:
        events.append(begun._replace(time_s=stretch.offset_s))
    for time_s, duration_s, label in sorted(events):
        start_s, end_s = time_s - stretch.offset_s, time_s + duration_s - stretch.offset_s
        if start_s < length_s and (start_s >= 0 or end_s > 0):
            inside.append(Event(max(start_s, 0), min(end_s, length_s) - max(start_s, 0), label))
    return inside, note


def _read(given: Any, recording: Recording, clock: WallClock) -> tuple[list[Event], str]:
    if isinstance(given, list | tuple):  # (time, label) is short for (time, 0, label)
        pair = [isinstance(row, list | tuple) and isinstance(row[-1], str) for row in given]
        given = [
            (row[0], 0, row[1]) if is_pair and len(row) == 2 else row
            for row, is_pair in zip(given, pair, strict=True)
        ]
    rows = rows_of(given, "events", _HEADINGS, ("time",), ("time", "duration", "end"))
    refuse_foreign(rows, recording)
    events: list[Event] = []
    outside = []
    for row in rows:
        with naming(row):
            event = _event(row.cells, clock, events[-1].time_s if events else 0.0)
        if event.time_s <= clock.duration_s and event.time_s + event.duration_s >= 0:
            events.append(event)
        else:
            outside.append((row, event))
    for row, event in outside:
        # A diary may go on beyond the recording, but seconds count from this one's first sample.
        if not events or row.cells["time"] == event.time_s:
            since = f" from {clock.text(0)}" if clock.start else ""
            raise FormatError(
                f"{row.place}: the event at {row.cells['time']} lies outside {recording.name}, "
                f"which lasts {clock.duration_s:g} s{since}. Are these another recording's events?"
            )
    note = f"{len(outside):,} of the events lie outside the recording, and are left out."
    return events, note if outside else ""


def _event(cells: dict[str, Any], clock: WallClock, after_s: float) -> Event:
    def seconds(when: Any, after_s: float) -> float:
        if isinstance(when, int | float) and _UNIX_S[0] < when < _UNIX_S[1]:
            when = datetime.fromtimestamp(when, UTC)
        return clock.seconds(when, after_s)

    if "time" not in cells:
        raise ArgumentError("the event has no time. Give it one, or delete the row.")
    when = cells["time"]
    if "date" in cells and isinstance(when, str) and str(cells["date"]) not in when:
        when = f"{cells['date']} {when}"
    time_s = seconds(when, after_s)
    duration_s = WallClock(None, 0).seconds(cells.get("duration", 0))
    if "end" in cells:
        duration_s = seconds(cells["end"], time_s) - time_s
    if duration_s < 0:
        raise ArgumentError("the event ends before it begins. Mend its times.")
    return Event(time_s, duration_s, str(cells.get("label", "event")))
