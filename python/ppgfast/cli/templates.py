"""`ppgfast templates`: build a bank of pulse shapes, and match a recording against one."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ppgfast._base.errors import ArgumentError
from ppgfast.cli import options
from ppgfast.cli.progress import printable, progress_bar

app = typer.Typer(help="Learn pulse shapes, and classify beats by them.", no_args_is_help=True)

_MinR = Annotated[
    float | None,
    typer.Option("--min-r", metavar="R", help='A beat that correlates less is "unknown".'),
]


@app.command()
def build(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The recordings.")],
    out: options.OutFile,
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The class of a file: once for each, in their order."),
    ] = None,
    count: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Templates for each label, or clusters to find."),
    ] = None,
    min_r: _MinR = None,
    fs: options.Fs = None,
    channel: options.Channel = None,
    polarity: options.Polarity = "auto",
    seed: Annotated[int, typer.Option(min=0, help="Seeds the clustering.")] = 0,
    overwrite: options.Overwrite = False,
) -> None:
    """Learn a bank from recordings: by their labels, or without labels by clustering."""
    from ppgfast.io.output import atomic_file
    from ppgfast.io.read import read
    from ppgfast.workflows.templates import learn_bank

    if label and len(label) != len(files):
        raise ArgumentError(
            f"--label is given {len(label)} times for {len(files)} files. "
            "Give it once for each file, or not at all."
        )
    recordings = [read(file, fs=fs, channel=channel) for file in files]
    inputs = [path for recording in recordings for path in recording.files]
    with (
        atomic_file(out, inputs=inputs, overwrite=overwrite) as draft,
        progress_bar("Learning") as progress,
    ):
        bank = learn_bank(
            recordings,
            label,
            count=count,
            min_r=min_r,
            polarity=polarity,
            seed=seed,
            progress=progress,
        )
        bank.save(draft)
    for name, beats in zip(bank.labels, bank.beat_counts, strict=True):
        typer.echo(f"{beats:>8,} beats  {name}")
    typer.echo(printable(f"Wrote {out}."))


@app.command()
def match(
    bank: Annotated[Path, typer.Argument(metavar="BANK", help="A file that build wrote.")],
    file: options.File,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for classes.csv, runs.csv and summary.json."),
    ] = None,
    min_r: _MinR = None,
    fs: options.Fs = None,
    channel: options.Channel = None,
    polarity: options.Polarity = "auto",
    tables: options.Tables = options.TableFormat.CSV,
    overwrite: options.Overwrite = False,
) -> None:
    """Classify each beat of a recording, and print the share of each class."""
    from contextlib import nullcontext

    from ppgfast.io.output import atomic_folder, write_table
    from ppgfast.io.read import read
    from ppgfast.pulse.templates import TemplateBank
    from ppgfast.workflows.templates import classify_beats

    templates = TemplateBank.load(bank)
    recording = read(file, fs=fs, channel=channel)
    inputs = [bank, *recording.files]
    saving = (
        atomic_folder(out, command="ppgfast templates match", inputs=inputs, overwrite=overwrite)
        if out
        else nullcontext()
    )
    with saving as folder, progress_bar("Matching") as progress:
        classes = classify_beats(
            templates, recording, min_r=min_r, polarity=polarity, progress=progress
        )
        summary = templates.summarize(classes)
        figures = summary.to_dict()
        if folder is not None:
            write_table(classes, folder / f"classes.{tables.value}")
            write_table(summary.runs, folder / f"runs.{tables.value}")
            text = json.dumps({"format_version": 1, **figures}, indent=2)
            (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
    typer.echo(f"{'share':>7}{'beats':>9}{'runs':>7}  class")
    for name, share in figures["shares"].items():
        typer.echo(f"{share:7.1%}{figures['beats'][name]:9,}{figures['runs'][name]:7,}  {name}")
    typer.echo(printable(f"Commonest in {file.name}: {summary.label}."))
