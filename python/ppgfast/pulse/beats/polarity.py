"""Tells which way the pulses of a signal point."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._engine.arrays import FloatArray
from ppgfast.dsp.arguments import as_series
from ppgfast.dsp.series import fir, lowpass_taps
from ppgfast.pulse.beats.trace import Grid, grid_for, make_trace

Reader: TypeAlias = Callable[[int, int], ArrayLike]

POLARITIES = ("auto", "up", "down")

# A window holds two beats at the slowest rate. It is short, so that an artefact spoils one vote.
WINDOW_S = 4.0
# So many windows, spread over the recording, settle the vote whatever its length.
_VOTES = 64
_BASELINE_REACH_S = 1.0
_LEVEL_WEIGHT = 0.5


def detect_polarity(read: Reader, length: int, fs: float) -> str:
    """Whether the pulses of the signal that `read(start, stop)` gives point "up" or "down"."""
    grid = grid_for(fs)
    size = min(round(WINDOW_S * fs), length)
    count = length // max(size, 1)
    rounds = -(-count // _VOTES)
    votes = np.empty(0)
    for turn in range(rounds):  # more than one only if most windows are flat or missing
        starts = range(turn * size, count * size, rounds * size)
        windows = np.stack([as_series(read(start, start + size)) for start in starts])
        votes = np.append(votes, upright_votes(windows, grid))
        if votes.size >= _VOTES // 2:
            break
    return "down" if votes.sum() < 0 else "up"


def polarity_of(x: FloatArray, fs: float, beats: pd.DataFrame | None = None) -> str:
    """The polarity with which `beats` were found, or else the one detected in `x`."""
    known = None if beats is None else beats.attrs.get("polarity")
    return str(known or detect_polarity(lambda start, stop: x[start:stop], x.size, fs))


def upright_votes(windows: FloatArray, grid: Grid) -> FloatArray:
    """From -1 to 1 for each row of `windows` that holds a signal: above 0 if pulses point up."""
    s, l = parts(windows, grid)
    v = s + _LEVEL_WEIGHT * l
    return np.clip(v[~np.isnan(v)], -1, 1)


def parts(windows, grid):
    out = []
    for w in windows:
        t = make_trace(w, grid)
        y = t.level - fir(t.level, lowpass_taps(0.01, grid.rate, _BASELINE_REACH_S))
        out.append([sk(t.slope), sk(y)])
    return np.array(out).T


def sk(v):
    if v.size < 3:
        return np.nan
    v = v - v.mean()
    with np.errstate(all="ignore"):
        return (v**3).mean() / (v * v).mean() ** 1.5
