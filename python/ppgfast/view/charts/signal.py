"""The signal with its beats and points, and its scalogram."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arrays import FloatArray
from ppgfast.view import theme
from ppgfast.view.charts.chart import (
    COLOUR_BAR_MARGIN,
    SIGNAL_UNITS,
    Chart,
    Properties,
    axis,
    colour_bar,
)
from ppgfast.view.charts.envelope import COLUMNS, Outline
from ppgfast.view.charts.timeline import Timeline
from ppgfast.view.labels import REJECTIONS


class Mark(NamedTuple):
    """How a point of the pulse is drawn. Its shape tells it apart where its colour does not."""

    label: str
    symbol: str
    colour: str

    def marker(self, size: int) -> Properties:
        """Plotly's marker."""
        edge = {"color": "white", "width": 1}
        return {"symbol": self.symbol, "color": self.colour, "size": size, "line": edge}


MARKS = {
    "onset_s": Mark("Onset", "triangle-up", theme.GREEN),
    "upslope_s": Mark("Upslope", "square", theme.SKY),
    "peak_s": Mark("Peak", "circle", theme.VERMILION),
    "notch_s": Mark("Notch", "triangle-down", theme.INK),
    "diastolic_s": Mark("Diastolic peak", "diamond", theme.PURPLE),
}
# With more beats in view than these, first the lesser points and then the peaks hide the signal.
_MOST_BEATS_WITH_POINTS = 40
MOST_MARKED_BEATS = 200
# A reason is written over a rejected stretch that takes at least this share of the width.
_LEAST_LABELLED_SHARE = 0.06
_LABEL_ROOM = 0.25  # above the signal, as a share of its height
_RAW_COLOUR = "#A4ABB5"
# A burst of motion would otherwise take the whole colour scale.
_BRIGHTEST_PCT = 98


def signal_chart(
    raw: Outline,
    denoised: Outline | None,
    beats: pd.DataFrame | None,
    timeline: Timeline,
    *,
    height: int = 320,
    marks: Collection[str] = tuple(MARKS),
) -> Chart:
    """The signal, over its denoised form if there is one. Rejected beats are shaded."""
    level = axis(f"PPG ({SIGNAL_UNITS})", exponentformat="e", separatethousands=True)
    known = np.isfinite(raw.high)
    shown = None if beats is None else beats_between(beats, timeline.start_s, timeline.end_s)
    if known.any():
        low, high = float(raw.low[known].min()), float(raw.high[known].max())
        if low == high:
            room = abs(low) / 10 or 1  # or else the denoiser's rounding would fill the height
            level["range"] = [low - room, high + room]
        elif shown is not None and "good" in shown and not shown["good"].all():
            level["autorangeoptions"] = {"include": high + _LABEL_ROOM * (high - low)}
    chart = Chart(height).rows(timeline.axis(), [level], [1])
    if denoised is None:
        _draw(chart, raw, timeline, "Raw", theme.BLUE, 1.4)
    else:
        _draw(chart, raw, timeline, "Raw", _RAW_COLOUR, 1.2)
        _draw(chart, denoised, timeline, "Denoised", theme.BLUE, 1.7)
    if not known.any():
        chart.note("No samples here: this is a gap")
    if shown is not None:
        _shade_rejected(chart, shown, timeline)
        _mark(chart, shown, denoised or raw, timeline, marks)
    return chart


def beats_between(beats: pd.DataFrame, start_s: float, end_s: float) -> pd.DataFrame:
    """The beats that reach into a stretch of time."""
    return beats.loc[(beats["end_s"] > start_s) & (beats["onset_s"] < end_s), _drawn(beats)]


def _drawn(beats: pd.DataFrame) -> list[str]:
    names = [*MARKS, *(f"point_{name}" for name in MARKS), "end_s", "good", "reason"]
    return [name for name in names if name in beats]


def _draw(
    chart: Chart, curve: Outline, timeline: Timeline, name: str, colour: str, width: float
) -> None:
    x = timeline.at(curve.time_s)
    if curve.is_thinned:
        # The edge keeps a spike a whole pixel wide, and a flat stretch a whole pixel high.
        chart.band(x, curve.low, curve.high, colour, name=name, line={"color": colour, "width": 1})
    else:
        chart.line(x, curve.high, colour, name=name, width=width)


def _shade_rejected(chart: Chart, beats: pd.DataFrame, timeline: Timeline) -> None:
    if "good" not in beats or len(beats) > COLUMNS:  # narrower than a pixel, they would mislead
        return
    rejected = beats.loc[~beats["good"].to_numpy(bool)]
    if rejected.empty:
        return
    span_s = timeline.end_s - timeline.start_s
    onsets_s, ends_s = rejected["onset_s"].to_numpy(), rejected["end_s"].to_numpy()
    firsts = np.flatnonzero(np.append(True, onsets_s[1:] - ends_s[:-1] > span_s / COLUMNS))
    for first, stop in zip(firsts, [*firsts[1:], len(rejected)], strict=True):
        edges_s = np.clip([onsets_s[first], ends_s[stop - 1]], timeline.start_s, timeline.end_s)
        more: Properties = {"name": "Rejected", "showlegend": True} if first == 0 else {}
        if "reason" in beats and edges_s[1] - edges_s[0] >= _LEAST_LABELLED_SHARE * span_s:
            reason = str(rejected["reason"].iloc[first:stop].mode().iloc[0])
            reason = theme.plain(REJECTIONS.get(reason, reason))
            more["label"] = {"text": reason, "textposition": "top center", "font": {"size": 11}}
        start, end = timeline.at(edges_s).tolist()
        chart.shade(start, end, theme.tint(theme.ORANGE, 0.18), **more)


def _mark(
    chart: Chart, beats: pd.DataFrame, curve: Outline, timeline: Timeline, marks: Collection[str]
) -> None:
    if len(beats) > MOST_MARKED_BEATS or curve.time_s.size == 0:
        return
    roomy = len(beats) <= _MOST_BEATS_WITH_POINTS
    good = beats.loc[beats["good"].to_numpy(bool)] if "good" in beats else beats
    for name in marks if roomy else ["peak_s"]:
        column = f"point_{name}" if f"point_{name}" in good else name  # the finer time
        times_s = good[column].to_numpy(float) if column in good else np.empty(0)
        times_s = times_s[(times_s >= curve.time_s[0]) & (times_s <= curve.time_s[-1])]
        if times_s.size:
            heights = np.interp(times_s, curve.time_s, (curve.low + curve.high) / 2)
            mark = MARKS[name]
            style = {"mode": "markers", "marker": mark.marker(9 if roomy else 6)}
            chart.add("scatter", timeline.at(times_s), heights, name=mark.label, **style)


def scalogram_chart(
    time_s: FloatArray,
    freqs: FloatArray,
    magnitude: FloatArray,
    timeline: Timeline,
    floor: float = 0,
) -> Chart:
    """Magnitudes, of shape (freqs, times), as an image over a logarithmic frequency axis.

    Magnitudes that all lie at or below `floor` are rounding, and are not drawn.
    """
    octaves = 2.0 ** np.arange(np.ceil(np.log2(freqs.min())), np.log2(freqs.max()) + 1e-9)
    ticks = {"tickvals": octaves.tolist(), "tickformat": "~g"} if octaves.size > 1 else {}
    frequency = axis("Frequency (Hz)", type="log", showgrid=False, **ticks)
    chart = Chart(300).rows({**timeline.axis(), "showgrid": False}, [frequency], [1])
    chart.layout["margin"]["r"] = COLOUR_BAR_MARGIN
    known = magnitude[np.isfinite(magnitude)]
    if not known.size or known.max() <= floor:
        chart.note("The signal is flat or missing here")
        return chart
    order = np.argsort(freqs)
    chart.add(
        "heatmap",
        timeline.at(time_s),
        freqs[order],
        z=magnitude[order].astype(np.float32),
        zmin=0,
        zmax=float(np.percentile(known, _BRIGHTEST_PCT) or known.max()),
        zsmooth="best" if known.size == magnitude.size else False,  # smoothing paints over gaps
        colorscale=theme.COLOUR_SCALE,
        colorbar=colour_bar(f"Amplitude ({SIGNAL_UNITS})"),
        hoverongaps=False,
        hovertemplate="%{x}<br>%{y:.3g} Hz<br>Amplitude %{z:.3g}<extra></extra>",
    )
    return chart
