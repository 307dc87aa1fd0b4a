"""The pulse-to-pulse intervals of some beats, and which of them can be trusted."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_series
from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast._base.errors import ArgumentError
from ppgfast._engine import engine
from ppgfast.pulse.beats.columns import good_rows, table_times, word_codes
from ppgfast.pulse.beats.compiled import as_doubles
from ppgfast.pulse.beats.constants import LONGEST_PAUSE_S
from ppgfast.pulse.beats.kinds import KINDS, Kind, classify
from ppgfast.pulse.beats.table import OUT_OF_RANGE, Beats, touching

# No pulse is this slow, so such times are sample indices or milliseconds.
_IMPLAUSIBLE_INTERVAL_S = 5.0


class Intervals(NamedTuple):
    """One entry per beat."""

    time_s: FloatArray
    # Since the beat before. It is NaN unless both beats can be timed and nothing lies between them.
    interval_s: FloatArray
    error_s: FloatArray  # the standard error of `time_s`; NaN if that is not known
    kind: IndexArray

    def where(self, rows: slice) -> "Intervals":
        """These rows alone, so that the first of them has no interval."""
        part = Intervals._make(column[rows] for column in self)
        interval_s = part.interval_s.copy()
        interval_s[:1] = np.nan
        return part._replace(interval_s=interval_s)


def intervals_of(beats: Beats) -> Intervals:
    """The intervals of the beats that the detector found."""
    timed = beats.timed
    usable = timed[1:] & timed[:-1] & touching(beats.onset_s, beats.end_s)
    return Intervals(beats.beat_s, _between(beats.beat_s, usable), beats.beat_error_s, beats.kind)


def with_kinds(beats: Beats) -> Beats:
    """`beats` with their kinds worked out anew.

    Beats that do not touch have a pause between them if the later one's kind says so already, as
    the detector's does where it saw an unbroken signal.
    """
    if kernels := engine().beats:
        times = map(as_doubles, (beats.onset_s, beats.end_s, beats.beat_s, beats.beat_error_s))
        onset_s, end_s, beat_s, error_s = times
        kind = np.ascontiguousarray(beats.kind, np.intp)
        return beats._replace(kind=kernels.with_kinds(onset_s, end_s, beat_s, error_s, kind))
    whole = touching(beats.onset_s, beats.end_s) | (beats.kind[1:] == Kind.AFTER_PAUSE)
    interval_s = _between(beats.beat_s, whole)
    return beats._replace(kind=classify(beats.beat_s, interval_s, beats.timed, beats.beat_error_s))


def read_intervals(beats: pd.DataFrame | ArrayLike, *, by_peak: bool = False) -> Intervals:
    """The intervals of a caller's table, or of beat times in seconds.

    A table is timed by `beat_s` if it has that column and `by_peak` is False, else by `peak_s`.
    """
    if not isinstance(beats, pd.DataFrame):
        time_s: FloatArray = as_times(beats, "beats")
        unknown = np.full(time_s.size, np.nan)
        return _classified(time_s, ~np.isnan(time_s), np.True_, unknown, None)

    label = "peak_s" if by_peak or "beat_s" not in beats else "beat_s"
    bounds = ("onset_s", "end_s") if "onset_s" in beats and "end_s" in beats else ()
    time_s, error_s, *bounds_s = table_times(
        beats, "beats", (label,), ("beat_error_s", *bounds)
    ).values()
    time_s = as_times(time_s, f"beats.{label}")
    timed = good_rows(beats) & ~np.isnan(time_s)
    if label == "peak_s":
        error_s = np.full(time_s.size, np.nan)
    elif "reason" in beats:
        timed |= beats["reason"].isin(OUT_OF_RANGE).to_numpy() & ~np.isnan(error_s)
    kind = word_codes(beats, "beats", "kind", KINDS) if "kind" in beats else None
    return _classified(time_s, timed, touching(*bounds_s) if bounds else np.True_, error_s, kind)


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


def _between(time_s: FloatArray, usable: BoolArray | np.bool_) -> FloatArray:
    """For each beat the time since the one before, where that pair is `usable`."""
    interval_s = np.full(time_s.size, np.nan)
    interval_s[1:] = np.where(usable, np.diff(time_s), np.nan)
    return interval_s


def _classified(
    time_s: FloatArray,
    timed: BoolArray,
    adjacent: BoolArray | np.bool_,
    error_s: FloatArray,
    kind: IndexArray | None,
) -> Intervals:
    """The intervals between `timed` beats, with the kinds worked out unless they are given."""
    interval_s = _between(time_s, timed[1:] & timed[:-1] & adjacent)
    known = interval_s[~np.isnan(interval_s)]
    if known.size and (typical := np.median(known)) > _IMPLAUSIBLE_INTERVAL_S:
        raise ArgumentError(
            f"beats are typically {typical:g} apart, which is no pulse. Pass times in seconds."
        )
    interval_s[interval_s > LONGEST_PAUSE_S] = np.nan
    if (missing := np.isnan(time_s)).any():  # such a beat takes the time of the one before it
        time_s = np.fmax.accumulate(np.where(missing, np.nan, time_s))
        time_s[np.isnan(time_s)] = time_s[~missing][0] if not missing.all() else 0
    if kind is None:
        kind = classify(time_s, interval_s, timed, error_s)
    return Intervals(time_s, interval_s, error_s, kind)
