"""The settings of an analysis, which `analyze` and `batch` share."""

from pathlib import Path
from typing import Annotated

import typer

from ppgfast._base.errors import ArgumentError

Red = Annotated[str | None, typer.Option("--red", metavar="NAME", help="The red channel.")]

Ir = Annotated[str | None, typer.Option("--ir", metavar="NAME", help="The infrared channel.")]

Ecg = Annotated[str | None, typer.Option("--ecg", metavar="NAME", help="The ECG channel.")]

Wavelet = Annotated[str, typer.Option("--wavelet", metavar="NAME", help="The denoiser's wavelet.")]

Level = Annotated[
    int | None,
    typer.Option("--level", metavar="N", help="Its levels; by default from the sampling rate."),
]

Rule = Annotated[str, typer.Option("--rule", metavar="NAME", help="Its threshold rule.")]

Templates = Annotated[
    Path | None,
    typer.Option("--templates", metavar="BANK", help="Label each beat by this template bank."),
]

Age = Annotated[
    float | None,
    typer.Option("--age", metavar="YEARS", help="For the reference range of the pulse's duration."),
]

Height = Annotated[
    float | None, typer.Option("--height", metavar="METRES", help="For the stiffness index.")
]

Calibration = Annotated[
    str | None,
    typer.Option(
        "--calibration",
        metavar="C0,C1,...",
        help="The sensor's curve: SpO2 = C0 + C1 * ratio + ..., such as 110,-25.",
    ),
]

Window = Annotated[float, typer.Option("--window", metavar="S", help="Length of the windows.")]

Step = Annotated[float, typer.Option("--step", metavar="S", help="Time from one to the next.")]


def coefficients(calibration: str | None) -> list[float] | None:
    """The numbers of `--calibration`."""
    if calibration is None:
        return None
    try:
        return [float(number) for number in calibration.split(",")]
    except ValueError:
        raise ArgumentError(
            f"--calibration {calibration} is not a list of numbers. Pass one such as 110,-25."
        ) from None
