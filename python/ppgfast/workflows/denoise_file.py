"""Denoises a recording into a file, block by block."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress, Reader, blocks, with_margins
from ppgfast._base.errors import ArgumentError
from ppgfast.dsp import baseline
from ppgfast.dsp.denoise import block_layout, denoise
from ppgfast.io.output import StrPath, atomic_file
from ppgfast.io.recording import Recording
from ppgfast.pulse.clean.tiles import cleaned_tiles

SUFFIXES = (".csv", ".parquet")

# A few megabytes, and long beside the margins that are denoised twice.
_BLOCK_SAMPLES = 1 << 19


def plain_blocks(recording: Recording, baseline_hz: float | None = None) -> Iterator[FloatArray]:
    """The recording's PPG in consecutive pieces, without its baseline below `baseline_hz`."""
    read = _reader(recording, baseline_hz)
    return (read(block.start, block.stop) for block in blocks(recording.length, _BLOCK_SAMPLES))


def cleaned_blocks(recording: Recording, baseline_hz: float | None = None) -> Iterator[FloatArray]:
    """The result of `clean` on what `plain_blocks` gives, in consecutive pieces."""
    return cleaned_tiles(_reader(recording, baseline_hz), recording.length, recording.fs)


def denoised_blocks(
    recording: Recording,
    wavelet: str = "db4",
    *,
    level: int | None = None,
    noise_window: float | None,
    baseline_hz: float | None = None,
    block_samples: int = _BLOCK_SAMPLES,
    **options: Any,
) -> Iterator[FloatArray]:
    """The result of `denoise` on what `plain_blocks` gives, in consecutive pieces.

    Without a `noise_window` each threshold depends on every sample, so there is one piece.
    """
    layout: dict[str, Any] = {"level": level, "fs": recording.fs, "noise_window": noise_window}
    read, size, margin = _reader(recording, baseline_hz), recording.length, 0
    if noise_window is not None and recording.length > block_samples:
        grid, margin = block_layout(wavelet, **layout)
        size = max(block_samples // grid, 1) * grid
    for block in blocks(recording.length, size, margin):
        yield denoise(read(block.low, block.high), wavelet, **layout, **options)[block.core]


def _reader(recording: Recording, baseline_hz: float | None) -> Reader:
    if baseline_hz is None:
        return recording.samples
    margin, grid = baseline.block_layout(recording.fs, baseline_hz)

    def read(start: int, stop: int) -> FloatArray:
        block = with_margins(start, stop, recording.length, margin, grid)
        samples = recording.samples(block.low, block.high)
        return baseline.remove_baseline(samples, recording.fs, cutoff_hz=baseline_hz)[block.core]

    return read


def as_signal_path(path: StrPath) -> Path:
    """`path`, if its ending names a format that `write_signal` knows."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise ArgumentError(
            f"{path} is of no format that can be written. End its name in {' or '.join(SUFFIXES)}."
        )
    return Path(path)


def write_signal(
    pieces: Iterable[FloatArray],
    source: Recording,
    path: StrPath,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write `pieces`, made from `source`, as the columns `time_s` and `ppg`, atomically."""
    with atomic_file(as_signal_path(path), inputs=source.files, overwrite=overwrite) as draft:
        tables = _tables(pieces, source, progress)
        first = next(tables)
        with draft.open("wb") as stream, _writer(stream, draft.suffix, first.schema) as writer:
            for table in chain([first], tables):
                writer.write_table(table)


def _tables(
    pieces: Iterable[FloatArray], source: Recording, progress: Progress | None
) -> Iterator[Any]:
    done = 0
    for piece in pieces:
        time = np.arange(done, done + piece.size) / source.fs
        yield pa.table({"time_s": time, "ppg": pa.array(piece, from_pandas=True)})
        done += piece.size
        if progress:
            progress(done / source.length)


def _writer(stream: Any, suffix: str, schema: Any) -> Any:
    if suffix.lower() == ".parquet":
        return parquet.ParquetWriter(stream, schema, use_dictionary=False)
    stream.write(f"{','.join(schema.names)}\n".encode())  # Arrow would put the names in quotes
    return csv.CSVWriter(stream, schema, write_options=csv.WriteOptions(include_header=False))
