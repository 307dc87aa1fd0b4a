"""The smooth copy of a signal, at a working rate, in which beats are looked for."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.resampling import factor_down_to, lowpassed
from ppgfast.dsp.series import fir, lowpass_taps, resample_segments, true_runs
from ppgfast.pulse.beats.constants import (
    BASELINE_REACH_S,
    BASELINE_STEP,
    BRIDGED_GAP_S,
    CUTOFF_HZ,
    FILTER_REACH_S,
    HIGHEST_CUTOFF,
    RAMP_GAP_S,
    RISE_WIDTH_S,
    WORKING_RATE_HZ,
)

# The low-pass filter is longer at the lowest sampling rates, but well within a second.
REACH_S = RAMP_GAP_S + 1.0 + BASELINE_REACH_S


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
        return self.down * BASELINE_STEP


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
        coarse = sample / BASELINE_STEP
        return resample_segments(self.coarse_drift, coarse, coarse, 1)[:, 0]


@lru_cache(maxsize=16)
def grid_for(fs: float) -> Grid:
    """The working grid of a signal sampled at `fs`."""
    up = math.ceil(WORKING_RATE_HZ / fs)
    down = factor_down_to(fs, WORKING_RATE_HZ)
    rate = fs * up / down
    width = RISE_WIDTH_S * rate
    bell = np.exp(-0.5 * (np.arange(-int(3 * width), int(3 * width) + 1) / width) ** 2)
    return Grid(fs, up, down, bell / bell.sum(), lowpass_taps(0, rate, BASELINE_REACH_S))


def make_trace(x: FloatArray, grid: Grid, *, first: int = 0, inverted: bool = False) -> Trace:
    """The trace of `x`, which starts at sample `first`. Infinite samples count as missing."""
    level = _smooth(x, grid, inverted)
    gaps = Spans(np.empty(0, np.intp), np.empty(0, np.intp))
    if not np.isfinite(level).all():
        gaps = Spans(*true_runs(~np.isfinite(x)))
        x = bridged(x.astype(np.float64, copy=False), longest=RAMP_GAP_S * grid.fs)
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
        coarse_drift=fir(slope, grid.baseline_taps, step=BASELINE_STEP),
    )


def _smooth(x: FloatArray, grid: Grid, inverted: bool) -> FloatArray:
    cutoff_hz = min(CUTOFF_HZ, HIGHEST_CUTOFF * grid.fs)
    reach_s = FILTER_REACH_S * CUTOFF_HZ / cutoff_hz
    level = lowpassed(x, grid.fs, cutoff_hz, reach_s, up=grid.up, down=grid.down)
    return np.negative(level, out=level) if inverted else level


def _runs(gaps: Spans, length: int, grid: Grid) -> Spans:
    long = gaps.stops - gaps.starts > BRIDGED_GAP_S * grid.fs
    firsts = np.concatenate(([0], gaps.stops[long]))
    lasts = np.concatenate((gaps.starts[long], [length])) - 1
    starts, stops = -(-firsts * grid.up // grid.down), lasts * grid.up // grid.down + 1
    return Spans(starts[stops > starts], stops[stops > starts])
