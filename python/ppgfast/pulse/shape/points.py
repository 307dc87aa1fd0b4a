"""The characteristic points of each pulse, from the contour and its derivatives."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.pulse.beats.columns import good_rows, require_within, table_times
from ppgfast.pulse.beats.table import OUT_OF_RANGE, touching, with_polarity
from ppgfast.pulse.shape.arguments import as_pulses, pulse_sign
from ppgfast.pulse.shape.contour import Contour, stretches
from ppgfast.pulse.shape.curve import Curve, either, only

POINTS = (
    *("onset_s", "upslope_s", "peak_s", "notch_s", "inflection_s", "diastolic_s", "end_s"),
    *("a_s", "b_s", "c_s", "d_s", "e_s"),
)

# No upstroke takes longer than this from its foot to its steepest point.
_UPSTROKE_S = 0.3
# A point is looked for this far beyond the one that the beat detector saw.
_ROUGHNESS_S = 0.12
# How far smoothing may have moved a point of the upstroke.
_SLACK_S = 0.02
# A pause in the rise counts as the foot if the slope there is below this share of the steepest.
_FOOT_SLOPE = 0.1

# Ejection ends, and the e wave lies, this long after the onset of a beat of 1 s. Systole follows
# the cycle less than in proportion.
_EJECTION_S = (0.27, 0.58)
_EJECTION_EXPONENT = 2 / 3
_LATEST_E = 0.72  # of the duration
_DICROTIC_RISE_S = 0.22  # the longest time from the e wave to the inflection, in that beat
# The fall must ease at the notch and then steepen again by this share of the steepest upslope.
_LEAST_EASING = 0.003
# Without a minimum, the notch is where the curvature has dropped to this share of the e wave.
_NOTCH_CURVATURE = 0.7
# In stiff arteries the fall only eases at the notch. The bend is then sharp, as that of a smooth
# tail is not: the curvature halves within this time, in a beat of 1 s.
_SHARP_BEND_S = 0.045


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
        peak), `end_s`, and `a_s` to `e_s`, the waves of the second derivative. `good` and
        `polarity` are the beat's own. A point that is not there is NaN, as are all those of a beat
        with a gap. A clipped beat keeps only its feet and its upslope.

    Examples
    --------
    >>> import ppgfast as pf
    >>> x = pf.simulate(20, 125).recording.ppg
    >>> points = pf.pulse_points(x, 125)
    >>> print(f"{(points.notch_s - points.onset_s).median():.1f} s of systole")
    0.3 s of systole
    """
    signal, fs, beats = as_pulses(x, fs, beats, polarity)
    times = table_times(beats, "beats", ("onset_s", "peak_s", "end_s"))
    require_within(times, "beats", signal.size / fs)
    sign = pulse_sign(signal, fs, beats, polarity)
    columns = {**point_columns(signal, fs, sign, **times), "good": good_rows(beats).copy()}
    if "reason" in beats:
        drop_shape(columns, beats["reason"].isin(OUT_OF_RANGE).to_numpy())
    return with_polarity(columns, beats.index, sign < 0, polarity)


def point_columns(
    signal: FloatArray,
    fs: float,
    sign: FloatArray,
    onset_s: FloatArray,
    peak_s: FloatArray,
    end_s: FloatArray,
) -> dict[str, FloatArray]:
    """The times of `pulse_points`, from checked arguments."""
    points = np.full((len(POINTS), onset_s.size), np.nan)
    for stretch in stretches(signal, fs, sign, onset_s, end_s):
        found = _mark(stretch.contour, *(t[stretch.rows] for t in (onset_s, peak_s, end_s)))
        points[:, stretch.rows[stretch.own]] = found[:, stretch.own]
    return dict(zip(POINTS, points, strict=True))


def drop_shape(points: dict[str, Any], out_of_range: BoolArray) -> None:
    """Leave only the feet and the upslope to beats that passed the converter's range."""
    for name in set(POINTS) - {"onset_s", "upslope_s", "end_s"}:
        points[name][out_of_range] = np.nan


def _mark(
    contour: Contour, onset_s: FloatArray, peak_s: FloatArray, end_s: FloatArray
) -> FloatArray:
    """The times of all points, shaped (points, beats), from the detector's rough ones."""
    wave = _Wave(contour)
    rough_onset, rough_peak, rough_end = map(contour.position, (onset_s, peak_s, end_s))
    upslope = wave.slope.highest(rough_onset, rough_peak)
    onset = wave.foot(upslope, rough_onset)

    end = np.append(onset[1:], np.nan)
    last = np.append(~touching(onset_s, end_s), True)
    end[last] = wave.unlisted_foot(rough_onset[last], rough_end[last])
    peak = wave.height.highest(upslope, np.minimum(rough_peak + _ROUGHNESS_S * wave.second, end))

    a, b, c, d, e = wave.curvature_waves(onset, upslope, peak, end)
    notch, inflection, diastolic = wave.dicrotic_wave(onset, upslope, peak, e, end)
    # Smoothing widens the pulse, which makes its steepest point early. An upstroke is steep
    # enough to bear half of the next octave's noise, and that halves the bias.
    sharp = Curve(contour.height + contour.wide()).derivative()
    slack = _SLACK_S * wave.second
    upslope = sharp.highest(upslope - slack, upslope + slack)

    dicrotic = _in_order(peak, notch, inflection, diastolic)[1:]
    points = np.array([onset, upslope, peak, *dicrotic, end, *_in_order(a, b, c, d, e)])
    points[3:] = only(points[3:], points[3:] <= end)
    rises = (onset < upslope) & (upslope < peak) & (peak < end) & (wave.slope.at(upslope) > 0)
    return only(contour.time_s(points), rises & contour.whole(onset_s, end_s))


def _in_order(*points: FloatArray) -> FloatArray:
    """The points without any that comes before its predecessors, as noise can make one do."""
    positions = np.array(points)
    return only(positions, positions >= np.fmax.accumulate(positions))


class _Wave:
    """A contour with its derivatives. Its methods take and give a position for each beat."""

    def __init__(self, contour: Contour) -> None:
        self.second = contour.rate_hz
        self.height = Curve(contour.height)
        self.slope = self.height.derivative()
        self.curvature = self.slope.derivative()

    def foot(self, upslope: FloatArray, rough: FloatArray) -> FloatArray:
        """Walk down the upstroke to its minimum, or to a level stretch if that comes first."""
        earliest = np.maximum(
            rough - _ROUGHNESS_S * self.second, upslope - _UPSTROKE_S * self.second
        )
        low = self.slope.falls_to(_FOOT_SLOPE * self.slope.at(upslope), upslope, earliest)
        minimum, level = (
            curve.falls_to(0, low, earliest) for curve in (self.slope, self.curvature)
        )
        return either(np.fmax(minimum, level), rough)

    def unlisted_foot(self, rough_onset: FloatArray, rough_end: FloatArray) -> FloatArray:
        """The end of a beat whose successor is not in the table."""
        reach = np.minimum(_UPSTROKE_S * self.second, rough_end - rough_onset)
        upslope = self.slope.highest(rough_end, rough_end + reach)
        return self.foot(only(upslope, self.slope.at(upslope) > 0), rough_end)

    def curvature_waves(
        self, onset: FloatArray, upslope: FloatArray, peak: FloatArray, end: FloatArray
    ) -> tuple[FloatArray, ...]:
        """The waves a to e."""
        curvature = self.curvature
        sinking = -curvature.derivative()
        pace = self._pace(onset, end)
        soonest, latest = (onset + pace * delay_s for delay_s in _EJECTION_S)
        latest = np.minimum(latest, onset + _LATEST_E * (end - onset))
        # An early summit is usually c, so it stands for e only if no later one bends upwards.
        e = curvature.highest_summit(np.maximum(soonest, peak), latest)
        e = either(only(e, curvature.at(e) > 0), curvature.highest_summit(peak, latest))

        a = curvature.highest(onset - _SLACK_S * self.second, upslope)
        b = sinking.falls_to(0, upslope, either(e, end))
        c = curvature.highest_summit(b, e - 1)
        d = (-curvature).highest(c, e)
        merged = sinking.highest_summit(b, e)
        return a, b, either(c, merged), either(d, merged), e

    def dicrotic_wave(
        self,
        onset: FloatArray,
        upslope: FloatArray,
        peak: FloatArray,
        e: FloatArray,
        end: FloatArray,
    ) -> tuple[FloatArray, ...]:
        """The notch, the inflection and the diastolic peak."""
        slope, curvature = self.slope, self.curvature
        sharpest = curvature.at(e)
        pace = self._pace(onset, end)
        latest = np.minimum(e + _DICROTIC_RISE_S * pace, end)
        inflection = curvature.falls_to(0, only(e, sharpest > 0), latest)
        gentlest = slope.at(inflection)
        easing = gentlest - slope.at((-slope).highest(inflection, end))
        inflection = only(inflection, easing > _LEAST_EASING * slope.at(upslope))

        diastolic = slope.falls_to(0, only(inflection, gentlest > 0), end)
        minimum = slope.falls_to(0, only(inflection, diastolic < end), peak)
        halved = curvature.falls_to(sharpest / 2, only(e, sharpest > 0), e + _SHARP_BEND_S * pace)
        bend = curvature.falls_to(_NOTCH_CURVATURE * sharpest, e, either(inflection, halved))
        return either(minimum, bend), inflection, diastolic

    def _pace(self, onset: FloatArray, end: FloatArray) -> FloatArray:
        """Samples per second, scaled by the length of each beat's systole.

        The limits above hold for a beat of 1 s. Times this factor, they are samples in this beat.
        """
        pace: FloatArray = (np.maximum(end - onset, 0) / self.second) ** _EJECTION_EXPONENT
        return pace * self.second
