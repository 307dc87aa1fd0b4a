"""`cwt` against PyWavelets, and `scalogram` against fCWT."""

import contextlib

import fcwt
import numpy as np
import pytest
import pywt

import ppgfast as pf
from benchmarks.limits import COMPLEX_PRODUCT, FFT_OF_1024, arithmetic, writing
from benchmarks.measuring import best_seconds, peak_bytes
from benchmarks.racing import Peer
from benchmarks.signals import DAY, FS, HOUR, SHORT, TINY, real_ppg
from ppgfast._engine.selection import available_isas

SCALES = np.arange(1, 51)
FREQS = np.geomspace(16, 0.5, 50)
FCWT_OMEGA0 = 4 * np.pi
# fCWT leaves its wavelet a gain of sqrt(2) * pi**(1/4) where ours has 2.
FCWT_GAIN = np.pi**0.25 / np.sqrt(2)
CWT_JOB = "`cwt`, `morl`, scales 1 to 50, float64"
SCALOGRAM_JOB = "`scalogram`, complex64, 50 frequencies in 0.5–16 Hz"

needs_avx2 = pytest.mark.skipif("avx2" not in available_isas(), reason="needs AVX2")


def cwt_race(x, scales=SCALES, wavelet="morl", **targets):
    """Our call and PyWavelets', once they are seen to agree."""
    head = x[..., :SHORT]
    expected, _ = pywt.cwt(head, scales, wavelet, method="fft")
    error = np.abs(pf.cwt(head, scales, wavelet)[0] - expected).max() / np.abs(expected).max()
    assert error < (1e-11 if x.itemsize == 8 else 1e-4)
    calls = [lambda m=m: pywt.cwt(x, scales, wavelet, method=m) for m in ("conv", "fft")]
    return lambda: pf.cwt(x, scales, wavelet), [Peer("PyWavelets", calls, **targets)]


@pytest.fixture
def plans(request):
    """The folder of fCWT's measured plans. They take minutes to make, so pytest keeps them."""
    return request.config.cache.mkdir("fcwt")


def scalogram_race(x, folder, **targets):
    """Our call and fCWT's. It keeps its objects, and runs with and without measured FFTW plans."""
    morlet = fcwt.Morlet(2.0)
    scales = fcwt.Scales(morlet, fcwt.FCWT_LOGSCALES, int(FS), FREQS[-1], FREQS[0], FREQS.size)

    def theirs(threads, measured):
        transform = fcwt.FCWT(morlet, threads, measured, True)
        transform.wavelet_owner = morlet  # fCWT holds only a pointer to it

        def call():
            out = np.empty((FREQS.size, x.size), np.complex64)
            with contextlib.chdir(folder) if measured else contextlib.nullcontext():
                transform.cwt(x, scales, out)
            return out

        if measured and not (folder / f"n{1 << (x.size - 1).bit_length()}_t{threads}.wis").exists():
            with contextlib.chdir(folder):
                transform.create_FFT_optimization_plan(x.size, "FFTW_MEASURE")
        return call

    def ours():
        return pf.scalogram(x, FS, FREQS, omega0=FCWT_OMEGA0)

    calls = [theirs(1, False)]
    if x.size >= SHORT:  # fCWT measures no plans for very short signals
        calls.append(theirs(pf.backend_info().threads if x.size >= HOUR else 1, True))
        # fCWT wraps round at the ends and rounds its wavelet's frequencies, so it agrees roughly.
        expected = FCWT_GAIN * np.abs(ours()[:, 3000:-3000])
        assert np.abs(np.abs(calls[0]()[:, 3000:-3000]) - expected).max() < 0.02 * expected.max()
    return ours, [Peer("fcwt", calls, **targets)]


@pytest.mark.parametrize("length", [SHORT, HOUR])
def test_cwt(race, length):
    x = real_ppg(length)
    contenders = cwt_race(x, target=15, goal=30, numba_target=1)
    two_rows = COMPLEX_PRODUCT + FFT_OF_1024
    limits = [writing((50, length), np.float64, x), arithmetic(x, 25 * two_rows)]
    race(CWT_JOB, length, *contenders, numba=True, limits=limits)


@pytest.mark.parametrize(("length", "target", "goal"), [(SHORT, 2, 4), (HOUR, 4, 8)])
def test_scalogram(race, plans, length, target, goal):
    x = real_ppg(length, np.float32)
    contenders = scalogram_race(x, plans, target=target, goal=goal)
    one_row = 2 * 6 + 2 * COMPLEX_PRODUCT  # six taps on each part of the envelope, then the carrier
    limits = [writing((50, length), np.complex64, x), arithmetic(x, 50 * one_row)]
    race(SCALOGRAM_JOB, length, *contenders, numba=True, limits=limits)


def test_tiny_cwt(race):
    race(CWT_JOB, TINY, *cwt_race(real_ppg(TINY), numba_target=1), numba=True, headline=False)


@pytest.mark.parametrize("length", [250, TINY, 20_001])
def test_scalogram_at_other_lengths(race, plans, length):
    contenders = scalogram_race(real_ppg(length, np.float32), plans)
    race(SCALOGRAM_JOB, length, *contenders, headline=False)


@pytest.mark.parametrize(
    ("job", "shape", "dtype", "scales", "wavelet"),
    [
        ("float32", (SHORT,), np.float32, SCALES, "morl"),
        ("`cmor1.5-1.0`", (SHORT,), np.float64, SCALES, "cmor1.5-1.0"),
        ("scales 100 to 1,000", (20_001,), np.float64, np.geomspace(100, 1000, 8), "morl"),
        ("scale 1 alone", (SHORT,), np.float64, [1], "morl"),
        ("a batch", (64, TINY), np.float64, SCALES, "morl"),
        ("a batch at 3 scales", (1000, 32), np.float64, [1, 2, 3], "morl"),
    ],
)
def test_unusual_cwt(race, job, shape, dtype, scales, wavelet):
    x = real_ppg(np.prod(shape), dtype).reshape(shape)
    size = " × ".join(f"{count:,}" for count in shape)
    race(f"`cwt`, {job}", size, *cwt_race(x, scales, wavelet), numba=True, headline=False)


@needs_avx2
def test_cwt_on_avx2(race):
    with pf.config(isa="avx2"):
        race(f"{CWT_JOB}, AVX2", SHORT, *cwt_race(real_ppg(SHORT)), headline=False)


@needs_avx2
def test_scalogram_on_avx2(race, plans):
    with pf.config(isa="avx2"):
        contenders = scalogram_race(real_ppg(SHORT, np.float32), plans)
        race(f"{SCALOGRAM_JOB}, AVX2", SHORT, *contenders, headline=False)


@pytest.mark.parametrize("pool", [None, "mean"])
def test_a_day_with_a_column_a_second(figure, pool):
    x = real_ppg(DAY, np.float32)

    def call():
        return pf.scalogram(x, FS, FREQS, output="power", hop=int(FS), pool=pool)

    job = f"`scalogram` of a day, float32, 50 frequencies, `hop=125`, `pool={pool!r}`"
    figure(job, best_seconds({"ours": call})["ours"], "s")
    if (peak := peak_bytes(call)) is not None:
        figure(f"{job}: peak memory over its result", peak / call().nbytes, "×", at_most=1.5)
