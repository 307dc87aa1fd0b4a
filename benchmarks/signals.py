"""The folder of real recordings, and real PPG at any length."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike, NDArray

FS = 125.0
TINY = 256
SHORT = 16_384
HOUR = 450_000
DAY = 10_800_000
SIZE_NAMES = {HOUR: "hour", DAY: "day"}


def size_name(length: int) -> str:
    return SIZE_NAMES.get(length, f"{length:,}")


class RecordingsPath(type(Path())):  # Path itself can be subclassed only from Python 3.12
    """A path among the recordings. Listing it raises if nothing is found.

    A loop over no files would pass a test, or fill a table, without measuring anything. Paths
    made from this one with `/` or by listing it behave in the same way.
    """

    def glob(self, pattern: str, **options: bool) -> Iterator[Path]:
        return self._at_least_one(super().glob(pattern, **options), pattern)

    def rglob(self, pattern: str, **options: bool) -> Iterator[Path]:
        return self._at_least_one(super().rglob(pattern, **options), pattern)

    def iterdir(self) -> Iterator[Path]:
        return self._at_least_one(super().iterdir(), "*")

    def _at_least_one(self, paths: Iterator[Path], pattern: str) -> Iterator[Path]:
        found = sorted(paths)
        if not found:
            raise FileNotFoundError(
                f"No recording matches {self / pattern}. Check that PPGFAST_RECORDINGS names the "
                "folder that holds this set."
            )
        return iter(found)


def recordings_folder() -> RecordingsPath:
    folder = os.environ.get("PPGFAST_RECORDINGS")
    if not folder:
        raise FileNotFoundError("needs real recordings: set PPGFAST_RECORDINGS to their folder")
    return RecordingsPath(folder)


def mimic_records() -> dict[str, dict[str, NDArray]]:
    """The MIMIC PERform records by name, each with its ppg, ecg, fs, af and r_peaks_auto."""
    paths = sorted((recordings_folder() / "mimic_perform").glob("*.npz"))
    return {path.stem: dict(np.load(path)) for path in paths}


@cache
def _all_samples() -> NDArray[np.float64]:
    samples = np.concatenate([record["ppg"] for record in mimic_records().values()])
    return samples[np.isfinite(samples)].astype(np.float64)


def real_ppg(length: int, dtype: DTypeLike = np.float64) -> NDArray[np.floating]:
    """The records end to end without their gaps, repeated up to `length` samples."""
    return np.resize(_all_samples()[:length], length).astype(dtype)
