"""Pulse rate variability: time-domain measures, band powers and the Poincaré plot."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.errors import ArgumentError
from ppgfast.pulse.beats.intervals import good_intervals

Floats = NDArray[np.float64]


class _Band(NamedTuple):
    low_hz: float
    high_hz: float
    least_s: float  # the shortest stretch that resolves the band


# The conventional bands, segment length and histogram bin of heart rate variability.
_BANDS = {
    "vlf_ms2": _Band(0.0033, 0.04, 270.0),
    "lf_ms2": _Band(0.04, 0.15, 110.0),
    "hf_ms2": _Band(0.15, 0.4, 50.0),
}
_SEGMENT_S = 300.0
_HISTOGRAM_BIN_MS = 1000 / 128

# The even grid that intervals are put on: ten samples to the fastest cycle of interest.
_GRID_HZ = 4.0
# Four times a segment: the bins are fine enough for a band to end where it says.
_FFT_SIZE = 4800
# Segments transformed at a time, which bounds memory.
_BATCH = 32
# A longer hole ends a stretch. Shorter ones are bridged by a straight line.
_LONGEST_BRIDGE_S = 30.0
# A segment counts only if good intervals cover this share of it.
_LEAST_COVER = 0.6
# Each sweep at least halves the error of the spline's curvatures.
_SPLINE_SWEEPS = 20
# No pulse is this slow, so such times are sample indices or milliseconds.
_IMPLAUSIBLE_INTERVAL_S = 5.0


def variability(beats: pd.DataFrame | ArrayLike) -> dict[str, float]:
    """Measures of how the time from one pulse to the next varies.

    An interval counts only if it joins two good beats with nothing between them, and a successive
    difference only if it joins two such intervals.

    Parameters
    ----------
    beats
        The table of `find_beats`, or any of its rows. Or beat times in seconds, shape (n,), with
        NaN in the place of a beat that is not to be used.

    Returns
    -------
    dict
        A measure is NaN where there are too few intervals for it.

        - Counts: `interval_count`, `difference_count`.
        - Time domain: `mean_nn_ms`, `median_nn_ms`, `min_nn_ms`, `max_nn_ms`, `iqr_nn_ms`,
          `mean_rate_bpm`, `sdnn_ms`, `cvnn`, `rmssd_ms`, `sdsd_ms`, `pnn20_pct`, `pnn50_pct`,
          `triangular_index`, `sdann_ms`, `sdnn_index_ms`.
        - Band powers: `vlf_ms2`, `lf_ms2`, `hf_ms2`, `total_power_ms2`, `lf_hf_ratio`, `lf_nu`,
          `hf_nu`.
        - Poincaré plot: `sd1_ms`, `sd2_ms`, `sd1_sd2_ratio`, `ellipse_area_ms2`.

    Examples
    --------
    >>> import ppgfast as pf
    >>> measures = pf.variability([0.0, 0.8, 1.64, 2.44, float("nan"), 4.0, 5.0])
    >>> measures["interval_count"], measures["difference_count"], round(measures["rmssd_ms"])
    (4, 2, 40)
    """
    times, seconds = good_intervals(beats)
    # Rounding to a nanosecond keeps a difference of exactly 50 ms from passing for more.
    series = np.round(1000 * seconds, 6)
    known = ~np.isnan(series)
    paired = known[1:] & known[:-1]
    earlier, later = series[:-1][paired], series[1:][paired]
    times, intervals = times[known], series[known]
    if intervals.size and (typical := np.median(intervals) / 1000) > _IMPLAUSIBLE_INTERVAL_S:
        raise ArgumentError(
            f"beats are typically {typical:g} apart, which is no pulse. Pass times in seconds."
        )
    return {
        "interval_count": intervals.size,
        "difference_count": later.size,
        **_spread(intervals),
        **_successive(later - earlier),
        **_long_term(times, intervals),
        **_band_powers(times, intervals),
        **_poincare(earlier, later),
    }


def _mean(values: Floats) -> float:
    return float(values.mean()) if values.size else math.nan


def _deviation(values: Floats) -> float:
    return float(values.std(ddof=1)) if values.size > 1 else math.nan


def _ratio(above: float, below: float) -> float:
    return above / below if below else math.nan


def _spread(intervals: Floats) -> dict[str, float]:
    quartiles = np.percentile(intervals if intervals.size else np.nan, [0, 25, 50, 75, 100])
    least, lower, median, upper, most = quartiles.tolist()
    _, histogram = np.unique(intervals // _HISTOGRAM_BIN_MS, return_counts=True)
    mean, deviation = _mean(intervals), _deviation(intervals)
    return {
        "mean_nn_ms": mean,
        "median_nn_ms": median,
        "min_nn_ms": least,
        "max_nn_ms": most,
        "iqr_nn_ms": upper - lower,
        "mean_rate_bpm": _ratio(60_000, mean),
        "sdnn_ms": deviation,
        "cvnn": _ratio(deviation, mean),
        "triangular_index": _ratio(intervals.size, int(histogram.max(initial=0))),
    }


def _successive(differences: Floats) -> dict[str, float]:
    sizes = np.round(np.abs(differences), 6)
    # By convention the shares are of the intervals, of which an unbroken series has one more.
    count = sizes.size + 1 if sizes.size else 0
    return {
        "rmssd_ms": math.sqrt(_mean(differences**2)),
        "sdsd_ms": _deviation(differences),
        "pnn20_pct": _ratio(100 * int((sizes > 20).sum()), count),
        "pnn50_pct": _ratio(100 * int((sizes > 50).sum()), count),
    }


def _long_term(times: Floats, intervals: Floats) -> dict[str, float]:
    """The spread between five-minute segments, and the mean spread within them."""
    middles, origin = times - intervals / 2000, times[:1] - intervals[:1] / 1000
    cuts = np.flatnonzero(np.diff((middles - origin) // _SEGMENT_S)) + 1
    least_ms = 1000 * _LEAST_COVER * _SEGMENT_S
    segments = [part for part in np.split(intervals, cuts) if part.sum() >= least_ms]
    return {
        "sdann_ms": _deviation(np.array([_mean(part) for part in segments])),
        "sdnn_index_ms": _mean(np.array([_deviation(part) for part in segments])),
    }


def _poincare(earlier: Floats, later: Floats) -> dict[str, float]:
    across = _deviation(later - earlier) / math.sqrt(2)
    along = _deviation(later + earlier) / math.sqrt(2)
    return {
        "sd1_ms": across,
        "sd2_ms": along,
        "sd1_sd2_ratio": _ratio(across, along),
        "ellipse_area_ms2": math.pi * across * along,
    }


def _band_powers(times: Floats, intervals: Floats) -> dict[str, float]:
    """Welch's method, in which each segment weighs as much as it holds of the band."""
    freqs = np.fft.rfftfreq(_FFT_SIZE, 1 / _GRID_HZ)
    low_hz, high_hz, least_s = np.array(list(_BANDS.values())).T[..., None]
    bins = 2 / _FFT_SIZE * ((freqs >= low_hz) & (freqs < high_hz))
    energy, weight = np.zeros((2, len(_BANDS)))
    for values, holes_s in _segments(times, intervals):
        taper = np.hanning(values.shape[1])
        centred = values - (values @ taper / taper.sum())[:, None]
        spectrum = np.sum(np.abs(np.fft.rfft(centred * taper, _FFT_SIZE)) ** 2, axis=0)
        # A straight bridge follows a wave only for about half a cycle.
        followed = holes_s[:, None] < 1 / (low_hz + high_hz)
        resolved = taper.size >= least_s[:, 0] * _GRID_HZ
        energy += resolved * (bins @ spectrum)
        weight += resolved * (followed.sum(axis=0) @ taper**2)
    powers = dict(zip(_BANDS, map(_ratio, energy.tolist(), weight.tolist()), strict=True))
    low, high = powers["lf_ms2"], powers["hf_ms2"]
    return {
        **powers,
        "total_power_ms2": sum(powers.values()),
        "lf_hf_ratio": _ratio(low, high),
        "lf_nu": _ratio(100 * low, low + high),
        "hf_nu": _ratio(100 * high, low + high),
    }


def _segments(times: Floats, intervals: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Batches of half-overlapping segments, a row each: the intervals, and the holes' lengths."""
    cuts = np.flatnonzero(np.diff(times) > _LONGEST_BRIDGE_S) + 1
    shortest_s = min(band.least_s for band in _BANDS.values())
    for at, stretch in zip(np.split(times, cuts), np.split(intervals, cuts), strict=True):
        if at.size == 0 or at[-1] - at[0] < shortest_s:
            continue
        on_grid = _interpolator(at, stretch)
        length = math.ceil((at[-1] - at[0]) * _GRID_HZ)
        size = min(length, round(_SEGMENT_S * _GRID_HZ))
        count = math.ceil(2 * (length - size) / size) + 1
        starts = np.linspace(0, length - size, count).astype(int)
        for batch in np.split(starts, range(_BATCH, count, _BATCH)):
            values, holes_s = on_grid(at[0] + np.arange(batch[0], batch[-1] + size) / _GRID_HZ)
            pieces = (batch - batch[0])[:, None] + np.arange(size)
            pieces = pieces[np.mean(holes_s[pieces] == 0, axis=1) >= _LEAST_COVER]
            yield values[pieces], holes_s[pieces]


def _interpolator(times: Floats, intervals: Floats) -> Callable[[Floats], tuple[Floats, Floats]]:
    """A function of time: the interval there, and the length of the hole it lies in, or 0."""
    steps = np.diff(times)
    joined = np.isclose(1000 * steps, intervals[1:])
    curvature = _spline_curvature(steps, intervals, joined)

    def interpolate(grid: Floats) -> tuple[Floats, Floats]:
        left = np.searchsorted(times[:-1], grid, side="right") - 1
        step = steps[left]
        after = (grid - times[left]) / step
        before = 1 - after
        line = before * intervals[left] + after * intervals[left + 1]
        bend = (1 + before) * curvature[left] + (1 + after) * curvature[left + 1]
        return line - bend * before * after * step**2 / 6, np.where(joined[left], 0, step)

    return interpolate


def _spline_curvature(steps: Floats, values: Floats, joined: NDArray[np.bool_]) -> Floats:
    """Second derivatives of a natural cubic spline through each unbroken run.

    They are 0 at the ends of a run, which makes the bridge to the next one straight. Jacobi sweeps
    solve all runs at once, where SciPy would take a call for each.
    """
    turns = 6 * np.diff(np.diff(values) / steps)
    gain = (joined[1:] & joined[:-1]) / (2 * (steps[1:] + steps[:-1]))
    curvature = np.zeros(values.size)
    for _ in range(_SPLINE_SWEEPS):
        curvature[1:-1] = gain * (turns - steps[:-1] * curvature[:-2] - steps[1:] * curvature[2:])
    return curvature
