"""The journal that lets a second run of a batch skip what is finished.

Its first line is a JSON object of the settings. Each further line is appended as a recording
finishes: a JSON list of the recording's identity, its row, the version of ppgfast that made it,
and its part of the long tables.

A batch that starts afresh writes a second journal beside the first, which it replaces only once
the new table is written. So a run that fails or is stopped costs the earlier batch nothing.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from ppgfast._base.errors import FileError, FormatError
from ppgfast._base.staging import publish
from ppgfast.io.output import TABLE_FORMATS
from ppgfast.workflows.analyze.settings import Settings
from ppgfast.workflows.analyze.stored import FORMAT_VERSION
from ppgfast.workflows.batch.cohort import COHORT, JOURNAL, TABLE_FILES, Row, finished_files
from ppgfast.workflows.batch.long_tables import Packed, is_long_table
from ppgfast.workflows.batch.sources import identity, path_in

NEXT_JOURNAL = f"{JOURNAL}-next"


class Entry(NamedTuple):
    """A finished recording, and whether another version of ppgfast analysed it."""

    row: Row
    outdated: bool
    place: int  # of its line in the journal, in bytes


class Journal:
    """The journal of a batch in the locked `folder`. Nothing is written until there is a result."""

    def __init__(
        self, folder: Path, drafts: Path, settings: Settings, *, full: bool, overwrite: bool
    ) -> None:
        self._current, self._next = folder / JOURNAL, folder / NEXT_JOURNAL
        tables = [folder / f"{COHORT}.{form}" for form in TABLE_FORMATS]
        self._table, self._drafts = next(filter(Path.exists, tables), tables[0]), drafts
        self._heading = _heading(settings, full)
        self._version = version("ppgfast")
        self.entries: dict[str, Entry] = {}
        if not self._current.exists() and self._table.exists():
            raise FileError(
                f"{self._table} is not from an earlier batch, so it is never replaced. "
                "Move it, or name another folder."
            )
        resumed = None if overwrite else self._resumable()
        if resumed:
            self.entries = self._entries(resumed)
        elif not overwrite and self._current.exists() and self._entries(self._current):
            raise FileError(
                f"{folder} holds a batch with other settings. "
                "Pass --overwrite to start afresh, or name another folder."
            )
        self._path = resumed or (self._next if self._current.exists() else self._current)
        self._begun = resumed is not None

    def earlier_files(self) -> list[str]:
        """The finished recordings of the earlier table, or of a journal that has no table yet."""
        if self._table.exists():
            return finished_files(self._table)
        return list(map(path_in, self._entries(self._current))) if self._current.exists() else []

    def add(self, key: str, row: Row, packed: Packed) -> None:
        """Record that the recording `key` is finished."""
        self._begin()
        with self._path.open("ab") as lines:
            self.entries[key] = Entry(row, outdated=False, place=lines.tell() + 1)
            lines.write(b"\n" + json.dumps([key, row, self._version, packed]).encode())

    def packed(self, keys: Mapping[Path, str]) -> Iterator[tuple[Path, Packed]]:
        """The long tables of the finished recordings that have these `keys`, in their order."""
        if not keys:
            return
        with self._path.open("rb") as lines:
            for file, key in keys.items():
                lines.seek(self.entries[key].place)
                yield file, next(iter(json.loads(lines.readline())[3:]), {})

    def finish(self, tables: list[Path]) -> None:
        """Put the draft `tables` in the place of the folder's, and this journal with them."""
        self._begin()
        folder, names = self._current.parent, [table.name for table in tables]
        for table in tables:
            publish(table, folder / table.name)
        # Those in the other format would be stale.
        for path in (folder / name for name in TABLE_FILES if name not in names):
            if path == self._table or is_long_table(path):
                path.unlink(missing_ok=True)
        if self._path == self._next:
            publish(self._next, self._current)
        self._next.unlink(missing_ok=True)

    def _begin(self) -> None:
        if not self._begun:
            draft = self._drafts / JOURNAL
            draft.write_text(json.dumps(self._heading, sort_keys=True))
            publish(draft, self._path)
            self._begun = True

    def _resumable(self) -> Path | None:
        """The latest journal that has these settings."""
        paths = (self._next, self._current)
        return next((path for path in paths if path.exists() and self._fits(path)), None)

    def _fits(self, path: Path) -> bool:
        """Whether `path` has these settings. One that its writer did not know has its default."""
        try:
            with path.open("rb") as lines:
                heading = _heading(Settings(), full=False) | json.loads(lines.readline())
            written_in = int(heading["format_version"])
        except (ValueError, TypeError):
            return False
        if written_in > FORMAT_VERSION:
            raise FormatError(
                f"{path.parent} is in format {written_in}, and this ppgfast reads up to "
                f"{FORMAT_VERSION}. Upgrade it: pip install --upgrade ppgfast."
            )
        return bool(heading | {"format_version": FORMAT_VERSION} == self._heading)

    def _entries(self, path: Path) -> dict[str, Entry]:
        entries = {}
        with path.open("rb") as lines:
            place = len(lines.readline())
            for line in lines:
                with suppress(ValueError, TypeError):  # a line that a crash cut short is done again
                    key, row, *more = json.loads(line)  # the first release ended after the row
                    entries[str(key)] = Entry(dict(row), more[:1] != [self._version], place)
                place += len(line)
        return entries


def _heading(settings: Settings, full: bool) -> dict[str, Any]:
    """The settings as they read back from JSON. A file among them stands for its content."""
    stated = settings.as_arguments() | {"format_version": FORMAT_VERSION, "full": full}
    heading: dict[str, Any] = json.loads(json.dumps(stated, default=_as_text))
    return heading


def _as_text(value: object) -> str:
    return identity(value) if isinstance(value, Path) else str(value)
