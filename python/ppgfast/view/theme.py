"""The look that all figures share."""

import html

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
COLOUR_SCALE = "Viridis"


def new_figure(title: str = "", *, x: str = "", y: str = "", height: int = 340) -> go.Figure:
    """An empty figure in the shared style, with its axes titled `x` and `y`."""
    return styled(go.Figure(layout={"xaxis_title": x, "yaxis_title": y}), title, height=height)


def styled(figure: go.Figure, title: str = "", *, height: int = 340) -> go.Figure:
    """Give `figure` the shared style and a title."""
    return figure.update_layout(
        template="plotly_white",
        title={"text": plain(title), "x": 0.01, "font_size": 15},
        height=height,
        colorway=[BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY],
        font={"family": "system-ui, sans-serif", "size": 13, "color": INK},
        margin={"l": 70, "r": 24, "t": 56, "b": 52},
        legend={"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
    )


def plain(text: str) -> str:
    """`text` as Plotly must be given it to show it literally, since it reads labels as markup."""
    return html.escape(text, quote=False)
