"""Wavelet coherence: how steadily two signals keep their phase, by frequency and time.

The definition is that of Torrence and Webster (1999), smoothed in time alone, so that no row
depends on which others were asked for.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_count, as_number, as_output, as_rate, as_signal
from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast._base.errors import ArgumentError
from ppgfast._engine import engine
from ppgfast.dsp.axes import along_last_axis
from ppgfast.dsp.banks import CACHED_BANKS
from ppgfast.dsp.coherence_grids import Request, plan_grids
from ppgfast.dsp.scalogram import HOP_ADVICE, as_morlet_rows, is_worth_keeping
from ppgfast.dsp.series import constant_runs, true_runs

# A signal that is constant for this many of the wavelet's deviations each way has no phase.
_FLAT_WIDTHS = 3.0
# Two standard deviations of the wavelet and the smoothing together leave 2 % beyond an end.
_EDGE_DEVIATIONS = 2.0

_cached_grids = lru_cache(maxsize=CACHED_BANKS)(plan_grids)


@dataclass(frozen=True)
class Coherence:
    """The result of `coherence`.

    Attributes
    ----------
    coherence : shape (..., k, columns)
        The squared coherence, from 0 to 1.
    phase : shape (..., k, columns)
        By how many radians `x` leads `y`, from -pi to pi.
    freqs_hz : shape (k,)
        The frequency of each row.
    time_s : shape (columns,)
        The time of each column.
    edge_s : shape (k,)
        How far in from each end a row is bent by the mirrored signal beyond it.
    """

    coherence: FloatArray
    phase: FloatArray
    freqs_hz: FloatArray
    time_s: FloatArray
    edge_s: FloatArray


def coherence(
    x: ArrayLike,
    y: ArrayLike,
    fs: float,
    freqs: ArrayLike,
    *,
    omega0: float = 6.0,
    hop: int = 1,
    smoothing: float = 2.0,
) -> Coherence:
    """The wavelet coherence of two signals, and their phase.

    With X and Y the `scalogram` of each signal less its median, and S a Gaussian mean over time,
    the coherence is `|S(X conj(Y))|**2 / (S(|X|**2) S(|Y|**2))`, and the phase is the angle of
    `S(X conj(Y))`. Both are NaN within reach of a gap, and where either signal is flat.

    Parameters
    ----------
    x, y : shape (..., n)
        Two signals on one clock, or two batches of one shape.
    fs, freqs, omega0, hop
        As for `scalogram`.
    smoothing
        The standard deviation of S over that of the wavelet; at least 1. Unrelated signals have a
        mean coherence near 0.3 at the default. More lowers that, and blurs time.

    Returns
    -------
    Coherence
        In single precision if both signals are float32.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> angle = 2 * np.pi * 1.5 * np.arange(5000) / 125
    >>> result = pf.coherence(np.cos(angle), np.cos(angle - 0.7), 125, [1.5], hop=125)
    >>> result.coherence[0, 20].round(6).item(), result.phase[0, 20].round(6).item()
    (1.0, 0.7)
    """
    first, second = along_last_axis(as_signal(x)), along_last_axis(as_signal(y, name="y"), "y")
    if first.shape != second.shape:
        raise ArgumentError(
            f"x has shape {first.shape} and y has shape {second.shape}. "
            "Pass signals of one length, on one clock."
        )
    rate = as_rate(fs)
    cycles, omega0 = as_morlet_rows(freqs, rate, omega0)
    if (smoothing := as_number(smoothing, "smoothing")) < 1:
        raise ArgumentError(
            f"smoothing={smoothing:g} would make any two signals coherent. Pass 1 or more."
        )
    *batch, length = first.shape
    hop = min(as_count(hop, "hop"), length)
    dtype = np.result_type(first, second)
    single, columns = dtype.itemsize == 4, -(-length // hop)
    ratio, phase = as_output(None, (2, *batch, cycles.size, columns), dtype, advice=HOP_ADVICE)

    keep = is_worth_keeping(cycles, rate, omega0 * (1 + smoothing), single)
    request = Request(engine().cwt, cycles.tobytes(), omega0, smoothing, hop, columns, single)
    grids = (_cached_grids if keep else plan_grids)(request)
    for index in np.ndindex(*batch):
        pair = np.array([first[index], second[index]], dtype)
        known = np.isfinite(pair)
        gaps = true_runs(~known.all(axis=0))
        flats = _flat_runs(pair, min(_FLAT_WIDTHS * float(request.widths.min()), length))
        for signal, own in zip(pair, known, strict=True):
            _normalise(signal, own)
        for grid in grids:
            grid.run(pair, ratio[index], phase[index], has_gaps=gaps[0].size > 0)
        for row, width in enumerate(request.widths if gaps[0].size or flats[0].size else ()):
            lost = _columns_near(*gaps, request.reach * (1 + smoothing) * width, request)
            lost |= _columns_near(*flats, -_FLAT_WIDTHS * width, request)
            ratio[index][row, lost] = phase[index][row, lost] = np.nan
    edge_s = _EDGE_DEVIATIONS * math.hypot(1, smoothing) * request.widths / rate
    return Coherence(ratio, phase, cycles * rate, np.arange(columns) * (hop / rate), edge_s)


def _normalise(signal: FloatArray, known: BoolArray) -> None:
    """Take off the median, and scale by a power of two so that no square can overflow."""
    values = signal[known]
    if values.size:
        largest = max(values.max(), -values.min())
        values.partition(values.size // 2)
        exponent = -math.frexp(largest)[1]
        np.ldexp(signal, exponent, out=signal)
        signal -= np.ldexp(values[values.size // 2], exponent)


def _flat_runs(pair: FloatArray, shortest: float) -> tuple[FloatArray, FloatArray]:
    """Where either signal is constant. The mirror carries on a run that meets an end."""
    length = pair.shape[1]
    runs = [constant_runs(signal, max(int(shortest), 2)) for signal in pair]
    starts, stops = np.concatenate(runs, axis=1) + np.array([[0.0], [1.0]])
    starts[starts == 0], stops[stops == length] = -np.inf, np.inf
    return starts, stops


def _columns_near(
    starts: FloatArray | IndexArray, stops: FloatArray | IndexArray, reach: float, request: Request
) -> BoolArray:
    """The columns within `reach` samples of a run. A negative reach asks for those deep in one."""
    firsts = np.ceil((starts - reach) / request.hop).clip(0, request.columns).astype(np.intp)
    ends = np.floor((stops - 1 + reach) / request.hop + 1).clip(firsts, request.columns)
    opened, closed = (
        np.bincount(places, minlength=request.columns + 1)
        for places in (firsts, ends.astype(np.intp))
    )
    return np.cumsum(opened - closed)[:-1] > 0
