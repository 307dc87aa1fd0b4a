"""What a sequence of classified beats amounts to: shares, runs and transitions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ppgfast._base.errors import ArgumentError
from ppgfast.pulse.beats import adjacent

UNKNOWN = "unknown"

# All pairs of 3,000 classes would be 9 million entries in each summary, nearly all of them 0.
_MOST_CLASSES_IN_FULL = 100


@dataclass(frozen=True, eq=False)
class ClassSummary:
    """The classes of a recording's beats, in sum. "unknown" counts as a class.

    Attributes
    ----------
    label : str
        The commonest class, or "unknown" if there are no beats.
    shares : Series
        The fraction of the beats in each class.
    runs : DataFrame
        A row for each unbroken run of one class: `onset_s`, `end_s`, `label` and `beats`.
    transitions : DataFrame
        How often a beat of the row's class is directly followed by one of the column's.
    """

    label: str
    shares: pd.Series
    runs: pd.DataFrame
    transitions: pd.DataFrame

    def to_dict(self) -> dict[str, Any]:
        """The summary in JSON's types, with the runs reduced to figures for each class.

        With more than 100 classes, `transitions` leaves out the pairs that never occur.
        """
        labels = self.shares.index
        codes = labels.get_indexer(pd.Index(self.runs["label"].astype(str)))
        lengths = self.runs["beats"].to_numpy()
        beats, longest = np.zeros((2, labels.size), dtype=int)
        np.add.at(beats, codes, lengths)
        np.maximum.at(longest, codes, lengths)
        return {
            "label": self.label,
            "beats": pd.Series(beats, labels).to_dict(),
            "shares": self.shares.to_dict(),
            "runs": pd.Series(np.bincount(codes, minlength=labels.size), labels).to_dict(),
            "longest_run": pd.Series(longest, labels).to_dict(),
            "transitions": self._transitions_by_name(),
        }

    def _transitions_by_name(self) -> dict[str, dict[str, int]]:
        names, counts = self.transitions.index.tolist(), self.transitions.to_numpy()
        in_full = len(names) <= _MOST_CLASSES_IN_FULL
        listed: dict[str, dict[str, int]] = {name: {} for name in names}
        for row, column in np.ndindex(counts.shape) if in_full else np.argwhere(counts):
            listed[names[row]][names[column]] = int(counts[row, column])
        return listed


def summarize(classes: pd.DataFrame, names: Sequence[str]) -> ClassSummary:
    """Summarise a table of `classify`, whose labels are among `names`."""
    mend = "Pass the table that this bank's classify gives."
    if not isinstance(classes, pd.DataFrame) or not {"onset_s", "end_s", "label"} <= {*classes}:
        raise ArgumentError(f"classes is not a table with onset_s, end_s and label. {mend}")
    index = pd.Index(names, name="label")
    codes = index.get_indexer(pd.Index(classes["label"].astype(str)))
    if np.any(codes < 0):
        stranger = classes["label"].iloc[codes.argmin()]
        raise ArgumentError(f"classes has the label {stranger!r}, which the bank lacks. {mend}")

    follows = adjacent(classes)
    continues = follows & (codes[1:] == codes[:-1])
    firsts = np.flatnonzero(np.append(True, ~continues)[: codes.size])
    lengths = np.diff(firsts, append=codes.size)
    runs = {
        "onset_s": classes["onset_s"].to_numpy()[firsts],
        "end_s": classes["end_s"].to_numpy()[firsts + lengths - 1],
        "label": pd.Categorical.from_codes(codes[firsts], pd.Index(names)),
        "beats": lengths,
    }
    transitions = np.zeros((index.size, index.size), dtype=int)
    np.add.at(transitions, (codes[:-1][follows], codes[1:][follows]), 1)
    counts = np.bincount(codes, minlength=index.size)
    return ClassSummary(
        label=names[int(counts.argmax())] if codes.size else UNKNOWN,
        shares=pd.Series(counts / max(codes.size, 1), index, name="share"),
        runs=pd.DataFrame(runs),
        transitions=pd.DataFrame(transitions, index.rename("from"), index.rename("to"), copy=False),
    )
