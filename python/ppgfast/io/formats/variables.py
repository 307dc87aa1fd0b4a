"""Arrays of any shape as signals, for the formats that store named variables."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.storage import BinaryFile

Path: TypeAlias = tuple[str, ...]
"""The structures around a variable, and then its name."""

SETTING_VALUES = 1 << 14
"""A variable of at most this many values is also kept whole, for a maker's module to look at."""

_LABELS = ("labels", "columns", "channels", "channel_names", "ch_names", "sig_name")


def as_floats(values: NDArray[Any]) -> FloatArray:
    """float32 for float32 and float16, and float64 for every other type."""
    narrow = values.dtype.kind == "f" and values.itemsize <= 4
    with np.errstate(invalid="ignore", over="ignore"):
        return np.ascontiguousarray(values, np.float32 if narrow else np.float64)


def constant(path: Path, value: float) -> Signal:
    """A single number, such as a rate."""
    return Signal(".".join(path), lambda start, stop: np.full(stop - start, value), 1, nesting=path)


def empty(path: Path) -> Signal:
    """A variable without values, which still shows whose the rate beside it is."""
    return Signal(".".join(path), lambda start, stop: np.empty(0), 0, nesting=path)


def label_matrices(contents: Contents) -> None:
    """Name the channels of a matrix by a list beside it, if that fits it and no other."""
    for key, labels in contents.settings.items():
        group, _, name = key.rpartition(".")
        if name not in _LABELS or labels.dtype.kind != "U":
            continue
        matrices: dict[str, list[Signal]] = {}
        for signal in contents.signals:
            if signal.matrix is not None and signal.matrix.rpartition(".")[0] == group:
                matrices.setdefault(signal.matrix, []).append(signal)
        fitting = [rows for rows in matrices.values() if len(rows) == labels.size]
        if len(fitting) == 1:
            for signal, label in zip(fitting[0], map(str, labels.flat), strict=True):
                signal.alias, signal.matrix = signal.name, None
                signal.nesting = (*signal.path[:-2], label or signal.path[-1])
                signal.name = ".".join(signal.nesting)


def _channels(
    path: Path, sizes: Sequence[int], source: str, reader: Callable[[int], Reader]
) -> list[Signal]:
    """The channels of an array whose longest axis is time. `reader` opens one by its number."""
    if not math.prod(sizes):
        return [empty(path)] if path else []
    if len(sizes) > 2:
        return []
    length, name = max(sizes), ".".join(path)
    count = math.prod(sizes) // length
    limits.check_columns(count, source)
    if count == 1:
        return [Signal(name or "ppg", reader(0), length, nesting=path)]
    paths = [(*path, str(index)) for index in range(count)]
    return [
        Signal(".".join(own), reader(index), length, nesting=own, matrix=name)
        for index, own in enumerate(paths)
    ]


def stored_signals(
    path: Path,
    file: BinaryFile,
    offset: int,
    shape: Sequence[int],
    dtype: np.dtype[Any],
    *,
    fortran: bool,
) -> list[Signal]:
    """The channels of an array of numbers that lies in `file` from byte `offset` on."""
    sizes = [size for size in (shape[::-1] if fortran else shape) if size != 1] or [1]
    needed = offset + math.prod(sizes) * dtype.itemsize
    if needed > file.size:
        raise FormatError(
            f"{file.name} is cut short: it has {file.size:,} of {needed:,} bytes. Copy it again."
        )
    width = dtype.itemsize
    interleaved = len(sizes) == 2 and (
        sizes[0] > sizes[1] or (sizes[0] == sizes[1] and not fortran)
    )

    def read(channel: int, start: int, stop: int) -> FloatArray:
        if interleaved:
            within = slice(channel * width, (channel + 1) * width)
            picked = file.field(offset, sizes[1] * width, within, start, stop)
            return as_floats(picked.view(dtype)[:, 0])
        first = offset + (channel * sizes[-1] + start) * width
        return as_floats(file.values(first, stop - start, dtype))

    return _channels(path, sizes, file.name, lambda channel: partial(read, channel))
