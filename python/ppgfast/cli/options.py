"""Arguments and options that mean the same in every command."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

File = Annotated[Path, typer.Argument(metavar="FILE", help="The recording.", show_default=False)]

Fs = Annotated[
    float | None,
    typer.Option("--fs", metavar="HZ", help="Sampling rate. It overrides what the file states."),
]

Channel = Annotated[
    str | None,
    typer.Option(
        "--channel",
        metavar="NAME[,NAME...]",
        help="The PPG channel, where its name does not tell, and further ones of the same pulse.",
    ),
]

Acc = Annotated[
    str | None,
    typer.Option(
        "--acc",
        metavar="X,Y,Z",
        help="The accelerometer, where names do not tell: three channels, one matrix, or none.",
    ),
]

Polarity = Annotated[
    str,
    typer.Option("--polarity", metavar="auto|up|down", help="Which way the pulse points."),
]

OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the results.")]

OutFile = Annotated[Path, typer.Option("--out", metavar="FILE", help="File to write.")]


class TableFormat(StrEnum):
    """The values of `--tables`."""

    CSV = "csv"
    PARQUET = "parquet"


Tables = Annotated[TableFormat, typer.Option("--tables", help="The format of the tables.")]

Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier result.")]
