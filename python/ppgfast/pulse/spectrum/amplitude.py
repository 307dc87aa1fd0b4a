"""The size of the pulse in a signal, by which spectra from different sensors are put level."""

import math

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast.dsp.fourier import Segments
from ppgfast.pulse.spectrum.wavelets import PULSE_BAND_HZ


class AmplitudeMeter:
    """The root mean square in the pulse band, averaged over the spectra of some segments."""

    def __init__(self, segments: Segments, points: int) -> None:
        spacing_hz = segments.fs / points
        low, high = (round(edge_hz / spacing_hz) for edge_hz in PULSE_BAND_HZ)
        self.bins = slice(low, high + 1)
        self._scale = math.sqrt(spacing_hz / (2 * segments.bandwidth_hz))
        self._total, self._count = 0.0, 0

    def add(self, amplitudes: FloatArray) -> None:
        """Take in spectra that run from 0 Hz to at least the end of `bins`, a row each."""
        self._total += np.linalg.norm(amplitudes[:, self.bins], axis=1).sum()
        self._count += len(amplitudes)

    @property
    def amplitude(self) -> float:
        """The mean so far, or NaN."""
        return float(self._scale * self._total / self._count) if self._count else math.nan


def pulse_amplitude(read: Reader, segments: Segments) -> float:
    """The amplitude of a signal whose spectra are not otherwise needed."""
    meter = AmplitudeMeter(segments, segments.size)
    for _, amplitudes in segments.amplitudes(read, segments.size, meter.bins.stop):
        meter.add(amplitudes)
    return meter.amplitude
