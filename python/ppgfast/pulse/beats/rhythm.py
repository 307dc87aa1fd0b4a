"""Follows the rhythm where noise hides the single upstrokes but leaves a line in the spectrum."""

from functools import lru_cache

import numpy as np

from ppgfast._engine.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import fir, lowpass_taps, resample_segments
from ppgfast.pulse.beats.rises import Rises, strongest, within
from ppgfast.pulse.beats.trace import Trace

# One spectrum serves each cell of this length, counted from the recording's first sample.
_CELL_S = 4.0
# A window holds a dozen of the slowest beats, and is sampled often enough for the fastest.
_WINDOW_S = 24.0
_WINDOW_POINTS = 288
_SHORTEST_WINDOW_S = 10.0
_PULSE_BAND_HZ = (0.5, 4.0)
_ANTI_ALIAS_HZ, _ANTI_ALIAS_REACH_S = 5.5, 0.2
# Slopes are limited to this multiple of their mean size, lest one jolt fill the spectrum.
_SLOPE_LIMIT = 2.5
# A line takes in this share of its frequency on each side, as the rate wanders; its two flanks
# reach out to the second share.
_LINE_WIDTH, _FLANK_WIDTH = 0.1, 0.6
# A line stands this many times above both flanks. Comparing with the flanks makes the test
# blind to the colour of the noise.
_PROMINENCE = 6.0
# One beat is taken within this share of a period on each side.
_SPACING = 0.6
# A pulse's rise at the centre of one period, with its slow fall on both sides.
_CYCLE = np.linspace(-0.5, 0.5, 32)
_SAWTOOTH = np.tanh(_CYCLE / 0.08) * (0.5 - np.abs(_CYCLE))


def rhythm_periods(trace: Trace, sample: IndexArray, doubtful: IndexArray) -> FloatArray:
    """The period at each `sample` whose cell holds a `doubtful` one and a rhythm; otherwise NaN."""
    rate, last = trace.grid.rate, trace.level.size - 1
    periods = np.full(sample.size, np.nan)
    if not doubtful.size or last < _SHORTEST_WINDOW_S * rate:
        return periods
    size = int(_CELL_S * rate)
    cells = np.unique((trace.origin + doubtful) // size)
    span = min(_WINDOW_S * rate, last)
    starts = np.clip((cells + 0.5) * size - trace.origin - span / 2, 0, last - span)
    smooth = fir(trace.slope, lowpass_taps(_ANTI_ALIAS_HZ, rate, _ANTI_ALIAS_REACH_S))
    windows = resample_segments(smooth, starts, starts + span, _WINDOW_POINTS, endpoint=False)
    cycles = _line(windows, span / rate)

    cell = (trace.origin + sample) // size
    place = np.minimum(cells.searchsorted(cell), cells.size - 1)
    return np.where(cells[place] == cell, span / cycles[place], np.nan)


def follow_rhythm(trace: Trace, rises: Rises, periods: FloatArray) -> BoolArray:
    """Which rises best fit a pulse of their period, about one in each cycle."""
    starts, stops = rises.position - periods / 2, rises.position + periods / 2
    cycles = resample_segments(trace.level, starts, stops, _CYCLE.size)
    cycles -= cycles[:, :1] + np.multiply.outer(trace.drift(rises.sample) * periods, _CYCLE)
    reach = (_SPACING * periods).astype(np.intp)
    return strongest(cycles @ _SAWTOOTH, *within(rises.sample, reach))


def _line(slopes: FloatArray, duration_s: float) -> FloatArray:
    """The cycles per row of the lowest line in each row's spectrum, or NaN if it has none."""
    slopes -= slopes.mean(axis=1, keepdims=True)
    limit = _SLOPE_LIMIT * np.abs(slopes).mean(axis=1, keepdims=True)
    spectrum = np.fft.rfft(np.clip(slopes, -limit, limit) * _TAPER)
    power = spectrum.real**2 + spectrum.imag**2
    bins, weights = _bands(duration_s)
    line, below, above = power @ weights
    flank = np.maximum(below, above)
    prominent = line > _PROMINENCE * flank
    lowest = bins[prominent.argmax(axis=1)]
    near = prominent & (bins <= 1.3 * lowest[:, None])
    best = bins[np.where(near, line, -1).argmax(axis=1)]
    return np.where(prominent.any(axis=1), best, np.nan)


_TAPER = np.sin(np.pi * (np.arange(_WINDOW_POINTS) + 0.5) / _WINDOW_POINTS) ** 0.5


@lru_cache(maxsize=4)
def _bands(duration_s: float) -> tuple[IndexArray, FloatArray]:
    """The bins of the pulse band, and weights that average each one's line and two flanks."""
    low, high = (round(hertz * duration_s) for hertz in _PULSE_BAND_HZ)
    bins = np.arange(low, high + 1)
    offset = np.arange(_WINDOW_POINTS // 2 + 1)[:, None] - bins
    line = np.abs(offset) <= np.maximum(_LINE_WIDTH * bins, 1)
    flank = (np.abs(offset) > np.maximum(2 * _LINE_WIDTH * bins, 2)) & (
        np.abs(offset) <= _FLANK_WIDTH * bins
    )
    bands = np.stack([line, flank & (offset < 0), flank & (offset > 0)])
    return bins, bands / bands.sum(axis=1, keepdims=True)
