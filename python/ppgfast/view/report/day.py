"""The report's figures and tables on the day: the night, the periods and the episodes."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ppgfast.view.charts.timeline import length_text
from ppgfast.view.labels import EPISODES, PERIODS, number
from ppgfast.view.report.markup import Markup, table, tag
from ppgfast.view.report.tables import Summary, tile_row

# The hours of a week, and as many other periods. The files have them all.
_MOST_PERIODS = 170
_MOST_EPISODES = 15
_IRREGULAR_MARK = "*"


def tiles(summary: Summary) -> Markup:
    """The figures of the whole day, of those that the recording has."""
    figures, worn_s = summary["circadian"], summary["worn_pct"] / 100 * summary["duration_s"]
    shown = [
        ("Worn", number(summary["worn_pct"], ".1f"), "%", length_text(worn_s)),
        (
            "Resting rate",
            number(figures["resting_rate_bpm"], ".1f"),
            "beats/min",
            "the lowest five minutes",
        ),
    ]
    if figures["dip_pct"] is not None:
        day_bpm, night_bpm = (figures[part]["rate_bpm"] for part in ("day", "night"))
        detail = f"{day_bpm:.0f} by day, {night_bpm:.0f} by night"
        shown.append(("Night's dip", number(figures["dip_pct"], ".1f"), "%", detail))
    if fit := figures["cosinor"]:
        minutes = round(60 * fit["acrophase_h"]) % (24 * 60)
        peak = f"at {minutes // 60:02}:{minutes % 60:02}"
        if not summary["start"]:
            peak = f"after {length_text(60 * minutes)}"
        value, swing = f"{fit['mesor_bpm']:.1f}", f"± {fit['amplitude_bpm']:.1f}"
        shown.append(("24-hour cosinor", value, swing, f"beats/min, highest {peak}"))
    if (breathing := summary["breathing_per_min"])["median"] is not None:
        detail = f"middle half {breathing['q1']:.0f} to {breathing['q3']:.0f}"
        shown.append(("Median breathing", number(breathing["median"], ".1f"), "a minute", detail))
    return tile_row(shown)


def period_tables(periods: pd.DataFrame) -> Iterator[Markup]:
    """The nights, days, dates and events; and the hours, folded away if there are others."""
    kind = periods["kind"]
    parts = periods[kind.isin(["night", "day"])].sort_values("start_s")
    dates = periods[(kind == "date") & ((kind == "date").sum() > 1)]
    named, hours = pd.concat([parts, dates, periods[kind == "event"]]), periods[kind == "hour"]
    if len(named):
        yield _period_table(named)
    if len(hours) > 1:
        folded = tag("details", tag("summary", "Hour by hour"), _period_table(hours))
        yield folded if len(named) else _period_table(hours)
    if (periods["describes_irregular"] == 1).any():
        words = "The rhythm is mostly irregular there, and the figure describes that rhythm."
        yield tag("p", f"{_IRREGULAR_MARK} {words}", kind="caption")
    if max(len(named), len(hours)) > _MOST_PERIODS:
        yield tag("p", f"The first {_MOST_PERIODS} are listed.", kind="caption")


def episode_table(episodes: pd.DataFrame) -> Markup:
    """The longest episodes, in the order of their times."""
    longest = episodes.nlargest(_MOST_EPISODES, "duration_s").sort_values("start_s")
    rows = (
        (
            EPISODES[row["kind"]],
            _start_text(row, with_seconds=True),
            length_text(row["duration_s"]),
            number(row["rate_bpm"], ".0f"),
        )
        for row in longest.to_dict("records")
    )
    return table(("", "From", "Length", "Rate (beats/min)"), rows)


def episode_counts(summary: Summary) -> str:
    """A sentence on how many episodes there are of each kind."""
    kinds = {EPISODES[kind]: found for kind, found in summary["episodes"].items() if found["count"]}
    words = " ".join(
        f"{name}: {found['count']:,}, for {length_text(found['duration_s'])} in all."
        for name, found in kinds.items()
    )
    many = sum(found["count"] for found in kinds.values()) > _MOST_EPISODES
    return f"{words} The {_MOST_EPISODES} longest are listed." if many else words


def _period_table(periods: pd.DataFrame) -> Markup:
    labels = {name: label for name, label in PERIODS.items() if periods[name].notna().any()}
    rows = []
    for row in periods.head(_MOST_PERIODS).to_dict("records"):
        cells = {name: label.text(row[name]) for name, label in labels.items()}
        for name in cells.keys() & {"rmssd_ms", "sdnn_ms"}:
            cells[name] += _IRREGULAR_MARK * (row["describes_irregular"] == 1)
        title = row["label"] if row["kind"] == "event" else row["label"].capitalize()
        length = length_text(row["end_s"] - row["start_s"])
        rows.append((title, _start_text(row, with_seconds=False), length, *cells.values()))
    headings = ("", "From", "Length", *(label.title for label in labels.values()))
    return table(headings, rows, "periods")


def _start_text(row: dict[Any, Any], *, with_seconds: bool) -> str:
    if row["clock"]:
        return format(pd.Timestamp(row["clock"]), "%b %d, %H:%M" + ":%S" * with_seconds)
    whole_s = round(row["start_s"])
    return f"{whole_s // 3600}:{whole_s // 60 % 60:02}:{whole_s % 60:02}"
