"""Finds beats where noise hides the single upstrokes, but leaves a line in the spectrum."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import resample_segments, template_correlation
from ppgfast.pulse.beats import template
from ppgfast.pulse.beats.constants import (
    BEAT_SPACING,
    CYCLE_POINTS,
    FLANK_RANGE,
    FOLLOWED_CELLS,
    FOLLOWED_SIGNIFICANCE,
    KNOWN_HARMONICS,
    LINE_WIDTH,
    MOST_LINES,
    PROMINENCE,
    PULSE_BAND_HZ,
    SHORTEST_WINDOW_S,
    SIGNIFICANCE,
    SPECTRUM_CELL_S,
    SPECTRUM_POINTS,
    SPECTRUM_SLOPE_LIMIT,
    SPECTRUM_WINDOW_S,
)
from ppgfast.pulse.beats.rises import Rises, strongest, within
from ppgfast.pulse.beats.trace import Trace

_TAPER = np.sin(np.pi * (np.arange(SPECTRUM_POINTS) + 0.5) / SPECTRUM_POINTS) ** 0.5
# A pulse's quick rise at the centre of a cycle, with its slow fall on both sides.
_CYCLE = np.linspace(-0.5, 0.5, CYCLE_POINTS, endpoint=False)
_SAWTOOTH = np.tanh(_CYCLE / 0.08) * (0.5 - np.abs(_CYCLE))
# A cycle times this matrix keeps only the harmonics that are known.
_FIRST_HARMONICS = sum(
    np.cos(2 * np.pi * k * (_CYCLE[:, None] - _CYCLE)) for k in range(1, KNOWN_HARMONICS + 1)
)

REACH_S = SPECTRUM_WINDOW_S / 2 + (FOLLOWED_CELLS + 1) * SPECTRUM_CELL_S + template.WINDOW_REACH_S


class _Bands(NamedTuple):
    bins: IndexArray  # the centres of the lines that are tried
    weights: FloatArray  # (3, all bins, lines): means over each line and over its two flanks
    errors: FloatArray  # the standard error of the logarithm of each line's ratio to a flank


def spectral_periods(trace: Trace, sample: IndexArray, doubtful: IndexArray) -> FloatArray:
    """The period at each `sample` whose cell holds a `doubtful` one and a line; otherwise NaN."""
    rate, length = trace.grid.rate, trace.steepness.size
    periods = np.full(sample.size, np.nan)
    if not doubtful.size or length < SHORTEST_WINDOW_S * rate:
        return periods
    size = int(SPECTRUM_CELL_S * rate)
    cells = np.unique((trace.origin + doubtful) // size)
    duration_s = min(SPECTRUM_WINDOW_S, length // rate)
    span = duration_s * rate
    starts = np.clip((cells + 0.5) * size - trace.origin - span / 2, 0, length - span)
    slopes = resample_segments(
        trace.steepness, starts, starts + span, SPECTRUM_POINTS, endpoint=False
    )
    cycles = _lines(slopes, cells, _bands(duration_s))
    firsts = cells * size - trace.origin
    starts, stops = sample.searchsorted(firsts), sample.searchsorted(firsts + size)
    for cell in np.flatnonzero(cycles):
        periods[starts[cell] : stops[cell]] = span / cycles[cell]
    return periods


def one_per_period(trace: Trace, rises: Rises, periods: FloatArray) -> tuple[BoolArray, FloatArray]:
    """The rises that best fit a pulse, about one a period, and their r with the cycles around."""
    starts, stops = rises.position - periods / 2, rises.position + periods / 2
    cycles = resample_segments(trace.level, starts, stops, CYCLE_POINTS, endpoint=False)
    cycles -= cycles[:, :1] + np.multiply.outer(trace.drift(rises.sample) * periods, _CYCLE)
    reach = (BEAT_SPACING * periods).astype(np.intp)
    chosen = strongest(cycles @ _SAWTOOTH, *within(rises.sample, reach))
    shapes = cycles[chosen] @ _FIRST_HARMONICS
    widths = np.full(len(shapes), CYCLE_POINTS)
    return chosen, template_correlation(
        shapes, widths, *template.template_windows(trace, rises.sample[chosen])
    )


def _lines(slopes: FloatArray, cells: IndexArray, bands: _Bands) -> IndexArray:
    """The bin of the pulse's line in each cell's spectrum, or 0 if it has none."""
    line, flank = _band_powers(slopes, bands)
    clear, faint = (
        line > PROMINENCE * np.exp(significance * bands.errors) * flank
        for significance in (SIGNIFICANCE, FOLLOWED_SIGNIFICANCE)
    )
    seen = np.vstack([np.zeros(bands.bins.size, np.intp), clear.cumsum(axis=0)])
    starts, stops = within(cells, FOLLOWED_CELLS)
    found = faint & (seen[stops] > seen[starts])
    lowest = bands.bins[found.argmax(axis=1)]  # the others are its harmonics
    same_line = faint & (np.abs(bands.bins / lowest[:, None] - 1) <= 3 * LINE_WIDTH)
    centre: IndexArray = bands.bins[np.where(same_line, line, 0).argmax(axis=1)]
    return np.where(found.any(axis=1), centre, 0)


def _band_powers(slopes: FloatArray, bands: _Bands) -> tuple[FloatArray, FloatArray]:
    """The power of each row's integral in each line, and in the higher of its flanks."""
    slopes -= slopes.mean(axis=1, keepdims=True)
    limit = SPECTRUM_SLOPE_LIMIT * np.abs(slopes).mean(axis=1, keepdims=True)
    slopes /= np.where(limit > 0, limit, 1)
    spectrum = np.fft.rfft(np.clip(slopes, -1, 1) * _TAPER)[:, : bands.weights.shape[1]]
    line, below, above = (spectrum.real**2 + spectrum.imag**2) @ bands.weights
    return line, np.maximum(below, above)


@lru_cache(maxsize=4)
def _bands(duration_s: float) -> _Bands:
    low, high = (duration_s * hertz for hertz in PULSE_BAND_HZ)
    bins = np.unique(np.geomspace(low, high, MOST_LINES).round().astype(np.intp))
    frequency = np.arange(int(high * (1 + FLANK_RANGE[1])) + 1)[:, None]
    distance = np.abs(frequency - bins)
    line = distance <= np.maximum(LINE_WIDTH * bins, 1)
    flank = (distance > np.maximum(FLANK_RANGE[0] * bins, 2)) & (distance <= FLANK_RANGE[1] * bins)
    members = np.stack([line, flank & (frequency < bins), flank & (frequency > bins)])
    counts = members.sum(axis=1)
    weights = members / counts[:, None] / np.maximum(frequency, 1) ** 2
    error = np.sqrt(1 / counts[0] + 1 / counts[1])
    return _Bands(bins, weights, error)
