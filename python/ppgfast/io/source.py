"""A file as the readers see it: unpacked, and with a way to the files beside it."""

import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePath
from typing import TypeAlias, cast

from ppgfast._base.blocks import Progress, part_of
from ppgfast._base.errors import FormatError
from ppgfast.io import archive
from ppgfast.io.storage import BinaryFile, TemporaryFile

Location: TypeAlias = Path | zipfile.Path
"""Where a file lies: on a disk or in an archive."""

_HEAD_BYTES = 1 << 13
_NESTED_ARCHIVES = 2


def quietly(fraction: float) -> None:
    """Progress that nobody follows."""


@dataclass(frozen=True)
class Source:
    """The content of one file."""

    file: BinaryFile
    location: Location
    progress: Progress = quietly
    assumptions: tuple[str, ...] = ()

    @cached_property
    def head(self) -> bytes:
        """The first bytes, by which a format or a device is told."""
        return self.file.rewound().read(_HEAD_BYTES)

    @property
    def suffix(self) -> str:
        """The ending of its name in lower case, before that of any compression."""
        return PurePath(without_compression(self.location.name)).suffix.lower()


def folder_of(location: Location) -> Location:
    """The folder, on a disk or in an archive, in which a file lies."""
    return cast("Location", location.parent)


def without_compression(name: str) -> str:
    """A file's name without `.gz` or its like."""
    path = PurePath(name)
    return path.stem if path.suffix.lower() in archive.COMPRESSED_SUFFIXES else name


def open_source(location: Location, progress: Progress = quietly) -> Source:
    """Open a file, and unpack it if it is compressed or an archive with one recording."""
    file = (
        BinaryFile.open(location)
        if isinstance(location, Path)
        else _unzipped(location, location.name)
    )
    source = Source(file, location, progress)
    for _ in range(_NESTED_ARCHIVES):
        source = _unpacked(source) or source
    if _is_packed(source):
        raise FormatError(f"{file.name} holds archives within archives. Unpack it first.")
    if not source.head:
        raise FormatError(f"{file.name} is empty.")
    return source


def _is_packed(source: Source) -> bool:
    if source.head.startswith(archive.ZIP_SIGNATURES):
        return archive.own_format(source.file) is None
    return source.head.startswith(tuple(archive.COMPRESSORS))


def _unpacked(source: Source) -> Source | None:
    if not _is_packed(source):
        return None
    name, rest = source.file.name, part_of(source.progress, 0.5, 1)
    if not source.head.startswith(archive.ZIP_SIGNATURES):
        inner = archive.decompress(source.file, source.head, part_of(source.progress, 0, 0.5))
        return Source(inner, source.location, rest, source.assumptions)
    bundle = archive.Bundle(source.file)
    member = archive.choose_member(bundle, name).filename
    notes = (
        [f"Of the files in the archive, {member!r} was read."] if len(bundle.filelist) > 1 else []
    )
    location = zipfile.Path(bundle, member)
    return Source(_unzipped(location, name), location, rest, (*source.assumptions, *notes))


def _unzipped(location: zipfile.Path, name: str) -> BinaryFile:
    unpacked = TemporaryFile(name)
    archive.unpack_member(location.root, location.root.getinfo(location.at), unpacked)
    return unpacked
