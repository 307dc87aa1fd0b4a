"""`ppgfast simulate`: write a simulated recording and the truth about it."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ppgfast._base.errors import ArgumentError
from ppgfast.cli import options

if TYPE_CHECKING:
    pass

_SUFFIXES = (".csv", ".parquet")


def command(
    out: Annotated[Path, typer.Option("--out", "-o", help="The .csv or .parquet file to write.")],
    duration: Annotated[float, typer.Option(help="Length in seconds.")] = 300.0,
    fs: Annotated[float, typer.Option(help="Sampling rate in hertz.")] = 125.0,
    profile: Annotated[str, typer.Option(help="rest, exercise or day.")] = "rest",
    seed: Annotated[int, typer.Option(help="The same seed gives the same file.")] = 0,
    rate: Annotated[float, typer.Option(help="Beats a minute at rest.")] = 70.0,
    peak_rate: Annotated[float, typer.Option(help="The highest rate of exercise.")] = 170.0,
    rhythm: Annotated[str, typer.Option(help="sinus, irregular or fixed.")] = "sinus",
    premature: Annotated[float, typer.Option(help="Share of premature beats, up to 0.5.")] = 0.0,
    shape: Annotated[
        str,
        typer.Option(
            help="notched, dicrotic, shoulder, rounded, late, broad or double; several with commas."
        ),
    ] = "notched",
    breaths: Annotated[float, typer.Option(help="Breaths a minute; 0 for none.")] = 15.0,
    transit: Annotated[float, typer.Option(help="Seconds from the R peak to the onset.")] = 0.25,
    snr: Annotated[float, typer.Option(help="Signal over white noise, in decibels.")] = 40.0,
    motion: Annotated[float, typer.Option(help="Share of the time with motion.")] = 0.0,
    motion_strength: Annotated[float, typer.Option(help="RMS of motion over the pulse's.")] = 3.0,
    gaps: Annotated[float, typer.Option(help="Share of the time that is missing.")] = 0.0,
    channels: Annotated[str, typer.Option(help="Any of ppg, red, ir, ecg, with commas.")] = "ppg",
    ratio: Annotated[float, typer.Option(help="Relative pulse of red over infrared's.")] = 0.6,
    breathing: Annotated[
        str,
        typer.Option(
            help="How far a breath moves level, height, width or interval: width=0.05,..."
        ),
    ] = "",
    pulseless: Annotated[float, typer.Option(help="Share of heartbeats with no pulse.")] = 0.0,
    wander: Annotated[float, typer.Option(help="RMS of a slow baseline; 1 for a wrist.")] = 0.0,
    steps: Annotated[float, typer.Option(help="Share of the time spent walking or running.")] = 0.0,
    cadence: Annotated[float, typer.Option(help="Steps a minute.")] = 160.0,
    acc: Annotated[bool, typer.Option("--acc", help="Add acc_x, acc_y and acc_z, in g.")] = False,
    truth: Annotated[
        Path | None, typer.Option(help="Also write the true beats to this .csv or .parquet file.")
    ] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a simulated recording whose every beat is known."""
    import numpy as np
    import pandas as pd

    from ppgfast._base.staging import flush
    from ppgfast.io.output import atomic_file, write_table
    from ppgfast.simulation.simulate import simulate

    paths = [out] if truth is None else [out, truth]
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            raise ArgumentError(f"{path} is of no known format. End its name in .csv or .parquet.")
    if len({path.resolve() for path in paths}) < len(paths):
        raise ArgumentError(f"--out and --truth both name {out}. Give each its own file.")

    with ExitStack() as stack:
        drafts = [stack.enter_context(atomic_file(path, overwrite=overwrite)) for path in paths]
        simulation = simulate(
            duration,
            fs,
            profile=profile,
            seed=seed,
            rate_bpm=rate,
            peak_rate_bpm=peak_rate,
            rhythm=rhythm,
            premature=premature,
            shape=_names(shape),
            breaths_per_min=breaths or None,
            transit_s=transit,
            snr_db=snr,
            motion=motion,
            motion_strength=motion_strength,
            gaps=gaps,
            channels=_names(channels),
            ratio=ratio,
            breathing=_swings(breathing),
            pulseless=pulseless,
            wander=wander,
            steps=steps,
            cadence_per_min=cadence,
            acc_fs=fs if acc else None,
        )
        recording = simulation.recording
        columns = {
            name: recording.samples(0, recording.length, name) for name in recording.channels
        }
        if (axes := recording.accelerometer) is not None:
            for letter, name in zip("xyz", axes.channels, strict=True):
                columns[f"acc_{letter}"] = axes.samples(0, axes.length, name)
        signals = pd.DataFrame({"time_s": np.arange(recording.length) / fs, **columns}, copy=False)
        for draft, table in zip(drafts, (signals, simulation.truth), strict=False):
            write_table(table, draft)
            flush(draft)  # so that a full disk shows before either file is replaced
    typer.echo(f"Wrote {out}: {duration:g} s at {fs:g} Hz, {len(simulation.truth):,} beats.")


def _swings(text: str) -> dict[str, float]:
    pairs = [pair.partition("=") for pair in _names(text) if pair]
    try:
        return {name.strip(): float(swing) for name, _, swing in pairs}
    except ValueError:
        raise ArgumentError(
            f"--breathing {text} is no list of swings. Pass them as in width=0.05,level=0."
        ) from None


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]
