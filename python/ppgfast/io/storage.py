"""Random access to files, and a spool that gives it to formats that lack it.

Both use positioned reads. A memory map would be simpler, but each page that it touches stays in
the resident size of the process, which would then grow with the recording.
"""

import os
import tempfile
import threading
import weakref
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast._base.errors import FileError

# Interleaved channels are read in pieces of this size, so that many channels cost no more memory
# than one.
_PIECE_BYTES = 1 << 22
# A spool stays in memory up to this size, so that short files need no temporary folder.
_IN_MEMORY_BYTES = 1 << 23


Version = tuple[int, int, int]
"""Changes when a file is written to or replaced."""


def _version(status: os.stat_result) -> Version:
    return status.st_ino, status.st_size, status.st_mtime_ns


def _changed(name: str) -> FileError:
    return FileError(f"{name} was changed while it was being read. Try again once it is complete.")


def watch(paths: Iterable[Path]) -> Callable[[], None]:
    """A check that fails if any of the files has been rewritten since now. One may be deleted."""

    def version_of(path: Path) -> Version | None:
        try:
            return _version(path.stat())
        except OSError:
            return None

    before = {path.absolute(): version_of(path) for path in paths}

    def check() -> None:
        for path, version in before.items():
            if version_of(path) not in (version, None):
                raise _changed(path.name)

    return check


@contextmanager
def unchanged(paths: Iterable[Path]) -> Iterator[None]:
    """Fails if any of the files is rewritten within the block, whatever else that led to."""
    check = watch(paths)
    try:
        yield
    except Exception:
        check()
        raise
    check()


class BinaryFile:
    """An open file that threads and forked processes may read at once. It closes when dropped."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name = name
        self._file = file
        self._version: Version | None = None
        self._lock = threading.Lock()
        weakref.finalize(self, file.close)

    @classmethod
    def open(cls, path: Path) -> "BinaryFile":
        """Open `path` for reading. A read fails once the file has been written to."""
        opened = cls(path.open("rb", buffering=0), path.name)
        opened._version = _version(os.fstat(opened._file.fileno()))
        return opened

    @property
    def size(self) -> int:
        """The length of the file in bytes."""
        return os.fstat(self._file.fileno()).st_size

    def rewound(self) -> IO[bytes]:
        """The file from its first byte, for reading in sequence before it is shared."""
        self._file.seek(0)
        return self._file

    def values(self, offset: int, count: int, dtype: DTypeLike) -> NDArray[Any]:
        """A new array of the `count` values that begin at byte `offset`."""
        values = np.empty(count, dtype)
        self.fill(values, offset)
        return values

    def fill(self, values: NDArray[Any], offset: int) -> None:
        """Read into a contiguous array, from byte `offset` on."""
        rest = values.view(np.uint8).data
        while rest.nbytes:
            try:
                size = self._read_into(rest, offset)
            except OSError as error:
                raise FileError(f"{self.name} cannot be read: {error.strerror}.") from error
            if not size:
                raise _changed(self.name)
            rest, offset = rest[size:], offset + size
        if self._version and self._version != _version(os.fstat(self._file.fileno())):
            raise _changed(self.name)

    def field(
        self, offset: int, record_bytes: int, within: slice, start: int, stop: int
    ) -> NDArray[np.uint8]:
        """The bytes `within` each record from `start` up to `stop`, a row to a record."""
        picked = np.empty((stop - start, within.stop - within.start), np.uint8)
        step = max(1, _PIECE_BYTES // record_bytes)
        for first in range(start, stop, step):
            count = min(step, stop - first)
            records = self.values(offset + first * record_bytes, count * record_bytes, np.uint8)
            picked[first - start :][:count] = records.reshape(count, record_bytes)[:, within]
        return picked

    def _read_into(self, buffer: memoryview, offset: int) -> int:
        if hasattr(os, "preadv"):
            return int(os.preadv(self._file.fileno(), [buffer], offset))
        with self._lock:  # Windows has no positioned read, and no fork either
            self._file.seek(offset)
            data = self._file.read(min(buffer.nbytes, _PIECE_BYTES))
        buffer[: len(data)] = data
        return len(data)


class TemporaryFile(BinaryFile):
    """A file without a name, which the system removes however the process ends."""

    def __init__(self, name: str = "A temporary file") -> None:
        try:
            super().__init__(tempfile.TemporaryFile(buffering=0), name)  # noqa: SIM115
        except OSError as error:
            raise _no_room(error) from error
        self._end = 0

    def append(self, data: bytes | memoryview) -> int:
        """Write `data` at the end, and return the offset at which it begins."""
        offset, rest = self._end, memoryview(data).cast("B")
        self._end += rest.nbytes
        try:
            self._file.seek(offset)
            while rest.nbytes:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            raise _no_room(error) from error
        return offset


def _no_room(error: OSError) -> FileError:
    return FileError(
        f"A temporary copy of the samples cannot be written: {error.strerror}. "
        "Free some space, or set TMPDIR to a folder that has more."
    )


class Scratch:
    """Room for spools, first in memory and then in one temporary file."""

    def __init__(self) -> None:
        self.size = 0

    @cached_property
    def file(self) -> TemporaryFile:
        """Where blocks go once the memory is used up."""
        return TemporaryFile()


class Spool:
    """Columns of equal length, appended block by block and then read in any order."""

    def __init__(self, scratch: Scratch | None = None) -> None:
        """The spools of one file should share a `scratch`, so that many cost no more than one."""
        self._edges = [0]  # the first row of each block, then the length
        self._blocks: list[list[FloatArray] | int] = []  # the columns, or their offset in the file
        self._dtypes: list[np.dtype[Any]] = []
        self._scratch = scratch or Scratch()

    @property
    def length(self) -> int:
        """The number of rows."""
        return self._edges[-1]

    def append(self, columns: Sequence[FloatArray]) -> None:
        """Add rows. The first call fixes the number of columns and their types."""
        if not len(columns[0]):
            return
        self._dtypes = self._dtypes or [column.dtype for column in columns]
        block = [np.ascontiguousarray(*pair) for pair in zip(columns, self._dtypes, strict=True)]
        self._scratch.size += sum(column.nbytes for column in block)
        if self._scratch.size <= _IN_MEMORY_BYTES:
            self._blocks.append([column.copy() for column in block])
        else:
            offsets = [self._scratch.file.append(column.data) for column in block]
            self._blocks.append(offsets[0])
        self._edges.append(self.length + len(block[0]))

    def reader(self, column: int = 0) -> Reader:
        """Random access to one column."""
        return partial(self._read, column)

    def _read(self, column: int, start: int, stop: int) -> FloatArray:
        dtype = self._dtypes[column]
        values = np.empty(stop - start, dtype)
        for index in range(bisect_right(self._edges, start) - 1, bisect_left(self._edges, stop)):
            block, (first, end) = self._blocks[index], self._edges[index : index + 2]
            low, high = max(start, first), min(stop, end)
            part = values[low - start : high - start]
            if isinstance(block, list):
                part[:] = block[column][low - first : high - first]
            else:
                skipped = (end - first) * sum(kind.itemsize for kind in self._dtypes[:column])
                offset = block + skipped + (low - first) * dtype.itemsize
                self._scratch.file.fill(part, offset)
        return values
