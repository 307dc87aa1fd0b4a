"""What `cwt` and `scalogram` share: their lists of rows, and the limits on their filter banks."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_series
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
