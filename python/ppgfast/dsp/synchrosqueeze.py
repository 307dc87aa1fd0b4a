"""The synchrosqueezed Morlet transform (Daubechies, Lu and Wu 2011)."""

import math
import reprlib

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_count, as_output, as_rate, as_signal
from ppgfast._base.arrays import ComplexArray, FloatArray
from ppgfast._base.blocks import blocks
from ppgfast._base.errors import ArgumentError
from ppgfast._engine import engine
from ppgfast.dsp.axes import along_last_axis
from ppgfast.dsp.banks import columns_per_block, mirrored
from ppgfast.dsp.scalogram import HOP_ADVICE, as_morlet_rows, morlet_bank, morlet_reach

# The bins' gains are summed for this many at a time, which bounds the memory for many rows.
_GAINS_AT_ONCE = 256


def synchrosqueeze(
    x: ArrayLike, fs: float, freqs: ArrayLike, *, omega0: float = 6.0, hop: int = 1
) -> ComplexArray:
    """The `scalogram`, with each coefficient moved to the row of the frequency at which it turns.

    A component that the wavelet resolves becomes a line one row thick. A cosine of amplitude A at
    one of `freqs` has magnitude A there, and the real part of the rows around a component, summed,
    is that component. A gap makes NaN of the columns that the longest wavelet takes it into.

    Parameters
    ----------
    x : shape (..., n)
        One signal or a batch.
    fs, freqs, omega0, hop
        As for `scalogram`. Each row takes the frequencies that are nearest to it in ratio, and
        what turns more than half a step outside the band is left out. Neighbours should be within
        a factor of `1 + 1 / omega0`.

    Returns
    -------
    ndarray, shape (..., k, ceil(n / hop))
        Complex, and in single precision if `x` is float32.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> x = 3 * np.cos(2 * np.pi * 1.2 * np.arange(2500) / 125)
    >>> squeezed = pf.synchrosqueeze(x, 125, [1.0, 1.1, 1.2, 1.3, 1.4], hop=125)
    >>> np.abs(squeezed[:, 10]).round(2).tolist()
    [0.0, 0.0, 3.0, 0.0, 0.0]
    """
    signal = along_last_axis(as_signal(x))
    rate = as_rate(fs)
    given, omega0 = as_morlet_rows(freqs, rate, omega0)
    order = np.argsort(given)
    cycles = given[order]
    if (cycles[1:] == cycles[:-1]).any():
        raise ArgumentError(f"freqs={reprlib.repr(freqs)} holds a value twice. Pass each once.")
    *batch, length = signal.shape
    hop = min(as_count(hop, "hop"), length)
    single, columns = signal.itemsize == 4, -(-length // hop)
    dtype = np.complex64 if single else np.complex128
    result: ComplexArray = as_output(None, (*batch, cycles.size, columns), dtype, advice=HOP_ADVICE)

    weights, edges, gains = (table.astype(signal.dtype) for table in _bins(cycles, omega0))
    margin = math.ceil(morlet_reach(cycles[0], omega0, single=single) / hop) + 1  # in columns
    block = columns_per_block(columns, hop, cycles.size / hop, margin * hop)
    samples = (block + 2 * margin) * hop
    bank = morlet_bank(cycles, rate, omega0, samples, single, hop=hop)
    # Without a hop, the coefficients one sample later are the next column.
    shifts = 1 if hop == 1 else 2
    coefs = as_output(None, (shifts, cycles.size, block + 2 * margin), dtype, advice=HOP_ADVICE)
    for index in np.ndindex(*batch):
        for start, stop, *_ in blocks(columns, block):
            first = (start - margin) * hop
            padded = mirrored(signal[index], first, first + samples + 1)
            bank.run(np.array([padded[shift:][:samples] for shift in range(shifts)]), coefs)
            now = coefs[0, :, margin:][:, : stop - start]
            later = coefs[-1, :, margin + (hop == 1) :][:, : stop - start]
            target = result[index][:, start:stop]
            engine().cwt.reassign(now, later, weights, edges, gains, [target[r] for r in order])
            # Any row may feed any bin, and the lowest row is the first that a gap spoils.
            target[:, np.isnan(now[0]) | np.isnan(later[0])] = complex(np.nan, np.nan)
    return result


def _bins(cycles: FloatArray, omega0: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For rising `cycles`: each row's weight, the edges in radians a sample, and each bin's gain.

    A row weighs its share of the logarithmic frequency axis. The gain of a bin undoes what the
    rows together make of a cosine at its own frequency.
    """
    logs = np.log(cycles)
    steps = np.diff(logs) if cycles.size > 1 else np.array([2 / omega0])
    edges = np.append(logs - np.append(steps[0], steps)[: logs.size] / 2, logs[-1] + steps[-1] / 2)
    weights = np.diff(edges)
    sums = [
        np.exp(-0.5 * (omega0 * (cycles[start:stop, np.newaxis] / cycles - 1)) ** 2) @ weights
        for start, stop, *_ in blocks(cycles.size, _GAINS_AT_ONCE)
    ]
    return weights, 2 * np.pi * np.exp(edges), 1 / np.concatenate(sums)
