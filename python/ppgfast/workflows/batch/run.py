"""Analyses many recordings, each in a process of its own, into one cohort table."""

import os
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arguments import as_count
from ppgfast._base.blocks import Progress
from ppgfast._base.errors import ArgumentError, FileError, FormatError, PpgfastError
from ppgfast._base.processors import within_cpu_quota
from ppgfast._engine import backend_info
from ppgfast.io.output import (
    encodable,
    locked_folder,
    recover_folder,
    refuse_inputs,
    write_parts,
    write_table,
)
from ppgfast.workflows.analyze.day.night import as_night
from ppgfast.workflows.analyze.run import run_analysis
from ppgfast.workflows.analyze.settings import Settings
from ppgfast.workflows.analyze.stored import read_summary
from ppgfast.workflows.batch.cluster import run_on_cluster
from ppgfast.workflows.batch.cohort import (
    COHORT,
    LONG_TABLES,
    PACKED,
    TABLE_FILES,
    Row,
    cohort_table,
    failure_row,
    summary_row,
)
from ppgfast.workflows.batch.journal import Journal
from ppgfast.workflows.batch.long_tables import long_table, refuse_strangers
from ppgfast.workflows.batch.processes import run_locally
from ppgfast.workflows.batch.sources import Found, gather, identity
from ppgfast.workflows.batch.worker import Job, Writer

# The settings that are right or wrong whatever the recording, and so can be tried on zeros.
_TRIED = (
    "polarity",
    "wavelet",
    "level",
    "rule",
    "templates",
    "calibration",
    "window_s",
    "step_s",
    "rate_method",
    "epoch_s",
    "timezone",
)
_TRIAL_SAMPLES, _TRIAL_FS = 1 << 16, 125.0

_LOST = "The process that analysed it ended suddenly, perhaps for lack of memory."


class Batch(NamedTuple):
    """The cohort table, how many rows an earlier run had finished, and how many another version."""

    table: pd.DataFrame
    skipped: int
    outdated: int


def batch(
    sources: Sequence[Path],
    out: Path,
    *,
    settings: Settings,
    tables: str = "csv",
    writer: Writer | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Batch:
    """Analyse the files and folders `sources` with the same `settings`.

    It writes the cohort, its epochs and its periods into `out` in the format `tables`, and with a
    `writer` a folder for each recording. A file that fails gets a row that says why.
    What an earlier run finished is skipped, unless the file has changed.
    An earlier table and its journal stay until the new table is whole.
    """
    if scheduler is not None and jobs is not None:
        raise ArgumentError("--jobs is for local runs. A cluster's size is set by its workers.")
    jobs = None if jobs is None else as_count(jobs, "jobs")
    named_files = _files_among(settings)
    found, out = gather(sources, besides=named_files.values()), out.expanduser()
    files = found.recordings
    _try_settings(settings)
    job = Job(replace(settings, **named_files), out.absolute(), writer, threads=1)

    with locked_folder(out) as drafts:
        journal = Journal(out, drafts, settings, full=writer is not None, overwrite=overwrite)
        refuse_inputs([out / name for name in TABLE_FILES], [*files, *named_files.values()])
        refuse_strangers(out, [f"{name}.{tables}" for name in LONG_TABLES])
        if found.barren:
            _refuse_to_lose_rows(found, journal.earlier_files(), out)
        keys = {file: identity(file) for file in files}
        entries = {
            file: journal.entries[key] for file, key in keys.items() if key in journal.entries
        }
        done = {file: entry for file, entry in entries.items() if _is_intact(entry.row, out)}
        rows = {file: entry.row for file, entry in done.items()}
        pending = [file for file in files if file not in done]
        with closing(_analysed(pending, job, jobs, scheduler)) as results:
            for file, row in results:
                rows[file] = row
                if row["status"] != "failed":
                    packed = row.pop(PACKED)
                    journal.add(keys[file], row, packed)
                if progress:
                    progress(len(rows) / len(files))

        table = cohort_table(files, [rows[file] for file in files])
        if (table["status"] == "failed").all() and journal.earlier_files():
            raise FormatError(
                f"No file could be analysed, so the batch in {out} stays as it was. "
                f"{files[0]}: {rows[files[0]]['message']}"
            )
        finished = {file: keys[file] for file in files if rows[file]["status"] != "failed"}
        paths = {name: drafts / f"{name}.{tables}" for name in (*LONG_TABLES, COHORT)}
        for name in LONG_TABLES:
            write_parts(long_table(name, journal.packed(finished)), paths[name])
        write_table(table, paths[COHORT])
        journal.finish([*paths.values()])
    return Batch(table, len(done), outdated=sum(entry.outdated for entry in done.values()))


def _analysed(
    files: list[Path], job: Job, jobs: int | None, scheduler: str | None
) -> Generator[tuple[Path, Row]]:
    """Each file and its row, as it finishes."""
    if not files:
        return
    tasks = [file.absolute() for file in files]
    if scheduler:
        run = run_on_cluster(job.analyse, tasks, scheduler)
    else:
        cores = within_cpu_quota(backend_info().threads)
        jobs = min(jobs or cores, len(files))
        run = run_locally(replace(job, threads=max(1, cores // jobs)).analyse, tasks, jobs)
    with closing(run):
        for number, result in run:
            if isinstance(result, FileError):
                raise result
            yield files[number], result or failure_row(_LOST)


def _try_settings(settings: Settings) -> None:
    """Refuse a bad setting once and at the start, and not for each file in turn."""
    as_night(settings.night)
    tried = {name: getattr(settings, name) for name in _TRIED}
    fs = _TRIAL_FS if settings.fs is None else settings.fs
    run_analysis(np.zeros(_TRIAL_SAMPLES), Settings(fs=fs, **tried))


def _files_among(settings: Settings) -> dict[str, Any]:
    """The settings that name files, made absolute for workers with other working folders."""
    given = settings.as_arguments().items()
    return {name: value.absolute() for name, value in given if isinstance(value, Path)}


def _refuse_to_lose_rows(found: Found, earlier: list[str], out: Path) -> None:
    """A path that leads nowhere gets a failed row, unless it may be why `earlier` ones would go."""
    present = set(found.recordings) - set(found.barren)
    kept = {encodable(os.path.realpath(file)) for file in present}
    if lost := [file for file in earlier if encodable(os.path.realpath(file)) not in kept]:
        raise FileError(
            f"There is no recording at {found.barren[0]}, and the batch in {out} would lose "
            f"{len(lost):,} of its rows, such as {lost[0]}. Mend that path, or leave it out."
        )


def _is_intact(row: Row, out: Path) -> bool:
    """Whether the row's folder, if it has one, still holds the result that the row is of.

    A run with other settings may have replaced it, and then have been stopped.
    """
    if "folder" not in row:
        return True
    try:
        recover_folder(out / row["folder"])
        stored = summary_row(read_summary(out / row["folder"]))
    except (PpgfastError, OSError, ValueError, KeyError, TypeError):
        return False
    return all(row[name] == stored[name] for name in row.keys() & stored.keys())
