"""`ppgfast compare`: rank denoising choices on a recording."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ppgfast._base.errors import ArgumentError
from ppgfast.cli import options
from ppgfast.cli.progress import progress_bar

if TYPE_CHECKING:
    import pandas as pd

    from ppgfast._base.arrays import FloatArray
    from ppgfast.io.recording import Recording

# Recordings whose rates differ by less than this share the levels and filters that suit them.
_RATE_TOLERANCE = 0.01


def _listed(help_text: str) -> Any:
    return typer.Option(metavar="A,B,..", help=help_text)


def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Clean recordings, at one rate.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for comparison.csv and heatmap.html."),
    ] = None,
    fs: options.Fs = None,
    channel: options.Channel = None,
    start: Annotated[float, typer.Option(min=0, help="Seconds to skip in each file.")] = 0.0,
    duration: Annotated[float, typer.Option(help="The most seconds to use of each file.")] = 600.0,
    preset: Annotated[str | None, typer.Option(help="paper: the published protocol.")] = None,
    wavelets: Annotated[str | None, _listed("Such as db4,sym8.")] = None,
    levels: Annotated[str | None, _listed("By default, those that suit the rate.")] = None,
    rules: Annotated[str | None, _listed("universal, adaptive, bayes, sure, minimax.")] = None,
    shrinks: Annotated[str | None, _listed("hard, soft, garrote.")] = None,
    stationary: Annotated[
        bool, typer.Option("--stationary", help="Also try the undecimated transform.")
    ] = False,
    snr: Annotated[str, _listed("The SNR in decibels once the noise is added.")] = "10",
    noise: Annotated[str, _listed("white, wander, hum, hum60, bursts; + joins them.")] = "white",
    baselines: Annotated[
        str | None, _listed("butterworth, chebyshev2, median, savgol, clean; or none.")
    ] = None,
    repeats: Annotated[int, typer.Option(help="Draws of each noise.")] = 3,
    seed: Annotated[int, typer.Option(help="The same seed gives the same noise.")] = 0,
    top: Annotated[int, typer.Option(min=1, help="How many choices to print.")] = 10,
    overwrite: options.Overwrite = False,
) -> None:
    """Add noise to a recording, denoise it in many ways and rank them."""
    from ppgfast.io.output import atomic_folder, write_csv
    from ppgfast.view.figures.comparison import comparison_figure
    from ppgfast.workflows.compare import compare_wavelets

    lists: dict[str, Any] = {
        "wavelets": _split(wavelets, "--wavelets"),
        "levels": _split(levels, "--levels", int),
        "rules": _split(rules, "--rules"),
        "shrinks": _split(shrinks, "--shrinks"),
        "snr_db": _split(snr, "--snr", float),
        "noise": _split(noise, "--noise"),
        "baselines": [] if baselines == "none" else _split(baselines, "--baselines"),
    }
    recordings = _opened(files, fs, channel)
    signals = [_excerpt(recording, start, duration) for recording in recordings]
    inputs = [file for recording in recordings for file in recording.files]
    saving = atomic_folder(out, inputs=inputs, overwrite=overwrite) if out else nullcontext()
    with saving as folder, progress_bar("Comparing") as progress:
        table = compare_wavelets(
            signals,
            recordings[0].fs,
            **{name: values for name, values in lists.items() if values is not None},
            stationary=(False, True) if stationary else False,
            preset=preset,
            repeats=repeats,
            seed=seed,
            progress=progress,
        )
        if folder:
            name = recordings[0].name if len(files) == 1 else f"{len(files)} recordings"
            write_csv(table, folder / "comparison.csv")
            comparison_figure(table, f"Denoising {name}").write_html(folder / "heatmap.html")
    for _, rows in table.groupby(["noise", "input_snr_db"], sort=False):
        _print_ranking(rows, top)
    typer.echo(
        f"Saved comparison.csv and heatmap.html in {out}." if out else "--out DIR saves all."
    )


def _split(text: str | None, flag: str, kind: Callable[[str], Any] = str) -> list[Any] | None:
    try:
        return None if text is None else [kind(item.strip()) for item in text.split(",")]
    except ValueError:
        raise ArgumentError(
            f"{flag} {text} is not a list of {'whole ' if kind is int else ''}numbers. "
            f"Join them with commas, as in {flag} 3,5."
        ) from None


def _opened(files: list[Path], fs: float | None, channel: str | None) -> "list[Recording]":
    from ppgfast.io.read import open_recording

    recordings = []
    for file in files:
        with progress_bar("Reading") as progress:
            recording = open_recording(file, fs=fs, channel=channel, progress=progress)
        for assumption in recording.assumptions:
            typer.echo(assumption, err=True)
        recordings.append(recording)
        if not math.isclose(recording.fs, recordings[0].fs, rel_tol=_RATE_TOLERANCE):
            raise ArgumentError(
                f"{files[0]} is at {recordings[0].fs:g} Hz and {file} at {recording.fs:g} Hz. "
                "The best level depends on the rate, so compare each rate by itself."
            )
    return recordings


def _excerpt(recording: "Recording", start_s: float, duration_s: float) -> "FloatArray":
    if not duration_s > 0:
        raise ArgumentError(f"--duration {duration_s:g} is not positive. Pass seconds above 0.")
    if not start_s < recording.duration_s:
        raise ArgumentError(
            f"--start {start_s:g} is past the end of {recording.name}. "
            f"Pass less than {recording.duration_s:g}."
        )
    stop_s = min(start_s + duration_s, recording.duration_s)
    if stop_s < recording.duration_s:
        typer.echo(
            f"Read {start_s:g} to {stop_s:g} s of the {recording.duration_s:,.0f} s in "
            f"{recording.name}; --start and --duration choose another part.",
            err=True,
        )
    return recording.samples(int(start_s * recording.fs), round(stop_s * recording.fs))


def _print_ranking(rows: "pd.DataFrame", top: int) -> None:
    """The best choices under one noise, the best of each other method, and the calls."""
    winner = rows.iloc[0]
    best = rows.drop_duplicates("method")
    shown = rows[(rows["rank"] <= top) | rows.index.isin(best.index)]
    names = shown["setting"].where(
        shown["method"] == "wavelet", shown["method"] + " " + shown["setting"]
    )
    width = names.str.len().max()
    typer.echo(f"Noise: {winner['noise']} at {winner['input_snr_db']:g} dB, {len(rows):,} choices")
    typer.echo(f"rank  {'choice':{width}}  {'gain, dB':>13}  {'PRD, %':>7}  {'time, ms':>8}")
    for name, row in zip(names, shown.itertuples(), strict=True):
        spread = "" if math.isnan(row.snr_gain_db_std) else f" ± {row.snr_gain_db_std:.2f}"  # type: ignore[arg-type]
        gain = f"{row.snr_gain_db:.2f}{spread}"
        typer.echo(
            f"{row.rank:4}  {name:{width}}  {gain:>13}  {row.prd_pct:7.2f}  {row.time_ms:8.2f}"
        )
    typer.echo(f"Apply the winner with:\n  {winner['call']}")
    if winner["method"] != "wavelet":
        wavelet = best[best["method"] == "wavelet"].iloc[0]
        typer.echo(f"Apply the best wavelet with:\n  {wavelet['call']}")
    typer.echo()
