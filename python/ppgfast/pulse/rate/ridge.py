"""The rate from the best continuous path through the scalogram.

Motion may outweigh the pulse for a while, but it starts at a frequency of its own and stops again.
A path that pays for every change of rate stays with the pulse through such a burst. A swinging arm
lasts and has harmonics, so it captures the path: the tracker is the method for that.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast._base.blocks import Reader, blocks
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.scalogram import HIGHEST_CYCLES, scalogram
from ppgfast.dsp.series import window_median
from ppgfast.pulse.periodic.folding import LONGEST_PERIOD_S, SHORTEST_PERIOD_S, fold, peak_offset
from ppgfast.pulse.periodic.windows import Thinned, Windows
from ppgfast.pulse.tracking.result import means_between

# The wavelet's width, σ = 1.9 cycles: it parts the pulse from motion 15 % away.
OMEGA0 = 12.0
# Rows 1.9 % apart, a quarter of the wavelet's bandwidth.
ROWS_PER_OCTAVE = 36
# A rate earns these shares of the magnitude at its first harmonics. A lone tone has none.
HARMONIC_WEIGHTS = (1.0, 0.7, 0.5)
# Magnitudes count by this power, so that having harmonics matters more than being strong.
COMPRESSION = 0.5
# Magnitudes are relative to the usual strongest one within this time to either side.
USUAL_WITHIN_S = 45
# The cost of a change of rate by one row in a second, in seconds on the ridge. It grows as the
# square, up to that of a leap, which lets the path follow a sudden change of rhythm.
STEP_COST = 0.02
LEAP_COST = 5.0
# Under lasting motion no window repeats. A ridge is a pulse all the same if, for most of this time
# to either side, it stands this high over its flanks. One through noise reaches about 1.5.
PROMINENT_WITHIN_S = 30
LEAST_PROMINENCE = 2.5
FLANK_ROWS = range(8, 25, 2)  # from two bandwidths of the wavelet to short of the next harmonic
# Any other window has a pulse if its ridge has this share of the height of
# the ridge in a window with a clear one, at most this long before or after.
LEAST_HEIGHT = 0.4
CARRIED_S = 30.0
# Only a pulse that stays clear for this long vouches for other windows: noise does for moments.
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
    track = np.empty((3, columns))
    for block in blocks(columns, _BLOCK_COLUMNS, _MARGIN_COLUMNS):
        samples = signal.read(block.low * hop, min(block.high * hop, signal.length))
        ridge = _ridge(_magnitudes(samples, signal.fs, hop))
        track[:, block.start : block.stop] = ridge[:, block.core]

    starts, stops = (
        (windows.starts_s + offset_s) * signal.fs / hop for offset_s in (0, windows.window_s)
    )
    freqs, heights, prominent = (means_between(row, starts, stops) for row in track)
    confidence = np.empty(windows.count)
    usable, repeats = np.empty((2, windows.count), bool)
    for rows, frames in signal.frames(windows):
        folds = fold(frames, signal.fs)
        confidence[rows] = folds.confidence_at(1 / freqs[rows])
        usable[rows] = folds.usable & ~folds.too_fast
        repeats[rows] = confidence[rows] >= folds.chance
    clear = usable & (repeats | (prominent > 0.5))
    found = clear | (usable & _carried(clear, heights, windows.step_s))
    return np.where(found, 60 * freqs, np.nan), np.where(found, confidence, 0)


def _magnitudes(samples: FloatArray, fs: float, hop: int) -> FloatArray:
    """The scalogram, a row for each time. Gaps are bridged, so they hold no ridge."""
    freqs = 2 ** (np.arange(_RATE_ROWS + _HARMONIC_ROWS[-1]) / ROWS_PER_OCTAVE) / LONGEST_PERIOD_S
    shown = freqs[freqs <= HIGHEST_CYCLES * fs]
    magnitudes = np.zeros((-(-samples.size // hop), freqs.size))
    samples = bridged(samples)
    magnitudes[:, : shown.size] = scalogram(
        samples - np.median(samples), fs, shown, omega0=OMEGA0, output="magnitude", hop=hop
    ).T
    return magnitudes


def _ridge(magnitudes: FloatArray) -> FloatArray:
    """Rows of the ridge's frequency, its magnitude and whether it is prominent, at each time."""
    score = _score(magnitudes)
    path = np.clip(best_path(score), 1, _RATE_ROWS - 2)
    freqs = 2 ** ((path + peak_offset(score, path)) / ROWS_PER_OCTAVE) / LONGEST_PERIOD_S
    times = np.arange(path.size)
    heights = magnitudes[times, path]
    flanks = sum(
        np.median(magnitudes[times[:, None], np.maximum(path[:, None] + side, 0)], axis=1) / 2
        for side in (np.array(FLANK_ROWS), -np.array(FLANK_ROWS))
    )
    margin = _running_median(heights - LEAST_PROMINENCE * flanks, PROMINENT_WITHIN_S)
    long_enough = path.size > PROMINENT_WITHIN_S
    return np.array([freqs, heights, (margin > 0) & long_enough])


def _score(magnitudes: FloatArray) -> FloatArray:
    """What each rate earns at each time."""
    strongest = magnitudes[:, :_RATE_ROWS].max(axis=1)
    # Dividing by the larger of the two keeps a burst of motion from outbidding the time around it.
    scale = np.maximum(_running_median(strongest, USUAL_WITHIN_S), strongest)[:, None]
    relative = np.divide(magnitudes, scale, out=np.zeros_like(magnitudes), where=scale > 0)
    relative **= COMPRESSION
    fundamental = relative[:, :_RATE_ROWS]
    score: FloatArray = np.zeros_like(fundamental)
    for weight, shift in zip(HARMONIC_WEIGHTS, _HARMONIC_ROWS, strict=True):
        # No harmonic counts for more than its fundamental, or half the rate would earn as well.
        score += weight * np.minimum(relative[:, shift : shift + _RATE_ROWS], fundamental)
    return score


def _running_median(values: FloatArray, reach: int) -> FloatArray:
    """The median within `reach` of each value. Near the ends, the window keeps its length."""
    size = min(2 * reach + 1, values.size)
    starts = np.clip(np.arange(values.size) - reach, 0, values.size - size)
    return window_median(values, starts, starts + size)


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


def _carried(clear: BoolArray, heights: FloatArray, step_s: float) -> BoolArray:
    """The windows whose ridge continues that of a steady pulse nearby."""
    run = int(STEADY_S / step_s) + 1
    running = np.concatenate([[0], np.cumsum(clear)])
    steady = np.flatnonzero(running[run:] - running[:-run] == run) + run // 2
    carried = np.zeros(clear.size, bool)
    if steady.size:
        every = np.arange(clear.size)
        after = np.searchsorted(steady, every)
        for side in (after - 1, after):
            nearest = steady[np.clip(side, 0, steady.size - 1)]
            close = np.abs(nearest - every) * step_s <= CARRIED_S
            carried |= close & (heights >= LEAST_HEIGHT * heights[nearest])
    return carried
