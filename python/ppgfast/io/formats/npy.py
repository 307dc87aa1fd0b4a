"""NumPy's NPY and NPZ files. Pickled objects are never loaded."""

import ast
import math
import zipfile
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.archive import unpack_member
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.formats.variables import Path, as_floats, label_matrices, stored_signals
from ppgfast.io.storage import BinaryFile, TemporaryFile

_UNIX_EPOCH = datetime(1970, 1, 1)
_LONGEST_HEADER = 1 << 17


def read_npy(file: BinaryFile, progress: Progress) -> Contents:
    """One array: a signal, a matrix of channels, or records with named fields."""
    columns, description = _columns(file, 0, ())
    if not any(column.length for column in columns):
        raise FormatError(
            f"{file.name} holds {description}. Save real numbers with one or two axes."
        )
    return Contents(columns, is_table=True)


def read_npz(file: BinaryFile, progress: Progress) -> Contents:
    """Named arrays, among which one such as `fs` may state the rate."""
    contents, unpacked = Contents([]), TemporaryFile(file.name)
    with zipfile.ZipFile(file.rewound()) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        limits.check_columns(len(members), file.name)
        for index, member in enumerate(members):
            start = unpacked.size
            unpack_member(archive, member, unpacked)
            name = member.filename.removesuffix(".npy")
            contents.signals += _columns(unpacked, start, tuple(name.split(".")))[0]
            if (texts := _texts(unpacked, start)) is not None:
                contents.settings[name] = texts
            limits.check_columns(len(contents.signals), file.name)
            progress((index + 1) / len(members))
    label_matrices(contents)
    return contents


def _header(file: BinaryFile, start: int) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, order and type of the array at byte `start`, and the offset of its values."""
    stream = file.rewound()
    stream.seek(start)
    version = npy_format.read_magic(stream)
    if version == (1, 0):
        return *npy_format.read_array_header_1_0(stream), stream.tell()
    if version == (2, 0):
        return *npy_format.read_array_header_2_0(stream), stream.tell()
    size = min(int.from_bytes(stream.read(4), "little"), _LONGEST_HEADER)
    fields = ast.literal_eval(stream.read(size).decode())  # NumPy has no public reader of version 3
    dtype = npy_format.descr_to_dtype(fields["descr"])
    return tuple(map(int, fields["shape"])), bool(fields["fortran_order"]), dtype, stream.tell()


def _texts(file: BinaryFile, start: int) -> NDArray[np.str_] | None:
    """The array at byte `start`, if it is a short list of names."""
    shape, _, dtype, offset = _header(file, start)
    size = math.prod(shape) * dtype.itemsize
    if dtype.kind != "U" or not 0 < size <= _LONGEST_HEADER:
        return None
    return file.values(offset, size, np.uint8).view(dtype)


def _columns(file: BinaryFile, start: int, path: Path) -> tuple[list[Signal], str]:
    """The signals of the array at byte `start`, and what it holds in words."""
    shape, fortran, dtype, offset = _header(file, start)
    description = f"an array of {dtype.name} with shape {shape}"
    if dtype.hasobject or min(shape, default=0) < 0:
        return [], description
    if dtype.kind in "fiu":
        return stored_signals(path, file, offset, shape, dtype, fortran=fortran), description
    if len(shape) != 1:
        return [], description
    if offset + shape[0] * dtype.itemsize > file.size:
        raise FormatError(f"{file.name} is cut short. Copy it again.")

    def read(kind: np.dtype[Any], at: int, start: int, stop: int) -> FloatArray:
        within = slice(at, at + kind.itemsize)
        values = file.field(offset, dtype.itemsize, within, start, stop).view(kind)[:, 0]
        if kind.kind == "M":
            values = values - np.datetime64(0, "s")
        return as_floats(values / np.timedelta64(1, "s") if kind.kind in "mM" else values)

    return [
        Signal(
            label,
            partial(read, kind, at),
            shape[0],
            nesting=(*path, label) if dtype.fields else path,
            is_clock=kind.kind in "mM",
            origin=_UNIX_EPOCH if kind.kind == "M" else None,
        )
        for label, (kind, at, *_) in (
            dtype.fields or {".".join(path) or "time": (dtype, 0)}
        ).items()
        if kind.kind in "fiumM"
    ], description
