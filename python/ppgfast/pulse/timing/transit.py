"""The time from each R peak of the ECG to the arrival of its pulse."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_rate, as_series
from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.blocks import reader_of
from ppgfast._base.errors import ArgumentError
from ppgfast.pulse.beats.columns import good_rows, table_times
from ppgfast.pulse.beats.intervals import as_times
from ppgfast.pulse.timing.r_peaks import find_r_peaks

DELAY_NOTE = (
    "Transit times include the heart's pre-ejection period, and any delay that the monitor puts "
    "between its ECG and its PPG."
)

_LANDMARKS = ("onset", "upslope", "peak")

# The usual delay is found anew in windows of this length, since monitors' delays drift.
_WINDOW_S = 300.0
# With a monitor's own delay, a pulse can arrive after the next R peak, or the next few.
_LONGEST_DELAY_S = 1.5
_CANDIDATES = 6
# The right pairing gives delays that crowd within this much either way. In a steady rhythm so does
# the pairing with the beat before, so the shortest delay with this share of the best crowd wins.
_CROWD_S = 0.04
_CROWD_SHARE = 0.7
# A delay further than this from the usual one belongs to another beat.
_TOLERANCE_S = 0.2
# Pulses follow an ECG if this share of them comes within `_CROWD_S` of the usual delay. With
# another person's ECG, or one that is out of step, about a tenth do.
_FOLLOWING_SHARE = 0.45


def transit_time(
    points: pd.DataFrame,
    *,
    ecg: ArrayLike | None = None,
    fs: float | None = None,
    r_peaks_s: ArrayLike | None = None,
) -> pd.DataFrame:
    """The time from the ECG's R peak to each pulse's onset, steepest upslope and peak.

    It includes the heart's pre-ejection period, and any delay that the monitor puts between its ECG
    and its PPG. That delay can be hundreds of milliseconds, so compare within one device only.

    Parameters
    ----------
    points
        The table of `pulse_points`. That of `find_beats` serves too, but has no upslope.
    ecg
        An ECG, shape (n,), either way up, that starts at the same moment as the PPG.
    fs
        The sampling rate of `ecg` in hertz, which need not be that of the PPG.
    r_peaks_s
        The times of the R peaks in seconds, in place of `ecg` and `fs`.

    Returns
    -------
    pandas.DataFrame
        A row for each of `points`: `time_s` (the pulse's peak), `r_peak_s`, `transit_onset_s`,
        `transit_upslope_s` and `transit_peak_s`. A pulse without an R peak of its own has NaN.
        So have all the pulses of any five minutes in which they do not follow the ECG.

    Examples
    --------
    >>> import pandas as pd
    >>> import ppgfast as pf
    >>> points = pd.DataFrame({"onset_s": [0.7, 1.5, 2.4], "peak_s": [0.85, 1.65, 2.55]})
    >>> pf.transit_time(points, r_peaks_s=[0.5, 2.19]).transit_onset_s.round(3).tolist()
    [0.2, nan, 0.21]
    """
    marks = _landmarks(points)
    r_peaks = _r_peaks(ecg, fs, r_peaks_s)
    onset, upslope, peak = marks.values()
    # The upslope is the sharpest of the three in time.
    sharpest = peak if np.isnan(upslope).all() else upslope
    paired = np.full(len(points), np.nan)
    rows, good = np.flatnonzero(np.isfinite(sharpest - onset)), good_rows(points, "points")
    if rows.size and r_peaks.size:
        for window in np.split(rows, np.flatnonzero(np.diff(onset[rows] // _WINDOW_S)) + 1):
            rise = np.median(sharpest[window] - onset[window])
            paired[window] = _own_r_peaks(sharpest[window] - rise, good[window], r_peaks)
    delays = {f"transit_{name}_s": times - paired for name, times in marks.items()}
    table = pd.DataFrame({"time_s": peak, "r_peak_s": paired, **delays}, index=points.index)
    table.attrs["note"] = DELAY_NOTE
    return table


def _landmarks(points: pd.DataFrame) -> dict[str, FloatArray]:
    times = table_times(points, "points", ("onset_s", "peak_s"), ("upslope_s",))
    return {name: times[f"{name}_s"] for name in _LANDMARKS}


def _r_peaks(ecg: ArrayLike | None, fs: float | None, r_peaks_s: ArrayLike | None) -> FloatArray:
    if ecg is not None and r_peaks_s is None:
        signal = as_series(ecg, name="ecg")
        return find_r_peaks(reader_of(signal), signal.size, as_rate(fs))
    if ecg is None and r_peaks_s is not None:
        times = as_times(r_peaks_s, "r_peaks_s")
        return times[~np.isnan(times)]
    given = "Neither ecg nor r_peaks_s is" if ecg is None else "Both ecg and r_peaks_s are"
    raise ArgumentError(f"{given} given. Pass either ecg with its fs, or r_peaks_s.")


def _own_r_peaks(arrivals: FloatArray, good: BoolArray, r_peaks: FloatArray) -> FloatArray:
    """The R peak that caused each pulse, or NaN."""
    index = np.searchsorted(r_peaks, arrivals)[:, None] - np.arange(_CANDIDATES + 1)
    exists = (index >= 0) & (index < r_peaks.size)
    candidates = np.where(exists, r_peaks.take(index, mode="clip"), -np.inf)
    delays = arrivals[:, None] - candidates
    plausible = np.sort(delays[(delays > 0) & (delays < _LONGEST_DELAY_S)])
    if plausible.size == 0:
        return np.full(arrivals.size, np.nan)

    misses = np.abs(delays - _usual_delay(plausible))
    miss = misses.min(axis=1)
    judged = good if good.any() else ~good
    judged = judged & (delays < _LONGEST_DELAY_S).any(axis=1)  # the ECG may have gaps of its own
    if np.count_nonzero(miss[judged] < _CROWD_S) < _FOLLOWING_SHARE * np.count_nonzero(judged):
        return np.full(arrivals.size, np.nan)
    own = np.where(miss < _TOLERANCE_S, candidates[np.arange(miss.size), misses.argmin(1)], np.nan)
    # Of two pulses that claim one R peak, the one nearer the usual delay keeps it.
    shared = np.flatnonzero(own[1:] == own[:-1])
    own[shared + (miss[shared] <= miss[shared + 1])] = np.nan
    return own


def _usual_delay(delays: FloatArray) -> float:
    """The middle of the first large crowd among the sorted `delays`."""
    crowd = np.searchsorted(delays, delays + _CROWD_S) - np.searchsorted(delays, delays - _CROWD_S)
    first = delays[np.argmax(crowd >= _CROWD_SHARE * crowd.max())]
    return float(np.median(delays[np.abs(delays - first) <= 2 * _CROWD_S]))
