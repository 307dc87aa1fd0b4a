"""The discrete wavelet transform, with the arguments and results of PyWavelets."""

import reprlib
import warnings
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_count, as_number, as_output
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError, ArgumentTypeError, PpgfastWarning
from ppgfast._base.memory import SMALL_BYTES, require_memory
from ppgfast._engine import engine
from ppgfast._engine.protocols.wavelet import MAX_LEVELS, MODES, PERIODIZATION, band_lengths
from ppgfast.dsp.axes import (
    deliver,
    from_rows,
    is_complex,
    joined,
    parts,
    rows_for,
    to_rows,
)
from ppgfast.dsp.wavelets import WaveletLike, as_mode, as_wavelet, max_level

_MIRRORS_ON_A_SAMPLE = (MODES.index("reflect"), MODES.index("antireflect"))

# These modes continue a slope for the length of the filter, which magnifies the rounding of the
# values at the end. With a long filter that costs float32 its last good digits, so float64 is used.
_EXTRAPOLATING = (MODES.index("smooth"), MODES.index("antireflect"))
_TAPS_SAFE_IN_FLOAT32 = 8


def dwt(
    data: ArrayLike, wavelet: WaveletLike, mode: str | int = "symmetric", axis: int = -1
) -> tuple[NDArray[Any], NDArray[Any]]:
    """One level of the transform: the approximation and the detail.

    The arguments are those of `wavedec`.

    Examples
    --------
    >>> import ppgfast as pf
    >>> approx, detail = pf.dwt([1, 3, 5, 5], "haar")
    >>> approx.round(3), detail.round(3) + 0
    (array([2.828, 7.071]), array([-1.414,  0.   ]))
    """
    approx, detail = _decompose(data, wavelet, mode, 1, axis, warn=False)
    return approx, detail


def wavedec(
    data: ArrayLike,
    wavelet: WaveletLike,
    mode: str | int = "symmetric",
    level: int | None = None,
    axis: int = -1,
) -> list[NDArray[Any]]:
    """The multi-level transform.

    Parameters
    ----------
    data
        Signals along `axis`. float32 stays float32, and other real types give float64.
    wavelet
        The name of any discrete wavelet of PyWavelets, a `pywt.Wavelet`, or four filters.
        "haar" and "db1" to "db38" run by lifting, in float32 up to "db5".
    mode
        How the signal is extended past its ends: one of the nine modes of PyWavelets.
    level
        The number of levels; by default `dwt_max_level`.
    axis
        The axis to transform.

    Returns
    -------
    list of arrays
        The approximation, then the details from the coarsest to the finest.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> [band.shape for band in pf.wavedec(np.ones((3, 100)), "db4", level=2)]
    [(3, 30), (3, 30), (3, 53)]
    """
    return _decompose(data, wavelet, mode, level, axis, warn=True)


def idwt(
    cA: ArrayLike | None,
    cD: ArrayLike | None,
    wavelet: WaveletLike,
    mode: str | int = "symmetric",
    axis: int = -1,
    *,
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    """The inverse of `dwt`. Either the approximation `cA` or the detail `cD` may be None.

    Examples
    --------
    >>> import ppgfast as pf
    >>> pf.idwt(*pf.dwt([1, 3, 5, 5], "db2"), "db2").round(12)
    array([1., 3., 5., 5.])
    """
    return _reconstruct([cA, cD], wavelet, mode, axis, out, trim=False)


def waverec(
    coeffs: Sequence[ArrayLike | None],
    wavelet: WaveletLike,
    mode: str | int = "symmetric",
    axis: int = -1,
    *,
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    """The inverse of `wavedec`. A band that is None counts as zeros.

    As in PyWavelets, a signal of odd length comes back one sample longer. The result is written
    to `out` if that is given.

    Examples
    --------
    >>> import ppgfast as pf
    >>> pf.waverec(pf.wavedec([1, 2, 3, 4], "haar"), "haar").round(12)
    array([1., 2., 3., 4.])
    """
    if not isinstance(coeffs, (list, tuple)) or not coeffs:
        raise ArgumentError(
            f"coeffs={reprlib.repr(coeffs)} is not a list of bands. Pass what wavedec returns."
        )
    return _reconstruct(coeffs, wavelet, mode, axis, out, trim=True)


def dwt_max_level(data_len: int, filter_len: int | WaveletLike) -> int:
    """The deepest level at which some coefficient is free of edge effects.

    `filter_len` is a number of taps, or a wavelet.

    Examples
    --------
    >>> import ppgfast as pf
    >>> pf.dwt_max_level(1000, "db4")
    7
    """
    length = as_count(int(as_number(data_len, "data_len")), "data_len", least=0)
    given: Any = filter_len
    if not isinstance(given, Real):
        return max_level(length, as_wavelet(engine().wavelet, given).taps)
    taps = as_number(given, "filter_len")
    if taps < 2 or taps % 1:
        raise ArgumentError(f"filter_len={taps:g} is not a length. Pass a whole number from 2.")
    return max_level(length, int(taps))


def _decompose(
    data: ArrayLike, wavelet: WaveletLike, mode: str | int, level: int | None, axis: int, warn: bool
) -> list[NDArray[Any]]:
    kernels = engine().wavelet
    filters = as_wavelet(kernels, wavelet)
    code = as_mode(mode)
    is_usual = type(axis) is int and axis == -1 and code not in _EXTRAPOLATING
    if is_usual and (quick := kernels.try_wavedec(filters, data, level, code)):
        return quick
    try:
        rows = to_rows(data, axis, "data")
    except ArgumentTypeError:
        if not is_complex(data):
            raise
        halves = (_decompose(part, wavelet, mode, level, axis, warn) for part in parts(data))
        return [joined(*pair) for pair in zip(*halves, strict=True)]
    length, taps = rows.shape[-1], filters.taps
    levels = decimated_levels(level, length, taps, code, stacklevel=4 if warn else None)
    if levels == 0:
        return [from_rows(rows.copy(), axis)]
    size = rows.nbytes // length * (length + levels * taps)
    if size >= SMALL_BYTES:
        require_memory(size, f"The transform of shape {rows.shape}", "Transform it in blocks.")
    bands = kernels.wavedec(filters, in_safe_precision(rows, taps, code), levels, code)
    return [from_rows(band.astype(rows.dtype, copy=False), axis) for band in bands]


def in_safe_precision(rows: FloatArray, taps: int, mode: int) -> FloatArray:
    """`rows`, in float64 if the mode would cost float32 too many digits."""
    is_risky = mode in _EXTRAPOLATING and taps > _TAPS_SAFE_IN_FLOAT32
    return rows.astype(np.float64, copy=False) if is_risky else rows


def decimated_levels(
    level: int | None, length: int, taps: int, mode: int, *, stacklevel: int | None
) -> int:
    """`level` checked, or the deepest useful one. A surplus warns, given a `stacklevel`."""
    deepest = max_level(length, taps)
    levels = deepest if level is None else as_count(level, "level", least=0)
    if levels <= deepest:
        return levels
    largest = f"The largest useful level for {length} samples is {deepest}."
    if levels > MAX_LEVELS:
        raise ArgumentError(f"level={levels} is above the limit of {MAX_LEVELS}. {largest}")
    if mode in _MIRRORS_ON_A_SAMPLE and 1 in band_lengths(length, levels - 1, taps, mode):
        raise ArgumentError(
            f"mode={MODES[mode]!r} needs 2 values or more at every level, and {length} samples "
            f"leave 1 before level {levels}. Use fewer levels or another mode."
        )
    if stacklevel:
        message = f"level={levels} is too high: every coefficient has boundary effects. {largest}"
        warnings.warn(message, PpgfastWarning, stacklevel=stacklevel)
    return levels


def _reconstruct(
    coeffs: Sequence[ArrayLike | None],
    wavelet: WaveletLike,
    mode: str | int,
    axis: int,
    out: NDArray[Any] | None,
    trim: bool,
) -> NDArray[Any]:
    kernels = engine().wavelet
    filters = as_wavelet(kernels, wavelet)
    code = as_mode(mode)
    is_usual = type(axis) is int and axis == -1 and code not in _EXTRAPOLATING and out is None
    if is_usual and (quick := kernels.try_waverec(filters, coeffs, code)) is not None:
        return quick
    try:
        bands = [None if band is None else to_rows(band, axis, "a band") for band in coeffs]
    except ArgumentTypeError:
        if not any(map(is_complex, coeffs)):
            raise
        halves = zip(*map(parts, coeffs), strict=True)
        real, imaginary = (_reconstruct(half, wavelet, mode, axis, None, trim) for half in halves)
        return joined(real, imaginary, out)
    whole, length = _complete(bands, filters.taps, code, trim)
    rows = rows_for(out, (*whole[0].shape[:-1], length), axis, *whole)
    if len(whole) == 1:
        rows[...] = whole[0]
    elif code in _EXTRAPOLATING and filters.taps > _TAPS_SAFE_IN_FLOAT32 and rows.itemsize == 4:
        exact = as_output(None, rows.shape, np.float64)
        kernels.waverec(filters, [band.astype(np.float64) for band in whole], code, exact)
        rows[...] = exact
    else:
        kernels.waverec(filters, whole, code, rows)
    return deliver(rows, axis, out, *coeffs)


def _complete(
    bands: list[FloatArray | None], taps: int, mode: int, trim: bool
) -> tuple[list[FloatArray], int]:
    """The bands in one type, with zeros for missing ones, and the length that they rebuild.

    With `trim`, an approximation may be one longer than its detail.
    """
    first = next((band for band in bands[:2] if band is not None), None)
    if first is None:
        raise ArgumentError("The approximation and the coarsest detail are both None. Pass one.")
    if len(bands) > MAX_LEVELS + 1:
        raise ArgumentError(f"coeffs has {len(bands) - 1} levels. The limit is {MAX_LEVELS}.")
    batch, dtype, length = first.shape[:-1], first.dtype, first.shape[-1]
    loss = 0 if mode == PERIODIZATION else taps - 2
    whole = [np.zeros_like(first) if bands[0] is None else first]
    mixed = False
    for index, band in enumerate(bands[1:], start=1):
        if band is None:
            band = np.zeros((*batch, _missing_length(bands[index:], taps, mode) or length), dtype)
        shape = band.shape
        surplus = length - shape[-1]  # an odd length comes back from a level one longer
        if shape[:-1] != batch or not 0 <= surplus <= trim or 2 * shape[-1] <= loss:
            raise ArgumentError(
                f"Band {index} has shape {shape}, with the transformed axis last, where "
                f"{(*batch, max(length, loss // 2 + 1))} is needed. Pass the wavelet, mode and "
                "axis that made the bands."
            )
        if surplus and index == 1:
            whole[0] = np.ascontiguousarray(whole[0][..., :-1])
        mixed = mixed or band.dtype is not dtype
        whole.append(band)
        length = 2 * shape[-1] - loss
    if mixed:
        widest = np.result_type(*{band.dtype for band in whole})
        whole = [band.astype(widest, copy=False) for band in whole]
    return whole, length


def _missing_length(bands: list[FloatArray | None], taps: int, mode: int) -> int | None:
    """The length of the missing bands[0], if a finer band tells it."""
    for distance, band in enumerate(bands):
        if band is not None:
            return band_lengths(band.shape[-1], distance, taps, mode)[-1]
    return None
