"""HDF5 files, which MATLAB's version 7.3 files are."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ppgfast._base.blocks import Progress
from ppgfast.io import limits, names
from ppgfast.io.contents import Column, Contents
from ppgfast.io.extras import import_extra
from ppgfast.io.formats.variables import signals_among, stored_columns
from ppgfast.io.storage import BinaryFile, TemporaryFile

_PIECE_VALUES = 1 << 20
_DEEPEST = 8


def read_hdf5(file: BinaryFile, progress: Progress) -> Contents:
    """The datasets of numbers, under names such as `data.ppg`.

    They are copied to a temporary file, because an open HDF5 file does not survive a fork.
    """
    h5py = import_extra("h5py", file.name)
    copy = TemporaryFile(file.name)
    columns: list[Column] = []
    with h5py.File(file.rewound(), "r") as root:
        datasets = list(_datasets(h5py, root, (), None, {root.id}))
        limits.check_columns(len(datasets), file.name)
        limits.check_expansion(sum(data.nbytes for _, data, _ in datasets), file.size, file.name)
        for index, (name, dataset, fs) in enumerate(datasets):
            for field in dataset.dtype.names or [None]:
                label = f"{name}.{field}" if field else name
                for column in _copied(dataset, field, label, copy):
                    column.fs = fs
                    columns.append(column)
            progress((index + 1) / len(datasets))
    return Contents(signals_among(columns, file.name))


def _datasets(
    h5py: Any, node: Any, path: tuple[str, ...], fs: float | None, seen: set[Any]
) -> Iterator[tuple[str, Any, float | None]]:
    """Each dataset from `node` down, with the rate that the nearest attribute states."""
    fs = _stated_rate(node) or fs
    if isinstance(node, h5py.Group):
        keys = [key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink)]
        children = [((key,), node[key]) for key in keys if not key.startswith("#")]
    elif not isinstance(node, h5py.Dataset) or node.shape is None:
        return
    elif h5py.check_ref_dtype(node.dtype) and node.size <= limits.COLUMNS:  # a MATLAB cell
        targets = [node.file[reference] for reference in np.ravel(node[()]) if reference]
        children = [((str(at),) * (node.size > 1), target) for at, target in enumerate(targets)]
    else:
        is_text = node.attrs.get("MATLAB_class") in (b"char", b"logical", "char", "logical")
        is_object = "MATLAB_empty" in node.attrs or "MATLAB_object_decode" in node.attrs
        if node.ndim <= 2 and node.size and not (is_text or is_object):
            yield ".".join(path), node, fs
        return
    for key, child in children:
        if child.id not in seen and len(path) < _DEEPEST:
            seen.add(child.id)
            yield from _datasets(h5py, child, path + key, fs, seen)


def _stated_rate(node: Any) -> float | None:
    for key in filter(names.is_rate_field, node.attrs):
        value = np.ravel(node.attrs[key])
        if value.size == 1 and value.dtype.kind in "fiu" and 0 < value[0] < math.inf:
            return float(value[0])
    return None


def _copied(dataset: Any, field: str | None, name: str, into: TemporaryFile) -> list[Column]:
    dtype = dataset.dtype[field] if field else dataset.dtype
    if dtype.kind not in "fiu":
        return []
    values, shape, offset = dataset.fields(field) if field else dataset, dataset.shape, into.size
    if len(shape) == 2 and shape[1] > _PIECE_VALUES:
        starts = range(0, shape[1], _PIECE_VALUES)
        pieces: list[Any] = [
            np.s_[n, at : at + _PIECE_VALUES] for n in range(shape[0]) for at in starts
        ]
    elif shape:
        step = _PIECE_VALUES // math.prod(shape[1:])
        pieces = [np.s_[at : at + step] for at in range(0, shape[0], step)]
    else:
        pieces = [()]
    for piece in pieces:
        into.append(np.asarray(values[piece], dtype).tobytes())
    return stored_columns(name, into, offset, shape, dtype, fortran=False)
