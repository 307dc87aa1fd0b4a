"""`ppgfast denoise`: write a recording's PPG without its noise."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ppgfast._base.errors import ArgumentError
from ppgfast.cli import options
from ppgfast.cli.progress import progress_bar

# Some dozens of beats: enough for a steady estimate, and short beside a change in the noise.
_NOISE_WINDOW_S = 30.0


def _option(help_text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=help_text, rich_help_panel="The wavelet method", **settings)


def command(
    file: Annotated[Path, typer.Argument(metavar="IN", help="The recording.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The .csv or .parquet file to write.")],
    fs: options.Fs = None,
    channel: options.Channel = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="clean|wavelet|none", help="clean, unless a wavelet option is given."),
    ] = None,
    remove_baseline: Annotated[
        bool, typer.Option("--remove-baseline", help="First take off the baseline's wander.")
    ] = False,
    cutoff: Annotated[
        float | None,
        typer.Option(metavar="HZ", help="The same, below this frequency in place of 0.35 Hz."),
    ] = None,
    wavelet: Annotated[str | None, _option("Any discrete wavelet; db4 by default.")] = None,
    level: Annotated[int | None, _option("By default it suits the sampling rate.")] = None,
    rule: Annotated[
        str | None, _option("bayes (the default), universal, adaptive, sure or minimax.")
    ] = None,
    shrink: Annotated[str | None, _option("soft (the default), hard or garrote.")] = None,
    stationary: Annotated[bool, _option("Use the undecimated transform.", "--stationary")] = False,
    noise_window: Annotated[
        float | None,
        _option(
            f"Seconds that each threshold is estimated from; {_NOISE_WINDOW_S:g} by default. "
            "0 takes the whole recording, which is then held in memory."
        ),
    ] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a recording's PPG without its noise, as the columns time_s and ppg."""
    from ppgfast._base.arguments import as_choice
    from ppgfast.dsp.baseline import CUTOFF_HZ
    from ppgfast.io.read import open_recording
    from ppgfast.workflows import denoise_file

    settings: dict[str, Any] = {
        "wavelet": wavelet,
        "level": level,
        "rule": rule,
        "shrink": shrink,
        "stationary": stationary or None,
        "noise_window": noise_window,
    }
    settings = {name: value for name, value in settings.items() if value is not None}
    if method is None:
        method = "wavelet" if settings else "clean"
    if as_choice(method, "--method", ("clean", "wavelet", "none")) != "wavelet" and settings:
        flag = "--" + next(iter(settings)).replace("_", "-")
        raise ArgumentError(
            f"--method {method} has nothing to tune. Leave out {flag}, or the method."
        )
    baseline_hz = CUTOFF_HZ if remove_baseline and cutoff is None else cutoff
    denoise_file.as_signal_path(out)

    with progress_bar("Reading") as progress:
        recording = open_recording(file, fs=fs, channel=channel, progress=progress)
    for assumption in recording.assumptions:
        typer.echo(assumption, err=True)
    if method == "clean":
        blocks = denoise_file.cleaned_blocks(recording, baseline_hz)
    elif method == "none":
        blocks = denoise_file.plain_blocks(recording, baseline_hz)
    else:
        settings["noise_window"] = settings.get("noise_window", _NOISE_WINDOW_S) or None
        blocks = denoise_file.denoised_blocks(recording, baseline_hz=baseline_hz, **settings)
    with progress_bar("Denoising") as progress:
        denoise_file.write_signal(blocks, recording, out, overwrite=overwrite, progress=progress)
    how = "not denoised" if method == "none" else f"by the {method} method"
    baseline = "" if baseline_hz is None else f", without its baseline below {baseline_hz:g} Hz"
    typer.echo(
        f"Wrote {out}: {recording.duration_s:,.1f} s of {recording.roles['ppg']} "
        f"at {recording.fs:g} Hz, {how}{baseline}."
    )
