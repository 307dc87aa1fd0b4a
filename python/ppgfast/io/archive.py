"""Compressed files and ZIP archives, which are unpacked to a temporary file."""

import zipfile
import zlib
from importlib import import_module
from pathlib import PurePosixPath

from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError
from ppgfast.io import limits, names
from ppgfast.io.storage import BinaryFile, TemporaryFile

COMPRESSORS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\x00": "lzma"}
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")

_PIECE_BYTES = 1 << 20
_PAPERWORK = ("readme", "license", "licence", "info", "thumbs", "desktop")


class Bundle(zipfile.ZipFile):
    """A ZIP archive that keeps its file open."""

    def __init__(self, file: BinaryFile) -> None:
        self._owner = file
        super().__init__(file.rewound())


def own_format(file: BinaryFile) -> str | None:
    """The format of a ZIP file that is one document, and no archive of files."""
    with zipfile.ZipFile(file.rewound()) as bundle:
        listed = bundle.namelist()
    if {"[Content_Types].xml", "mimetype"} & set(listed):
        return "excel"
    return "npz" if listed and all(name.endswith(".npy") for name in listed) else None


def inflate(file: BinaryFile, offset: int, size: int, into: TemporaryFile) -> None:
    """Append the content of the zlib stream that fills `size` bytes from `offset` on."""
    inflater = zlib.decompressobj()
    for done in range(0, size, _PIECE_BYTES):
        count = min(_PIECE_BYTES, size - done)
        packed = file.values(offset + done, count, "u1").tobytes()
        while piece := inflater.decompress(packed, _PIECE_BYTES):
            packed = inflater.unconsumed_tail
            consumed = offset + done + count - len(packed)
            limits.check_expansion(into.append(piece) + len(piece), consumed, into.name)


def decompress(file: BinaryFile, head: bytes, progress: Progress) -> BinaryFile:
    """The content of a compressed file that begins with `head`."""
    module = next(module for start, module in COMPRESSORS.items() if head.startswith(start))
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
    members = [member for member in archive.infolist() if _may_be_data(member)]
    if not members:
        raise FormatError(f"{source} is an archive that holds no recording.")
    if any(member.filename.endswith(".hea") for member in members):
        raise FormatError(f"{source} holds a WFDB record. Unpack it, and pass the .hea file.")
    stems = {
        one.filename.partition(".")[0] for one in members if not one.filename.endswith(".json")
    }
    members = [
        one
        for one in members
        if one.filename.removesuffix(".json") not in stems or "." not in one.filename
    ]
    pulses = [one for one in members if names.role(PurePosixPath(one.filename).stem) == "ppg"]
    if len(pulses or members) > 1:
        listed = ", ".join(repr(member.filename) for member in (pulses or members)[:12])
        raise FormatError(
            f"{source} holds several files that could be the recording: {listed}. "
            "Unpack it, and pass one of them."
        )
    return (pulses or members)[0]


def is_paperwork(name: str) -> bool:
    """Whether a file of this name comes with recordings, and is none."""
    return PurePosixPath(name).stem.casefold() in _PAPERWORK


def _may_be_data(member: zipfile.ZipInfo) -> bool:
    hidden = any(part.startswith((".", "__MACOSX")) for part in member.filename.split("/"))
    return not (member.is_dir() or hidden or is_paperwork(member.filename))
