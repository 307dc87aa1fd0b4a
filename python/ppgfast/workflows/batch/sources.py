"""The recordings of a batch, and what tells whether one has changed since it was analysed."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ppgfast._base.errors import ArgumentError
from ppgfast.io.find import SUFFIXES, files_of, find_recordings, main_file
from ppgfast.io.output import result_names
from ppgfast.workflows.batch.cohort import JOURNAL, TABLE_FILES


class Found(NamedTuple):
    """The recordings in some sources, and the sources that are absent or hold none."""

    recordings: list[Path]
    barren: list[Path]


def gather(sources: Sequence[Path], besides: Iterable[Path] = ()) -> Found:
    """The recordings among and below `sources`, but for our results and the files `besides`."""
    others = [Path(os.path.realpath(file)) for file in besides]

    def ignored(folder: Path) -> list[Path]:
        names = result_names(folder)
        names |= {file.name for file in others if str(file.parent) == os.path.realpath(folder)}
        if os.path.lexists(folder / JOURNAL):
            names.update(TABLE_FILES)
        return [folder / name for name in names]

    def is_barren(source: Path) -> bool:
        if not os.access(main_file(source), os.F_OK):
            return True
        return source not in fruitful and not find_recordings([source], ignored)

    recordings = find_recordings(sources, ignored)
    if not recordings:
        where = ", ".join(map(str, sources)) or "what was given"
        raise ArgumentError(
            f"There is no recording in {where}. Name files, or a folder of files that end in "
            f"{', '.join(SUFFIXES)}."
        )
    fruitful = {place for recording in recordings for place in (recording, *recording.parents)}
    return Found(recordings, [source for source in sources if is_barren(source)])


def identity(path: Path) -> str:
    """Text that names a recording, and changes when any file that it depends on does."""
    stats = [file.stat() for file in files_of(path) if os.access(file, os.F_OK)]
    return " ".join([os.path.realpath(path), *(f"{s.st_size} {s.st_mtime_ns}" for s in stats)])


def path_in(identity: str) -> str:
    """The recording that an `identity` names."""
    return re.sub(r"( \d+ -?\d+)+$", "", identity)
