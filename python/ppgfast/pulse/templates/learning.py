"""Collects the pulses of one or more recordings by label, and reduces them to templates."""

import reprlib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError, PpgfastWarning
from ppgfast.pulse.shape.arguments import as_pulses
from ppgfast.pulse.templates.clustering import cluster
from ppgfast.pulse.templates.forms import sound_rows, standard_forms

# More beats than this, of one label, no longer improve a mean. A random sample of them is kept.
_MOST_BEATS = 5000


class Templates(NamedTuple):
    """A label, a shape and the number of beats behind it, for each template."""

    labels: list[str]
    shapes: list[FloatArray]
    beat_counts: list[int]


class Harvest:
    """Pulse forms by label, in bounded memory. Unlabelled recordings go under None."""

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._totals: dict[str | None, int] = {}
        self._kept: dict[str | None, tuple[FloatArray, FloatArray]] = {}

    def add(
        self, x: Any, fs: object, beats: pd.DataFrame | None, labels: object, polarity: str
    ) -> None:
        """Take one recording with no label, one label for all its beats, or a label for each."""
        signal, rate, beats = as_pulses(x, fs, beats, polarity)
        codes, names = _label_codes(labels, beats)
        for name in names:
            self._totals.setdefault(name, 0)
        for rows, forms in standard_forms(signal, rate, beats, codes >= 0, polarity):
            for code in np.unique(codes[rows]):
                self._keep(names[code], forms[codes[rows] == code])

    def _keep(self, label: str | None, forms: FloatArray) -> None:
        self._totals[label] += len(forms)
        tickets: FloatArray = self._rng.random(len(forms))
        if label in self._kept:
            tickets, forms = map(
                np.concatenate, zip(self._kept[label], (tickets, forms), strict=True)
            )
        drawn = np.argsort(tickets)[:_MOST_BEATS]
        self._kept[label] = tickets[drawn], forms[drawn]

    def templates(self, count: int | None) -> Templates:
        """`count` templates for each label; by default one, or without labels all there are."""
        if not self._totals:
            raise ArgumentError("labels names no beat. Label some, or pass None to cluster them.")
        learned = Templates([], [], [])
        for label, total in self._totals.items():
            which = "x has" if label is None else f"The label {label!r} has"
            if total < (count or 1):
                mend = "Pass a recording with more clean pulses" + ", or a lower count" * (
                    total > 0
                )
                raise ArgumentError(f"{which} {total} usable beats, too few to learn from. {mend}.")
            forms = self._kept[label][1]
            groups = cluster(forms, count if label is None else count or 1, self._rng)
            if count is not None and len(groups.sizes) < count:
                message = f"{which} only {len(groups.sizes)} different shapes, not count={count}."
                warnings.warn(message, PpgfastWarning, stacklevel=3)
            for number, (centre, size) in enumerate(zip(*groups, strict=True), start=1):
                learned.labels.append(f"shape {number}" if label is None else label)
                learned.shapes.append(centre)
                learned.beat_counts.append(round(size * total / len(forms)))
        return learned


def _label_codes(labels: object, beats: pd.DataFrame) -> tuple[Any, Sequence[str | None]]:
    """For each beat an index into the names, or -1 if it is not to be learned from."""
    if labels is None or isinstance(labels, str):
        return np.where(sound_rows(beats), 0, -1), [labels]
    each = list(labels) if isinstance(labels, Iterable) else None
    if each is None or len(each) != len(beats) or any(np.ndim(label) for label in each):
        raise ArgumentError(
            f"labels={reprlib.repr(labels)} does not fit the {len(beats)} beats. "
            "Pass one name for the recording, or one for each row of beats."
        )
    codes, names = pd.factorize(
        np.array([None if pd.isna(one) or one == "" else str(one) for one in each])
    )
    return codes, list(names)


def recordings(x: Any, fs: Any, beats: Any, labels: Any) -> Iterator[tuple[Any, Any, Any, Any]]:
    """The arguments of `learn`, recording by recording."""
    if not (isinstance(x, list | tuple) and x and isinstance(x[0], Iterable)):
        return iter([(x, fs, beats, labels)])

    def each(value: Any, name: str) -> list[Any]:
        if isinstance(value, str) or not isinstance(value, Iterable):
            return [value] * len(x)
        if isinstance(value, pd.DataFrame) or len(values := list(value)) != len(x):
            raise ArgumentError(
                f"{name} does not fit the {len(x)} recordings of x. Pass a list with one for each."
            )
        return values

    names = each(labels, "labels")
    if len({name is None for name in names}) > 1:
        raise ArgumentError("labels is None for only some recordings. Label all of them, or none.")
    return zip(x, each(fs, "fs"), each(beats, "beats"), names, strict=True)
