"""The pulse rate by window. Each method has its own module."""

import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice
from ppgfast._base.blocks import reader_of
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.rate.columns import METHODS, rate_columns
from ppgfast.pulse.tracking import as_accelerometer, as_channels


def pulse_rate(
    x: ArrayLike,
    fs: float,
    *,
    window_s: float = 8,
    step_s: float = 2,
    method: str = "auto",
    acc: ArrayLike | None = None,
    acc_fs: float | None = None,
) -> pd.DataFrame:
    """The pulse rate in sliding windows, from 30 to 240 beats a minute.

    Parameters
    ----------
    x : array_like, shape (n,) or (channels, n)
        The PPG, pointing either way. The tracker uses every channel, and all else the first.
    fs : float
        Sampling rate in hertz.
    window_s, step_s : float
        Length of the windows, at least 2 s, and the time from one to the next. They count from
        the first sample, and only whole ones are used. The tracker resolves no less than 8 s.
    method : {"auto", "beats", "tracked", "trial_period", "cycle_mean", "ridge"}
        "auto" takes "beats" where they can be trusted, and "tracked" elsewhere.
        "beats" averages the intervals between good beats, and suits an irregular rhythm.
        "tracked" takes motion out and follows the rate as a probability over time.
        "trial_period" solves for the period from Fourier coefficients at a trial period.
        "cycle_mean" takes the shortest period that folds the window about as well as any.
        "ridge" follows the best continuous path through the scalogram.
    acc : array_like, shape (3, m), optional
        An accelerometer in any unit, gravity included, that starts with the PPG. It is used
        where it has samples and its movement shows in the PPG.
    acc_fs : float, optional
        Its sampling rate in hertz, if that is not `fs`.

    Returns
    -------
    pandas.DataFrame
        A row for each window: `time_s` (its centre), `rate_bpm` and `confidence` (0 to 1).
        Where there is no pulse, the rate is NaN and the confidence 0. With "auto" and "tracked",
        the confidence is the probability of being within 5 beats a minute. "auto" adds `method`,
        which is "beats" or "tracked". `acc` adds `movement`, about in units of gravity, and
        `cadence_per_min`, the movement's strongest rhythm.

    Examples
    --------
    >>> import numpy as np, ppgfast as pf
    >>> time_s = np.arange(3000) / 50
    >>> steps = np.sin(2 * np.pi * 2.8 * time_s)
    >>> x = np.sin(2 * np.pi * 2.2 * time_s) + 3 * steps
    >>> acc = [0.2 * steps, 0 * steps, 1 + 0.5 * steps]
    >>> rates = pf.pulse_rate(x, 50, acc=acc)
    >>> rates[["rate_bpm", "cadence_per_min"]].median().round().tolist()
    [132.0, 168.0]
    """
    channels = as_channels(x)
    windows = Windows.checked(channels.shape[1], fs, window_s, step_s)
    columns = rate_columns(
        as_choice(method, "method", METHODS),
        [reader_of(channel) for channel in channels],
        windows,
        as_accelerometer(acc, acc_fs, windows.fs),
    )
    return pd.DataFrame(columns)
