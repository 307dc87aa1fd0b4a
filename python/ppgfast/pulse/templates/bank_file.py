"""The bank's file: JSON with a format name, a version and a checksum."""

import json
import os
import reprlib
import zlib
from pathlib import Path
from typing import Any

from ppgfast._base.errors import (
    ArgumentError,
    ArgumentTypeError,
    FileError,
    FormatError,
    PpgfastError,
)
from ppgfast._base.staging import publish, staged_file

FORMAT = "ppgfast-template-bank"
FORMAT_VERSION = 1

_MOST_BYTES = 16 << 20  # about 10,000 templates; a recording passed by mistake is often more
_HEAD_BYTES = 256  # holds the format's name
_WAIT_S = 5.0  # for another process that is saving to the same path


def write_bank(path: str | os.PathLike[str], content: dict[str, Any]) -> None:
    """Write all of the file or none of it. Only a bank, or an empty file, is replaced."""
    target = _as_path(path).resolve()
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, **content}
    data = (json.dumps({**document, "crc32": _checksum(content)}, indent=1) + "\n").encode()
    if len(data) > _MOST_BYTES:
        raise ArgumentError(
            f"This bank would take {len(data) / 2**20:.1f} MiB, and a bank's file is limited to "
            f"{_MOST_BYTES >> 20} MiB, so {path} is not written. Keep fewer templates."
        )
    try:
        if target.exists() and not _replaceable(target):
            raise FileError(f"{path} exists and is not a template bank. Choose another name.")
        with staged_file(target, wait_s=_WAIT_S) as drafts:
            (drafts / target.name).write_bytes(data)
            publish(drafts / target.name, target)
    except PpgfastError:
        raise
    except OSError as error:
        raise FileError(f"{path} cannot be written ({error.strerror}). Choose another.") from error


def read_bank(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The content that `write_bank` was given, once the name, version and checksum hold."""
    try:
        with _as_path(path).open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise FileError(f"{path} cannot be read ({error.strerror}). Check the path.") from error
    claims_to_be = FORMAT.encode() in data[:_HEAD_BYTES]
    if len(data) > _MOST_BYTES and claims_to_be:
        raise FormatError(
            f"{path} is past the limit of {_MOST_BYTES >> 20} MiB for a template bank. "
            "Build it again with fewer templates."
        )
    if len(data) > _MOST_BYTES:
        raise _foreign(path)
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise (damaged(path, str(error)) if claims_to_be else _foreign(path)) from None
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        raise _foreign(path)

    version = content.pop("format_version", None)
    if type(version) is not int or version < 1:
        raise damaged(path, f"format_version is {reprlib.repr(version)}")
    if version > FORMAT_VERSION:
        raise FormatError(
            f"{path} has format version {version}, and this ppgfast reads up to "
            f"{FORMAT_VERSION}. Upgrade ppgfast, or build the bank again."
        )
    if "crc32" in content and content.pop("crc32") != _checksum(content):
        raise damaged(path, 'its checksum is wrong; after an edit on purpose, delete "crc32"')
    return content


def damaged(path: str | os.PathLike[str], fault: str) -> FormatError:
    """The error for a bank that cannot be trusted."""
    return FormatError(
        f"{path} is a damaged template bank ({fault}). Restore it or build it again."
    )


def _foreign(path: str | os.PathLike[str]) -> FormatError:
    return FormatError(f"{path} is not a template bank. Make one with `ppgfast templates build`.")


def _checksum(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content, sort_keys=True, separators=(",", ":")).encode())


def _replaceable(target: Path) -> bool:
    if not target.is_file():
        return False
    with target.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    return not head or FORMAT.encode() in head


def _as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ArgumentTypeError(f"path={reprlib.repr(path)} is not a path. Pass a str or a Path.")
    return Path(path)
