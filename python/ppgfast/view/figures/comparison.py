"""The result of `compare_wavelets` as heat maps."""

import math

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ppgfast._base.errors import ArgumentError
from ppgfast.view.theme import COLOUR_SCALE, plain, styled
from ppgfast.workflows.compare.scores import CRITERIA, Criterion
from ppgfast.workflows.compare.verdict import condition_of, rounds_of

# Colour is spent on the choices this near the best; far worse ones would flatten the scale.
_COLOUR_RANGE_DB = 8.0
_COLOUR_RANGE_RATIO = 2.5
# Above this many columns the figures no longer fit in their cells.
_MOST_LABELLED_COLUMNS = 36
_ROW_PIXELS = 26
_AXIS_PIXELS = 150


def comparison_figure(table: pd.DataFrame, title: str = "") -> go.Figure:
    """The score of each wavelet (rows) by method and level (columns), a map to each noise."""
    # A table from before there were criteria has no such column.
    criterion = CRITERIA[table["criterion"].iloc[0] if "criterion" in table else "snr"]
    if "recording" in table and table["recording"].nunique() > 1:
        raise ArgumentError("table ranks several recordings apart. Pass the rows of one of them.")
    conditions = rounds_of(table)
    maps = [_scores(rows, criterion) for rows in conditions]
    pixels = len(maps[0]) * _ROW_PIXELS
    plot_pixels = len(maps) * (pixels + _AXIS_PIXELS) - _AXIS_PIXELS
    figure = make_subplots(
        rows=len(maps),
        subplot_titles=[plain(_caption(rows, criterion)) for rows in conditions],
        vertical_spacing=_AXIS_PIXELS / plot_pixels if len(maps) > 1 else 0,
    )
    for row, scores in enumerate(maps, 1):
        top = figure.get_subplot(row, 1).yaxis.domain[1]
        figure.add_trace(
            _heat_map(scores, criterion, top, max(pixels, 4 * _ROW_PIXELS)), row=row, col=1
        )
    margin = {"t": 90, "b": 100}
    styled(figure, title, height=plot_pixels + sum(margin.values())).update_layout(margin=margin)
    figure.update_annotations(font_size=13, yshift=4).update_xaxes(tickfont_size=11, tickangle=0)
    figure.update_xaxes(title_text="level and method", row=len(maps), col=1)
    return figure.update_yaxes(autorange="reversed", type="category", showgrid=False)


def _scores(rows: pd.DataFrame, criterion: Criterion) -> pd.DataFrame:
    wavelets = rows[rows["method"] == "wavelet"]
    kind = wavelets["stationary"].map({True: "<br>stationary", False: ""})
    names = [
        "largest coefficients" if pd.isna(rule) else f"{rule}<br>{shrink}{ending}"
        for rule, shrink, ending in zip(wavelets["rule"], wavelets["shrink"], kind, strict=True)
    ]
    scores = wavelets.assign(name=names).pivot(
        index="wavelet", columns=["name", "level"], values=criterion.column
    )
    best_first = (criterion.sign * scores).min(axis=1).sort_values(kind="stable").index
    return scores.loc[best_first].sort_index(axis=1)


def _heat_map(scores: pd.DataFrame, criterion: Criterion, top: float, pixels: int) -> go.Heatmap:
    low, high = scores.min().min(), scores.max().max()
    is_gain = criterion.sign < 0
    return go.Heatmap(
        z=scores.to_numpy(float, na_value=math.nan),
        x=[list(map(str, scores.columns.get_level_values(part))) for part in ("name", "level")],
        y=[plain(name) for name in scores.index],
        zmin=max(low, high - _COLOUR_RANGE_DB) if is_gain else low,
        zmax=high if is_gain else min(high, low * _COLOUR_RANGE_RATIO),
        colorscale=COLOUR_SCALE,
        reversescale=not is_gain,
        colorbar={
            "title": {"text": f"{criterion.label}, {criterion.unit}", "side": "right"},
            "y": top,
            "yanchor": "top",
            "ypad": 0,
            "len": pixels,
            "lenmode": "pixels",
            "thickness": 14,
        },
        texttemplate="%{z:.1f}" if scores.shape[1] <= _MOST_LABELLED_COLUMNS else None,
        hovertemplate="%{y}, level %{x}: %{z:.2f} " + f"{criterion.unit}<extra></extra>",
        hoverongaps=False,
        xgap=1,
        ygap=1,
    )


def _caption(rows: pd.DataFrame, criterion: Criterion) -> str:
    """The noise, and the best setting of each method under it."""
    best = rows.drop_duplicates("method").set_index("method")[criterion.column]
    scores = ", ".join(f"{method} {score:z.1f}" for method, score in best.items())
    return f"{condition_of(rows)}. Best {criterion.label} in {criterion.unit}: {scores}"
