"""From a scalogram back to the signal in its band.

The real part of each row is the signal through a zero-phase band-pass filter, so a weighted sum of
the rows is the signal through one filter whose response is known. Dividing by that response, where
it is large, restores the band right up to its edges, however the rows are spaced.
"""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_output, as_rate, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import ArgumentError, ArgumentTypeError, PpgfastWarning
from ppgfast._engine import engine
from ppgfast.dsp.banks import require_filter_memory
from ppgfast.dsp.scalogram import as_cycles, as_omega0, morlet_reach

# The division stops at this fraction of the weakest response in the band, with a knee of this
# order. Together they leave an error of 0.1 % at that weakest frequency.
_FLOOR = 0.7
_KNEE_ORDER = 12
# Between rows so far apart that their response falls below this, the signal counts as lost.
_WEAKEST_RESPONSE = 0.05
# The equaliser is designed over this many lengths of the longest wavelet, and then loses the
# tails whose taps add up to this much.
_DESIGN_LENGTHS = 8
_TAIL_WEIGHT = 1e-3


def inverse_scalogram(
    coefs: ArrayLike,
    fs: float,
    freqs: ArrayLike,
    *,
    omega0: float = 6.0,
    out: FloatArray | None = None,
) -> FloatArray:
    """The signal that a scalogram holds: all from its lowest frequency to its highest.

    Outside that band the signal fades, and its mean is lost. To cut out a narrower band, pass only
    its rows or set the others to zero. NaN coefficients give NaN nearby.

    Parameters
    ----------
    coefs : shape (..., k, n)
        The result of `scalogram` with `output="complex"` and `hop=1`.
    fs, freqs, omega0
        As they were passed to `scalogram`.
    out
        An array to write the result to.

    Returns
    -------
    ndarray, shape (..., n)
        float32 if `coefs` is complex64.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> time = (np.arange(5000) + 0.5) / 125
    >>> pulse, breath = np.cos(2 * np.pi * 1.2 * time), np.cos(2 * np.pi * 0.2 * time)
    >>> freqs = np.geomspace(0.7, 8, 30)
    >>> back = pf.inverse_scalogram(pf.scalogram(pulse + breath, 125, freqs), 125, freqs)
    >>> bool(np.abs(back - pulse).max() < 0.01)
    True
    """
    rate = as_rate(fs)
    cycles, lowest, _ = as_cycles(freqs, rate)
    omega0 = as_omega0(omega0)
    rows = _as_real_rows(coefs, cycles.size)
    length = rows.shape[-1]
    design = 2 * _DESIGN_LENGTHS * morlet_reach(lowest, omega0)
    require_filter_memory(0, design / 8, f"freqs down to {lowest * rate:g} Hz", "Raise them.")

    # Where rows crowd together, each counts for less.
    weights = 1 / _response(cycles, cycles, np.ones(cycles.size), omega0)
    taps = _equaliser(cycles, weights, omega0, 1 << math.ceil(math.log2(design)))

    single = rows.itemsize <= 4
    dtype = np.float32 if single else np.float64
    result = as_output(out, (*rows.shape[:-2], length), dtype, rows)
    total = np.zeros(result.shape, dtype)
    with np.errstate(invalid="ignore", over="ignore"):
        for row, weight in enumerate(weights.tolist()):
            total += weight * as_signal(rows[..., row, :], name="coefs")
    radius = taps.size // 2
    padded = np.pad(total.reshape(-1, length), ((0, 0), (radius, radius)), mode="symmetric")
    filtered = np.empty_like(padded)
    bank = engine().cwt.filter_bank([taps], [radius], padded.shape[1], single)
    bank.run(padded, filtered[:, np.newaxis])
    result[...] = filtered[:, radius : radius + length].reshape(result.shape)
    return result


def _as_real_rows(coefs: ArrayLike, count: int) -> FloatArray:
    try:
        array = np.asanyarray(coefs)
    except ValueError:
        raise ArgumentTypeError("coefs has rows of unequal length. Pass a scalogram.") from None
    if array.dtype.kind != "c":
        raise ArgumentTypeError(
            f"coefs holds {array.dtype.name} values, which have no phase. "
            "Pass a scalogram made with output='complex' and hop=1."
        )
    if array.ndim < 2 or array.shape[-2] != count or array.size == 0:
        raise ArgumentError(
            f"coefs has shape {array.shape}, but freqs has {count} values. "
            f"Pass a scalogram of shape (..., {count}, samples) with its own frequencies."
        )
    return array.real


def _response(at: FloatArray, cycles: FloatArray, weights: FloatArray, omega0: float) -> FloatArray:
    """The gain of the weighted sum of the rows' real parts, `at` cycles per sample."""
    images = np.stack([at, -at, 1 - at])  # a real cosine has two lines, and sampling repeats them
    total = np.zeros(at.size)
    for centre, weight in zip(cycles, weights, strict=True):
        total += weight * np.exp(-0.5 * (omega0 * (images / centre - 1)) ** 2).sum(axis=0)
    return total


def _equaliser(cycles: FloatArray, weights: FloatArray, omega0: float, size: int) -> FloatArray:
    """A symmetric filter that makes the response 1 in the band and does not raise it outside."""
    grid = np.fft.rfftfreq(size)
    response = _response(grid, cycles, weights, omega0)
    in_band = response[math.floor(cycles.min() * size) : math.ceil(cycles.max() * size) + 1]
    weakest = float(in_band.min())
    if weakest < _WEAKEST_RESPONSE:
        warnings.warn(
            "freqs leaves holes, and what lies in them is not restored. "
            f"For the whole band, keep neighbours within a factor of {1 + 3 / omega0:.2g}.",
            PpgfastWarning,
            stacklevel=3,
        )
        weakest = float(_response(cycles, cycles, weights, omega0).min())
    gain = (response**_KNEE_ORDER + (_FLOOR * weakest) ** _KNEE_ORDER) ** (-1 / _KNEE_ORDER)
    half = np.fft.irfft(gain)[: size // 2]
    tails = 2 * np.cumsum(np.abs(half[::-1]))
    half = half[: max(1, int(np.count_nonzero(tails > _TAIL_WEIGHT)))]
    return np.concatenate([half[:0:-1], half])
