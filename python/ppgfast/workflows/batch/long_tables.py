"""The epochs and the periods of all recordings, each as one long table.

A worker packs its recording's tables as text, which the journal keeps beside the row. So they are
finished together, and only a few recordings' tables are ever in memory.
"""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ppgfast._base.errors import FileError
from ppgfast.io.output import encodable
from ppgfast.workflows.analyze.analysis import Analysis
from ppgfast.workflows.analyze.day.tables import empty_table
from ppgfast.workflows.batch.cohort import LONG_TABLES

# Each of `LONG_TABLES` as a compressed Arrow stream, in Base64.
Packed = dict[str, str]

_ROWS_AT_ONCE = 20_000


def pack(analysis: Analysis) -> Packed:
    """The long tables' rows for one recording."""
    packed = {}
    for name in LONG_TABLES:
        table = pa.Table.from_pandas(getattr(analysis, name), preserve_index=False)
        table, sink = table.replace_schema_metadata(), pa.BufferOutputStream()
        options = pa.ipc.IpcWriteOptions(compression="zstd")
        with pa.ipc.new_stream(sink, table.schema, options=options) as stream:
            stream.write_table(table)
        packed[name] = b64encode(sink.getvalue()).decode()
    return packed


def long_table(name: str, recordings: Iterable[tuple[Path, Packed]]) -> Iterator[pd.DataFrame]:
    """The table `name` in parts, with the column `file` first. The first part has no rows."""
    empty = empty_table(name)
    empty.insert(0, "file", empty["clock"])
    yield empty
    held, rows = [], 0
    for file, packed in recordings:
        if name in packed:
            table = pa.ipc.open_stream(b64decode(packed[name])).read_all()
            names = pa.array([encodable(str(file))] * len(table), pa.string())
            held.append(table.add_column(0, "file", names))
            rows += len(table)
        if rows >= _ROWS_AT_ONCE:
            yield _joined(held, empty)
            held, rows = [], 0
    if rows:
        yield _joined(held, empty)


def refuse_strangers(folder: Path, names: Iterable[str]) -> None:
    """Raise if a file has one of the long tables' `names`, and no batch wrote it."""
    for path in (folder / name for name in names):
        if path.exists() and not is_long_table(path):
            raise FileError(
                f"{path} is not from an earlier batch, so it is never replaced. "
                "Move it, or name another folder."
            )


def is_long_table(path: Path) -> bool:
    """Whether a file begins with the columns that a batch gives its epochs or periods."""
    from pyarrow import parquet

    try:
        with path.open("rb") as stream:
            if path.suffix == ".parquet":
                heading = ",".join(parquet.read_schema(stream).names).encode()
            else:
                heading = stream.read(100)
    except (OSError, ValueError):
        return False
    return heading.startswith((b"file,start_s,end_s,clock,", b"file,kind,label,start_s,"))


def _joined(tables: list[pa.Table], empty: pd.DataFrame) -> pd.DataFrame:
    """`tables` in the columns of `empty`. Another version may have packed more or fewer."""
    joined: pd.DataFrame = pa.concat_tables(tables, promote_options="permissive").to_pandas()
    return joined.reindex(columns=empty.columns)
