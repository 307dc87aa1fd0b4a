"""A bank of labelled pulse shapes."""

import os
import reprlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_count, as_number, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError, PpgfastError
from ppgfast.dsp.series import resample_segments
from ppgfast.pulse.beats.columns import table_times
from ppgfast.pulse.shape.arguments import as_pulses
from ppgfast.pulse.templates import bank_file
from ppgfast.pulse.templates.forms import (
    LENGTH,
    HaarMask,
    haar_masks,
    match,
    sound_rows,
    standard_forms,
    unit_height,
)
from ppgfast.pulse.templates.learning import Harvest, recordings
from ppgfast.pulse.templates.sequence import UNKNOWN, ClassSummary, summarize

# Any two pulses share a fast rise and a slow fall, so a useful bound lies near 1.
DEFAULT_MIN_R = 0.9

_FEWEST_POINTS = 4
_LONGEST_LABEL = 200


class Match(NamedTuple):
    """A class, and the correlation with its template."""

    label: str
    r: float


class TemplateBank:
    """Reference pulse shapes, against which beats are classified by correlation.

    Make one with `learn` or `load`, or from shapes of your own.

    Parameters
    ----------
    shapes : array_like, shape (k, m)
        One pulse a row, from its onset to its end and pointing up, in any units.
    labels : list of str
        The class of each shape. Several shapes may share one.
    min_r : float
        A beat whose best correlation is lower is "unknown".
    beat_counts : list of int, optional
        How many beats each shape is the mean of.

    Attributes
    ----------
    shapes : ndarray, shape (k, 64)
        The templates, resampled and scaled to run from 0 to 1.
    labels, min_r, beat_counts
        As above.

    Examples
    --------
    >>> import ppgfast as pf
    >>> names = ["notched", "rounded"]
    >>> signals = [pf.simulate(60, 125, shape=name).recording.ppg for name in names]
    >>> bank = pf.TemplateBank.learn(signals, 125, labels=names)
    >>> new = pf.simulate(30, 50, shape="rounded", seed=1).recording.ppg
    >>> bank.summarize(bank.classify(new, 50)).label
    'rounded'
    """

    def __init__(
        self,
        shapes: ArrayLike,
        labels: Sequence[str],
        *,
        min_r: float = DEFAULT_MIN_R,
        beat_counts: Sequence[int] | None = None,
    ) -> None:
        self.shapes = _as_shapes(shapes)
        count = len(self.shapes)
        self.labels = tuple(_as_label(label) for label in _one_each(labels, "labels", count))
        self.min_r = _as_bound(min_r)
        counts = (
            [1] * count if beat_counts is None else _one_each(beat_counts, "beat_counts", count)
        )
        self.beat_counts = tuple(as_count(beats, "beat_counts") for beats in counts)

    def __len__(self) -> int:
        return len(self.labels)

    def __repr__(self) -> str:
        return f"<TemplateBank of {len(self)}: {', '.join(self._classes[:-1])}>"

    @property
    def masks(self) -> list[HaarMask]:
        """The Haar masks, finest level first.

        Level `j` has `.means`, (x₁ + x₂)/2, and `.differences`, (x₁ − x₂)/2, of the means of the
        level before. Both have the shape `(k, 32 >> j)`.
        """
        return haar_masks(self.shapes)

    @classmethod
    def learn(
        cls,
        x: ArrayLike | Sequence[ArrayLike],
        fs: float | Sequence[float],
        beats: pd.DataFrame | Sequence[pd.DataFrame] | None = None,
        *,
        labels: str | Iterable[Any] | None = None,
        count: int | None = None,
        min_r: float = DEFAULT_MIN_R,
        polarity: str = "auto",
        seed: int = 0,
    ) -> Self:
        """Learn templates from recordings, by your labels or by clustering.

        Parameters
        ----------
        x : array_like, shape (n,), or a list of them
            One recording or several. With a list, `beats` and `labels` are lists that have an
            entry for each recording, and `fs` may be.
        fs : float
            The sampling rate in hertz.
        beats : DataFrame, optional
            The table of `find_beats`. By default the beats are found here.
        labels : str or list, optional
            One name for the recording's sound beats, or a name for each row of `beats`, where
            None or "" leaves a beat out. Without labels the beats are clustered, and the classes
            are "shape 1", "shape 2" and so on, the commonest first.
        count : int, optional
            The templates for each label (default 1), or the clusters (default: all distinct ones).
        min_r : float
            The bank's bound for "unknown".
        polarity : {"auto", "up", "down"}
            Which way the pulse points.
        seed : int
            Seeds the clustering.
        """
        count = None if count is None else as_count(count, "count")
        min_r = _as_bound(min_r)
        harvest = Harvest(as_count(seed, "seed", least=0))
        for recording in recordings(x, fs, beats, labels):
            harvest.add(*recording, polarity)
        learned = harvest.templates(count)
        return cls(learned.shapes, learned.labels, min_r=min_r, beat_counts=learned.beat_counts)

    def classify(
        self,
        x: ArrayLike,
        fs: float,
        beats: pd.DataFrame | None = None,
        *,
        min_r: float | None = None,
        polarity: str = "auto",
    ) -> pd.DataFrame:
        """Give each beat the label of the template that it correlates with best.

        Parameters
        ----------
        x, fs, beats, polarity
            One recording, as for `learn`.
        min_r : float, optional
            Replaces the bank's bound.

        Returns
        -------
        DataFrame
            A row for each row of `beats`: `onset_s`, `end_s`, `label` and `r`. The label is
            "unknown" below the bound. It is also "unknown", and `r` is NaN, where the beat was
            rejected for anything but an odd shape.
        """
        bound = self.min_r if min_r is None else _as_bound(min_r)
        signal, fs, beats = as_pulses(x, fs, beats, polarity)
        template, r = np.zeros(len(beats), dtype=np.intp), np.full(len(beats), np.nan)
        for rows, forms in standard_forms(signal, fs, beats, sound_rows(beats), polarity):
            template[rows], r[rows], _ = match(forms, self.shapes)
        names = self._classes
        codes = pd.Index(names).get_indexer(pd.Index(self.labels))[template]
        label = pd.Categorical.from_codes(
            np.where(r >= bound, codes, len(names) - 1), pd.Index(names)
        )
        times = table_times(beats, "beats", ("onset_s", "end_s"))
        return pd.DataFrame({**times, "label": label, "r": r}, index=beats.index)

    def classify_recording(
        self,
        x: ArrayLike,
        fs: float,
        beats: pd.DataFrame | None = None,
        *,
        min_r: float | None = None,
        polarity: str = "auto",
    ) -> Match:
        """Classify the mean pulse of a recording. The arguments are those of `classify`.

        Returns
        -------
        Match
            `.label` and `.r`, which are "unknown" and NaN if no beat is sound.
        """
        bound = self.min_r if min_r is None else _as_bound(min_r)
        signal, fs, beats = as_pulses(x, fs, beats, polarity)
        batches = standard_forms(signal, fs, beats, sound_rows(beats), polarity)
        sums = [forms.sum(axis=0) for _, forms in batches]
        if not sums:
            return Match(UNKNOWN, np.nan)
        best = match(np.sum(sums, axis=0, keepdims=True), self.shapes)
        r = float(best.r[0])
        return Match(self.labels[best.template[0]] if r >= bound else UNKNOWN, r)

    def summarize(self, classes: pd.DataFrame) -> ClassSummary:
        """Summarise the table of `classify`.

        Returns
        -------
        ClassSummary
            `.label` (the commonest), `.shares`, `.runs`, `.transitions` and `.to_dict()`.
            No run or transition crosses a break between beats.
        """
        return summarize(classes, self._classes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the bank as JSON. An earlier bank at `path` is replaced, and no other file."""
        templates = [
            {"label": label, "beats": beats, "shape": shape.tolist()}
            for label, beats, shape in zip(self.labels, self.beat_counts, self.shapes, strict=True)
        ]
        bank_file.write_bank(path, {"min_r": self.min_r, "templates": templates})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a bank that `save` wrote. A damaged file, or one of a newer format, is refused."""
        content = bank_file.read_bank(path)
        try:
            shapes, labels, counts = (
                [template[key] for template in content["templates"]]
                for key in ("shape", "label", "beats")
            )
            return cls(shapes, labels, min_r=content["min_r"], beat_counts=counts)
        except PpgfastError as error:
            fault = str(error).rpartition(". ")[0]
        except KeyError as error:
            fault = f"{error} is missing"
        except TypeError:
            fault = "templates is not a list of objects"
        raise bank_file.damaged(path, fault)

    @property
    def _classes(self) -> list[str]:
        return [*dict.fromkeys(self.labels), UNKNOWN]


def _as_shapes(shapes: ArrayLike) -> FloatArray:
    rows = np.atleast_2d(as_signal(shapes, name="shapes")).astype(np.float64)
    if rows.ndim > 2 or rows.shape[1] < _FEWEST_POINTS:
        raise ArgumentError(
            f"shapes has shape {rows.shape}. Pass rows of at least {_FEWEST_POINTS} points."
        )
    if rows.shape[1] != LENGTH:
        rows = np.vstack([resample_segments(row, [0], [row.size - 1], LENGTH) for row in rows])
    with np.errstate(over="ignore", invalid="ignore"):
        heights = np.ptp(rows, axis=1)
    usable = np.isfinite(heights) & (heights > 0)
    if not usable.all():
        raise ArgumentError(
            f"shapes[{usable.argmin()}] is constant or has a gap. Pass a whole pulse in each row."
        )
    templates = unit_height(rows)
    templates.flags.writeable = False
    return templates


def _one_each(values: object, name: str, count: int) -> list[Any]:
    each = (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )
    if len(each) != count:
        raise ArgumentError(
            f"{name} has {len(each)} entries for {count} shapes. Pass one for each."
        )
    return each


def _as_label(label: object) -> str:
    readable = isinstance(label, str) and label.isprintable() and 0 < len(label) <= _LONGEST_LABEL
    if not readable or label == UNKNOWN:
        raise ArgumentError(
            f"labels holds {reprlib.repr(label)}, which cannot name a class. "
            f"Pass one line of text, up to {_LONGEST_LABEL} characters, other than {UNKNOWN!r}."
        )
    return str(label)


def _as_bound(min_r: object) -> float:
    bound = as_number(min_r, "min_r")
    if not -1 <= bound <= 1:
        raise ArgumentError(f"min_r={bound:g} is no correlation. Pass -1 to 1, such as 0.9.")
    return bound
