"""The header of a WFDB record, as PhysioNet's page header(5) specifies it.

The wfdb package misreads some valid headers without a word: a gain of `1E3`, a unit such as `a.u.`.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

NOTHING = "~"
"""The name of a segment or a file that does not exist."""

_DEFAULT_FS, _DEFAULT_GAIN = 250.0, 200.0
_FORMAT = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_GAIN = re.compile(r"([^(/]*)(?:\((-?\d+)\))?(?:/(.*))?")
_MOST_BYTES = 1 << 24


@dataclass(frozen=True)
class Channel:
    """A signal specification line."""

    file: str
    format: str
    per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: int
    unit: str | None
    initial: int
    name: str


@dataclass(frozen=True)
class Header:
    """A record: its channels, or the names and frames of its segments."""

    path: Path
    fs: float
    frames: int  # 0 if it is not stated
    start: datetime | None
    channels: list[Channel]
    segments: list[tuple[str, int]]

    def segment(self, name: str) -> Path:
        """The header of one of its segments."""
        return self.path.with_name(f"{name}.hea")


def parse(path: Path) -> Header:
    """The header in a file. A line that breaks the specification raises a `ValueError`."""
    with path.open("rb") as stream:
        text = stream.read(_MOST_BYTES).decode("utf-8-sig", "replace")
    lines = [line.strip() for line in text.splitlines() if line.strip()[:1] not in ("", "#")]
    name, count, fs, frames, *moment = [*"".join(lines[:1]).split(), "", "", "", ""]
    is_split = "/" in name
    rows = lines[1:][: int(name.partition("/")[2] if is_split else count)]
    if len(rows) < int(name.partition("/")[2] if is_split else count):
        raise ValueError("it has fewer lines than its first announces")
    return Header(
        path,
        float(fs.partition("/")[0] or _DEFAULT_FS),
        int(frames or 0),
        _start(*moment[:2]) if len(moment) > 1 else None,
        [] if is_split else [_channel(line, number) for number, line in enumerate(rows)],
        [(segment, int(size)) for segment, size, *_ in map(str.split, rows)] if is_split else [],
    )


def files(path: Path) -> list[Path]:
    """The signal files of a record, and the headers and signal files of its segments."""
    header = parse(path)
    found = [path.parent / one.file for one in header.channels if one.file != NOTHING]
    for name, _ in header.segments:
        if name != NOTHING:
            found.append(segment := header.segment(name))
            with suppress(OSError, ValueError):
                channels = parse(segment).channels
                found += [path.parent / one.file for one in channels if one.file != NOTHING]
    return list(dict.fromkeys(found))


def _channel(line: str, number: int) -> Channel:
    fields = line.split(maxsplit=8)
    file, layout, scale, _, zero, initial, _, _, name = fields + [""] * (9 - len(fields))
    stored, gain = _FORMAT.fullmatch(layout), _GAIN.fullmatch(scale)
    if not (stored and gain) or Path(file).name != file:
        raise ValueError(f"the line {line[:60]!r} describes no signal")
    return Channel(
        file,
        stored[1],
        int(stored[2] or 1) or 1,
        int(stored[3] or 0),
        int(stored[4] or 0),
        float(gain[1] or 0) or _DEFAULT_GAIN,
        int(gain[2] or zero or 0),
        gain[3],
        int(initial or zero or 0),
        name or str(number),
    )


def _start(time: str, date: str) -> datetime | None:
    clock = ("0:0:" + time).split(":")[-3:]
    for form in ("%d/%m/%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S.%f"):
        with suppress(ValueError):
            return datetime.strptime(f"{date} {':'.join(clock)}", form)
    return None
