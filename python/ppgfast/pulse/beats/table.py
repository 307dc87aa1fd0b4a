"""The table of beats, and what can be read from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray

# Why a beat is rejected. Where several apply, the first is given.
REASONS = ("gap", "flat", "clipped", "motion", "noise", "odd shape")

_VERDICTS = pd.Series(["", *REASONS]).array

# Times that agree this closely are one instant, also after a trip through a text file.
_SAME_TIME_S = 1e-6

_CAUSES = {
    "gap": "samples are missing",
    "flat": "the signal is flat",
    "clipped": "the signal is clipped",
    "noise": "the signal is noise, with no pulse in it",
    "motion": "motion disturbs the signal",
    "odd shape": "the pulses are unlike each other",
}


class Beats(NamedTuple):
    """The columns of the table. `verdict` is 0 for a good beat, else 1 + its place in REASONS."""

    onset_s: FloatArray
    peak_s: FloatArray
    end_s: FloatArray
    quality: FloatArray
    verdict: IndexArray

    def where(self, keep: BoolArray) -> "Beats":
        """The beats that `keep` marks."""
        return Beats._make(column[keep] for column in self)

    def after(self, end_s: float) -> "Beats":
        """The beats that follow one that ended at `end_s`. One that reaches back starts there."""
        beats = self.where(self.peak_s > end_s)
        beats.onset_s[beats.onset_s <= end_s + _SAME_TIME_S] = end_s
        return beats


def no_beats() -> Beats:
    """Empty columns."""
    return Beats(np.empty(0), np.empty(0), np.empty(0), np.empty(0), np.empty(0, np.intp))


def joined(parts: Sequence[Beats]) -> Beats:
    """The beats of all `parts`, in their order."""
    if len(parts) == 1:
        return parts[0]
    return Beats._make(map(np.concatenate, zip(no_beats(), *parts, strict=True)))


def as_table(beats: Beats, polarity: str, first_row: int = 0) -> pd.DataFrame:
    """The public form of `beats`."""
    columns = {
        "onset_s": beats.onset_s,
        "peak_s": beats.peak_s,
        "end_s": beats.end_s,
        "quality": beats.quality,
        "good": beats.verdict == 0,
        "reason": _VERDICTS.take(beats.verdict),
    }
    rows = pd.RangeIndex(first_row, first_row + beats.verdict.size)
    table = pd.DataFrame(columns, index=rows, copy=False)
    table.attrs["polarity"] = polarity
    return table


def adjacent(beats: pd.DataFrame) -> BoolArray:
    """For each row but the last, whether the next row is the very next heartbeat."""
    return touching(beats["onset_s"].to_numpy(float), beats["end_s"].to_numpy(float))


def touching(onset_s: FloatArray, end_s: FloatArray) -> BoolArray:
    """For each beat but the last, whether the next one begins at its end."""
    same: BoolArray = np.abs(onset_s[1:] - end_s[:-1]) <= _SAME_TIME_S
    return same


def why_no_good_beat(beats: pd.DataFrame) -> str:
    """A sentence on why `beats` holds no good beat, or "" if it holds one."""
    if beats.empty:
        return "No pulse was found: the signal is flat, missing or shorter than one beat."
    if beats["good"].any():
        return ""
    return f"No beat is good, mostly because {_CAUSES[beats['reason'].mode().iloc[0]]}."
