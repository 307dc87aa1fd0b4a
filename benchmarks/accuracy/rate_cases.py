"""Recordings with a reference rate, the people that they are of, and how a rate is scored."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.signals import recordings_folder
from ppgfast._base.blocks import reader_of
from ppgfast._engine import engine
from ppgfast._engine.protocols.tracker import COLUMNS
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.tracking import as_accelerometer
from ppgfast.pulse.tracking.run import working_signals

SETS = {
    "spc": "treadmill/spc_*.npz",
    "bami": "treadmill/bami_*.npz",
    "wrist": "wrist_exercise/*.npz",
    "watch": "smartwatch/*.npz",
}
FOLDS = 3
# The constants for each fold, fitted to the other folds by tools/fit_tracker.py.
FOLDS_FILE = Path(__file__).with_name("tracker_folds.json")
RIGHT_BPM = 5
WRONG_BPM = 10
# What stands in for the rates of a record that has none at all.
BLIND_GUESS_BPM = 75


class Case(NamedTuple):
    fold: int  # all of a person's records are in one
    ppg: np.ndarray
    fs: float
    acc: np.ndarray | None
    reference_bpm: np.ndarray  # for each window of 8 s, every 2 s; NaN where there is none

    def alone(self, channel=0):
        """One channel, without the accelerometer."""
        return self._replace(ppg=self.ppg[channel : channel + 1], acc=None)

    def slowed(self, speed):
        """The recording played at `speed`, which stands in for someone with a slower pulse."""
        time_s = 4 + 2 * np.arange(self.reference_bpm.size)
        slow_s = Windows(self.ppg.shape[1], self.fs * speed).centres_s
        reference_bpm = speed * np.interp(slow_s * speed, time_s, self.reference_bpm)
        return self._replace(fs=self.fs * speed, reference_bpm=reference_bpm)

    def working_signals(self):
        channels, length = [reader_of(row) for row in self.ppg], self.ppg.shape[1]
        acc = as_accelerometer(self.acc, None, self.fs)
        return working_signals(channels, length, self.fs, acc, 0, self.reference_bpm.size)

    def errors(self, rate_bpm):
        """The error in each window. One without a rate is filled from its neighbours."""
        known = np.flatnonzero(np.isfinite(rate_bpm))
        if not known.size:
            return np.abs(BLIND_GUESS_BPM - self.reference_bpm)
        filled = np.interp(np.arange(len(rate_bpm)), known, np.asarray(rate_bpm)[known])
        return np.abs(filled - self.reference_bpm)


@cache
def cases(name):
    """The records of one of SETS, with all their channels and any accelerometer."""
    people, found = {}, []
    for path in recordings_folder().glob(SETS[name]):
        record = np.load(path)
        person = path.stem.split("_")[0] if name == "wrist" else path.stem
        ppg, fs = np.atleast_2d(record["ppg"]), float(record["fs"])
        reference_bpm = np.full(Windows(ppg.shape[1], fs).count, np.nan)
        window = np.rint((record["rate_time_s"] - 4) / 2).astype(int)
        inside = window < reference_bpm.size
        reference_bpm[window[inside]] = record["rate_bpm"][inside]
        fold = people.setdefault(person, len(people)) % FOLDS
        found.append(Case(fold, ppg, fs, record.get("acc"), reference_bpm))
    return found


def run_tracker(signals, windows, tuning, *, live=False):
    """The rate and the confidence from `Case.working_signals`, with any constants."""
    out = np.empty((windows, len(COLUMNS)), np.float32)
    if live:
        engine().tracker.follow(*signals, np.float32(tuning), out)
    else:
        engine().tracker.smooth(*signals, np.float32(tuning), 0, out)
    return out[:, 0].astype(float), out[:, 1].astype(float)
