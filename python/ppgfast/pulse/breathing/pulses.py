"""Which beats can show breathing, from the detector's beats or from a caller's table."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast._base.errors import ArgumentError
from ppgfast.pulse.beats import Beats
from ppgfast.pulse.beats.columns import (
    good_rows,
    inverted_rows,
    require_within,
    table_times,
    word_codes,
)
from ppgfast.pulse.beats.kinds import KINDS, Kind
from ppgfast.pulse.beats.polarity import inverted_at


class Pulses(NamedTuple):
    """The beats that can show breathing, in time order."""

    onset_s: FloatArray
    peak_s: FloatArray
    end_s: FloatArray
    beat_s: FloatArray
    inverted: BoolArray
    premature: BoolArray

    @classmethod
    def of(cls, beats: Beats) -> "Pulses":
        """The good ones of `beats`."""
        premature = beats.kind == Kind.PREMATURE
        pulses = cls(
            beats.onset_s, beats.peak_s, beats.end_s, beats.beat_s, beats.inverted, premature
        )
        return pulses.where(beats.good)

    @classmethod
    def from_table(cls, table: pd.DataFrame, signal: FloatArray, fs: float) -> "Pulses":
        """The good rows of a caller's `table` of the beats of `signal`, in whatever order."""
        times = table_times(table, "beats", ("onset_s", "peak_s", "end_s"), ("beat_s",))
        require_within(times, "beats", signal.size / fs)
        onset_s, peak_s, end_s, beat_s = times.values()
        if np.isnan(beat_s).all():
            beat_s = peak_s
        if (inverted := inverted_rows(table)) is None:
            inverted = inverted_at(signal, fs, onset_s)
        premature = np.zeros(len(table), np.bool_)
        if "kind" in table:
            premature = word_codes(table, "beats", "kind", KINDS) == Kind.PREMATURE
        usable = good_rows(table) & np.isfinite(onset_s + peak_s + end_s + beat_s)
        pulses = cls(onset_s, peak_s, end_s, beat_s, inverted, premature).where(usable)
        pulses = pulses.where(pulses.peak_s.argsort())
        if (repeated := np.diff(pulses.beat_s) <= 0).any():
            raise ArgumentError(
                f"beats has two rows for the beat at {pulses.beat_s[repeated.argmax()]:g} s. "
                "Pass each beat once."
            )
        return pulses

    def where(self, keep: BoolArray | IndexArray | slice) -> "Pulses":
        """The pulses that `keep` picks."""
        return Pulses._make(column[keep] for column in self)
