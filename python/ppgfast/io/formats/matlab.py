"""MATLAB files up to version 7. Version 7.3 is HDF5.

`scipy.io.loadmat` can only load a variable whole. A variable is a short header and then its values
as they lie in memory, so here the headers are walked and the values left where they are.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.contents import Column, Contents
from ppgfast.io.formats.variables import signals_among, stored_columns
from ppgfast.io.storage import BinaryFile, TemporaryFile

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_CELL, _STRUCT, _NUMERIC = 1, 2, range(6, 16)
_COMPLEX_OR_LOGICAL = 0x0A00
_PIECE_BYTES = 1 << 20
_DEEPEST = 8


@dataclass(frozen=True)
class _Element:
    """A tagged run of bytes, which may hold further ones."""

    file: BinaryFile
    order: str  # "<" or ">"
    kind: int
    offset: int
    size: int

    def data(self) -> bytes:
        return self.file.values(self.offset, self.size, np.uint8).tobytes()

    def integers(self) -> list[int]:
        return [value for (value,) in struct.iter_unpack(f"{self.order}i", self.data())]

    def parts(self) -> Iterator["_Element"]:
        at, end = self.offset, self.offset + self.size
        while at + 8 <= end:
            kind, size = self.file.values(at, 2, f"{self.order}u4").tolist()
            if kind >> 16:  # up to four bytes share the eight of their tag
                yield _Element(self.file, self.order, kind & 0xFFFF, at + 4, min(kind >> 16, 4))
                at += 8
                continue
            if at + 8 + size > end or not kind:
                raise FormatError(f"{self.file.name} is damaged or cut short. Copy it again.")
            yield _Element(self.file, self.order, kind, at + 8, size)
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def read_matlab(file: BinaryFile, progress: Progress) -> Contents:
    """The arrays of numbers, also within structures and cells, under names such as `data.ppg`."""
    mark = file.rewound().read(_HEADER_BYTES)[_HEADER_BYTES - 2 :]
    if mark not in (b"IM", b"MI"):
        return Contents(signals_among(_version_4(file), file.name))
    order = "<" if mark == b"IM" else ">"
    unpacked = TemporaryFile(file.name)
    columns: list[Column] = []
    for element in _Element(file, order, 0, _HEADER_BYTES, file.size - _HEADER_BYTES).parts():
        matrices = _inflate(element, unpacked).parts() if element.kind == _COMPRESSED else [element]
        for matrix in matrices:
            columns += _columns(matrix, "", 0)
        limits.check_columns(len(columns), file.name)
        progress((element.offset + element.size) / file.size)
    if not columns:
        raise FormatError(
            f"{file.name} holds no array of real numbers. Only MATLAB can read a table or another "
            "object: save its columns as plain variables, or use writetable."
        )
    return Contents(signals_among(columns, file.name))


def _columns(matrix: _Element, name: str, depth: int) -> list[Column]:
    if matrix.kind != _MATRIX or not matrix.size or depth > _DEEPEST:
        return []
    parts = matrix.parts()
    flags = next(parts).integers()[0]
    kind = flags & 0xFF
    if kind not in (_CELL, _STRUCT, *_NUMERIC) or flags & _COMPLEX_OR_LOGICAL:
        return []
    shape, own_name = next(parts).integers(), next(parts).data().decode("latin-1")
    if not (name := name or own_name) or min(shape) < 1:  # MATLAB's own store has no name
        return []
    if kind in _NUMERIC:
        values = next(parts)
        dtype = np.dtype(matrix.order + _TYPES[values.kind])  # whole doubles are stored as integers
        if math.prod(shape) * dtype.itemsize != values.size:
            raise ValueError(f"the size of {name} does not match its shape")
        return stored_columns(name, matrix.file, values.offset, shape, dtype, fortran=True)

    fields = [""]
    if kind == _STRUCT:
        width, text = next(parts).integers()[0], next(parts).data().decode("latin-1")
        fields = ["." + text[at:][:width].partition("\0")[0] for at in range(0, len(text), width)]
    if math.prod(shape) > limits.COLUMNS:
        return []  # a list of events or labels
    columns: list[Column] = []
    for index, part in enumerate(parts):
        item, field = divmod(index, len(fields))
        number = f".{item}" if math.prod(shape) > 1 else ""
        columns += _columns(part, name + number + fields[field], depth + 1)
    return columns


def _inflate(element: _Element, into: TemporaryFile) -> _Element:
    inflater, start = zlib.decompressobj(), into.size
    for done in range(0, element.size, _PIECE_BYTES):
        size = min(_PIECE_BYTES, element.size - done)
        packed = element.file.values(element.offset + done, size, np.uint8).tobytes()
        while piece := inflater.decompress(packed, _PIECE_BYTES):
            packed = inflater.unconsumed_tail
            consumed = element.offset + done + size - len(packed)
            limits.check_expansion(into.append(piece) + len(piece), consumed, into.name)
    return _Element(into, element.order, 0, start, into.size - start)


def _version_4(file: BinaryFile) -> list[Column]:
    """The format of before 1996, which PhysioNet and some instruments still write."""
    columns, at = [], 0
    while at < file.size:
        head = file.values(at, min(20, file.size - at), np.uint8).tobytes().ljust(20, b"\xff")
        order = "<" if head[2:4] == b"\0\0" and head[1] < 3 else ">"
        code, rows, across, imaginary, letters = struct.unpack(f"{order}5I", head)
        precision, kind = divmod(code % 1000, 10)
        if code >= 2000 or precision > 5 or not 0 < letters <= min(256, file.size - at - 20):
            raise FormatError(f"{file.name} is cut short, or is no MATLAB file. Save it again.")
        dtype = np.dtype(order + ("f8", "f4", "i4", "i2", "u2", "u1")[precision])
        name = file.values(at + 20, letters - 1, np.uint8).tobytes().decode("latin-1")
        at += 20 + letters
        if not kind and not imaginary:
            columns += stored_columns(name, file, at, (rows, across), dtype, fortran=True)
        at += rows * across * dtype.itemsize * (2 if imaginary else 1)
    return columns
