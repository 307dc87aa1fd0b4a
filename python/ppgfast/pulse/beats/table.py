"""The table of beats, and what can be read from it."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.pulse.beats.constants import SAME_TIME_S
from ppgfast.pulse.beats.kinds import KINDS

# pandas offers this from version 3 on.
_from_blocks = getattr(getattr(pd.api, "internals", None), "create_dataframe_from_blocks", None)

# Why a beat is rejected. Where several apply, the first is given.
REASONS = ("gap", "flat", "clipped", "wrapped", "motion", "noise", "odd shape")
# A beat that left the converter's range has no true shape, but its upstroke still gives its time.
OUT_OF_RANGE = ("clipped", "wrapped")

_VERDICTS = pd.Series(["", *REASONS]).array
_KINDS = pd.Series(KINDS).array
_POLARITIES = pd.Series(["up", "down"]).array


_CAUSES = {
    "gap": "samples are missing",
    "flat": "the signal is flat",
    "clipped": "the signal is clipped",
    "wrapped": "the converter wraps round",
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
    inverted: BoolArray  # whether the pulse points down
    beat_s: FloatArray
    beat_error_s: FloatArray  # NaN if the beat's time cannot be used
    kind: IndexArray  # its place in KINDS

    @property
    def good(self) -> BoolArray:
        """Which beats have no reason to be rejected."""
        good: BoolArray = self.verdict == 0
        return good

    @property
    def timed(self) -> BoolArray:
        """Which beats have a time that can be used: the good ones, and some out of range."""
        return ~np.isnan(self.beat_error_s)

    def rejected_for(self, *reasons: str) -> BoolArray:
        """Which beats have one of `reasons`."""
        return np.isin(self.verdict, [REASONS.index(reason) + 1 for reason in reasons])

    def where(self, keep: BoolArray | slice) -> "Beats":
        """The beats that `keep` marks."""
        return Beats._make(column[keep] for column in self)

    def after(self, end_s: float) -> "Beats":
        """The beats that follow one that ended at `end_s`. One that reaches back starts there."""
        beats = self.where(self.peak_s > end_s)
        beats.onset_s[beats.onset_s <= end_s + SAME_TIME_S] = end_s
        return beats


def no_beats() -> Beats:
    """Empty columns."""
    types = {"verdict": np.intp, "inverted": np.bool_, "kind": np.intp}
    return Beats._make(np.empty(0, types.get(name, np.float64)) for name in Beats._fields)


def joined(parts: Sequence[Beats]) -> Beats:
    """The beats of all `parts`, in their order."""
    if len(parts) == 1:
        return parts[0]
    return Beats._make(map(np.concatenate, zip(no_beats(), *parts, strict=True)))


def as_table(beats: Beats, polarity: str, first_row: int = 0) -> pd.DataFrame:
    """The public form of `beats`, which were asked for with `polarity`."""
    rows = pd.RangeIndex(first_row, first_row + beats.verdict.size)
    columns = {
        "onset_s": beats.onset_s,
        "peak_s": beats.peak_s,
        "end_s": beats.end_s,
        "quality": beats.quality,
        "good": beats.good,
        "reason": _VERDICTS.take(beats.verdict),
        "beat_s": beats.beat_s,
        "beat_error_s": beats.beat_error_s,
        "kind": _KINDS.take(beats.kind),
    }
    return with_polarity(columns, rows, beats.inverted, polarity)


def with_polarity(
    columns: dict[str, Any], index: pd.Index, inverted: BoolArray, asked: str
) -> pd.DataFrame:
    """The table of `columns` and the column `polarity`, whose commoner value is in `attrs` too."""
    columns = {**columns, "polarity": _POLARITIES.take(inverted.astype(np.intp))}
    table = _frame(columns, index)
    table.attrs["polarity"] = main_polarity(inverted, asked)
    return table


def _frame(columns: dict[str, Any], index: pd.Index) -> pd.DataFrame:
    """The table of these arrays. The usual constructor takes longer than finding 30 s of beats."""
    if _from_blocks is None:
        return pd.DataFrame(columns, index=index, copy=False)
    labels, places = _layout(tuple(columns))
    blocks = [
        column[None] if isinstance(column, np.ndarray) else column for column in columns.values()
    ]
    table: pd.DataFrame = _from_blocks(
        list(zip(blocks, places.copy(), strict=True)), index, labels.view()
    )
    return table


@lru_cache(maxsize=8)
def _layout(names: tuple[str, ...]) -> tuple[pd.Index, IndexArray]:
    return pd.Index(names), np.arange(len(names))[:, None]


def main_polarity(inverted: BoolArray, asked: str) -> str:
    """The way that most pulses point. If there are none, it is the way that was `asked` for."""
    if inverted.size == 0:
        return "down" if asked == "down" else "up"
    return "down" if 2 * np.count_nonzero(inverted) > inverted.size else "up"


def adjacent(beats: pd.DataFrame) -> BoolArray:
    """For each row but the last, whether the next row is the very next heartbeat."""
    return touching(beats["onset_s"].to_numpy(float), beats["end_s"].to_numpy(float))


def touching(onset_s: FloatArray, end_s: FloatArray) -> BoolArray:
    """For each beat but the last, whether the next one begins at its end."""
    same: BoolArray = np.abs(onset_s[1:] - end_s[:-1]) <= SAME_TIME_S
    return same


def why_no_good_beat(beats: Beats) -> str:
    """A sentence on why `beats` holds no good beat, or "" if it holds one."""
    if beats.verdict.size == 0:
        return "No pulse was found: the signal is flat, missing or shorter than one beat."
    if beats.good.any():
        return ""
    commonest = REASONS[np.bincount(beats.verdict).argmax() - 1]
    return f"No beat is good, mostly because {_CAUSES[commonest]}."
