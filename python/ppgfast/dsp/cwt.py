"""PyWavelets' continuous wavelet transform."""

import math
import reprlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_axis, as_choice, as_count, as_output, as_positive, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError
from ppgfast._engine import engine
from ppgfast._engine.protocols.cwt import Bank, CwtKernels
from ppgfast.dsp.banks import CACHED_BANKS, CACHED_TAPS, as_rows, require_filter_memory
from ppgfast.dsp.cwt_filters import Shape, as_shape, filter_at, tabulate

# A table of 2**24 points takes seconds to make, and float32 cannot tell its points apart.
_MAX_PRECISION = 24
# Tables up to this precision are kept: half a megabyte for each unit of a Daubechies support.
_CACHED_PRECISION = 16
_ADVICE = "Pass fewer scales or a shorter stretch, or use scalogram with a hop."

_cached_table = lru_cache(maxsize=CACHED_BANKS)(tabulate)


@dataclass(frozen=True, slots=True)
class _Request:
    """All that a bank depends on."""

    kernels: CwtKernels
    shape: Shape
    precision: int
    single: bool
    scales: bytes
    scale_type: str
    length: int


def cwt(
    data: ArrayLike,
    scales: ArrayLike,
    wavelet: object,
    sampling_period: float = 1.0,
    method: str = "fft",
    axis: int = -1,
    *,
    precision: int = 12,
    out: NDArray[Any] | None = None,
) -> tuple[NDArray[Any], FloatArray]:
    """The continuous wavelet transform, with the arguments and results of `pywt.cwt`.

    That includes PyWavelets' half-sample delay and its coarse filters at large scales.
    `scalogram` is the exact Morlet transform.

    Parameters
    ----------
    data
        Real or complex samples, taken as zero beyond the ends. A gap makes NaN of the
        coefficients whose filter covers it.
    scales : shape (k,)
        The wavelet's stretch for each row, in samples.
    wavelet
        A name such as "morl", "cmor1.5-1.0" or "mexh", or a `pywt.ContinuousWavelet`. Discrete
        wavelets such as "db4", which PyWavelets refuses, work too.
    sampling_period
        The seconds between samples. It changes only the frequencies.
    method
        "fft" or "conv". Both give the same result, by the same method.
    axis
        The axis of time.
    precision
        The wavelet is tabulated at `2**precision` points. 10 gives MATLAB's old `cwt`.
    out
        An array to write the coefficients to.

    Returns
    -------
    coefs : ndarray, shape (k, *data.shape)
        Complex if the data or the wavelet is, and in single precision if the data is.
    freqs : ndarray, shape (k,)
        The centre frequency of each row, in cycles per unit of `sampling_period`.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> x = np.cos(2 * np.pi * 2 * np.arange(1000) / 125)
    >>> coefs, freqs = pf.cwt(x, [25, 50, 100], "morl", sampling_period=1 / 125)
    >>> coefs.shape
    (3, 1000)
    >>> round(float(freqs[coefs.std(axis=1).argmax()]), 1)
    2.0
    """
    parts = _as_parts(data)
    signal = parts[0]
    stretches = as_scales(scales)
    shape = as_shape(wavelet)
    period = as_positive(sampling_period, "sampling_period")
    as_choice(method, "method", ("fft", "conv"))
    axis = as_axis(axis, signal.ndim)
    if (precision := as_count(precision, "precision")) > _MAX_PRECISION:
        raise ArgumentError(f"precision={precision} is too large. Pass {_MAX_PRECISION} or less.")

    single = signal.itemsize == 4
    kept = precision <= _CACHED_PRECISION
    table = (_cached_table if kept else tabulate)(shape, precision, single)
    complex_type = np.complex64 if single else np.complex128
    part_type = complex_type if table.integral.dtype.kind == "c" else signal.dtype
    dimensions = (stretches.size, *signal.shape)
    result_type = part_type if len(parts) == 1 else complex_type
    inputs = [data] if isinstance(data, np.ndarray) else []
    coefs = as_output(out, dimensions, result_type, signal, *inputs, advice=_ADVICE)

    largest = float(stretches.max())
    taps = float(stretches.sum(dtype=np.float64)) * float(table.support)
    longest = largest * float(table.support)
    require_filter_memory(taps, longest, f"scales up to {largest:g}", "Pass smaller scales.")
    key = stretches.tobytes(), stretches.dtype.char, signal.shape[axis]
    request = _Request(engine().cwt, shape, precision, single, *key)
    kept = kept and taps <= CACHED_TAPS and stretches.size <= CACHED_TAPS >> 8
    bank = (_cached_bank if kept else _bank)(request)

    if len(parts) == 1:
        _run_along(bank, signal, axis, coefs)
    else:
        partial = as_output(None, dimensions, part_type, advice=_ADVICE)
        _run_along(bank, parts[1], axis, partial)
        np.multiply(partial, 1j, out=coefs)
        _run_along(bank, signal, axis, partial)
        coefs += partial
    return coefs, table.frequency / stretches.astype(np.float64) / period


def _as_parts(data: Any) -> list[FloatArray]:
    """The data as one real array, or as its real and imaginary parts."""
    try:
        is_complex = np.iscomplexobj(data)
    except ValueError:  # ragged rows, which as_signal explains
        is_complex = False
    if not is_complex:
        return [as_signal(data, name="data")]
    array = np.asanyarray(data)
    return [as_signal(part, name="data") for part in (array.real, array.imag)]


def as_scales(scales: ArrayLike) -> FloatArray:
    """`scales` as positive floats. float32 stays, since it picks other entries of the table."""
    stretches = as_rows(scales, "scales")
    if not (stretches.min() > 0 and math.isfinite(stretches.max())):
        raise ArgumentError(
            f"scales={reprlib.repr(scales)} holds a value that is not positive and finite. "
            "Pass scales above 0, such as range(1, 51)."
        )
    return stretches


def _bank(request: _Request) -> Bank:
    kept = request.precision <= _CACHED_PRECISION
    table = (_cached_table if kept else tabulate)(request.shape, request.precision, request.single)
    scales = np.frombuffer(request.scales, request.scale_type)
    filters, leads = zip(*(filter_at(table, s, request.length) for s in scales), strict=True)
    return request.kernels.filter_bank(filters, leads, request.length, request.single)


_cached_bank = lru_cache(maxsize=CACHED_BANKS)(_bank)


def _run_along(bank: Bank, signal: FloatArray, axis: int, coefs: NDArray[Any]) -> None:
    """Run the bank along `axis`, into C-contiguous `coefs` with the scales first."""
    if axis == signal.ndim - 1:
        length = signal.shape[-1]
        rows = np.asarray(coefs).reshape(len(coefs), -1, length)
        bank.run(signal.reshape(-1, length), rows.swapaxes(0, 1))
        return
    turned = as_signal(signal.swapaxes(axis, -1))
    result = as_output(None, (len(coefs), *turned.shape), coefs.dtype, advice=_ADVICE)
    _run_along(bank, turned, turned.ndim - 1, result)
    coefs[...] = result.swapaxes(axis + 1, -1)
