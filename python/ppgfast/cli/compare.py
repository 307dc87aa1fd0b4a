"""`ppgfast compare`: rank wavelets and filters for a purpose, on your recordings."""

from collections.abc import Callable, Iterable, Mapping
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

# Beside the criterion's own column, the terminal shows this one, under this heading.
_SECOND_COLUMNS = {
    "snr": ("prd_pct", "PRD, %"),
    "risk": ("prd_pct", "PRD, %"),
    "timing": ("missed_pct", "missed, %"),
    "shape": ("point_error_ms", "points, ms"),
    "compression": ("needed_pct", "needed, %"),
}


def _listed(help_text: str) -> Any:
    return typer.Option(metavar="A,B,..", help=help_text)


def command(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Recordings: clean ones, unless it is --for risk."),
    ],
    criterion: Annotated[
        str,
        typer.Option(
            "--for",
            metavar="PURPOSE",
            help="snr, timing or shape, under added noise; risk, as recorded; or compression.",
        ),
    ] = "snr",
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
    noise: Annotated[
        str | None, _listed("white (the default), wander, hum, hum60, bursts; + joins them.")
    ] = None,
    noise_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own recording of noise.")
    ] = None,
    baselines: Annotated[
        str | None,
        _listed("Of butterworth, chebyshev2, median, savgol, remove_baseline, clean; or none."),
    ] = None,
    keep: Annotated[
        float, typer.Option(metavar="PCT", help="For compression: the share to keep.")
    ] = 10.0,
    target_prd: Annotated[
        float, typer.Option(metavar="PCT", help="For compression: the error to find the share of.")
    ] = 5.0,
    per_recording: Annotated[
        bool, typer.Option("--per-recording", help="Also rank each recording by itself.")
    ] = False,
    repeats: Annotated[int, typer.Option(help="Draws of each noise.")] = 3,
    seed: Annotated[int, typer.Option(help="The same seed gives the same noise.")] = 0,
    top: Annotated[int, typer.Option(min=1, help="How many choices to print.")] = 10,
    tables: options.Tables = options.TableFormat.CSV,
    overwrite: options.Overwrite = False,
) -> None:
    """Rank wavelets, filters and doing nothing for a purpose, on your own recordings."""
    from ppgfast._base.arguments import as_choice
    from ppgfast.io.output import atomic_folder, write_table
    from ppgfast.view.figures.comparison_page import write_page
    from ppgfast.workflows.compare.choices import Grid
    from ppgfast.workflows.compare.noise import RecordedNoise, as_noises
    from ppgfast.workflows.compare.run import run_comparison
    from ppgfast.workflows.compare.scores import CRITERIA
    from ppgfast.workflows.compare.signals import as_signals
    from ppgfast.workflows.compare.verdict import rounds_of

    as_choice(criterion, "--for", CRITERIA)
    grid = Grid(
        _split(wavelets, "--wavelets"),
        _split(levels, "--levels", int),
        _split(rules, "--rules"),
        _split(shrinks, "--shrinks"),
        (False, True) if stationary else False,
        preset,
    )
    snrs_db, kinds = _split(snr, "--snr", float) or [], _split(noise, "--noise")
    recordings = [_opened(file, fs, channel) for file in files]
    excerpts = [_excerpt(recording, start, duration) for recording in recordings]
    rates, names = [recording.fs for recording in recordings], [str(file) for file in files]
    signals = as_signals(excerpts, rates, grid.most_samples, names)
    noises = as_noises(kinds or "white", None, rates) if kinds or not noise_file else []
    if noise_file:
        recordings.append(_opened(noise_file, fs, channel))
        noises.append(RecordedNoise(_excerpt(recordings[-1], 0, duration), recordings[-1].fs))

    inputs = [file for recording in recordings for file in recording.files]
    saving = (
        atomic_folder(out, command="ppgfast compare", inputs=inputs, overwrite=overwrite)
        if out
        else nullcontext()
    )
    with saving as folder, progress_bar("Comparing") as progress:
        comparison = run_comparison(
            signals,
            criterion,
            grid,
            noises=noises,
            snr_db=snrs_db,
            baselines=_baselines(baselines, rates),
            keep_pct=keep,
            target_prd_pct=target_prd,
            repeats=repeats,
            seed=seed,
            progress=progress,
        )
        table = comparison.table()
        each = comparison.by_recording(names) if per_recording else None
        if folder:
            write_table(table, folder / f"comparison.{tables.value}")
            if each is not None:
                write_table(each, folder / f"by_recording.{tables.value}")
            subject = recordings[0].name if len(files) == 1 else f"{len(files)} recordings"
            write_page(
                comparison, table, f"{subject}, for {criterion}", top, folder / "heatmap.html"
            )

    for rows in rounds_of(table):
        _print_ranking(rows, top, len(files))
    if any(signal.extra_levels for signal in signals):
        typer.echo(
            f"Levels and calls are for {min(rates):g} Hz. Add a level for each doubling of that; "
            "--per-recording gives each file's own."
        )
    if each is not None:
        _print_winners(each)
    saved = f"comparison.{tables.value}" + (f", by_recording.{tables.value}" * per_recording)
    typer.echo(f"Saved {saved} and heatmap.html in {out}." if out else "--out DIR saves all.")


def _baselines(text: str | None, rates: list[float]) -> list[str]:
    from ppgfast.pulse.sampling import LOWEST_FS_HZ
    from ppgfast.workflows.compare.baselines import BASELINES, DEFAULT_BASELINES

    if text is None:
        return list(BASELINES if min(rates) >= LOWEST_FS_HZ else DEFAULT_BASELINES)
    return [] if text == "none" else _split(text, "--baselines") or []


def _split(text: str | None, flag: str, kind: Callable[[str], Any] = str) -> list[Any] | None:
    try:
        return None if text is None else [kind(item.strip()) for item in text.split(",")]
    except ValueError:
        raise ArgumentError(
            f"{flag} {text} is not a list of {'whole ' if kind is int else ''}numbers. "
            f"Join them with commas, as in {flag} 3,5."
        ) from None


def _opened(file: Path, fs: float | None, channel: str | None) -> "Recording":
    from ppgfast.io.read import open_recording

    with progress_bar("Reading") as progress:
        recording = open_recording(file, fs=fs, channel=channel, progress=progress)
    for assumption in recording.assumptions:
        typer.echo(assumption, err=True)
    return recording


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


def _print_ranking(rows: "pd.DataFrame", top: int, recordings: int) -> None:
    """The best choices of one round and of each method, the verdict, and the calls."""
    from ppgfast.workflows.compare import verdict
    from ppgfast.workflows.compare.scores import CRITERIA

    winner, shown = rows.iloc[0], verdict.shortlist(rows, top)
    criterion = CRITERIA[winner["criterion"]]
    second, second_heading = _SECOND_COLUMNS[winner["criterion"]]
    columns: dict[str, Iterable[str]] = {
        "rank": shown["rank"].astype(str) + shown["ties"].map({True: "=", False: " "}),
        "choice": verdict.names_of(shown),
        f"{criterion.label}, {criterion.unit}": shown[criterion.column].map("{:z.2f}".format),
        "behind (95 %)": [
            f"{row.behind:.2f} ({row.behind_low:z.2f} to {row.behind_high:z.2f})".replace(
                " (nan to nan)", ""
            )
            for row in shown.itertuples()
        ],
        second_heading: shown[second].map("{:.2f}".format),
        "time, ms": shown["time_ms"].map("{:.2f}".format),
    }
    typer.echo(f"{verdict.condition_of(rows)}, {len(rows):,} choices; = marks a tie for first")
    _print_columns(columns, left={"choice"})
    for sentence in verdict.verdict(rows, recordings):
        typer.echo(sentence)
    if not verdict.is_nothing_best(rows):
        typer.echo(f"Apply the winner with:\n  {winner['call']}")
        wavelets = rows[rows["method"] == "wavelet"]
        if winner["method"] != "wavelet" and len(wavelets):
            typer.echo(f"Apply the best wavelet with:\n  {wavelets['call'].iloc[0]}")
    typer.echo()


def _print_winners(each: "pd.DataFrame") -> None:
    from ppgfast.workflows.compare import verdict
    from ppgfast.workflows.compare.scores import CRITERIA

    winners, criterion = each[each["rank"] == 1], CRITERIA[each["criterion"].iloc[0]]
    columns = {
        "recording": winners["recording"],
        "Hz": winners["fs"].map("{:g}".format),
        "noise": winners["noise"],
        "SNR, dB": winners["input_snr_db"].map("{:.0f}".format),
        "winner": verdict.names_of(winners),
        f"{criterion.label}, {criterion.unit}": winners[criterion.column].map("{:z.2f}".format),
    }
    _print_columns(columns, left={"recording", "noise", "winner"})
    typer.echo()


def _print_columns(columns: Mapping[str, Iterable[str]], left: set[str]) -> None:
    padded = []
    for heading, values in columns.items():
        cells = [heading, *values]
        width = max(map(len, cells))
        padded.append([c.ljust(width) if heading in left else c.rjust(width) for c in cells])
    for line in zip(*padded, strict=True):
        typer.echo("  ".join(line))
