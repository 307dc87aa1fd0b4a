"""Figures of the transforms that work with phase: coherence and synchrosqueezing."""

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from ppgfast._base.errors import ArgumentError
from ppgfast.dsp.coherence import Coherence
from ppgfast.view import theme
from ppgfast.view.charts.chart import COLOUR_BAR_MARGIN, Chart, axis, colour_bar
from ppgfast.view.charts.envelope import COLUMNS
from ppgfast.view.charts.timeline import Timeline
from ppgfast.view.figures.signal import scalogram_figure
from ppgfast.view.figures.sources import wrong_kind

# Below this coherence a phase is mostly chance, and is not drawn.
_LEAST_COHERENCE = 0.7
# Both ends are one colour, since they are one angle.
_PHASE_COLOURS = [theme.PURPLE, theme.BLUE, theme.GREEN, theme.ORANGE, theme.PURPLE]


def coherence_figure(result: Coherence) -> go.Figure:
    """The coherence of two signals as an image, and below it their phase where that is steady.

    Outside the dotted lines, the ends of the signals bend the result.

    Parameters
    ----------
    result
        What `coherence` returns for one pair of signals.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> x = pf.simulate(60, 125).recording.ppg
    >>> figure = view.coherence_figure(pf.coherence(x[10:], x[:-10], 125, [0.5, 1, 2, 4], hop=25))
    >>> [trace.type for trace in figure.data].count("heatmap")
    2
    """
    if not isinstance(result, Coherence):
        raise wrong_kind(result, "result", "what coherence returns")
    if result.coherence.ndim != 2:
        raise ArgumentError(
            f"result has shape {result.coherence.shape}. Pass that of one pair of signals."
        )
    order = np.argsort(result.freqs_hz)
    freqs_hz, length = result.freqs_hz[order], result.time_s.size
    starts = np.arange(0, length, -(-length // COLUMNS))
    sizes = np.diff(starts, append=length)
    time_s = np.add.reduceat(result.time_s, starts) / sizes
    ratio = np.array([np.add.reduceat(result.coherence[row], starts) / sizes for row in order])
    turns = [np.add.reduceat(np.exp(1j * result.phase[row]), starts) for row in order]
    degrees = np.where(ratio >= _LEAST_COHERENCE, np.angle(turns, deg=True), np.nan)

    timeline = Timeline(0, float(result.time_s[-1]) or 1.0)
    octaves = 2.0 ** np.arange(np.ceil(np.log2(freqs_hz[0])), np.log2(freqs_hz[-1]) + 1e-9)
    ticks = {"tickvals": octaves.tolist(), "tickformat": "~g"} if octaves.size > 1 else {}
    frequency = axis("Frequency (Hz)", type="log", showgrid=False, **ticks)
    chart = Chart(520).rows({**timeline.axis(), "showgrid": False}, [frequency] * 2, [1, 1])
    chart.layout["margin"]["r"] = COLOUR_BAR_MARGIN
    images = (
        (ratio, "Coherence", (0, 1), theme.COLOUR_SCALE),
        (degrees, "x leads y by (°)", (-180, 180), _PHASE_COLOURS),
    )
    for panel, (values, title, (low, high), colours) in enumerate(images, 1):
        bottom, top = chart.y_axis(panel)["domain"]
        bar = {"y": (bottom + top) / 2, "len": top - bottom, "dtick": (high - low) / 4}
        chart.add(
            "heatmap",
            timeline.at(time_s),
            freqs_hz,
            panel,
            z=values.astype(np.float32),
            zmin=low,
            zmax=high,
            colorscale=colours,
            colorbar=colour_bar(title) | bar,
            hoverongaps=False,
            hovertemplate=f"%{{x}}<br>%{{y:.3g}} Hz<br>{title} %{{z:.3g}}<extra></extra>",
        )
        edge_s = np.minimum(result.edge_s[order], timeline.end_s / 2)
        for side_s in (edge_s, timeline.end_s - edge_s):
            line = {"color": theme.INK, "width": 1.4, "dash": "dot"}
            chart.line(timeline.at(side_s), freqs_hz, theme.INK, panel, line=line, hoverinfo="skip")
    return chart.figure("Wavelet coherence")


def synchrosqueeze_figure(
    squeezed: ArrayLike, fs: float, freqs: ArrayLike, *, hop: int = 1
) -> go.Figure:
    """The magnitude of a synchrosqueezed transform, as an image.

    Parameters
    ----------
    squeezed
        What `synchrosqueeze` returns for one signal.
    fs, freqs, hop
        What it was given.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf, ppgfast.view as view
    >>> x, freqs = pf.simulate(60, 125).recording.ppg, np.geomspace(0.5, 8, 100)
    >>> squeezed = pf.synchrosqueeze(x, 125, freqs, hop=25)
    >>> view.synchrosqueeze_figure(squeezed, 125, freqs, hop=25).data[0].z.shape
    (100, 300)
    """
    figure = scalogram_figure(np.asarray(squeezed), fs, freqs, hop=hop)
    # Smoothing would thicken the lines again.
    figure.update_traces(zsmooth=False, selector={"type": "heatmap"})
    return figure.update_layout(title_text="Synchrosqueezed transform")
