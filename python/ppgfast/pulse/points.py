"""The characteristic points of each pulse, from the contour and its derivatives."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._engine.arrays import FloatArray
from ppgfast.pulse.contour import (
    Contour,
    as_pulses,
    good_rows,
    pulse_sign,
    stretches,
    table_times,
)
from ppgfast.pulse.curve import Curve, either, only

POINTS = (
    *("onset_s", "upslope_s", "peak_s", "notch_s", "inflection_s", "diastolic_s", "end_s"),
    *("a_s", "b_s", "c_s", "d_s", "e_s"),
)

# No upstroke takes longer than this from its foot to its steepest point.
_UPSTROKE_S = 0.3
# The peak is looked for this long after the one that the beat detector saw.
_PEAK_SLACK_S = 0.12
# How far smoothing may have moved a point of the upstroke.
_SLACK_S = 0.02
# A pause in the rise counts as the foot if the slope there is below this share of the steepest.
_FOOT_SLOPE = 0.1

# Ejection ends, and the e wave lies, this long after the onset of a beat of 1 s. Systole follows
# the cycle less than in proportion.
_EJECTION_S = (0.27, 0.58)
_EJECTION_EXPONENT = 2 / 3
_LATEST_E = 0.72  # of the duration
# The fall must ease at the notch and then steepen again by this share of the steepest upslope.
_LEAST_EASING = 0.005
# Without a minimum, the notch is where the curvature has dropped to this share of the e wave.
_NOTCH_CURVATURE = 0.7


def pulse_points(
    x: ArrayLike, fs: float, beats: pd.DataFrame | None = None, *, polarity: str = "auto"
) -> pd.DataFrame:
    """Mark the characteristic points of each pulse, timed between samples.

    Parameters
    ----------
    x : array_like, shape (n,)
        The signal, raw or denoised. NaN marks a gap.
    fs : float
        The sampling rate in hertz.
    beats : DataFrame, optional
        The table of `find_beats`, or some of its rows. By default the beats are found here.
    polarity : {"auto", "up", "down"}
        Which way the pulse points. "auto" follows `beats`, or detects it.

    Returns
    -------
    DataFrame
        A row for each row of `beats`, in seconds from the first sample: `onset_s`, `upslope_s`
        (the steepest point), `peak_s`, `notch_s`, `inflection_s`, `diastolic_s` (the second
        peak), `end_s`, and `a_s` to `e_s`, the waves of the second derivative. `good` is the
        beat's own. A point that is not there is NaN, as are all those of a beat with a gap.

    Examples
    --------
    >>> import ppgfast as pf
    >>> x = pf.simulate(20, 125).recording.ppg
    >>> points = pf.pulse_points(x, 125)
    >>> print(f"{(points.notch_s - points.onset_s).median():.1f} s of systole")
    0.3 s of systole
    """
    signal, fs, beats = as_pulses(x, fs, beats, polarity)
    times = table_times(beats, "beats", ("onset_s", "peak_s", "end_s"), signal.size / fs)
    sign = pulse_sign(signal, fs, beats, polarity)

    points = np.full((len(POINTS), len(beats)), np.nan)
    for stretch in stretches(signal, fs, sign, times["onset_s"], times["end_s"]):
        found = _mark(stretch.contour, *(time_s[stretch.rows] for time_s in times.values()))
        points[:, stretch.rows[stretch.own]] = found[:, stretch.own]
    table = pd.DataFrame(points.T, index=beats.index, columns=list(POINTS), copy=False)
    table["good"] = good_rows(beats)
    table.attrs["polarity"] = "up" if sign > 0 else "down"
    return table


def _mark(
    contour: Contour, onset_s: FloatArray, peak_s: FloatArray, end_s: FloatArray
) -> FloatArray:
    """The times of all points, shaped (points, beats), from the detector's rough ones."""
    second = contour.rate_hz
    slack = _SLACK_S * second
    height = Curve(contour.height)
    slope = height.derivative()
    curvature = slope.derivative()
    jerk = curvature.derivative()
    descent, concavity = -slope, -curvature
    rough_onset, rough_peak, rough_end = map(contour.position, (onset_s, peak_s, end_s))

    def foot(upslope: FloatArray, earliest: FloatArray) -> FloatArray:
        """Walk down the upstroke to its minimum, or to a level stretch if that comes first."""
        earliest = np.maximum(earliest, upslope - _UPSTROKE_S * second)
        low = slope.falls_to(_FOOT_SLOPE * slope.at(upslope), upslope, earliest)
        return np.fmax(slope.falls_to(0, low, earliest), curvature.falls_to(0, low, earliest))

    upslope = slope.highest(rough_onset, rough_peak)
    onset = either(foot(upslope, rough_onset - _PEAK_SLACK_S * second), rough_onset)
    reach = np.minimum(_UPSTROKE_S * second, rough_end - rough_onset)
    next_upslope = slope.highest(rough_end, rough_end + reach)
    end = foot(only(next_upslope, slope.at(next_upslope) > 0), rough_end - _PEAK_SLACK_S * second)
    end = either(end, rough_end)
    follows = np.abs(onset_s[1:] - end_s[:-1]) < 1e-6
    end[:-1][follows] = onset[1:][follows]
    peak = height.highest(upslope, np.minimum(rough_peak + _PEAK_SLACK_S * second, end))

    duration = np.maximum(end - onset, 0)
    pace = second * (duration / second) ** _EJECTION_EXPONENT
    soonest, latest = (onset + pace * delay_s for delay_s in _EJECTION_S)
    latest = np.minimum(latest, onset + _LATEST_E * duration)
    e = curvature.highest_summit(np.maximum(soonest, peak), latest)
    a = curvature.highest(onset - slack, upslope)
    b = (-jerk).falls_to(0, upslope, either(e, end))
    c = curvature.highest_summit(b, e - 1)
    d = concavity.highest(c, e)
    merged = (-jerk).highest_summit(b, e)
    c, d = either(c, merged), either(d, merged)

    inflection = curvature.falls_to(0, e, end)
    steepest_after = descent.highest(inflection, end)
    easing = slope.at(inflection) - slope.at(steepest_after)
    eased = (easing > _LEAST_EASING * slope.at(upslope)) & (curvature.at(e) > 0)
    inflection = only(inflection, eased)
    diastolic = slope.falls_to(0, only(inflection, slope.at(inflection) > 0), end)
    minimum = slope.falls_to(0, only(inflection, diastolic < end), peak)
    bend = curvature.falls_to(_NOTCH_CURVATURE * curvature.at(e), e, inflection)
    notch = either(minimum, bend)

    # Smoothing widens the pulse, which makes its steepest point early.
    upslope = Curve(contour.sharp).derivative().highest(upslope - slack, upslope + slack)

    points = contour.time_s(
        np.array([onset, upslope, peak, notch, inflection, diastolic, end, a, b, c, d, e])
    )
    pulse = (onset < upslope) & (upslope < peak) & (peak < end) & (slope.at(upslope) > 0)
    return only(points, pulse & contour.whole(onset_s, end_s))
