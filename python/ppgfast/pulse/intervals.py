"""Which pulse-to-pulse intervals of a table of beats can be trusted."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ppgfast.dsp.arguments import as_series
from ppgfast.errors import ArgumentError
from ppgfast.pulse.beats.table import adjacent


def as_times(times: ArrayLike, name: str) -> NDArray[np.float64]:
    """`times` as rising float64 seconds, in which NaN may stand for one that is not known."""
    seconds = as_series(times, name=name, allow_empty=True).astype(np.float64, copy=False)
    known = seconds[~np.isnan(seconds)]
    if np.isinf(known).any():
        raise ArgumentError(f"{name} holds an infinite time. Pass NaN where a time is not known.")
    if (falls := np.flatnonzero(np.diff(known) <= 0)).size:
        before, after = known[falls[0] : falls[0] + 2]
        raise ArgumentError(
            f"{name} goes from {before:g} to {after:g}. "
            "Pass times in seconds, in rising order, and not intervals or samples of a signal."
        )
    return seconds


def good_intervals(
    beats: pd.DataFrame | ArrayLike,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each beat, the time of its peak and the seconds since the peak before.

    The interval is NaN unless both beats are good and nothing lies between them.
    """
    if not isinstance(beats, pd.DataFrame):
        peaks = as_times(beats, "beats")
        return peaks, np.diff(peaks, prepend=np.nan)
    if "peak_s" not in beats:
        raise ArgumentError(
            f"beats has the columns {list(beats.columns)}, but no 'peak_s'. "
            "Pass the table of find_beats, or an array of beat times in seconds."
        )
    peaks = as_times(beats["peak_s"], "beats.peak_s")
    intervals = np.diff(peaks, prepend=np.nan)
    if "good" in beats:
        good = beats["good"].to_numpy(bool, na_value=False)
        intervals[1:][~(good[1:] & good[:-1])] = np.nan
    if "onset_s" in beats and "end_s" in beats:
        intervals[1:][~adjacent(beats)] = np.nan
    return peaks, intervals
