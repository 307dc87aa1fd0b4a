"""Turns the wavelet and mode arguments of PyWavelets into what the engine takes."""

import reprlib
from functools import lru_cache
from numbers import Integral
from typing import Any, Protocol, TypeAlias

import numpy as np

from ppgfast._base.arguments import as_choice
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError, ArgumentTypeError
from ppgfast._engine.protocols.wavelet import MAX_ORDER, MAX_TAPS, MODES, Filters, WaveletKernels


class HasFilterBank(Protocol):
    """A `pywt.Wavelet`, or anything else with its four filters."""

    @property
    def filter_bank(self) -> Any:
        """dec_lo, dec_hi, rec_lo and rec_hi."""


WaveletLike: TypeAlias = str | HasFilterBank

_ORDERS = {"haar": 1} | {f"db{order}": order for order in range(1, MAX_ORDER + 1)}
_MODE_CODES = {name: code for code, name in enumerate(MODES)}
# The names that older programs for PyWavelets use.
_SHORT_MODES = {
    "zpd": "zero",
    "cpd": "constant",
    "sym": "symmetric",
    "ppd": "periodic",
    "sp1": "smooth",
    "per": "periodization",
}
_MODE_CODES |= {short: _MODE_CODES[name] for short, name in _SHORT_MODES.items()}
# The values of pywt.Modes.zero and its kin.
_PYWT_MODES = ("zero", "symmetric", "constant", "smooth", "periodic", *MODES[5:])


def as_wavelet(kernels: WaveletKernels, wavelet: WaveletLike) -> Filters:
    """The engine's form of a wavelet name or object."""
    if isinstance(wavelet, str):
        return _named(kernels, wavelet)
    return _from_bank(kernels, filter_bank(wavelet).tobytes())


def filter_bank(wavelet: WaveletLike) -> FloatArray:
    """The four filters of a wavelet, as rows of one even length."""
    if isinstance(wavelet, str):
        import pywt

        names = pywt.wavelist(kind="discrete")
        name = wavelet.lower() if wavelet.lower() in names else wavelet
        wavelet = pywt.Wavelet(as_choice(name, "wavelet", names))
    try:
        bank = np.array(getattr(wavelet, "filter_bank", wavelet), dtype=np.float64)
    except (TypeError, ValueError):
        bank = np.empty(0)
    if bank.ndim != 2 or len(bank) != 4:
        raise ArgumentTypeError(
            f"wavelet={reprlib.repr(wavelet)} is not a discrete wavelet. Pass a name such as "
            "'db4', a pywt.Wavelet, or four filters of one length."
        )
    if not 1 <= bank.shape[1] <= MAX_TAPS or not np.isfinite(bank).all():
        raise ArgumentError(
            f"wavelet has filters of {bank.shape[1]} taps. Pass 1 to {MAX_TAPS} finite taps."
        )
    return np.pad(bank, [(0, 0), (0, 1)]) if bank.shape[1] % 2 else bank


def smoothing_response(bank: FloatArray, radians: FloatArray) -> FloatArray:
    """The gain of one undecimated level's approximation, there and back. It is 1 at 0 radians."""
    round_trip = np.convolve(bank[0], bank[2])
    lags = np.abs(np.arange(round_trip.size) - round_trip.size // 2)
    cosines = np.bincount(lags, round_trip / round_trip.sum())
    return np.asarray(np.polynomial.chebyshev.chebval(np.cos(radians), cosines))


def as_mode(mode: str | int) -> int:
    """The engine's code for a mode name, or for a value of `pywt.Modes`."""
    if isinstance(mode, str):
        if (code := _MODE_CODES.get(mode)) is not None:
            return code
    elif isinstance(mode, Integral) and 0 <= mode < len(MODES):
        return _MODE_CODES[_PYWT_MODES[mode]]
    return _MODE_CODES[as_choice(mode, "mode", MODES)]


def max_level(length: int, taps: int) -> int:
    """The deepest level at which some coefficient is free of edge effects."""
    return max((length // (taps - 1)).bit_length() - 1, 0)


@lru_cache(maxsize=512)
def _named(kernels: WaveletKernels, name: str) -> Filters:
    if order := _ORDERS.get(name.lower()):
        return kernels.daubechies(order)
    return kernels.from_filters(filter_bank(name))


@lru_cache(maxsize=64)
def _from_bank(kernels: WaveletKernels, taps: bytes) -> Filters:
    bank = np.frombuffer(taps).reshape(4, -1)
    order = bank.shape[1] // 2
    if order <= MAX_ORDER and np.array_equal(bank, filter_bank(f"db{order}")):
        return kernels.daubechies(order)
    return kernels.from_filters(bank)
