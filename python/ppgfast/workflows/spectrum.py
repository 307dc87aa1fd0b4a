"""The wavelet spectrum of a recording, block by block, and the tables that it is saved as."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ppgfast._base.arguments import as_number
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress
from ppgfast._base.errors import ArgumentError
from ppgfast.io.output import write_table
from ppgfast.io.recording import Recording
from ppgfast.pulse.spectrum import SpectrumComparison, WaveletSpectrum, spectrum_in_blocks

FORMAT_VERSION = 1


def recording_spectrum(
    recording: Recording,
    *,
    start_s: float = 0.0,
    end_s: float | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> WaveletSpectrum:
    """`wavelet_spectrum`, with its `options`, of the PPG from `start_s` to `end_s`.

    The result is that of the same samples in memory, with times counted from the recording's start.
    """
    first, last = sample_range(recording, start_s, end_s)

    def read(start: int, stop: int) -> FloatArray:
        return recording.samples(first + start, first + stop)

    spectrum = spectrum_in_blocks(read, last - first, recording.fs, progress=progress, **options)
    history_s = spectrum.history_s + first / recording.fs
    if spectrum.along == "time":
        return replace(spectrum, history_s=history_s)
    columns = spectrum.columns._replace(values=history_s)
    return replace(spectrum, history_s=history_s, columns=columns)


def reference_spectrum(
    reference: Recording,
    like: WaveletSpectrum,
    *,
    progress: Progress | None = None,
) -> WaveletSpectrum:
    """The spectrum of all of `reference`, with wavelets of the same frequencies as `like` has."""
    if like.scales is None:
        wavelets: dict[str, Any] = {"freqs": like.freqs}
    else:
        wavelets = {"scales": like.scales * (reference.fs / like.fs)}
    try:
        return recording_spectrum(
            reference,
            along=like.along,
            step_s=reference.duration_s,  # only its curve is wanted
            progress=progress,
            **wavelets,
        )
    except ArgumentError as error:
        raise ArgumentError(
            f"The reference {reference.name}, at {reference.fs:g} Hz, cannot be taken with the "
            f"same wavelets, of {like.freqs.min():.3g} to {like.freqs.max():.3g} Hz: {error}"
        ) from None


def sample_range(recording: Recording, start_s: float, end_s: float | None) -> tuple[int, int]:
    """The samples from `start_s` up to `end_s`, or up to the recording's end if that is sooner."""
    duration_s = recording.duration_s
    start = as_number(start_s, "start")
    end = duration_s if end_s is None else as_number(end_s, "end")
    if not 0 <= start < min(end, duration_s):
        raise ArgumentError(
            f"The range from {start:g} to {end:g} s is not inside {recording.name}, which lasts "
            f"{duration_s:g} s. Pass a start from 0 up to that, and a later end."
        )
    return round(start * recording.fs), round(min(end, duration_s) * recording.fs)


def describe(
    recording: Recording, start_s: float = 0.0, end_s: float | None = None
) -> dict[str, Any]:
    """What a summary records of the samples that a spectrum was taken of."""
    first, last = sample_range(recording, start_s, end_s)
    return {
        "name": recording.name,
        "channel": recording.roles["ppg"],
        "fs_hz": recording.fs,
        "start_s": first / recording.fs,
        "end_s": last / recording.fs,
        "assumptions": list(recording.assumptions),
    }


def save_spectrum(
    folder: Path,
    spectrum: WaveletSpectrum,
    comparison: SpectrumComparison | None,
    source: dict[str, Any],
    tables: str = "csv",
) -> None:
    """Write the tables, and a summary that begins with the facts of the `source`."""
    write_table(spectrum.table(), folder / f"curve.{tables}")
    history = _grid("time_s", spectrum.history_s, spectrum.curve_axis.values, spectrum.history)
    write_table(history, folder / f"history.{tables}")
    if spectrum.along == "time":  # across scales, the surface is the history
        rows, columns = spectrum.rows, spectrum.columns
        surface = _grid(rows.name, rows.values, columns.values, spectrum.surface)
        write_table(surface, folder / f"surface.{tables}")
    summary = {
        "format_version": FORMAT_VERSION,
        **source,
        "along": spectrum.along,
        "freqs_hz": spectrum.freqs.tolist(),
        "scales": None if spectrum.scales is None else spectrum.scales.tolist(),
        "amplitude": _number(spectrum.amplitude),
    }
    if comparison is not None:
        write_table(comparison.table(), folder / f"comparison.{tables}")
        write_table(comparison.bands, folder / f"bands.{tables}")
        summary |= {"normalized": comparison.normalized, "distance": _number(comparison.distance)}
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", "utf-8")


def _grid(name: str, rows: FloatArray, columns: FloatArray, values: FloatArray) -> pd.DataFrame:
    """A matrix whose first column and whose headings are its axes."""
    headings = [np.format_float_positional(value, 8, trim="-") for value in columns]
    table = pd.DataFrame(values, columns=headings, copy=False)
    table.insert(0, name, rows)
    return table


def _number(value: float) -> float | None:
    return value if math.isfinite(value) else None
