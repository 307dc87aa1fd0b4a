"""Describes the intervals of each window: regular, with premature beats, or irregular."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_positive
from ppgfast._base.errors import ArgumentError
from ppgfast.pulse.beats.intervals import Intervals, read_intervals
from ppgfast.pulse.beats.kinds import Kind
from ppgfast.pulse.beats.regularity import judge, steps_of

RHYTHMS = ("regular", "premature", "irregular", "unknown")

# A shorter window holds too few beats to be judged at any usual rate.
_SHORTEST_WINDOW_S = 5.0
# What is left at the end makes a window of its own if it is this share of one.
_LAST_WINDOW_SHARE = 0.75


def rhythm(beats: pd.DataFrame | ArrayLike, *, window_s: float = 30) -> pd.DataFrame:
    """Say for each window whether the intervals are regular. This is no diagnosis.

    Parameters
    ----------
    beats
        The table of `find_beats`, or any of its rows. Or beat times in seconds, shape (n,), with
        NaN in the place of a beat that is not to be used.
    window_s
        The length of the windows, at least 5 s. They follow each other from time 0, and those from
        the first beat to the last are given. A clip that is shorter than a window is one window.

    Returns
    -------
    pandas.DataFrame
        A row for each window:

        - `time_s`: its centre.
        - `rhythm`: "regular"; "premature" if it is regular but for premature beats or missed
          pulses; "irregular"; or "unknown" where the signal is too poor to tell.
        - `step_pct`: the median step from one interval to the next, over the median interval.
        - `premature_count`, `missed_count`, `pause_count`: the beats of these kinds.
        - `usable_pct`: the share of the window that usable intervals cover.

    Examples
    --------
    >>> import ppgfast as pf
    >>> x = pf.simulate(60, 125, rhythm="irregular").recording.ppg
    >>> pf.rhythm(pf.find_beats(x, 125))[["time_s", "rhythm"]]
       time_s     rhythm
    0    15.0  irregular
    1    45.0  irregular
    """
    length_s = as_positive(window_s, "window_s")
    if length_s < _SHORTEST_WINDOW_S:
        raise ArgumentError(
            f"window_s={length_s:g} is too short to show a rhythm. "
            f"Pass {_SHORTEST_WINDOW_S:g} seconds or more."
        )
    return rhythm_by_window(read_intervals(beats), length_s)


def rhythm_by_window(series: Intervals, window_s: float) -> pd.DataFrame:
    """The table of `rhythm`, from checked arguments."""
    edges_s = _edges_s(series, window_s)
    edges = np.searchsorted(series.time_s, edges_s)
    edges[-1:] += edges_s[-1:] == series.time_s[-1:]  # a clip's last beat lies on its end
    starts, stops = edges[:-1], edges[1:]
    steps = steps_of(series.time_s, series.interval_s, series.error_s)
    windows = judge(steps, starts, stops, np.maximum(np.diff(edges_s), np.finfo(float).eps))

    def count(kind: Kind) -> np.typing.NDArray[np.intp]:
        return np.diff(np.append(0, np.cumsum(series.kind == kind))[edges])

    premature, missed = count(Kind.PREMATURE), count(Kind.AFTER_MISSED)
    cases = {
        "irregular": windows.irregular,
        "unknown": windows.uneven | ~windows.judged,
        "premature": premature + missed > 0,
    }
    codes = np.select(list(cases.values()), [RHYTHMS.index(name) for name in cases], 0)
    return pd.DataFrame(
        {
            "time_s": (edges_s[1:] + edges_s[:-1]) / 2,
            "rhythm": pd.Series(RHYTHMS).array.take(codes),
            "step_pct": 100 * windows.step_s / windows.interval_s,
            "premature_count": premature,
            "missed_count": missed,
            "pause_count": count(Kind.AFTER_PAUSE),
            "usable_pct": 100 * windows.cover,
        }
    )


def _edges_s(series: Intervals, window_s: float) -> np.typing.NDArray[np.float64]:
    """The times at which the windows begin, and at which the last one ends."""
    if series.time_s.size == 0:
        return np.empty(0)
    first_s, last_s = series.time_s[0], series.time_s[-1]
    first = math.floor(first_s / window_s)
    last = math.floor(last_s / window_s + 1 - _LAST_WINDOW_SHARE)
    if last_s - first_s < _LAST_WINDOW_SHARE * window_s or last <= first:
        return np.array([first_s, last_s])
    if last_s - first_s < window_s and last_s > (first + 1) * window_s:  # a clip across two windows
        return np.array([first_s, last_s])
    return window_s * np.arange(first, last + 1, dtype=np.float64)
