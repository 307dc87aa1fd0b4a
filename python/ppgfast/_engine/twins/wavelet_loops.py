"""The compiled loops of one wavelet level.

Each works on a tile that fits the cache, split into its even and odd samples, in plain loops
over whole slices that LLVM turns into vector code.
"""

import numpy as np

from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast._engine.protocols.wavelet import MODES
from ppgfast._engine.twins.runtime import kernel

TILE_PAIRS = 512

ZERO, CONSTANT, SYMMETRIC, PERIODIC, SMOOTH, PERIODIZATION, REFLECT, ANTISYMMETRIC, ANTIREFLECT = (
    range(len(MODES))
)


@kernel
def extended(x: FloatArray, position: int, mode: int) -> float:
    """The value of the extended signal at any position."""
    last = x.size - 1
    if 0 <= position <= last:
        return float(x[position])
    if mode == ZERO:
        return 0.0
    if mode in (PERIODIC, PERIODIZATION):
        period = x.size + x.size % 2 if mode == PERIODIZATION else x.size
        return float(x[min(position % period, last)])
    edge, outward = (0, -1) if position < 0 else (last, 1)
    if mode in (CONSTANT, SMOOTH):
        slope = x[edge] - x[edge - outward] if mode == SMOOTH and last > 0 else 0.0
        return float(x[edge] + (position - edge) * outward * slope)
    offset, sign = 0.0, 1.0
    while position < 0 or position > last:  # a filter may be longer than the signal
        edge, outward = (0, -1) if position < 0 else (last, 1)
        position = 2 * edge - position + (outward if mode in (SYMMETRIC, ANTISYMMETRIC) else 0)
        if mode == ANTIREFLECT:
            offset += sign * 2 * x[edge]
        if mode in (ANTISYMMETRIC, ANTIREFLECT):
            sign = -sign
    return float(offset + sign * x[position])


@kernel
def window(x: FloatArray, start: int, mode: int, buffer: FloatArray) -> FloatArray:
    """`buffer.size` values of the extended signal from `start`: in place where that is possible."""
    if start >= 0 and start + buffer.size <= x.size:
        return x[start : start + buffer.size]
    begin = min(max(-start, 0), buffer.size)
    end = min(max(x.size - start, begin), buffer.size)
    inside, target = x[start + begin :], buffer[begin:end]
    for i in range(target.size):
        target[i] = inside[i]
    for i in range(begin):
        buffer[i] = extended(x, start + i, mode)
    for i in range(end, buffer.size):
        buffer[i] = extended(x, start + i, mode)
    return buffer


@kernel
def lift(first: FloatArray, second: FloatArray, steps: FloatArray) -> None:
    """The lattice in place, unscaled. Output i ends at first[i + stages - 1] and second[i]."""
    for stage in range(len(steps) - 1):
        predict, update = steps[stage, 0], steps[stage, 1]
        newer = first[stage:]  # starting later is the delay of the second channel
        for i in range(newer.size):
            value = second[i] + predict * newer[i]
            second[i] = value
            newer[i] += update * value


@kernel
def add_pair(
    out: FloatArray, a: FloatArray, a_tap: np.floating, b: FloatArray, b_tap: np.floating
) -> None:
    """Add two scaled inputs to `out`."""
    for i in range(out.size):
        out[i] += a_tap * a[i] + b_tap * b[i]


@kernel
def analyze(
    x: FloatArray,
    table: FloatArray,
    lifting: bool,
    lead: int,
    mode: int,
    span: tuple[int, int, int, int],
    approx: FloatArray,
    detail: FloatArray,
) -> None:
    """Coefficients span[2] to span[3] of rows span[0] to span[1]."""
    history = len(table) - 2 if lifting else table.shape[1] // 2 - 1
    room = min(TILE_PAIRS, span[3] - span[2]) + history
    buffer, even, odd = (
        np.empty(2 * room, x.dtype),
        np.empty(room, x.dtype),
        np.empty(room, x.dtype),
    )
    for row in range(span[0], span[1]):
        for start in range(span[2], span[3], TILE_PAIRS):
            stop = min(start + TILE_PAIRS, span[3])
            pairs = stop - start + history
            samples = window(x[row], 2 * start - lead, mode, buffer[: 2 * pairs])
            for i in range(pairs):
                even[i], odd[i] = samples[2 * i], samples[2 * i + 1]
            low, high = approx[row, start:stop], detail[row, start:stop]
            if lifting:
                lift(even[:pairs], odd, table)
                lifted, high_scale, low_scale = even[history:], table[-1, 0], table[-1, 1]
                for i in range(low.size):
                    low[i], high[i] = low_scale * odd[i], high_scale * lifted[i]
                continue
            low[:], high[:] = 0, 0
            for j in range(history + 1):
                add_pair(low, even[j:], table[0, 2 * j], odd[j:], table[0, 2 * j + 1])
                add_pair(high, even[j:], table[1, 2 * j], odd[j:], table[1, 2 * j + 1])


@kernel
def synthesize(
    approx: FloatArray,
    detail: FloatArray,
    table: FloatArray,
    lifting: bool,
    lead: int,
    span: tuple[int, int, int, int],
    out: FloatArray,
) -> None:
    """Samples span[2] to span[3] of rows span[0] to span[1]. Pair m starts at 2m - lead."""
    history = len(table) - 2 if lifting else table.shape[1] // 2 - 1
    work = np.empty((6, min(TILE_PAIRS, span[3] - span[2]) + history + 1), out.dtype)
    even, odd, spare = work[2], work[3], work[4:].reshape(-1)
    for row in range(span[0], span[1]):
        for start in range(span[2], span[3], 2 * TILE_PAIRS):
            target = out[row, start : min(start + 2 * TILE_PAIRS, span[3])]
            first, skip = divmod(start + lead, 2)
            count = (skip + target.size + 1) // 2
            pairs = count + history
            whole_pairs = target.size == 2 * count
            samples = target if whole_pairs else spare
            low = window(approx[row], first - history, PERIODIC, work[0, :pairs])
            high = window(detail[row], first - history, PERIODIC, work[1, :pairs])
            if lifting:
                for i in range(pairs):
                    odd[i], even[i] = low[i], high[i]
                lift(odd[:pairs], even, table)
                lifted, odd_scale, even_scale = odd[history:], table[-1, 0], table[-1, 1]
                for i in range(count):
                    samples[2 * i], samples[2 * i + 1] = even_scale * even[i], odd_scale * lifted[i]
            else:
                even[:], odd[:] = 0, 0
                for j in range(history + 1):
                    add_pair(odd[:count], low[j:], table[0, 2 * j], high[j:], table[1, 2 * j])
                    add_pair(
                        even[:count], low[j:], table[0, 2 * j + 1], high[j:], table[1, 2 * j + 1]
                    )
                for i in range(count):
                    samples[2 * i], samples[2 * i + 1] = even[i], odd[i]
            if not whole_pairs:
                kept = spare[skip:]
                for i in range(target.size):
                    target[i] = kept[i]


@kernel
def rebuild(
    values: FloatArray, sizes: IndexArray, table: FloatArray, lifting: bool, lead: int, loss: int
) -> FloatArray:
    """A signal from its bands, which lie end to end. It is empty if their `sizes` do not fit.

    Each level is `loss` samples shorter than its approximation and detail together.
    """
    approx, start = values[: sizes[0]], sizes[0]
    for index in range(1, sizes.size):
        size = sizes[index]
        if not 0 <= approx.size - size <= (index > 1) or 2 * size <= loss:
            return values[:0]
        low, high = approx[:size].reshape(1, size), values[start : start + size].reshape(1, size)
        approx = np.empty(2 * size - loss, values.dtype)
        synthesize(low, high, table, lifting, lead, (0, 1, 0, approx.size), approx.reshape(1, -1))
        start += size
    return approx


@kernel
def filter_spaced(
    a: FloatArray,
    a_taps: FloatArray,
    b: FloatArray,
    b_taps: FloatArray,
    starts: tuple[int, int],
    spacing: int,
    span: tuple[int, int, int, int],
    out: FloatArray,
) -> None:
    """out[i] = sum of a_taps[m] a[i + starts[0] + m spacing], and the same of b, both periodic."""
    work = np.empty((2, 2 * TILE_PAIRS), out.dtype)
    for row in range(span[0], span[1]):
        for start in range(span[2], span[3], 2 * TILE_PAIRS):
            target = out[row, start : min(start + 2 * TILE_PAIRS, span[3])]
            target[:] = 0
            for m in range(a_taps.size):
                at = start + m * spacing
                from_a = window(
                    a[row], (at + starts[0]) % a.shape[1], PERIODIC, work[0, : target.size]
                )
                from_b = window(
                    b[row], (at + starts[1]) % b.shape[1], PERIODIC, work[1, : target.size]
                )
                add_pair(target, from_a, a_taps[m], from_b, b_taps[m])


@kernel
def shrink(x: FloatArray, threshold: np.floating, kind: int, out: FloatArray) -> None:
    """Hard (0), soft (1) or garrote (2). Each comparison is false for NaN, which stays."""
    if kind == 0:
        for i in range(x.size):
            out[i] = 0 if abs(x[i]) < threshold else x[i]
    elif kind == 1:
        for i in range(x.size):
            out[i] = 0 if abs(x[i]) <= threshold else x[i] - np.copysign(threshold, x[i])
    else:
        for i in range(x.size):
            out[i] = 0 if abs(x[i]) <= threshold else x[i] - threshold * (threshold / x[i])
