"""Amplitude and power spectra, averaged over overlapping tapered segments."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_positive, as_rate, as_series
from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast._base.blocks import Progress, Reader, reader_of
from ppgfast._base.errors import ArgumentError

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_SAMPLES = 4
_BATCH_SAMPLES = 1 << 16  # a batch and its spectra stay within the cache
_READ_SAMPLES = 1 << 20


def hann(size: int) -> FloatArray:
    """A Hann taper that is symmetric, has no zero at its ends and sums to 1."""
    taper = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    return np.asarray(taper / taper.sum())


@dataclass(frozen=True)
class Segments:
    """Half-overlapping segments of `size` samples, counted from the first sample."""

    length: int
    fs: float
    size: int

    @classmethod
    def checked(cls, length: int, fs: float, segment_s: object) -> "Segments":
        """Segments of `segment_s`, or the whole signal if it is shorter."""
        seconds = as_positive(segment_s, "segment_s")
        if length < _FEWEST_SAMPLES:
            raise ArgumentError(
                f"x has {length} samples, too few for a spectrum. Pass {_FEWEST_SAMPLES} or more."
            )
        size = round(min(seconds * fs, length))
        if size < _FEWEST_SAMPLES:
            raise ArgumentError(
                f"segment_s={seconds:g} holds {size} samples at fs={fs:g}. "
                f"Pass {_FEWEST_SAMPLES / fs:g} seconds or more."
            )
        return cls(length, fs, size)

    @property
    def hop(self) -> int:
        """Samples from one segment to the next."""
        return self.size // 2

    @property
    def count(self) -> int:
        """How many whole segments there are."""
        return (self.length - self.size) // self.hop + 1

    @property
    def bandwidth_hz(self) -> float:
        """The taper's noise bandwidth: squared amplitude over twice this is power density."""
        return float(self.fs * np.sum(hann(self.size) ** 2))

    def amplitudes(
        self,
        read: Reader,
        points: int,
        bins: int | None = None,
        progress: Progress | None = None,
    ) -> Iterator[tuple[IndexArray, FloatArray]]:
        """Batches of the segments without a gap: their numbers, and a spectrum for each.

        A segment loses its level, is tapered and is padded to `points`. A sinusoid's peak is its
        amplitude. Only the first `bins` are kept.
        """
        taper = hann(self.size)
        per_read = max(1, _READ_SAMPLES // self.size)
        per_batch = max(1, _BATCH_SAMPLES // self.size)
        for first in range(0, self.count, per_read):
            last = min(first + per_read, self.count) - 1
            samples = read(first * self.hop, last * self.hop + self.size)
            segments = sliding_window_view(samples, self.size)[:: self.hop]
            for offset in range(0, len(segments), per_batch):
                batch = segments[offset : offset + per_batch]
                whole = np.flatnonzero(np.isfinite(batch).all(axis=1))
                batch = batch[whole].astype(np.float64, copy=False)
                batch -= batch[:, :1].copy()  # so that a flat segment gives exactly zero
                batch -= (batch @ taper)[:, None]
                batch *= 2 * taper
                yield first + offset + whole, np.abs(np.fft.rfft(batch, points)[:, :bins])
            if progress:
                progress((last + 1) / self.count)


def fourier_spectrum(x: ArrayLike, fs: float, *, segment_s: float = 8.0) -> "pd.DataFrame":
    """The amplitude and power spectra of a signal, by Welch's method.

    Segments overlap by half, lose their level and get a Hann taper. Those with a gap are left out.

    Parameters
    ----------
    x : array_like, shape (n,)
        The signal.
    fs : float
        Sampling rate in hertz.
    segment_s : float
        Length of a segment. Longer ones resolve finer; a shorter signal is one segment.

    Returns
    -------
    pandas.DataFrame
        A row for each `frequency_hz` up to ``fs / 2``, in steps of half the resolution.
        `amplitude` is the mean over the segments, scaled so that a sinusoid peaks at its
        amplitude. `power_per_hz` is the one-sided density, whose integral is the variance.
        The table is empty if every segment has a gap.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> x = 3 * np.cos(2 * np.pi * 1.25 * np.arange(6000) / 100)
    >>> spectrum = pf.fourier_spectrum(x, 100)
    >>> peak = spectrum.loc[spectrum.amplitude.idxmax()]
    >>> print(peak.frequency_hz, round(peak.amplitude, 3))
    1.25 3.0
    """
    import pandas as pd

    signal = as_series(x)
    segments = Segments.checked(signal.size, as_rate(fs), segment_s)
    freqs = np.fft.rfftfreq(2 * segments.size, 1 / segments.fs)
    sums, squares, used = np.zeros(freqs.size), np.zeros(freqs.size), 0
    for numbers, amplitudes in segments.amplitudes(reader_of(signal), 2 * segments.size):
        sums += amplitudes.sum(axis=0)
        squares += np.square(amplitudes).sum(axis=0)
        used += numbers.size
    sums[[0, -1]] /= 2  # 0 and fs / 2 have no mirror image to take in
    squares[[0, -1]] /= 2
    table = pd.DataFrame(
        {
            "frequency_hz": freqs,
            "amplitude": (sums / max(used, 1)).astype(signal.dtype),
            "power_per_hz": (squares / (2 * segments.bandwidth_hz * max(used, 1))).astype(
                signal.dtype
            ),
        }
    )
    return table if used else table.iloc[:0]
