import numpy as np
import pytest

import ppgfast as pf
from benchmarks.measuring import best_seconds, peak_bytes
from benchmarks.signals import FS, HOUR, real_ppg


def noisy_ppg(length):
    x = real_ppg(length)
    return x + np.random.default_rng(0).normal(0, x.std() / 10**0.5, length)


@pytest.mark.parametrize(("fs", "at_least"), [(FS, 2000), (1000.0, None)])
def test_speed(figure, fs, at_least):
    x = noisy_ppg(HOUR // 6)
    x = np.interp(np.arange(600 * fs) * FS / fs, np.arange(x.size), x)
    with pf.config(threads=1):
        seconds = best_seconds({"clean": lambda: pf.clean(x, fs)})["clean"]
    figure(f"`clean` at {fs:,.0f} Hz, one thread", 600 / seconds, "× real time", at_least=at_least)


def test_memory(figure):
    x = noisy_ppg(2 * HOUR)
    extra = peak_bytes(lambda: pf.clean(x, FS)) - x.nbytes
    figure("`clean` on two hours: memory beyond the result", extra / 1e6, "MB", at_most=100)
