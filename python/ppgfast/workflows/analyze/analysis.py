"""The result of `analyze`, and the folder that it is saved as."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ppgfast._base.arguments import as_choice
from ppgfast.io.output import TABLE_FORMATS, StrPath, atomic_folder
from ppgfast.pulse.beats.columns import good_rows
from ppgfast.workflows.analyze.clock import start_of
from ppgfast.workflows.analyze.day.tables import empty_table
from ppgfast.workflows.analyze.overview import no_pulse_by_rate
from ppgfast.workflows.analyze.stored import ROW_COUNTS, TABLES, Tables, read_folder, write_folder
from ppgfast.workflows.analyze.summary import good_checksum


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What `analyze` found in one recording.

    Attributes
    ----------
    beats : pandas.DataFrame
        A row per beat: the columns of `find_beats`, then its points, indices, class and transit.
    windows : pandas.DataFrame
        A row per window: the rate, the usable share, breathing, band levels and oximetry.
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
    epochs : pandas.DataFrame
        A row per epoch: its clock time, wear, movement, rate, variability, breathing and shape.
    periods : pandas.DataFrame
        The same for each hour, date, night, day and event, which `kind` and `label` name.
    episodes : pandas.DataFrame
        A row for each stretch whose `kind` is "off skin", "missing", "irregular" or "pause".
    pulse_by_rate : pandas.DataFrame
        In ten minutes or more, the `mean` pulse by `time_s` in each band of rate, from `low_bpm` to
        `high_bpm`.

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
    epochs: pd.DataFrame = field(default_factory=partial(empty_table, "epochs"))
    periods: pd.DataFrame = field(default_factory=partial(empty_table, "periods"))
    episodes: pd.DataFrame = field(default_factory=partial(empty_table, "episodes"))
    pulse_by_rate: pd.DataFrame = field(default_factory=no_pulse_by_rate)

    @property
    def start(self) -> datetime | None:
        """The time of the first sample that was analysed, if it is known."""
        return start_of(self.summary)

    def save(self, folder: StrPath, *, overwrite: bool = False, tables: str = "csv") -> None:
        """Write the tables and the summary into `folder`, all of them or none.

        What an earlier `save` wrote there is replaced only with `overwrite`. A command's result is
        never replaced, since its report would be lost. Other files are left alone. `tables` is
        "csv" or "parquet". If `beats.good` was changed, what is saved follows from it.
        """
        form = as_choice(tables, "tables", TABLE_FORMATS)
        with atomic_folder(folder, command="Analysis.save", overwrite=overwrite) as draft:
            write_analysis(in_line_with_beats(self), draft, form)

    @classmethod
    def load(cls, folder: StrPath) -> "Analysis":
        """Read a folder that `save` or `ppgfast analyze` wrote. No digit is lost on the way."""
        tables, summary = read_folder(Path(folder).expanduser())
        return in_line_with_beats(cls(summary=summary, **tables))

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


def write_analysis(analysis: Analysis, folder: Path, form: str = "csv") -> None:
    """Write the files of `analysis` into an existing folder, such as `atomic_folder` gives."""
    write_folder(_tables_of(analysis), analysis.summary, folder, form)


def in_line_with_beats(analysis: Analysis) -> Analysis:
    """`analysis`, or if its tables were changed one whose summary agrees with them."""
    summary, good = analysis.summary, good_rows(analysis.beats)
    checksum = good_checksum(good)
    if (
        summary.get("good_checksum", checksum) == checksum
        and summary["good_beat_count"] == good.sum()
        and all(len(getattr(analysis, n)) == summary.get(key, 0) for n, key in ROW_COUNTS.items())
    ):
        return analysis
    from ppgfast.workflows.analyze.revised import revised

    tables, summary = revised(_tables_of(analysis), summary)
    return replace(analysis, summary=summary, **tables)


def _tables_of(analysis: Analysis) -> Tables:
    return {name: getattr(analysis, name) for name in TABLES}
