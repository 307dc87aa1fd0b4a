"""Mends what a converter or a link did to the samples: spikes, dropouts and wrapping round.

Each of these faults shows as a jump, a step from one sample to the next that spans most of the
signal's range. Few signals have any, so the search costs little more than one pass.
"""

import math
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast._base.blocks import Reader, with_margins
from ppgfast.dsp.series import constant_runs
from ppgfast.pulse.beats.constants import (
    DROPOUT_S,
    JUMP_SHARE,
    LOWEST_UNWRAPPED_HZ,
    MEDIAN_REACH,
    PLAIN_STEP_SHARE,
    RANGE_CELL_S,
    SLOPE_CHANGE,
    WILD_RANGES,
)

REACH_S = DROPOUT_S + RANGE_CELL_S


class Repair(NamedTuple):
    """A signal, and the places at which it was mended."""

    samples: FloatArray  # unwrapped, with NaN for spikes and dropouts
    wild: IndexArray  # the samples of the spikes and dropouts, in order
    wraps: IndexArray  # the samples after which the converter wrapped round, in order


def repair(x: FloatArray, fs: float, first: int = 0) -> Repair:
    """Mend `x`, which starts at sample `first` of its recording. It is not written to."""
    nowhere = np.empty(0, np.intp)
    if x.size <= 2 * MEDIAN_REACH:
        return Repair(x, nowhere, nowhere)
    size = int(RANGE_CELL_S * fs)
    starts = np.maximum(np.arange(-(first % size), x.size - 1, size), 0)
    with np.errstate(invalid="ignore", over="ignore"):  # infinite samples are gaps
        spread = np.fmax.reduceat(x, starts) - np.fmin.reduceat(x, starts)
        steps = np.subtract(x[1:], x[:-1])
        largest_step = np.fmax.reduceat(np.abs(steps, out=steps), starts)
        jumping = largest_step > JUMP_SHARE * spread
        if not jumping.any() and not (spread == 0).any():
            return Repair(x, nowhere, nowhere)

        # A jump may be the last step of a cell, and the spike then lies in the next.
        jumping[1:] |= jumping[:-1].copy()
        places = _cell_places(starts[jumping], size, x.size)
        cells = x[places].astype(np.float64)
        jumps, wrapping = _jumps(cells, fs)
        inner = places[:, MEDIAN_REACH:-MEDIAN_REACH]
        wild = np.zeros(x.size, np.bool_)
        wild[inner[_spikes(cells) & ~wrapping[:, None]]] = True
        _mark_dropouts(wild, x, fs, inner[jumps & ~wrapping[:, None]])
        wraps = np.unique(inner[jumps & wrapping[:, None]])
        wraps = wraps[wraps < x.size - 1]
        mended = _unwrapped(x, wraps) if wraps.size else x
    return Repair(np.where(wild, np.nan, mended), np.flatnonzero(wild), wraps)


def without_wild_samples(x: FloatArray, fs: float, first: int = 0) -> FloatArray:
    """`x` with NaN for its spikes and dropouts. The other samples keep their values."""
    wild = repair(x, fs, first).wild
    if wild.size:
        x = x.copy()
        x[wild] = np.nan
    return x


def mended_reader(read: Reader, length: int, fs: float, *, unwrap: bool = True) -> Reader:
    """A reader of the mended signal. Unwrapped stretches may differ in level by whole ranges."""

    def read_mended(start: int, stop: int) -> FloatArray:
        block = with_margins(start, stop, length, math.ceil(REACH_S * fs))
        x = read(block.low, block.high)
        mended = (
            repair(x, fs, block.low).samples if unwrap else without_wild_samples(x, fs, block.low)
        )
        return mended[block.core]

    return read_mended


def _cell_places(starts: IndexArray, size: int, length: int) -> IndexArray:
    """A row for each cell: the numbers of its samples, and of the median's reach on each side."""
    size, last = min(size, length), length - 1
    firsts = np.minimum(starts, length - size)
    places = firsts[:, None] + np.arange(-MEDIAN_REACH, size + MEDIAN_REACH)
    mirrored: IndexArray = np.abs(last - np.abs(last - places))
    return mirrored


def _range(rows: FloatArray) -> FloatArray:
    """Of the numbers in each row, as a column."""
    spread: FloatArray = np.fmax.reduce(rows, axis=1) - np.fmin.reduce(rows, axis=1)
    return spread[:, None]


def _jumps(cells: FloatArray, fs: float) -> tuple[BoolArray, BoolArray]:
    """Which samples a jump follows, and in which cells the jumps are those of wrapping round."""
    steps = np.diff(cells) / _range(cells)
    size = np.abs(steps)
    before, step, after = steps[:, 1:-2], steps[:, 2:-1], steps[:, 3:]
    jumps = size[:, 2:-1] > JUMP_SHARE
    against_slope = (step * before < 0) & (step * after < 0)
    slower, faster = (pick(size[:, 1:-2], size[:, 3:]) for pick in (np.minimum, np.maximum))
    slope_goes_on = (faster < SLOPE_CHANGE * slower) & (faster < PLAIN_STEP_SHARE)
    rough = ((size > PLAIN_STEP_SHARE) & (size <= JUMP_SHARE)).any(axis=1)
    wrapping = (jumps & against_slope & slope_goes_on).any(axis=1) & ~rough
    return jumps, np.asarray(wrapping & (fs >= LOWEST_UNWRAPPED_HZ))


def _spikes(cells: FloatArray) -> BoolArray:
    """Which samples lie far from the running median of five."""
    width = cells.shape[1] - 2 * MEDIAN_REACH
    a, b, middle, c, d = (cells[:, shift : shift + width] for shift in range(5))
    # Neither the least nor the greatest of the four neighbours can be the median.
    lower = np.fmax(np.fmin(a, b), np.fmin(c, d))
    upper = np.fmin(np.fmax(a, b), np.fmax(c, d))
    median = np.clip(middle, np.fmin(lower, upper), np.fmax(lower, upper))
    spikes: BoolArray = np.abs(middle - median) / WILD_RANGES > _range(median)
    return spikes


def _mark_dropouts(wild: BoolArray, x: FloatArray, fs: float, jumps: IndexArray) -> None:
    """Mark the runs of one value that are long, or that lie far from the signal beside them."""
    firsts, lasts = constant_runs(x, MEDIAN_REACH + 1)
    dropped = lasts - firsts >= DROPOUT_S * fs - 1
    outwards = np.arange(1, int(RANGE_CELL_S * fs) + 1)
    for edge, jump, direction in ((firsts, firsts - 1, -1), (lasts, lasts, 1)):
        runs = np.flatnonzero(np.isin(jump, jumps))
        value = x[edge[runs], None].astype(np.float64)
        beside = x.take(edge[runs, None] + direction * outwards, mode="clip")
        beside = np.where(beside == value, np.nan, beside)
        spread = _range(beside)
        far = (spread > 0) & (np.abs(beside[:, :1] - value) / WILD_RANGES > spread)
        dropped[runs] |= far[:, 0]
    for start, last in zip(firsts[dropped], lasts[dropped], strict=True):
        wild[start : last + 1] = True


def _unwrapped(x: FloatArray, wraps: IndexArray) -> FloatArray:
    """`x` with the mean of the steps on both sides in place of each jump.

    That needs no knowledge of the converter's range, which scaling may have hidden.
    """
    steps = np.diff(x.astype(np.float64), append=np.nan)
    jumps = steps[wraps]
    steps[wraps] = 0
    expected = np.nan_to_num((steps[wraps - 1] + steps[wraps + 1]) / 2, posinf=0, neginf=0)
    correction = np.zeros(x.size)
    correction[wraps + 1] = expected - jumps
    unwrapped: FloatArray = x + np.cumsum(correction)
    return unwrapped
