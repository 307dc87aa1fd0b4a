"""HDF5 files, which MATLAB's version 7.3 files and NetCDF-4 files are."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import Any

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress
from ppgfast.io import limits, names
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.extras import import_extra
from ppgfast.io.formats import pandas_hdf5
from ppgfast.io.formats.variables import Path, constant, empty, stored_signals
from ppgfast.io.storage import BinaryFile, TemporaryFile

_PIECE_VALUES = 1 << 20
_DEEPEST = 8


def read_hdf5(file: BinaryFile, progress: Progress) -> Contents:
    """The datasets of numbers, under names such as `data.ppg`.

    They are copied to a temporary file, because an open HDF5 file does not survive a fork.
    """
    h5py = import_extra("h5py", file.name)
    copier, contents = _Copier(file), Contents([])
    with h5py.File(file.rewound(), "r") as root:
        nodes = list(islice(_nodes(h5py, root, (), (), set()), 4 * limits.COLUMNS))
        limits.check_columns(sum(isinstance(node, h5py.Dataset) for *_, node in nodes), file.name)
        for index, (name, path, node) in enumerate(nodes):
            contents.signals += _stated_rates(path, node)
            if isinstance(node, h5py.Dataset):
                signals = copier.signals(path, node)
            elif "pandas_type" in node.attrs:
                columns, contents.timezone = pandas_hdf5.columns_of(node, copier.columns)
                is_alone = sum("pandas_type" in other.attrs for *_, other in nodes) == 1
                name = () if is_alone else name
                signals = [replace(one, nesting=(*path, one.name)) for one in columns]
            else:
                continue
            for signal in signals:
                signal.name = ".".join((*name, *signal.path[len(path) :]))
            contents.signals += signals
            limits.check_columns(len(contents.signals), file.name)
            progress((index + 1) / len(nodes))
    return contents


def _nodes(
    h5py: Any, node: Any, name: Path, path: Path, seen: set[Any]
) -> Iterator[tuple[Path, Path, Any]]:
    """Each group and dataset from `node` down, with its name and its nesting.

    The two differ in an array of structures, which MATLAB stores by field and then by number.
    """
    if len(path) > _DEEPEST or not isinstance(node, h5py.Group | h5py.Dataset) or node.id in seen:
        return
    if isinstance(node, h5py.Group):
        seen.add(node.id)
        yield name, path, node
        for key in node if "pandas_type" not in node.attrs else ():
            if not key.startswith("#") and not isinstance(
                node.get(key, getlink=True), h5py.ExternalLink
            ):
                yield from _nodes(h5py, node.get(key), (*name, key), (*path, key), seen)
    elif not h5py.check_ref_dtype(node.dtype):
        yield name, path, node
    elif node.shape is not None and node.size <= limits.COLUMNS:
        seen.add(node.id)
        is_field = "MATLAB_class" not in node.attrs and "MATLAB_class" in node.parent.attrs
        for at, reference in enumerate(np.ravel(node[()])):
            number = (str(at),) * (node.size > 1)
            within = (*path[:-1], *number, path[-1]) if is_field else path + number
            yield from _nodes(
                h5py, node.file[reference] if reference else None, name + number, within, seen
            )


def _stated_rates(path: Path, node: Any) -> list[Signal]:
    """An attribute holds for its dataset or group. Neurodata Without Borders has one of its own."""
    keys = {key: (*path, key) for key in node.attrs if names.rate_subject(key) is not None}
    if path[-1:] == ("starting_time",) and "rate" in node.attrs:
        keys["rate"] = (*path[:-1], "fs")
    rates = ((place, _number(node, key)) for key, place in keys.items())
    return [constant(place, rate) for place, rate in rates if rate]


def _number(node: Any, key: str) -> float | None:
    with suppress(ValueError, TypeError, OSError):
        if (value := np.ravel(node.attrs.get(key, []))).size == 1:
            return float(value[0])
    return None


def _text(node: Any, key: str) -> str | None:
    value = node.attrs.get(key)
    return (
        value.decode(errors="replace")
        if isinstance(value, bytes)
        else value
        if isinstance(value, str)
        else None
    )


class _Copier:
    """Copies datasets into one temporary file, each once."""

    def __init__(self, file: BinaryFile) -> None:
        self._packed, self._copy = file.size, TemporaryFile(file.name)
        self._offsets: dict[tuple[Any, str | None], int] = {}

    def signals(self, path: Path, dataset: Any) -> list[Signal]:
        """The signals of a dataset, with the attributes of the CF conventions applied."""
        if dataset.shape is None or "MATLAB_empty" in dataset.attrs or not dataset.size:
            return [empty(path)]
        if (
            _text(dataset, "MATLAB_class") in ("char", "logical")
            or "MATLAB_object_decode" in dataset.attrs
        ):
            return []
        fields = dataset.dtype.names or [None]
        stored = (self.columns(dataset, one, (*path, one) if one else path) for one in fields)
        return [_by_conventions(signal, dataset) for signals in stored for signal in signals]

    def columns(self, dataset: Any, field: str | None, path: Path = ()) -> list[Signal]:
        """The plain values of a dataset, or of one of its fields."""
        dtype = dataset.dtype[field] if field else dataset.dtype
        if dtype.base.kind not in "fiu" or dataset.ndim > 2 or not dataset.size:
            return []
        if (dataset.id, field) not in self._offsets:
            self._offsets[dataset.id, field] = self._copy.size
            size = self._copy.size + dataset.size * dtype.itemsize
            limits.check_expansion(size, self._packed, self._copy.name)
            values = dataset.fields(field) if field else dataset
            for piece in _pieces(dataset.shape):
                self._copy.append(np.asarray(values[piece], dtype.base).tobytes())
        offset, shape = self._offsets[dataset.id, field], dataset.shape + dtype.shape
        return stored_signals(path, self._copy, offset, shape, dtype.base, fortran=False)


def _pieces(shape: tuple[int, ...]) -> list[Any]:
    if len(shape) == 2 and shape[1] > _PIECE_VALUES:
        starts = range(0, shape[1], _PIECE_VALUES)
        return [np.s_[n, at : at + _PIECE_VALUES] for n in range(shape[0]) for at in starts]
    if not shape:
        return [()]
    step = _PIECE_VALUES // math.prod(shape[1:])
    return [np.s_[at : at + step] for at in range(0, shape[0], step)]


def _by_conventions(signal: Signal, dataset: Any) -> Signal:
    marks = [_number(dataset, key) for key in ("_FillValue", "missing_value")]
    if invalid := [mark for mark in marks if mark is not None]:
        stored = signal.read

        def read(start: int, stop: int) -> FloatArray:
            values = stored(start, stop)
            values[np.isin(values, np.array(invalid, values.dtype))] = np.nan
            return values

        signal.read = read
    gain, offset = _number(dataset, "scale_factor"), _number(dataset, "add_offset")
    if gain or offset:
        signal = signal.scaled(gain or 1.0, offset or 0.0)
    signal.unit = _text(dataset, "units") or _text(dataset, "unit")
    if dated := re.fullmatch(r"(\w+) since (.*)", signal.unit or ""):
        unit_s = names.SECONDS_PER_UNIT.get(
            names.time_unit(dated[1]) or "", 86_400.0 * (dated[1] == "days")
        )
        if unit_s:
            signal = replace(signal.scaled(unit_s), is_clock=True)
            with suppress(ValueError):
                signal.origin = datetime.fromisoformat(dated[2])
    return signal
