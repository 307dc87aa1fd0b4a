"""`ppgfast analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from ppgfast.cli import options
from ppgfast.cli.analysis_options import takes_settings
from ppgfast.cli.progress import printable, progress_bar
from ppgfast.io.output import atomic_folder
from ppgfast.workflows.analyze.settings import Settings

if TYPE_CHECKING:
    from ppgfast.io.recording import Recording
    from ppgfast.workflows.analyze.analysis import Analysis


@takes_settings()
def command(
    file: options.File,
    out: options.OutFolder,
    settings: Settings,
    tables: options.Tables = options.TableFormat.CSV,
    overwrite: options.Overwrite = False,
) -> None:
    """Find, grade and measure the beats of a recording; write tables and a report."""
    inputs = [path for path in (file, *settings.as_arguments().values()) if isinstance(path, Path)]
    analyze_into(out, file, settings, inputs=inputs, tables=tables.value, overwrite=overwrite)


def analyze_into(
    out: Path,
    source: "Path | Recording",
    settings: Settings,
    *,
    inputs: list[Path],
    tables: str,
    overwrite: bool,
) -> None:
    """Analyse `source`, write the whole result folder, and print what was found."""
    with atomic_folder(out, command="ppgfast analyze", inputs=inputs, overwrite=overwrite) as draft:
        from ppgfast.workflows.analyze.analysis import headline
        from ppgfast.workflows.analyze.run import run_analysis

        with progress_bar("Analysing") as progress:
            analysis = run_analysis(source, settings, progress=progress)
            write_result(analysis, draft, tables)
    summary, backend = analysis.summary, analysis.summary["backend"]
    for line in (
        f"{summary['name']}: {headline(summary)}",
        *summary["assumptions"],
        *summary["notes"],
        f"Wrote {out} on the {backend['name']} backend ({backend['isa']}). "
        f"Open {out / 'report.html'} to look at it.",
    ):
        typer.echo(printable(line))


def write_result(analysis: "Analysis", folder: Path, tables: str = "csv") -> None:
    """Write all the files of a result into `folder`."""
    from ppgfast.view.report import report_html
    from ppgfast.workflows.analyze.analysis import write_analysis

    write_analysis(analysis, folder, tables)
    (folder / "report.html").write_text(report_html(analysis), "utf-8", errors="replace")
