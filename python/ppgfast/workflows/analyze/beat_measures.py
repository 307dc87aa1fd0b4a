"""The wide table of `analyze`: each beat with its points, indices and class."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast.pulse.beats import Beats, as_table
from ppgfast.pulse.beats.table import OUT_OF_RANGE
from ppgfast.pulse.shape.contour import contour_step
from ppgfast.pulse.shape.indices import index_columns
from ppgfast.pulse.shape.points import POINTS, drop_shape, point_columns
from ppgfast.pulse.shape.subject import Subject
from ppgfast.workflows.analyze.denoised import Piece

if TYPE_CHECKING:
    from ppgfast.pulse.templates import TemplateBank

# The detector's times keep their names. The points' own, timed in a wider band, get these.
RETIMED = {name: f"point_{name}" for name in ("onset_s", "peak_s", "end_s")}

# The ten-beat means look back 20 s, and a beat at the edge of that needs its neighbours.
_MARGIN_S = 30.0
_BEAT_TIMES = list(RETIMED)


class BeatMeasures:
    """Measures the beats block by block, straight into the columns of the final table."""

    def __init__(
        self, beats: Beats, fs: float, bank: "TemplateBank | None", subject: Subject
    ) -> None:
        self._beats, self._fs, self._bank, self._subject = beats, fs, bank, subject
        self._times = {name: getattr(beats, name) for name in _BEAT_TIMES}
        self._step = contour_step(fs)
        self._margin = math.ceil(_MARGIN_S * fs)
        self.margin = self._margin + self._step
        self._columns: dict[str, NDArray[Any]] = {}
        self._words: dict[str, list[str]] = {}  # of the columns of text, which are held as codes

    def add(self, piece: Piece) -> None:
        """Measure the beats whose peaks lie in the core of `piece`."""
        block = piece.block
        first, samples = piece.cut(self._margin, self._step)
        own = slice(
            *np.searchsorted(self._times["peak_s"], np.divide([block.start, block.stop], self._fs))
        )
        if own.start == own.stop and self._columns:
            return
        origin_s, end_s = first / self._fs, (first + samples.size) / self._fs
        near = slice(
            min(own.start, np.searchsorted(self._times["onset_s"], origin_s)),
            max(own.stop, np.searchsorted(self._times["end_s"], end_s, "right")),
        )
        length_s = samples.size / self._fs
        times = {name: (t[near] - origin_s).clip(0, length_s) for name, t in self._times.items()}
        kept = slice(own.start - near.start, own.stop - near.start)
        for name, column in self._measure(
            samples, times, self._beats.where(near), origin_s
        ).items():
            self._store(name, own, column[kept])

    def _measure(
        self, x: FloatArray, times: dict[str, FloatArray], beats: Beats, origin_s: float
    ) -> dict[str, Any]:
        fs, good, sign = self._fs, beats.good, np.where(beats.inverted, -1.0, 1.0)
        points = point_columns(x, fs, sign, **times)
        drop_shape(points, beats.rejected_for(*OUT_OF_RANGE))
        columns: dict[str, Any] = {RETIMED.get(n, n): t + origin_s for n, t in points.items()}
        columns |= index_columns(x, fs, sign, points, good, self._subject)
        if self._bank is not None:
            classes = self._bank.classify(
                x, fs, as_table(beats, "auto").assign(**times).drop(columns="reason")
            )
            columns |= {"label": classes["label"].array, "label_r": classes["r"].array}
        return columns

    def _store(self, name: str, rows: slice, values: Any) -> None:
        if isinstance(values, pd.Categorical):
            self._words[name] = [*values.categories, ""]  # the code of a missing value is -1
            values = values.codes
        values = np.asarray(values)
        if name not in self._columns:
            self._columns[name] = np.empty(self._beats.peak_s.size, values.dtype)
        self._columns[name][rows] = values

    def points(self) -> pd.DataFrame:
        """The points under the names that `pulse_points` gives them."""
        points = {name: self._columns[RETIMED.get(name, name)] for name in POINTS}
        return pd.DataFrame({**points, "good": self._beats.good}, copy=False)

    def numbers(self) -> dict[str, NDArray[Any]]:
        """The points and the indices. A table would take longer to give up each column."""
        return {name: values for name, values in self._columns.items() if values.dtype.kind == "f"}

    def table(self, further: dict[str, Any], polarity: str) -> pd.DataFrame:
        """The beats with all that was measured, and then the `further` columns."""
        found = as_table(self._beats, polarity)
        columns = {name: found[name] for name in found.columns} | self._columns | further
        for name, words in self._words.items():
            columns[name] = pd.Series(words).array.take(self._columns[name])
        table = pd.DataFrame(columns, copy=False)
        table.attrs = found.attrs
        return table
