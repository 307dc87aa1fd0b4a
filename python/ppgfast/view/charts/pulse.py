"""The shape and rhythm of the pulse: its mean, its indices, its variability and its templates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ppgfast._base.arrays import FloatArray
from ppgfast.pulse.beats.intervals import read_intervals
from ppgfast.pulse.timing.normal import normal_intervals
from ppgfast.view import theme
from ppgfast.view.charts.chart import COLOUR_BAR_MARGIN, SIGNAL_UNITS, Chart, axis, colour_bar
from ppgfast.view.charts.signal import MARKS
from ppgfast.view.labels import INDICES

if TYPE_CHECKING:
    from ppgfast.pulse.cycles.statistics import CycleStatistics
    from ppgfast.pulse.templates import TemplateBank

_HISTOGRAM_BINS = 40
_FEW_COUNTS = 5  # below this, Plotly would put ticks at half a beat
# Axes cover these percentiles, so that a few stray beats do not squeeze the rest.
_SHOWN_PCT = (0.2, 99.8)
# More dots only darken a Poincaré plot, and slow the page.
_MOST_DOTS = 3000
_LEAST_INTERVAL_SPAN_MS = 40
_LABEL_PLACES = {
    "onset_s": "bottom center",
    "upslope_s": "middle left",
    "peak_s": "top center",
    "notch_s": "bottom left",
    "diastolic_s": "top right",
}
_DASHES = ("solid", "dash", "dot", "dashdot")
_NO_GOOD_BEAT = "No good beat"


def mean_pulse_chart(pulse: pd.DataFrame, points_s: Mapping[str, float | None]) -> Chart:
    """The mean pulse in its spread, with the points at their times from the onset."""
    chart = Chart(340).columns((axis("Time from the onset (s)"), axis("Height (peak = 1)")))
    if pulse.empty:
        chart.note(_NO_GOOD_BEAT)
        return chart
    time_s, mean, low, high = (pulse[n].to_numpy() for n in ("time_s", "mean", "low", "high"))
    chart.band(time_s, low, high, theme.tint(theme.BLUE, 0.16), name="10th to 90th percentile")
    chart.line(time_s, mean, theme.BLUE, name="Mean", width=2.4)
    chart.layout["yaxis"]["range"] = [min(0, float(low.min())) - 0.14, float(high.max()) + 0.14]
    for name, mark in MARKS.items():
        if (at_s := points_s.get(name)) is not None:
            chart.add(
                "scatter",
                [at_s],
                [float(np.interp(at_s, time_s, mean))],
                mode="markers+text",
                marker=mark.marker(12),
                text=[f" {mark.label} "],
                textposition=_LABEL_PLACES[name],
                cliponaxis=False,
                hovertemplate=f"{mark.label}: %{{x:.3f}} s<extra></extra>",
            )
    return chart


def indices_chart(beats: pd.DataFrame, ranges: Mapping[str, tuple[float, float] | None]) -> Chart:
    """How the good beats spread on each index, over its reference range if it has one."""
    counts = [axis("Beats" if place == 0 else "") for place in range(len(ranges))]
    titles = [axis(INDICES[name].title, nticks=5) for name in ranges]
    chart = Chart(240).columns(*zip(titles, counts, strict=True))
    good = beats["good"].to_numpy(bool) if "good" in beats else slice(None)
    for panel, (name, bounds) in enumerate(ranges.items(), 1):
        values = beats[name].to_numpy()[good]
        if not _histogram(chart, values[np.isfinite(values)], panel, bounds):
            chart.note("Not found", panel)
        if bounds:
            legend = {"name": "Reference range", "showlegend": not chart.layout["shapes"]}
            chart.shade(*bounds, theme.tint(theme.GREEN, 0.16), panel, **legend)
    return chart


def variability_chart(beats: pd.DataFrame) -> Chart:
    """The histogram of the intervals between good beats, and each against the one before."""
    series = 1000 * normal_intervals(read_intervals(beats)).interval_s
    intervals = series[np.isfinite(series)]
    span = _span(intervals, None, _LEAST_INTERVAL_SPAN_MS) if intervals.size else [0, 1]
    chart = Chart(340).columns(
        (axis("Interval (ms)"), axis("Intervals")),
        (axis("Interval (ms)", range=span), axis("Next interval (ms)", range=span)),
    )
    chart.layout["xaxis"]["domain"], chart.layout["xaxis2"]["domain"] = [0, 0.42], [0.56, 1]
    if not _histogram(chart, intervals, 1, (span[0], span[1])):
        chart.note("No interval between good beats")
    pairs = np.flatnonzero(np.isfinite(series[:-1] + series[1:]))
    pairs = pairs[:: pairs.size // _MOST_DOTS + 1]
    if not pairs.size:
        chart.note("No two in a row", 2)
        return chart
    chart.line(span, span, theme.GREY, 2, width=1, hoverinfo="skip")
    crowded = pairs.size > _MOST_DOTS / 10
    dots = {"color": theme.BLUE, "size": 3 if crowded else 6, "opacity": 0.35 if crowded else 0.7}
    hover = "%{x:.0f} ms, then %{y:.0f} ms<extra></extra>"
    chart.add(
        "scatter",
        series[pairs],
        series[pairs + 1],
        2,
        mode="markers",
        marker=dots,
        hovertemplate=hover,
    )
    return chart


def templates_chart(bank: TemplateBank) -> Chart:
    """The shapes of a bank, in a colour for each class."""
    chart = Chart(340).columns((axis("Phase (share of the pulse)"), axis("Height (peak = 1)")))
    classes = sorted(set(bank.labels))
    for row, (shape, label) in enumerate(zip(bank.shapes, bank.labels, strict=True)):
        lap, place = divmod(classes.index(label), len(theme.SERIES))
        line = {"color": theme.SERIES[place], "width": 2.2, "dash": _DASHES[lap % len(_DASHES)]}
        name, is_first = theme.plain(label), bank.labels.index(label) == row
        legend = {"name": name, "legendgroup": name, "showlegend": is_first}
        chart.add(
            "scatter", np.linspace(0, 1, shape.size), shape, mode="lines", line=line, **legend
        )
    return chart


def cycle_chart(cycles: CycleStatistics) -> Chart:
    """The mean and spread by phase over the distribution, and the correlation components."""
    chart = Chart(360).columns(
        (axis("Phase (cycles)"), axis(f"PPG ({SIGNAL_UNITS})")),
        (axis("Lag (cycles)"), axis("Component k")),
    )
    chart.layout["margin"]["r"] = COLOUR_BAR_MARGIN
    if not cycles.cycle_count:
        chart.note(_NO_GOOD_BEAT)
        chart.note(_NO_GOOD_BEAT, 2)
        return chart
    phase, deviation = cycles.phase, np.sqrt(cycles.variance)
    levels = (cycles.bin_edges[:-1] + cycles.bin_edges[1:]) / 2
    shades = {"colorscale": [[0, "white"], [1, theme.SKY]], "showscale": False}
    hover = "%{z:.1%} of the cycles<extra></extra>"
    chart.add("heatmap", phase, levels, z=cycles.distribution.T, hovertemplate=hover, **shades)
    chart.line(phase, cycles.mean, theme.INK, name="Mean", width=2)
    dotted = {"line": {"color": theme.INK, "width": 1, "dash": "dot"}, "legendgroup": "deviation"}
    chart.line(phase, cycles.mean + deviation, theme.INK, name="± 1 standard deviation", **dotted)
    chart.line(phase, cycles.mean - deviation, theme.INK, 1, **dotted)
    chart.layout["legend"] = {"x": 0, "xanchor": "left"}
    chart.add(
        "heatmap",
        phase,
        np.arange(len(cycles.synphase)),
        2,
        z=np.abs(cycles.synphase),
        colorscale=theme.COLOUR_SCALE,
        colorbar=colour_bar(f"|B<sub>k</sub>(u)| ({SIGNAL_UNITS}²)"),
        hovertemplate="k = %{y}, lag %{x:.3f}: %{z:.3g}<extra></extra>",
    )
    return chart


def _span(values: FloatArray, bounds: tuple[float, float] | None, least: float = 0) -> list[float]:
    """The range of an axis that holds nearly all of `values`, and the `bounds`."""
    ends = [*np.percentile(values, _SHOWN_PCT), *(bounds or ())]
    middle, width = (max(ends) + min(ends)) / 2, max(ends) - min(ends)
    half = 0.55 * max(width, least, 0.05 * abs(middle)) or 0.5
    return [float(middle - half), float(middle + half)]


def _histogram(
    chart: Chart, values: FloatArray, panel: int, bounds: tuple[float, float] | None
) -> bool:
    """Draw the histogram of `values`. False if there are none."""
    if not values.size:
        return False
    low, high = _span(values, bounds)
    counts, edges = np.histogram(values, _HISTOGRAM_BINS, (low, high))
    style = {"marker": {"color": theme.BLUE}, "hovertemplate": "%{x:.3g}: %{y}<extra></extra>"}
    chart.add("bar", (edges[:-1] + edges[1:]) / 2, counts, panel, **style)
    chart.layout["bargap"] = 0.08
    if counts.max() < _FEW_COUNTS:
        chart.y_axis(panel)["dtick"] = 1
    return True
