"""Tells which way the pulses of a signal point, and where that changes.

Each cell of a few seconds votes. The votes of the whole recording give its polarity, and a stretch
departs from that only where clear pulses outvote it for long enough.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ppgfast._base.arguments import as_series
from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.blocks import Reader, blocks, reader_of
from ppgfast._engine import engine
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.resampling import factor_down_to, group_means, lowpassed
from ppgfast.pulse.beats.compiled import as_doubles, signal_of
from ppgfast.pulse.beats.constants import (
    CHANGE_COST,
    DEPARTURE_COST,
    FASTEST_PLAIN_HZ,
    LARGEST_PLAIN_SIZE,
    LEVEL_WEIGHT,
    LOWEST_DESPIKED_HZ,
    ROUNDING,
    UP_LEAD,
    UP_LEAD_PER_VOTE,
    VOTING_BASELINE_REACH_S,
    VOTING_BLOCK_SAMPLES,
    VOTING_CELL_S,
    VOTING_CUTOFF_HZ,
    VOTING_FILTER_REACH_S,
    VOTING_LEVEL_LIMIT,
    VOTING_RATE_HZ,
    VOTING_SLOPE_LIMIT,
)
from ppgfast.pulse.beats.repair import repair

POLARITIES = ("auto", "up", "down")


class Stretch(NamedTuple):
    """The samples from `start` to `stop`, whose pulses all point one way."""

    start: int
    stop: int
    inverted: bool


class Votes(NamedTuple):
    """One entry per cell. Cells that are flat or missing have a size of NaN and no say."""

    upright: FloatArray  # from -1 to 1: above 0 if the pulses point up
    size: FloatArray  # the upper quartile of the slope's size
    rate_hz: FloatArray  # waves a second

    def weights(self) -> FloatArray:
        """From 0 to 1: how little each cell looks like motion."""
        known = self.size > 0
        if not known.any():
            return np.zeros(known.size)
        largest = LARGEST_PLAIN_SIZE * np.median(self.size[known])
        small = largest / np.fmax(self.size, largest)
        slow = FASTEST_PLAIN_HZ / np.fmax(self.rate_hz, FASTEST_PLAIN_HZ)
        return np.where(known, small**2 * slow**4, 0)

    def inverted(self) -> bool:
        """Whether the pulses point down, on the whole."""
        weights = self.weights()
        lead = UP_LEAD * weights.max(initial=0) + UP_LEAD_PER_VOTE * weights.sum()
        return bool(np.sum(weights * self.upright) + lead < 0)

    def evidence(self) -> FloatArray:
        """What each cell says for "up" when a change is in question. Only clear votes count."""
        leaning = -DEPARTURE_COST if self.inverted() else DEPARTURE_COST
        weights = self.weights()
        return weights * (self.upright**3 + leaning)


def find_polarity(read: Reader, length: int, fs: float) -> list[Stretch]:
    """The stretches of one polarity in the signal that `read(start, stop)` gives."""
    if kernels := engine().beats:
        return [Stretch._make(row) for row in kernels.find_polarity(signal_of(read, length, fs))]
    size = min(cell_samples(fs), length)
    if size == 0:
        return [Stretch(0, length, inverted=False)]
    parts = []
    for block in blocks(length // size * size, size * max(VOTING_BLOCK_SAMPLES // size, 1)):
        samples = repair(as_series(read(block.start, block.stop)), fs, block.start).samples
        parts.append(cast_votes(samples, fs, size))
    inverted = _likeliest_path(parts)
    firsts = [0, *(np.flatnonzero(inverted[1:] != inverted[:-1]) + 1).tolist()]
    stops = [*(size * first for first in firsts[1:]), length]
    return [
        Stretch(size * first, stop, bool(inverted[first]))
        for first, stop in zip(firsts, stops, strict=True)
    ]


def inverted_at(x: FloatArray, fs: float, times_s: FloatArray) -> BoolArray:
    """Whether the pulses of `x` point down at each of `times_s`."""
    stretches = find_polarity(reader_of(x), x.size, fs)
    own = np.searchsorted([stretch.start / fs for stretch in stretches[1:]], times_s)
    return np.take(np.array([stretch.inverted for stretch in stretches]), own)


def vote_of(x: FloatArray, fs: float) -> Votes:
    """The vote of `x` as one cell, once it is repaired."""
    if kernels := engine().beats:
        return Votes._make(np.array(kernels.vote(as_doubles(x), fs))[:, None])
    return cast_votes(repair(x, fs).samples, fs, x.size)


def latest_inverted(parts: Iterable[Votes]) -> bool:
    """Whether the pulses of the last cell point down."""
    return bool(_likeliest_path(parts)[-1])


def cell_samples(fs: float) -> int:
    """The length of a cell, which is a whole number of thinned samples."""
    step = factor_down_to(fs, VOTING_RATE_HZ)
    return step * round(VOTING_CELL_S * fs / step)


def cast_votes(x: FloatArray, fs: float, size: int) -> Votes:
    """The votes of the cells of `size` samples that make up `x`."""
    step = factor_down_to(fs, VOTING_RATE_HZ)
    count, width, rate = x.size // size, size // step, fs / step
    if width < 4:
        return Votes(np.zeros(count), np.full(count, np.nan), np.zeros(count))
    thinned = group_means(x, step)
    missing = ~np.isfinite(thinned)
    thinned = bridged(thinned, missing)
    if fs >= LOWEST_DESPIKED_HZ:
        lower, upper = np.minimum(thinned[:-2], thinned[2:]), np.maximum(thinned[:-2], thinned[2:])
        np.clip(thinned[1:-1], lower, upper, out=thinned[1:-1])
    smooth = lowpassed(thinned, rate, VOTING_CUTOFF_HZ, VOTING_FILTER_REACH_S)
    level = smooth - lowpassed(smooth, rate, 0, VOTING_BASELINE_REACH_S)

    def in_cells(values: FloatArray | BoolArray) -> FloatArray:
        return np.asarray(values[: count * width].reshape(count, width), np.float64)

    cells = in_cells(level)
    slope_skewness, slope_size = _limited_skewness(np.diff(cells), VOTING_SLOPE_LIMIT)
    level_skewness, _ = _limited_skewness(cells, VOTING_LEVEL_LIMIT)
    upright = np.clip(slope_skewness + LEVEL_WEIGHT * level_skewness, -1, 1)
    above = cells > ROUNDING * np.abs(in_cells(thinned)).max(axis=1, keepdims=True)
    crossings = np.count_nonzero(above[:, 1:] != above[:, :-1], axis=1)
    can_tell = (in_cells(missing).mean(axis=1) < 0.5) & (np.ptp(in_cells(thinned), axis=1) > 0)
    can_tell &= np.isfinite(upright)
    return Votes(
        np.where(can_tell, upright, 0),
        np.where(can_tell, slope_size, np.nan),
        np.where(can_tell, crossings / 2 * rate / width, 0),
    )


def _limited_skewness(rows: FloatArray, limit: float) -> tuple[FloatArray, FloatArray]:
    """The skewness of each row within `limit` times its size, and that size."""
    width = rows.shape[1]
    with np.errstate(all="ignore"):  # a flat row gives NaN
        centred = rows - rows.mean(axis=1, keepdims=True)
        size = np.sort(np.abs(centred), axis=1)[:, 3 * width // 4]
        centred /= size[:, None]
        np.clip(centred, -limit, limit, out=centred)
        centred -= centred.mean(axis=1, keepdims=True)
        squares = centred * centred
        third_moment = np.einsum("ij,ij->i", squares, centred)
        return third_moment / squares.sum(axis=1) ** 1.5 * width**0.5, size


def _likeliest_path(parts: Iterable[Votes]) -> BoolArray:
    """Which cells are inverted, on the path with the most evidence less its changes (Viterbi)."""
    votes = Votes._make(map(np.concatenate, zip(*parts, strict=True)))
    # With two states it is enough to follow how far the best path to "up" leads that to "down".
    leads, lead = [], 0.0
    for evidence in votes.evidence().tolist():
        lead = min(max(lead, -CHANGE_COST), CHANGE_COST) + evidence
        leads.append(lead)
    inverted, path = lead < 0, []
    for lead in reversed(leads):
        if abs(lead) > CHANGE_COST:
            inverted = lead < 0
        path.append(inverted)
    changes = len(set(path)) > 1
    return np.array(path[::-1]) if changes else np.full(len(path), votes.inverted())
