"""Writes one file whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ppgfast._base.errors import ArgumentTypeError, FileError, PpgfastError
from ppgfast._base.staging import publish, staged_file

StrPath = str | os.PathLike[str]


@contextmanager
def atomic_file(
    path: StrPath, *, inputs: Iterable[StrPath] = (), overwrite: bool = False
) -> Iterator[Path]:
    """Give a temporary path, of the same name, whose file becomes `path` if the block succeeds.

    An existing file is replaced only with `overwrite`, and never if it is one of `inputs`.
    """
    target = resolved(path)
    with write_errors(path):
        refuse_inputs([target], inputs)
        if target.exists() and not target.is_file():
            raise FileError(f"{path} is a folder or a device. Name a file to write.")
        with staged_file(target) as drafts:
            if target.exists() and not overwrite:
                raise FileError(
                    f"{path} exists. Pass --overwrite to replace it, or name another file."
                )
            draft = drafts / Path(path).name
            yield draft
            publish(draft, target)


def resolved(path: StrPath) -> Path:
    """Where `path` leads, through `~` and links."""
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


def refuse_inputs(doomed: Iterable[Path], inputs: Iterable[StrPath]) -> None:
    """Raise if a file that is about to be replaced is one of `inputs`, under any name."""
    sources = [source for source in inputs if Path(source).exists()]
    for file in doomed:
        if file.exists() and any(file.samefile(source) for source in sources):
            raise FileError(
                f"{file} is an input, which is never written over. Name another output."
            )
