"""`ppgfast analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ppgfast.cli import analysis_options as settings
from ppgfast.cli import options
from ppgfast.cli.progress import printable, progress_bar
from ppgfast.io.output import atomic_folder

if TYPE_CHECKING:
    from ppgfast.io.recording import Recording
    from ppgfast.workflows.analyze.analysis import Analysis


def command(
    file: options.File,
    out: options.OutFolder,
    fs: options.Fs = None,
    channel: options.Channel = None,
    red: settings.Red = None,
    ir: settings.Ir = None,
    ecg: settings.Ecg = None,
    polarity: options.Polarity = "auto",
    wavelet: settings.Wavelet = "db4",
    level: settings.Level = None,
    rule: settings.Rule = "bayes",
    templates: settings.Templates = None,
    age: settings.Age = None,
    height: settings.Height = None,
    calibration: settings.Calibration = None,
    window: settings.Window = 8.0,
    step: settings.Step = 2.0,
    overwrite: options.Overwrite = False,
) -> None:
    """Find, grade and measure the beats of a recording; write tables and a report."""
    analyze_into(
        out,
        file,
        inputs=[file] if templates is None else [file, templates],
        overwrite=overwrite,
        fs=fs,
        channel=channel,
        red=red,
        ir=ir,
        ecg=ecg,
        polarity=polarity,
        wavelet=wavelet,
        level=level,
        rule=rule,
        templates=templates,
        age_years=age,
        height_m=height,
        calibration=settings.coefficients(calibration),
        window_s=window,
        step_s=step,
    )


def analyze_into(
    out: Path, source: "Path | Recording", *, inputs: list[Path], overwrite: bool, **how: Any
) -> None:
    """Analyse `source`, write the whole result folder, and print what was found."""
    with atomic_folder(out, inputs=inputs, overwrite=overwrite) as draft:
        from ppgfast.workflows.analyze.analysis import headline
        from ppgfast.workflows.analyze.run import analyze

        with progress_bar("Analysing") as progress:
            analysis = analyze(source, progress=progress, **how)
            write_result(analysis, draft)
    summary, backend = analysis.summary, analysis.summary["backend"]
    for line in (
        f"{summary['name']}: {headline(summary)}",
        *summary["assumptions"],
        *summary["notes"],
        f"Wrote {out} on the {backend['name']} backend ({backend['isa']}). "
        f"Open {out / 'report.html'} to look at it.",
    ):
        typer.echo(printable(line))


def write_result(analysis: "Analysis", folder: Path) -> None:
    """Write all the files of a result into `folder`."""
    from ppgfast.view.report import report_html
    from ppgfast.workflows.analyze.analysis import write_analysis

    write_analysis(analysis, folder)
    (folder / "report.html").write_text(report_html(analysis), "utf-8", errors="replace")
