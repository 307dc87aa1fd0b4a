"""How far the beats, points and indices of a denoised signal are from those of the clean one.

Each error is capped, and what is lost or made up counts as the cap. So one wild value cannot
decide a comparison, and no choice gains by losing the beats that it finds hard.
"""

import numpy as np
import pandas as pd

from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast._base.errors import ArgumentError
from ppgfast.pulse.beats import find_beats
from ppgfast.pulse.shape.indices import pulse_indices
from ppgfast.pulse.shape.points import pulse_points
from ppgfast.workflows.compare.signals import Signal

# Further off than this, a beat is another one, or none: it is under half the shortest period.
_BEAT_CAP_S = 0.1
# About the distance between neighbouring points of a pulse.
_POINT_CAP_S = 0.05
# About the difference between two people.
_INDEX_CAP = 0.25
_LEAST_BEATS = 5

_BEAT_TIME = "beat_s"
_POINTS = ["onset_s", "upslope_s", "peak_s", "notch_s", "diastolic_s"]
# One or two from each group: size, times, slopes, ratios and the second derivative.
_INDICES = ["amplitude", "rise_time_s", "width_50_s", "max_slope", "diastolic_ratio", "b_a"]


class TimingErrors:
    """Judges the times of the beats. Only the good beats of the clean signal count."""

    def __init__(self, signal: Signal) -> None:
        self._fs, beats = signal.fs, _reference_beats(signal)
        self._times, self._good = _values(beats, _BEAT_TIME), beats["good"].to_numpy(bool)
        self._spans = _values(beats[self._good], ["onset_s", "end_s"])

    def __call__(self, estimate: FloatArray) -> dict[str, float]:
        """The columns of one run."""
        found = _values(find_beats(estimate, self._fs), _BEAT_TIME)
        shifts = _at(found, _matches(self._times, found)) - self._times
        shifts[~self._good] = np.nan
        strays = found[_matches(found, self._times) < 0]
        span = np.searchsorted(self._spans[:, 0], strays) - 1
        extra = np.count_nonzero((span >= 0) & (strays < self._spans[span, 1]))
        errors = np.fmin(np.abs(shifts[self._good]), _BEAT_CAP_S)
        intervals = np.fmin(np.abs(np.diff(shifts)), _BEAT_CAP_S)[self._good[1:] & self._good[:-1]]
        return {
            "timing_error_ms": 1e3 * np.append(errors, [_BEAT_CAP_S] * extra).mean(),
            "interval_error_ms": 1e3 * intervals.mean() if intervals.size else np.nan,
            "missed_pct": 100 * np.isnan(shifts[self._good]).mean(),
            "extra_pct": 100 * extra / errors.size,
        }


class ShapeErrors:
    """Judges the points and indices that the good beats of the clean signal have."""

    def __init__(self, signal: Signal) -> None:
        self._fs, beats = signal.fs, _reference_beats(signal)
        good = beats["good"].to_numpy(bool)
        self._times = _values(beats, _BEAT_TIME)[good]
        self._points, self._indices = (v[good] for v in self._measured(signal.samples, beats))
        if np.isnan(self._indices).all():
            raise ArgumentError(
                f"No beat of {signal.name} has a shape that can be measured. "
                "Pass a cleaner recording, or another criterion."
            )
        # An index is measured against its usual size, since a single beat's may be near 0.
        self._sizes = pd.DataFrame(np.abs(self._indices)).median().to_numpy()

    def __call__(self, estimate: FloatArray) -> dict[str, float]:
        """The columns of one run."""
        beats = find_beats(estimate, self._fs)
        rows = _matches(self._times, _values(beats, _BEAT_TIME))
        points, indices = (_at(values, rows) for values in self._measured(estimate, beats))
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.abs(indices - self._indices) / self._sizes
        point_s = np.fmin(np.abs(points - self._points), _POINT_CAP_S)[~np.isnan(self._points)]
        index = np.fmin(shares, _INDEX_CAP)[~np.isnan(self._indices)]
        return {
            "shape_error_pct": 50 * (point_s.mean() / _POINT_CAP_S + index.mean() / _INDEX_CAP),
            "point_error_ms": 1e3 * point_s.mean(),
            "index_error_pct": 100 * index.mean(),
            "missed_pct": 100 * (rows < 0).mean(),
        }

    def _measured(self, x: FloatArray, beats: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
        points = pulse_points(x, self._fs, beats)
        return _values(points, _POINTS), _values(pulse_indices(x, self._fs, points), _INDICES)


def _reference_beats(signal: Signal) -> pd.DataFrame:
    beats = find_beats(signal.samples, signal.fs)
    if (count := int(beats["good"].sum())) < _LEAST_BEATS:
        raise ArgumentError(
            f"{signal.name} has {count} good beats, and this criterion needs {_LEAST_BEATS} to "
            "judge by. Pass a cleaner or longer recording, or the criterion 'risk'."
        )
    return beats


def _values(table: pd.DataFrame, columns: str | list[str]) -> FloatArray:
    return table[columns].to_numpy(np.float64)


def _matches(times: FloatArray, others: FloatArray) -> IndexArray:
    """For each time, the nearest of the rising `others`, or -1 if none is within the cap."""
    if not others.size:
        return np.full(times.size, -1)
    nearest = np.searchsorted((others[1:] + others[:-1]) / 2, times)
    return np.where(np.abs(others[nearest] - times) <= _BEAT_CAP_S, nearest, -1)


def _at(values: FloatArray, rows: IndexArray) -> FloatArray:
    """Those rows, with NaN for -1."""
    return np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[rows]
