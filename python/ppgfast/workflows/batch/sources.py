"""The recordings of a batch, and what tells whether one has changed since it was analysed."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ppgfast._base.errors import ArgumentError
from ppgfast.io.output import result_names
from ppgfast.io.read import SUFFIXES
from ppgfast.workflows.batch.cohort import JOURNAL, TABLE


class Found(NamedTuple):
    """The recordings in some sources, and the sources that are absent or hold none."""

    recordings: list[Path]
    barren: list[Path]


def find_recordings(sources: Sequence[Path]) -> Found:
    """The files among `sources`, and the recordings in and below its folders, once each."""
    found: dict[str, Path] = {}
    barren = []
    for source in sources:
        recordings = list(_recordings_below(source)) if source.is_dir() else [source]
        if not any(os.access(file, os.F_OK) for each in recordings for file in files_of(each)):
            barren.append(source)
        for recording in recordings:
            found.setdefault(os.path.realpath(recording), recording)
    if not found:
        where = ", ".join(map(str, sources)) or "what was given"
        raise ArgumentError(
            f"There is no recording in {where}. Name files, or a folder of files that end in "
            f"{', '.join(SUFFIXES)}."
        )
    return Found(list(found.values()), barren)


def _recordings_below(top: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        ours = result_names(Path(parent))
        if JOURNAL in names:
            ours.add(TABLE)
        for name in sorted(set(names) - ours):
            file = Path(parent, name)
            has_header = (
                file.suffix.lower() in (".dat", ".mat") and file.with_suffix(".hea").exists()
            )
            if name.lower().endswith(tuple(SUFFIXES)) and not (name.startswith(".") or has_header):
                yield file


def files_of(recording: Path) -> list[Path]:
    """The files that a recording is read from, its own first."""
    return [recording, recording.with_suffix(".dat")] if recording.suffix == ".hea" else [recording]


def identity(files: Sequence[Path]) -> str:
    """Text that names the first of `files`, and changes when any of them does."""
    stats = [file.stat() for file in files if os.access(file, os.F_OK)]
    return " ".join([os.path.realpath(files[0]), *(f"{s.st_size} {s.st_mtime_ns}" for s in stats)])


def path_in(identity: str) -> str:
    """The file that an `identity` names."""
    return re.sub(r"( \d+ -?\d+)+$", "", identity)
