"""Figures of a signal and of its transforms."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_count, as_rate, as_series
from ppgfast._base.errors import ArgumentError
from ppgfast.io.recording import Recording
from ppgfast.pulse.spectrum import SpectrumComparison, WaveletSpectrum
from ppgfast.view.charts.analysis import pooled_scalogram_chart, timeline_of
from ppgfast.view.charts.envelope import COLUMNS, outline
from ppgfast.view.charts.signal import scalogram_chart, signal_chart
from ppgfast.view.charts.timeline import Timeline
from ppgfast.view.figures import spectrum as spectrum_figures
from ppgfast.view.figures.sources import as_table, wrong_kind
from ppgfast.workflows.analyze.analysis import Analysis
from ppgfast.workflows.spectrum import sample_range

# A notebook cannot ask for more samples as one zooms, so it gets more than its width shows.
_NOTEBOOK_COLUMNS = 8000

_SPECTRUM_KINDS = {
    "curve": spectrum_figures.curve_figure,
    "surface": spectrum_figures.surface_figure,
    "history": spectrum_figures.history_figure,
}


def signal_figure(
    x: ArrayLike,
    fs: float,
    beats: pd.DataFrame | None = None,
    *,
    denoised: ArrayLike | None = None,
    start_s: float = 0.0,
    end_s: float | None = None,
) -> go.Figure:
    """The signal with its beats and points, and with its denoised form.

    A long signal is drawn as its envelope, which hides no spike. Points are marked on up to 40
    beats, and peaks on up to 200.

    Parameters
    ----------
    x
        The signal, shape (n,).
    fs
        The sampling rate in hertz.
    beats
        The table of `find_beats` or of `pulse_points`, or the `beats` of an `Analysis`.
        Rejected beats are shaded.
    denoised
        A signal of the same shape to draw over `x`.
    start_s, end_s
        The stretch to show, by default all.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> x = pf.simulate(60, 125).recording.ppg
    >>> figure = view.signal_figure(x, 125, pf.find_beats(x, 125), end_s=10)
    >>> [trace.name for trace in figure.data]
    ['Raw', 'Onset', 'Peak']
    """
    samples, rate = as_series(x), as_rate(fs)
    first, last = sample_range(
        Recording.from_arrays({"ppg": samples}, rate, name="x"), start_s, end_s
    )
    raw, smooth = outline(samples[first:last], rate, first, _NOTEBOOK_COLUMNS), None
    if denoised is not None:
        other = as_series(denoised, name="denoised")
        if other.size != samples.size:
            raise ArgumentError(
                f"denoised has {other.size:,} samples and x has {samples.size:,}. "
                "Pass the denoised form of all of x."
            )
        smooth = outline(other[first:last], rate, first, _NOTEBOOK_COLUMNS)
    if beats is not None:
        as_table(beats, "beats", ("onset_s", "end_s"), "the table of find_beats or pulse_points")
    return signal_chart(raw, smooth, beats, Timeline(first / rate, last / rate)).figure("Signal")


def scalogram_figure(
    source: Analysis | ArrayLike,
    fs: float | None = None,
    freqs: ArrayLike | None = None,
    *,
    hop: int = 1,
) -> go.Figure:
    """The magnitude of a continuous wavelet transform, as an image.

    Parameters
    ----------
    source
        An `Analysis`, or the complex or magnitude result of `scalogram` or `cwt`, shape (k, n).
    fs, freqs, hop
        For an array: the signal's sampling rate, the k frequencies of the rows in hertz, and the
        samples from one column to the next.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> x, freqs = pf.simulate(60, 125).recording.ppg, [0.5, 1, 2, 4]
    >>> figure = view.scalogram_figure(pf.scalogram(x, 125, freqs), 125, freqs)
    >>> figure.layout.yaxis.title.text
    'Frequency (Hz)'
    """
    if isinstance(source, Analysis):
        if fs is not None or freqs is not None or hop != 1:
            raise ArgumentError("An Analysis has its own fs, freqs and hop. Leave them out.")
        return pooled_scalogram_chart(source, timeline_of(source)).figure("Scalogram")
    coefs, step_s = np.asarray(source), as_count(hop, "hop") / as_rate(fs)
    if freqs is None:
        raise ArgumentError("freqs is missing. Pass the frequency of each row in hertz.")
    rows = as_series(freqs, name="freqs")
    if coefs.dtype.kind not in "fc" or coefs.shape[:-1] != rows.shape or not coefs.size:
        raise ArgumentError(
            f"source is a {coefs.dtype} array of shape {coefs.shape}. "
            f"Pass coefficients with a row for each of the {rows.size} freqs."
        )
    if not (np.isfinite(rows) & (rows > 0)).all():
        raise ArgumentError(f"freqs holds {rows.min():g}. Pass frequencies above 0, in hertz.")
    length = coefs.shape[1]
    starts = np.arange(0, length, -(-length // COLUMNS))
    sizes = np.diff(starts, append=length)
    magnitude = np.array([np.add.reduceat(np.abs(row), starts) / sizes for row in coefs])
    time_s = (starts + (sizes - 1) / 2) * step_s
    return scalogram_chart(time_s, rows, magnitude, Timeline(0, length * step_s)).figure(
        "Scalogram"
    )


def spectrum_figure(
    spectrum: WaveletSpectrum | SpectrumComparison, *, kind: str = "curve"
) -> go.Figure:
    """A wavelet spectrum, or its curve over that of a reference.

    Parameters
    ----------
    spectrum
        What `wavelet_spectrum` returns, or what its `compare` does.
    kind
        "curve" for the averaged spectrum, "surface" for the 3-D one, which rotates, or "history"
        for the curve over time. A comparison has only its curves.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> spectrum = pf.wavelet_spectrum(pf.simulate(60, 125).recording.ppg, 125)
    >>> view.spectrum_figure(spectrum, kind="surface").data[0].type
    'surface'
    """
    if isinstance(spectrum, SpectrumComparison):
        as_choice(kind, "kind", ["curve"])
        return spectrum_figures.comparison_figure(spectrum)
    if not isinstance(spectrum, WaveletSpectrum):
        raise wrong_kind(spectrum, "spectrum", "what wavelet_spectrum or its compare returns")
    return _SPECTRUM_KINDS[as_choice(kind, "kind", _SPECTRUM_KINDS)](spectrum)
