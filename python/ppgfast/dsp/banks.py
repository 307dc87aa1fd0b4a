"""What the continuous transforms share: their lists of rows, their limits and their blocks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_series
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import TooLargeError
from ppgfast._base.memory import require_memory

# Each transform keeps this many of its latest banks, if their filters have no more than this
# many taps in all. A kept bank holds a few megabytes as a rule, and some tens at most.
CACHED_BANKS = 8
CACHED_TAPS = 1 << 19

# A filter's spectrum has up to 8 complex bins for each tap, and the buffers of a block take
# about eight times the spectrum of the longest filter.
_BYTES_PER_TAP = 128
_BUFFER_BYTES_PER_TAP = 1024
# The transforms index a block with 32 bits.
_MOST_TAPS = 1 << 26

# A block holds about this many coefficients or samples, whichever are more: some tens of megabytes.
_BLOCK_VALUES = 1 << 20
# But it is at least this many times as long as a margin, which is transformed twice.
_BLOCK_PER_MARGIN = 4


def as_rows(values: ArrayLike, name: str) -> NDArray[Any]:
    """One number, or a list of them, as a float array with one axis."""
    one = values.ndim == 0 if isinstance(values, np.ndarray) else np.isscalar(values)
    return as_series(np.reshape(values, 1) if one else values, name=name)


def require_filter_memory(taps: float, longest: float, what: str, advice: str) -> None:
    """Refuse filters of `taps` in all, the `longest` among them, that cannot be held."""
    if not longest <= _MOST_TAPS:
        raise TooLargeError(
            f"The wavelet for {what} is {longest:.3g} samples long, "
            f"and the limit is {_MOST_TAPS:,}. {advice}"
        )
    size = int(taps * _BYTES_PER_TAP + longest * _BUFFER_BYTES_PER_TAP)
    require_memory(size, f"The filter bank for {what}", advice)


def columns_per_block(columns: int, hop: int, values_per_sample: float, margin: int) -> int:
    """The size of equal blocks that cover `columns`, each with `margin` samples on both sides."""
    samples = max(_BLOCK_VALUES / max(values_per_sample, 1), _BLOCK_PER_MARGIN * margin)
    count = -(-columns // max(int(samples / hop), 1))
    return -(-columns // count)


def mirrored(signals: FloatArray, start: int, stop: int) -> FloatArray:
    """A copy of the samples from `start` to `stop`, with the ends extended as `scalogram` does."""
    length = signals.shape[-1]

    def outside(first: int, end: int) -> FloatArray:
        places = np.arange(first, end) % (2 * length)
        return np.asarray(signals.take(np.minimum(places, 2 * length - 1 - places), axis=-1))

    inside = signals[..., max(start, 0) : max(stop, 0)]
    pieces = outside(start, min(stop, 0)), inside, outside(max(start, length), stop)
    return np.concatenate(pieces, axis=-1)
