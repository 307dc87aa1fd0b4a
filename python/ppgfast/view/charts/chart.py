"""A Plotly figure as plain data.

Plotly's classes check every property and load slowly, which would cost more than all the rest of
a report. The tests pass every chart through them instead.
"""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from ppgfast.view import theme

Properties = dict[str, Any]

SIGNAL_UNITS = "signal units"
# The same in all charts, so that those on one time axis line up. The right one holds a colour bar.
_MARGIN = {"l": 68, "r": 24, "t": 30, "b": 44}
COLOUR_BAR_MARGIN = 92
_TITLE_PIXELS = 34
_ROW_GAP, _ROW_GAP_PIXELS = 0.06, 22
_COLUMN_GAP = 0.075


class Chart:
    """Traces and a layout in the shared style. Panels are numbered from 1."""

    def __init__(self, height: int) -> None:
        self.data: list[Properties] = []
        self.layout: Properties = {
            "height": height,
            "margin": dict(_MARGIN),
            "showlegend": True,
            "annotations": [],
            "shapes": [],
        }
        self._shared_x = False

    def rows(self, x: Properties, ys: Sequence[Properties], weights: Sequence[float]) -> Chart:
        """Stack panels, the first on top, over one horizontal axis."""
        self._shared_x = True
        self.layout["xaxis"] = {**x, "anchor": _name("y", len(ys))}
        gap = min(_ROW_GAP, _ROW_GAP_PIXELS / self.layout["height"])
        top, room = 1.0, 1 - gap * (len(ys) - 1)
        for panel, (y, weight) in enumerate(zip(ys, weights, strict=True), 1):
            bottom = max(0.0, top - room * weight / sum(weights))
            self.layout[_name("yaxis", panel)] = {**y, "domain": [bottom, top]}
            top = bottom - gap
        return self

    def columns(self, *axes: tuple[Properties, Properties]) -> Chart:
        """Set panels side by side, each with its own pair of axes."""
        pitch = (1 + _COLUMN_GAP) / len(axes)
        for panel, (x, y) in enumerate(axes, 1):
            domain = [(panel - 1) * pitch, min(1.0, panel * pitch - _COLUMN_GAP)]
            self.layout[_name("xaxis", panel)] = {
                **x,
                "domain": domain,
                "anchor": _name("y", panel),
            }
            self.layout[_name("yaxis", panel)] = {**y, "anchor": _name("x", panel)}
        return self

    def add(self, kind: str, x: ArrayLike, y: ArrayLike, panel: int = 1, /, **rest: Any) -> None:
        """Add a trace. It is in the legend if it has a name."""
        x_axis, y_axis = self._axes(panel)
        trace = {"type": kind, "x": x, "y": y, "xaxis": x_axis, "yaxis": y_axis}
        self.data.append({**trace, "showlegend": "name" in rest, **rest})

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, panel: int = 1, /, **rest: Any) -> None:
        """Add a line, which NaN breaks."""
        line = {"color": colour, "width": rest.pop("width", 1.6)}
        self.add("scatter", x, y, panel, **{"mode": "lines", "line": line, **rest})

    def band(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        colour: str,
        panel: int = 1,
        **rest: Any,
    ) -> None:
        """Fill between two curves, wherever they are known."""
        lows, highs = np.asarray(low), np.asarray(high)
        edges = np.flatnonzero(np.diff(np.isfinite(lows + highs), prepend=False, append=False))
        # Each run is a closed outline: along the top, back along the bottom, and then a break.
        places: list[int] = []
        heights: list[float] = []
        for start, stop in edges.reshape(-1, 2):
            places += [*range(start, stop), *range(stop - 1, start - 1, -1), start]
            heights += [*highs[start:stop], *lows[start:stop][::-1], np.nan]
        style = {"mode": "lines", "line": {"width": 0}, "fill": "toself", "hoverinfo": "skip"}
        outline = np.asarray(x)[np.array(places, np.intp)], np.array(heights)
        self.add("scatter", *outline, panel, fillcolor=colour, **{**style, **rest})

    def shade(self, start: Any, stop: Any, colour: str, panel: int = 1, **rest: Any) -> None:
        """Colour a panel's background between two places on its horizontal axis."""
        x_axis, y_axis = self._axes(panel)
        box = {
            "xref": x_axis,
            "x0": start,
            "x1": stop,
            "yref": f"{y_axis} domain",
            "y0": 0,
            "y1": 1,
        }
        style = {"fillcolor": colour, "line": {"width": 0}, "layer": "below"}
        self.layout["shapes"].append({"type": "rect", **box, **style, **rest})

    def note(self, text: str, panel: int = 1) -> None:
        """Write across the middle of a panel why it is empty."""
        x_axis, y_axis = self._axes(panel)
        self.add("scatter", [], [], panel)  # a panel without a trace is not drawn
        self.y_axis(panel).update(showticklabels=False, showgrid=False, ticks="")
        place = {"xref": f"{x_axis} domain", "x": 0.5, "yref": f"{y_axis} domain", "y": 0.5}
        style = {"showarrow": False, "font": {"color": theme.GREY}}
        self.layout["annotations"].append({"text": theme.plain(text), **place, **style})

    def y_axis(self, panel: int = 1) -> Properties:
        """The vertical axis of a panel, to be changed in place."""
        properties: Properties = self.layout[_name("yaxis", panel)]
        return properties

    def spec(self) -> Properties:
        """The chart in JSON's types, with numeric arrays packed as plotly.js reads them."""
        layout = {**self.layout, "template": theme.TEMPLATE}
        return {"data": _packed(self.data), "layout": layout}

    def figure(self, title: str) -> go.Figure:
        """The chart as a Plotly figure with a title."""
        margin = {**self.layout["margin"], "t": self.layout["margin"]["t"] + _TITLE_PIXELS}
        layout = {
            **self.layout,
            "template": theme.TEMPLATE,
            "title": {"text": theme.plain(title), "y": 1, "yanchor": "top", "pad": {"t": 14}},
            "margin": margin,
            "height": self.layout["height"] + _TITLE_PIXELS,
        }
        return go.Figure(self.data, layout)

    def _axes(self, panel: int) -> tuple[str, str]:
        return _name("x", 1 if self._shared_x else panel), _name("y", panel)


def axis(title: str, **rest: Any) -> Properties:
    """An axis with a title."""
    return {"title": {"text": title}, **rest}


def colour_bar(title: str) -> Properties:
    """A slim colour bar, which fits in `COLOUR_BAR_MARGIN`."""
    heading = {"text": title, "side": "right", "font": {"size": 12}}
    return {"title": heading, "thickness": 10, "outlinewidth": 0, "x": 1, "tickformat": ".3~g"}


def _name(stem: str, panel: int) -> str:
    return stem if panel == 1 else f"{stem}{panel}"


def _packed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _packed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_packed(item) for item in value]
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.kind != "f" or value.size == 0:
        return value.tolist()
    code = "f4" if value.itemsize == 4 else "f8"
    packed = {"dtype": code, "bdata": b64encode(value.astype(f"<{code}").tobytes()).decode()}
    return packed if value.ndim == 1 else {**packed, "shape": ",".join(map(str, value.shape))}
