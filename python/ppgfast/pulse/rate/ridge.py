"""The rate from the best continuous path through the scalogram.

Motion may outweigh the pulse for a while, but it starts at a frequency of its own and stops again.
A path that pays for every change of rate stays with the pulse.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._engine.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.fourier import Reader
from ppgfast.dsp.scalogram import HIGHEST_CYCLES, scalogram
from ppgfast.dsp.series import window_median
from ppgfast.pulse.folding import LONGEST_PERIOD_S, SHORTEST_PERIOD_S, fold, peak_offset
from ppgfast.pulse.windows import Thinned, Windows

# The wavelet's width, σ = 1.9 cycles: it parts the pulse from motion 15 % away.
OMEGA0 = 12.0
# Rows 1.9 % apart, a quarter of the wavelet's bandwidth.
ROWS_PER_OCTAVE = 36
# A rate earns these shares of the magnitude at its first harmonics. Motion has none.
HARMONIC_WEIGHTS = (1.0, 0.5, 0.3)
# No magnitude counts for more than the usual strongest one within this time to either side.
USUAL_WITHIN_S = 45
# The cost of a change of rate by one row in a second, in seconds on the ridge. It grows as the
# square, up to that of a leap, which lets the path follow a sudden change of rhythm.
STEP_COST = 0.03
LEAP_COST = 6.0
# A window that does not itself repeat has a pulse if its ridge has this share of the height of
# the ridge in a window that does, at most this long before or after.
LEAST_HEIGHT = 0.4
CARRIED_S = 30.0
# Only windows that keep repeating for this long vouch for others: noise does so for moments.
STEADY_S = 6.0

_RATE_ROWS = int(ROWS_PER_OCTAVE * np.log2(LONGEST_PERIOD_S / SHORTEST_PERIOD_S)) + 2
_HARMONIC_ROWS = [round(ROWS_PER_OCTAVE * np.log2(k + 1)) for k in range(len(HARMONIC_WEIGHTS))]
_BLOCK_COLUMNS = 3600
_MARGIN_COLUMNS = 90  # paths from any start have merged well within this


def rate_by_ridge(read: Reader, windows: Windows) -> tuple[FloatArray, FloatArray]:
    """The rate in beats a minute and its confidence, for each window."""
    signal = Thinned.of(read, windows)
    hop = round(signal.fs)  # a column a second
    columns = -(-signal.length // hop)
    freqs, heights = np.empty(columns), np.empty(columns)
    for first in range(0, columns, _BLOCK_COLUMNS):
        last = min(first + _BLOCK_COLUMNS, columns)
        start = max(0, first - _MARGIN_COLUMNS)
        samples = signal.read(start * hop, min((last + _MARGIN_COLUMNS) * hop, signal.length))
        ridge = _ridge(_magnitudes(samples, signal.fs, hop))
        freqs[first:last], heights[first:last] = (r[first - start : last - start] for r in ridge)

    rate_bpm = 60 * _window_means(freqs, hop / signal.fs, windows)
    confidence = np.empty(windows.count)
    usable, repeats = np.empty((2, windows.count), bool)
    for rows, frames in signal.frames(windows):
        folds = fold(frames, signal.fs)
        confidence[rows] = folds.confidence_at(60 / rate_bpm[rows])
        usable[rows], repeats[rows] = folds.usable, confidence[rows] >= folds.chance
    carried = _carried(repeats, _window_means(heights, hop / signal.fs, windows), windows.step_s)
    found = usable & (repeats | carried)
    return np.where(found, rate_bpm, np.nan), np.where(found, confidence, 0)


def _magnitudes(samples: FloatArray, fs: float, hop: int) -> FloatArray:
    """The scalogram, a row for each time. Gaps are bridged, so they hold no ridge."""
    freqs = 2 ** (np.arange(_RATE_ROWS + _HARMONIC_ROWS[-1]) / ROWS_PER_OCTAVE) / LONGEST_PERIOD_S
    shown = freqs[freqs <= HIGHEST_CYCLES * fs]
    magnitudes = np.zeros((-(-samples.size // hop), freqs.size))
    known = np.flatnonzero(~np.isnan(samples))
    if known.size:
        if known.size < samples.size:
            samples = np.interp(np.arange(samples.size), known, samples[known])
        magnitudes[:, : shown.size] = scalogram(
            samples - np.median(samples), fs, shown, omega0=OMEGA0, output="magnitude", hop=hop
        ).T
    return magnitudes


def _ridge(magnitudes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The frequency and the magnitude of the ridge at each time."""
    times = np.arange(len(magnitudes))
    strongest = magnitudes[:, :_RATE_ROWS].max(axis=1)
    usual = window_median(
        strongest,
        np.maximum(times - USUAL_WITHIN_S, 0),
        np.minimum(times + USUAL_WITHIN_S + 1, times.size),
    )
    # Dividing by the larger of the two keeps a burst of motion from outbidding the time around it.
    scale = np.maximum(usual, strongest)[:, None]
    relative = np.divide(magnitudes, scale, out=np.zeros_like(magnitudes), where=scale > 0)
    score = np.zeros((times.size, _RATE_ROWS))
    for weight, shift in zip(HARMONIC_WEIGHTS, _HARMONIC_ROWS, strict=True):
        score += weight * relative[:, shift : shift + _RATE_ROWS]
    path = np.clip(best_path(score), 1, _RATE_ROWS - 2)
    rows = path + peak_offset(score, path)
    return 2 ** (rows / ROWS_PER_OCTAVE) / LONGEST_PERIOD_S, magnitudes[times, path]


def best_path(score: FloatArray) -> IndexArray:
    """The column in each row of `score` that gives the largest total less the cost of moving."""
    times, states = score.shape
    reach = int((LEAP_COST / STEP_COST) ** 0.5)
    step_costs = STEP_COST * np.arange(-reach, reach + 1)[:, None] ** 2
    padded = np.full((times, states + 2 * reach), -np.inf)
    totals = padded[:, reach : reach + states]
    sources = sliding_window_view(padded, states, axis=1)
    totals[0] = score[0]
    for time in range(1, times):
        stepped = (sources[time - 1] - step_costs).max(axis=0)
        totals[time] = score[time] + np.maximum(stepped, totals[time - 1].max() - LEAP_COST)

    every = np.arange(states)
    costs = np.minimum(STEP_COST * (every[:, None] - every) ** 2, LEAP_COST)
    path = np.empty(times, np.intp)
    path[-1] = totals[-1].argmax()
    for time in range(times - 2, -1, -1):
        path[time] = (totals[time] - costs[path[time + 1]]).argmax()
    return path


def _window_means(values: FloatArray, spacing_s: float, windows: Windows) -> FloatArray:
    """The mean over each window of values that each hold around a multiple of `spacing_s`."""
    held = np.append(values, values[-1])
    edges_s = (np.arange(held.size + 1) - 0.5) * spacing_s
    running = np.concatenate([[0], np.cumsum(held)]) * spacing_s
    at_start, at_end = (
        np.interp(windows.starts_s + offset_s, edges_s, running)
        for offset_s in (0, windows.window_s)
    )
    return np.asarray((at_end - at_start) / windows.window_s)


def _carried(repeats: BoolArray, heights: FloatArray, step_s: float) -> BoolArray:
    """The windows whose ridge continues that of a steady pulse nearby."""
    run = int(STEADY_S / step_s) + 1
    repeating = np.concatenate([[0], np.cumsum(repeats)])
    steady = np.flatnonzero(repeating[run:] - repeating[:-run] == run) + run // 2
    carried = np.zeros(repeats.size, bool)
    if steady.size:
        every = np.arange(repeats.size)
        after = np.searchsorted(steady, every)
        for side in (after - 1, after):
            nearest = steady[np.clip(side, 0, steady.size - 1)]
            close = np.abs(nearest - every) * step_s <= CARRIED_S
            carried |= close & (heights >= LEAST_HEIGHT * heights[nearest])
    return carried
