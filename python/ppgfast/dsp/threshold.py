"""Thresholding, with the arguments and results of PyWavelets."""

import reprlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_choice, as_output, as_signal
from ppgfast._base.errors import ArgumentError
from ppgfast._engine import engine
from ppgfast._engine.protocols.wavelet import SHRINKS
from ppgfast.dsp.axes import is_complex

_MODES = (*SHRINKS, "garotte", "greater", "less")  # PyWavelets takes both spellings


def threshold(
    data: ArrayLike,
    value: ArrayLike,
    mode: str = "soft",
    substitute: ArrayLike = 0,
    *,
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    """Replace the values that fall short of a threshold, and shrink the others.

    Parameters
    ----------
    data
        Values of any shape. NaN stays NaN.
    value
        The threshold: a number, or an array that broadcasts against `data`.
    mode
        "hard" keeps a value d whose magnitude reaches the threshold t, "soft" moves it towards 0
        by t, and "garrote" by t**2 / abs(d). "greater" and "less" keep the values on that side.
    substitute
        What replaces the values that are not kept.
    out
        An array to write the result to.

    Examples
    --------
    >>> import ppgfast as pf
    >>> pf.threshold([-3, 0, 1, 5], 2)
    array([-1.,  0.,  0.,  3.])
    """
    mode = as_choice(mode, "mode", _MODES).replace("garotte", "garrote")
    values = np.asarray(data) if is_complex(data) else _any_shape(data, "data")
    if values.dtype.kind == "c" and mode not in SHRINKS:
        raise ArgumentError(f"mode={mode!r} cannot order complex data. Pass real values.")
    is_plain = isinstance(substitute, int | float) and substitute == 0 and mode in SHRINKS
    is_plain = is_plain and values.dtype.kind == "f" and values.ndim > 0 and values.size > 0
    if is_plain and isinstance(value, int | float | np.floating) and value >= 0:
        result = as_output(out, values.shape, values.dtype, values)
        engine().wavelet.shrink(values, float(value), SHRINKS.index(mode), result)
        return result

    limit = _any_shape(value, "value").astype(values.real.dtype)
    if np.isnan(limit).any():
        raise ArgumentError(f"value={reprlib.repr(value)} holds NaN. Estimate it without the gaps.")
    filler = (
        np.asarray(substitute) if is_complex(substitute) else _any_shape(substitute, "substitute")
    )
    try:
        shape = np.broadcast_shapes(values.shape, limit.shape, filler.shape)
    except ValueError:
        raise ArgumentError(
            f"value of shape {limit.shape} and substitute of shape {filler.shape} do not fit "
            f"data of shape {values.shape}. Pass numbers, or arrays that broadcast."
        ) from None
    dtype = np.result_type(values, np.complex64) if filler.dtype.kind == "c" else values.dtype
    result = as_output(out, shape, dtype, values)
    result[...] = _general(values, limit, mode, filler)
    return result


def _any_shape(data: ArrayLike, name: str) -> NDArray[Any]:
    if np.isscalar(data) or getattr(data, "ndim", None) == 0:
        return as_signal(np.reshape(data, 1), name=name).reshape(())
    return as_signal(data, name=name, allow_empty=True)


def _general(
    values: NDArray[Any], limit: NDArray[Any], mode: str, filler: NDArray[Any]
) -> NDArray[Any]:
    if mode in ("greater", "less"):
        return np.where(values < limit if mode == "greater" else values > limit, filler, values)
    magnitude = np.abs(values)
    if mode != "hard":
        with np.errstate(all="ignore"):
            share = (limit / magnitude) ** (1 if mode == "soft" else 2)
            values = np.where(magnitude == 0, values, values * np.maximum(1 - share, 0))
    return np.where(magnitude < limit, filler, values)
