"""The C++ detector and its NumPy twin find the same beats in every real recording."""

import numpy as np
import pytest

import ppgfast as pf
from ppgfast._engine.selection import available_isas

pytestmark = pytest.mark.skipif(not available_isas(), reason="needs the compiled core")

DEVICE_FILES = {
    "bidmc/bidmc_14_Signals.csv": {},
    "wfdb/mimic_perform_non_af_001.hea": {},
    "empatica_e4/BVP.csv": {},
    "heartpy/data.csv": {"fs": 100},
    "heartpy/data2.csv": {"channel": "hr"},
    "heartpy/data3.csv": {"channel": "hr"},
    "heartpy/ring_data.csv": {"fs": 32},
    "opensignals/bvp_sample.txt": {},
    "opensignals/bvp_motion_artifact.txt": {},
    "polar/Polar_Sense_PPG.txt": {"channel": "channel 0"},
    "biosppy/ppg.txt": {},
    "embraceplus/test_file.avro": {},
    "biopac/sample.acq": {},
    "ppg_bp/100_2.txt": {"fs": 1000},
}


def signals_in(recordings, name):
    """The arguments of `find_beats` for each channel of a set, with and without accelerometer."""
    if name == "files":
        for path, options in DEVICE_FILES.items():
            recording = pf.read(recordings / name / path, **options)
            yield recording.ppg, recording.fs, None
    elif name == "phone_variability":
        for path in (recordings / name).rglob("PPG.csv"):
            recording = pf.read(path, channel="R")
            yield recording.ppg, recording.fs, None
    else:
        for path in (recordings / name).glob("*.npz"):
            record = dict(np.load(path))
            colours = [record[key] for key in ("ppg", "red", "green", "blue") if key in record]
            for x in np.vstack(colours):
                yield x, float(record["fs"]), None
            if "acc" in record:
                yield x, float(record["fs"]), record["acc"]


def count_alike(beats, twins):
    """How many beats have a twin with the same grades, and the same times to a microsecond."""
    if beats.empty or twins.empty:
        return 0
    twins = twins.iloc[twins.peak_s.searchsorted(beats.peak_s - 1e-6).clip(max=len(twins) - 1)]
    numbers = ["onset_s", "peak_s", "end_s", "beat_s", "beat_error_s", "quality"]
    words = ["reason", "kind", "polarity"]
    close = np.isclose(beats[numbers], twins[numbers], rtol=0, atol=1e-6, equal_nan=True)
    same = beats[words].to_numpy() == twins[words].to_numpy()
    return np.count_nonzero(close.all(axis=1) & same.all(axis=1))


@pytest.mark.filterwarnings("ignore::ppgfast.errors.PpgfastWarning")
@pytest.mark.parametrize(
    "name",
    [
        "bidmc",
        "files",
        "mimic_perform",
        "phone_camera",
        "phone_variability",
        "ppg_bp_points",
        "smartwatch",
        "treadmill",
        "wrist_exercise",
    ],
)
def test_both_detectors_find_the_same_beats(recordings, name):
    found = 0
    for x, fs, acc in signals_in(recordings, name):
        with pf.config(backend="cpp"):
            beats = pf.find_beats(x, fs, acc=acc)
        with pf.config(backend="numba"):
            twins = pf.find_beats(x, fs, acc=acc)
        assert count_alike(beats, twins) >= 0.9999 * max(len(beats), len(twins))
        found += len(beats)
    assert found > 100
