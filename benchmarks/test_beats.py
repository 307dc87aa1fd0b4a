"""Beat detection beside NeuroKit2's `ppg_clean` and `ppg_findpeaks`, which grade nothing."""

import time

import neurokit2 as nk
import numpy as np
import pytest

import ppgfast as pf
from benchmarks.racing import Peer
from benchmarks.signals import DAY, FS, HOUR, SHORT, real_ppg


def neurokit_peaks(x, fs):
    return nk.ppg_findpeaks(nk.ppg_clean(x, sampling_rate=fs), sampling_rate=fs)["PPG_Peaks"]


def assert_same_peaks(x, fs):
    theirs, ours = neurokit_peaks(x, fs) / fs, pf.find_beats(x, fs).peak_s.to_numpy()
    nearby = ours.searchsorted(theirs + 0.15) > ours.searchsorted(theirs - 0.15)
    assert nearby.mean() > 0.97


@pytest.mark.parametrize(
    ("size", "target", "goal"),
    [(int(30 * FS), 6, 15), (SHORT, 6, None), (HOUR, 6, None), (DAY, 30, 50)],
)
def test_find_beats(race, size, target, goal):
    x = real_ppg(size)
    assert_same_peaks(x[:HOUR], FS)
    peer = Peer("NeuroKit2", [lambda: neurokit_peaks(x, FS)], target=target, goal=goal)
    race("`find_beats`, with grading", size, lambda: pf.find_beats(x, FS), [peer], numba=True)


def test_find_beats_at_1000_hz(race):
    x = np.interp(np.arange(8 * HOUR) / 8, np.arange(HOUR), real_ppg(HOUR))
    assert_same_peaks(x, 1000)
    peer = Peer("NeuroKit2", [lambda: neurokit_peaks(x, 1000)])
    race("`find_beats`, 1,000 Hz", "hour", lambda: pf.find_beats(x, 1000), [peer], headline=False)


def test_beat_stream(figure):
    seconds = 300
    x, stream = real_ppg(int(seconds * FS)), pf.BeatStream(FS)
    start = time.process_time()
    for piece in np.split(x, 5 * seconds):
        stream.push(piece)
    share = (time.process_time() - start) / seconds
    figure("`BeatStream` at 125 Hz, five pushes a second", 100 * share, "% of a core", at_most=2)
