"""Runs the detector over an array, or over a recording of any length, block by block."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_count, as_series
from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.blocks import Progress, Reader, blocks, reader_of
from ppgfast.pulse.beats.glitches import find_glitches
from ppgfast.pulse.beats.grading import grade
from ppgfast.pulse.beats.outline import outline_pulses
from ppgfast.pulse.beats.polarity import POLARITIES, detect_polarity
from ppgfast.pulse.beats.table import Beats, as_table, joined, no_beats
from ppgfast.pulse.beats.trace import Grid, Trace, grid_for, make_trace
from ppgfast.pulse.beats.upstrokes import Upstrokes, find_upstrokes
from ppgfast.pulse.sampling import as_pulse_rate

# No sample further than this from a beat bears on it: the reaches of all the steps, added up.
MARGIN_S = 170.0
# A block of this length makes the margins cheap. The second bound keeps memory small at high rates.
_BLOCK_S = 7200.0
_LARGEST_BLOCK = 1 << 21
# Shorter blocks would save no memory beside their margins, and only cost time.
_SHORTEST_BLOCK_S = 10.0
# No pulse is whole in less time than this.
_SHORTEST_SIGNAL_S = 0.25


def find_beats(x: ArrayLike, fs: float, *, polarity: str = "auto") -> pd.DataFrame:
    """Find each whole pulse of a PPG, time it between samples and grade it.

    Parameters
    ----------
    x
        The signal as recorded, of shape `(n,)`, in any unit. NaN marks a gap.
    fs
        The sampling rate in hertz.
    polarity
        "up" if a pulse raises the signal, "down" if it lowers it, as in raw light intensity, or
        "auto" to detect that.

    Returns
    -------
    pandas.DataFrame
        A row per beat. `onset_s`, `peak_s` and `end_s` count from the first sample; a beat ends
        at the onset of the next unless a gap or a pause parts them. `quality`, from 0 to 1, is the
        correlation with the mean of the pulses around. `good` is False where `reason` is "gap",
        "flat", "clipped", "noise", "motion" or "odd shape". `attrs["polarity"]` is the polarity
        that was used.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> phase = np.arange(0.5, 30, 1 / 125) * 1.2 % 1
    >>> light = 5000 - 80 * phase**2 * np.exp(-10 * phase)
    >>> beats = pf.find_beats(light, 125)
    >>> len(beats), bool(beats.good.all()), beats.attrs["polarity"]
    (35, True, 'down')
    >>> round(60 / float(beats.peak_s.diff().median()))
    72
    """
    signal = as_series(x, allow_empty=True)
    beats = find_beats_in_blocks(reader_of(signal), signal.size, fs, polarity=polarity)
    return as_table(beats, polarity)


def find_beats_in_blocks(
    read: Reader,
    length: int,
    fs: float,
    *,
    polarity: str = "auto",
    block_size: int | None = None,
    progress: Progress | None = None,
) -> Beats:
    """`find_beats` of the `length` samples that `read(start, stop)` gives, in bounded memory.

    `block_size` is in samples and changes no result. Each read adds `MARGIN_S` on both sides.
    """
    grid = grid_for(as_pulse_rate(fs))
    if block_size is None:
        block_size = min(round(_BLOCK_S * grid.fs), _LARGEST_BLOCK)
    block_size = max(as_count(block_size, "block_size"), round(_SHORTEST_BLOCK_S * grid.fs))
    if as_choice(polarity, "polarity", POLARITIES) == "auto":
        polarity = detect_polarity(read, length, grid.fs)

    margin = math.ceil(MARGIN_S * grid.fs)
    parts, last_end_s = [], -math.inf
    for start, stop, first, last in blocks(length, block_size, margin, grid.alignment):
        samples = as_series(read(first, last))
        beats, whole = detect(samples, grid, first, polarity)
        # The blocks overlap by a sample, and `after` drops what the last one took: so a peak that
        # rounding moves across the seam is taken just once.
        own = (beats.peak_s >= (start - 1) / grid.fs) & (beats.peak_s < stop / grid.fs)
        beats = beats.where(whole & own).after(last_end_s)
        if beats.peak_s.size:
            parts.append(beats)
            last_end_s = beats.end_s[-1]
        if progress:
            progress(stop / length)
    return joined(parts)


def detect(samples: FloatArray, grid: Grid, first: int, polarity: str) -> tuple[Beats, BoolArray]:
    """The beats of `samples`, and which of them are not cut by its ends.

    `first` is the place of `samples` in the recording, and is aligned to the grid.
    """
    nothing = no_beats(), np.empty(0, np.bool_)
    if samples.size < _SHORTEST_SIGNAL_S * grid.fs:
        return nothing
    trace = make_trace(samples, grid, first=first, inverted=polarity == "down")
    if (glitches := find_glitches(trace)).size:
        samples = samples.copy()
        samples[glitches] = np.nan
        trace = make_trace(samples, grid, first=first, inverted=polarity == "down")
    if not trace.runs.starts.size:
        return nothing
    upstrokes = find_upstrokes(trace)
    return _describe(trace, upstrokes) if upstrokes.rises.sample.size else nothing


def _describe(trace: Trace, upstrokes: Upstrokes) -> tuple[Beats, BoolArray]:
    outlines = outline_pulses(trace, upstrokes)
    quality, verdict = grade(trace, upstrokes, outlines)
    onset_s, peak_s, end_s = (
        (trace.origin + position) / trace.grid.rate
        for position in (outlines.onset, outlines.peak, outlines.end)
    )
    cut = outlines.cut_before & (outlines.onset == 0)
    cut |= outlines.cut_after & (outlines.end == trace.level.size - 1)
    whole = ~cut & (onset_s < peak_s) & (peak_s < end_s)
    return Beats(
        onset_s, peak_s, end_s, quality, verdict, np.full(whole.size, trace.inverted)
    ), whole
