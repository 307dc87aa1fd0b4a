"""Writes real PPG as files of a day or more, quickly and in little memory."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv
from scipy.signal import resample_poly

from benchmarks.device_files import write_acq, write_avro
from benchmarks.signals import FS, HOUR, real_ppg

_DISTINCT_HOURS = 4
_COUNTS_PER_UNIT = 4000  # the records span about 0 to 4


def write_recording(path: Path, fs: int, hours: int) -> Path:
    """Write `hours` at `fs` in the format that the name of `path` tells.

    A name without an ending becomes a folder of Avro files, as an EmbracePlus writes them.
    """
    samples = resample_poly(real_ppg(_DISTINCT_HOURS * HOUR), fs, int(FS)).round(4)
    distinct = samples.reshape(_DISTINCT_HOURS, -1)
    pieces = [distinct[hour % _DISTINCT_HOURS] for hour in range(hours)]
    _WRITERS[path.suffix](path, fs, pieces)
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

    edfio.Edf([edfio.EdfSignal.from_digital(_counts(pieces), fs, label="Pleth")]).write(path)


def _counts(pieces: list[NDArray]) -> NDArray:
    return np.concatenate([(_COUNTS_PER_UNIT * piece).astype(np.int16) for piece in pieces])


def _write_json(path: Path, fs: int, pieces: list[NDArray]) -> None:
    with path.open("w") as stream:
        stream.write(f'{{"fs": {fs}, "ppg": [')
        for index, piece in enumerate(pieces):
            stream.write(", " * bool(index) + json.dumps(piece.tolist())[1:-1])
        stream.write("]}")


def _write_json_lines(path: Path, fs: int, pieces: list[NDArray]) -> None:
    with path.open("w") as stream:
        for index, piece in enumerate(pieces):
            rows = enumerate(piece.tolist(), index * piece.size)
            stream.writelines(f'{{"time_s": {n / fs}, "ppg": {x}}}\n' for n, x in rows)


def _write_acq(path: Path, fs: int, pieces: list[NDArray]) -> None:
    write_acq(path, fs, {"PPG": (_counts(pieces), 1)})


def _write_avro(path: Path, fs: int, pieces: list[NDArray], first_s: int = 0) -> None:
    """The device's own rate is 64 Hz, for the pulse and for the accelerometer at rest."""
    pulse = np.concatenate(pieces)
    counts = np.random.default_rng(first_s).integers(1180, 1186, pulse.size)
    write_avro(path, (1_700_000_000 + first_s) * 10**6, pulse, counts, acc_fs=fs)


def _write_parts(folder: Path, fs: int, pieces: list[NDArray]) -> None:
    folder.mkdir()
    for index, half in enumerate(half for piece in pieces for half in np.split(piece, 2)):
        _write_avro(folder / f"{index}.avro", fs, [half], 1800 * index)


_WRITERS = {
    ".csv": _write_csv,
    ".npy": _write_npy,
    ".edf": _write_edf,
    ".json": _write_json,
    ".jsonl": _write_json_lines,
    ".acq": _write_acq,
    ".avro": _write_avro,
    "": _write_parts,
}
