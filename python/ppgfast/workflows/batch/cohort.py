"""The table of a batch, and the journal that lets a second run skip what is finished."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ppgfast._base.errors import FileError
from ppgfast.io.output import atomic_file, write_errors

TABLE = "cohort.csv"
JOURNAL = ".ppgfast-batch"

Row = dict[str, Any]

_LEADING = ("file", "status", "message")
_COPIED = (
    *("start", "fs_hz", "duration_s", "beat_count", "good_beat_count", "usable_pct"),
    *("median_rate_bpm", "polarity"),
)


def summary_row(summary: dict[str, Any]) -> Row:
    """A recording's summary as one row: of each set of quartiles, the median."""
    row = {
        "status": "unusable" if summary["reason"] else "ok",
        "message": summary["reason"] or "",
        "channel": summary["channels"]["ppg"],
        **{name: summary[name] for name in _COPIED},
        **summary["variability"],
    }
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
    table = pd.DataFrame([{"file": str(f), **row} for f, row in zip(files, rows, strict=True)])
    return table[sorted(table.columns, key=lambda name: (name not in _LEADING, name == "notes"))]


class Journal:
    """A line of settings, then a line for each finished recording, appended as it finishes."""

    def __init__(self, folder: Path, settings: dict[str, Any], *, overwrite: bool) -> None:
        self._path = folder / JOURNAL
        self.rows: dict[str, Row] = {}
        heading = json.dumps(settings, sort_keys=True)
        with write_errors(folder):
            if not self._path.exists():
                if (folder / TABLE).exists():
                    raise FileError(
                        f"{folder / TABLE} is not from an earlier batch, so it is never replaced. "
                        "Move it, or name another folder."
                    )
            elif not overwrite:
                self._resume(heading)
                return
            with atomic_file(self._path, overwrite=True) as draft:
                draft.write_text(heading)
            (folder / TABLE).unlink(missing_ok=True)

    def _resume(self, heading: str) -> None:
        with self._path.open(errors="replace") as lines:
            if lines.readline().strip() != heading:
                raise FileError(
                    f"{self._path.parent} holds a batch with other settings. "
                    "Pass --overwrite to start afresh, or name another folder."
                )
            for line in lines:
                with suppress(ValueError, TypeError):  # a line that a crash cut short is done again
                    key, row = json.loads(line)
                    self.rows[key] = row

    def add(self, key: str, row: Row) -> None:
        """Record that the recording `key` is finished."""
        with write_errors(self._path.parent), self._path.open("a") as lines:
            lines.write("\n" + json.dumps([key, row]))
