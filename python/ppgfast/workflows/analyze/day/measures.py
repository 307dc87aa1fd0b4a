"""What the beats and the windows say of any span of time."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast.pulse.beats import Beats
from ppgfast.pulse.beats.intervals import Intervals, intervals_of
from ppgfast.pulse.timing.variability import measure_variability
from ppgfast.pulse.timing.wear import Wear
from ppgfast.pulse.tracking import CONFIDENT

SHAPE_INDICES = (
    *("amplitude", "rise_time_s", "systole_s", "width_50_s", "rising_wave_pct"),
    *("reflection_index_pct", "reflection_delay_s", "b_a"),
)
# A figure stands for a span only if this share of its windows have a value.
_LEAST_SHARE = 0.1
# Breathing that shows in fewer windows than this is often a slower wave of the blood pressure.
LEAST_BREATHING_SHARE = 1 / 3

# Runs of beats, each by its first row and the row after its last.
Rows = tuple[tuple[int, int], ...]


def usable_pct(beats: Beats, starts_s: FloatArray, ends_s: FloatArray) -> FloatArray:
    """The share of each span that lies in good beats."""
    # The time in good beats so far rises through each good beat and rests between them.
    edges_s = np.append(0, np.column_stack([beats.onset_s, beats.end_s])[beats.good])
    so_far_s = np.append(0, np.cumsum(np.diff(edges_s) * (np.arange(edges_s.size - 1) % 2)))
    usable_s = np.interp(ends_s, edges_s, so_far_s) - np.interp(starts_s, edges_s, so_far_s)
    return np.asarray((100 * usable_s / (ends_s - starts_s)).round(6))


class SpanMeasures:
    """A beat belongs to the span that holds its `beat_s`, and a window to that of its middle."""

    def __init__(
        self,
        beats: Beats,
        indices: Mapping[str, FloatArray],
        windows: pd.DataFrame,
        wear: Wear,
        variability: dict[str, float],
    ) -> None:
        """`variability` is that of all the beats."""
        self.beats, self.wear, self._indices, self._windows = beats, wear, indices, windows
        self._whole = variability
        self._known: dict[Rows, dict[str, float]] = {((0, beats.beat_s.size),): variability}

    # A short clip asks for none of these three, and so does not pay for them.
    @cached_property
    def _intervals(self) -> Intervals:
        return intervals_of(self.beats)

    @cached_property
    def _time_s(self) -> FloatArray:
        return self._windows["time_s"].to_numpy()

    @cached_property
    def _rate_bpm(self) -> FloatArray:
        sound = self._column("confidence") >= CONFIDENT
        if "method" in self._windows:
            sound |= (self._windows["method"] == "beats").to_numpy()
        return np.where(sound, self._column("rate_bpm"), np.nan)

    def rate_bpm(self, starts_s: FloatArray, ends_s: FloatArray) -> FloatArray:
        """The mean of the rates that come from beats or are confident."""
        return self._mean(self._rate_bpm, starts_s, ends_s)

    def rated_share(self, starts_s: FloatArray, ends_s: FloatArray) -> FloatArray:
        """The share of the windows that have such a rate."""
        return self._mean(np.isfinite(self._rate_bpm).astype(np.float64), starts_s, ends_s)

    def movement(self, starts_s: FloatArray, ends_s: FloatArray) -> FloatArray:
        """The mean movement, or NaN without an accelerometer."""
        return self._mean(self._column("movement"), starts_s, ends_s)

    def columns(self, starts_s: FloatArray, ends_s: FloatArray) -> dict[str, NDArray[Any]]:
        """The columns that the epochs and the periods share."""
        first, last = self.beats.beat_s.searchsorted([starts_s, ends_s])
        variability = [self._variability((rows,)) for rows in zip(first, last, strict=True)]
        good = self.beats.good
        good_first, good_last = np.append(0, np.cumsum(good))[[first, last]]
        nothing = np.full(good.size, np.nan)
        return {
            "worn_pct": 100 * self.wear.worn_share(starts_s, ends_s),
            "usable_pct": usable_pct(self.beats, starts_s, ends_s),
            "movement": self.movement(starts_s, ends_s),
            "rate_bpm": self.rate_bpm(starts_s, ends_s),
            "rated_pct": 100 * self.rated_share(starts_s, ends_s),
            "breathing_per_min": self._median(
                "breathing_per_min", starts_s, ends_s, LEAST_BREATHING_SHARE
            ),
            "spo2_pct": self._median("spo2_pct", starts_s, ends_s, _LEAST_SHARE),
            "beat_count": (last - first).astype(np.int64),
            **{
                name: np.array(
                    [measures[name] for measures in variability],
                    np.int64 if name.endswith("_count") else np.float64,
                )
                for name in self._whole
            },
            **{
                name: _medians(self._indices.get(name, nothing)[good], good_first, good_last)
                for name in SHAPE_INDICES
            },
        }

    def pooled(self, spans_s: FloatArray) -> dict[str, float]:
        """The main figures of several spans, taken together."""
        inside = spans_s.ravel().searchsorted(self._time_s, "right") % 2 == 1
        figures = {"duration_s": float(np.diff(spans_s).sum())}
        for name, values, typical, share in (
            ("rate_bpm", self._rate_bpm[inside], np.mean, _LEAST_SHARE),
            (
                "breathing_per_min",
                self._column("breathing_per_min")[inside],
                np.median,
                LEAST_BREATHING_SHARE,
            ),
        ):
            known = values[np.isfinite(values)]
            figures[name] = typical(known) if known.size > share * values.size else np.nan
        measures = self._variability(tuple(map(tuple, self.beats.beat_s.searchsorted(spans_s))))
        return figures | {n: measures[n] for n in ("sdnn_ms", "rmssd_ms", "irregular_pct")}

    def _variability(self, rows: Rows) -> dict[str, float]:
        if rows not in self._known:
            parts = [self._intervals.where(slice(*bounds)) for bounds in rows]
            series = Intervals._make(map(np.concatenate, zip(*parts, strict=True)))
            self._known[rows] = measure_variability(series)
        return self._known[rows]

    def _column(self, name: str) -> FloatArray:
        if name not in self._windows:
            return np.full(self._time_s.size, np.nan)
        return self._windows[name].to_numpy(np.float64)

    def _mean(self, values: FloatArray, starts_s: FloatArray, ends_s: FloatArray) -> FloatArray:
        first, last = self._time_s.searchsorted([starts_s, ends_s])
        sums = np.append(0, np.nancumsum(values))
        return np.asarray((sums[last] - sums[first]) / _counts(values, first, last, _LEAST_SHARE))

    def _median(
        self, name: str, starts_s: FloatArray, ends_s: FloatArray, share: float
    ) -> FloatArray:
        values, (first, last) = self._column(name), self._time_s.searchsorted([starts_s, ends_s])
        enough = np.isfinite(_counts(values, first, last, share))
        return np.where(enough, _medians(values, first, last), np.nan)


def _counts(
    values: FloatArray, first: NDArray[np.intp], last: NDArray[np.intp], share: float
) -> FloatArray:
    """How many numbers each run of rows holds, or NaN if that is no more than `share` of it."""
    so_far = np.append(0, np.cumsum(np.isfinite(values)))
    counts = so_far[last] - so_far[first]
    return np.where(counts > share * (last - first), counts, np.nan)


def _medians(values: FloatArray, first: NDArray[np.intp], last: NDArray[np.intp]) -> FloatArray:
    """The median of the numbers in each run of rows. One SIMD sort is quicker than a selection."""
    medians = np.full(first.size, np.nan)
    for span, (start, stop) in enumerate(zip(first.tolist(), last.tolist(), strict=True)):
        ordered = np.sort(values[start:stop])
        if count := ordered.searchsorted(np.nan):
            medians[span] = (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    return medians
