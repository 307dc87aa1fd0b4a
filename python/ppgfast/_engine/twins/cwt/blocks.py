"""Overlap-save filtering that keeps gaps, spikes and offsets from spreading through a block.

The transforms are NumPy's, which round a row alike whatever stands beside it. SciPy's do not from
1.18, so with them a batch would differ from its signals.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast._engine.twins.runtime import kernel, run_tasks

# A block is several filters long, so that little of it is overlap, and long enough for the
# transforms to outweigh the interpreter.
_BLOCK_PER_FILTER = 4
_SHORTEST_BLOCK = 4096
# The most samples of all its rows that one step holds, to stay near the cache.
_GROUP_SAMPLES = 1 << 18
# The level and swing of a block are medians over this many pieces of it.
_PIECES = 15
# A sample this many swings from the level would cost the rest of its block too many digits.
_SPIKE_SWINGS_SINGLE = 256.0
_SPIKE_SWINGS_DOUBLE = 4096.0


class Filter(NamedTuple):
    """One row of the result. `gain` is the filter's response to a constant."""

    row: int
    taps: NDArray[Any]
    lead: int
    gain: complex


class _Group:
    """Filters that share the forward transform of a block."""

    def __init__(self, filters: Sequence[Filter], size: int, single: bool) -> None:
        self.size = size
        self.rows = [item.row for item in filters]
        self.before = np.array([item.lead for item in filters])
        self.after = np.array([item.taps.size - 1 - item.lead for item in filters])
        self.lead = int(self.before.max())
        self.step = size - self.lead - int(self.after.max())
        self.is_complex = np.iscomplexobj(filters[0].taps)
        self._spike_swings = _SPIKE_SWINGS_SINGLE if single else _SPIKE_SWINGS_DOUBLE
        impulses = np.zeros((len(filters), size), filters[0].taps.dtype)
        for impulse, item in zip(impulses, filters, strict=True):
            impulse[item.lead - self.lead - np.arange(item.taps.size)] = item.taps
        spectra = fft.fft(impulses) if self.is_complex else fft.rfft(impulses)
        spectra[:, 0] = [item.gain for item in filters]
        self._spectra: NDArray[Any] = spectra.astype(np.complex64 if single else np.complex128)

    def filter(self, signals: FloatArray, start: int, count: int, mirror: bool) -> NDArray[Any]:
        """Columns `start` to `start + count`, as (signals, rows, count)."""
        blocks = np.empty((len(signals), self.size), signals.dtype)
        levels, swings = _stage_each(signals, start - self.lead, mirror, blocks)
        gaps = ~np.isfinite(blocks)
        blocks[gaps] = 0
        spikes = np.abs(blocks) > self._spike_swings * swings[:, np.newaxis]
        values = self._convolve(blocks, levels)[..., :count]
        if (spiked := spikes.any(axis=1)).any():
            blocks[spikes] = 0
            calm = self._convolve(blocks[spiked], levels[spiked])[..., :count]
            values[spiked] = np.where(self._covering(spikes[spiked], count), values[spiked], calm)
        if gaps.any():
            values[self._covering(gaps, count)] = np.nan * (1 + 1j if self.is_complex else 1)
        return values

    def _convolve(self, blocks: FloatArray, levels: FloatArray) -> NDArray[Any]:
        spectra: NDArray[Any] = fft.fft(blocks) if self.is_complex else fft.rfft(blocks)
        spectra[:, 0] += levels * self.size
        product = self._spectra * spectra[:, np.newaxis]
        if self.is_complex:
            return fft.ifft(product, out=product)
        return fft.irfft(product, self.size)

    def _covering(self, marked: BoolArray, count: int) -> BoolArray:
        covered = np.empty((len(marked), len(self.rows), count), np.bool_)
        for own, result in zip(marked, covered, strict=True):
            _mark_covering(own, self.lead - self.before, self.lead + self.after, result)
        return covered


class BlockBank:
    """A `Bank` of any filters, with the ends, output form and hop of either transform."""

    def __init__(
        self,
        filters: Sequence[Filter],
        length: int,
        single: bool,
        threads: int,
        *,
        mirror: bool = False,
        output: str = "complex",
        hop: int = 1,
        pool: bool = False,
    ) -> None:
        self._threads, self._mirror = threads, mirror
        self._output, self._hop, self._pool = output, hop, pool
        by_size = defaultdict(list)
        for item in filters:
            span = 2 * max(item.lead, item.taps.size - 1 - item.lead) + 1
            wanted = min(max(_BLOCK_PER_FILTER * span, _SHORTEST_BLOCK), length + span)
            by_size[1 << (wanted - 1).bit_length()].append(item)
        self._spans: list[tuple[_Group, range]] = []
        self._largest_step = 1
        for size, members in by_size.items():
            most = max(1, _GROUP_SAMPLES // size)
            for first in range(0, len(members), most):
                group = _Group(members[first : first + most], size, single)
                self._largest_step = max(self._largest_step, size * len(group.rows))
                span = length if group.step >= length else max(hop, group.step // hop * hop)
                self._spans += [
                    (group, range(start, min(start + span, length)))
                    for start in range(0, length, span)
                ]

    def run(self, signals: FloatArray, out: NDArray[Any]) -> None:
        """See `Bank.run`."""
        if not self._spans:
            return
        together = max(1, _GROUP_SAMPLES // self._largest_step)

        def task(index: int) -> None:
            batch, part = divmod(index, len(self._spans))
            chosen = slice(batch * together, (batch + 1) * together)
            with np.errstate(over="ignore", invalid="ignore"):
                self._run_span(signals[chosen], *self._spans[part], out[chosen])

        run_tasks(task, -(-len(signals) // together) * len(self._spans), self._threads)

    def _run_span(self, x: FloatArray, group: _Group, span: range, out: NDArray[Any]) -> None:
        """A span is one block that holds whole hops, or one hop that takes several blocks."""
        hop = self._hop
        columns = slice(span.start // hop, -(-span.stop // hop))
        if not self._pool:
            values = group.filter(x, span.start, min(len(span), group.step), self._mirror)
            out[:, group.rows, columns] = in_form(values[..., ::hop], self._output)
            return
        total: Any = 0.0
        for start in span[:: group.step]:
            count = min(span.stop - start, group.step)
            values = in_form(group.filter(x, start, count, self._mirror), self._output)
            total += np.add.reduceat(values, np.arange(0, count, hop), axis=2, dtype=np.float64)
        out[:, group.rows, columns] = total / np.minimum(hop, span.stop - np.array(span[::hop]))


def in_form(values: NDArray[Any], output: str) -> NDArray[Any]:
    """`values` as they are, or their "magnitude" or "power"."""
    if output == "power":
        power: FloatArray = values.real**2 + values.imag**2
        return power
    return np.abs(values) if output == "magnitude" else values


@kernel
def mirrored(index: int, length: int) -> int:
    """The sample that stands at `index` in the symmetric extension of a signal."""
    if 0 <= index < length:
        return index
    index %= 2 * length
    return min(index, 2 * length - 1 - index)


@kernel
def _stage_each(
    signals: FloatArray, first: int, mirror: bool, blocks: FloatArray
) -> tuple[FloatArray, FloatArray]:
    levels, swings = np.empty(len(signals)), np.empty(len(signals))
    for i in range(len(signals)):
        levels[i], swings[i] = _stage(signals[i], first, mirror, blocks[i])
    return levels, swings


@kernel
def _stage(x: FloatArray, first: int, mirror: bool, block: FloatArray) -> tuple[float, float]:
    """Fill `block` from sample `first` on, less its level. Returns that and the usual swing."""
    for i in range(block.size):
        inside = mirror or 0 <= first + i < x.size
        block[i] = x[mirrored(first + i, x.size)] if inside else 0
    own = x[max(first, 0) : first + block.size]
    lows, highs, ranked = np.empty((3, _PIECES))
    filled = 0
    for piece in range(_PIECES):
        low, high = np.inf, -np.inf
        for i in range(piece * own.size // _PIECES, (piece + 1) * own.size // _PIECES):
            if np.isfinite(own[i]):
                low, high = min(low, own[i]), max(high, own[i])
        if low <= high:
            lows[filled], highs[filled] = low, high
            _insert(ranked, filled, low / 2 + high / 2)
            filled += 1
    if filled == 0:
        return 0.0, np.inf
    level = ranked[filled // 2]
    block -= level
    for piece in range(filled):
        _insert(ranked, piece, max(highs[piece] - level, level - lows[piece]))
    return level, ranked[filled // 2]


@kernel
def _insert(ranked: FloatArray, count: int, value: float) -> None:
    """Add `value` to `count` sorted ones. np.sort would allocate, which short signals feel."""
    while count > 0 and ranked[count - 1] > value:
        ranked[count] = ranked[count - 1]
        count -= 1
    ranked[count] = value


@kernel
def _mark_covering(
    marked: BoolArray, firsts: IndexArray, lasts: IndexArray, covered: BoolArray
) -> None:
    """Row r, column b: is any sample from `b + firsts[r]` to `b + lasts[r]` marked."""
    seen = np.zeros(marked.size + 1, np.intp)
    for i in range(marked.size):
        seen[i + 1] = seen[i] + marked[i]
    for row in range(covered.shape[0]):
        for b in range(covered.shape[1]):
            covered[row, b] = seen[b + lasts[row] + 1] > seen[b + firsts[row]]
