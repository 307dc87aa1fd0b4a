"""The smooth copy of a signal, at a working rate, in which beats are looked for."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.resampling import factor_down_to, lowpassed
from ppgfast.dsp.series import fir, lowpass_taps, resample_segments, true_runs

# The working rate is the first multiple or whole fraction of fs from here up. Five samples to
# the shortest wave that passes the filter let a parabola time a peak to about a millisecond.
_WORKING_RATE_HZ = 50.0
# The filter keeps the harmonics that place the foot and the peak, and no mains hum.
_CUTOFF_HZ = 10.0
_FILTER_REACH_S = 0.14
# A gap up to this long hides no upstroke, so the beats around it are still counted.
_BRIDGED_GAP_S = 0.1
# Gaps are filled so that filters can run through them. A ramp that is no longer than this keeps
# what lies beyond a long gap from changing anything before it.
_RAMP_GAP_S = 1.0
# Steepness is the slope under a Gaussian of this width, which roughly matches an upstroke.
_RISE_WIDTH_S = 0.035
# The baseline is a mean over this reach: it follows breathing, and hardly the slowest pulse.
_BASELINE_REACH_S = 0.9
# The baseline is slow, so it is kept at one working sample in so many.
_BASELINE_STEP = 8

# The low-pass filter is longer at the lowest sampling rates, but well within a second.
REACH_S = _RAMP_GAP_S + 1.0 + _BASELINE_REACH_S


class Spans(NamedTuple):
    """Stretches `[start, stop)` in order and apart."""

    starts: IndexArray
    stops: IndexArray


class Grid(NamedTuple):
    """How a sampling rate maps to its working rate: one of `up` and `down` is 1."""

    fs: float
    up: int
    down: int
    steepness_taps: FloatArray
    baseline_taps: FloatArray

    @property
    def rate(self) -> float:
        """The working rate in hertz."""
        return self.fs * self.up / self.down

    @property
    def stride(self) -> float:
        """Input samples per working sample."""
        return self.down / self.up

    @property
    def alignment(self) -> int:
        """A block keeps to the grid if it starts on a multiple of this many samples."""
        return self.down * _BASELINE_STEP


class Trace(NamedTuple):
    """A signal made ready for the detector."""

    grid: Grid
    origin: int  # working samples of the recording before this trace
    inverted: bool  # whether the input's pulses point down
    raw: FloatArray  # the input with its gaps filled, not turned over
    gaps: Spans  # in input samples
    level: FloatArray  # smooth, at the working rate, pulses pointing up
    slope: FloatArray  # slope[i] = level[i + 1] - level[i], which belongs to position i + 0.5
    steepness: FloatArray  # the slope, averaged over the length of an upstroke
    runs: Spans  # the stretches between long gaps, in working samples
    coarse_drift: FloatArray  # the baseline's slope

    def drift(self, sample: IndexArray) -> FloatArray:
        """The slope of the baseline at each working sample."""
        coarse = sample / _BASELINE_STEP
        return resample_segments(self.coarse_drift, coarse, coarse, 1)[:, 0]


@lru_cache(maxsize=16)
def grid_for(fs: float) -> Grid:
    """The working grid of a signal sampled at `fs`."""
    up = math.ceil(_WORKING_RATE_HZ / fs)
    down = factor_down_to(fs, _WORKING_RATE_HZ)
    rate = fs * up / down
    width = _RISE_WIDTH_S * rate
    bell = np.exp(-0.5 * (np.arange(-int(3 * width), int(3 * width) + 1) / width) ** 2)
    return Grid(fs, up, down, bell / bell.sum(), lowpass_taps(0, rate, _BASELINE_REACH_S))


def make_trace(x: FloatArray, grid: Grid, *, first: int = 0, inverted: bool = False) -> Trace:
    """The trace of `x`, which starts at sample `first`. Infinite samples count as missing."""
    level = _smooth(x, grid, inverted)
    gaps = Spans(np.empty(0, np.intp), np.empty(0, np.intp))
    if not np.isfinite(level).all():
        gaps = Spans(*true_runs(~np.isfinite(x)))
        x = bridged(x.astype(np.float64, copy=False), longest=_RAMP_GAP_S * grid.fs)
        level = _smooth(x, grid, inverted)
    slope = np.diff(level)
    return Trace(
        grid=grid,
        origin=first * grid.up // grid.down,
        inverted=inverted,
        raw=x,
        gaps=gaps,
        level=level,
        slope=slope,
        steepness=fir(slope, grid.steepness_taps),
        runs=_runs(gaps, x.size, grid),
        coarse_drift=fir(slope, grid.baseline_taps, step=_BASELINE_STEP),
    )


def _smooth(x: FloatArray, grid: Grid, inverted: bool) -> FloatArray:
    cutoff_hz = min(_CUTOFF_HZ, 0.45 * grid.fs)
    reach_s = _FILTER_REACH_S * _CUTOFF_HZ / cutoff_hz
    level = lowpassed(x, grid.fs, cutoff_hz, reach_s, up=grid.up, down=grid.down)
    return np.negative(level, out=level) if inverted else level


def _runs(gaps: Spans, length: int, grid: Grid) -> Spans:
    long = gaps.stops - gaps.starts > _BRIDGED_GAP_S * grid.fs
    firsts = np.concatenate(([0], gaps.stops[long]))
    lasts = np.concatenate((gaps.starts[long], [length])) - 1
    starts, stops = -(-firsts * grid.up // grid.down), lasts * grid.up // grid.down + 1
    return Spans(starts[stops > starts], stops[stops > starts])
