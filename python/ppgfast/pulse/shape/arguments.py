"""Completes the arguments that the measures of pulse shape share."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice, as_series
from ppgfast._base.arrays import FloatArray
from ppgfast.pulse.beats import find_beats
from ppgfast.pulse.beats.columns import as_frame, inverted_rows, table_times
from ppgfast.pulse.beats.polarity import POLARITIES, inverted_at
from ppgfast.pulse.beats.repair import without_wild_samples
from ppgfast.pulse.sampling import as_pulse_rate


def as_pulses(
    x: ArrayLike, fs: object, beats: pd.DataFrame | None, polarity: str
) -> tuple[FloatArray, float, pd.DataFrame]:
    """The signal less its wild samples, its sampling rate, and its beats, given or found here."""
    signal, rate = as_series(x, allow_empty=True), as_pulse_rate(fs)
    if beats is None:
        beats = find_beats(signal, rate, polarity=polarity)
    return without_wild_samples(signal, rate), rate, as_frame(beats, "beats")


def pulse_sign(signal: FloatArray, fs: float, table: pd.DataFrame, polarity: str) -> FloatArray:
    """For each row, 1 if its pulse points up and -1 if down: as given, as listed or as detected."""
    if as_choice(polarity, "polarity", POLARITIES) != "auto":
        return np.full(len(table), 1.0 if polarity == "up" else -1.0)
    inverted = inverted_rows(table)
    if inverted is None:
        inverted = inverted_at(signal, fs, table_times(table, "beats", ("onset_s",))["onset_s"])
    return np.where(inverted, -1.0, 1.0)
