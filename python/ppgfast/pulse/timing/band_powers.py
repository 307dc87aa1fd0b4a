"""The power of the intervals in the conventional bands of heart rate variability."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.resampling import lowpassed


class _Band(NamedTuple):
    low_hz: float
    high_hz: float
    least_s: float  # the shortest stretch that resolves the band


# The bands and the segment length of the Task Force of 1996 on heart rate variability.
_BANDS = {
    "vlf_ms2": _Band(0.0033, 0.04, 270.0),
    "lf_ms2": _Band(0.04, 0.15, 110.0),
    "hf_ms2": _Band(0.15, 0.4, 50.0),
}
SEGMENT_S = 300.0

# The even grid that intervals are put on: ten samples to the fastest cycle of interest.
_GRID_HZ = 4.0
# Four times a segment: the bins are fine enough for a band to end where it says.
_FFT_SIZE = 4800
# Segments transformed at a time, which bounds memory.
_BATCH = 32
# A longer hole ends a stretch. Shorter ones are bridged by a straight line.
_LONGEST_BRIDGE_S = 30.0
# A segment counts only if good intervals cover this share of it.
LEAST_COVER = 0.6
# Each sweep at least halves the error of the spline's curvatures.
_SPLINE_SWEEPS = 20
# From this much time in intervals on, the power below 0.0033 Hz is measured too, and the total
# takes it in. It is found from means in slots of this length, by a filter that reaches so many
# cycles of the band's edge each way.
_LONG_RECORDING_S = 3600.0
_SLOT_S = 20.0
_ULTRA_LOW_CYCLES = 3.0


def band_powers(
    times: FloatArray, intervals: FloatArray, *, total_has_ulf: bool
) -> dict[str, float]:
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
    powers = dict(zip(_BANDS, map(ratio, energy.tolist(), weight.tolist()), strict=True))
    low, high = powers["lf_ms2"], powers["hf_ms2"]
    total, ultra_low = sum(powers.values()), math.nan
    if intervals.sum() >= 1000 * _LONG_RECORDING_S:
        ultra_low = _ultra_low_power(times, intervals)
        total += ultra_low if total_has_ulf else 0
    return {
        "ulf_ms2": ultra_low,
        **powers,
        "total_power_ms2": total,
        "lf_hf_ratio": ratio(low, high),
        "lf_nu": ratio(100 * low, low + high),
        "hf_nu": ratio(100 * high, low + high),
    }


def ratio(above: float, below: float) -> float:
    """`above / below`, or NaN where that has no value."""
    return above / below if below else math.nan


def _ultra_low_power(times: FloatArray, intervals: FloatArray) -> float:
    """The power of the whole recording below the lowest of the other bands.

    The intervals are averaged in slots. Empty slots are bridged for the filter, and count for
    nothing in the power.
    """
    slot = ((times - times[0]) // _SLOT_S).astype(np.intp)
    time_ms = np.bincount(slot, intervals)
    known = time_ms > 0
    means = np.bincount(slot, intervals**2) / np.where(known, time_ms, np.nan)
    cutoff_hz = _BANDS["vlf_ms2"].low_hz
    slow = lowpassed(bridged(means), 1 / _SLOT_S, cutoff_hz, _ULTRA_LOW_CYCLES / cutoff_hz)
    return float(slow[known].var())


def _segments(times: FloatArray, intervals: FloatArray) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Batches of half-overlapping segments, a row each: the intervals, and the holes' lengths."""
    cuts = np.flatnonzero(np.diff(times) > _LONGEST_BRIDGE_S) + 1
    shortest_s = min(band.least_s for band in _BANDS.values())
    for at, stretch in zip(np.split(times, cuts), np.split(intervals, cuts), strict=True):
        if at.size == 0 or at[-1] - at[0] < shortest_s:
            continue
        on_grid = _interpolator(at, stretch)
        length = math.ceil((at[-1] - at[0]) * _GRID_HZ)
        size = min(length, round(SEGMENT_S * _GRID_HZ))
        count = math.ceil(2 * (length - size) / size) + 1
        starts = np.linspace(0, length - size, count).astype(int)
        for batch in np.split(starts, range(_BATCH, count, _BATCH)):
            values, holes_s = on_grid(at[0] + np.arange(batch[0], batch[-1] + size) / _GRID_HZ)
            pieces = (batch - batch[0])[:, None] + np.arange(size)
            pieces = pieces[np.mean(holes_s[pieces] == 0, axis=1) >= LEAST_COVER]
            yield values[pieces], holes_s[pieces]


def _interpolator(
    times: FloatArray, intervals: FloatArray
) -> Callable[[FloatArray], tuple[FloatArray, FloatArray]]:
    """A function of time: the interval there, and the length of the hole it lies in, or 0."""
    steps = np.diff(times)
    joined = np.isclose(1000 * steps, intervals[1:])
    curvature = _spline_curvature(steps, intervals, joined)

    def interpolate(grid: FloatArray) -> tuple[FloatArray, FloatArray]:
        left = np.searchsorted(times[:-1], grid, side="right") - 1
        step = steps[left]
        after = (grid - times[left]) / step
        before = 1 - after
        line = before * intervals[left] + after * intervals[left + 1]
        bend = (1 + before) * curvature[left] + (1 + after) * curvature[left + 1]
        return line - bend * before * after * step**2 / 6, np.where(joined[left], 0, step)

    return interpolate


def _spline_curvature(steps: FloatArray, values: FloatArray, joined: BoolArray) -> FloatArray:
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
