"""The FIR filter that PyWavelets' `cwt` amounts to at each scale.

PyWavelets tabulates the wavelet's integral, stretches the table to the scale by picking entries,
convolves, and takes differences. Taking the differences of the table first gives one filter.
"""

import math
import reprlib
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pywt
from numpy.typing import NDArray

from ppgfast._base.arguments import as_choice
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError, ArgumentTypeError

# Families whose names carry numbers, with an example of each.
_FAMILIES = {"cmor": "cmor1.5-1.0", "shan": "shan1.5-1.0", "fbsp": "fbsp2-1.5-1.0"}
_SHAPE_ATTRIBUTES = (
    "name",
    "lower_bound",
    "upper_bound",
    "center_frequency",
    "bandwidth_frequency",
    "fbsp_order",
    "complex_cwt",
    "dt",
)


@dataclass(frozen=True)
class Shape:
    """A PyWavelets wavelet as a cache key. The objects can be changed, so `key` holds values."""

    key: object
    wavelet: Any = field(compare=False)


class Table(NamedTuple):
    """The conjugated integral of a wavelet, its grid, and its cycles per unit of that grid."""

    integral: NDArray[Any]
    step: np.floating[Any]
    support: np.floating[Any]
    frequency: float


def as_shape(wavelet: object) -> Shape:
    """A wavelet's name or object, checked."""
    if isinstance(wavelet, str):
        return _named(wavelet)
    if isinstance(wavelet, pywt.ContinuousWavelet):
        return Shape(tuple(getattr(wavelet, name, None) for name in _SHAPE_ATTRIBUTES), wavelet)
    if isinstance(wavelet, pywt.Wavelet):
        return Shape((wavelet.orthogonal, *map(tuple, wavelet.filter_bank)), wavelet)
    raise ArgumentTypeError(
        f"wavelet={reprlib.repr(wavelet)} is not a wavelet. "
        "Pass a name such as 'morl', a pywt.ContinuousWavelet or a pywt.Wavelet."
    )


@lru_cache(maxsize=64)
def _named(name: str) -> Shape:
    try:
        return Shape(name, pywt.DiscreteContinuousWavelet(name))
    except (ValueError, TypeError):
        if example := _FAMILIES.get(name[:4].lower()):
            raise ArgumentError(
                f"wavelet={reprlib.repr(name)} has malformed numbers. Write it like {example!r}."
            ) from None
        as_choice(name, "wavelet", [_FAMILIES.get(known, known) for known in pywt.wavelist()])
        raise


def tabulate(shape: Shape, precision: int, single: bool) -> Table:
    """The table at `2**precision` points, rounded as PyWavelets rounds it for float32 data."""
    try:
        # A biorthogonal wavelet gives two integrals. The first is that of the analysing wavelet.
        integral, *_, grid = pywt.integrate_wavelet(shape.wavelet, precision=precision)
    except TypeError:  # PyWavelets reads a parameter of 0 as None
        raise _degenerate(shape) from None
    wide = np.complex128 if np.iscomplexobj(integral) else np.float64
    if single:
        integral = integral.astype(np.complex64 if wide is np.complex128 else np.float32)
        grid = grid.astype(np.float32)
    else:
        grid = grid.astype(np.float64)
    if not (np.isfinite(integral).all() and grid[1] > grid[0]):
        raise _degenerate(shape)
    frequency = float(pywt.central_frequency(shape.wavelet, precision))
    return Table(integral.conj().astype(wide), grid[1] - grid[0], grid[-1] - grid[0], frequency)


def _degenerate(shape: Shape) -> ArgumentError:
    return ArgumentError(
        f"wavelet={shape.wavelet.name!r} cannot be tabulated. Give it a bandwidth and a centre "
        "frequency above 0, and a lower bound below the upper one."
    )


def filter_at(table: Table, scale: np.number[Any], length: int) -> tuple[NDArray[Any], int]:
    """The taps at one scale that can meet a signal of `length`, and how many precede the centre.

    Which entries are picked depends on rounding, so the types of `scale` and the grid are kept.
    """
    picks: FloatArray = np.arange(scale * table.support + 1) / (scale * table.step)
    stretched = table.integral[picks[picks < table.integral.size].astype(np.intp)]
    if stretched.size < 2:
        smallest = 1 / (table.integral.size * float(table.step))
        raise ArgumentError(
            f"scales holds {scale:g}, at which the wavelet is narrower than one sample. "
            f"The smallest scale for this wavelet is {smallest * 1.005:.3g}."
        )
    taps = np.zeros(stretched.size + 1, stretched.dtype)
    taps[1:] = stretched
    taps[:-1] -= stretched
    lead = (stretched.size + 1) // 2
    first = max(0, lead - length + 1)
    return -math.sqrt(scale) * taps[first : lead + length], lead - first
