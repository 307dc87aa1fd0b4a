"""The viewer's tables and lines of figures. Dash shows all of it as text, never as markup."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from dash import html
from dash.development.base_component import Component

from ppgfast.pulse.spectrum import SpectrumComparison
from ppgfast.pulse.timing.variability import variability
from ppgfast.view.labels import INDICES, REJECTIONS, VARIABILITY, number, recording_facts
from ppgfast.view.viewer.times import Times

_MOST_ROWS = 50
_BEAT_COLUMNS = ("duration_s", "rise_time_s", "systole_s", "reflection_index_pct", "amplitude")
_MEASURES = ("mean_nn_ms", "sdnn_ms", "rmssd_ms")


def facts(summary: Mapping[str, Any]) -> str:
    """The recording in a line."""
    parts = [*recording_facts(summary), f"{summary['usable_pct']:.0f} % usable"]
    if summary["median_rate_bpm"] is not None:
        parts.append(f"median {summary['median_rate_bpm']:.0f} beats/min")
    return " · ".join(parts)


def beats_note(rows: pd.DataFrame) -> str:
    """The count and the variability of some beats."""
    measures = variability(rows)
    parts = [f"{rows['good'].sum():,} of {len(rows):,} beats are good"]
    for name in _MEASURES:
        label = VARIABILITY[name]
        parts.append(f"{label.name} {label.text(measures[name])} {label.unit}")
    if len(rows) > _MOST_ROWS:
        parts.append(f"The first {_MOST_ROWS} are listed, and the export has them all")
    return " · ".join(parts)


def beats(rows: pd.DataFrame, times: Times) -> Component:
    """The first beats, with their grade and main indices."""
    headings = [
        "Peak",
        "Grade",
        "Kind",
        "Quality",
        *(INDICES[name].title for name in _BEAT_COLUMNS),
    ]
    cells = (
        [
            times.text(row["peak_s"]),
            REJECTIONS.get(row["reason"], "good"),
            row["kind"],
            number(row["quality"], ".2f"),
            *(INDICES[name].text(row[name]) for name in _BEAT_COLUMNS),
        ]
        for row in rows.head(_MOST_ROWS).to_dict("records")
    )
    return _table(headings, cells)


def bands(comparison: SpectrumComparison) -> Component:
    """The levels of the range and of the reference in each band."""
    unit = "Hz" if "from_hz" in comparison.bands else "Fourier index"
    cells = (
        [f"{low:g} to {high:g}", *(number(level, ".3g") for level in levels)]
        for low, high, *levels in comparison.bands.itertuples(index=False)
    )
    return _table([f"Band ({unit})", "Range", "Reference", "Ratio"], cells)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Component:
    head = html.Thead(html.Tr([html.Th(heading) for heading in headings]))
    body = [html.Tr([html.Th(name), *map(html.Td, cells)]) for name, *cells in rows]
    return html.Table([head, html.Tbody(body)])
