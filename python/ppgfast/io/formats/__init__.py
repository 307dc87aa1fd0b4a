"""Containers: one module for each, which turns a file's bytes into signals.

A format is told by the content where it can be, and its module is imported only when it is needed.
"""

import codecs
import re
from importlib import import_module

from ppgfast._base.errors import FormatError
from ppgfast.io import archive
from ppgfast.io.contents import Contents
from ppgfast.io.source import Source

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SIGNATURES = {
    b"\x93NUMPY": "npy",
    b"PAR1": "parquet",
    b"MATLAB 7.3 MAT-file": "hdf5",
    b"MATLAB 5.0 MAT-file": "matlab",
    _HDF5: "hdf5",
    b"\xffBIOSEMI": "edf",
    b"\xd0\xcf\x11\xe0": "excel",
}
_BY_SUFFIX = {
    ".npy": "npy",
    ".parquet": "parquet",
    ".mat": "matlab",
    ".edf": "edf",
    ".bdf": "edf",
    ".acq": "acq",
    ".json": "json",
}
_PATTERNS = {
    # EDF begins with a 0, as a table may, but has no line end and counts its own header.
    rb"0 {7}[^\n]{176} *\d[^\n]{64}": "edf",
    rb"(?:#[^\n]*\n)?# name: [^\n]*\n# type: ": "octave",
    rb'\s*(?:\{\s*"|\[\s*(?:\{|\[\s*[-\d."n][^\s,]*\s*[,\]]))': "json",
    rb"(?:\[[-\d][-+\d.eE ]*(?:,[-+\d.eE ]+){1,15}\]\r?\n){3}": "json",
    # MATLAB 4: a type, two sizes, whether it is complex, and the length of a name.
    rb"(?s)[\0-\x34]\0\0\0.{8}[\0\1]\0\0\0[\2-\x40]\0\0\0[A-Za-z]": "matlab",
    rb"(?s)\0\0[\3\4].{9}\0\0\0[\0\1]\0\0\0[\2-\x40][A-Za-z]": "matlab",
    # AcqKnowledge: the number of its version, in either byte order, and the length of a header.
    rb"(?s)\0\0(?:[\x1e-\xc8]\0\0\0..\0\0|\0\0\0[\x1e-\xc8]\0\0..)": "acq",
}
_MODULES = {"npz": "npy"}


def format_of(source: Source) -> str:
    """The name of the format, such as "edf". What is nothing else is "text"."""
    head = source.head
    if any(start.startswith(head) for start in (*_SIGNATURES, *archive.COMPRESSORS)):
        raise FormatError(f"{source.file.name} is cut short within its header. Copy it again.")
    if head.startswith(archive.ZIP_SIGNATURES):
        return archive.own_format(source.file) or "text"
    signed = next((name for start, name in _SIGNATURES.items() if head.startswith(start)), None)
    if signed or _follows_user_block(source):
        return signed or "hdf5"
    is_wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    plain = head[2:].replace(b"\0", b"") if is_wide else head.removeprefix(codecs.BOM_UTF8)
    if matched := next((name for start, name in _PATTERNS.items() if re.match(start, plain)), None):
        return matched
    if source.suffix == ".mat" and b"\0" not in head[:256]:
        return "text"  # MATLAB's save -ascii
    return _BY_SUFFIX.get(source.suffix, "text")


def read_container(source: Source, name: str) -> Contents:
    """The signals of a file in the format `name`, before any maker's conventions."""
    module = import_module(f"ppgfast.io.formats.{_MODULES.get(name, name)}")
    contents: Contents = getattr(module, f"read_{name}")(source.file, source.progress)
    return contents


def _follows_user_block(source: Source) -> bool:
    """HDF5 may begin after 512 bytes of anything else, or after twice that, and so on."""
    offsets = (512 << power for power in range(12) if (512 << power) + 8 < source.file.size)
    return any(source.file.values(offset, 8, "u1").tobytes() == _HDF5 for offset in offsets)
