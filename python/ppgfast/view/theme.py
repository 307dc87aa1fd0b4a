"""The look that all figures share."""

from __future__ import annotations  # naming go.Figure would load it, which the report does not need

import html
from typing import Any

import plotly.graph_objects as go

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#8A8F98"
INK = "#1F2328"
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
COLOUR_SCALE = "Viridis"
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', sans-serif"

_MUTED = "#57606A"
_GRID = "#ECEFF3"
_AXIS = {
    "automargin": True,
    "gridcolor": _GRID,
    "linecolor": "#C9D1D9",
    "showline": True,
    "zeroline": False,
    "tickfont": {"size": 12, "color": _MUTED},
    "title": {"standoff": 8, "font": {"size": 12, "color": _MUTED}},
}
_SCENE_AXIS = {
    "gridcolor": "#D8DEE4",
    "showbackground": False,
    "zeroline": False,
    "tickfont": {"size": 11, "color": _MUTED},
    "title": {"font": {"size": 11, "color": _MUTED}},
}

# Plotly's own templates take longer to load than a whole report takes to write.
TEMPLATE: dict[str, Any] = {
    "layout": {
        "colorway": list(SERIES),
        "font": {"family": FONT, "size": 13, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "namelength": -1},
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        "title": {"x": 0.01, "font": {"size": 15}},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "scene": dict.fromkeys(("xaxis", "yaxis", "zaxis"), _SCENE_AXIS),
    }
}

# Without the buttons that lead off the page, or that select points to no end.
PLOT_CONFIG: dict[str, Any] = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "sendChartToCloud"],
}


def new_figure(title: str = "", *, x: str = "", y: str = "", height: int = 340) -> go.Figure:
    """An empty figure in the shared style, with its axes titled `x` and `y`."""
    return styled(go.Figure(layout={"xaxis_title": x, "yaxis_title": y}), title, height=height)


def styled(figure: go.Figure, title: str = "", *, height: int = 340) -> go.Figure:
    """Give `figure` the shared style and a title."""
    figure.layout.template = TEMPLATE
    return figure.update_layout(
        title_text=plain(title), height=height, margin={"l": 70, "r": 24, "t": 56, "b": 52}
    )


def plain(text: str) -> str:
    """`text` as Plotly must be given it to show it literally, since it reads labels as markup."""
    return html.escape(text, quote=False)


def tint(colour: str, opacity: float) -> str:
    """One of the colours above, made translucent."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
