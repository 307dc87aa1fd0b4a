"""The rate from the shortest period that folds a window about as well as any."""

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast.pulse.periodic.folding import fold
from ppgfast.pulse.periodic.windows import Thinned, Windows


def rate_by_cycle_mean(read: Reader, windows: Windows) -> tuple[FloatArray, FloatArray]:
    """The rate in beats a minute and its confidence, for each window."""
    signal = Thinned.of(read, windows)
    rate_bpm, confidence = np.empty(windows.count), np.empty(windows.count)
    for rows, frames in signal.frames(windows):
        folds = fold(frames, signal.fs)
        period_s = folds.pulse_period()
        rate_bpm[rows], confidence[rows] = 60 / period_s, folds.confidence_at(period_s)
    return rate_bpm, confidence
