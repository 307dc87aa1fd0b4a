"""What breathing moves in each beat, as its change from the beat before."""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.resampling import factor_down_to, lowpassed
from ppgfast.dsp.series import resample_segments, window_median
from ppgfast.pulse.beats.table import touching
from ppgfast.pulse.breathing.pulses import Pulses

TRAITS = ("foot", "crest", "mean", "height", "width", "interval")

# The signal is smoothed and thinned to this rate or a little more. The cutoff keeps the pulse's
# first harmonics, which hold its height and width.
_WORKING_RATE_HZ = 25.0
_CUTOFF_HZ, _FILTER_REACH_S = 4.0, 0.25
_RAMP_GAP_S = 1.0
_POINTS_IN_BEAT = 12

# A step is cut back to this multiple of the median step within reach, so that one odd beat does
# not spread its power over every rate.
_LARGEST_STEP = 2.5
_STEP_REACH_S = 12.0

# The rhythm is irregular where the interval's second difference has a median above this share.
# Slow, deep breathing moves the interval as far as fibrillation does, but smoothly.
_IRREGULAR_BEND = 0.12
# The traits are then regressed on the intervals, cell by cell, with this reach on each side.
_CELL_S, _REGRESSION_REACH_S = 8.0, 24.0
_RIDGE = 1e-3  # of the regressors' power

# No beat further away than this bears on a step: the reaches of two medians and the regression.
REACH_S = 2 * _STEP_REACH_S + _CELL_S + _REGRESSION_REACH_S


class Smooth(NamedTuple):
    """A stretch of the signal at the working rate, with its gaps filled."""

    samples: FloatArray
    fs: float
    start_s: float

    @classmethod
    def of(cls, x: FloatArray, fs: float, first: int) -> "Smooth":
        """From samples that start at `first`, which is a multiple of `thinning(fs)`."""
        down = thinning(fs)
        samples = lowpassed(x, fs, _CUTOFF_HZ, _FILTER_REACH_S, down=down)
        if not np.isfinite(samples).all():
            filled = bridged(x, longest=_RAMP_GAP_S * fs)
            samples = lowpassed(filled, fs, _CUTOFF_HZ, _FILTER_REACH_S, down=down)
        return cls(samples, fs / down, first / fs)

    def between(self, start_s: FloatArray, stop_s: FloatArray, points: int) -> FloatArray:
        """The signal at even times from each start to its stop, shaped (points, starts)."""
        starts, stops = ((time_s - self.start_s) * self.fs for time_s in (start_s, stop_s))
        return np.ascontiguousarray(resample_segments(self.samples, starts, stops, points).T)


def thinning(fs: float) -> int:
    """Input samples to each sample at the working rate."""
    return factor_down_to(fs, _WORKING_RATE_HZ)


def trait_steps(signal: Smooth, pulses: Pulses) -> FloatArray:
    """Each trait's change since the beat before, shaped (traits, pulses), or 0 if it is unknown.

    Levels count in heights of the pulse, and the others as shares of their own size. Steps, unlike
    values, owe nothing to a jump of the baseline or of the gain while beats were rejected.
    """
    shape = signal.between(pulses.onset_s, pulses.end_s, _POINTS_IN_BEAT + 1)
    crest = signal.between(pulses.peak_s, pulses.peak_s, 1)[0]
    foot, mean = shape[0], (shape.sum(axis=0) - (shape[0] + shape[-1]) / 2) / _POINTS_IN_BEAT
    follows = np.append(False, touching(pulses.onset_s, pulses.end_s))
    interval_s = np.where(follows, np.diff(pulses.beat_s, prepend=np.nan), np.nan)

    # Above the line from foot to foot, the pulse's area over its height is its width.
    way = (pulses.peak_s - pulses.onset_s) / (pulses.end_s - pulses.onset_s)
    tilt = shape[-1] - foot
    sign = np.where(pulses.inverted, -1.0, 1.0)
    height = sign * (crest - foot - way * tilt)
    area = sign * (mean - foot - tilt / 2) * (pulses.end_s - pulses.onset_s)
    height[(height <= 0) | (area <= 0)] = np.nan

    around = np.searchsorted(pulses.peak_s, pulses.peak_s + _STEP_REACH_S * np.array([[-1], [1]]))
    levels = np.diff([foot, crest, mean], prepend=np.nan) * sign / window_median(height, *around)
    shares = np.diff(np.log([height, area / height, interval_s]), prepend=np.nan)
    steps = np.where(follows, np.concatenate([levels, shares]), np.nan)
    bend = window_median(np.abs(np.diff(steps[-1], prepend=np.nan)), *around)
    largest = _LARGEST_STEP * np.array([window_median(np.abs(step), *around) for step in steps])
    steps = np.clip(steps, -largest, largest)
    steps[np.isnan(steps)] = 0
    if (irregular := follows & (bend > _IRREGULAR_BEND)).any():
        steps[:-1, irregular] -= _due_to_intervals(steps, pulses.peak_s, irregular)
    return steps


def _due_to_intervals(steps: FloatArray, time_s: FloatArray, chosen: BoolArray) -> FloatArray:
    """The part of the other traits' steps, at the `chosen` beats, that the intervals explain.

    A heart that has had longer to fill ejects more, onto a lower foot. In an irregular rhythm that
    hides breathing, and makes all the traits agree on whatever rate chance gives the intervals.
    """
    interval = np.pad(steps[-1], 1)
    lags = np.array([interval[:-2], interval[1:-1], interval[2:]])
    cells, cell_of = np.unique(time_s[chosen] // _CELL_S, return_inverse=True)
    reach_s = np.array([[-_REGRESSION_REACH_S], [_CELL_S + _REGRESSION_REACH_S]])
    first, stop = np.searchsorted(time_s, cells * _CELL_S + reach_s)

    products = lags[:, None] * np.concatenate([lags, steps[:-1]])
    running = np.pad(products.cumsum(axis=-1), [(0, 0), (0, 0), (1, 0)])
    sums = np.moveaxis(running[..., stop] - running[..., first], -1, 0)
    among_lags, with_traits = np.split(sums, [len(lags)], axis=-1)
    ridge = _RIDGE * np.einsum("cii->c", among_lags)[:, None, None] * np.eye(len(lags))
    weights = np.linalg.solve(among_lags + ridge, with_traits)
    return np.asarray(np.einsum("lb,blt->tb", lags[:, chosen], weights[cell_of]))
