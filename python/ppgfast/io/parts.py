"""Joins the consecutive parts of one recording by their start times, with NaN between them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from itertools import pairwise
from pathlib import Path

from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.assemble import assemble
from ppgfast.io.channels import Names
from ppgfast.io.contents import Contents
from ppgfast.io.recording import Recording
from ppgfast.io.storage import Scratch, Spool
from ppgfast.io.timing.align import Piece, joined

# Start times are often stated in whole seconds, so neighbours may seem to overlap by this much.
_OVERLAP_S = 2.0
# The rates that are measured on the parts of one recording differ by less than this share.
_SAME_RATE = 0.02
_LISTED_ASSUMPTIONS = 8


class Joiner:
    """Takes the parts in any order. Each is copied, so that none stays open or in memory."""

    def __init__(self, name: str, *, fs: float | None, channel: Names, acc: Names) -> None:
        self._name, self._fs, self._channel, self._acc = name, fs, channel, acc
        self._scratch = Scratch()
        self._parts: list[tuple[datetime, Recording]] = []
        self._subjects: set[str] = set()
        self._blank: list[str] = []

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Adds to a refusal that the folder was taken for one recording."""
        try:
            yield
        except FormatError as error:
            raise FormatError(
                f"The folder {self._name} cannot be read as the parts of one recording. {error} "
                "For separate recordings, pass one file, or use ppgfast batch."
            ) from None

    def add(self, contents: Contents, name: str) -> None:
        """Take the part in one file."""
        if contents.pulses and not contents.pulses[0].length:  # the sensor was off
            self._blank.append(name)
            return
        part = assemble(contents, name, fs=self._fs, channel=self._channel, acc=self._acc)
        self._subjects |= {contents.subject} if contents.subject else set()
        if len(self._subjects) > 1:
            raise FormatError(f"Its files are of different subjects: {sorted(self._subjects)}.")
        if part.start is None:
            raise FormatError(f"{name} does not state when it starts.")
        if self._parts:
            start, first = self._parts[0]
            if bool(start.tzinfo) != bool(part.start.tzinfo):
                raise FormatError(f"Only one of {first.name} and {name} states a time zone.")
            if first.roles["ppg"] != part.roles["ppg"] or abs(part.fs / first.fs - 1) > _SAME_RATE:
                raise FormatError(f"{_describe(first)}, and {_describe(part)}.")
        self._parts.append((part.start, self._copied(part)))

    def finish(self, files: Sequence[Path]) -> Recording:
        """The whole recording."""
        with self.explaining():
            timed = self._in_order()
        first = timed[0][1]
        whole, missing = _join(timed, self._name, files)
        whole.roles, whole.ppg_channels = first.roles, first.ppg_channels
        whole.events = tuple(
            event._replace(time_s=event.time_s + at) for at, part in timed for event in part.events
        )
        if moving := [(at, part.accelerometer) for at, part in timed if part.accelerometer]:
            whole.accelerometer = _join(moving, self._name, files)[0]
            whole.accelerometer.start = whole.start
        notes = [f"{len(timed):,} files were joined by their start times"]
        notes[0] += f"; the {missing / whole.fs:,.6g} s between them are NaN." if missing else "."
        notes += [f"{name} holds no PPG, and was left out." for name in self._blank]
        counts = Counter(note for _, part in timed for note in part.assumptions)
        notes += [note for note, count in counts.items() if count == len(timed)]
        own = [
            f"{part.name}: {note}"
            for _, part in timed
            for note in part.assumptions
            if counts[note] < len(timed)
        ]
        notes += own[:_LISTED_ASSUMPTIONS]
        if own[_LISTED_ASSUMPTIONS:]:
            notes.append(f"There are {len(own) - _LISTED_ASSUMPTIONS:,} more such notes on parts.")
        whole.assumptions = tuple(notes)
        return whole

    def _in_order(self) -> list[tuple[float, Recording]]:
        """The parts with the seconds at which they start."""
        if not self._parts:
            raise FormatError("None of its files holds a PPG.")
        origin = self._parts[0][0]
        seconds = [(_seconds_between(origin, start), part) for start, part in self._parts]
        seconds.sort(key=lambda pair: pair[0])
        timed = [(at - seconds[0][0], part) for at, part in seconds]
        for (at, part), (later, other) in pairwise(timed):
            if (overlap := at + part.duration_s - later) > _OVERLAP_S:
                raise FormatError(f"{part.name} and {other.name} overlap by {overlap:,.6g} s.")
        recorded_s = sum(part.duration_s for _, part in timed)
        limits.check_span(timed[-1][0] + timed[-1][1].duration_s, recorded_s, self._name)
        return timed

    def _copied(self, part: Recording) -> Recording:
        readers = {}
        for name in part.channels:
            spool = Spool(self._scratch)
            for block in part.blocks(channel=name):
                spool.append([block])
            readers[name] = spool.reader()
        return Recording(
            readers,
            fs=part.fs,
            length=part.length,
            roles=part.roles,
            name=part.name,
            start=part.start,
            assumptions=part.assumptions,
            ppg_channels=part.ppg_channels,
            accelerometer=part.accelerometer and self._copied(part.accelerometer),
            events=part.events,
            timezone=part.timezone,
        )


def _join(
    timed: Sequence[tuple[float, Recording]], name: str, files: Sequence[Path]
) -> tuple[Recording, int]:
    """The channels of the first part throughout, and the number of samples between the parts."""
    first = timed[0][1]
    fs = sorted(part.fs for _, part in timed)[len(timed) // 2]
    channels = {
        channel: joined(
            [
                Piece(partial(part.samples, channel=channel), part.length, part.fs, at)
                for at, part in timed
                if channel in part.channels
            ],
            fs,
        )
        for channel in first.channels
    }
    grid = channels[first.roles.get("ppg", first.channels[0])][1]
    readers = {channel: read for channel, (read, _) in channels.items()}
    whole = Recording(
        readers,
        fs=fs,
        length=grid.length,
        roles={},
        name=name,
        start=first.start,
        files=files,
        timezone=first.timezone,
    )
    return whole, grid.missing


def _seconds_between(earlier: datetime, later: datetime) -> float:
    """Two times in one zone would subtract as the wall clock does, across a change of it."""
    if earlier.tzinfo:
        earlier, later = earlier.astimezone(UTC), later.astimezone(UTC)
    return (later - earlier).total_seconds()


def _describe(part: Recording) -> str:
    return f"{part.name} has {part.roles['ppg']!r} at {part.fs:g} Hz"
