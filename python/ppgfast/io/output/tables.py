"""Writes a table as CSV or Parquet, quickly and in bounded memory."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ppgfast._engine.ahead import map_ahead
from ppgfast.io.output.files import StrPath

if TYPE_CHECKING:
    import pandas as pd

TABLE_FORMATS = ("csv", "parquet")

# Text that a spreadsheet would run as a formula. Text that already starts with the guarding
# apostrophe gets another, so that `restore_text` can tell the two apart.
_FORMULA = re.compile(r"\s*[-=+@]|['\t\r]")

# Python keeps each byte of a name that it cannot decode as a surrogate, which UTF-8 cannot hold.
_STRAY_BYTE = re.compile(r"[\ud800-\udfff]")

# Cells turned into text at a time, and by how many threads at most. Both bound the memory.
_CSV_CELLS = 250_000
_CSV_PIECES_AT_ONCE = 16
_CSV_THREADS = 4
# The cells in a row group of Parquet, which is held in memory as it is written.
_PARQUET_CELLS = 1_000_000


def write_csv(table: "pd.DataFrame", path: StrPath) -> None:
    """Write `table` without its index, as UTF-8, with every digit and an empty cell for NaN.

    Text that a spreadsheet would run as a formula, in a cell or a heading, gets an apostrophe.
    """
    _write_csv_parts([table], Path(path))


def write_table(table: "pd.DataFrame", path: Path) -> None:
    """Write `table` in the one of `TABLE_FORMATS` that the ending of `path` names."""
    write_parts([table], path)


def write_parts(parts: Iterable["pd.DataFrame"], path: Path) -> None:
    """`write_table` for one or more tables with the same columns, each below the last."""
    is_parquet = path.suffix.lower() == ".parquet"
    (_write_parquet_parts if is_parquet else _write_csv_parts)(parts, path)


def _write_csv_parts(parts: Iterable["pd.DataFrame"], path: Path) -> None:
    with path.open("wb") as stream:
        for number, table in enumerate(parts):
            if number == 0:
                stream.write((",".join(_heading(name) for name in table.columns) + "\n").encode())
            rows = max(1, _CSV_CELLS // max(1, table.shape[1]))
            stream.writelines(map_ahead(_lines, _pieces(table, rows), _CSV_THREADS))


def _write_parquet_parts(parts: Iterable["pd.DataFrame"], path: Path) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    with ExitStack() as stack:
        stream = stack.enter_context(path.open("wb"))  # Arrow opens no path that is not UTF-8
        writer = None
        for table in parts:
            rows, names = (
                max(1, _PARQUET_CELLS // max(1, table.shape[1])),
                [*map(str, table.columns)],
            )
            for start in range(0, max(len(table), 1), rows):
                columns = table.iloc[start : start + rows].items()
                group = pa.table([_cells(column, _unguarded) for _, column in columns], names)
                # A dictionary suits only text: measured numbers hardly ever repeat.
                texts = [field.name for field in group.schema if field.type == pa.string()]
                writer = writer or stack.enter_context(
                    parquet.ParquetWriter(stream, group.schema, use_dictionary=texts)
                )
                writer.write_table(group)


def restore_text(cell: str) -> str:
    """The text that `write_csv` was given for `cell`."""
    return cell.removeprefix("'")


def encodable(text: str) -> str:
    r"""`text` with the bytes of a file's name that are not UTF-8 spelled out, as in `caf\xe9`."""
    return _STRAY_BYTE.sub(lambda stray: f"\\x{ord(stray[0]) & 0xFF:02x}", text)


def _unguarded(value: object) -> str:
    return encodable(str(value))


def _guarded(value: object) -> str:
    text = _unguarded(value)
    return f"'{text}" if _FORMULA.match(text) else text


def _heading(name: object) -> str:
    text = _guarded(name)
    return text if re.fullmatch(r"[\w.]+", text) else '"' + text.replace('"', '""') + '"'


def _pieces(table: "pd.DataFrame", rows: int) -> Iterator[list[Any]]:
    """The columns for Arrow, `rows` at a time. pandas is slow to cut, so it cuts many at once."""
    for start in range(0, len(table), _CSV_PIECES_AT_ONCE * rows):
        part = table.iloc[start : start + _CSV_PIECES_AT_ONCE * rows]
        columns = [_cells(column) for _, column in part.items()]
        for first in range(0, len(part), rows):
            yield [column.slice(first, rows) for column in columns]


def _cells(column: "pd.Series[Any]", as_text: Callable[[object], str] = _guarded) -> Any:
    import pandas as pd
    import pyarrow as pa

    column = column.infer_objects() if column.dtype == object else column
    if column.dtype.kind in "fiub":
        return pa.array(column, from_pandas=True)
    codes, values = pd.factorize(column)
    texts = pa.array([as_text(value) for value in values], pa.string())
    return texts.take(pa.array(codes, mask=codes < 0))


def _lines(columns: list[Any]) -> Any:
    import pyarrow as pa
    from pyarrow import csv

    pool = pa.system_memory_pool()  # it reuses what NumPy has freed, which Arrow's own cannot
    text = pa.BufferOutputStream(pool)
    table = pa.table(columns, names=[""] * len(columns))
    csv.write_csv(table, text, csv.WriteOptions(include_header=False), memory_pool=pool)
    return text.getvalue()
