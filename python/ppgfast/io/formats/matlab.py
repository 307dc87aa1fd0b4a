"""MATLAB files up to version 7. Version 7.3 is HDF5, and version 4 is left to SciPy.

`scipy.io.loadmat` can only load a variable whole. A variable is a short header and then its values
as they lie in memory, so here the headers are walked and the values left where they are.
"""

import math
import struct
import warnings
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError, PpgfastError
from ppgfast.io import archive, limits
from ppgfast.io.contents import Contents
from ppgfast.io.formats.variables import SETTING_VALUES, Path, empty, label_matrices, stored_signals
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
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_CHARACTERS = _TYPES | {16: "u1", 17: "u2", 18: "u4"}  # with UTF-8, UTF-16 and UTF-32
_COMPLEX_OR_LOGICAL = 0x0A00
_DEEPEST = 8
_LONGEST_SHAPE = 256  # in bytes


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
        if self.size % 4 or not 0 < self.size <= _LONGEST_SHAPE:
            raise _damaged(self.file)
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
                raise _damaged(self.file)
            yield _Element(self.file, self.order, kind, at + 8, size)
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def read_matlab(file: BinaryFile, progress: Progress) -> Contents:
    """The arrays of numbers, also within structures and cells, under names such as `data.ppg`."""
    mark = file.rewound().read(_HEADER_BYTES)[_HEADER_BYTES - 2 :]
    contents = Contents([])
    try:
        if mark in (b"IM", b"MI"):
            _read_version_5(file, "<" if mark == b"IM" else ">", contents, progress)
        else:
            _read_version_4(file, contents)
    except zlib.error as error:
        raise _damaged(file) from error
    if not contents.signals:
        raise FormatError(
            f"{file.name} holds no array of real numbers. Only MATLAB can read a table or another "
            "object: save its columns as plain variables, or use writetable."
        )
    label_matrices(contents)
    return contents


def _damaged(file: BinaryFile) -> FormatError:
    return FormatError(f"{file.name} is damaged or cut short. Copy it again.")


def _read_version_5(file: BinaryFile, order: str, into: Contents, progress: Progress) -> None:
    unpacked = TemporaryFile(file.name)
    for element in _Element(file, order, 0, _HEADER_BYTES, file.size - _HEADER_BYTES).parts():
        matrices: Iterable[_Element] = [element]
        if element.kind == _COMPRESSED:
            start = unpacked.size
            archive.inflate(file, element.offset, element.size, unpacked)
            matrices = _Element(unpacked, order, 0, start, unpacked.size - start).parts()
        for matrix in matrices:
            _add_variable(matrix, (), into, 0)
        progress((element.offset + element.size) / file.size)


def _add_variable(matrix: _Element, path: Path, into: Contents, depth: int) -> None:
    if matrix.kind != _MATRIX or depth > _DEEPEST:
        return
    if not matrix.size:
        into.signals += [empty(path)] if path else []
        return
    parts = matrix.parts()

    def following() -> _Element:
        if (part := next(parts, None)) is None:
            raise _damaged(matrix.file)
        return part

    flags = following().integers()[0]
    kind = flags & 0xFF
    if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or flags & _COMPLEX_OR_LOGICAL:
        return
    shape, own_name = following().integers(), following().data().decode("latin-1")
    path = path or (own_name,)
    count = math.prod(shape)
    if not path[0] or min(shape) < 0:  # MATLAB's own store has no name
        return
    if kind == _CHAR:
        _add_text(following(), path, shape, into)
    elif not count:
        into.signals.append(empty(path))
    elif kind in _NUMERIC:
        _add_numbers(following(), path, shape, into)
    elif count <= limits.COLUMNS:  # a longer one is a list of events or labels
        fields: list[Path] = [()]
        if kind == _STRUCT:
            width, text = max(1, following().integers()[0]), following().data().decode("latin-1")
            fields = [
                (text[at : at + width].partition("\0")[0],) for at in range(0, len(text), width)
            ]
        for index, part in enumerate(parts if fields else ()):
            item, field = divmod(index, len(fields))
            _add_variable(part, path + (str(item),) * (count > 1) + fields[field], into, depth + 1)
    limits.check_columns(len(into.signals), matrix.file.name)


def _add_numbers(values: _Element, path: Path, shape: list[int], into: Contents) -> None:
    code = _TYPES.get(values.kind)  # whole doubles may be stored as integers
    if (
        not code
        or math.prod(shape) * (dtype := np.dtype(values.order + code)).itemsize != values.size
    ):
        raise _damaged(values.file)
    into.signals += stored_signals(path, values.file, values.offset, shape, dtype, fortran=True)
    if len(path) == 1 and len(shape) == 2 and math.prod(shape) <= SETTING_VALUES:
        into.settings[path[0]] = np.frombuffer(values.data(), dtype).reshape(shape, order="F")


def _add_text(values: _Element, path: Path, shape: list[int], into: Contents) -> None:
    """A matrix of characters has a text in each row."""
    if values.kind not in _CHARACTERS or len(shape) != 2 or not 0 < values.size <= SETTING_VALUES:
        return
    dtype = np.dtype(values.order + _CHARACTERS[values.kind])
    if dtype.itemsize == 1:
        letters = values.data().decode("utf-8" if values.kind == 16 else "latin-1", "replace")
    else:
        codes = np.frombuffer(values.data(), dtype, values.size // dtype.itemsize).tolist()
        letters = "".join(chr(int(code)) if 0 <= code < 0xD800 else "?" for code in codes)
    if len(letters) == math.prod(shape):
        into.settings[".".join(path)] = np.array(
            [letters[row :: shape[0]].strip() for row in range(shape[0])]
        )


def _read_version_4(file: BinaryFile, into: Contents) -> None:
    """The format of before 1996, which PhysioNet and LabChart write. A variable is loaded whole."""
    from scipy.io import loadmat, whosmat

    copy = TemporaryFile(file.name)
    rewound: Any = file.rewound  # SciPy takes an open file, though its stubs say otherwise
    try:
        with warnings.catch_warnings(action="error"):
            listed = whosmat(rewound())
            limits.check_columns(len(listed), file.name)
            for name, shape, kind in listed:
                if kind != "sparse" and not 0 <= math.prod(shape) <= file.size:
                    raise _damaged(file)
                if kind != "sparse":
                    _add_loaded(name, loadmat(rewound(), variable_names=[name])[name], copy, into)
    except PpgfastError:
        raise
    except Exception as error:  # SciPy raises errors of every kind on a damaged file
        raise FormatError(
            f"{file.name} is cut short, or is no MATLAB file. Save it again."
        ) from error


def _add_loaded(name: str, values: NDArray[Any], copy: TemporaryFile, into: Contents) -> None:
    if values.size <= SETTING_VALUES:
        into.settings[name] = np.char.strip(values) if values.dtype.kind == "U" else values
    if values.dtype.kind in "fiu":
        offset = copy.append(values.ravel("F").data) if values.size else 0
        into.signals += stored_signals(
            (name,), copy, offset, values.shape, values.dtype, fortran=True
        )
