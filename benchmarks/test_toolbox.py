"""`mra` and the packets against PyWavelets; the phase transforms against pycwt and ssqueezepy."""

import numpy as np
import pycwt
import pytest
import pywt

import ppgfast as pf
from benchmarks.measuring import best_seconds, peak_bytes
from benchmarks.racing import Peer
from benchmarks.signals import DAY, FS, SHORT, real_ppg
from ppgfast import pywt as drop_in
from tests.naive.wavelets import relative_error

DB4 = pywt.Wavelet("db4")  # made once, which is PyWavelets at its best
FREQS = np.geomspace(16, 0.5, 50)
INNER = np.s_[..., 2000:-2000]


@pytest.mark.parametrize(
    ("transform", "bounds"), [("swt", {"target": 10, "goal": 20}), ("dwt", {"goal": 10})]
)
def test_mra(race, transform, bounds):
    x = real_ppg(SHORT)

    def ours():
        return pf.mra(x, "db4", 4, transform=transform)

    def theirs():
        return pywt.mra(x, DB4, 4, transform=transform)

    assert relative_error(ours(), theirs()) < 1e-11
    job = "`mra`, db4, 4 levels" + (", decimated" if transform == "dwt" else "")
    peers = [Peer("PyWavelets", theirs, **bounds)]
    race(job, SHORT, ours, peers, numba=True, headline=transform == "swt")


def test_packets(race):
    x = real_ppg(SHORT)

    def ours():
        return pf.wavelet_packets(x, "db4", level=5)

    def theirs():
        return [node.data for node in pywt.WaveletPacket(x, DB4).get_level(5)]

    assert relative_error(list(ours()), theirs()) < 1e-11
    peers = [Peer("PyWavelets", theirs, target=5, goal=8)]
    race("`wavelet_packets`, db4, all of level 5", SHORT, ours, peers, numba=True)


def test_the_drop_in(race):
    x = real_ppg(SHORT)

    def round_trip(module):
        return lambda: module.waverec(module.wavedec(x, "db4", level=4), "db4")

    job = "`ppgfast.pywt`: `wavedec` and `waverec`, db4, 4 levels"
    race(job, SHORT, round_trip(drop_in), [Peer("PyWavelets", round_trip(pywt))], headline=False)


def test_coherence(race):
    x, other = real_ppg(2 * SHORT).reshape(2, -1)
    y = np.roll(x, 5) + other
    octaves = np.log2(FREQS[0] / FREQS[1])
    finest_s = 6 / (2 * np.pi * FREQS[0])

    def ours():
        result = pf.coherence(x, y, FS, FREQS)
        return result.coherence, result.phase

    def theirs():
        return pycwt.wct(x, y, 1 / FS, dj=octaves, s0=finest_s, J=FREQS.size - 1, sig=False)[:2]

    # The two smooth differently, so they agree only roughly.
    (ratio, phase), (their_ratio, their_phase) = ours(), theirs()
    assert np.corrcoef(ratio[INNER].ravel(), their_ratio[INNER].ravel())[0, 1] > 0.6
    assert np.median(np.abs(np.angle(np.exp(1j * (phase - their_phase))))[ratio > 0.9]) < 0.2
    peers = [Peer("pycwt", theirs, target=15, goal=40)]
    race("`coherence`, 50 frequencies", SHORT, ours, peers, numba=True)


def test_synchrosqueeze(race, monkeypatch):
    monkeypatch.setenv("SSQ_PARALLEL", "0")
    import ssqueezepy

    x = real_ppg(SHORT, np.float32)
    wavelet = ssqueezepy.Wavelet(("morlet", {"mu": 6, "dtype": "float32"}), N=SHORT)
    options = {"cache_wavelet": True, "preserve_transform": False, "nan_checks": False}

    def ours():
        return pf.synchrosqueeze(x, FS, FREQS)

    def theirs():
        return ssqueezepy.ssq_cwt(x, wavelet, 6 * FS / (2 * np.pi * FREQS), fs=FS, **options)[0]

    # Its first and last rows also take all that lies outside the band.
    ridge, their_ridge = (np.abs(call()[1:-1][INNER]).argmax(axis=0) for call in (ours, theirs))
    assert np.mean(np.abs(ridge - their_ridge) <= 1) > 0.95
    peers = [Peer("ssqueezepy", theirs, target=4, goal=10)]
    race("`synchrosqueeze`, float32, 50 rows", SHORT, ours, peers, numba=True)


@pytest.mark.parametrize("name", ["coherence", "synchrosqueeze"])
def test_a_day_with_a_column_a_second(figure, name):
    x = real_ppg(DAY, np.float32)
    signals = (x, np.roll(x, 5)) if name == "coherence" else (x,)

    def call():
        return getattr(pf, name)(*signals, FS, FREQS, hop=int(FS))

    job = f"`{name}` of a day, float32, 50 frequencies, `hop=125`"
    figure(job, best_seconds({"ours": call})["ours"], "s")
    if (peak := peak_bytes(call)) is not None:
        figure(f"{job}: peak memory", peak / 1e6, "MB", at_most=400)
