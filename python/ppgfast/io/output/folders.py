"""Replaces the files of a result folder together, so that a kill at any moment loses nothing.

The folder may hold the user's own files too, so it cannot be swapped in one rename. Instead:

1. The new files and their manifest are written to `new/`, in the folder's locked stage.
2. The earlier files move to `old/` beside it, their manifest first.
3. The new files move into the folder, their manifest last. That move completes the write.
4. The stage is removed.

So the folder never mixes two results, and it has a manifest only while it holds a whole one. If
`old/` exists while the manifest is still in `new/`, the swap was cut short, and whoever locks the
folder next moves everything back.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ppgfast._base.errors import FileError
from ppgfast._base.staging import STAGE, BusyError, flush, locked
from ppgfast.io.output.files import StrPath, refuse_inputs, resolved, write_errors
from ppgfast.io.output.manifest import MANIFEST, Manifest, result_files

_NEW, _OLD = Path(STAGE, "new"), Path(STAGE, "old")

# A reader waits this long for a swap that is under way. It is a few renames.
_SWAP_WAIT_S = 5.0

# A command replaces only its own results, and those of another whose every file it writes too.
_ALSO_REPLACES = {"ppgfast analyze": "Analysis.save"}


@contextmanager
def atomic_folder(
    path: StrPath,
    *,
    command: str | None = None,
    inputs: Iterable[StrPath] = (),
    overwrite: bool = False,
) -> Iterator[Path]:
    """Give a temporary folder, whose files appear in `path` together if the block succeeds.

    An earlier result in `path` is replaced only with `overwrite`, and only by the `command` that
    wrote it, such as "ppgfast spectrum". Every other file there is kept.
    """
    folder = resolved(path)
    with write_errors(path), locked_folder(path) as drafts:
        earlier = Manifest.read(folder)
        if not earlier.files_in(folder):
            earlier = Manifest([], None)
        _refuse_another_command(path, earlier.command, command)
        if earlier.names and not overwrite:
            raise FileError(
                f"{path} holds an earlier result. "
                "Pass --overwrite to replace it, or name another folder."
            )
        refuse_inputs(result_files(folder), inputs)
        yield drafts
        manifest = Manifest.of(sorted(file.name for file in drafts.iterdir()), command)
        _refuse_another_command(path, earlier.command, manifest.command)
        manifest.write(drafts)
        _swap(folder, manifest)


@contextmanager
def locked_folder(path: StrPath, *, wait_s: float = 0.0) -> Iterator[Path]:
    """Keep other runs out of the folder `path`, and give an empty one on its disk, for drafts.

    What a killed run left there is first undone.
    """
    folder = resolved(path)
    with write_errors(path):
        if folder.exists() and not folder.is_dir():
            raise FileError(f"{path} is a file. Name a folder for the results.")
        with locked(folder / STAGE, Path(path), wait_s=wait_s):
            _clear_stage(folder)
            try:
                (folder / _NEW).mkdir()
                yield folder / _NEW
            finally:
                _clear_stage(folder)


def recover_folder(folder: Path) -> None:
    """Undo what a killed run left in `folder`. A run that is alive is left to itself."""
    if (folder / STAGE).exists():
        with suppress(BusyError), locked_folder(folder):
            pass


@contextmanager
def reading_folder(folder: Path) -> Iterator[None]:
    """See that the files which the block reads from `folder` are of one whole result."""
    if _swap_is_unfinished(folder):
        with locked_folder(folder, wait_s=_SWAP_WAIT_S):
            pass
    before = _manifest_stamp(folder)
    try:
        yield
    finally:
        if _manifest_stamp(folder) != before:
            raise FileError(f"Another run replaced {folder} while it was read. Read it again.")


def result_names(folder: Path) -> set[str]:
    """The names of the files in `folder` that are results, even if a kill cut their swap short."""
    places = (folder, folder / _NEW, folder / _OLD) if _swap_is_unfinished(folder) else (folder,)
    return {name for place in places for name in Manifest.read(place).names}


def _manifest_stamp(folder: Path) -> tuple[int, int] | None:
    try:
        status = (folder / MANIFEST).stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def _refuse_another_command(path: StrPath, earlier: str | None, command: str | None) -> None:
    if earlier and command and earlier not in (command, _ALSO_REPLACES.get(command)):
        raise FileError(
            f"{path} holds a result of `{earlier}`, whose files would be lost if `{command}` "
            "replaced it. Name another folder, or delete that result first."
        )


def _swap(folder: Path, manifest: Manifest) -> None:
    leaving, arriving = result_files(folder), [*manifest.names, MANIFEST]
    for name in arriving:
        if folder / name not in leaving:
            _refuse_occupied(folder / name)
        flush(folder / _NEW / name)
    (folder / _OLD).mkdir()
    for file in leaving:
        file.rename(folder / _OLD / file.name)
    for name in arriving:
        (folder / _NEW / name).rename(folder / name)


def _swap_is_unfinished(folder: Path) -> bool:
    # Path's own methods raise where a folder may not be searched.
    return os.path.lexists(folder / _OLD) and os.path.lexists(folder / _NEW / MANIFEST)


def _undo_swap(folder: Path) -> None:
    """Make the moves of `_swap` backwards. This too may be cut short, and then be run again."""
    new, old = folder / _NEW, folder / _OLD
    for file in Manifest.read(new).files_in(folder):
        if not (new / file.name).exists():
            file.rename(new / file.name)
    for file in sorted(old.iterdir(), key=lambda file: file.name == MANIFEST):
        _refuse_occupied(folder / file.name)
        file.rename(folder / file.name)
    old.rmdir()


def _clear_stage(folder: Path) -> None:
    if _swap_is_unfinished(folder):
        _undo_swap(folder)
    for part in (_OLD, _NEW):
        shutil.rmtree(folder / part, ignore_errors=True)


def _refuse_occupied(place: Path) -> None:
    if os.path.lexists(place):
        raise FileError(
            f"{place} is in the way and is not part of an earlier result, so it is never "
            "replaced. Move it, or name another folder."
        )
