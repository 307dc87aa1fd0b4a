"""The result of `analyze`, and the folder that it is saved as."""

import json
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppgfast._base.errors import FileError, FormatError, PpgfastError
from ppgfast.io.output import StrPath, atomic_folder, reading_folder, restore_text, write_csv

# It rises when a file, column or key changes its meaning or goes, and not when one is added.
FORMAT_VERSION = 1

_CSV_TABLES = ("beats", "windows", "spectrum")
_OVERVIEW_TABLES = ("scalogram", "excerpts", "mean_pulse")

# CSV cannot tell 1.0 from 1, so `overview.npz` also holds Arrow's type for each column, by the
# kind of its NumPy type. In a folder without them, the names of the columns tell.
_ARROW_TYPES = {"f": "float64", "i": "int64", "u": "int64", "b": "bool"}
_TEXT_COLUMNS = ("reason", "label")
_FLAG_COLUMNS = ("good", "calibrated")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyze` found in one recording.

    Attributes
    ----------
    beats : pandas.DataFrame
        A row per beat: the columns of `find_beats`, then its points, indices, class and transit.
    windows : pandas.DataFrame
        A row per window: the rate, the usable share, band levels and oximetry.
    summary : dict
        The recording as a whole, and the settings. It holds only what JSON can: None for NaN.
    spectrum : pandas.DataFrame
        The Morlet `amplitude` at each `freq_hz`, over the good beats.
    scalogram : pandas.DataFrame
        The Morlet `amplitude` by `time_s` and `freq_hz`, pooled to at most 1,200 times.
    excerpts : pandas.DataFrame
        Up to three stretches of 10 s: `excerpt` (its name), `time_s`, `raw` and `denoised`.
    mean_pulse : pandas.DataFrame
        By `time_s` from the onset, the `mean` of good pulses of height 1, and their 10th and 90th
        percentiles, `low` and `high`.

    Examples
    --------
    >>> import tempfile, ppgfast as pf
    >>> analysis = pf.analyze(pf.simulate(60, 125).recording)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     analysis.save(folder)
    ...     pf.Analysis.load(folder).beats.equals(analysis.beats)
    True
    """

    beats: pd.DataFrame
    windows: pd.DataFrame
    summary: dict[str, Any]
    spectrum: pd.DataFrame
    scalogram: pd.DataFrame
    excerpts: pd.DataFrame
    mean_pulse: pd.DataFrame

    @property
    def start(self) -> datetime | None:
        """The time of the first sample, if the recording states it."""
        return datetime.fromisoformat(self.summary["start"]) if self.summary["start"] else None

    def save(self, folder: StrPath, *, overwrite: bool = False) -> None:
        """Write the tables and the summary into `folder`, all of them or none.

        What an earlier `save` wrote there is replaced only with `overwrite`. A command's result is
        never replaced, since its report would be lost. Other files are left alone.
        """
        with atomic_folder(folder, command="Analysis.save", overwrite=overwrite) as draft:
            write_analysis(self, draft)

    @classmethod
    def load(cls, folder: StrPath) -> "Analysis":
        """Read a folder that `save` or `ppgfast analyze` wrote. No digit is lost on the way."""
        from zipfile import BadZipFile

        folder = Path(folder).expanduser()
        try:
            with reading_folder(folder):
                summary = read_summary(folder)
                with (folder / "overview.npz").open("rb") as stream, np.load(stream) as overview:
                    tables = {name: pd.DataFrame(overview[name]) for name in _OVERVIEW_TABLES}
                    for name in _CSV_TABLES:
                        types = dict(overview.get(f"{name}_types", ()))
                        tables[name] = _read_table(folder / f"{name}.csv", types)
            for name, count in (("beats", "beat_count"), ("windows", "window_count")):
                if len(tables[name]) != summary[count]:
                    raise ValueError(f"{name}.csv has {len(tables[name])} of {summary[count]} rows")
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
        return cls(summary=summary, **tables)

    def __repr__(self) -> str:
        return f"<Analysis of {self.summary['name']!r}: {headline(self.summary)}>"


def headline(summary: dict[str, Any]) -> str:
    """The main figures of a summary, in a line."""
    length = f"{summary['duration_s']:,.0f} s at {summary['fs_hz']:g} Hz"
    if summary["median_rate_bpm"] is None:
        return f"{length}. {summary['reason']}"
    return (
        f"{length}, {summary['beat_count']:,} beats, {summary['usable_pct']:.0f} % usable, "
        f"median rate {summary['median_rate_bpm']:.1f} beats a minute"
    )


def write_analysis(analysis: Analysis, folder: Path) -> None:
    """Write the files of `analysis` into an existing folder, such as `atomic_folder` gives."""
    for name in _CSV_TABLES:
        write_csv(getattr(analysis, name), folder / f"{name}.csv")
    overview: dict[str, Any] = {n: _records(getattr(analysis, n)) for n in _OVERVIEW_TABLES}
    overview |= {f"{name}_types": _types(getattr(analysis, name)) for name in _CSV_TABLES}
    np.savez(folder / "overview.npz", **overview)
    write_summary(analysis.summary, folder)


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
    from pyarrow import csv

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
