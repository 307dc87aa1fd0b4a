"""The waveform to draw: the signal through a symmetric low-pass filter."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arrays import FloatArray
from ppgfast.dsp.series import lowpass_taps
from ppgfast.workflows.monitor.twin.recent_samples import RecentSamples

_CUTOFF_HZ = 8.0
_REACH_S = 0.2


class Waveform:
    """`drawn` samples have been given."""

    def __init__(self, fs: float, drawn: int) -> None:
        self._taps = lowpass_taps(_CUTOFF_HZ, fs, _REACH_S)
        self.delay = self._taps.size // 2
        self.drawn = drawn

    def draw(self, signal: RecentSamples, stop: int) -> FloatArray:
        """The samples before `stop` that are not given yet.

        A neighbour that is missing takes the value of the sample that is being filtered.
        """
        if stop <= self.drawn:
            return np.empty(0)
        start, self.drawn = self.drawn - self.delay, stop
        known = signal.between(max(start, 0), stop + self.delay)[0]
        padded = np.full(stop + self.delay - start, np.nan)
        padded[max(-start, 0) :][: known.size] = np.where(np.isfinite(known), known, np.nan)
        windows = sliding_window_view(padded, self._taps.size)
        middle = windows[:, self.delay]
        with np.errstate(over="ignore", invalid="ignore"):
            rises = np.where(np.isnan(windows), 0, windows - middle[:, None])
            return np.asarray(middle + np.sum(rises * self._taps, axis=1))
