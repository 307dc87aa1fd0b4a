"""The result of `compare_wavelets` as heat maps."""

import math

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ppgfast.view.theme import COLOUR_SCALE, plain, styled

# Colour is spent on the choices this near the best; far worse ones would flatten the scale.
_COLOUR_RANGE_DB = 8.0
# Above this many columns the figures no longer fit in their cells.
_MOST_LABELLED_COLUMNS = 36
_ROW_PIXELS = 26
_AXIS_PIXELS = 150


def comparison_figure(table: pd.DataFrame, title: str = "") -> go.Figure:
    """The SNR gain of each wavelet (rows) by method and level (columns), a map to each noise."""
    conditions = [rows for _, rows in table.groupby(["noise", "input_snr_db"], sort=False)]
    maps = [_gains(rows) for rows in conditions]
    pixels = len(maps[0]) * _ROW_PIXELS
    plot_pixels = len(maps) * (pixels + _AXIS_PIXELS) - _AXIS_PIXELS
    figure = make_subplots(
        rows=len(maps),
        subplot_titles=[plain(_caption(rows)) for rows in conditions],
        vertical_spacing=_AXIS_PIXELS / plot_pixels if len(maps) > 1 else 0,
    )
    for row, gains in enumerate(maps, 1):
        top = figure.get_subplot(row, 1).yaxis.domain[1]
        figure.add_trace(_heat_map(gains, top, max(pixels, 4 * _ROW_PIXELS)), row=row, col=1)
    margin = {"t": 90, "b": 100}
    styled(figure, title, height=plot_pixels + sum(margin.values())).update_layout(margin=margin)
    figure.update_annotations(font_size=13, yshift=4).update_xaxes(tickfont_size=11, tickangle=0)
    figure.update_xaxes(title_text="level and method", row=len(maps), col=1)
    return figure.update_yaxes(autorange="reversed", type="category", showgrid=False)


def _gains(rows: pd.DataFrame) -> pd.DataFrame:
    wavelets = rows[rows["method"] == "wavelet"]
    kind = wavelets["stationary"].map({True: "<br>stationary", False: ""})
    gains = wavelets.assign(name=wavelets["rule"] + "<br>" + wavelets["shrink"] + kind).pivot(
        index="wavelet", columns=["name", "level"], values="snr_gain_db"
    )
    best_first = gains.max(axis=1).sort_values(ascending=False, kind="stable").index
    return gains.loc[best_first].sort_index(axis=1)


def _heat_map(gains: pd.DataFrame, top: float, pixels: int) -> go.Heatmap:
    best, worst = gains.max().max(), gains.min().min()
    return go.Heatmap(
        z=gains.to_numpy(float, na_value=math.nan),
        x=[list(map(str, gains.columns.get_level_values(part))) for part in ("name", "level")],
        y=[plain(name) for name in gains.index],
        zmin=max(worst, best - _COLOUR_RANGE_DB),
        zmax=best,
        colorscale=COLOUR_SCALE,
        colorbar={
            "title": {"text": "SNR gain, dB", "side": "right"},
            "y": top,
            "yanchor": "top",
            "ypad": 0,
            "len": pixels,
            "lenmode": "pixels",
            "thickness": 14,
        },
        texttemplate="%{z:.1f}" if gains.shape[1] <= _MOST_LABELLED_COLUMNS else None,
        hovertemplate="%{y}, level %{x}: %{z:.2f} dB<extra></extra>",
        hoverongaps=False,
        xgap=1,
        ygap=1,
    )


def _caption(rows: pd.DataFrame) -> str:
    """The noise, and the best setting of each method under it."""
    first = rows.iloc[0]
    best = rows.drop_duplicates("method")
    gains = ", ".join(f"{row.method} {row.snr_gain_db:.1f}" for row in best.itertuples())
    return f"Noise: {first['noise']} at {first['input_snr_db']:g} dB. Best gain in dB: {gains}"
