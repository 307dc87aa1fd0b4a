"""Sliding windows counted from the first sample, and their samples a batch at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arguments import as_positive
from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast._base.blocks import Progress, Reader, blocks
from ppgfast._base.errors import ArgumentError
from ppgfast._base.memory import require_memory
from ppgfast.dsp.resampling import factor_down_to, group_means
from ppgfast.pulse.sampling import as_pulse_rate

# Two cycles at 60 beats a minute: less shows no repetition.
SHORTEST_WINDOW_S = 2.0
# Windows are thinned to this rate or a little more, which keeps all that lies below 10 Hz.
WORKING_FS_HZ = 25.0

_BATCH_SAMPLES = 1 << 17  # of thinned windows: their spectra stay within the cache
_READ_SAMPLES = 1 << 20
_ROW_BYTES = 64  # of a result table


@dataclass(frozen=True)
class Windows:
    """The whole windows of `window_s` that start every `step_s` in `length` samples."""

    length: int
    fs: float
    window_s: float = 8.0
    step_s: float = 2.0

    @classmethod
    def checked(cls, length: int, fs: object, window_s: object, step_s: object) -> "Windows":
        """Windows from a caller's arguments, fit to show a pulse."""
        rate = as_pulse_rate(fs, highest_hz=math.inf)  # windows are thinned before any filter
        windows = cls(
            length, rate, as_positive(window_s, "window_s"), as_positive(step_s, "step_s")
        )
        if windows.window_s < SHORTEST_WINDOW_S:
            raise ArgumentError(
                f"window_s={windows.window_s:g} is too short to show a pulse repeating. "
                f"Pass {SHORTEST_WINDOW_S:g} seconds or more."
            )
        if windows.step_s * windows.fs < 1 - 1e-9:
            raise ArgumentError(
                f"step_s={windows.step_s:g} is less than one sample. "
                f"Pass {1 / windows.fs:g} seconds or more."
            )
        require_memory(windows.count * _ROW_BYTES, "The table of windows", "Pass a larger step_s.")
        return windows

    @property
    def count(self) -> int:
        """How many windows fit, allowing half a sample for rounding."""
        spare_s = (self.length + 0.5) / self.fs - self.window_s
        return math.floor(spare_s / self.step_s) + 1 if spare_s >= 0 else 0

    @property
    def starts_s(self) -> FloatArray:
        """The time at which each window starts."""
        return np.arange(self.count, dtype=np.float64) * self.step_s

    @property
    def centres_s(self) -> FloatArray:
        """The time of each window's middle."""
        return self.starts_s + self.window_s / 2


@dataclass(frozen=True)
class Thinned:
    """A signal whose every sample is the mean of `factor` samples of the source."""

    source: Reader
    factor: int
    length: int
    fs: float

    @classmethod
    def of(cls, read: Reader, windows: Windows, least_fs: float = WORKING_FS_HZ) -> "Thinned":
        """The signal under `windows` at the lowest such rate that is at least `least_fs`."""
        factor = factor_down_to(windows.fs, least_fs)
        return cls(read, factor, windows.length // factor, windows.fs / factor)

    def read(self, start: int, stop: int) -> FloatArray:
        """Thinned samples in float64. Whatever is not finite becomes a gap."""
        samples = np.empty(stop - start)
        for block in blocks(samples.size, max(1, _READ_SAMPLES // self.factor)):
            first, last = ((start + at) * self.factor for at in (block.start, block.stop))
            samples[block.start : block.stop] = group_means(self.source(first, last), self.factor)
        samples[np.isinf(samples)] = np.nan
        return samples

    def gain(self, freqs: FloatArray) -> FloatArray:
        """What the averaging leaves of a sinusoid at each of `freqs`."""
        return np.asarray(np.sinc(freqs / self.fs) / np.sinc(freqs / (self.fs * self.factor)))

    def middles_s(self, windows: Windows) -> FloatArray:
        """The exact time of the middle of each window's samples."""
        starts, size = self._layout(windows)
        return (starts + size / 2 - 0.5 / self.factor) / self.fs

    def frames(
        self, windows: Windows, progress: Progress | None = None
    ) -> Iterator[tuple[slice, FloatArray]]:
        """Batches of windows: which they are, and their samples with a row for each."""
        starts, size = self._layout(windows)
        batch = max(1, _BATCH_SAMPLES // max(size, math.ceil(windows.step_s * self.fs)))
        for first in range(0, starts.size, batch):
            rows = slice(first, min(first + batch, starts.size))
            samples = self.read(starts[first], starts[rows][-1] + size)
            yield rows, sliding_window_view(samples, size)[starts[rows] - starts[first]]
            if progress:
                progress(rows.stop / starts.size)

    def _layout(self, windows: Windows) -> tuple[IndexArray, int]:
        size = min(round(windows.window_s * self.fs), self.length)
        starts = np.rint(windows.starts_s * self.fs).astype(np.intp)
        return np.minimum(starts, self.length - size), size
