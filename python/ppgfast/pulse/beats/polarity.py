"""Tells which way the pulses of a signal point."""

from functools import lru_cache

import numpy as np

from ppgfast._base.arguments import as_series
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast.dsp.series import fir, lowpass_taps

POLARITIES = ("auto", "up", "down")

# A window holds two beats at the slowest rate. It is short, so that an artefact spoils one vote.
WINDOW_S = 4.0
# So many windows, spread over the recording, settle the vote whatever its length.
VOTES = 64
# Two things mark an upright pulse: it rises faster than it falls, and its crest is narrower than
# its trough. The skewness of the slope shows the first and that of the level the second, which is
# the weaker sign, but the one that is left at high rates and after a high-pass filter.
_LEVEL_WEIGHT = 0.7
# Most signals are stored upright, so "up" starts with this lead and this much more per vote.
_UP_LEAD, _UP_LEAD_PER_VOTE = 0.3, 0.05
# For the level's skewness, the mean within this reach is taken off.
_BASELINE_REACH_S = 0.8
# The pulse's first harmonics decide, so a window is smoothed and thinned to about this rate.
_CUTOFF_HZ = 8.0
_FILTER_REACH_S = 0.12
_VOTING_RATE_HZ = 25.0


def detect_polarity(read: Reader, length: int, fs: float) -> str:
    """Whether the pulses of the signal that `read(start, stop)` gives point "up" or "down"."""
    size = min(round(WINDOW_S * fs), length)
    count = length // max(size, 1)
    rounds = -(-count // VOTES)
    votes = np.empty(0)
    for turn in range(rounds):  # more than one only if most windows are flat or missing
        starts = range(turn * size, count * size, rounds * size)
        windows = np.stack([as_series(read(start, start + size)) for start in starts])
        votes = np.append(votes, upright_votes(windows, fs))
        if votes.size >= VOTES // 2:
            break
    return count_votes(float(votes.sum()), votes.size)


def count_votes(total: float, count: float) -> str:
    """The polarity for which `count` votes that add up to `total` have decided."""
    return "down" if total + _UP_LEAD + _UP_LEAD_PER_VOTE * count < 0 else "up"


def upright_votes(windows: FloatArray, fs: float) -> FloatArray:
    """From -1 to 1 for each row of `windows` that can tell: above 0 if its pulses point up."""
    step = max(int(fs / _VOTING_RATE_HZ), 1)
    smoothing, baseline = _filters(fs, step)
    level = _filter_rows(windows, smoothing, step)
    if level.shape[1] < 3:
        return np.empty(0)
    level[np.isinf(level)] = np.nan
    slope = np.diff(level)
    level -= _filter_rows(level, baseline, 1)
    votes = _skewness(slope) + _LEVEL_WEIGHT * _skewness(level)
    return np.clip(votes[np.isfinite(votes)], -1, 1)


@lru_cache(maxsize=16)
def _filters(fs: float, step: int) -> tuple[FloatArray, FloatArray]:
    smoothing = lowpass_taps(_CUTOFF_HZ, fs, _FILTER_REACH_S)
    return smoothing, lowpass_taps(0, fs / step, _BASELINE_REACH_S)


def _filter_rows(rows: FloatArray, taps: FloatArray, step: int) -> FloatArray:
    """`fir` of each row, in one call: the rows are laid end to end, each with its ends held."""
    count, width = rows.shape
    lead, kept = -(-taps.size // (2 * step)), -(-width // step)
    padded = rows.take(np.arange(-lead * step, (kept + lead) * step), axis=1, mode="clip")
    return fir(padded.ravel(), taps, step=step).reshape(count, -1)[:, lead : lead + kept]


def _skewness(rows: FloatArray) -> FloatArray:
    """Of the finite values of each row; NaN for a row that is flat or has none."""
    finite = np.isfinite(rows)
    count = finite.sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        mean = np.where(finite, rows, 0).sum(axis=1, keepdims=True) / count
        centred = np.where(finite, rows - mean, 0)
        centred /= np.abs(centred).max(axis=1, keepdims=True)
        squares = centred * centred
        skewness: FloatArray = (squares * centred).sum(axis=1) / squares.sum(axis=1) ** 1.5
    skewness *= np.sqrt(count[:, 0])
    return skewness
