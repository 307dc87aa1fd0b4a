"""The discrete transforms and denoising beside PyWavelets and ndwt."""

import ndwt
import numpy as np
import pytest
import pywt

import ppgfast as pf
from benchmarks.limits import arithmetic, copying
from benchmarks.measuring import best_seconds, peak_bytes
from benchmarks.racing import Peer
from benchmarks.signals import DAY, SHORT, TINY, real_ppg
from ppgfast._engine.selection import available_isas
from tests.naive import wavelets as naive
from tests.naive.wavelets import relative_error

DB4 = pywt.Wavelet("db4")  # made once, which is PyWavelets at its best


def floors(x):
    """A pair of samples takes two steps in each of four stages, and two scale factors."""
    return [copying(x), arithmetic(x, (2 * 4 + 2) / 2 * (1 + 1 / 2 + 1 / 4 + 1 / 8))]


@pytest.mark.parametrize(
    ("length", "target", "goal", "ndwt_target"),
    [(TINY, 1, None, 1), (SHORT, 7, 10, 3), (DAY, 7, 12, 20)],
)
def test_wavedec(race, length, target, goal, ndwt_target):
    x = real_ppg(length)
    assert relative_error(pf.wavedec(x, "db4", level=4), pywt.wavedec(x, DB4, level=4)) < 1e-12
    peers = [
        Peer("PyWavelets", lambda: pywt.wavedec(x, DB4, level=4), target, goal, numba_target=1),
        Peer("ndwt", lambda: ndwt.lwt(ndwt.Wavelet.Daubechies4, x, level=4), ndwt_target),
    ]
    job = "`wavedec`, db4, 4 levels, float64"
    race(job, length, lambda: pf.wavedec(x, "db4", level=4), peers, numba=True, limits=floors(x))


@pytest.mark.parametrize(("length", "target"), [(TINY, 1), (SHORT, 4), (DAY, 4)])
def test_waverec(race, length, target):
    x = real_ppg(length)
    bands = pywt.wavedec(x, DB4, level=4)
    assert relative_error(pf.waverec(bands, "db4"), x) < 1e-12
    peer = Peer("PyWavelets", lambda: pywt.waverec(bands, DB4), target, numba_target=1)
    job = "`waverec`, db4, 4 levels, float64"
    race(job, length, lambda: pf.waverec(bands, "db4"), [peer], numba=True, limits=floors(x))


@pytest.mark.parametrize(
    ("length", "target", "goal"), [(TINY, 1, None), (SHORT, 6, 10), (DAY, 8, 15)]
)
def test_denoise(race, length, target, goal):
    x = real_ppg(length)

    def ours():
        return pf.denoise(x, "db4", level=4, rule="adaptive")

    def steps():
        return naive.denoise(x, DB4, 4, "adaptive", "soft")

    def there_and_back():
        return pf.waverec(pf.wavedec(x, "db4", level=4), "db4")

    assert relative_error(ours(), steps()) < 1e-11
    peer = Peer("PyWavelets", steps, target, goal, numba_target=1)
    job = "`denoise`, db4, 4 levels, adaptive, float64"
    race(job, length, ours, [peer], numba=True, limits=[("its two transforms", there_and_back)])


def test_a_day_takes_little_longer_than_a_copy(figure):
    x = real_ppg(DAY)
    times = best_seconds({"ours": lambda: pf.wavedec(x, "db4", level=4), "copy": x.copy})
    figure("`wavedec` of a day, over `x.copy()`", times["ours"] / times["copy"], "×", at_most=1.3)


def test_a_day_takes_little_more_memory_than_its_result(figure):
    x = real_ppg(DAY)
    peak = peak_bytes(lambda: pf.wavedec(x, "db4", level=4))
    figure("`wavedec` of a day, peak memory over its result", peak / x.nbytes, "×", at_most=1.15)


UNUSUAL = {
    "db1": {"wavelet": "db1"},
    "db10": {"wavelet": "db10"},
    "db38": {"wavelet": "db38"},
    "sym8": {"wavelet": "sym8"},
    "db4, float32": {"dtype": "float32"},
    "db4, odd length, periodization": {"shape": (SHORT + 1,), "mode": "periodization"},
    "db4, 11 levels": {"level": 11},
    "db4, a batch": {"shape": (256, 128)},
    "db4, down the columns": {"shape": (1024, 64), "axis": 0},
    "db4, AVX2": {"isa": "avx2"},
}


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("case", UNUSUAL)
def test_no_cliff(race, case, inverse):
    options = {"wavelet": "db4", "level": 4, **UNUSUAL[case]}
    shape, isa = options.pop("shape", (SHORT,)), options.pop("isa", None)
    if isa and isa not in available_isas():
        pytest.skip(f"this machine has no {isa}")
    data = real_ppg(np.prod(shape), options.pop("dtype", "float64")).reshape(shape)
    name = "waverec" if inverse else "wavedec"
    if inverse:
        data = pywt.wavedec(data, **options)
        del options["level"]
    ours, theirs = getattr(pf, name), getattr(pywt, name)
    planned = options | {"wavelet": pywt.Wavelet(options["wavelet"])}
    peer = Peer("PyWavelets", lambda: theirs(data, **planned))
    size = " × ".join(f"{length:,}" for length in shape)
    with pf.config(isa=isa):
        race(f"`{name}`, {case}", size, lambda: ours(data, **options), [peer], headline=False)


@pytest.mark.parametrize("rule", ["bayes", "sure"])
def test_other_rules(race, rule):
    x = real_ppg(SHORT)
    peer = Peer("PyWavelets", lambda: naive.denoise(x, DB4, 4, rule, "soft"))
    race(f"`denoise`, {rule}", SHORT, lambda: pf.denoise(x, rule=rule), [peer], headline=False)


def test_stationary(race):
    x = real_ppg(SHORT)
    peer = Peer("PyWavelets", lambda: pywt.swt(x, DB4, 4))
    race("`swt`, db4, 4 levels", SHORT, lambda: pf.swt(x, "db4", 4), [peer], headline=False)
