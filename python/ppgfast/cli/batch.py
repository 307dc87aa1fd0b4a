"""`ppgfast batch`."""

import os
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ppgfast._base.errors import FileError, FormatError
from ppgfast.cli import options
from ppgfast.cli.analysis_options import PERSONAL, takes_settings
from ppgfast.cli.analyze import write_result
from ppgfast.cli.progress import printable, progress_bar
from ppgfast.workflows.analyze.settings import Settings

_SOME_FAILED_STATUS = 1
_LISTED_FAILURES = 20


@takes_settings(without=PERSONAL)
def command(
    out: options.OutFolder,
    sources: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE_OR_FOLDER]...", help="Recordings, or folders of them."),
    ] = None,
    listing: Annotated[
        Path | None, typer.Option("--list", metavar="FILE", help="A text file with a path a line.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; by default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Also keep each recording's tables and report.")
    ] = False,
    *,
    settings: Settings,
    tables: options.Tables = options.TableFormat.CSV,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Start afresh; skip nothing that is finished.")
    ] = False,
) -> None:
    """Analyse many recordings into one table. A second run skips what is finished."""
    from ppgfast.workflows.batch.cohort import COHORT
    from ppgfast.workflows.batch.run import batch

    with progress_bar("Analysing") as progress:
        table, skipped, outdated = batch(
            [*(sources or []), *(_listed(listing) if listing else [])],
            out,
            settings=settings,
            tables=tables.value,
            writer=partial(write_result, tables=tables.value) if full else None,
            jobs=jobs,
            scheduler=scheduler,
            overwrite=overwrite,
            progress=progress,
        )
    path = out / f"{COHORT}.{tables.value}"
    failed = table.loc[table["status"] == "failed", ["file", "message"]]
    for file, message in failed.head(_LISTED_FAILURES).itertuples(index=False):
        typer.echo(printable(f"Failed: {file}: {message}"), err=True)
    if len(failed) == len(table):
        raise FormatError(f"No file could be analysed. {path} gives the reason for each.")
    typer.echo(
        f"Wrote {path}: {len(table) - len(failed) - skipped:,} analysed, "
        f"{skipped:,} skipped as finished, {len(failed):,} failed."
    )
    if outdated:
        typer.echo(
            f"Another version of ppgfast made {outdated:,} of the rows, and its figures may "
            "differ. --overwrite analyses them again."
        )
    if len(failed):
        raise typer.Exit(_SOME_FAILED_STATUS)


def _listed(listing: Path) -> list[Path]:
    """The paths in a list. A relative one starts from the list's own folder."""
    try:
        content = listing.read_bytes().removeprefix(b"\xef\xbb\xbf")
    except OSError as error:
        raise FileError(f"--list {listing} cannot be read: {error.strerror}.") from None
    if b"\0" in content:
        raise FormatError(f"--list {listing} is not UTF-8 text. Pass a file with a path a line.")
    lines = [os.fsdecode(line).strip() for line in content.splitlines()]
    return [listing.parent / line for line in lines if line and not line.startswith("#")]
