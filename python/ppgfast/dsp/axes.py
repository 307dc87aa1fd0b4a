"""The engine works on real signals along the last axis. This brings any array to it and back."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_axis, as_output, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import PpgfastWarning

# Fewer samples than this are more likely a row of channels than a signal, if the rows are many.
_FEWEST_SAMPLES = 16


def is_column(shape: tuple[int, ...]) -> bool:
    """Whether an array is one signal that stands on end, as (n, 1) is."""
    return len(shape) == 2 and shape[1] == 1 and shape[0] >= _FEWEST_SAMPLES


def along_last_axis(signal: FloatArray, name: str = "x") -> FloatArray:
    """`signal` for a function whose time runs along the last axis. A lone column is one signal."""
    if signal.ndim == 1:
        return signal
    if is_column(signal.shape):
        return signal[:, 0]
    warn_if_sideways(signal.shape, name, f"Pass {name}.T, or one signal.", stacklevel=4)
    return signal


def warn_if_sideways(shape: tuple[int, ...], name: str, mend: str, *, stacklevel: int) -> None:
    """Warn if time seems to run down the columns, and not along the last axis."""
    if shape[-1] < _FEWEST_SAMPLES <= max(shape):
        warnings.warn(
            f"{name} has shape {shape}, and time is taken to run along the last axis, so each "
            f"signal has only {shape[-1]} samples. {mend}",
            PpgfastWarning,
            stacklevel=stacklevel,
        )


def to_rows(data: ArrayLike, axis: int, name: str) -> FloatArray:
    """`data` as a signal with `axis` moved to the end."""
    signal = as_signal(data, name=name)
    if (type(axis) is int and axis == -1) or is_last(axis, signal.ndim):
        return signal
    return np.ascontiguousarray(np.moveaxis(signal, axis, -1))


def from_rows(rows: FloatArray, axis: int) -> FloatArray:
    """The inverse of `to_rows`, C-contiguous as PyWavelets' results are."""
    return (
        rows if axis in (-1, rows.ndim - 1) else np.ascontiguousarray(np.moveaxis(rows, -1, axis))
    )


def is_last(axis: int, ndim: int) -> bool:
    """Whether `axis`, which must exist, is the last one."""
    return as_axis(axis, ndim) == ndim - 1


def rows_for(
    out: FloatArray | None, shape: tuple[int, ...], axis: int, *inputs: FloatArray
) -> FloatArray:
    """Where the engine writes rows of `shape`: `out` itself if its layout allows that."""
    direct = out if out is not None and is_last(axis, len(shape)) else None
    return as_output(direct, shape, inputs[0].dtype, *inputs)


def deliver(rows: FloatArray, axis: int, out: FloatArray | None, *sources: object) -> FloatArray:
    """The result that `rows_for` made room for, with its axis back in place."""
    if out is None or rows is out:
        return from_rows(rows, axis)
    result = np.moveaxis(rows, -1, axis)
    arrays = [source for source in sources if isinstance(source, np.ndarray)]
    as_output(out, result.shape, result.dtype, *arrays)[...] = result
    return out


def is_complex(data: object) -> bool:
    """Whether `data` holds complex numbers, whose two parts are transformed apart."""
    if isinstance(data, np.ndarray):
        return bool(data.dtype.kind == "c")
    try:
        return data is not None and np.asarray(data).dtype.kind == "c"
    except ValueError:  # ragged rows, which the later checks explain
        return False


def parts(data: Any) -> tuple[Any, Any]:
    """The real and imaginary parts of an array, which may be missing."""
    if data is None:
        return None, None
    array = np.asanyarray(data)
    return array.real, array.imag


def joined(
    real: FloatArray, imaginary: FloatArray, out: NDArray[Any] | None = None
) -> NDArray[Any]:
    """One complex array from its parts."""
    result = as_output(out, real.shape, np.result_type(real, imaginary, np.complex64))
    result.real, result.imag = real, imaginary
    return result
