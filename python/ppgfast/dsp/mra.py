"""Multiresolution analysis, with the arguments and results of PyWavelets."""

import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_choice, as_output, as_signal
from ppgfast._base.errors import ArgumentError
from ppgfast._engine import engine
from ppgfast._engine.protocols.wavelet import PERIODIZATION
from ppgfast.dsp.axes import from_rows, is_complex, joined, parts, to_rows
from ppgfast.dsp.dwt import decimated_levels, in_safe_precision
from ppgfast.dsp.swt import stationary_levels
from ppgfast.dsp.wavelets import WaveletLike, as_mode, as_wavelet


def mra(
    data: ArrayLike,
    wavelet: WaveletLike,
    level: int | None = None,
    axis: int = -1,
    transform: str = "swt",
    mode: str | int = "periodization",
) -> list[NDArray[Any]]:
    """Split a signal into parts that add up to it, one for each band of a wavelet transform.

    Parameters
    ----------
    data, wavelet, axis
        As for `wavedec`.
    level
        The number of levels; by default that of `swt` or `wavedec`.
    transform
        "swt" gives parts that move with the signal and have no delay. It takes any length from
        2**level. "dwt" is the decimated transform.
    mode
        How the signal is extended past its ends. "swt" takes only "periodization".

    Returns
    -------
    list of arrays
        What the approximation rebuilds, then each detail from the coarsest, all shaped as `data`.

    Examples
    --------
    >>> import ppgfast as pf
    >>> smooth, detail = pf.mra([0, 0, 4, 0], "haar", level=1)
    >>> smooth.round(12), detail.round(12)
    (array([0., 1., 2., 1.]), array([ 0., -1.,  2., -1.]))
    """
    if is_complex(data):
        halves = [mra(half, wavelet, level, axis, transform, mode) for half in parts(data)]
        return list(map(joined, *halves))
    rows = to_rows(data, axis, "data")
    kernels = engine().wavelet
    filters, code = as_wavelet(kernels, wavelet), as_mode(mode)
    stationary = as_choice(transform, "transform", ("swt", "dwt")) == "swt"
    if stationary and code != PERIODIZATION:
        raise ArgumentError(
            f"mode={mode!r} does not go with transform='swt', which takes the signal as periodic. "
            "Leave the mode out, or pass transform='dwt'."
        )
    if stationary:
        levels = stationary_levels(level, 0, rows.shape[-1])
    else:
        levels = decimated_levels(level, rows.shape[-1], filters.taps, code, stacklevel=3)

    signals = in_safe_precision(rows, filters.taps, code)
    shape = (levels + 1, *rows.shape)
    result = list(as_output(None, shape, signals.dtype, advice="Pass fewer levels."))
    if levels == 0:
        result[0][...] = signals
    elif stationary:
        kernels.stationary_mra(filters, signals, result)
    else:
        kernels.decimated_mra(filters, signals, code, result)
    if signals is rows and axis == -1:
        return result
    return [from_rows(part.astype(rows.dtype, copy=False), axis) for part in result]


def imra(mra_coeffs: Iterable[ArrayLike]) -> NDArray[Any]:
    """The inverse of `mra`: the sum of its parts.

    Examples
    --------
    >>> import ppgfast as pf
    >>> pf.imra(pf.mra([1, 2, 4, 8], "db2", level=2)).round(12)
    array([1., 2., 4., 8.])
    """
    given = mra_coeffs if np.iterable(mra_coeffs) else ()
    arrays = [np.asarray(p) if is_complex(p) else as_signal(p, name="a part") for p in given]
    if len({array.shape for array in arrays}) != 1:
        raise ArgumentError(
            f"mra_coeffs={reprlib.repr(mra_coeffs)} is not a list of parts of one shape. "
            "Pass what mra returns."
        )
    total: NDArray[Any] = arrays[0].astype(np.result_type(*{array.dtype for array in arrays}))
    for array in arrays[1:]:
        total += array
    return total
