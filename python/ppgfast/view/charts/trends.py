"""Measures over time: rate and quality, oximetry, transit time and template classes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.pulse.templates.sequence import UNKNOWN
from ppgfast.pulse.tracking import CONFIDENT
from ppgfast.view import theme
from ppgfast.view.charts.chart import COLOUR_BAR_MARGIN, Chart, Properties, axis
from ppgfast.view.charts.timeline import Timeline

# Longer series are drawn as the median and spread in this many equal stretches of time.
_STRETCHES = 720
_SPREAD = (0.05, 0.95)
# So many evenly spread values fix a stretch's percentiles well within a pixel or two.
_MOST_PER_STRETCH = 256
_FEW_POINTS = 40
_PANEL_PIXELS = 95
# About that of a slow walk. On a shorter axis, a still sensor's noise would look like movement.
_LEAST_MOVEMENT_G = 0.1
_CLASS_STRETCHES = 160
_BEATS_PER_CLASS_STRETCH = 4
_CLASS_PATTERNS = ("", "/", ".", "x")

_TRANSITS = {
    "transit_peak_s": ("To the peak", theme.VERMILION),
    "transit_upslope_s": ("To the upslope", theme.SKY),
    "transit_onset_s": ("To the onset", theme.GREEN),
}


class Trend(NamedTuple):
    """A measure that gets a panel under the rate, whose axis covers at least `least_span`."""

    name: str
    title: str
    colour: str
    time_s: FloatArray
    values: FloatArray
    least_span: float


def rate_chart(windows: pd.DataFrame, timeline: Timeline, trends: Sequence[Trend] = ()) -> Chart:
    """The pulse rate, over any movement, the `trends`, and the usable share or the confidence."""
    time_s, rate = windows["time_s"].to_numpy(), windows["rate_bpm"].to_numpy()
    if "usable_pct" in windows:
        title, quality = "Usable (%)", windows["usable_pct"].to_numpy()
    else:
        title, quality = "Confidence (%)", 100 * windows["confidence"].to_numpy()
    trends = [trend for trend in trends if np.isfinite(trend.values).any()]
    axes = [_roomy("Rate (beats/min)", rate, 10)]
    if has_movement := "movement" in windows and windows["movement"].notna().any():
        scale = {"rangemode": "tozero", "autorangeoptions": {"include": _LEAST_MOVEMENT_G}}
        axes.append(axis("Movement (g)", nticks=3, fixedrange=True, **scale))
    first_trend = len(axes) + 1
    axes += [_roomy(t.title, t.values, t.least_span) | {"nticks": 4} for t in trends]
    axes.append(axis(title, range=[0, 104], tickvals=[0, 100], fixedrange=True))
    weights = [3, *[1.3] * (len(axes) - 2), 1]
    chart = _over_time(timeline, axes, weights, 340 + _PANEL_PIXELS * (len(axes) - 2))

    _draw_rate(chart, time_s, rate, windows["confidence"].to_numpy() >= CONFIDENT, timeline)
    if has_movement:
        _area(chart, time_s, windows["movement"].to_numpy(), timeline, theme.ORANGE, 2, ".2f} g")
    for panel, trend in enumerate(trends, first_trend):
        _trend(chart, trend.time_s, trend.values, timeline, trend.name, trend.colour, panel)
        chart.data[-1]["showlegend"] = False  # the axis names it
    _area(chart, time_s, quality, timeline, theme.GREEN, len(axes), ".0f} %")
    return chart


def _draw_rate(
    chart: Chart, time_s: FloatArray, rate: FloatArray, confident: BoolArray, timeline: Timeline
) -> None:
    """Confident rates as a line, and the others as grey dots."""
    sure = np.where(confident, rate, np.nan)
    doubtful = np.where(confident, np.nan, rate)
    _trend(chart, time_s, sure, timeline, "Pulse rate", theme.BLUE)
    if time_s.size > _STRETCHES:  # a stretch is doubtful if more of its rates are than are not
        time_s, bounds = _stretches(time_s, timeline, min(_STRETCHES, time_s.size // 2))
        mostly = _means(np.isfinite(doubtful), bounds) > _means(np.isfinite(sure), bounds)
        doubtful = np.where(mostly, _percentiles(doubtful, bounds, (0.5,))[0], np.nan)
    if (shown := np.isfinite(doubtful)).any():
        marker = {"color": theme.GREY, "size": 3.5, "opacity": 0.7, "line": {"width": 0}}
        style = {"mode": "markers", "marker": marker, "yhoverformat": ".4~g"}
        chart.add("scatter", timeline.at(time_s[shown]), doubtful[shown], name="Doubtful", **style)
    if not np.isfinite(rate).any():
        chart.note("No window has a pulse rate")


def _area(
    chart: Chart,
    time_s: FloatArray,
    values: FloatArray,
    timeline: Timeline,
    colour: str,
    panel: int,
    form: str,
) -> None:
    """Fill under a series, or under its means if it is long. `form` ends its hover's template."""
    if time_s.size > _STRETCHES:
        time_s, bounds = _stretches(time_s, timeline, min(_STRETCHES, time_s.size // 2))
        values = _means(values, bounds)
    style = {"fill": "tozeroy", "fillcolor": theme.tint(colour, 0.25), "width": 1}
    mode, hover = (
        "lines" if time_s.size > 1 else "markers",
        "%{x}<br>%{y:" + form + "<extra></extra>",
    )
    chart.line(timeline.at(time_s), values, colour, panel, mode=mode, hovertemplate=hover, **style)


def _means(values: FloatArray | BoolArray, bounds: IndexArray) -> FloatArray:
    """The mean of the numbers between each two bounds; NaN if none."""
    sums, counts = (
        np.diff(np.append(0, np.nancumsum(each))[bounds]) for each in (values, np.isfinite(values))
    )
    return np.asarray(sums / np.where(counts, counts, np.nan))


def oximetry_chart(windows: pd.DataFrame, timeline: Timeline) -> Chart:
    """The saturation over the perfusion index."""
    time_s, spo2, perfusion = (
        windows[name].to_numpy() for name in ("time_s", "spo2_pct", "perfusion_pct")
    )
    axes = [_roomy("SpO₂ (%)", spo2, 6), axis("Perfusion (%)", rangemode="tozero")]
    chart = _over_time(timeline, axes, [3, 2], 320)
    calibrated = "calibrated" in windows and windows["calibrated"].all()
    name = "SpO₂" if calibrated else "SpO₂, uncalibrated"
    if not _trend(chart, time_s, spo2, timeline, name, theme.BLUE):
        chart.note("No window has a saturation")
    _trend(chart, time_s, perfusion, timeline, "Perfusion index", theme.VERMILION, 2)
    return chart


def transit_chart(beats: pd.DataFrame, timeline: Timeline) -> Chart:
    """The time from the R peak to three points of each good pulse."""
    chart = _over_time(timeline, [axis("Time from the R peak (ms)")], [1], 280)
    time_s = beats["peak_s" if "peak_s" in beats else "time_s"].to_numpy()
    known = np.isfinite(time_s)
    scale = np.where(beats["good"], 1000, np.nan) if "good" in beats else 1000
    drawn = [
        _trend(chart, time_s[known], (scale * beats[name].to_numpy())[known], timeline, *style)
        for name, style in _TRANSITS.items()
    ]
    if not any(drawn):
        chart.note("No pulse was paired with an R peak")
    return chart


def classes_chart(beats: pd.DataFrame, timeline: Timeline) -> Chart:
    """The share of the good beats in each template class, over time."""
    chart = _over_time(timeline, [axis("Share of the beats (%)", range=[0, 100])], [1], 260)
    chart.layout |= {"barmode": "stack", "bargap": 0, "legend": {"traceorder": "normal"}}
    good = beats["good"].to_numpy(bool) if "good" in beats else slice(None)
    codes, labels = pd.factorize(beats["label"][good], sort=True)
    if not codes.size:
        chart.note("No beat was classified")
        return chart
    count = int(np.clip(codes.size // _BEATS_PER_CLASS_STRETCH, 2, _CLASS_STRETCHES))
    time_s, bounds = _stretches(beats["onset_s"].to_numpy()[good], timeline, count)
    totals = np.maximum(np.diff(bounds), 1)
    for code, label in enumerate(labels):
        shares = 100 * np.diff(np.append(0, np.cumsum(codes == code))[bounds]) / totals
        lap, place = divmod(code, len(theme.SERIES))
        marker = {
            "color": theme.GREY if label == UNKNOWN else theme.SERIES[place],
            "pattern": {"shape": _CLASS_PATTERNS[lap % len(_CLASS_PATTERNS)]},
            "line": {"width": 0},
        }
        chart.add("bar", timeline.at(time_s), shares, name=theme.plain(str(label)), marker=marker)
    return chart


def _over_time(
    timeline: Timeline, axes: list[Properties], weights: list[float], height: int
) -> Chart:
    chart = Chart(height).rows(timeline.axis(), axes, weights)
    chart.layout["margin"]["r"] = COLOUR_BAR_MARGIN  # in line with the scalogram
    return chart


def _roomy(title: str, values: FloatArray, least_span: float) -> Properties:
    """An axis on which a steady measure looks steady, and its rounding does not fill the height."""
    known = values[np.isfinite(values)]
    if not known.size or np.ptp(known) >= least_span:
        return axis(title)
    middle = float(known.min() + known.max()) / 2
    return axis(title, range=[middle - 0.55 * least_span, middle + 0.55 * least_span])


def _trend(
    chart: Chart,
    time_s: FloatArray,
    values: FloatArray,
    timeline: Timeline,
    name: str,
    colour: str,
    panel: int = 1,
) -> bool:
    """Draw a series, or its median and spread if it is long. False if it holds no number."""
    if not np.isfinite(values).any():
        return False
    if time_s.size > _STRETCHES:
        count = min(_STRETCHES, time_s.size // 2)
        time_s, bounds = _stretches(time_s, timeline, count)
        low, values, high = _percentiles(values, bounds, (_SPREAD[0], 0.5, _SPREAD[1]))
        chart.band(timeline.at(time_s), low, high, theme.tint(colour, 0.2), panel, legendgroup=name)
    # A line cannot show a value between two gaps.
    known = np.pad(np.isfinite(values), 1)
    dotted = (~known[:-2] & ~known[2:]) | (values.size <= _FEW_POINTS)
    marker = {"color": colour, "size": np.where(dotted, 5, 0), "line": {"width": 0}}
    style = {"mode": "lines+markers", "marker": marker, "yhoverformat": ".4~g"}
    chart.line(timeline.at(time_s), values, colour, panel, name=name, legendgroup=name, **style)
    return True


def _stretches(
    time_s: FloatArray, timeline: Timeline, count: int
) -> tuple[FloatArray, np.typing.NDArray[np.intp]]:
    """The middles of `count` equal stretches, and the rows of `time_s` that bound them."""
    edges_s = np.linspace(timeline.start_s, timeline.end_s, count + 1)
    bounds = np.append(np.searchsorted(time_s, edges_s[:-1]), time_s.size)
    return (edges_s[:-1] + edges_s[1:]) / 2, bounds


def _percentiles(
    values: FloatArray, bounds: np.typing.NDArray[np.intp], shares: tuple[float, ...]
) -> list[FloatArray]:
    """For each share, that quantile of the numbers between each two bounds; NaN if none."""
    sizes = np.diff(bounds)[:, None]
    steps = np.arange(min(sizes.max(), _MOST_PER_STRETCH))
    rows = bounds[:-1, None] + steps * np.maximum(sizes, steps.size) // steps.size
    ordered = np.sort(np.where(steps < sizes, values.take(rows, mode="clip"), np.nan), axis=1)
    last = np.maximum(np.isfinite(ordered).sum(axis=1) - 1, 0)
    each = np.arange(last.size)
    return [
        (
            ordered[each, np.floor(s * last).astype(int)]
            + ordered[each, np.ceil(s * last).astype(int)]
        )
        / 2
        for s in shares
    ]
