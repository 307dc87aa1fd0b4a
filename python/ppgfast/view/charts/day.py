"""The course of a recording: trends under the rate, with nights, episodes and events."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ppgfast.view import theme
from ppgfast.view.charts.chart import Chart, Properties, axis
from ppgfast.view.charts.timeline import Timeline
from ppgfast.view.charts.trends import Trend, rate_chart
from ppgfast.view.labels import EPISODES
from ppgfast.workflows.analyze.analysis import Analysis

# Fewer epochs show no course.
FEWEST_EPOCHS = 3

_NIGHT = theme.tint(theme.INK, 0.09)
_EPISODE_COLOURS = {
    "off skin": theme.tint(theme.ORANGE, 0.22),
    "missing": theme.tint(theme.GREY, 0.3),
    "irregular": theme.tint(theme.PURPLE, 0.25),
}
# Each shape slows the page, so of more only the longest episodes or the first events are drawn.
_MOST_SHAPES = 60
# An event's label takes about this share of the width for each letter, and is cut after so many.
_LETTER_SHARE, _LONGEST_LABEL = 0.0068, 22
_BAND_COLOURS = ("#440154", "#3B528B", "#21918C", "#5EC962", "#D4B800", theme.VERMILION)


def day_chart(analysis: Analysis, timeline: Timeline) -> Chart:
    """The rate over the movement, the variability, the breathing and the usable share."""
    epochs, trends = analysis.epochs, []
    if len(epochs) >= FEWEST_EPOCHS:
        time_s = ((epochs["start_s"] + epochs["end_s"]) / 2).to_numpy()
        # That of an irregular rhythm is another quantity, and would flatten the rest.
        rmssd_ms = epochs["rmssd_ms"].mask(epochs["describes_irregular"] == 1).to_numpy()
        breathing = epochs["breathing_per_min"].to_numpy()
        trends = [
            Trend("RMSSD", "RMSSD (ms)", theme.VERMILION, time_s, rmssd_ms, 10),
            Trend("Breathing", "Breaths/min", theme.SKY, time_s, breathing, 6),
        ]
    chart = rate_chart(analysis.windows, timeline, trends)
    mark_day(chart, analysis, timeline)
    return chart


def mark_day(chart: Chart, analysis: Analysis, timeline: Timeline) -> None:
    """Shade the nights and the episodes through all panels, and mark pauses and events."""
    periods, episodes = analysis.periods, analysis.episodes
    _shade(chart, periods[periods["kind"] == "night"], timeline, "Night", _NIGHT)
    for kind, colour in _EPISODE_COLOURS.items():
        _shade(chart, episodes[episodes["kind"] == kind], timeline, EPISODES[kind], colour)
    if (pauses_s := episodes.loc[episodes["kind"] == "pause", "start_s"].to_numpy()).size:
        panel = sum(name.startswith("yaxis") for name in chart.layout)  # that of the usable share
        marker = {"symbol": "triangle-up", "color": theme.INK, "size": 8}
        style = {
            "mode": "markers",
            "marker": marker,
            "hovertemplate": "Pause<br>%{x}<extra></extra>",
        }
        heights = np.full(pauses_s.size, 15.0)
        chart.add("scatter", timeline.at(pauses_s), heights, panel, name="Pause", **style)
    _mark_events(chart, analysis.summary.get("events", ())[:_MOST_SHAPES], timeline)


def pulse_by_rate_chart(table: pd.DataFrame) -> Chart:
    """The mean pulse in each band of rate."""
    chart = Chart(300).columns((axis("Time from the onset (s)"), axis("Height (peak = 1)")))
    for number, (_, rows) in enumerate(table.groupby("low_bpm")):
        name = f"{rows['low_bpm'].iloc[0]:.0f} to {rows['high_bpm'].iloc[0]:.0f} beats/min"
        colour = _BAND_COLOURS[number % len(_BAND_COLOURS)]
        chart.line(rows["time_s"].to_numpy(), rows["mean"].to_numpy(), colour, name=name, width=2.2)
    return chart


def _shade(chart: Chart, rows: pd.DataFrame, timeline: Timeline, name: str, colour: str) -> None:
    spans_s = rows[["start_s", "end_s"]].to_numpy()
    longest = np.argsort(spans_s[:, 0] - spans_s[:, 1])[:_MOST_SHAPES]
    for number, (start, end) in enumerate(timeline.at(spans_s[longest]).tolist()):
        legend: Properties = {"name": name, "legendgroup": name, "showlegend": number == 0}
        chart.shade(start, end, colour, yref="paper", **legend)


def _mark_events(chart: Chart, events: Sequence[Properties], timeline: Timeline) -> None:
    """A line for each event, and its label where there is room. Hovering tells the others."""
    span_s, free_from_s = timeline.end_s - timeline.start_s, -np.inf
    for event in events:
        (place,), label = timeline.at([event["time_s"]]).tolist(), event["label"]
        line = {"color": theme.INK, "width": 1, "dash": "dot"}
        box = {"xref": "x", "x0": place, "x1": place, "yref": "paper", "y0": 0, "y1": 1}
        chart.layout["shapes"].append({"type": "line", **box, "line": line, "opacity": 0.5})
        text = "▾"
        if event["time_s"] >= free_from_s:
            text = label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"
            free_from_s = event["time_s"] + (len(text) + 1) * _LETTER_SHARE * span_s
        words = {"text": theme.plain(text), "hovertext": theme.plain(label), "font": {"size": 11}}
        side = {"xanchor": "center", "yanchor": "bottom", "yshift": -8} if text == "▾" else {}
        anchor = {"x": place, "y": 1, "yref": "paper", "xanchor": "left", "yanchor": "top", **side}
        chart.layout["annotations"].append({**words, **anchor, "showarrow": False})
