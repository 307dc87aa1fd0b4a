"""`ppgfast spectrum`."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ppgfast._base.errors import ArgumentError, PpgfastError
from ppgfast.cli import options
from ppgfast.cli.progress import printable, progress_bar

if TYPE_CHECKING:
    from ppgfast.io.recording import Recording

# Across scales, a row for each sample would make a table far larger than the recording.
HISTORY_ROWS = 4096


def command(
    file: options.File,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the results; NAME-spectrum if not given."),
    ] = None,
    fs: options.Fs = None,
    channel: options.Channel = None,
    start: Annotated[float, typer.Option(metavar="S", help="Seconds at which to begin.")] = 0.0,
    end: Annotated[float | None, typer.Option(metavar="S", help="Seconds at which to end.")] = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A recording to compare with, all of it.")
    ] = None,
    reference_fs: Annotated[
        float | None,
        typer.Option(metavar="HZ", help="Its sampling rate; --fs serves if it states none."),
    ] = None,
    reference_channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its PPG channel.")
    ] = None,
    normalize: Annotated[
        bool, typer.Option(help="Divide the compared curves by their pulse amplitudes.")
    ] = True,
    along: Annotated[
        str, typer.Option(metavar="time|scales", help="Direction of the Fourier transform.")
    ] = "time",
    band: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="Wavelets over this band in hertz, not 0.5 to 8."),
    ] = None,
    max_scale: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=4096, help="MATLAB's wavelets at the scales 1 to N."),
    ] = None,
    preset: Annotated[
        str | None, typer.Option(metavar="thesis", help="Short for --max-scale 50 --along scales.")
    ] = None,
    step: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds in each step of the history.")
    ] = None,
    tables: options.Tables = options.TableFormat.CSV,
    overwrite: options.Overwrite = False,
) -> None:
    """Take the Morlet spectrum of a recording, and compare it with a reference's."""
    from ppgfast.io.output import atomic_folder
    from ppgfast.io.read import open_recording
    from ppgfast.view.figures.spectrum import spectrum_page
    from ppgfast.workflows import spectrum as workflow

    settings = {"along": along, **_wavelets(band, max_scale, preset)}
    out = out or Path(f"{file.stem}-spectrum")
    with progress_bar("Reading") as progress:
        recording = open_recording(file, fs=fs, channel=channel, progress=progress)
    other = None
    if reference is not None:
        other = _open_reference(reference, reference_fs, reference_channel, fs)
    if step is None and (preset or along == "scales"):
        first, last = workflow.sample_range(recording, start, end)
        step = (last - first) / recording.fs / HISTORY_ROWS
    inputs = [*recording.files, *(other.files if other else ())]

    with atomic_folder(
        out, command="ppgfast spectrum", inputs=inputs, overwrite=overwrite
    ) as folder:
        with progress_bar("Spectrum") as progress:
            spectrum = workflow.recording_spectrum(
                recording, start_s=start, end_s=end, step_s=step, progress=progress, **settings
            )
        source = workflow.describe(recording, start, end)
        comparison = None
        if other is not None:
            with progress_bar("Reference") as progress:
                theirs = workflow.reference_spectrum(other, spectrum, progress=progress)
            comparison = spectrum.compare(theirs, normalize=normalize)
            source["reference"] = workflow.describe(other)
        workflow.save_spectrum(folder, spectrum, comparison, source, tables.value)
        page = spectrum_page(spectrum, comparison, recording.name, other.name if other else "")
        (folder / "spectrum.html").write_text(page, "utf-8", errors="replace")

    for sentence in (*recording.assumptions, *(other.assumptions if other else ())):
        typer.echo(printable(sentence))
    if not spectrum.curve.max() > 0:
        typer.echo("There is no spectrum: the signal is flat, or every segment has a gap.")
    if comparison is not None:
        typer.echo(comparison.bands.to_string(index=False, float_format="{:.3g}".format))
        typer.echo(f"Distance from the reference: {comparison.distance:.3f}")
    typer.echo(printable(f"Wrote {out}. Open {out / 'spectrum.html'} for the figures."))


def _open_reference(
    path: Path, fs: float | None, channel: str | None, recording_fs: float | None
) -> "Recording":
    """The reference. The recording's --fs serves only if the file does not open without it."""
    from ppgfast.io.read import open_recording

    try:
        with progress_bar("Reading the reference") as progress:
            return open_recording(path, fs=fs, channel=channel, progress=progress)
    except PpgfastError as error:
        if fs is not None or recording_fs is None or "--fs" not in str(error):
            # The reader's advice names the recording's options, which do not reach this file.
            message = re.sub(r"--(fs|channel)\b", r"--reference-\1", str(error))
            raise type(error)(message) from None
    reference = _open_reference(path, recording_fs, channel, None)
    typer.echo(f"{path.name} is taken to be at {recording_fs:g} Hz too; --reference-fs sets that.")
    return reference


def _wavelets(
    band: tuple[float, float] | None, max_scale: int | None, preset: str | None
) -> dict[str, Any]:
    from ppgfast.pulse.spectrum.wavelets import band_freqs

    if sum(choice is not None for choice in (band, max_scale, preset)) > 1:
        raise ArgumentError("--band, --max-scale and --preset each choose the wavelets. Pass one.")
    if band is not None:
        if not (0 < band[0] <= band[1] and math.isfinite(band[1] / band[0])):
            raise ArgumentError(
                f"--band {band[0]:g} {band[1]:g} is not a band. Pass a low and a high frequency "
                "above 0 Hz, such as --band 0.5 8."
            )
        return {"freqs": band_freqs(*band)}
    return {"preset": preset} if max_scale is None else {"scales": range(1, max_scale + 1)}
