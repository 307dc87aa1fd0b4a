"""Decides which rises of the trace are heartbeats."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ppgfast._engine.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import fir, window_argmax, window_median
from ppgfast.pulse.beats.trace import Trace

_RISE_WIDTH_S = 0.035
_DRIFT_REACH_S = 0.6
_ROUNDING = 1e-13
_REFRACTORY_S = 0.19
_SIDE_S = 2.2
_CLEAR_SHARE = 0.45
_ECHO_DELAY_S = 0.5
_ECHO_SHARE = 0.75
_RHYTHM_REACH_S = 8.0
LONGEST_BEAT_S = 2.5
_FAINT_SHARE = 0.08
_ROOM = 0.5
_LONG = 1.4
_EXTRA_SHARE = 0.25
_ECHO_MARGIN = 2.0
_ECHO_SPREAD_S = 0.07
_FLOOR = 0.2


class Upstrokes(NamedTuple):
    """One entry per heartbeat, in working samples."""

    index: IndexArray
    position: FloatArray
    run: IndexArray
    period: FloatArray


def neighbourhoods(index: IndexArray, before: float, after: float) -> tuple[IndexArray, IndexArray]:
    """For each entry of the sorted `index`, the range of the entries that lie within reach."""
    return index.searchsorted(index - int(before)), index.searchsorted(index + int(after), "right")


def find_upstrokes(trace: Trace) -> Upstrokes:
    rate = trace.grid.rate
    steepness = fir(trace.slope, _steepness_taps(rate))
    inner = steepness[1:-1]
    index = np.flatnonzero((inner > steepness[:-2]) & (inner >= steepness[2:]) & (inner > 0)) + 1
    run = trace.runs.starts.searchsorted(index, "right") - 1
    keep = (run >= 0) & (index < trace.runs.stops[run] - 1)
    keep &= steepness[index] > _ROUNDING * np.abs(trace.level[index])
    index, run = index[keep], run[keep]
    strength = steepness[index]
    keep = window_argmax(
        strength, *neighbourhoods(index, _REFRACTORY_S * rate, _REFRACTORY_S * rate)
    ) == np.arange(index.size)
    index, run, strength = index[keep], run[keep], strength[keep]

    side = int(_SIDE_S * rate)
    left = np.maximum(index - side, trace.runs.starts[run])
    right = np.minimum(index + side, trace.runs.stops[run] - 1)
    a = strength[
        window_argmax(strength, index.searchsorted(left), index.searchsorted(left + side, "right"))
    ]
    b = strength[
        window_argmax(
            strength, index.searchsorted(right - side), index.searchsorted(right, "right")
        )
    ]
    ref = np.minimum(a, b)
    lo, hi = neighbourhoods(index, _RHYTHM_REACH_S * rate, _RHYTHM_REACH_S * rate)
    share = strength / ref

    lead = window_argmax(
        strength, index.searchsorted(index - int(_ECHO_DELAY_S * rate)), np.arange(index.size) + 1
    )
    ratio = strength / strength[lead]
    chosen = (share >= _CLEAR_SHARE) & (ratio >= _ECHO_SHARE)

    # echo model
    c = np.flatnonzero(chosen)
    if c.size == 0:
        return Upstrokes(c, c * 1.0, c, c * 1.0)
    stop = np.minimum(
        index.searchsorted(index[c] + int(_ECHO_DELAY_S * rate), "right"),
        np.append(c[1:], index.size),
    )
    echo = window_argmax(strength, c + 1, stop)
    win = neighbourhoods(index[c], _RHYTHM_REACH_S * rate, _RHYTHM_REACH_S * rate)
    eratio = window_median(np.where(echo >= 0, strength[echo] / strength[c], 0), *win)
    elag = window_median(np.where(echo >= 0, index[echo] - index[c], np.nan), *win)
    period = _periods(index[c], run[c], rate, win)
    owner = np.maximum(np.cumsum(chosen) - 1, 0)
    T = period[owner]
    w = np.flatnonzero(~chosen & (share >= _FAINT_SHARE))
    for _ in range(3):
        c = np.flatnonzero(chosen)
        k = c.searchsorted(w)
        p, n = c[np.maximum(k - 1, 0)], c[np.minimum(k, c.size - 1)]
        since = np.where(k > 0, index[w] - index[p], np.inf)
        until = np.where(k < c.size, index[n] - index[w], np.inf)
        o = owner[w]
        is_echo = (np.abs(since - elag[o]) <= _ECHO_SPREAD_S * rate) & (
            strength[w] < _ECHO_MARGIN * eratio[o] * strength[p]
        )
        room = np.minimum(since, until) / T[w]
        long = (since + until > _LONG * T[w]) & (room >= _ROOM) & np.isfinite(since + until)
        ok = (long & (~is_echo | (room > 0.8))) | (
            (share[w] >= _EXTRA_SHARE) & ~is_echo & (room >= _ROOM2)
        )
        w, k = w[ok], k[ok]
        if not w.size:
            break
        best = window_argmax(
            strength[w], k.searchsorted(k), k.searchsorted(k, "right")
        ) == np.arange(w.size)
        chosen[w[best]] = True
        w = w[~best]
    index, run = index[chosen], run[chosen]
    period = _periods(
        index, run, rate, neighbourhoods(index, _RHYTHM_REACH_S * rate, _RHYTHM_REACH_S * rate)
    )
    l, m, r = steepness[index - 1], steepness[index], steepness[index + 1]
    return Upstrokes(index, index + 0.5 + 0.5 * (l - r) / ((l - m) + (r - m)), run, period)


_ROOM2 = 0.4


def _periods(index, run, rate, win):
    intervals = np.full(index.size, np.nan)
    intervals[:-1] = np.where(run[1:] == run[:-1], np.diff(index), np.nan)
    intervals[intervals > LONGEST_BEAT_S * rate] = np.nan
    return window_median(intervals, *win)


@lru_cache(maxsize=16)
def _steepness_taps(rate: float) -> FloatArray:
    reach = int(_DRIFT_REACH_S * rate)
    lags = np.arange(-reach, reach + 1) / rate
    rise = np.exp(-0.5 * (lags / _RISE_WIDTH_S) ** 2)
    drift = np.cos(0.5 * np.pi * lags / _DRIFT_REACH_S) ** 2
    taps: FloatArray = rise / rise.sum() - _DW * drift / drift.sum()
    return taps


_DW = 1.0
