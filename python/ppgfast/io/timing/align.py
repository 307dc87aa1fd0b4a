"""Puts a signal on the grid of another, and joins the parts of one that was recorded in pieces."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.resampling import lowpassed
from ppgfast.io.timing.gaps import BRIDGED_S
from ppgfast.io.timing.grid import Grid, Positions

# Both in terms of the lower rate: the filter passes half at this share of it, and looks so many
# samples each way.
_CUTOFF, _REACH = 0.42, 10
# A rate that is higher by less than this factor is the same rate on another crystal.
_SAME_RATE = 1.02
_PIECE_SAMPLES = 1 << 19  # of the signal's own, so that a fast one stays small


class Piece(NamedTuple):
    """An evenly sampled stretch of a signal."""

    read: Reader
    length: int
    fs: float
    start_s: float


def aligned(read: Reader, length: int, ratio: float, lead: float = 0.0) -> Reader:
    """A signal on a grid with one sample to `ratio` of its own, and NaN where it has none.

    It begins `lead` of its own samples after the grid. At the same rate, it is moved to the nearest
    sample and keeps its values.
    """
    lead = round(lead) if ratio == 1 else lead
    source = _without_aliases(read, length, ratio) if ratio > _SAME_RATE else read

    def resampled(start: int, stop: int) -> FloatArray:
        wanted = np.arange(start, stop) * ratio - lead
        first = min(max(math.floor(wanted[0]), 0), length - 1)
        values = source(first, min(max(math.floor(wanted[-1]) + 2, first + 1), length))
        samples: Positions = np.interp(wanted, np.arange(first, first + values.size), values)
        samples[(wanted <= -1) | (wanted >= length)] = np.nan
        return samples.astype(values.dtype, copy=False)

    def in_pieces(start: int, stop: int) -> FloatArray:
        step = max(1, int(_PIECE_SAMPLES / ratio))
        return np.concatenate(
            [resampled(at, min(at + step, stop)) for at in range(start, stop, step)]
        )

    return in_pieces


def _without_aliases(read: Reader, length: int, ratio: float) -> Reader:
    """`read` without what a rate `ratio` times lower would fold back. Gaps do not spread."""
    reach_s = min(_REACH, length / ratio)  # with a sample of the lower rate as the unit of time
    reach = math.ceil(reach_s * ratio) + 1

    def filtered(start: int, stop: int) -> FloatArray:
        first = max(start - 2 * reach - 1, 0)
        values = read(first, min(stop + 2 * reach + 1, length))
        smooth = lowpassed(bridged(values, longest=reach), ratio, _CUTOFF, reach_s)
        smooth = np.where(np.isfinite(values), smooth, np.nan)
        return smooth[start - first : stop - first].astype(values.dtype, copy=False)

    return filtered


def joined(pieces: Sequence[Piece], fs: float) -> tuple[Reader, Grid]:
    """Pieces in their order in time as one signal at `fs`, from time 0 on, with NaN between them.

    Where two overlap, the earlier one holds.
    """
    kept: list[tuple[Piece, int, float]] = []  # with its first row, and the place of that row
    gaps, end, rows = [], -math.inf, 0
    for piece in pieces:
        pace, place = fs / piece.fs, piece.start_s * fs
        place = round(place) if pace == 1 else place
        skipped = max(0, math.floor((end - place) / pace) + 1) if kept else 0
        if skipped < piece.length:
            if kept and place - end > 1 + BRIDGED_S * fs:
                gaps.append(rows)
            kept.append((piece, skipped, place + skipped * pace))
            end, rows = place + (piece.length - 1) * pace, rows + piece.length - skipped
    edges = list(accumulate((piece.length - skipped for piece, skipped, _ in kept), initial=0))

    def spans(start: int, stop: int) -> list[tuple[int, int, int]]:
        indices = range(bisect_right(edges, start) - 1, bisect_left(edges, stop))
        return [
            (n, max(start, edges[n]) - edges[n], min(stop, edges[n + 1]) - edges[n])
            for n in indices
        ]

    def positions(start: int, stop: int) -> Positions:
        return np.concatenate(
            [kept[n][2] + np.arange(a, b) * (fs / kept[n][0].fs) for n, a, b in spans(start, stop)]
        )

    def read_rows(start: int, stop: int) -> FloatArray:
        return np.concatenate(
            [kept[n][0].read(kept[n][1] + a, kept[n][1] + b) for n, a, b in spans(start, stop)]
        )

    grid = Grid(rows, positions, np.array(gaps, np.int64))
    on_grid, first = grid.resampled(read_rows), math.floor(kept[0][2])

    def read(start: int, stop: int) -> FloatArray:
        samples = on_grid(start, stop)
        samples[: max(first - start, 0)] = samples[max(grid.length - start, 0) :] = np.nan
        return samples

    return read, grid
