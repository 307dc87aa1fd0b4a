"""Runs the detector over an array, or over a recording of any length, block by block."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_count, as_series
from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.blocks import Block, Progress, Reader, reader_of, with_margins
from ppgfast._engine import engine
from ppgfast.pulse.beats import alignment, grading, outline, repair, rises, trace, upstrokes
from ppgfast.pulse.beats.compiled import as_doubles, signal_of
from ppgfast.pulse.beats.constants import (
    BLOCK_S,
    LARGEST_BLOCK,
    LONGEST_PAUSE_S,
    SHORTEST_BLOCK_S,
    SHORTEST_PAUSE_S,
    SHORTEST_SIGNAL_S,
)
from ppgfast.pulse.beats.intervals import with_kinds
from ppgfast.pulse.beats.kinds import Kind
from ppgfast.pulse.beats.motion import reject_swings, track_mended
from ppgfast.pulse.beats.polarity import POLARITIES, Stretch, find_polarity
from ppgfast.pulse.beats.table import Beats, as_table, joined, no_beats
from ppgfast.pulse.beats.trace import Grid, grid_for
from ppgfast.pulse.sampling import as_pulse_rate
from ppgfast.pulse.tracking import Accelerometer, as_accelerometer

# No sample further than this from a beat bears on it, except through the polarity.
MARGIN_S = sum(
    stage.REACH_S for stage in (repair, trace, rises, upstrokes, alignment, outline, grading)
)


def find_beats(
    x: ArrayLike,
    fs: float,
    *,
    polarity: str = "auto",
    acc: ArrayLike | None = None,
    acc_fs: float | None = None,
) -> pd.DataFrame:
    """Find each whole pulse of a PPG, time it between samples and grade it.

    Parameters
    ----------
    x
        The signal as recorded, of shape `(n,)`, in any unit. NaN marks a gap.
    fs
        The sampling rate in hertz.
    polarity
        "up" if a pulse raises the signal, "down" if it lowers it, as in raw light intensity, or
        "auto" to detect that, stretch by stretch.
    acc, acc_fs
        An accelerometer of shape `(3, m)`, in any unit and with gravity, that starts with `x`, and
        its rate in hertz, by default `fs`. It tells the swings of an arm from pulses.

    Returns
    -------
    pandas.DataFrame
        A row per beat. Times are seconds from the first sample.

        - `onset_s`, `peak_s`, `end_s`: a beat ends at the onset of the next, unless a gap or a
          pause parts them.
        - `quality`: from 0 to 1, the correlation with the mean of the pulses around.
        - `good`: False where `reason` is "gap", "flat", "clipped", "wrapped", "motion", "noise" or
          "odd shape".
        - `beat_s`: the time to take intervals from, on the upstroke. `beat_error_s` is its standard
          error, and NaN if it is not to be used.
        - `kind`: "normal", "premature", "after missed", "after pause", "irregular" or "unknown".
        - `polarity`: "up" or "down". `attrs["polarity"]` is that of most beats.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> phase = np.arange(0.5, 30, 1 / 125) * 1.2 % 1
    >>> light = 5000 - 80 * phase**2 * np.exp(-10 * phase)
    >>> beats = pf.find_beats(light, 125)
    >>> len(beats), bool(beats.good.all()), beats.attrs["polarity"]
    (35, True, 'down')
    >>> round(60 / float(beats.beat_s.diff().median()))
    72
    """
    signal = as_series(x, allow_empty=True)
    read, rate = reader_of(signal), as_pulse_rate(fs)
    accelerometer = as_accelerometer(acc, acc_fs, rate)
    beats = find_beats_in_blocks(read, signal.size, rate, polarity=polarity, acc=accelerometer)
    return as_table(beats, polarity)


def find_beats_in_blocks(
    read: Reader,
    length: int,
    fs: float,
    *,
    polarity: str = "auto",
    acc: Accelerometer | None = None,
    block_size: int | None = None,
    progress: Progress | None = None,
) -> Beats:
    """`find_beats` of the `length` samples that `read(start, stop)` gives, in bounded memory."""
    if kernels := engine().beats:
        axes = [signal_of(axis, acc.length, acc.fs) for axis in acc.axes] if acc else []
        signal = signal_of(read, length, as_pulse_rate(fs))
        return Beats._make(kernels.find(signal, *_search(polarity, block_size), progress, axes))
    waves = find_waves(
        read, length, fs, polarity=polarity, block_size=block_size, progress=progress
    )
    if not waves.timed.any():
        return waves
    return reject_swings(waves, track_mended([read], length, fs, acc))[0]


def find_waves(
    read: Reader,
    length: int,
    fs: float,
    *,
    polarity: str = "auto",
    block_size: int | None = None,
    progress: Progress | None = None,
) -> Beats:
    """The beats before `reject_swings`, for a caller that has a track of its own.

    `block_size` is in samples and changes no result. Each read adds `MARGIN_S` on both sides.
    """
    grid = grid_for(as_pulse_rate(fs))
    polarity, block_size = _search(polarity, block_size)
    if kernels := engine().beats:
        signal = signal_of(read, length, grid.fs)
        return Beats._make(kernels.find(signal, polarity, block_size, progress, None))

    usual_size = min(round(BLOCK_S * grid.fs), LARGEST_BLOCK)
    block_size = max(block_size or usual_size, round(SHORTEST_BLOCK_S * grid.fs))
    if polarity == "auto":
        stretches = find_polarity(read, length, grid.fs)
    else:
        stretches = [Stretch(0, length, inverted=polarity == "down")]

    margin = math.ceil(MARGIN_S * grid.fs)
    parts, last_end_s = [], -math.inf
    for stretch in stretches:
        for block in _blocks_of(stretch, block_size, margin, grid):
            samples = as_series(read(block.low, block.high))
            if block.low < stretch.start:  # what points the other way counts as missing
                samples = samples.copy()
                samples[: stretch.start - block.low] = np.nan
            beats, whole = detect(samples, grid, block.low, inverted=stretch.inverted)
            # The blocks overlap by a sample, and `after` drops what the last one took. So a peak
            # that rounding moves across the seam is taken just once.
            peak = beats.peak_s * grid.fs
            beats = beats.where(whole & (peak >= block.start - 1) & (peak < block.stop))
            beats = beats.after(last_end_s)
            if beats.peak_s.size:
                parts.append(beats)
                last_end_s = beats.end_s[-1]
            if progress:
                progress(block.stop / length)
    return with_kinds(joined(parts))


def _search(polarity: str, block_size: int | None) -> tuple[str, int]:
    """The two arguments once they are checked, with 0 for the usual size of a block."""
    size = 0 if block_size is None else as_count(block_size, "block_size")
    return as_choice(polarity, "polarity", POLARITIES), size


def _blocks_of(stretch: Stretch, size: int, margin: int, grid: Grid) -> Iterator[Block]:
    """The blocks of `stretch`, whose margins begin before it only to keep to the grid."""
    lowest = stretch.start // grid.alignment * grid.alignment
    for start in range(stretch.start, stretch.stop, size):
        block = with_margins(start, start + size, stretch.stop, margin, grid.alignment)
        yield block._replace(low=max(block.low, lowest))


def detect(
    samples: FloatArray, grid: Grid, first: int, *, inverted: bool
) -> tuple[Beats, BoolArray]:
    """The beats of `samples`, and which of them are not cut by its ends.

    `first` is the place of `samples` in the recording, and is aligned to the grid. The kinds
    only mark pauses as yet, and `with_kinds` completes them.
    """
    if kernels := engine().beats:
        columns, whole = kernels.detect(as_doubles(samples), grid.fs, first, inverted)
        return Beats._make(columns), whole
    nothing = no_beats(), np.empty(0, np.bool_)
    if samples.size < SHORTEST_SIGNAL_S * grid.fs:
        return nothing
    mended = repair.repair(samples, grid.fs, first)
    smooth = trace.make_trace(mended.samples, grid, first=first, inverted=inverted)
    if not smooth.runs.starts.size:
        return nothing
    found = upstrokes.find_upstrokes(smooth)
    return _describe(smooth, mended, found) if found.rises.sample.size else nothing


def _describe(
    smooth: trace.Trace, mended: repair.Repair, found: upstrokes.Upstrokes
) -> tuple[Beats, BoolArray]:
    rate = smooth.grid.rate
    timing = alignment.align_beats(smooth, found)
    outlines = outline.outline_pulses(smooth, found, timing.position)
    grades = grading.grade(smooth, mended, found, outlines)
    aligned = np.clip(timing.position, outlines.onset, outlines.peak)
    onset_s, beat_s, peak_s, end_s = (
        (smooth.origin + position) / rate
        for position in (outlines.onset, aligned, outlines.peak, outlines.end)
    )
    cut = outlines.cut_before & (outlines.onset == 0)
    cut |= outlines.cut_after & (outlines.end == smooth.level.size - 1)
    whole = ~cut & (onset_s < peak_s) & (peak_s < end_s)
    beats = Beats(
        onset_s=onset_s,
        peak_s=peak_s,
        end_s=end_s,
        quality=grades.quality,
        verdict=grades.verdict,
        inverted=np.full(whole.size, smooth.inverted),
        beat_s=beat_s,
        beat_error_s=np.where(grades.timed, timing.error / rate, np.nan),
        kind=np.where(_after_pause(smooth, found), Kind.AFTER_PAUSE, Kind.NORMAL),
    )
    return beats, whole


def _after_pause(smooth: trace.Trace, found: upstrokes.Upstrokes) -> BoolArray:
    """Which beats follow the last after a long time, but with no gap between them."""
    since_s = np.diff(found.rises.position, prepend=-np.inf) / smooth.grid.rate
    unbroken = np.diff(found.rises.run, prepend=-1) == 0
    paused: BoolArray = unbroken & (since_s > SHORTEST_PAUSE_S) & (since_s < LONGEST_PAUSE_S)
    return paused
