"""The Morlet spectra, and the methods that go through a day window by window."""

import time
import tracemalloc

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

import ppgfast as pf
from benchmarks.racing import Peer
from benchmarks.signals import DAY, FS, SHORT, real_ppg

# The records hold a few clipped beats.
pytestmark = pytest.mark.filterwarnings("ignore:There is no SpO2")


def thesis_program(x, method):
    coefs, _ = pywt.cwt(x, np.arange(1, 51), "morl", method=method, precision=10)
    surface = np.abs(np.fft.fft(coefs, axis=0))
    return surface, surface.mean(axis=1)


def seconds_of(call, runs=2):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def megabytes_of(call):
    """The most that NumPy holds at once during the call, its result included."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


@pytest.fixture(scope="module")
def day():
    return real_ppg(DAY)


def test_thesis_preset(race):
    x = real_ppg(SHORT)

    def ours():
        spectrum = pf.wavelet_spectrum(x, FS, preset="thesis")
        return spectrum.surface, spectrum.curve

    for found, expected in zip(ours(), thesis_program(x, "fft"), strict=True):
        assert_allclose(found, expected, rtol=0, atol=1e-10)
    ways = [lambda: thesis_program(x, "fft"), lambda: thesis_program(x, "conv")]
    race(
        '`wavelet_spectrum`, `preset="thesis"`', SHORT, ours, [Peer("PyWavelets", ways, target=10)]
    )


def test_curve_of_a_day(figure, day):
    def ours():
        return pf.wavelet_spectrum(day, FS)

    job = "`wavelet_spectrum` of a day, along time"
    figure(job, seconds_of(ours), "s", at_most=3)
    figure(f"{job}: memory beyond the input", megabytes_of(ours), "MB", at_most=200)


@pytest.mark.parametrize("method", ["beats", "trial_period", "cycle_mean", "ridge"])
def test_rate_of_a_day(figure, day, method):
    seconds = seconds_of(lambda: pf.pulse_rate(day, FS, method=method))
    figure(f"`pulse_rate` of a day, `{method}`", seconds, "s")


def test_oximetry_of_a_day(figure, day):
    red, ir = (level - depth * day / day.std() for level, depth in ((20_000, 60), (40_000, 200)))
    figure("`oximetry` of a day", seconds_of(lambda: pf.oximetry(red=red, ir=ir, fs=FS)), "s")
