"""The breathing rate by window."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_positive, as_series
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress, Reader, reader_of
from ppgfast._base.errors import ArgumentError
from ppgfast.pulse.beats import Beats, find_beats_in_blocks
from ppgfast.pulse.breathing.pulses import Pulses
from ppgfast.pulse.breathing.spectra import HOP_S, LONGEST_FRAME_S
from ppgfast.pulse.breathing.track import BreathingTrack, track_breathing
from ppgfast.pulse.breathing.verdict import confidence_of, is_breathing
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.sampling import as_pulse_rate

RANGE_PER_MIN = (4.0, 60.0)
# A shorter window holds too few beats to tell a line from its background.
_SHORTEST_WINDOW_S = 16.0
# A window has a rate if this share of its frames have one: half, less a little for rounding.
_LEAST_SHARE = 0.499


def breathing_rate(
    x: ArrayLike,
    fs: float,
    beats: pd.DataFrame | None = None,
    *,
    window_s: float = 32,
    step_s: float = 4,
) -> pd.DataFrame:
    """The breathing rate in sliding windows, from 4 to 60 a minute.

    It is the rate at which the level, height, width and interval of the pulse swing together.
    The pulse samples breathing once a beat, so only rates up to half the pulse rate are found.

    Parameters
    ----------
    x : array_like, shape (n,)
        The PPG as recorded, pointing either way. A filter that removes the baseline removes the
        clearest trace of breathing.
    fs : float
        Sampling rate in hertz.
    beats : pandas.DataFrame, optional
        The table of `find_beats`, which is called if none is given. Only good beats count.
    window_s, step_s : float
        Length of the windows, at least 16 s, and the time from one to the next. They count from
        the first sample, and only whole ones are used.

    Returns
    -------
    pandas.DataFrame
        A row for each window: `time_s` (its centre), `rate_per_min` and `confidence`, which is the
        probability that the rate is within 2 a minute. Where good beats are too few, or they do
        not agree on one lasting rate, the rate is NaN and the confidence 0.

    Examples
    --------
    >>> import ppgfast as pf
    >>> x = pf.simulate(120, 50, breaths_per_min=18).recording.ppg
    >>> table = pf.breathing_rate(x, 50)
    >>> len(table), round(float(table.rate_per_min.median()))
    (23, 18)
    """
    signal = as_series(x, allow_empty=True)
    if as_positive(window_s, "window_s") < _SHORTEST_WINDOW_S:
        raise ArgumentError(
            f"window_s={float(window_s):g} is too short to show breaths repeating. "
            f"Pass {_SHORTEST_WINDOW_S:g} seconds or more."
        )
    read, windows = (
        reader_of(signal),
        Windows.checked(signal.size, as_pulse_rate(fs), window_s, step_s),
    )
    if beats is None:
        pulses = Pulses.of(find_beats_in_blocks(read, signal.size, windows.fs))
    else:
        pulses = Pulses.from_table(beats, signal, windows.fs)
    rate_per_min, confidence = _by_window(read, windows, pulses)
    return pd.DataFrame(
        {"time_s": windows.centres_s, "rate_per_min": rate_per_min, "confidence": confidence}
    )


def breathing_from_beats(
    read: Reader,
    windows: Windows,
    beats: Beats,
    *,
    block_size: int | None = None,
    progress: Progress | None = None,
) -> tuple[FloatArray, FloatArray]:
    """The rate a minute and its confidence in each of `windows`, in bounded memory.

    `block_size` is in samples and changes no result.
    """
    return _by_window(read, windows, Pulses.of(beats), block_size, progress)


def _by_window(
    read: Reader,
    windows: Windows,
    pulses: Pulses,
    block_size: int | None = None,
    progress: Progress | None = None,
) -> tuple[FloatArray, FloatArray]:
    if windows.count == 0:
        return np.empty(0), np.empty(0)
    frame_s = min(math.floor(windows.window_s), LONGEST_FRAME_S)
    track = track_breathing(
        read, windows.length, windows.fs, pulses, frame_s, block_size=block_size, progress=progress
    )
    return _mean_of_frames(track, frame_s, windows)


def _mean_of_frames(
    track: BreathingTrack, frame_s: float, windows: Windows
) -> tuple[FloatArray, FloatArray]:
    """Each frame stands for the hop around its centre, and counts by its share of the window.

    A window of one frame's length takes a hop's worth, which is a straight line between two frames.
    """
    found = is_breathing(track)
    edges_s = frame_s / 2 + HOP_S * (np.arange(found.size + 1) - 0.5)
    span_s = windows.window_s - frame_s + HOP_S
    bounds_s = windows.centres_s + np.array([[-span_s / 2], [span_s / 2]])

    def mean(values: FloatArray | float) -> FloatArray:
        running = np.append(0, np.cumsum(np.where(found, values, 0)))
        before, through = np.interp(bounds_s, edges_s, running)
        return np.asarray((through - before) * HOP_S / span_s)

    share = mean(1.0)
    share[share < _LEAST_SHARE] = np.nan
    rate_per_min = np.clip(mean(track.rate_per_min) / share, *RANGE_PER_MIN)
    return rate_per_min, np.nan_to_num(mean(confidence_of(track)) / share)
