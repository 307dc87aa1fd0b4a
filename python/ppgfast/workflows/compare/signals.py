"""The recordings of a comparison, each at its own rate."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_rate, as_series, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError

# What the longest of the baseline filters needs to pad its ends.
_LEAST_SAMPLES = 16


class Signal(NamedTuple):
    """One recording in float64, with NaN for all that is not finite.

    A choice's level counts at the lowest rate of the comparison. This signal takes `extra_levels`
    more, one for each doubling of that rate, so that the same bands are shrunk.
    """

    name: str
    samples: FloatArray
    fs: float
    extra_levels: int


def as_signals(
    x: ArrayLike | Sequence[ArrayLike],
    fs: float | Sequence[float],
    most_samples: int | None = None,
    names: Sequence[str] | None = None,
) -> list[Signal]:
    """Each signal of `x`, checked. Errors call them by their `names`."""
    if isinstance(x, list | tuple) and len(x) and np.iterable(x[0]):
        arrays = [as_series(signal, name=f"x[{index}]") for index, signal in enumerate(x)]
    else:
        array = as_signal(x)  # type: ignore[arg-type]
        length = array.size if array.size in array.shape else array.shape[-1]
        arrays = list(array.reshape(-1, length))
    is_many = np.iterable(fs) and not isinstance(fs, str)
    rates = [as_rate(rate) for rate in (fs if is_many else [fs])]  # type: ignore[union-attr]
    if len(rates) not in (1, len(arrays)):
        raise ArgumentError(
            f"fs has {len(rates)} rates for {len(arrays)} signals. Pass one rate, or one for each."
        )
    if len(rates) == 1:
        rates *= len(arrays)
    if names is None:
        names = ["x"] if len(arrays) == 1 else [f"x[{index}]" for index in range(len(arrays))]
    return [
        Signal(
            name, _checked(array[:most_samples], name), rate, round(math.log2(rate / min(rates)))
        )
        for name, array, rate in zip(names, arrays, rates, strict=True)
    ]


def _checked(array: FloatArray, name: str) -> FloatArray:
    samples = array.astype(np.float64)
    present = np.isfinite(samples)
    if (count := np.count_nonzero(present)) < _LEAST_SAMPLES:
        raise ArgumentError(
            f"{name} has {count} samples that are not gaps. "
            f"Pass at least {_LEAST_SAMPLES}, with time along the last axis."
        )
    samples[~present] = np.nan
    if np.nanmax(samples) == np.nanmin(samples):
        raise ArgumentError(f"{name} is constant, so it has no SNR. Pass a signal that varies.")
    return samples
