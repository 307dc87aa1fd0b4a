"""The files of a saved analysis."""

import json
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppgfast._base.errors import FileError, FormatError, PpgfastError
from ppgfast.io.output import reading_folder, restore_text, write_table
from ppgfast.pulse.beats.intervals import read_intervals
from ppgfast.pulse.timing.normal import normal_intervals
from ppgfast.workflows.analyze.day.tables import DAY_TABLES

# It rises when the last release could no longer read a folder, or would misread it.
FORMAT_VERSION = 2

Tables = dict[str, pd.DataFrame]

_FILE_TABLES = ("beats", "windows", "spectrum", *DAY_TABLES)
_OVERVIEW_TABLES = ("scalogram", "excerpts", "mean_pulse", "pulse_by_rate")
TABLES = (*_FILE_TABLES, *_OVERVIEW_TABLES)
_ADDED_IN_2 = (*DAY_TABLES, "pulse_by_rate")
# The key of the summary that counts each table's rows.
ROW_COUNTS = {
    "beats": "beat_count",
    "windows": "window_count",
    "epochs": "epoch_count",
    "periods": "period_count",
}

# CSV cannot tell 1.0 from 1, so `overview.npz` also holds Arrow's type for each column, by the
# kind of its NumPy type. In a folder without them, the names of the columns tell.
_ARROW_TYPES = {"f": "float64", "i": "int64", "u": "int64", "b": "bool"}
_TEXT_COLUMNS = ("reason", "label")
_FLAG_COLUMNS = ("good", "calibrated")


def write_folder(tables: Tables, summary: dict[str, Any], folder: Path, form: str) -> None:
    """Write the files into an existing folder, with the tables in the format `form`."""
    for name in _FILE_TABLES:
        write_table(tables[name], folder / f"{name}.{form}")
    overview: dict[str, Any] = {name: _records(tables[name]) for name in _OVERVIEW_TABLES}
    overview |= {f"{name}_types": _types(tables[name]) for name in _FILE_TABLES}
    np.savez(folder / "overview.npz", **overview, table_format=np.array(form))
    _write_intervals(tables["beats"], folder / "intervals.txt")
    write_summary(summary, folder)


def read_folder(folder: Path) -> tuple[Tables, dict[str, Any]]:
    """The tables that the format of `folder` has, and its summary."""
    try:
        with reading_folder(folder):
            summary = read_summary(folder)
            absent = _ADDED_IN_2 if summary["format_version"] < 2 else ()
            with (folder / "overview.npz").open("rb") as stream, np.load(stream) as overview:
                tables = {n: pd.DataFrame(overview[n]) for n in _OVERVIEW_TABLES if n not in absent}
                form = "parquet" if overview.get("table_format") == "parquet" else "csv"
                for name in (name for name in _FILE_TABLES if name not in absent):
                    types = dict(overview.get(f"{name}_types", ()))
                    tables[name] = _read_table(folder / f"{name}.{form}", types)
        for name, count in ROW_COUNTS.items():
            if name in tables and len(tables[name]) != summary.get(count, 0):
                raise ValueError(f"{name}.{form} has {len(tables[name])} of {summary[count]} rows")
        tables["beats"].attrs["polarity"] = summary["polarity"]
    except PpgfastError:
        raise
    except OSError as error:
        raise FileError(
            f"{folder} is not a whole saved analysis ({error}). "
            "Name a folder that `ppgfast analyze` or Analysis.save wrote."
        ) from error
    except (ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise FormatError(
            f"The analysis in {folder} is damaged ({error}). Analyse the recording again."
        ) from error
    return tables, summary


def write_summary(summary: dict[str, Any], folder: Path) -> None:
    """Write `summary.json` into `folder`."""
    (folder / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")


def read_summary(folder: Path) -> dict[str, Any]:
    """The summary in `folder`, if it is of a format that this version knows."""
    with reading_folder(folder):
        summary: dict[str, Any] = json.loads((folder / "summary.json").read_bytes())
    if summary["format_version"] > FORMAT_VERSION:
        raise FormatError(
            f"{folder} is in format {summary['format_version']}, and this ppgfast reads up to "
            f"{FORMAT_VERSION}. Upgrade it: pip install --upgrade ppgfast."
        )
    return summary


def _write_intervals(beats: pd.DataFrame, path: Path) -> None:
    """The intervals that the variability is measured on: one on each line, in milliseconds."""
    intervals_ms = 1000 * normal_intervals(read_intervals(beats)).interval_s
    known_ms = intervals_ms[~np.isnan(intervals_ms)].tolist()
    path.write_text("%.3f\n" * len(known_ms) % tuple(known_ms))


def _type_of(column: "pd.Series[Any]") -> str:
    return _ARROW_TYPES.get(column.infer_objects().dtype.kind, "string")


def _type_by_name(name: str) -> str:
    if name in _TEXT_COLUMNS or name.endswith("_range"):
        return "string"
    return "bool" if name in _FLAG_COLUMNS else "float64"


def _types(table: pd.DataFrame) -> NDArray[np.str_]:
    """A row for each column of `table`: its name and its type."""
    return np.array([(name, _type_of(column)) for name, column in table.items()], dtype=str)


def _records(table: pd.DataFrame) -> NDArray[Any]:
    """`table` as an array that loads without pickle."""
    arrays = [
        column.to_numpy(str if _type_of(column) == "string" else None)
        for _, column in table.items()
    ]
    fields = [(name, array.dtype) for name, array in zip(table.columns, arrays, strict=True)]
    return np.rec.fromarrays(arrays, np.dtype(fields))


def _read_table(path: Path, stored_types: dict[str, str]) -> pd.DataFrame:
    from pyarrow import csv, parquet

    if path.suffix == ".parquet":
        with path.open("rb") as stream:
            return pd.DataFrame(parquet.read_table(stream).to_pandas())
    names = pd.read_csv(path, nrows=0).columns
    types = {name: str(stored_types.get(name) or _type_by_name(name)) for name in names}
    with path.open("rb") as stream:  # Arrow itself opens no path that is not UTF-8
        table: pd.DataFrame = csv.read_csv(
            stream,
            parse_options=csv.ParseOptions(newlines_in_values=True),
            convert_options=csv.ConvertOptions(column_types=types),
        ).to_pandas()
    for name in names:
        if types[name] == "string" and table[name].str.startswith("'").any():
            table[name] = table[name].map(restore_text).astype(table[name].dtype)
    return table
