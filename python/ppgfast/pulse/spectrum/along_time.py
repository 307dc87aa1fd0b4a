"""The Fourier transform of each row of Morlet coefficients, averaged over segments.

A row is the signal filtered by one wavelet, so its spectrum is the signal's times the wavelet's.
The coefficients themselves are never needed: one FFT of each segment serves all the rows.
"""

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress, Reader
from ppgfast._base.memory import require_memory
from ppgfast.dsp.fourier import Segments
from ppgfast.pulse.spectrum.amplitude import AmplitudeMeter
from ppgfast.pulse.spectrum.result import Axis, WaveletSpectrum
from ppgfast.pulse.spectrum.wavelets import MatlabMorlets, Wavelets

# Fourier frequencies are kept where some wavelet passes this share of what it passes at most.
LEAST_RESPONSE = 0.01
# Unless told otherwise, the history has at most this many steps: two minutes each in a day.
HISTORY_STEPS = 720

_PADDING = 2  # so that a peak between two bins keeps 96 % of its height
_BYTES_PER_CELL = 32  # with the temporaries


def spectrum_along_time(
    read: Reader,
    segments: Segments,
    wavelets: Wavelets,
    step_s: float | None,
    progress: Progress | None,
) -> WaveletSpectrum:
    """The spectrum along time, with a step of history for each `step_s` of segments."""
    fs, points = segments.fs, _PADDING * segments.size
    cells = wavelets.freqs.size * points
    require_memory(cells * _BYTES_PER_CELL, "The surface", "Pass a shorter segment_s.")
    response = wavelets.response(points)
    passed = (response >= LEAST_RESPONSE * response.max(axis=1, keepdims=True)).any(axis=0)
    first, last = np.flatnonzero(passed)[[0, -1]]
    bins = slice(first, last + 1)
    response = response[:, bins]

    if step_s is None:
        per_step = -(-segments.count // HISTORY_STEPS)
    else:
        per_step = max(1, round(min(step_s * fs / segments.hop, segments.count)))
    firsts = np.arange(0, segments.count, per_step)
    shape = firsts.size, response.shape[1]
    require_memory(shape[0] * shape[1] * _BYTES_PER_CELL, "The history", "Pass a larger step_s.")
    sums, used = np.zeros(shape), np.zeros(firsts.size)
    meter = AmplitudeMeter(segments, points)
    needed = max(bins.stop, meter.bins.stop)
    for numbers, amplitudes in segments.amplitudes(read, points, needed, progress):
        meter.add(amplitudes)
        steps, starts, counts = np.unique(numbers // per_step, True, return_counts=True)
        sums[steps] += np.add.reduceat(amplitudes[:, bins], starts)
        used[steps] += counts

    dtype = read(0, 1).dtype
    surface: FloatArray = response * (sums.sum(axis=0) / (used.sum() or np.nan))
    history = response.mean(axis=0) * sums / np.where(used, used, np.nan)[:, None]
    curve = surface.mean(axis=0).astype(dtype)
    lasts = np.minimum(firsts + per_step, segments.count) - 1
    return WaveletSpectrum(
        along="time",
        surface=surface.astype(dtype),
        rows=(
            Axis(wavelets.scales, "scale", "Scale (samples)")
            if isinstance(wavelets, MatlabMorlets)
            else Axis(wavelets.freqs, "wavelet_hz", "Wavelet frequency (Hz)")
        ),
        columns=Axis(np.fft.rfftfreq(points, 1 / fs)[bins], "frequency_hz", "Frequency (Hz)"),
        curve=curve,
        history=history.astype(dtype, copy=False),
        history_s=((firsts + lasts) * segments.hop + segments.size) / (2 * fs),
        amplitude=meter.amplitude,
        inner_curve=curve,
        inner_steps=slice(None),
        _wavelets=wavelets,
        _bandwidth_hz=segments.bandwidth_hz,
    )
