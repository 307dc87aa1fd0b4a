"""NumPy's NPY and NPZ files. Pickled objects are never loaded."""

import zipfile
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
from numpy.lib import format as npy_format

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.archive import unpack_member
from ppgfast.io.contents import Column, Contents
from ppgfast.io.formats.variables import as_floats, signals_among, stored_columns
from ppgfast.io.storage import BinaryFile, TemporaryFile

_UNIX_EPOCH = datetime(1970, 1, 1)


def read_npy(file: BinaryFile, progress: Progress) -> Contents:
    """One array: a signal, a matrix of channels, or records with named fields."""
    columns, description = _columns(file, 0, "")
    if not columns:
        raise FormatError(
            f"{file.name} holds {description}. Save real numbers with one or two axes."
        )
    return Contents(columns)


def read_npz(file: BinaryFile, progress: Progress) -> Contents:
    """Named arrays, among which one such as `fs` may state the rate."""
    columns, unpacked = [], TemporaryFile(file.name)
    with zipfile.ZipFile(file.rewound()) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        limits.check_columns(len(members), file.name)
        for index, member in enumerate(members):
            start = unpacked.size
            unpack_member(archive, member, unpacked)
            columns += _columns(unpacked, start, member.filename.removesuffix(".npy"))[0]
            progress((index + 1) / len(members))
    return Contents(signals_among(columns, file.name))


def _columns(file: BinaryFile, start: int, name: str) -> tuple[list[Column], str]:
    """The columns of the array at byte `start`, and what it holds in words."""
    stream = file.rewound()
    stream.seek(start)
    if npy_format.read_magic(stream) == (1, 0):
        shape, fortran, dtype = npy_format.read_array_header_1_0(stream)
    else:
        shape, fortran, dtype = npy_format.read_array_header_2_0(stream)
    offset = stream.tell()
    description = f"an array of {dtype.name} with shape {shape}"
    if dtype.hasobject or min(shape, default=0) < 0:
        return [], description
    if dtype.kind in "fiu":
        return stored_columns(name, file, offset, shape, dtype, fortran=fortran), description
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
        Column(
            label,
            partial(read, kind, at),
            shape[0],
            is_clock=kind.kind in "mM",
            origin=_UNIX_EPOCH if kind.kind == "M" else None,
        )
        for label, (kind, at, *_) in (dtype.fields or {name or "time": (dtype, 0)}).items()
        if kind.kind in "fiumM"
    ], description
