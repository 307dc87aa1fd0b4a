"""Checks that turn what a caller passed into what the engine takes, or say what is wrong."""

import math
import operator
import reprlib
from collections.abc import Collection
from numbers import Real
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError, ArgumentTypeError
from ppgfast._base.memory import SMALL_BYTES, require_memory

_FLOAT32 = np.dtype(np.float32)
_FLOAT64 = np.dtype(np.float64)


def as_signal(x: ArrayLike, *, name: str = "x", allow_empty: bool = False) -> FloatArray:
    """`x` as a C-contiguous float32 or float64 array with at least one axis.

    float32 and float16 give float32, and every other real type gives float64. Masked and missing
    values become NaN. The result may be the caller's own memory, so it must not be written to.
    """
    if type(x) is np.ndarray and (x.dtype is _FLOAT64 or x.dtype is _FLOAT32):
        flags = x.flags
        if flags.c_contiguous and flags.aligned and x.ndim and x.size:
            return x
    array = _as_real_array(x, name)
    if array.ndim == 0:
        raise ArgumentError(f"{name}={array.item()!r} is one number. Pass an array of samples.")
    if array.size == 0 and not allow_empty:
        raise ArgumentError(f"{name} is empty (shape {array.shape}). Pass at least one sample.")
    dtype = _FLOAT32 if array.dtype.kind == "f" and array.itemsize <= 4 else _FLOAT64
    if array.dtype != dtype or not array.flags.c_contiguous:
        require_memory(array.size * dtype.itemsize, f"A float copy of {name}", "Pass it in blocks.")
    signal: FloatArray = np.require(array, dtype, ["C", "A"])
    if isinstance(x, np.ma.MaskedArray) and np.ma.is_masked(x):
        return np.where(np.ma.getmaskarray(x), dtype.type(np.nan), signal)
    return signal


def as_series(x: ArrayLike, *, name: str = "x", allow_empty: bool = False) -> FloatArray:
    """`x` as one signal: like `as_signal`, with one axis. A lone row or column is accepted."""
    signal = as_signal(x, name=name, allow_empty=allow_empty)
    if signal.ndim == 1:
        return signal
    if signal.size != max(signal.shape):
        raise ArgumentError(
            f"{name} has shape {signal.shape}, but one signal is needed. Pass one row or column."
        )
    return signal.reshape(-1)


def _as_real_array(x: ArrayLike, name: str) -> NDArray[Any]:
    try:
        array = np.asarray(x)
        if array.dtype.kind == "O" and array.ndim:
            array = _from_objects(array)
    except (TypeError, ValueError, OverflowError) as error:
        raise ArgumentTypeError(
            f"{name}={reprlib.repr(x)} is not an array of numbers ({error}). "
            "Pass numbers in rows of equal length, with NaN for gaps."
        ) from None
    if array.dtype.kind not in "fiub":
        raise ArgumentTypeError(
            f"{name}={reprlib.repr(x)} holds {array.dtype.name} values. Pass real numbers."
        )
    return array


def _from_objects(array: NDArray[np.object_]) -> NDArray[np.float64]:
    import pandas as pd  # only pandas knows all the ways to write "missing"

    if any(isinstance(item, str | bytes) for item in array.flat):
        raise TypeError("it holds text")
    return np.where(pd.isna(array), np.nan, array).astype(np.float64)


def as_number(value: object, name: str) -> float:
    """`value` as a finite float."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise ArgumentTypeError(f"{name}={reprlib.repr(value)} is not a number. Pass a real one.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ArgumentError(f"{name}={number} is not finite. Pass a finite number.")
    return number


def as_positive(value: object, name: str) -> float:
    """`value` as a finite float above zero."""
    number = as_number(value, name)
    if number <= 0:
        raise ArgumentError(f"{name}={number:g} is not positive. Pass a number above 0.")
    return number


def as_rate(fs: object) -> float:
    """The sampling rate in hertz."""
    if fs is None:
        raise ArgumentError("fs is missing. Pass the sampling rate in hertz, for example fs=125.")
    return as_positive(fs, "fs")


def as_count(value: object, name: str, *, least: int = 1) -> int:
    """`value` as a whole number of at least `least`."""
    count = _as_integer(value, name)
    if count < least:
        raise ArgumentError(f"{name}={count} is too small. Pass {least} or more.")
    return count


def as_axis(axis: object, ndim: int) -> int:
    """`axis` as an index from 0 to `ndim - 1`."""
    index = _as_integer(axis, "axis")
    if not -ndim <= index < ndim:
        raise ArgumentError(
            f"axis={index} does not exist in a {ndim}-d array. Pass {-ndim} to {ndim - 1}."
        )
    return index % ndim


def _as_integer(value: object, name: str) -> int:
    if type(value) is int:
        return value
    if isinstance(value, SupportsIndex) and not isinstance(value, bool):
        try:
            return operator.index(value)
        except TypeError:  # arrays have __index__, whatever they hold
            pass
    raise ArgumentTypeError(f"{name}={reprlib.repr(value)} is not a whole number. Pass an int.")


def as_choice(value: object, name: str, choices: Collection[str]) -> str:
    """`value` if it is one of `choices`; otherwise the error lists the nearest of them."""
    if isinstance(value, str) and value in choices:
        return value
    from difflib import get_close_matches

    nearest = get_close_matches(str(value).lower(), list(choices), n=5, cutoff=0)
    if len(choices) > 10:
        mend = f"The nearest valid names are {', '.join(map(repr, nearest))}."
    else:
        mend = f"Did you mean {nearest[0]!r}? The choices are {', '.join(map(repr, choices))}."
    raise ArgumentError(f"{name}={reprlib.repr(value)} is not known. {mend}")


def as_output(
    out: NDArray[Any] | None,
    shape: tuple[int, ...],
    dtype: DTypeLike,
    *inputs: NDArray[Any],
    advice: str = "Work through the signal in blocks.",
) -> NDArray[Any]:
    """The array to write a result to: `out` once checked, or a new one if memory allows it."""
    if out is None:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if size >= SMALL_BYTES:
            require_memory(size, f"A result of shape {shape}", advice)
        return np.empty(shape, dtype)
    if not isinstance(out, np.ndarray) or isinstance(out, np.ma.MaskedArray):
        raise ArgumentTypeError(f"out is a {type(out).__name__}. Pass a plain NumPy array.")
    if out.shape != shape or out.dtype != dtype:
        raise ArgumentError(
            f"out has shape {out.shape} and type {out.dtype}. "
            f"Pass one of shape {shape} and type {np.dtype(dtype)}."
        )
    if not out.flags.carray:
        raise ArgumentError("out is read-only or strided. Pass a writable C-contiguous array.")
    if any(np.may_share_memory(out, array) for array in inputs):
        raise ArgumentError("out overlaps an input, which is never written to. Pass another array.")
    return out
