"""The size of the pulse in a signal, by which spectra from different sensors are put level."""

import numpy as np

from ppgfast.dsp.fourier import Reader, Segments
from ppgfast.dsp.wavelet_spectrum.wavelets import PULSE_BAND_HZ

# Long enough to part the pulse band from breathing.
SEGMENT_S = 8.0


def pulse_amplitude(read: Reader, length: int, fs: float) -> float:
    """The root mean square in the pulse band, averaged over the segments without a gap."""
    segments = Segments(length, fs, min(length, max(4, round(SEGMENT_S * fs))))
    low, high = np.searchsorted(np.fft.rfftfreq(segments.size, 1 / fs), PULSE_BAND_HZ)
    total, used = 0.0, 0
    for numbers, amplitudes in segments.amplitudes(read, segments.size, slice(low, high + 1)):
        total += np.linalg.norm(amplitudes, axis=1).sum()
        used += numbers.size
    bins_per_bandwidth = segments.bandwidth_hz * segments.size / fs
    return float(total / used / np.sqrt(2 * bins_per_bandwidth)) if used else np.nan
