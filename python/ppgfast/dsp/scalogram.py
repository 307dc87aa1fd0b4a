"""The exact Morlet transform, at frequencies in hertz."""

import math
import reprlib
import warnings
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_choice, as_count, as_number, as_output, as_rate, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError, PpgfastWarning
from ppgfast._engine import engine
from ppgfast._engine.protocols.cwt import (
    MORLET_REACH_DOUBLE,
    MORLET_REACH_SINGLE,
    Bank,
    CwtKernels,
)
from ppgfast.dsp.axes import along_last_axis
from ppgfast.dsp.banks import CACHED_BANKS, CACHED_TAPS, as_rows, require_filter_memory

# Above this fraction of the sampling rate the wavelet's band folds over the Nyquist frequency.
HIGHEST_CYCLES = 0.4
# Below this the "wavelet" is a low-pass filter less than a sample wide.
_SMALLEST_OMEGA0 = 1.0

# Below this a frequency counts as 0, since the length of its wavelet could overflow.
_LOWEST_CYCLES = 1e-100

HOP_ADVICE = "Pass a larger hop, such as hop=round(fs) for one column a second."

_OUTPUTS = ("complex", "magnitude", "power")


def scalogram(
    x: ArrayLike,
    fs: float,
    freqs: ArrayLike,
    *,
    omega0: float = 6.0,
    output: str = "complex",
    hop: int = 1,
    pool: str | None = None,
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    """The Morlet wavelet transform, scaled so that a cosine of amplitude A has magnitude A.

    The ends are extended symmetrically. A gap makes NaN of the columns whose wavelet covers it.

    Parameters
    ----------
    x : shape (..., n)
        One signal or a batch. A lone column, of shape (n, 1), is one signal.
    fs
        The sampling rate in hertz.
    freqs : shape (k,)
        The frequency of each row in hertz, in any order, up to `fs / 2`. Above `0.4 * fs` the
        magnitude is no longer the amplitude, and a warning says so.
    omega0
        The wavelet's radians per standard deviation. More sharpens frequency and blurs time.
    output
        "complex", "magnitude" or "power" (the squared magnitude).
    hop
        Column j is sample `j * hop`. The columns between are never held in memory.
    pool
        "mean" averages the magnitude or power over each hop, in place of sampling it.
    out
        An array to write the result to.

    Returns
    -------
    ndarray, shape (..., k, ceil(n / hop))
        In single precision if `x` is float32.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> x = 3 * np.cos(2 * np.pi * 1.5 * np.arange(2500) / 125)
    >>> magnitude = pf.scalogram(x, 125, [0.75, 1.5, 3], output="magnitude", hop=125)
    >>> magnitude.shape
    (3, 20)
    >>> magnitude[:, 10].round(2).tolist()
    [0.0, 3.0, 0.03]
    """
    signal = along_last_axis(as_signal(x))
    rate = as_rate(fs)
    cycles, omega0 = as_morlet_rows(freqs, rate, omega0)
    output = as_choice(output, "output", _OUTPUTS)
    length = signal.shape[-1]
    hop = min(as_count(hop, "hop"), length)
    if pool is not None and as_choice(pool, "pool", ("mean",)) and output == "complex":
        raise ArgumentError(
            "pool='mean' would cancel complex coefficients, which rotate. "
            "Pass output='magnitude' or output='power' with it."
        )

    single = signal.itemsize == 4
    rows, columns = cycles.size, -(-length // hop)
    result = as_output(
        out,
        (*signal.shape[:-1], rows, columns),
        signal.dtype if output != "complex" else np.complex64 if single else np.complex128,
        signal,
        advice=HOP_ADVICE,
    )
    pooled = pool is not None and hop > 1
    bank = morlet_bank(cycles, rate, omega0, length, single, output=output, hop=hop, pool=pooled)
    bank.run(signal.reshape(-1, length), np.asarray(result).reshape(-1, rows, columns))
    return result


def as_morlet_rows(freqs: ArrayLike, rate: float, omega0: object) -> tuple[FloatArray, float]:
    """`freqs` in cycles per sample and `omega0`, checked for a public function."""
    cycles, _, highest = as_cycles(freqs, rate)
    checked = as_omega0(omega0)
    if highest > HIGHEST_CYCLES * (1 + 1e-9):
        warnings.warn(
            f"freqs reaches {highest * rate:g} Hz. Above {HIGHEST_CYCLES * rate:g} Hz (0.4 fs) the "
            "wavelet aliases, and magnitudes can be off by more than 1 %.",
            PpgfastWarning,
            stacklevel=3,
        )
    return cycles, checked


def morlet_bank(
    cycles: FloatArray,
    fs: float,
    omega0: float,
    length: int,
    single: bool,
    *,
    output: str = "complex",
    hop: int = 1,
    pool: bool = False,
) -> Bank:
    """The engine's bank for these settings, from the cache if it is there."""
    plan = _cached_bank if is_worth_keeping(cycles, fs, omega0, single) else _bank
    return plan(engine().cwt, cycles.tobytes(), omega0, length, single, output, hop, pool)


def is_worth_keeping(cycles: FloatArray, fs: float, omega0: float, single: bool) -> bool:
    """Whether the filters are small enough for a cache. Those that cannot be held are refused."""
    lowest = cycles.item(cycles.argmin())
    longest = 2 * morlet_reach(lowest, omega0, single=single)
    if longest * cycles.size <= CACHED_TAPS:
        return True
    taps = float(np.sum(longest * (lowest / cycles)))
    require_filter_memory(taps, longest, f"freqs down to {lowest * fs:g} Hz", "Raise them.")
    return taps <= CACHED_TAPS


def morlet_reach(cycles: float, omega0: float = 6.0, *, single: bool = False) -> float:
    """How many samples to each side the wavelet at `cycles` per sample extends; round it up."""
    reach = MORLET_REACH_SINGLE if single else MORLET_REACH_DOUBLE
    return reach * omega0 / (2 * math.pi * cycles)


def as_cycles(freqs: ArrayLike, fs: float) -> tuple[FloatArray, float, float]:
    """`freqs` in cycles per sample, with the lowest and the highest of them."""
    cycles = np.divide(as_rows(freqs, "freqs"), fs, dtype=np.float64)
    # Unlike min and max, these are quick on a short array. They too stop at a NaN.
    lowest, highest = cycles.item(cycles.argmin()), cycles.item(cycles.argmax())
    if not lowest > _LOWEST_CYCLES:
        raise ArgumentError(
            f"freqs={reprlib.repr(freqs)} holds {lowest * fs:g}. Pass frequencies above 0 Hz."
        )
    if highest > 0.5 * (1 + 1e-9):
        raise ArgumentError(
            f"freqs reaches {highest * fs:g} Hz, but a signal at fs={fs:g} holds nothing above "
            f"{fs / 2:g} Hz. Pass frequencies in hertz, best below {HIGHEST_CYCLES * fs:g}."
        )
    return cycles, lowest, highest


def as_omega0(omega0: object) -> float:
    """The Morlet wavelet's parameter."""
    number = as_number(omega0, "omega0")
    if number < _SMALLEST_OMEGA0:
        raise ArgumentError(
            f"omega0={number:g} is too small for a wavelet. "
            f"Pass {_SMALLEST_OMEGA0:g} or more; 6 is usual."
        )
    return number


def _bank(kernels: CwtKernels, cycles: bytes, *settings: Any) -> Bank:
    return kernels.morlet_bank(np.frombuffer(cycles), *settings)


_cached_bank = lru_cache(maxsize=CACHED_BANKS)(_bank)
