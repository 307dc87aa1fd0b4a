"""The numba twin of the template search: overlap-save in float64, on NumPy's FFT.

Each block is scaled and centred. A window that is too quiet for the rounding errors of its block
is done again apart from it, so that nothing outside a window costs it its digits.
"""

import math

import numpy as np

from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast._engine.twins.runtime import kernel, run_tasks

# A block this many templates long spends little on its overlap, and still fits the cache.
_TEMPLATES_PER_BLOCK = 4
_SMALLEST_BLOCK = 256
# Samples in one task: enough to hide the Python between the kernels.
_TASK_SAMPLES = 1 << 15
# Running sums err by about 1e-15 of the block's energy. A window with at least this share of
# that energy therefore has its r within 1e-10.
_LEAST_ENERGY_SHARE = 1e-5
# Stands in place of a window's reciprocal norm, and asks for the direct sum.
_DOUBTFUL = -1.0
# Samples of doubtful windows that take as long to sum directly as a new search takes to set up.
_DIRECT_SAMPLES = 1 << 15
# The largest power of two whose reciprocal is a normal float64 too.
_MAX_EXPONENT = 1022


class CorrelationEngine:
    """Implements `CorrelationKernels`."""

    def __init__(self, threads: int) -> None:
        self._threads = threads

    def correlate(self, signals: FloatArray, templates: FloatArray, out: FloatArray, /) -> bool:
        """See `CorrelationKernels.correlate`."""
        bank = templates.astype(np.float64).reshape(-1, templates.shape[-1])
        if not _standardize_rows(bank):
            return False
        rows = np.asarray(signals).reshape(-1, signals.shape[-1])
        rows.flags.writeable = False  # one compiled version then serves all arrays
        _search(rows, bank, np.asarray(out).reshape(len(rows), len(bank), -1), self._threads)
        return True

    def select_matches(
        self, r: FloatArray, spacing: int, min_r: float, index: IndexArray, /
    ) -> int:
        """See `CorrelationKernels.select_matches`."""
        return _select_matches(r, spacing, min_r, index)


def _search(rows: FloatArray, bank: FloatArray, r: FloatArray, threads: int) -> None:
    """Fill `r`, (signals, templates, windows), from a bank that is already standardized."""
    width, windows = bank.shape[1], r.shape[2]
    wanted = min(max(_TEMPLATES_PER_BLOCK * width, _SMALLEST_BLOCK), rows.shape[1])
    size = 1 << (wanted - 1).bit_length()
    step = size - width + 1
    total = len(rows) * -(-windows // step)
    per_task = max(_TASK_SAMPLES // size, 1)
    filters = np.fft.rfft(bank, size).conj()

    def search_blocks(task: int) -> None:
        first = task * per_task
        blocks = np.zeros((min(per_task, total - first), size))
        weights = np.empty((len(blocks), step))
        retries = _prepare_blocks(rows, first, width, blocks, weights)
        spectra = np.fft.rfft(blocks)
        for member, response in enumerate(filters):
            np.fft.irfft(spectra * response, size, out=blocks)
            _finish_blocks(rows, first, bank, member, blocks, weights, r)
        for row, start, stop in retries:
            again = np.empty((1, len(bank), stop - start), r.dtype)
            _search(rows[row : row + 1, start : stop + width - 1], bank, again, 1)
            r[row, :, start:stop] = again[0]

    run_tasks(search_blocks, -(-total // per_task), threads)


@kernel
def _center(samples: FloatArray, centered: FloatArray) -> float:
    """Write the samples at unit scale less their mean, with 0 for gaps; return their energy."""
    peak = origin = 0.0
    for value in samples:
        if abs(value) > peak and math.isfinite(value):
            peak, origin = abs(value), value
    scale = math.ldexp(1.0, -max(min(math.frexp(peak)[1], _MAX_EXPONENT), -_MAX_EXPONENT))
    origin *= scale
    total, count = 0.0, 0
    for value in samples:
        if math.isfinite(value):
            total += value * scale - origin
            count += 1
    mean, energy = total / max(count, 1), 0.0
    for i, value in enumerate(samples):
        centered[i] = value * scale - origin - mean if math.isfinite(value) else 0.0
        energy += centered[i] ** 2
    return energy


@kernel
def _standardize_rows(bank: FloatArray) -> bool:
    """Give each row zero mean and unit norm. False if one is constant or not finite."""
    for row in bank:
        for value in row:
            if not math.isfinite(value):
                return False
        norm = math.sqrt(_center(row, row))
        if norm == 0:
            return False
        for i in range(row.size):
            row[i] /= norm
    return True


@kernel
def _locate(block: int, windows: int, step: int) -> tuple[int, int, int]:
    """The signal that a block belongs to, and its first and last-plus-one windows."""
    row, place = divmod(block, (windows + step - 1) // step)
    return row, place * step, min((place + 1) * step, windows)


@kernel
def _prepare_blocks(
    rows: FloatArray, first: int, width: int, blocks: FloatArray, weights: FloatArray
) -> list[tuple[int, int, int]]:
    """Fill the blocks and weights. Return each long doubtful run as (signal, start, stop).

    A run is cut to half its block at most, so that searching it again comes to an end.
    """
    retries = []
    for b in range(len(blocks)):
        row, start, stop = _locate(first + b, rows.shape[1] - width + 1, weights.shape[1])
        samples = rows[row, start : stop + width - 1]
        floor = _LEAST_ENERGY_SHARE * _center(samples, blocks[b])
        _weigh_windows(samples, blocks[b], width, floor, weights[b])
        count, i = stop - start, 0
        while i < count:
            end = i
            while end < min(count, i + count // 2) and weights[b, end] == _DOUBTFUL:
                end += 1
            if (end - i) * width > _DIRECT_SAMPLES:
                weights[b, i:end] = 0.0
                retries.append((row, start + i, start + end))
            i = max(end, i + 1)
    return retries


@kernel
def _weigh_windows(
    samples: FloatArray, centered: FloatArray, width: int, floor: float, weights: FloatArray
) -> None:
    """Write each window's reciprocal norm: NaN with a gap, 0 if constant, or `_DOUBTFUL`."""
    total = energy = 0.0
    last_gap, last_change = -1, 0
    for end in range(samples.size):
        if not math.isfinite(samples[end]):
            last_gap = end
        if end and samples[end] != samples[end - 1]:
            last_change = end
        total += centered[end]
        energy += centered[end] ** 2
        start = end - width + 1
        if start < 0:
            continue
        spread = energy - total * total / width
        if last_gap >= start:
            weights[start] = np.nan
        elif last_change <= start:
            weights[start] = 0.0
        else:
            weights[start] = 1 / math.sqrt(spread) if spread > floor else _DOUBTFUL
        total -= centered[start]
        energy -= centered[start] ** 2


@kernel
def _finish_blocks(
    rows: FloatArray,
    first: int,
    bank: FloatArray,
    member: int,
    products: FloatArray,
    weights: FloatArray,
    r: FloatArray,
) -> None:
    template = bank[member]
    window = np.empty(template.size)
    for b in range(len(products)):
        row, start, stop = _locate(first + b, r.shape[2], weights.shape[1])
        for i in range(stop - start):
            value = products[b, i] * weights[b, i] + 0.0  # the sum turns -0 into 0
            if weights[b, i] == _DOUBTFUL:
                energy = _center(rows[row, start + i : start + i + window.size], window)
                value = 0.0
                for tap in range(window.size):
                    value += window[tap] * template[tap]
                value /= math.sqrt(energy)
            r[row, member, start + i] = math.copysign(1.0, value) if abs(value) > 1 else value


@kernel
def _best(r: FloatArray, start: int, stop: int) -> int:
    """The position of the earliest highest value in r[start:stop], passing over NaN."""
    best, highest = start, -math.inf
    for i in range(start, stop):
        if r[i] > highest:
            best, highest = i, r[i]
    return best


@kernel
def _select_matches(r: FloatArray, spacing: int, min_r: float, index: IndexArray) -> int:
    """Climb to a window that nothing in reach beats, then take the matches on the slope to it."""
    count = foot = 0
    while foot < r.size:
        if not r[foot] >= min_r:
            foot += 1
            continue
        top, higher = -1, foot
        while higher != top:
            top = higher
            higher = _best(r, top, min(top + spacing, r.size))
        first, match = count, top
        while True:
            index[count] = match
            count += 1
            last = match - spacing
            if last < foot:
                break
            match = _best(r, max(foot, last - spacing + 1), last + 1)
        for i in range((count - first) // 2):
            index[first + i], index[count - 1 - i] = index[count - 1 - i], index[first + i]
        foot = top + spacing
    return count
