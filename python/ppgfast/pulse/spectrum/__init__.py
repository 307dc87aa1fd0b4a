"""The Fourier spectrum of Morlet coefficients, as a surface and as its averaged curve."""

from typing import Any

from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_positive, as_rate, as_series
from ppgfast._base.blocks import Progress, Reader, reader_of
from ppgfast.dsp.fourier import Segments
from ppgfast.pulse.spectrum.across_scales import spectrum_across_scales
from ppgfast.pulse.spectrum.along_time import spectrum_along_time
from ppgfast.pulse.spectrum.result import Axis, SpectrumComparison, WaveletSpectrum
from ppgfast.pulse.spectrum.wavelets import choose_wavelets

__all__ = [
    "Axis",
    "SpectrumComparison",
    "WaveletSpectrum",
    "spectrum_in_blocks",
    "wavelet_spectrum",
]

# A segment lasts this long, or this many cycles of the slowest wavelet if that is longer.
SEGMENT_S = 8.0
SEGMENT_CYCLES = 4


def wavelet_spectrum(
    x: ArrayLike,
    fs: float,
    *,
    freqs: ArrayLike | None = None,
    scales: ArrayLike | None = None,
    along: str = "time",
    preset: str | None = None,
    segment_s: float | None = None,
    step_s: float | None = None,
) -> WaveletSpectrum:
    """The magnitude of a Fourier transform of the Morlet coefficients, and its averaged curve.

    Along time, each wavelet's row is transformed in half-overlapping Hann segments, whose
    magnitudes are averaged, and the curve is the mean over the wavelets. Across scales, each
    sample's column is transformed, and the curve is the mean over time. Gaps are left out.

    Parameters
    ----------
    x : array_like, shape (n,)
        The signal.
    fs : float
        Sampling rate in hertz.
    freqs : array_like, shape (k,), optional
        Use the wavelets of `scalogram` at these frequencies in hertz. The default is the pulse
        band, 0.5 to 8 Hz with 12 to the octave.
    scales : array_like, shape (k,), optional
        Use those of ``cwt(x, scales, "morl", precision=10)``, MATLAB's old ones, instead.
    along : {"time", "scales"}
        The direction of the Fourier transform.
    preset : {"thesis"}, optional
        The setting of Yavorskyi (2023): ``scales=range(1, 51), along="scales"``.
    segment_s : float, optional
        Length of the segments along time: by default 8 s, or 4 cycles of the slowest wavelet.
    step_s : float, optional
        The time that each step of the history averages, in whole samples across scales and whole
        half segments along time. By default it is the least that keeps the result small.

    Returns
    -------
    WaveletSpectrum
        `surface` with its axes `rows` and `columns`; `curve` on `curve_axis`; the curve over
        time as `history` at `history_s`; `table()`; and `compare(other)`.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> def pulse(fs, seconds):
    ...     turn = 2 * np.pi * 1.25 * np.arange(fs * seconds) / fs
    ...     return np.sin(turn) + 0.4 * np.sin(2 * turn)
    >>> spectrum = pf.wavelet_spectrum(pulse(125, 60), 125)
    >>> print(spectrum.curve_axis.values[spectrum.curve.argmax()])
    1.25
    >>> reference = pf.wavelet_spectrum(300 * pulse(50, 20), 50)
    >>> round(spectrum.compare(reference).distance, 3)
    0.0
    """
    signal = as_series(x)
    return spectrum_in_blocks(
        reader_of(signal),
        signal.size,
        fs,
        freqs=freqs,
        scales=scales,
        along=along,
        preset=preset,
        segment_s=segment_s,
        step_s=step_s,
    )


def spectrum_in_blocks(
    read: Reader,
    length: int,
    fs: float,
    *,
    progress: Progress | None = None,
    along: str = "time",
    segment_s: float | None = None,
    step_s: float | None = None,
    **wavelet_options: Any,
) -> WaveletSpectrum:
    """`wavelet_spectrum` of a signal that is read block by block.

    The `wavelet_options` are its `freqs`, `scales` and `preset`.
    """
    rate = as_rate(fs)
    along = as_choice(along, "along", ("time", "scales"))
    wavelets = choose_wavelets(rate, **wavelet_options)
    step_s = None if step_s is None else as_positive(step_s, "step_s")
    if segment_s is None:
        segment_s = max(SEGMENT_S, SEGMENT_CYCLES / float(wavelets.freqs.min()))
    segments = Segments.checked(length, rate, segment_s)
    if along == "scales" or wavelet_options.get("preset"):
        return spectrum_across_scales(read, segments, wavelets, step_s, progress)
    return spectrum_along_time(read, segments, wavelets, step_s, progress)
