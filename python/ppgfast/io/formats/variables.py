"""Arrays of any shape as columns, for the formats that store named variables."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast._base.errors import FormatError
from ppgfast.io import limits, names
from ppgfast.io.contents import Column
from ppgfast.io.storage import BinaryFile

# A shorter variable beside a longer one is a setting, such as a list of gains, and no signal.
_SHORTEST_SIGNAL = 16


def as_floats(values: NDArray[Any]) -> FloatArray:
    """float32 for float32 and float16, and float64 for every other type."""
    narrow = values.dtype.kind == "f" and values.itemsize <= 4
    with np.errstate(invalid="ignore", over="ignore"):
        return np.ascontiguousarray(values, np.float32 if narrow else np.float64)


def split_channels(
    name: str, shape: Sequence[int], source: str, reader: Callable[[int], Reader]
) -> list[Column]:
    """The channels of an array whose longest axis is time. `reader` opens one by its number."""
    sizes = [size for size in shape if size != 1] or [1]
    if len(sizes) > 2 or not math.prod(sizes):
        return []
    length = max(sizes)
    count = math.prod(sizes) // length
    limits.check_columns(count, source)
    if count == 1:
        return [Column(name or "ppg", reader(0), length)]
    labels = (f"{name}.{index}" if name else str(index) for index in range(count))
    return [Column(label, reader(index), length) for index, label in enumerate(labels)]


def stored_columns(
    name: str,
    file: BinaryFile,
    offset: int,
    shape: Sequence[int],
    dtype: np.dtype[Any],
    *,
    fortran: bool,
) -> list[Column]:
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

    return split_channels(name, sizes, file.name, lambda channel: partial(read, channel))


def signals_among(columns: list[Column], source: str) -> list[Column]:
    """Drop the settings that are saved beside signals, once the rates among them are applied.

    A rate within a structure, such as `ecg.fs`, holds for that structure. One at the top is kept.
    """
    limits.check_columns(len(columns), source)
    shortest = min(_SHORTEST_SIGNAL, max((column.length for column in columns), default=0))
    rates = [column for column in columns if names.is_rate_field(column.name.rpartition(".")[2])]
    signals = [column for column in columns if column.length >= shortest and column not in rates]
    for rate in sorted(rates, key=lambda column: len(column.name)):
        scope, fs = rate.name.rpartition(".")[0], float(rate.read(0, 1)[0])
        within = [signal for signal in signals if signal.name.startswith(f"{scope}.")]
        for signal in within:
            signal.fs = fs if 0 < fs < math.inf else None
        if not within:
            signals.append(rate)
    return signals
