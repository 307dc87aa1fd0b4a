"""The figures of a summary, as the report's tiles and tables."""

from collections.abc import Iterable, Mapping
from typing import Any

from ppgfast.view.charts.timeline import length_text
from ppgfast.view.labels import (
    FLAGGED_INDICES,
    INDICES,
    LEFT_OUT,
    MISSING,
    REJECTIONS,
    RHYTHM_COUNTS,
    RHYTHM_SHARES,
    VARIABILITY,
    Label,
    number,
)
from ppgfast.view.report.markup import Markup, table, tag

Summary = Mapping[str, Any]

_SPREAD_HEADINGS = ("", "Median", "Middle half")


def tiles(summary: Summary) -> Markup:
    """The headline numbers."""
    rejected = sorted(summary["rejected"].items(), key=lambda pair: -pair[1])
    reasons = ", ".join(
        f"{count:,} {REJECTIONS.get(reason, reason)}" for reason, count in rejected[:2] if count
    )
    others = ", …" if any(count for _, count in rejected[2:]) else ""
    usable_s = summary["usable_pct"] / 100 * summary["duration_s"]
    low, high = summary["rate_quartiles_bpm"]
    spread = summary["variability"]
    shown = [
        (
            "Median pulse rate",
            number(summary["median_rate_bpm"], ".1f"),
            "beats/min",
            "no rate found" if low is None else f"middle half {low:.0f} to {high:.0f}",
        ),
        (
            "Usable signal",
            number(summary["usable_pct"], ".1f"),
            "%",
            f"{length_text(usable_s)} of {length_text(summary['duration_s'])}",
        ),
        (
            "Good beats",
            f"{summary['good_beat_count']:,}",
            f"of {summary['beat_count']:,}",
            f"rejected: {reasons}{others}"
            if reasons
            else "none rejected"
            if summary["beat_count"]
            else "no beat found",
        ),
        (
            "Variability, RMSSD",
            number(spread["rmssd_ms"], ".1f"),
            "ms",
            _rmssd_detail(spread),
        ),
    ]
    if oximetry := summary["oximetry"]:
        state = "calibrated" if oximetry["calibrated"] else "uncalibrated"
        shown.append(("Median SpO₂", number(oximetry["spo2_pct"]["median"], ".1f"), "%", state))
    return tile_row(shown)


def tile_row(shown: Iterable[tuple[str, str, str, str]]) -> Markup:
    """A tile for each name, value, unit and detail."""
    return tag("div", *(_tile(*parts) for parts in shown), kind="tiles")


def _rmssd_detail(measures: Summary) -> str:
    if measures.get("too_noisy") and not measures["too_few"]:
        return "withheld: the beats' times are too noisy"
    if measures["sdnn_ms"] is None:
        return "withheld: too few sound intervals"
    irregular = ", of an irregular rhythm" if measures.get("describes_irregular") else ""
    return f"SDNN {measures['sdnn_ms']:.1f} ms{irregular}"


def _tile(name: str, value: str, unit: str, detail: str) -> Markup:
    figure = tag("p", value, tag("small", "" if value == MISSING else f" {unit}"), kind="value")
    return tag(
        "div", tag("p", name, kind="name"), figure, tag("p", detail, kind="detail"), kind="tile"
    )


def ranged_indices(summary: Summary) -> Markup:
    """The indices that have a reference range, beside it."""
    rows = []
    for name in (*FLAGGED_INDICES, "inflow_outflow_s"):
        label, figures = INDICES[name], summary["indices"][name]
        if "range" in figures:
            bounds = "{:g} to {:g}".format(*figures["range"])
        else:
            bounds = (
                "needs an age" if summary["settings"]["age_years"] is None else "none at this age"
            )
        within = number(figures.get("within_pct"), ".0f")
        rows.append((*_spread_row(label, figures), bounds, within))
    return table((*_SPREAD_HEADINGS, "Reference range", "Beats within it (%)"), rows)


def other_indices(summary: Summary) -> Markup:
    """The main indices without a reference range, of those that were found."""
    found = summary["indices"]
    labels = {
        name: label
        for name, label in INDICES.items()
        if found[name]["count"] and "range" not in found[name] and name not in FLAGGED_INDICES
    }
    return spreads(found, labels)


def spreads(figures: Summary, labels: Mapping[str, Label]) -> Markup:
    """The median and quartiles of some measures."""
    rows = (_spread_row(label, figures[name]) for name, label in labels.items())
    return table(_SPREAD_HEADINGS, rows)


def _spread_row(label: Label, figures: Summary) -> tuple[str, str, str]:
    half = f"{label.text(figures['q1'])} to {label.text(figures['q3'])}"
    return label.title, label.text(figures["median"]), half if figures["count"] > 1 else MISSING


def variability(summary: Summary) -> Markup:
    """The main measures of variability."""
    measures = summary["variability"]
    return table((), _rows(measures, VARIABILITY))


def variability_caption(measures: Summary) -> str:
    """Which intervals were measured, and why a measure is missing."""
    basis = "Of the normal intervals between adjacent usable beats."
    if measures.get("describes_irregular"):
        basis = "Of the irregular rhythm, which takes up most of the time."
    if measures.get("too_few"):
        return f"{basis} The measures of spread are withheld: too few beats in a row are sound."
    if measures.get("too_noisy"):
        return f"{basis} A dash means withheld: noise in the beats' times would inflate it."
    return f"{basis} A dash means too short a run of them."


def accounts(summary: Summary) -> Markup:
    """The rhythm, the intervals that were left out, and the beats that were rejected."""
    measures = summary["variability"]
    rhythm = [*_rows(summary.get("rhythm", {}), RHYTHM_SHARES), *_rows(measures, RHYTHM_COUNTS)]
    left_out = [(name, f"{measures[key]:,}") for key, name in LEFT_OUT.items() if measures.get(key)]
    rejected = [
        (REJECTIONS.get(reason, reason).capitalize(), f"{count:,}")
        for reason, count in summary["rejected"].items()
        if count
    ]
    parts = {"Rhythm": rhythm, "Intervals left out": left_out, "Beats rejected": rejected}
    shown = (table((title, ""), rows) for title, rows in parts.items() if rows)
    return tag("div", *shown, kind="thirds")


def _rows(figures: Summary, labels: Mapping[str, Label]) -> list[tuple[str, str]]:
    """A row for each of `labels` that the format of the summary has."""
    return [(label.title, label.text(figures[n])) for n, label in labels.items() if n in figures]


def classes(figures: Summary) -> Markup:
    """The beats and runs of each template class."""
    rows = (
        (
            label,
            number(None if share is None else 100 * share, ".1f"),
            *(f"{figures[key][label]:,}" for key in ("beats", "runs", "longest_run")),
        )
        for label, share in figures["shares"].items()
    )
    return table(("Class", "Share (%)", "Beats", "Runs", "Longest run (beats)"), rows)


def settings(summary: Summary) -> Markup:
    """The settings under the names that `analyze` gives them, and what ran the analysis."""
    backend = summary["backend"]
    given = dict(summary["settings"])
    if given.get("edits"):
        given["edits"] = len(given["edits"])
    rows = [
        *((name, _setting(value)) for name, value in given.items()),
        *((f"{role} channel used", name) for role, name in summary["channels"].items()),
        ("polarity used", summary["polarity"]),
        ("ppgfast", summary["version"]),
        ("backend", f"{backend['name']} ({backend['isa']})"),
    ]
    pairs = (tag("div", tag("dt", name), tag("dd", value)) for name, value in rows)
    return tag("dl", *pairs, kind="settings")


def _setting(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_setting, value))
    if isinstance(value, float):
        return f"{value:g}"
    return "not set" if value is None else str(value)
