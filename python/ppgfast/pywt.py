"""PyWavelets, with ppgfast's kernels behind the transforms that it has.

    from ppgfast import pywt

Every name of PyWavelets is here. The functions below run ppgfast's where the two are known to
agree, and hand anything else to PyWavelets: unusual arguments, samples that are not finite, and
whatever ppgfast refuses. So the errors, warnings and corner cases are PyWavelets' own.
"""

import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pywt as _pywt
from numpy.typing import NDArray

from ppgfast._base.errors import PpgfastError
from ppgfast._engine import engine
from ppgfast._engine.protocols.wavelet import MODES, SHRINKS
from ppgfast.dsp import cwt as _cwt
from ppgfast.dsp import dwt as _dwt
from ppgfast.dsp import mra as _mra
from ppgfast.dsp import swt as _swt
from ppgfast.dsp import threshold as _threshold
from ppgfast.dsp.wavelets import as_wavelet, max_level

__all__ = list(_pywt.__all__)

sys.modules[f"{__name__}.data"] = _pywt.data  # for `import ppgfast.pywt.data`


def __getattr__(name: str) -> Any:
    if name == "__path__":  # the import system would load PyWavelets' modules a second time
        raise AttributeError(name)
    return getattr(_pywt, name)


def __dir__() -> list[str]:
    return dir(_pywt)


class _Unusual(Exception):
    """The call is one for PyWavelets."""


def _in_place_of_theirs(ours: Callable[..., Any]) -> Callable[..., Any]:
    """PyWavelets' function of the same name, with `ours` tried first."""
    theirs = getattr(_pywt, ours.__name__)

    @functools.wraps(theirs, assigned=("__name__", "__qualname__", "__doc__"))
    def either(*arguments: Any, **options: Any) -> Any:
        try:
            return ours(*arguments, **options)
        except (_Unusual, PpgfastError, TypeError, ValueError):
            pass
        return theirs(*arguments, **options)

    return either


def _require(is_usual: object) -> None:
    if not is_usual:
        raise _Unusual


def _array(data: Any) -> NDArray[Any]:
    """`data` as PyWavelets reads it, which ignores a mask."""
    array = np.asarray(data)
    _require(array.dtype.char in "fdFDbBhHiIlLqQ" and array.dtype.isnative and array.ndim)
    return array


def _bands(bands: Any) -> Any:
    """`bands`, if they are plain arrays of one float type."""
    _require(type(bands) in (list, tuple) and len(bands) > 1)
    _require(all(type(band) is np.ndarray and band.dtype == bands[0].dtype for band in bands))
    _require(bands[0].dtype.char in "fdFD" and bands[0].dtype.isnative)
    return bands


def _taps(wavelet: Any, mode: Any = "symmetric") -> int:
    """The length of the filters, if the wavelet and the mode are of the usual kinds."""
    _require(type(wavelet) in (str, _pywt.Wavelet) and type(mode) in (str, int))
    if mode not in MODES:
        _pywt.Modes.from_object(mode)  # which warns of a short name
    return as_wavelet(engine().wavelet, wavelet).taps


def _levels(level: Any, largest: int) -> int:
    levels = largest if level is None else level
    _require(isinstance(levels, int | np.integer) and 1 <= levels <= largest)
    return int(levels)


def _length(array: NDArray[Any], axis: Any) -> int:
    _require(type(axis) is int and -array.ndim <= axis < array.ndim and array.size)
    return int(array.shape[axis])


def _halvings(length: int) -> int:
    return (length & -length).bit_length() - 1


def _finite(array: NDArray[Any]) -> NDArray[Any]:
    """Which results an infinity turns into NaN depends on the order of the sums."""
    _require(np.isfinite(array).all())
    return array


@_in_place_of_theirs
def dwt(data: Any, wavelet: Any, mode: Any = "symmetric", axis: Any = -1) -> Any:
    _taps(wavelet, mode)
    approx, detail = _dwt.dwt(_array(data), wavelet, mode, axis)
    return _finite(approx), detail


@_in_place_of_theirs
def idwt(cA: Any, cD: Any, wavelet: Any, mode: Any = "symmetric", axis: Any = -1) -> Any:
    _taps(wavelet, mode)
    approx, detail = (None if band is None else _array(band) for band in (cA, cD))
    _require(approx is None or detail is None or approx.dtype == detail.dtype)
    return _finite(_dwt.idwt(approx, detail, wavelet, mode, axis))


@_in_place_of_theirs
def downcoef(part: Any, data: Any, wavelet: Any, mode: Any = "symmetric", level: Any = 1) -> Any:
    array = _array(data)
    _require(part in ("a", "d") and array.ndim == 1 and level is not None)
    levels = _levels(level, max_level(array.size, _taps(wavelet, mode)))
    approx, detail, *_ = _dwt.wavedec(array, wavelet, mode, levels)
    _finite(approx)
    return approx if part == "a" else detail


@_in_place_of_theirs
def wavedec(
    data: Any, wavelet: Any, mode: Any = "symmetric", level: Any = None, axis: Any = -1
) -> Any:
    array = _array(data)
    levels = _levels(level, max_level(_length(array, axis), _taps(wavelet, mode)))
    bands = _dwt.wavedec(array, wavelet, mode, levels, axis)
    _finite(bands[0])  # every sample reaches the approximation
    return bands


@_in_place_of_theirs
def waverec(coeffs: Any, wavelet: Any, mode: Any = "symmetric", axis: Any = -1) -> Any:
    _taps(wavelet, mode)
    return _finite(_dwt.waverec(_bands(coeffs), wavelet, mode, axis))


@_in_place_of_theirs
def swt(
    data: Any,
    wavelet: Any,
    level: Any = None,
    start_level: Any = 0,
    axis: Any = -1,
    trim_approx: Any = False,
    norm: Any = False,
) -> Any:
    array = _finite(_array(data))
    _taps(wavelet)
    _require(not norm or _is_orthogonal(wavelet))
    _require(level is not None or start_level == 0)
    levels = _levels(level, _halvings(_length(array, axis)) - start_level)
    return _swt.swt(array, wavelet, levels, start_level, axis, trim_approx, norm)


@_in_place_of_theirs
def iswt(coeffs: Any, wavelet: Any, norm: Any = False, axis: Any = -1) -> Any:
    _taps(wavelet)
    _require(type(coeffs) in (list, tuple, np.ndarray) and len(coeffs))
    if isinstance(coeffs[0], list | tuple):
        _require(all(len(pair) == 2 for pair in coeffs))
        bands = _bands([coeffs[0][0], *(detail for _, detail in coeffs)])
    else:
        bands = _bands(list(coeffs))
    _levels(len(bands) - 1, _halvings(_length(bands[0], axis)))
    return _finite(_swt.iswt(bands, wavelet, norm, axis))


@_in_place_of_theirs
def mra(
    data: Any,
    wavelet: Any,
    level: Any = None,
    axis: Any = -1,
    transform: Any = "swt",
    mode: Any = "periodization",
) -> Any:
    _require(type(data) is np.ndarray)
    _require(transform == "dwt" or (mode == "periodization" and _is_orthogonal(wavelet)))
    length, taps = _length(_array(data), axis), _taps(wavelet, mode)
    levels = _levels(level, _halvings(length) if transform == "swt" else max_level(length, taps))
    return _mra.mra(_finite(data), wavelet, levels, axis, transform, mode)


@_in_place_of_theirs
def cwt(
    data: Any,
    scales: Any,
    wavelet: Any,
    sampling_period: Any = 1.0,
    method: Any = "conv",
    axis: Any = -1,
    *,
    precision: Any = 12,
) -> Any:
    _require(type(wavelet) is _pywt.ContinuousWavelet or _is_plain_continuous(wavelet))
    stretches = np.atleast_1d(scales)
    _require(stretches.ndim == 1 and stretches.dtype.char in "dlq")
    array = _finite(_array(data))
    return _cwt.cwt(array, stretches, wavelet, sampling_period, method, axis, precision=precision)


@_in_place_of_theirs
def threshold(data: Any, value: Any, mode: Any = "soft", substitute: Any = 0) -> Any:
    array = _array(data)
    _require(array.dtype.char in "fd" and mode in SHRINKS)
    _require(type(substitute) in (int, float) and substitute == 0)
    _require(isinstance(value, int | float | np.floating) and 0 < value < np.inf)
    _require(np.result_type(array, value) == array.dtype)
    return _threshold.threshold(array, value, mode)


def _is_orthogonal(wavelet: Any) -> bool:
    known = _pywt.Wavelet(wavelet) if isinstance(wavelet, str) else wavelet
    return bool(getattr(known, "orthogonal", False))


def _is_plain_continuous(name: Any) -> bool:
    """Whether `name` is that of a continuous wavelet, in a form that draws no warning."""
    if type(name) is not str:
        return False
    if name.startswith(("cmor", "shan", "fbsp")):
        return len(name) > len("cmor")
    return name in _pywt.wavelist(kind="continuous")
