"""Analyses many recordings, each in a process of its own, into one cohort table."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arguments import as_count
from ppgfast._base.blocks import Progress
from ppgfast._base.errors import ArgumentError, PpgfastError
from ppgfast._engine import backend_info, config
from ppgfast.io.output import atomic_file, atomic_folder, result_files, write_csv
from ppgfast.io.read import SUFFIXES
from ppgfast.workflows.analyze.analysis import FORMAT_VERSION, Analysis
from ppgfast.workflows.analyze.run import analyze
from ppgfast.workflows.batch.cohort import (
    JOURNAL,
    TABLE,
    Journal,
    Row,
    cohort_table,
    failure_row,
    summary_row,
)
from ppgfast.workflows.batch.runners import run_locally, run_on_cluster

# Writes the files of an analysis into a folder. It travels to the workers, so it must pickle.
Writer = Callable[[Analysis, Path], None]

_RESULTS = "recordings"
_TRIAL_SAMPLES, _TRIAL_FS = 1 << 16, 125.0
_LONGEST_STEM = 80  # of a result folder's name; file systems allow 255 bytes
_LOST = "The process that analysed it ended suddenly, perhaps for lack of memory."


class Batch(NamedTuple):
    """The cohort table, and how many of its rows an earlier run had finished."""

    table: pd.DataFrame
    skipped: int


@dataclass(frozen=True)
class _Job:
    """What is to be done with every file."""

    settings: dict[str, Any]
    out: Path
    writer: Writer | None
    threads: int


def batch(
    sources: Iterable[Path],
    out: Path,
    *,
    settings: dict[str, Any],
    writer: Writer | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Batch:
    """Analyse the files and folders `sources` with the `settings` of `analyze`.

    It writes `out/cohort.csv`, and with a `writer` a folder for each recording. A file that fails
    gets a row that says why. What an earlier run finished is skipped, unless the file has changed.
    """
    if scheduler is not None and jobs is not None:
        raise ArgumentError("--jobs is for local runs. A cluster's size is set by its workers.")
    cores = backend_info().threads
    jobs = cores if jobs is None else as_count(jobs, "jobs")
    files = find_recordings(sources)
    _try_settings(settings)
    if templates := settings.get("templates"):
        settings = {**settings, "templates": Path(templates).absolute()}
    record = {**settings, "templates": templates and _identity(Path(templates))}
    record |= {"format_version": FORMAT_VERSION, "full": writer is not None}
    journal = Journal(out, record, overwrite=overwrite)

    keys = [_identity(file) for file in files]
    rows = {i: journal.rows[key] for i, key in enumerate(keys) if _is_done(journal, key, out)}
    pending = [i for i in range(len(files)) if i not in rows]
    if pending:
        threads = 1 if scheduler else max(1, cores // min(jobs, len(pending)))
        work = partial(_analyse, _Job(settings, out.absolute(), writer, threads))
        tasks = [files[i].absolute() for i in pending]
        run = (
            run_on_cluster(work, tasks, scheduler) if scheduler else run_locally(work, tasks, jobs)
        )
        with closing(run):
            for number, row in run:
                index = pending[number]
                rows[index] = row or failure_row(_LOST)
                if rows[index]["status"] != "failed":
                    journal.add(keys[index], rows[index])
                if progress:
                    progress(len(rows) / len(files))

    table = cohort_table(files, [rows[i] for i in range(len(files))])
    with atomic_file(out / TABLE, inputs=files, overwrite=True) as draft:
        write_csv(table, draft)
    return Batch(table, skipped=len(files) - len(pending))


def find_recordings(sources: Iterable[Path]) -> list[Path]:
    """The files among `sources`, and the recordings in and below its folders, once each."""
    sources = list(sources)
    found: dict[str, Path] = {}
    for source in sources:
        for file in _recordings_below(source) if source.is_dir() else [source]:
            found.setdefault(os.path.realpath(file), file)
    if not found:
        where = ", ".join(map(str, sources)) or "what was given"
        raise ArgumentError(
            f"There is no recording in {where}. Name files, or a folder of files that end in "
            f"{', '.join(SUFFIXES)}."
        )
    return list(found.values())


def _recordings_below(top: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        ours = {file.name for file in result_files(Path(parent))}
        if JOURNAL in names:
            ours.add(TABLE)
        for name in sorted(set(names) - ours):
            file = Path(parent, name)
            has_header = (
                file.suffix.lower() in (".dat", ".mat") and file.with_suffix(".hea").exists()
            )
            if name.lower().endswith(tuple(SUFFIXES)) and not (name.startswith(".") or has_header):
                yield file


def _try_settings(settings: dict[str, Any]) -> None:
    """Refuse a bad setting once and at the start, and not for each file in turn."""
    fs = _TRIAL_FS if settings.get("fs") is None else settings["fs"]
    general = {k: v for k, v in settings.items() if k not in ("fs", "channel", "red", "ir", "ecg")}
    analyze(np.zeros(_TRIAL_SAMPLES), fs, **general)


def _identity(file: Path) -> str:
    """Text that changes when the file does, or the samples beside a WFDB header."""
    parts: Sequence[Path] = [file, file.with_suffix(".dat")] if file.suffix == ".hea" else [file]
    stats = [part.stat() for part in parts if os.access(part, os.F_OK)]
    return " ".join([os.path.realpath(file), *(f"{s.st_size} {s.st_mtime_ns}" for s in stats)])


def _is_done(journal: Journal, key: str, out: Path) -> bool:
    row = journal.rows.get(key)
    return row is not None and ("folder" not in row or (out / row["folder"]).is_dir())


def _analyse(job: _Job, file: Path) -> Row:
    """One recording's row. This runs in a worker."""
    try:
        with config(threads=job.threads):
            analysis = analyze(file, **job.settings)
        row = summary_row(analysis.summary)
        if job.writer is not None:
            row["folder"] = f"{_RESULTS}/{_folder_name(file)}"
            with atomic_folder(job.out / row["folder"], inputs=[file], overwrite=True) as draft:
                job.writer(analysis, draft)
    except PpgfastError as error:
        return failure_row(str(error))
    except Exception as error:  # noqa: BLE001 (whatever one file does must not stop the rest)
        return failure_row(f"{type(error).__name__}: {error}")
    return row


def _folder_name(file: Path) -> str:
    """The file's name, and a mark of its path, since devices give every recording one name."""
    mark = hashlib.sha256(os.fsencode(os.path.realpath(file))).hexdigest()[:12]
    stem = re.sub(r"[^\w-]", "_", file.stem, flags=re.ASCII)[:_LONGEST_STEM]
    return f"{stem}-{mark}"
