"""The columns of the rate table, by any method, from signals that are read in blocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.blocks import Reader
from ppgfast.pulse.beats import Beats, find_waves
from ppgfast.pulse.beats.motion import reject_swings, track_mended
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.rate.auto import choose_rates
from ppgfast.pulse.rate.beats import rate_from_beats
from ppgfast.pulse.rate.cycle_mean import rate_by_cycle_mean
from ppgfast.pulse.rate.ridge import rate_by_ridge
from ppgfast.pulse.rate.trial_period import rate_by_trial_period
from ppgfast.pulse.tracking import Accelerometer, Track

_FROM_ONE_CHANNEL = {
    "trial_period": rate_by_trial_period,
    "cycle_mean": rate_by_cycle_mean,
    "ridge": rate_by_ridge,
}
METHODS = ("auto", "beats", "tracked", *_FROM_ONE_CHANNEL)


def rate_columns(
    method: str,
    channels: Sequence[Reader],
    windows: Windows,
    acc: Accelerometer | None = None,
    *,
    beats: Beats | None = None,
    tracked: Track | None = None,
) -> dict[str, NDArray[Any]]:
    """The columns of `pulse_rate`'s table, for one of `METHODS`.

    `beats` are those of the first channel, and `tracked` is what `track` gave for the same
    signals. Each is found here if it is needed and not given.
    """
    length, fs = windows.length, windows.fs
    columns: dict[str, NDArray[Any]] = {"time_s": windows.centres_s}
    if method in ("auto", "tracked", "beats") or acc is not None:
        tracked = tracked or track_mended(channels, length, fs, acc)
        by_window = tracked.at(windows.centres_s, windows.window_s)
        if method in ("auto", "beats") and beats is None:
            beats, _ = reject_swings(find_waves(channels[0], length, fs), tracked)

    if method == "tracked":
        columns["rate_bpm"], columns["confidence"] = by_window.rate_bpm, by_window.confidence
    elif method == "auto" and beats is not None:
        columns |= choose_rates(beats, by_window, windows)
    elif method == "beats" and beats is not None:
        spans = windows.starts_s, windows.starts_s + windows.window_s
        columns["rate_bpm"], columns["confidence"] = rate_from_beats(beats, *spans)
    elif windows.count:
        columns["rate_bpm"], columns["confidence"] = _FROM_ONE_CHANNEL[method](channels[0], windows)
    else:
        columns["rate_bpm"], columns["confidence"] = np.empty((2, 0))
    if acc is not None:
        columns["movement"] = by_window.movement
        columns["cadence_per_min"] = by_window.cadence_per_min
    return columns
