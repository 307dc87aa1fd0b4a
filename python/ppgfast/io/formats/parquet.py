"""Parquet tables, which are decoded once into a spool."""

import json
import math
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
from pyarrow import parquet, types

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError
from ppgfast.io import limits, names
from ppgfast.io.contents import Column, Contents
from ppgfast.io.formats.variables import as_floats
from ppgfast.io.storage import BinaryFile, Spool
from ppgfast.io.text.clock import Clock

_BATCH_VALUES = 1 << 19
_BUFFER_BYTES = 1 << 20
_TICKS_PER_S = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


class _Ticks:
    """Reads a column of Arrow's time stamps or durations, as `Clock` reads one of text."""

    def __init__(self, kind: pa.DataType) -> None:
        self._kind = kind
        self._first: int | None = None
        self.origin: datetime | None = None

    def seconds(self, cells: pa.Array) -> FloatArray:
        ticks = cells.cast(pa.int32() if types.is_time32(self._kind) else pa.int64())
        per_second = _TICKS_PER_S[self._kind.unit]
        if self._first is None and len(known := ticks.drop_null()):
            self._first = first = known[0].as_py()
            if types.is_timestamp(self._kind):
                epoch = datetime(1970, 1, 1, tzinfo=UTC if self._kind.tz else None)
                self.origin = epoch + timedelta(microseconds=first * 10**6 // per_second)
        elapsed = np.asarray(ticks.fill_null(0), np.int64) - (self._first or 0)
        return np.where(np.asarray(ticks.is_valid()), elapsed / per_second, np.nan)


def read_parquet(file: BinaryFile, progress: Progress) -> Contents:
    """The columns of numbers and times. The table's metadata may state the rate."""
    table = parquet.ParquetFile(file.rewound(), buffer_size=_BUFFER_BYTES, pre_buffer=False)
    schema, rows = table.schema_arrow, table.metadata.num_rows
    limits.check_columns(len(schema), file.name)
    limits.check_expansion(rows * 2, file.size, file.name)  # as 16-bit samples
    clocks = {field.name: clock for field in schema if (clock := _clock(field))}
    wanted = [field.name for field in schema if field.name in clocks or _is_number(field.type)]
    if not wanted:
        raise FormatError(f"{file.name} has no column of numbers. Save a row for each sample.")

    spool = Spool()
    size = max(1, _BATCH_VALUES // len(wanted))
    for batch in table.iter_batches(size, columns=wanted, use_threads=False):
        spool.append(
            [
                clocks[name].seconds(batch[name]) if name in clocks else _floats(batch[name])
                for name in wanted
            ]
        )
        progress(spool.length / max(rows, 1))
    columns = [
        Column(
            "index" if name.startswith("__index_level") else name,
            spool.reader(index),
            spool.length,
            is_clock=name in clocks,
            origin=clocks[name].origin if name in clocks else None,
        )
        for index, name in enumerate(wanted)
    ]
    return Contents(columns, _stated_rate(schema.metadata or {}))


def _is_number(kind: pa.DataType) -> bool:
    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind))


def _clock(field: pa.Field) -> Clock | _Ticks | None:
    kind = field.type
    if types.is_timestamp(kind) or types.is_duration(kind) or types.is_time(kind):
        return _Ticks(kind)
    is_text = types.is_string(kind) or types.is_large_string(kind)
    return Clock() if is_text and names.is_time(field.name) else None


def _floats(values: pa.Array) -> FloatArray:
    if not types.is_floating(values.type):
        values = values.cast(pa.float64(), safe=False)
    return as_floats(values.to_numpy(zero_copy_only=False))


def _stated_rate(metadata: dict[bytes, bytes]) -> float | None:
    entries = {key.decode(errors="replace"): value for key, value in metadata.items()}
    with suppress(ValueError, TypeError, KeyError, AttributeError):
        entries |= json.loads(entries["pandas"]).get("attributes", {})  # DataFrame.attrs
    with suppress(ValueError, TypeError, KeyError):
        entries |= json.loads(entries["PANDAS_ATTRS"])
    for key in filter(names.is_rate_field, entries):
        with suppress(ValueError, TypeError):
            if 0 < (rate := float(entries[key])) < math.inf:
                return rate
    return None
