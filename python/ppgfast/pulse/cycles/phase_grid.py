"""The cycles of a signal, resampled to a common grid of phases."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_series
from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast.dsp.series import resample_segments
from ppgfast.pulse.beats import find_beats
from ppgfast.pulse.beats.columns import good_rows, table_times

_BATCH_VALUES = 1 << 17


@dataclass(frozen=True)
class Cycles:
    """Stretches of a signal, each from an onset to an end."""

    signal: FloatArray
    fs: float
    onset_s: FloatArray
    end_s: FloatArray
    good: BoolArray

    @classmethod
    def of(cls, signal: FloatArray, fs: float, beats: pd.DataFrame | ArrayLike | None) -> "Cycles":
        """The cycles of a caller's `beats`: a table, boundary times, or None to find them."""
        if beats is None:
            beats = find_beats(signal, fs)
        if isinstance(beats, pd.DataFrame):
            onset_s, end_s = table_times(beats, "beats", ("onset_s", "end_s")).values()
            good = good_rows(beats)
        else:
            bounds_s = as_series(beats, name="beats", allow_empty=True).astype(np.float64)
            onset_s, end_s = bounds_s[:-1], bounds_s[1:]
            good = np.ones(onset_s.size, bool)
        duration_s = signal.size / fs
        wrong = (onset_s >= end_s) | (onset_s < -0.5 / fs) | (end_s > duration_s + 0.5 / fs)
        if wrong.any():
            row = wrong.argmax()
            raise ArgumentError(
                f"beats has a cycle from {onset_s[row]:g} to {end_s[row]:g} s, and x lasts "
                f"{duration_s:g} s. Pass rising times in seconds from the first sample of x."
            )
        return cls(signal, fs, onset_s, end_s, good & np.isfinite(onset_s) & np.isfinite(end_s))

    def only_good(self) -> "Cycles":
        """The cycles that are good."""
        keep = self.good
        return Cycles(self.signal, self.fs, self.onset_s[keep], self.end_s[keep], keep[keep])

    def resampled(self, rows: slice, points: int) -> FloatArray:
        """Those cycles at `points` phases from the onset on, a row each. A gap makes a row NaN."""
        starts, stops = self.onset_s[rows] * self.fs, self.end_s[rows] * self.fs
        timed = np.isfinite(starts) & np.isfinite(stops)
        values = np.full((starts.size, points), np.nan)
        values[timed] = resample_segments(
            self.signal, starts[timed], stops[timed], points, endpoint=False
        )
        values[~np.isfinite(values).all(axis=1)] = np.nan
        return values

    def batches(self, points: int) -> Iterator[slice]:
        """Runs of cycles that are small enough to resample at once."""
        count, size = self.onset_s.size, max(1, _BATCH_VALUES // points)
        return (slice(first, min(first + size, count)) for first in range(0, count, size))
