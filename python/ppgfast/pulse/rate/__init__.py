"""The pulse rate by window. Each method has its own module."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_series
from ppgfast._base.blocks import reader_of
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.rate.beats import rate_by_beats
from ppgfast.pulse.rate.cycle_mean import rate_by_cycle_mean
from ppgfast.pulse.rate.ridge import rate_by_ridge
from ppgfast.pulse.rate.trial_period import rate_by_trial_period

METHODS = {
    "beats": rate_by_beats,
    "trial_period": rate_by_trial_period,
    "cycle_mean": rate_by_cycle_mean,
    "ridge": rate_by_ridge,
}


def pulse_rate(
    x: ArrayLike, fs: float, *, window_s: float = 8, step_s: float = 2, method: str = "beats"
) -> pd.DataFrame:
    """The pulse rate in sliding windows, from 30 to 240 beats a minute.

    Parameters
    ----------
    x : array_like, shape (n,)
        The PPG, pointing either way.
    fs : float
        Sampling rate in hertz.
    window_s, step_s : float
        Length of the windows, at least 2 s, and the time from one to the next. They count from
        the first sample, and only whole ones are used.
    method : {"beats", "trial_period", "cycle_mean", "ridge"}
        "beats" averages the intervals between good beats, and alone suits an irregular rhythm.
        "trial_period" solves for the period from Fourier coefficients at a trial period.
        "cycle_mean" takes the shortest period that folds the window about as well as any.
        "ridge" follows the best continuous path through the scalogram, and suits motion.

    Returns
    -------
    pandas.DataFrame
        A row for each window: `time_s` (its centre), `rate_bpm` and `confidence` (0 to 1).
        Where there is no pulse, the rate is NaN and the confidence 0.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> x = np.sin(2 * np.pi * 1.2 * np.arange(1200) / 100)
    >>> pf.pulse_rate(x, 100, method="trial_period").round(1)
       time_s  rate_bpm  confidence
    0     4.0      72.0         1.0
    1     6.0      72.0         1.0
    2     8.0      72.0         1.0
    """
    signal = as_series(x, allow_empty=True)
    windows = Windows.checked(signal.size, fs, window_s, step_s)
    estimate = METHODS[as_choice(method, "method", METHODS)]
    rate_bpm, confidence = (
        estimate(reader_of(signal), windows) if windows.count else (np.empty(0), np.empty(0))
    )
    return pd.DataFrame(
        {"time_s": windows.centres_s, "rate_bpm": rate_bpm, "confidence": confidence}
    )
