"""Amplitudes, times, slopes, areas and ratios of each pulse."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_series
from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.pulse.beats.columns import good_rows, require_within, table_times
from ppgfast.pulse.beats.repair import without_wild_samples
from ppgfast.pulse.sampling import as_pulse_rate
from ppgfast.pulse.shape.arguments import pulse_sign
from ppgfast.pulse.shape.contour import Contour, in_time_order, stretches
from ppgfast.pulse.shape.curve import Curve, either, only, polyline
from ppgfast.pulse.shape.points import POINTS, pulse_points
from ppgfast.pulse.shape.ranges import RANGES, placed
from ppgfast.pulse.shape.subject import Subject, as_subject

# A table marked by hand, or by another tool, may lack the further points.
_MAIN_POINTS = ("onset_s", "upslope_s", "peak_s", "notch_s", "diastolic_s", "end_s")
_FURTHER_POINTS = tuple(name for name in POINTS if name not in _MAIN_POINTS)
_WIDTH_LEVELS_PCT = (25, 50, 75)
_HEIGHTS = ("amplitude", "notch_amplitude", "inflection_amplitude", "diastolic_amplitude", "level")
_WIDTHS = tuple(f"width_{level}_s" for level in _WIDTH_LEVELS_PCT)
_SLOPES = ("max_slope", "rise_slope", "fall_slope")
_AREAS = ("area", "systolic_area", "diastolic_area")
_WAVE_RATIOS = ("b_a", "c_a", "d_a", "e_a")
_MEASURED = (*_HEIGHTS, *_WIDTHS, *_SLOPES, *_AREAS, *_WAVE_RATIOS)

_RUNNING_BEATS = 10
_RUNNING_S = 20.0  # ten of the slowest beats; anything older lies beyond a gap


def pulse_indices(
    x: ArrayLike,
    fs: float,
    points: pd.DataFrame | None = None,
    *,
    age_years: float | None = None,
    height_m: float | None = None,
    polarity: str = "auto",
) -> pd.DataFrame:
    """Measure the shape of each pulse.

    Parameters
    ----------
    x : array_like, shape (n,)
        The signal, raw or denoised. NaN marks a gap.
    fs : float
        The sampling rate in hertz.
    points : DataFrame, optional
        The table of `pulse_points`, or some of its rows. It may lack `inflection_s` and `a_s` to
        `e_s`. By default the points are found here.
    age_years : float, optional
        The subject's age, against which `duration_range` places each pulse.
    height_m : float, optional
        The subject's height, which the stiffness index needs.
    polarity : {"auto", "up", "down"}
        Which way the pulse points. "auto" follows `points`, or detects it.

    Returns
    -------
    DataFrame
        A row for each row of `points`: `onset_s`, `good`, then amplitudes, times, slopes, areas,
        ratios, and the place of four indices in their reference ranges. Amplitudes are in the
        units of `x`, above the line from the onset to the end. An index whose point is not
        there is NaN. docs/guide/pulse-shape.md defines every column.

    Examples
    --------
    >>> import ppgfast as pf
    >>> x = pf.simulate(20, 125).recording.ppg
    >>> indices = pf.pulse_indices(x, 125, age_years=45, height_m=1.75)
    >>> print(f"{indices.stiffness_index_m_s.median():.0f} m/s,", indices.systole_range[3])
    7 m/s, within
    """
    signal, fs = as_series(x, allow_empty=True), as_pulse_rate(fs)
    subject = as_subject(age_years, height_m)
    if points is None:
        points = pulse_points(signal, fs, polarity=polarity)
    times = table_times(points, "points", _MAIN_POINTS, _FURTHER_POINTS)
    require_within(times, "points", signal.size / fs)
    sign, good = pulse_sign(signal, fs, points, polarity), good_rows(points, "points")
    heading = {"onset_s": times["onset_s"].copy(), "good": good.copy()}
    columns = index_columns(without_wild_samples(signal, fs), fs, sign, times, good, subject)
    return pd.DataFrame(heading | columns, index=points.index, copy=False)


def index_columns(
    signal: FloatArray,
    fs: float,
    sign: FloatArray,
    times: dict[str, FloatArray],
    good: BoolArray,
    subject: Subject,
) -> dict[str, Any]:
    """The measures of `pulse_indices`, from checked arguments."""
    values = np.full((len(_MEASURED), good.size), np.nan)
    for stretch in stretches(signal, fs, sign, times["onset_s"], times["end_s"]):
        rows = stretch.rows[stretch.own]
        found = _measure(stretch.contour, {name: times[name][rows] for name in POINTS})
        values[:, rows] = [found[name] for name in _MEASURED]
    measured = dict(zip(_MEASURED, values, strict=True))
    measured["level"] *= sign

    spans = _spans(times)
    columns = {
        **{name: measured[name] for name in _HEIGHTS},
        **_running_means(measured, times["onset_s"], good),
        **spans,
        **{name: measured[name] for name in (*_WIDTHS, *_SLOPES, *_AREAS)},
        **_ratios(measured, spans, subject.stature_m),
    }
    places = {
        "filling_time_range": placed(columns["filling_time_s"], RANGES["filling_time_s"]),
        "systole_range": placed(columns["systole_s"], RANGES["systole_s"]),
        "rising_wave_range": placed(columns["rising_wave_pct"], RANGES["rising_wave_pct"]),
        "duration_range": placed(columns["duration_s"], subject.durations_s),
    }
    return {**columns, **places}


def _measure(contour: Contour, times: dict[str, FloatArray]) -> dict[str, FloatArray]:
    """Whatever needs the signal, and not only the times of its points."""
    second = contour.rate_hz
    at = {name.removesuffix("_s"): contour.position(time_s) for name, time_s in times.items()}
    onset, peak, end = at["onset"], at["peak"], at["end"]
    height = Curve(contour.height)
    slope = height.derivative()
    floor = height.at(onset)
    tilt = (height.at(end) - floor) / (end - onset)

    def above(position: FloatArray) -> FloatArray:
        return height.at(position) - floor - tilt * (position - onset)

    # Summed about the first floor, so that a large offset costs the integral no digits.
    sums = contour.height - floor[0]
    integral = Curve(np.cumsum(sums, out=sums), 0.5)
    start = integral.at(onset)

    def area_to(position: FloatArray) -> FloatArray:
        span = position - onset
        area: FloatArray = (
            integral.at(position) - start - span * (floor - floor[0] + tilt * span / 2)
        ) / second
        return area

    amplitude, area, systolic_area = above(peak), area_to(end), area_to(at["notch"])
    measured = {
        "amplitude": amplitude,
        **{f"{name}_amplitude": above(at[name]) for name in ("notch", "inflection", "diastolic")},
        "level": floor + tilt * (end - onset) / 2 + area * second / (end - onset),
        "max_slope": (slope.at(at["upslope"]) - tilt) * second,
        "rise_slope": _ratio(amplitude * second, peak - onset),
        "fall_slope": _ratio(-amplitude * second, end - peak),
        "area": area,
        "systolic_area": systolic_area,
        "diastolic_area": area - systolic_area,
    }

    feet = np.column_stack([onset, end]).ravel()
    baseline = polyline(feet, height.at(feet), height.values.size)
    pulse = Curve(np.subtract(height.values, baseline, out=baseline))
    for name, level_pct in zip(_WIDTHS, _WIDTH_LEVELS_PCT, strict=True):
        level = amplitude * level_pct / 100
        rise, fall = (pulse.falls_to(level, peak, foot) for foot in (onset, end))
        measured[name] = (fall - rise) / second

    curvature = slope.derivative()
    a_wave = curvature.at(at["a"])
    measured |= {name: _ratio(curvature.at(at[name[0]]), a_wave) for name in _WAVE_RATIOS}
    whole = contour.whole(times["onset_s"], times["end_s"]) & ~np.isnan(peak)
    return {name: only(values, whole) for name, values in measured.items()}


def _spans(times: dict[str, FloatArray]) -> dict[str, FloatArray]:
    onset, peak, notch, end = (times[f"{name}_s"] for name in ("onset", "peak", "notch", "end"))
    return {
        "duration_s": end - onset,
        "filling_time_s": times["upslope_s"] - onset,
        "rise_time_s": peak - onset,
        "systole_s": notch - onset,
        "diastole_s": end - notch,
        "inflow_outflow_s": notch - peak,
        "inflection_delay_s": times["inflection_s"] - peak,
        "reflection_delay_s": either(times["diastolic_s"], times["inflection_s"]) - peak,
    }


def _ratios(
    measured: dict[str, FloatArray], spans: dict[str, FloatArray], height_m: float
) -> dict[str, FloatArray]:
    amplitude = measured["amplitude"]
    reflected = either(measured["diastolic_amplitude"], measured["inflection_amplitude"])
    b_a, c_a, d_a, e_a = (measured[name] for name in _WAVE_RATIOS)
    return {
        "rising_wave_pct": 100 * _ratio(spans["filling_time_s"], spans["systole_s"]),
        "rise_time_pct": 100 * _ratio(spans["rise_time_s"], spans["duration_s"]),
        "notch_ratio": _ratio(measured["notch_amplitude"], amplitude),
        "diastolic_ratio": _ratio(measured["diastolic_amplitude"], amplitude),
        "area_ratio": _ratio(measured["diastolic_area"], measured["systolic_area"]),
        "reflection_index_pct": 100 * _ratio(reflected, amplitude),
        "stiffness_index_m_s": _ratio(height_m, spans["reflection_delay_s"]),
        **{name: measured[name] for name in _WAVE_RATIOS},
        "ageing_index": b_a - c_a - d_a - e_a,
    }


def _running_means(
    measured: dict[str, FloatArray], onset_s: FloatArray, good: BoolArray
) -> dict[str, FloatArray]:
    """At each good beat, the means over it and the nine good beats before it."""
    rows = in_time_order(good & np.isfinite(measured["amplitude"]), onset_s)
    earlier = _RUNNING_BEATS - 1
    recent = onset_s[rows[earlier:]] - onset_s[rows[:-earlier]] <= _RUNNING_S
    means = {}
    for name in ("level", "amplitude"):
        means[f"{name}_10"] = mean = np.full(onset_s.size, np.nan)
        if recent.size:
            sums = np.convolve(measured[name][rows], np.ones(_RUNNING_BEATS), "valid")
            mean[rows[earlier:]] = only(sums / _RUNNING_BEATS, recent)
    return means


def _ratio(part: FloatArray | float, whole: FloatArray) -> FloatArray:
    """`part / whole`, which has no meaning unless `whole` is positive."""
    return part / only(whole, whole > 0)
