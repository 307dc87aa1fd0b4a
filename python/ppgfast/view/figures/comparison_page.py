"""The page of a comparison: the verdict, the winner on the signal, the intervals and the maps."""

from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from ppgfast.view import theme
from ppgfast.view.charts.chart import SIGNAL_UNITS, Chart, axis
from ppgfast.view.charts.timeline import Timeline
from ppgfast.view.figures.comparison import comparison_figure
from ppgfast.view.report.markup import Markup, tag
from ppgfast.workflows.compare.run import Comparison, Example
from ppgfast.workflows.compare.scores import CRITERIA
from ppgfast.workflows.compare.verdict import condition_of, names_of, rounds_of, shortlist, verdict

# The signal opens on this many seconds, and this many can be scrolled through.
_SHOWN_S = 8.0
_HELD_S = 60.0
_ROW_PIXELS = 22
_STYLE = (
    f"body {{ font: 15px/1.5 {theme.FONT}; color: {theme.INK}; margin: 24px auto; "
    "max-width: 1400px; padding: 0 16px } pre { background: #F6F8FA; padding: 10px; "
    "overflow-x: auto } h2 { margin-top: 32px }"
)


def write_page(
    comparison: Comparison, table: pd.DataFrame, title: str, top: int, path: Path
) -> None:
    """Write one HTML file that needs no network. `table` is that of `comparison`."""
    body = [tag("h1", title)]
    for own, rows in zip(comparison.rounds, rounds_of(table), strict=True):
        winner = rows.iloc[0]
        example = comparison.example(own, winner["call"])
        body += [
            tag("h2", condition_of(rows)),
            tag("p", " ".join(verdict(rows, len(comparison.signals)))),
            tag("pre", f"{winner['call']}  # at {winner['fs']:g} Hz"),
            _embedded(winner_figure(example, names_of(rows).iloc[0])),
            _embedded(intervals_figure(shortlist(rows, top))),
        ]
    if (table["method"] == "wavelet").any():
        body += [tag("h2", "Every wavelet choice"), _embedded(comparison_figure(table))]
    head = [Markup('<meta charset="utf-8">'), tag("title", title), tag("style", Markup(_STYLE))]
    head.append(tag("script", Markup(get_plotlyjs())))
    page = tag("html", tag("head", *head), tag("body", *body), lang="en")
    path.write_text(f"<!doctype html>\n{page}", "utf-8")


def winner_figure(example: Example, name: str) -> go.Figure:
    """The signal before and after the winner, from its first known sample on."""
    fs = example.signal.fs
    first = int(np.argmax(~np.isnan(example.given)))
    held = np.arange(first, min(first + round(_HELD_S * fs), example.given.size))
    timeline = Timeline(first / fs, min(first / fs + _SHOWN_S, held[-1] / fs), in_seconds=True)
    chart = Chart(300).rows(timeline.axis(), [axis(f"PPG ({SIGNAL_UNITS})")], [1])
    time_s, given = held / fs, example.given[held]
    if example.truth is None:
        chart.line(time_s, given, theme.GREY, name="As recorded", width=1)
    else:
        chart.line(time_s, given, theme.tint(theme.GREY, 0.6), name="With the noise", width=1)
        chart.line(time_s, example.truth[held], theme.VERMILION, name="As recorded", width=1.2)
    chart.line(time_s, example.result[held], theme.BLUE, name=theme.plain(name))
    low, high = np.nanmin(shown := given[time_s <= timeline.end_s]), np.nanmax(shown)
    result = example.result[held][: shown.size]
    low, high = min(low, np.nanmin(result)), max(high, np.nanmax(result))
    chart.y_axis()["range"] = [low - (high - low) / 20, high + (high - low) / 20]
    return chart.figure(f"The winner on {example.signal.name}")


def intervals_figure(rows: pd.DataFrame) -> go.Figure:
    """How far each of `rows` is behind the winner, with its interval."""
    criterion = CRITERIA[rows["criterion"].iloc[0]]
    labels = [theme.plain(f"{r}. {n}") for r, n in zip(rows["rank"], names_of(rows), strict=True)]
    behind = axis(
        f"Behind the winner in {criterion.label} ({criterion.unit}), with the 95 % interval"
    )
    names = {"categoryorder": "array", "categoryarray": labels[::-1], "type": "category"}
    chart = Chart(90 + _ROW_PIXELS * len(rows)).rows({**behind, "zeroline": True}, [names], [1])
    chart.layout["xaxis"]["zerolinecolor"] = theme.INK
    for ties, name, colour in ((True, "Wins or ties", theme.BLUE), (False, "Loses", theme.GREY)):
        own = rows["ties"].to_numpy() == ties
        mean, low, high = rows.loc[own, ["behind", "behind_low", "behind_high"]].to_numpy().T
        bars = {"array": high - mean, "arrayminus": mean - low, "color": colour, "width": 3}
        style = {"mode": "markers", "marker": {"color": colour, "size": 8}, "error_x": bars}
        chart.add("scatter", mean, np.array(labels)[own], name=name, **style)
    return chart.figure("The best choices, and the best of each method")


def _embedded(figure: go.Figure) -> Markup:
    options = {"full_html": False, "include_plotlyjs": False, "config": theme.PLOT_CONFIG}
    return Markup(figure.to_html(default_height=f"{figure.layout.height}px", **options))
