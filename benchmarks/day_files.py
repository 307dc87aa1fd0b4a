"""Writes real PPG as files of a day or more, quickly and in little memory."""

from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv
from scipy.signal import resample_poly

from benchmarks.signals import FS, HOUR, real_ppg

_DISTINCT_HOURS = 4
_COUNTS_PER_UNIT = 4000  # the records span about 0 to 4


def write_recording(path: Path, fs: int, hours: int) -> Path:
    """Write `hours` at `fs` in the format that the name of `path` tells."""
    samples = resample_poly(real_ppg(_DISTINCT_HOURS * HOUR), fs // int(FS), 1).round(4)
    distinct = samples.reshape(_DISTINCT_HOURS, -1)
    pieces = [distinct[hour % _DISTINCT_HOURS] for hour in range(hours)]
    {".csv": _write_csv, ".npy": _write_npy, ".edf": _write_edf}[path.suffix](path, fs, pieces)
    return path


def _write_csv(path: Path, fs: int, pieces: list[NDArray]) -> None:
    with path.open("wb") as stream:
        stream.write(b"time_s,ppg\n")
        for index, piece in enumerate(pieces):
            time_s = np.arange(index * piece.size, (index + 1) * piece.size) / fs
            table = pa.table({"time_s": time_s, "ppg": piece})
            csv.write_csv(table, stream, csv.WriteOptions(include_header=False))


def _write_npy(path: Path, fs: int, pieces: list[NDArray]) -> None:
    header = {"descr": "<f8", "fortran_order": False, "shape": (len(pieces) * pieces[0].size,)}
    with path.open("wb") as stream:
        np.lib.format.write_array_header_1_0(stream, header)
        for piece in pieces:
            piece.astype("<f8").tofile(stream)


def _write_edf(path: Path, fs: int, pieces: list[NDArray]) -> None:
    import edfio

    counts = np.concatenate([(_COUNTS_PER_UNIT * piece).astype(np.int16) for piece in pieces])
    edfio.Edf([edfio.EdfSignal.from_digital(counts, fs, label="Pleth")]).write(path)
