"""Denoises a recording into a file, block by block."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress
from ppgfast._base.errors import ArgumentError
from ppgfast.dsp.denoise import block_layout, denoise
from ppgfast.io.output import StrPath, atomic_file
from ppgfast.io.recording import Recording
from ppgfast.pulse.clean.tiles import cleaned_tiles

SUFFIXES = (".csv", ".parquet")

# A few megabytes, and long beside the margins that are denoised twice.
_BLOCK_SAMPLES = 1 << 19


def cleaned_blocks(recording: Recording) -> Iterator[FloatArray]:
    """The result of `clean` on the recording's PPG, in consecutive pieces."""
    return cleaned_tiles(recording.samples, recording.length, recording.fs)


def denoised_blocks(
    recording: Recording,
    wavelet: str = "db4",
    *,
    level: int | None = None,
    noise_window: float | None,
    block_samples: int = _BLOCK_SAMPLES,
    **options: Any,
) -> Iterator[FloatArray]:
    """The result of `denoise` on the recording's PPG, in consecutive pieces.

    Without a `noise_window` each threshold depends on every sample, so there is one piece.
    """
    layout: dict[str, Any] = {
        "level": level,
        "fs": recording.fs,
        "noise_window": noise_window,
    }
    size, margin = recording.length, 0
    if noise_window is not None and recording.length > block_samples:
        grid, margin = block_layout(wavelet, **layout)
        size = max(block_samples // grid, 1) * grid
    for start in range(0, recording.length, size):
        low = max(start - margin, 0)
        padded = recording.samples(low, start + size + margin)
        yield denoise(padded, wavelet, **layout, **options)[start - low :][:size]


def as_signal_path(path: StrPath) -> Path:
    """`path`, if its ending names a format that `write_signal` knows."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise ArgumentError(
            f"{path} is of no format that can be written. End its name in {' or '.join(SUFFIXES)}."
        )
    return Path(path)


def write_signal(
    blocks: Iterable[FloatArray],
    source: Recording,
    path: StrPath,
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write `blocks`, made from `source`, as the columns `time_s` and `ppg`, atomically."""
    with atomic_file(as_signal_path(path), inputs=source.files, overwrite=overwrite) as draft:
        tables = _tables(blocks, source, progress)
        first = next(tables)
        with draft.open("wb") as stream, _writer(stream, draft.suffix, first.schema) as writer:
            for table in chain([first], tables):
                writer.write_table(table)


def _tables(
    blocks: Iterable[FloatArray], source: Recording, progress: Progress | None
) -> Iterator[Any]:
    done = 0
    for block in blocks:
        time = np.arange(done, done + block.size) / source.fs
        yield pa.table({"time_s": time, "ppg": pa.array(block, from_pandas=True)})
        done += block.size
        if progress:
            progress(done / source.length)


def _writer(stream: Any, suffix: str, schema: Any) -> Any:
    if suffix.lower() == ".parquet":
        return parquet.ParquetWriter(stream, schema, use_dictionary=False)
    stream.write(f"{','.join(schema.names)}\n".encode())  # Arrow would put the names in quotes
    return csv.CSVWriter(stream, schema, write_options=csv.WriteOptions(include_header=False))
