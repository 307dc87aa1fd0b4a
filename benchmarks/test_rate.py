"""Tracking a moving wrist, beside NeuroKit2's `ppg_clean` and `ppg_findpeaks` on one channel."""

import numpy as np
import pytest

import ppgfast as pf
from benchmarks.accuracy.rate_cases import cases
from benchmarks.measuring import peak_bytes
from benchmarks.racing import Peer
from benchmarks.test_beats import neurokit_peaks

FS = 50
DAY = 86_400 * FS


@pytest.fixture(scope="module")
def day():
    """The BAMI records end to end, repeated: three channels and three axes."""
    rows = np.hstack([np.vstack([case.ppg, case.acc]) for case in cases("bami")])
    return np.split(np.array([np.resize(row, DAY) for row in rows], np.float64), 2)


def test_tracking_a_day(race, day):
    ppg, acc = day

    def ours():
        return pf.pulse_rate(ppg, FS, method="tracked", acc=acc)

    assert ours().confidence.median() > 0.8
    peer = Peer("NeuroKit2", [lambda: neurokit_peaks(ppg[0], FS)], target=1)
    race("`pulse_rate`, tracked: 3 channels and 3 axes at 50 Hz", "day", ours, [peer], numba=True)


def test_memory_of_tracking_a_day(figure, day):
    ppg, acc = day
    peak = peak_bytes(lambda: pf.pulse_rate(ppg, FS, method="tracked", acc=acc))
    if peak is None:
        pytest.skip("only Linux with glibc tells the peak of memory")
    figure("`pulse_rate` of a day, tracked: memory beyond the input", peak / 1e6, "MB", at_most=100)
