"""The table of a batch: a row for each recording."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ppgfast.io.output import TABLE_FORMATS, encodable, restore_text

# What the folder of a batch holds.
COHORT, LONG_TABLES = "cohort", ("epochs", "periods")
TABLE = f"{COHORT}.csv"
TABLE_FILES = tuple(f"{name}.{form}" for name in (COHORT, *LONG_TABLES) for form in TABLE_FORMATS)
JOURNAL = ".ppgfast-batch"
RESULTS = "recordings"

Row = dict[str, Any]
# The key under which a row carries its recording's long tables from the worker to the journal.
PACKED = "long tables"

_LEADING = ("file", "status", "message")
_COPIED = (
    *("start", "fs_hz", "duration_s", "beat_count", "good_beat_count", "usable_pct"),
    *("median_rate_bpm", "polarity"),
)
_OF_THE_DAY = {
    "night": ("rate_bpm", "rmssd_ms"),
    "day": ("rate_bpm", "rmssd_ms"),
    "cosinor": ("mesor_bpm", "amplitude_bpm", "acrophase_h"),
}


def summary_row(summary: dict[str, Any]) -> Row:
    """A recording's summary as one row: of each set of quartiles, the median."""
    row = {
        "status": "unusable" if summary["reason"] else "ok",
        "message": summary["reason"] or "",
        "channel": summary["channels"]["ppg"],
        **{name: summary[name] for name in _COPIED},
        **summary["variability"],
    }
    if day := summary.get("circadian"):  # format 1 has none
        row |= {"worn_pct": summary["worn_pct"], "resting_rate_bpm": day["resting_rate_bpm"]}
        row["median_breathing_per_min"] = summary["breathing_per_min"]["median"]
        for part, names in _OF_THE_DAY.items():
            row |= {f"{part}_{name}": (day[part] or {}).get(name) for name in names}
        row["dip_pct"] = day["dip_pct"]
    for part in ("indices", "levels", "transit", "oximetry"):
        for name, figure in (summary[part] or {}).items():
            if isinstance(figure, dict):
                row[f"median_{name}"] = figure["median"]
    if summary["oximetry"]:
        row["spo2_calibrated"] = summary["oximetry"]["calibrated"]
    if classes := summary["templates"]:
        row["label"] = classes["label"]
        row |= {f"share_{label}": share for label, share in classes["shares"].items()}
    return {**row, "notes": " ".join(summary["assumptions"] + summary["notes"])}


def failure_row(message: str) -> Row:
    """The row of a file that could not be analysed."""
    return {"status": "failed", "message": message}


def cohort_table(files: Sequence[Path], rows: Sequence[Row]) -> pd.DataFrame:
    """A row for each file, in their order."""
    named = ({"file": str(file), **row} for file, row in zip(files, rows, strict=True))
    table = pd.DataFrame(map(_encodable, named))
    return table[sorted(table.columns, key=lambda name: (name not in _LEADING, name == "notes"))]


def finished_files(table: Path) -> list[str]:
    """The files that did not fail, in the table that an earlier run wrote, if one did."""
    if not table.is_file():
        return []
    if table.suffix == ".parquet":
        with table.open("rb") as content:
            earlier = pd.read_parquet(content, columns=["file", "status"])
        return earlier.loc[earlier["status"] != "failed", "file"].tolist()
    with table.open(encoding="utf-8-sig", errors="replace", newline="") as stream:
        rows = csv.DictReader(stream)
        return [
            restore_text(row.get("file") or "") for row in rows if row.get("status") != "failed"
        ]


def _encodable(row: Row) -> Row:
    """A file's name, which a message may quote, need not be UTF-8, but a table's text must."""
    return {name: encodable(cell) if isinstance(cell, str) else cell for name, cell in row.items()}
