"""What the reports on beats, intervals and rhythm share: the peer's beats, and the records."""

import warnings

import neurokit2 as nk
import numpy as np

from benchmarks.signals import recordings_folder
from ppgfast.dsp.gaps import bridged

PEER_METHODS = ("elgendi", "charlton")
# NeuroKit2 times its peaks to the sample, so a slow signal is interpolated for it first.
_PEER_HZ = 125


def records(folder):
    """The arrays of each record in a folder of the recordings, by the record's name."""
    paths = sorted((recordings_folder() / folder).glob("*.npz"))
    return {path.stem: dict(np.load(path)) for path in paths}


def neurokit_peaks_s(x, fs, method, *, corrected=False):
    """NeuroKit2 at its best, given an upright pulse with no gaps."""
    x = bridged(np.asarray(x, float))
    x = x - x.mean()
    if fs != _PEER_HZ:
        x = nk.signal_resample(x, desired_length=round(x.size * _PEER_HZ / fs))
    with warnings.catch_warnings(action="ignore"):
        cleaned = nk.ppg_clean(x, sampling_rate=_PEER_HZ)
        _, found = nk.ppg_peaks(cleaned, _PEER_HZ, method=method, correct_artifacts=corrected)
    return np.asarray(found["PPG_Peaks"]) / _PEER_HZ


def verdict(target, met):
    return f"{target}" if met else f"{target} (missed)"
