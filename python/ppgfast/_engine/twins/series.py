"""The numba twin of the series kernels."""

import numpy as np

from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast._engine.twins.runtime import kernel

# Outputs per tile of the filter: the tile and the samples under it stay in the first-level cache.
_TILE = 512


@kernel
def _fir(x: FloatArray, taps: FloatArray, step: int, out: FloatArray) -> None:
    phase_samples = np.empty(_TILE + taps.size // step + 1)
    for first in range(0, out.size, _TILE):
        tile = out[first : first + _TILE]
        tile[:] = 0.0
        for phase in range(min(step, taps.size)):
            phase_taps = taps[phase::step]
            origin = first * step + phase - taps.size // 2
            for j in range(tile.size + phase_taps.size - 1):
                phase_samples[j] = x[min(max(origin + j * step, 0), x.size - 1)]
            for k in range(phase_taps.size):
                tap, shifted = phase_taps[k], phase_samples[k:]
                for j in range(tile.size):
                    tile[j] += tap * shifted[j]


@kernel
def _resample_segments(
    x: FloatArray, starts: FloatArray, steps: FloatArray, out: FloatArray
) -> None:
    last = x.size - 1
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            position = starts[i] + j * steps[i]
            if np.isnan(position):
                out[i, j] = np.nan
                continue
            position = min(max(position, 0.0), last)
            index = int(position)
            t = position - index
            here = np.float64(x[index])
            before = x[max(index - 1, 0)] - here
            after = x[min(index + 1, last)] - here
            beyond = x[min(index + 2, last)] - here
            square = 2 * before + 4 * after - beyond
            cube = beyond - before - 3 * after
            out[i, j] = here + 0.5 * t * (after - before + t * (square + t * cube))


@kernel
def _squared_error(x: FloatArray, reference: FloatArray) -> float:
    total = 0.0
    for i in range(x.size):
        total += 0.0 if np.isnan(reference[i]) else (x[i] - reference[i]) ** 2
    return total


@kernel
def argmax(x: FloatArray, start: int, stop: int) -> int:
    """The index of the first largest number in `x[start:stop]`, or -1 if there is none."""
    best, largest = -1, -np.inf
    for j in range(max(start, 0), min(stop, x.size)):
        if x[j] > largest or (best < 0 and x[j] == largest):
            best, largest = j, x[j]
    return best


@kernel
def _window_argmax(x: FloatArray, starts: IndexArray, stops: IndexArray, out: IndexArray) -> None:
    for i in range(out.size):
        out[i] = argmax(x, starts[i], stops[i])


@kernel
def _window_median(x: FloatArray, starts: IndexArray, stops: IndexArray, out: FloatArray) -> None:
    ordered = np.empty(x.size)  # its first `count` places hold the numbers of x[low:high], sorted
    count = low = high = 0
    for i in range(out.size):
        start = min(max(starts[i], 0), x.size)
        stop = min(max(stops[i], start), x.size)
        if start < low or start >= high or stop < high:
            count, low, high = 0, start, start
        for leaving in x[low:start]:
            if not np.isnan(leaving):
                count -= 1
                for place in range(np.searchsorted(ordered[:count], leaving), count):
                    ordered[place] = ordered[place + 1]
        for entering in x[high:stop]:
            if not np.isnan(entering):
                place = count
                while place > 0 and ordered[place - 1] > entering:
                    ordered[place] = ordered[place - 1]
                    place -= 1
                ordered[place] = entering
                count += 1
        low, high = start, stop
        out[i] = 0.5 * ordered[(count - 1) // 2] + 0.5 * ordered[count // 2] if count else np.nan


@kernel
def crossing(x: FloatArray, start: int, stop: int, level: float) -> float:
    """Where the line through `x` first falls to `level`, from `start` to `stop` inclusive."""
    start, stop = min(max(start, 0), x.size - 1), min(max(stop, 0), x.size - 1)
    direction = 1 if stop >= start else -1
    for j in range(start, stop + direction, direction):
        if x[j] <= level:
            overshoot = 0.0 if j == start else (level - x[j]) / (x[j - direction] - x[j])
            return j - direction * overshoot
    return np.nan


@kernel
def _first_crossing(
    x: FloatArray, starts: IndexArray, stops: IndexArray, levels: FloatArray, out: FloatArray
) -> None:
    for i in range(out.size):
        out[i] = crossing(x, starts[i], stops[i], levels[i])


@kernel
def _local_maxima(x: FloatArray, out: IndexArray) -> int:
    count = 0
    for i in range(1, x.size - 1):
        if x[i - 1] < x[i] and x[i] >= x[i + 1]:
            out[count] = i
            count += 1
    return count


@kernel
def _ranks(ordered: IndexArray, keys: IndexArray, out: IndexArray) -> None:
    rank = 0
    for i in range(keys.size):
        while rank > 0 and ordered[rank - 1] >= keys[i]:
            rank -= 1
        while rank < ordered.size and ordered[rank] < keys[i]:
            rank += 1
        out[i] = rank


@kernel
def _template_correlation(
    rows: FloatArray, widths: IndexArray, starts: IndexArray, stops: IndexArray, out: FloatArray
) -> None:
    count, width = rows.shape
    sums = np.zeros((count + 1, width))
    for i in range(count):
        mean, energy = rows[i].mean(), 0.0
        for j in range(width):
            energy += (rows[i, j] - mean) ** 2
        scale = 1 / np.sqrt(energy) if 0 < energy < np.inf else 0.0
        for j in range(width):
            rows[i, j] = (rows[i, j] - mean) * scale if scale else 0.0
            sums[i + 1, j] = sums[i, j] + rows[i, j]
    for i in range(count):
        start, stop = min(max(starts[i], 0), i), min(max(stops[i], i + 1), count)
        used = min(max(widths[i], 1), width)
        own_sum = template_sum = own_squares = template_squares = products = 0.0
        for j in range(used):
            own = rows[i, j]
            others = (sums[stop, j] - sums[i + 1, j]) + (sums[i, j] - sums[start, j])
            own_sum += own
            template_sum += others
            own_squares += own * own
            template_squares += others * others
            products += own * others
        covariance = products - own_sum * template_sum / used
        variances = (own_squares - own_sum**2 / used) * (template_squares - template_sum**2 / used)
        out[i] = min(max(covariance / np.sqrt(variances), -1.0), 1.0) if variances > 0 else 0.0


class SeriesEngine:
    """See `SeriesKernels`. Callers work on blocks that fit the cache, so one thread is used."""

    def __init__(self, threads: int) -> None:
        self.threads = threads

    fir = staticmethod(_fir)
    resample_segments = staticmethod(_resample_segments)
    squared_error = staticmethod(_squared_error)
    window_argmax = staticmethod(_window_argmax)
    window_median = staticmethod(_window_median)
    first_crossing = staticmethod(_first_crossing)
    local_maxima = staticmethod(_local_maxima)
    ranks = staticmethod(_ranks)
    template_correlation = staticmethod(_template_correlation)
