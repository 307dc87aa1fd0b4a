"""Figures of a wavelet spectrum: its surface, its curve, a comparison, and the curve over time."""

import html

import numpy as np
import plotly.graph_objects as go

from ppgfast._base.arrays import FloatArray
from ppgfast.pulse.spectrum import SpectrumComparison, WaveletSpectrum
from ppgfast.view import theme

# A browser turns a surface smoothly up to about this many points a side.
SURFACE_POINTS = 300
# About the pixels that a figure has across.
IMAGE_POINTS = 900
# Beyond this, time reads better in minutes, and beyond 60 times this in hours.
LONGEST_IN_SECONDS = 300

_MAGNITUDE = "Magnitude (signal units)"
_TITLES = {"time": "along time", "scales": "across scales"}
_HEADINGS = {
    "from_hz": "From (Hz)",
    "to_hz": "To (Hz)",
    "from_index": "From index",
    "to_index": "To index",
    "level": "Recording",
    "reference_level": "Reference",
    "ratio": "Ratio",
}
_PLOT_CONFIG = {"displaylogo": False, "responsive": True}
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Wavelet spectrum of {name}</title>
<style>
body {{ font: 15px system-ui, sans-serif; max-width: 1100px; margin: 2em auto; padding: 0 1em }}
h1 {{ font-size: 1.5em; overflow-wrap: anywhere }}
table {{ border-collapse: collapse; margin: 1em auto 2em }}
th, td {{ padding: 0.3em 1.2em; text-align: right; border-bottom: 1px solid #ddd }}
</style>
<h1>Wavelet spectrum of {name}</h1>
<p>For research: this is not a diagnosis. Drag the surface to rotate it.</p>
{body}
</html>
"""


def surface_figure(spectrum: WaveletSpectrum) -> go.Figure:
    """The 3-D spectrum, which can be rotated."""
    rows, columns = spectrum.rows, spectrum.columns
    shown = _shown_steps(spectrum)
    x, z = _thinned(columns.values[shown], spectrum.surface.T[shown], SURFACE_POINTS)
    order = np.argsort(rows.values)
    y, z = _thinned(rows.values[order], z.T[order], SURFACE_POINTS)
    label = columns.label
    if spectrum.along == "scales":
        x, label = _clock(x)
    surface = go.Surface(
        x=x,
        y=y,
        z=z,
        colorscale=theme.COLOUR_SCALE,
        showscale=False,
        hovertemplate=_hover(label, rows.label),
    )
    title = f"Spectrum of the Morlet coefficients {_TITLES[spectrum.along]}"
    figure = theme.styled(go.Figure(surface), title, height=560)
    if spectrum.along == "time" and spectrum.scales is None:
        figure.update_scenes(xaxis=_octave_axis(x), yaxis=_octave_axis(y))
    return figure.update_layout(
        margin={"l": 0, "r": 0, "b": 0},
        scene={
            "xaxis_title": label,
            "yaxis_title": rows.label,
            "zaxis_title": _MAGNITUDE,
            "aspectratio": {"x": 1.5, "y": 1.2, "z": 0.8},
            "camera": {"eye": {"x": 1.0, "y": -1.9, "z": 0.9}, "center": {"z": -0.2}},
        },
    )


def curve_figure(spectrum: WaveletSpectrum) -> go.Figure:
    """The averaged curve."""
    axis = spectrum.curve_axis
    figure = theme.new_figure("Averaged spectrum", x=axis.label, y=_MAGNITUDE)
    figure.add_scatter(x=axis.values, y=spectrum.curve, mode="lines", name="Recording")
    if not np.array_equal(spectrum.curve, spectrum.inner_curve, equal_nan=True):
        figure.add_scatter(
            x=axis.values, y=spectrum.inner_curve, mode="lines", name="Without its ends"
        )
    return figure.update_yaxes(rangemode="tozero")


def comparison_figure(
    comparison: SpectrumComparison, *, name: str = "Recording", reference_name: str = "Reference"
) -> go.Figure:
    """The averaged curve over that of the reference."""
    axis = comparison.axis
    distance = f"{comparison.distance:.3f}" if np.isfinite(comparison.distance) else "unknown"
    figure = theme.new_figure(
        f"Averaged spectra, distance {distance}",
        x=axis.label,
        y="Normalised magnitude" if comparison.normalized else _MAGNITUDE,
    )
    for values, label, line in (
        (comparison.reference, reference_name, {"color": theme.VERMILION, "dash": "dash"}),
        (comparison.curve, name, {"color": theme.BLUE}),
    ):
        figure.add_scatter(
            x=axis.values, y=values, mode="lines", name=theme.plain(label), line=line
        )
    return figure.update_yaxes(rangemode="tozero").update_layout(legend_traceorder="reversed")


def history_figure(spectrum: WaveletSpectrum) -> go.Figure:
    """The curve over time, as an image."""
    axis = spectrum.curve_axis
    shown = _shown_steps(spectrum)
    time_s, z = _thinned(spectrum.history_s[shown], spectrum.history[shown], IMAGE_POINTS)
    y, z = _thinned(axis.values, z.T, SURFACE_POINTS)
    x, label = _clock(time_s)
    known = z[np.isfinite(z)]
    figure = theme.new_figure("Spectrum over time", x=label, y=axis.label, height=380)
    return figure.add_heatmap(
        x=x,
        y=y,
        z=z,
        zmin=0,
        # A burst of motion would otherwise take the whole colour scale.
        zmax=float(np.percentile(known, 99.5)) if known.size else 1,
        colorscale=theme.COLOUR_SCALE,
        colorbar={"title": {"text": _MAGNITUDE, "side": "right"}, "thickness": 14},
        hoverongaps=False,
        hovertemplate=_hover(label, axis.label),
    )


def spectrum_page(
    spectrum: WaveletSpectrum,
    comparison: SpectrumComparison | None,
    name: str,
    reference_name: str = "Reference",
) -> str:
    """One HTML page with all the figures, which opens offline."""
    if comparison is None:
        curve, bands = curve_figure(spectrum), ""
    else:
        curve = comparison_figure(comparison, name=name, reference_name=reference_name)
        table = comparison.bands.rename(columns=_HEADINGS)
        bands = table.to_html(index=False, border=0, float_format="{:.3g}".format, na_rep="")
    first, second, third = (
        figure.to_html(full_html=False, include_plotlyjs=figure is curve, config=_PLOT_CONFIG)
        for figure in (curve, surface_figure(spectrum), history_figure(spectrum))
    )
    return _PAGE.format(name=html.escape(name), body=first + bands + second + third)


def _shown_steps(spectrum: WaveletSpectrum) -> slice:
    """Without the ends, whose steps would dwarf all else, unless little would be left."""
    return (
        spectrum.inner_steps if spectrum.history_s[spectrum.inner_steps].size > 1 else slice(None)
    )


def _octave_axis(values: FloatArray) -> dict[str, object]:
    octaves = np.arange(np.ceil(np.log2(values[values > 0].min())), np.log2(values.max()) + 1e-9)
    return {"type": "log", "tickvals": 2**octaves} if octaves.size > 1 else {}


def _hover(x: str, y: str) -> str:
    return f"{x}: %{{x:.4g}}<br>{y}: %{{y:.4g}}<br>Magnitude: %{{z:.4g}}<extra></extra>"


def _thinned(axis: FloatArray, values: FloatArray, most: int) -> tuple[FloatArray, FloatArray]:
    """At most `most` rows of `values` and their places on `axis`: means that leave out gaps."""
    groups = np.linspace(0, axis.size, min(most, axis.size) + 1).astype(np.intp)
    means = np.empty((groups.size - 1, values.shape[1]), np.float32)
    for row, start, stop in zip(means, groups[:-1], groups[1:], strict=True):
        part = values[start:stop]
        known = np.isfinite(part).sum(axis=0)
        row[:] = np.nansum(part, axis=0) / np.where(known, known, np.nan)
    return np.add.reduceat(axis, groups[:-1]) / np.diff(groups), means


def _clock(time_s: FloatArray) -> tuple[FloatArray, str]:
    span_s = time_s[-1] - time_s[0]
    if span_s <= LONGEST_IN_SECONDS:
        return time_s, "Time (s)"
    if span_s <= 60 * LONGEST_IN_SECONDS:
        return time_s / 60, "Time (min)"
    return time_s / 3600, "Time (h)"
