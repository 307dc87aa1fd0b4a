"""Compressed files and ZIP archives, which are unpacked to a temporary file."""

import zipfile
from importlib import import_module
from pathlib import PurePosixPath

from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError
from ppgfast.io import limits, names
from ppgfast.io.storage import BinaryFile, TemporaryFile

COMPRESSORS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}

_PIECE_BYTES = 1 << 20
_PAPERWORK = ("readme", "license", "licence", "info", "thumbs", "desktop")


def decompress(file: BinaryFile, module: str, progress: Progress) -> BinaryFile:
    """The content of a file that the standard library's `module` compressed."""
    packed, size, unpacked = file.rewound(), file.size, TemporaryFile(file.name)
    with import_module(module).open(packed) as stream:
        while piece := stream.read(_PIECE_BYTES):
            limits.check_expansion(unpacked.append(piece) + len(piece), packed.tell(), file.name)
            progress(packed.tell() / size)
    return unpacked


def unpack_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, into: TemporaryFile) -> None:
    """Append the content of one file in an archive to `into`."""
    if member.flag_bits & 1:
        raise FormatError(f"{into.name} is locked with a password. Unpack it first.")
    packed = sum(other.compress_size for other in archive.infolist())
    limits.check_expansion(into.size + member.file_size, packed, into.name)
    with archive.open(member) as stream:  # which gives no more than the stated size
        while piece := stream.read(_PIECE_BYTES):
            into.append(piece)


def choose_member(archive: zipfile.ZipFile, source: str) -> zipfile.ZipInfo:
    """The only recording in an archive, or the only one that is named as a PPG."""
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise FormatError(f"{source} is a spreadsheet or a document. Save its table as CSV.")
    members = [member for member in archive.infolist() if _may_be_data(member)]
    if not members:
        raise FormatError(f"{source} is an archive that holds no recording.")
    if any(member.filename.endswith(".hea") for member in members):
        raise FormatError(f"{source} holds a WFDB record. Unpack it, and pass the .hea file.")
    pulses = [one for one in members if names.role(PurePosixPath(one.filename).stem) == "ppg"]
    if len(pulses or members) > 1:
        listed = ", ".join(repr(member.filename) for member in (pulses or members)[:12])
        raise FormatError(
            f"{source} holds several files that could be the recording: {listed}. "
            "Unpack it, and pass one of them."
        )
    return (pulses or members)[0]


def _may_be_data(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename)
    hidden = any(part.startswith((".", "__MACOSX")) for part in path.parts)
    return not (member.is_dir() or hidden or path.stem.casefold() in _PAPERWORK)
