"""The stationary wavelet transform, with the arguments and results of PyWavelets."""

import math
import reprlib
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_count
from ppgfast._base.errors import ArgumentError, PpgfastWarning
from ppgfast._base.memory import require_memory
from ppgfast._engine import engine
from ppgfast._engine.protocols.wavelet import Filters, WaveletKernels
from ppgfast.dsp.axes import deliver, from_rows, is_complex, joined, parts, rows_for, to_rows
from ppgfast.dsp.wavelets import WaveletLike, as_wavelet, filter_bank


def swt(
    data: ArrayLike,
    wavelet: WaveletLike,
    level: int | None = None,
    start_level: int = 0,
    axis: int = -1,
    trim_approx: bool = False,
    norm: bool = False,
) -> list[Any]:
    """The undecimated transform of a signal that is taken as periodic.

    PyWavelets needs a length that is a multiple of 2**level. This takes any length from 2**level.

    Parameters
    ----------
    data, wavelet, axis
        As for `wavedec`.
    level
        The number of levels; by default, the number of times that the length can be halved evenly.
    start_level
        How many levels `data` has been through already.
    trim_approx
        Keep only the last approximation, so that the list is laid out as that of `wavedec`.
    norm
        Scale the filters so that an orthogonal wavelet preserves the energy.

    Returns
    -------
    list
        A pair (approximation, detail) for each level from the coarsest, all shaped as `data`.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> [band.shape for band in pf.swt(np.ones(75), "db2", 2, trim_approx=True)]
    [(75,), (75,), (75,)]
    """
    if is_complex(data):
        halves = [swt(p, wavelet, level, start_level, axis, trim_approx, norm) for p in parts(data)]
        return [
            joined(real, imaginary) if trim_approx else tuple(map(joined, real, imaginary))
            for real, imaginary in zip(*halves, strict=True)
        ]
    approx = to_rows(data, axis, "data")
    kernels = engine().wavelet
    filters = _filters(kernels, wavelet, math.sqrt(0.5) if norm else 1)
    if norm and not _is_orthogonal(wavelet):
        message = (
            "norm=True preserves the energy only for an orthogonal wavelet, which this is not."
        )
        warnings.warn(message, PpgfastWarning, stacklevel=2)
    skipped = as_count(start_level, "start_level", least=0)
    levels = stationary_levels(level, skipped, approx.shape[-1])
    require_memory(
        approx.nbytes * (levels + 2 if trim_approx else 2 * levels),
        f"A stationary transform of {levels} levels",
        "Use fewer levels, or trim_approx=True.",
    )
    result: list[Any] = []
    for current in range(skipped + 1, skipped + levels + 1):
        finer, approx, detail = approx, np.empty_like(approx), np.empty_like(approx)
        kernels.swt_level(filters, finer, current, approx, detail)
        detail = from_rows(detail, axis)
        result.insert(0, detail if trim_approx else (from_rows(approx, axis), detail))
    return [from_rows(approx, axis), *result] if trim_approx else result


def iswt(
    coeffs: Sequence[Any] | NDArray[Any],
    wavelet: WaveletLike,
    norm: bool = False,
    axis: int = -1,
    *,
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    """The inverse of `swt`, from either layout of its result.

    As in PyWavelets, an array is read along its first axis in the layout of `trim_approx=True`.

    Examples
    --------
    >>> import ppgfast as pf
    >>> pf.iswt(pf.swt([1, 2, 4, 8, 3], "db2", 2), "db2").round(12)
    array([1., 2., 4., 8., 3.])
    """
    given = _approximation_and_details(coeffs)
    if any(map(is_complex, given)):
        halves = zip(*map(parts, given), strict=True)
        real, imaginary = (iswt(half, wavelet, norm, axis) for half in halves)
        return joined(real, imaginary, out)
    bands = [to_rows(band, axis, "a band") for band in given]
    if len({band.shape for band in bands}) > 1:
        shapes = ", ".join(str(np.shape(band)) for band in given)
        raise ArgumentError(f"coeffs has bands of shapes {shapes}. Pass bands of one shape.")
    widest = np.result_type(*{band.dtype for band in bands})
    approx, *details = (band.astype(widest, copy=False) for band in bands)
    kernels = engine().wavelet
    filters = _filters(kernels, wavelet, math.sqrt(2) if norm else 1)
    levels = stationary_levels(len(details), 0, approx.shape[-1])
    rows = rows_for(out, approx.shape, axis, approx, *details)
    for level, detail in zip(range(levels, 0, -1), details, strict=True):
        coarser, approx = approx, (rows if level == 1 else np.empty_like(rows))
        kernels.iswt_level(filters, coarser, detail, level, approx)
    return deliver(rows, axis, out, *given)


def _filters(kernels: WaveletKernels, wavelet: WaveletLike, gain: float) -> Filters:
    if gain == 1:
        return as_wavelet(kernels, wavelet)
    return kernels.from_filters(filter_bank(wavelet) * gain)


def _is_orthogonal(wavelet: WaveletLike) -> bool:
    bank = filter_bank(wavelet)
    return np.allclose(bank[:2], bank[2:, ::-1])


def stationary_levels(level: int | None, skipped: int, length: int) -> int:
    """`level` checked, or the number of times that `length` can be halved evenly."""
    if level is None and length % 2:
        raise ArgumentError(f"{length} samples cannot be halved evenly. Pass level.")
    levels = (length & -length).bit_length() - 1 if level is None else as_count(level, "level")
    largest = max(length.bit_length() - 1 - skipped, 0)
    if levels > largest:
        raise ArgumentError(
            f"level={levels} is too high for {length} samples from start_level={skipped}. "
            f"The largest level is {largest}."
        )
    return levels


def _approximation_and_details(coeffs: Sequence[Any] | NDArray[Any]) -> list[Any]:
    if isinstance(coeffs, np.ndarray) and coeffs.ndim > 1:
        coeffs = list(coeffs)
    if isinstance(coeffs, list | tuple) and coeffs:
        if not isinstance(coeffs[0], list | tuple):
            if len(coeffs) > 1:
                return list(coeffs)
        elif all(hasattr(pair, "__len__") and len(pair) == 2 for pair in coeffs):
            return [coeffs[0][0], *(detail for _, detail in coeffs)]
    raise ArgumentError(
        f"coeffs={reprlib.repr(coeffs)} is not a list of levels. Pass what swt returns."
    )
