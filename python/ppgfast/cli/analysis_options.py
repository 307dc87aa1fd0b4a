"""The settings of an analysis, which `analyze` and `batch` share."""

import inspect
from collections.abc import Callable, Collection
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from ppgfast._base.errors import ArgumentError
from ppgfast.cli import options
from ppgfast.workflows.analyze.settings import Settings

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

RateMethod = Annotated[
    str,
    typer.Option(
        "--rate-method", metavar="NAME", help="auto, beats, tracked, or another of pulse_rate's."
    ),
]

_WHEN = "seconds from the first sample, a time of day, or a date and time."

Start = Annotated[str | None, typer.Option("--start", metavar="TIME", help=f"Begin here: {_WHEN}")]

End = Annotated[str | None, typer.Option("--end", metavar="TIME", help=f"End here: {_WHEN}")]

Epoch = Annotated[float, typer.Option("--epoch", metavar="S", help="Length of the epochs.")]

Timezone = Annotated[
    str | None,
    typer.Option("--timezone", metavar="ZONE", help="For clock times, such as Europe/Sofia."),
]

Night = Annotated[
    str | None,
    typer.Option(
        "--night", metavar="HH:MM-HH:MM", help="The night; by default the longest still stretch."
    ),
]

Events = Annotated[
    Path | None,
    typer.Option("--events", metavar="FILE", help="A CSV file of events: time_s, label."),
]

Edits = Annotated[
    Path | None,
    typer.Option("--edits", metavar="FILE", help="Apply the corrections that the viewer saved."),
]

# The option for each field of `Settings`, in the order of the help. The defaults are the fields'.
_OPTIONS: dict[str, Any] = {
    "fs": options.Fs,
    "channel": options.Channel,
    "red": Red,
    "ir": Ir,
    "ecg": Ecg,
    "polarity": options.Polarity,
    "wavelet": Wavelet,
    "level": Level,
    "rule": Rule,
    "templates": Templates,
    "age_years": Age,
    "height_m": Height,
    "calibration": Calibration,
    "window_s": Window,
    "step_s": Step,
    "acc": options.Acc,
    "rate_method": RateMethod,
    "start": Start,
    "end": End,
    "epoch_s": Epoch,
    "timezone": Timezone,
    "night": Night,
    "events": Events,
    "edits": Edits,
}

# What describes one person or one recording, and so has no place in a batch.
PERSONAL = ("age_years", "height_m", "edits")

Command = Callable[..., None]


def takes_settings(*, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Turn a command's argument `settings` into an option for each setting."""
    names = [name for name in _OPTIONS if name not in without]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_options(**given: Any) -> None:
            given["calibration"] = coefficients(given["calibration"])
            settings = Settings(**{name: given.pop(name) for name in names})
            command(settings=settings, **given)

        keyword = inspect.Parameter.KEYWORD_ONLY
        own = inspect.signature(command).parameters
        parameters = [parameter.replace(kind=keyword) for parameter in own.values()]
        place = list(own).index("settings")
        parameters[place : place + 1] = [
            inspect.Parameter(
                name, keyword, default=getattr(Settings, name), annotation=_OPTIONS[name]
            )
            for name in names
        ]
        vars(with_options)["__signature__"] = inspect.Signature(parameters)
        with_options.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_options

    return decorate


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
