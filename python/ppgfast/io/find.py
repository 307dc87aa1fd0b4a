"""Which files make up a recording, and which recordings there are among files and folders.

Nothing here reads samples, and nothing fails on a file that is damaged or missing: that is for
`read` to report.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ppgfast.io import devices
from ppgfast.io.archive import is_paperwork
from ppgfast.io.formats import wfdb_header
from ppgfast.io.source import without_compression

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".log", ".puls", ".json", ".jsonl", ".ndjson"),
    *(".xlsx", ".xls", ".ods", ".gz", ".bz2", ".xz", ".zip", ".npy", ".npz", ".mat"),
    *(".h5", ".hdf5", ".parquet", ".pq", ".edf", ".bdf", ".hea", ".acq", ".avro"),
)
"""The endings of the files in a folder that are worth trying."""

# JSON with fewer numbers than this in its first bytes holds settings, and no recording.
_FEWEST_NUMBERS, _JUDGED_BYTES = 256, 1 << 16
_OTHER_CONTENT = (".nii", ".tar")  # what else is often compressed


def find_recordings(
    sources: Iterable[Path], ignored: Callable[[Path], Iterable[Path]] = lambda folder: ()
) -> list[Path]:
    """The recordings among files, and in and below folders, each once and as `read` takes it.

    `ignored` gives the files of a folder that are no recordings, such as earlier results.
    """
    found: dict[str, Path] = {}
    visited: set[str] = set()
    for source in sources:
        is_folder = os.path.isdir(source)  # noqa: PTH112 (false, and no error, if it is forbidden)
        for path in _below(source, ignored, visited) if is_folder else [main_file(source)]:
            found.setdefault(os.path.realpath(path), path)
    return _without_sidecars(list(found.values()))


def recordings_in(folder: Path, ignored: Iterable[Path] = ()) -> list[Path]:
    """The files directly in `folder` that `read` would be given, by name."""
    skipped = {path.name for path in ignored}
    files = [
        path for path in _entries(folder) if path.name not in skipped and _is_worth_trying(path)
    ]
    return _without_sidecars(list(dict.fromkeys(map(main_file, files))))


def files_of(path: Path) -> list[Path]:
    """Every file that the recording at `path` depends on, with its main file first."""
    if os.path.isdir(path):  # noqa: PTH112
        return list(dict.fromkeys(file for part in recordings_in(path) for file in files_of(part)))
    main = main_file(path)
    with suppress(OSError, ValueError):
        if main.suffix.lower() == ".hea":
            return list(dict.fromkeys([main, *wfdb_header.files(main)]))
        return [main, *(file for file in devices.companions(main) if isinstance(file, Path))]
    return [main]


def main_file(path: Path) -> Path:
    """The file to open: for the name or a signal file of a WFDB record, its header."""
    with suppress(OSError, ValueError):
        if not path.exists():
            return header if (header := Path(f"{path}.hea")).is_file() else path
        if path.suffix in (".dat", ".mat") and (header := path.with_suffix(".hea")).is_file():
            return header if path.suffix == ".dat" or path in wfdb_header.files(header) else path
    return path


def _below(
    folder: Path, ignored: Callable[[Path], Iterable[Path]], visited: set[str]
) -> Iterator[Path]:
    if (real := os.path.realpath(folder)) in visited:
        return
    visited.add(real)
    own = recordings_in(folder, ignored(folder))
    yield from (
        [folder]
        if own and devices.make_one_recording(own) and own == recordings_in(folder)
        else own
    )
    for entry in filter(os.path.isdir, _entries(folder)):
        yield from _below(entry, ignored, visited)


def _entries(folder: Path) -> list[Path]:
    try:
        entries = sorted(folder.iterdir(), key=lambda path: path.name)
    except OSError:
        return []
    return [entry for entry in entries if not entry.name.startswith((".", "~$", "__MACOSX"))]


def _is_worth_trying(path: Path) -> bool:
    name = path.name.lower()
    if os.path.isdir(path) or not name.endswith(SUFFIXES) or is_paperwork(name):  # noqa: PTH112
        return False
    if name.endswith(".json"):
        with suppress(OSError), path.open("rb") as stream:
            return (
                len(re.findall(rb"[\[,:]\s*\"?-?\d", stream.read(_JUDGED_BYTES))) >= _FEWEST_NUMBERS
            )
    return not without_compression(name).endswith(_OTHER_CONTENT)


def _without_sidecars(paths: list[Path]) -> list[Path]:
    """The paths that no other one depends on."""
    claimed: set[str] = set()
    for path in paths:
        claimed |= set(map(os.path.realpath, files_of(path))) - {os.path.realpath(path)}
    return [path for path in paths if os.path.realpath(path) not in claimed]
