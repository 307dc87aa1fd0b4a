"""Which pulse-to-pulse intervals of a table of beats can be trusted."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_series
from ppgfast._base.errors import ArgumentError
from ppgfast.pulse.beats.columns import good_rows, table_times
from ppgfast.pulse.beats.table import touching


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
    bounds = ("onset_s", "end_s") if "onset_s" in beats and "end_s" in beats else ()
    peak_s, *bounds_s = table_times(beats, "beats", ("peak_s",), bounds).values()
    peaks, good = as_times(peak_s, "beats.peak_s"), good_rows(beats)
    usable = good[1:] & good[:-1]
    if bounds:
        usable &= touching(*bounds_s)
    intervals = np.diff(peaks, prepend=np.nan)
    intervals[1:][~usable] = np.nan
    return peaks, intervals
