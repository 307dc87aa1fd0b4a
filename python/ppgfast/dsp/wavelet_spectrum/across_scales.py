"""The Fourier transform of each column of Morlet coefficients, averaged over time."""

from collections.abc import Callable

import numpy as np

from ppgfast._engine.arrays import FloatArray, IndexArray
from ppgfast.dsp.arguments import as_output
from ppgfast.dsp.fourier import Reader
from ppgfast.dsp.wavelet_spectrum.amplitude import pulse_amplitude
from ppgfast.dsp.wavelet_spectrum.result import Axis, WaveletSpectrum
from ppgfast.dsp.wavelet_spectrum.wavelets import Wavelets

# Unless told otherwise, a surface of up to this many cells (134 MB) has a column for each sample.
FULL_SURFACE_CELLS = 1 << 24
# A larger one is averaged down to this many columns.
POOLED_COLUMNS = 4096

_BLOCK_CELLS = 1 << 21
_ADVICE = "Pass a larger step_s, or fewer wavelets."


def spectrum_across_scales(
    read: Reader,
    length: int,
    wavelets: Wavelets,
    step_s: float | None,
    progress: Callable[[float], None] | None,
) -> WaveletSpectrum:
    """The spectrum across scales, each of whose columns is the mean over `step_s`."""
    fs, rows, distinct = wavelets.fs, wavelets.freqs.size, wavelets.distinct_rows
    if step_s is not None:
        hop = max(1, round(min(step_s * fs, length)))
    else:
        hop = 1 if rows * length <= FULL_SURFACE_CELLS else -(-length // POOLED_COLUMNS)
    firsts = np.arange(0, length, hop)
    surface = as_output(None, (rows, firsts.size), read(0, 1).dtype, advice=_ADVICE)
    block = max(_BLOCK_CELLS // rows, 4 * wavelets.reach)
    if hop == 1 and length <= block:
        wavelets.across(np.ascontiguousarray(read(0, length)), surface[:distinct])
        totals, used = _sums(surface[:distinct], np.zeros(1, np.intp))
    else:
        totals, used = _in_blocks(read, length, wavelets, block, hop, surface[:distinct], progress)
    curve = np.empty(rows, surface.dtype)
    curve[:distinct] = totals.sum(axis=1) / (used.sum() or np.nan)
    for values in (surface, curve):
        values[distinct:] = values[rows - distinct : 0 : -1]

    time_s = (firsts + np.minimum(firsts + hop, length) - 1) / (2 * fs)
    return WaveletSpectrum(
        along="scales",
        surface=surface,
        rows=Axis(np.arange(rows, dtype=np.float64), "index", "Fourier index across scales"),
        columns=Axis(time_s, "time_s", "Time (s)"),
        curve=curve,
        history=surface.T,
        history_s=time_s,
        amplitude=pulse_amplitude(read, length, fs),
        _wavelets=wavelets,
        _bandwidth_hz=np.nan,
    )


def _in_blocks(
    read: Reader,
    length: int,
    wavelets: Wavelets,
    block: int,
    hop: int,
    means: FloatArray,
    progress: Callable[[float], None] | None,
) -> tuple[FloatArray, FloatArray]:
    """Write the mean over each hop to `means`, and return the sums and counts behind them."""
    rows, reach = len(means), wavelets.reach
    padded = as_output(None, (rows, min(length, block + 2 * reach)), means.dtype, advice=_ADVICE)
    totals, used = np.zeros((rows, 1)), np.zeros(means.shape[1])
    means[:] = 0
    for first in range(0, length, block):
        last = min(first + block, length)
        # Every block is read at the same length, so that one plan serves them all.
        start = min(max(first - reach, 0), length - padded.shape[1])
        wavelets.across(np.ascontiguousarray(read(start, start + padded.shape[1])), padded)
        columns = slice(first // hop, (last - 1) // hop + 1)
        starts = np.maximum(np.arange(columns.start, columns.stop) * hop - first, 0)
        sums, counts = _sums(padded[:, first - start : last - start], starts)
        means[:, columns] += sums
        used[columns] += counts
        totals += sums.sum(axis=1, keepdims=True, dtype=np.float64)
        if progress:
            progress(last / length)
    means /= np.where(used, used, np.nan)
    return totals, used


def _sums(magnitudes: FloatArray, starts: IndexArray) -> tuple[FloatArray, FloatArray]:
    """The sum of the columns from each start to the next, and their number, without the gaps."""
    known = ~np.isnan(magnitudes[0])  # each row mixes all the wavelets, so they share their gaps
    if not known.all():
        magnitudes = np.where(known, magnitudes, 0)
    counts = np.add.reduceat(known, starts, dtype=np.float64)
    if starts.size == known.size:
        return magnitudes, counts
    return np.add.reduceat(magnitudes, starts, axis=1), counts
