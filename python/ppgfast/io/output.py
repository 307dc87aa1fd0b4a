"""Writes results whole or not at all, and never over an input or a file that is not ours."""

import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ppgfast._base.errors import ArgumentTypeError, FileError, PpgfastError
from ppgfast._engine.ahead import map_ahead

if TYPE_CHECKING:
    import pandas as pd

StrPath = str | os.PathLike[str]

# Lists the files of a result folder that we wrote, and so the only ones that we may replace.
MANIFEST = ".ppgfast"

# Text that a spreadsheet would run as a formula. Text that already starts with the guarding
# apostrophe gets another, so that `restore_text` can tell the two apart.
_FORMULA = re.compile(r"\s*[-=+@]|['\t\r]")

# Cells turned into text at a time, and by how many threads at most. Both bound the memory.
_CSV_CELLS = 250_000
_CSV_PIECES_AT_ONCE = 16
_CSV_THREADS = 4


@contextmanager
def atomic_file(
    path: StrPath, *, inputs: Iterable[StrPath] = (), overwrite: bool = False
) -> Iterator[Path]:
    """Give a temporary path, of the same name, whose file becomes `path` if the block succeeds.

    An existing file is replaced only with `overwrite`, and never if it is one of `inputs`.
    """
    target = _resolved(path)
    with write_errors(path):
        _refuse_inputs([target], inputs)
        if target.exists() and not target.is_file():
            raise FileError(f"{path} is a folder or a device. Name a file to write.")
        if target.exists() and not overwrite:
            raise FileError(f"{path} exists. Pass --overwrite to replace it, or name another file.")
        with _staging(target.parent) as stage:
            staged = stage / Path(path).name
            yield staged
            _flush(staged)
            staged.replace(target)


@contextmanager
def atomic_folder(
    path: StrPath, *, inputs: Iterable[StrPath] = (), overwrite: bool = False
) -> Iterator[Path]:
    """Give a temporary folder, whose files appear in `path` together if the block succeeds.

    An earlier result in `path` is replaced only with `overwrite`. Every other file there is kept.
    """
    target = _resolved(path)
    with write_errors(path):
        if target.exists() and not target.is_dir():
            raise FileError(f"{path} is a file. Name a folder for the results.")
        earlier = result_files(target)
        if earlier and not overwrite:
            raise FileError(
                f"{path} holds an earlier result. "
                "Pass --overwrite to replace it, or name another folder."
            )
        _refuse_inputs(earlier, inputs)
        with _staging(target if target.exists() else target.parent) as stage:
            fresh = stage / "new"
            fresh.mkdir()
            yield fresh
            names = sorted(file.name for file in fresh.iterdir())
            (fresh / MANIFEST).write_text("".join(f"{name}\n" for name in names), "utf-8")
            for file in fresh.iterdir():
                _flush(file)
            if target.exists():
                _exchange(target, earlier, fresh, stage)
            else:
                fresh.rename(target)


def _resolved(path: StrPath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ArgumentTypeError(f"path={path!r} is not a path. Pass a str or a pathlib.Path.")
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (Path's can raise)


@contextmanager
def write_errors(path: StrPath) -> Iterator[None]:
    """Turn the system's errors within the block into one that names `path` and the cause."""
    try:
        yield
    except PpgfastError:
        raise
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise FileError(
            f"{path} cannot be written: {cause}. Mend that, or write somewhere else."
        ) from error


def _refuse_inputs(doomed: Iterable[Path], inputs: Iterable[StrPath]) -> None:
    sources = [source for source in inputs if Path(source).exists()]
    for file in doomed:
        if file.exists() and any(file.samefile(source) for source in sources):
            raise FileError(
                f"{file} is an input, which is never written over. Name another output."
            )


def result_files(folder: Path) -> list[Path]:
    """The files in `folder` that `atomic_folder` wrote."""
    manifest = folder / MANIFEST
    if not manifest.is_file():
        return []
    names = manifest.read_text("utf-8", errors="replace").splitlines()
    return [*(f for f in folder.iterdir() if f.name in names and f.is_file()), manifest]


@contextmanager
def _staging(parent: Path) -> Iterator[Path]:
    """A hidden folder in `parent`, and so on its disk, from where a rename is atomic."""
    missing = list(takewhile(lambda folder: not folder.exists(), [parent, *parent.parents]))
    stage = parent / f".ppgfast-partial-{secrets.token_hex(4)}"
    try:
        stage.mkdir(parents=True)
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        for folder in missing:
            with suppress(OSError):  # it holds a result, and so it stays
                folder.rmdir()


def _flush(file: Path) -> None:
    """Some file systems report a full disk only when the data reach it."""
    with file.open("rb+") as stream:
        os.fsync(stream.fileno())


def _exchange(folder: Path, earlier: list[Path], fresh: Path, aside: Path) -> None:
    """Swap the `earlier` files of `folder` for those of `fresh`; undo it all if interrupted."""
    arriving = [(file, folder / file.name) for file in fresh.iterdir()]
    for _, place in arriving:
        if os.path.lexists(place) and place not in earlier:
            raise FileError(
                f"{place} is in the way and is not part of an earlier result, so it is never "
                "replaced. Move it, or name another folder."
            )
    moves = [*((file, aside / file.name) for file in earlier), *arriving]
    try:
        for source, place in moves:
            source.rename(place)
    except BaseException:
        for source, place in reversed(moves):
            if place.exists() and not source.exists():
                place.rename(source)
        raise


def write_csv(table: "pd.DataFrame", path: StrPath) -> None:
    """Write `table` without its index, as UTF-8, with every digit and an empty cell for NaN.

    Text that a spreadsheet would run as a formula, in a cell or a heading, gets an apostrophe.
    """
    rows = max(1, _CSV_CELLS // max(1, table.shape[1]))
    with Path(path).open("wb") as stream:
        stream.write((",".join(_heading(name) for name in table.columns) + "\n").encode())
        stream.writelines(map_ahead(_lines, _pieces(table, rows), _CSV_THREADS))


def restore_text(cell: str) -> str:
    """The text that `write_csv` was given for `cell`."""
    return cell.removeprefix("'")


def _guarded(value: object) -> str:
    text = str(value).encode(errors="replace").decode()  # a file name may not be valid Unicode
    return f"'{text}" if _FORMULA.match(text) else text


def _heading(name: object) -> str:
    text = _guarded(name)
    return text if re.fullmatch(r"[\w.]+", text) else '"' + text.replace('"', '""') + '"'


def _pieces(table: "pd.DataFrame", rows: int) -> Iterator[list[Any]]:
    """The columns for Arrow, `rows` at a time. pandas is slow to cut, so it cuts many at once."""
    for start in range(0, len(table), _CSV_PIECES_AT_ONCE * rows):
        part = table.iloc[start : start + _CSV_PIECES_AT_ONCE * rows]
        columns = [_cells(column) for _, column in part.items()]
        for first in range(0, len(part), rows):
            yield [column.slice(first, rows) for column in columns]


def _cells(column: "pd.Series[Any]") -> Any:
    import pandas as pd
    import pyarrow as pa

    column = column.infer_objects() if column.dtype == object else column
    if column.dtype.kind in "fiub":
        return pa.array(column, from_pandas=True)
    codes, values = pd.factorize(column)
    texts = pa.array([_guarded(value) for value in values], pa.string())
    return texts.take(pa.array(codes, mask=codes < 0))


def _lines(columns: list[Any]) -> Any:
    import pyarrow as pa
    from pyarrow import csv

    pool = pa.system_memory_pool()  # it reuses what NumPy has freed, which Arrow's own cannot
    text = pa.BufferOutputStream(pool)
    table = pa.table(columns, names=[""] * len(columns))
    csv.write_csv(table, text, csv.WriteOptions(include_header=False), memory_pool=pool)
    return text.getvalue()
