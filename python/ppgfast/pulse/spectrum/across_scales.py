"""The Fourier transform of each column of Morlet coefficients, averaged over time."""

from itertools import pairwise

import numpy as np

from ppgfast._base.arguments import as_output
from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.blocks import Progress, Reader, blocks
from ppgfast.dsp.fourier import Segments
from ppgfast.pulse.spectrum.amplitude import pulse_amplitude
from ppgfast.pulse.spectrum.result import Axis, WaveletSpectrum
from ppgfast.pulse.spectrum.wavelets import MatlabMorlets, Wavelets

# Unless told otherwise, a surface of up to this many cells (134 MB) has a column for each sample.
FULL_SURFACE_CELLS = 1 << 24
# A larger one is averaged down to this many columns.
POOLED_COLUMNS = 4096

_BLOCK_CELLS = 1 << 21
_ADVICE = "Pass a larger step_s, or fewer wavelets."


def spectrum_across_scales(
    read: Reader,
    segments: Segments,
    wavelets: Wavelets,
    step_s: float | None,
    progress: Progress | None,
) -> WaveletSpectrum:
    """The spectrum across scales, each of whose columns is the mean over `step_s`."""
    fs, rows, distinct = wavelets.fs, wavelets.freqs.size, wavelets.distinct_rows
    length = segments.length
    if step_s is not None:
        hop = max(1, round(min(step_s * fs, length)))
    else:
        hop = 1 if rows * length <= FULL_SURFACE_CELLS else -(-length // POOLED_COLUMNS)
    firsts = np.arange(0, length, hop)
    surface = as_output(None, (rows, firsts.size), read(0, 1).dtype, advice=_ADVICE)
    block = max(_BLOCK_CELLS // rows, 4 * wavelets.reach)
    # MATLAB's wavelets meet zeros beyond the ends, so a level makes a step there.
    has_steps = isinstance(wavelets, MatlabMorlets) and length > 4 * wavelets.reach
    tally = _Tally(distinct, length, wavelets.reach if has_steps else 0)
    if hop == 1 and length <= block:
        wavelets.across(np.ascontiguousarray(read(0, length)), surface[:distinct])
        tally.add(0, *_without_gaps(surface[:distinct]))
    else:
        _in_blocks(read, wavelets, block, hop, surface[:distinct], tally, progress)
    curves = np.empty((rows, 2), surface.dtype)
    curves[:distinct] = tally.means()
    for values in (surface, curves):
        values[distinct:] = values[rows - distinct : 0 : -1]

    time_s = (firsts + np.minimum(firsts + hop, length) - 1) / (2 * fs)
    return WaveletSpectrum(
        along="scales",
        surface=surface,
        rows=Axis(np.arange(rows, dtype=np.float64), "index", "Fourier index across scales"),
        columns=Axis(time_s, "time_s", "Time (s)"),
        curve=curves[:, 0].copy(),
        history=surface.T,
        history_s=time_s,
        amplitude=pulse_amplitude(read, segments),
        inner_curve=curves[:, 1].copy(),
        inner_steps=slice(
            -(-tally.edge // hop), (length - tally.edge) // hop if has_steps else None
        ),
        _wavelets=wavelets,
        _bandwidth_hz=np.nan,
    )


class _Tally:
    """Sums of the columns without a gap: of all, and of those at least `edge` from either end."""

    def __init__(self, rows: int, length: int, edge: int) -> None:
        self.length, self.edge = length, edge
        self._sums, self._counts = np.zeros((rows, 3)), np.zeros(3)

    def add(self, first: int, magnitudes: FloatArray, known: BoolArray) -> None:
        bounds = np.array([0, self.edge, self.length - self.edge, self.length])
        for part, (start, stop) in enumerate(pairwise(np.maximum(bounds - first, 0))):
            self._sums[:, part] += magnitudes[:, start:stop].sum(axis=1)
            self._counts[part] += np.count_nonzero(known[start:stop])

    def means(self) -> FloatArray:
        whole = self._sums.sum(axis=1) / (self._counts.sum() or np.nan)
        return np.column_stack([whole, self._sums[:, 1] / (self._counts[1] or np.nan)])


def _in_blocks(
    read: Reader,
    wavelets: Wavelets,
    block: int,
    hop: int,
    means: FloatArray,
    tally: _Tally,
    progress: Progress | None,
) -> None:
    """Write the mean over each hop to `means`, and add every column to `tally`."""
    length, reach = tally.length, wavelets.reach
    size = min(length, block + 2 * reach)
    padded = as_output(None, (len(means), size), means.dtype, advice=_ADVICE)
    used = np.zeros(means.shape[1])
    means[:] = 0
    for first, last, low, _ in blocks(length, block, reach):
        # Every block is read at the same length, so that one plan serves them all.
        start = min(low, length - size)
        wavelets.across(np.ascontiguousarray(read(start, start + size)), padded)
        magnitudes, known = _without_gaps(padded[:, first - start : last - start])
        tally.add(first, magnitudes, known)
        columns = slice(first // hop, (last - 1) // hop + 1)
        starts = np.maximum(np.arange(columns.start, columns.stop) * hop - first, 0)
        means[:, columns] += magnitudes if hop == 1 else np.add.reduceat(magnitudes, starts, axis=1)
        used[columns] += np.add.reduceat(known, starts, dtype=np.float64)
        if progress:
            progress(last / length)
    means /= np.where(used, used, np.nan)


def _without_gaps(magnitudes: FloatArray) -> tuple[FloatArray, BoolArray]:
    """`magnitudes` with zeros in the columns that a gap reaches, and which columns it does not."""
    known = ~np.isnan(magnitudes[0])  # each row mixes all the wavelets, so they share their gaps
    return (magnitudes if known.all() else np.where(known, magnitudes, 0)), known
