"""Parquet tables, which are decoded once into a spool."""

import json
import math
from contextlib import suppress
from typing import Any

import numpy as np
from pyarrow import parquet

from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError
from ppgfast.io import limits, names
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.formats.tables import Rows
from ppgfast.io.formats.variables import constant
from ppgfast.io.storage import BinaryFile, Scratch

_BATCH_VALUES = 1 << 19
_BUFFER_BYTES = 1 << 20


def read_parquet(file: BinaryFile, progress: Progress) -> Contents:
    """The columns of numbers and times. The table's metadata may state the rate."""
    table = parquet.ParquetFile(file.rewound(), buffer_size=_BUFFER_BYTES, pre_buffer=False)
    schema, length = table.schema_arrow, table.metadata.num_rows
    limits.check_columns(table.metadata.num_columns, file.name)
    limits.check_expansion(length * 2, file.size, file.name)  # as 16-bit samples

    rows = Rows(file.name, Scratch())
    size = max(1, _BATCH_VALUES // max(1, _values_per_row(table.metadata)))
    for batch in table.iter_batches(size, use_threads=False):
        labels = [
            "index" if name.startswith("__index_level") else name for name in batch.schema.names
        ]
        rows.add(batch.rename_columns(labels).to_struct_array())
        progress(rows.length / max(length, 1))
    if not (signals := rows.signals()):
        raise FormatError(f"{file.name} has no column of numbers. Save a row for each sample.")

    entries = {
        key.decode(errors="replace"): value for key, value in (schema.metadata or {}).items()
    }
    with suppress(ValueError, TypeError, KeyError, AttributeError):
        pandas = json.loads(entries["pandas"])
        entries |= pandas.get("attributes", {})  # DataFrame.attrs
        signals += [_range(one, length) for one in pandas["index_columns"] if _is_named_range(one)]
    with suppress(ValueError, TypeError, KeyError):
        entries |= json.loads(entries["PANDAS_ATTRS"])
    for key, value in entries.items():
        with suppress(ValueError, TypeError):
            if names.rate_subject(key) is not None and 0 < float(value) < math.inf:
                signals.append(constant((key,), float(value)))
    return Contents(signals, is_table=True, timezone=rows.timezone)


def _values_per_row(metadata: Any) -> int:
    """More than the columns, if some hold lists."""
    if not metadata.num_row_groups or not (group := metadata.row_group(0)).num_rows:
        return 1
    return int(
        sum(group.column(at).num_values for at in range(group.num_columns)) // group.num_rows
    )


def _is_named_range(index: Any) -> bool:
    return isinstance(index, dict) and index.get("kind") == "range" and bool(index.get("name"))


def _range(index: dict[str, Any], length: int) -> Signal:
    """Pandas stores an index of even steps in the metadata alone."""
    first, step = float(index["start"]), float(index["step"])
    return Signal(
        str(index["name"]),
        lambda start, stop: first + step * np.arange(start, stop, dtype=np.float64),
        length,
    )
