"""The template search beside OpenCV (float32) and STUMPY (float64)."""

import cv2
import numpy as np
import pytest
import stumpy
from numba import get_num_threads, set_num_threads

import ppgfast as pf
from benchmarks.limits import COMPLEX_PRODUCT, FFT_OF_1024, arithmetic, copying
from benchmarks.measuring import peak_bytes
from benchmarks.racing import Peer
from benchmarks.signals import DAY, SHORT, TINY, real_ppg
from ppgfast._engine.selection import available_isas

WIDTH = 128
ALL_THREADS = get_num_threads()
both_types = pytest.mark.parametrize("dtype", ["float32", "float64"])


def templates(count, width, dtype):
    return real_ppg(1000 + count * width, dtype)[1000:].reshape(count, width)


def opencv(signals, bank):
    """OpenCV takes a batch as an image, whose signals may lie along or down it."""
    down = np.ascontiguousarray(signals.T)
    ways = [
        lambda: [cv2.matchTemplate(signals, t[None], cv2.TM_CCOEFF_NORMED) for t in bank],
        lambda: [cv2.matchTemplate(down, t[:, None], cv2.TM_CCOEFF_NORMED).T for t in bank],
    ]
    return "opencv-python-headless", ways, lambda result: np.stack(result, axis=1)


def mass(signals, bank):
    """STUMPY gives distances. Turning them into r is not timed, and a bank shares the moments."""
    width = bank.shape[1]

    def distances(x):
        if len(bank) == 1:
            return [stumpy.mass(bank[0], x)]
        _, mean, deviation, constant = stumpy.core.preprocess(x, width)
        return [stumpy.mass(t, x, mean, deviation, T_subseq_isconstant=constant) for t in bank]

    def call():
        return [distances(x) for x in signals]

    return "stumpy", [call], lambda result: 1 - np.array(result) ** 2 / (2 * width)


def peer_for(signals, bank, **bounds):
    """The peer for the signals' type, on as many threads as we use, once it is seen to agree."""
    threads = ALL_THREADS if signals.shape[1] == DAY else 1
    cv2.setNumThreads(threads)
    set_num_threads(threads)
    peer = opencv if signals.dtype == np.float32 else mass
    start = signals[:, :SHORT]
    _, calls, as_r = peer(start, bank)
    # Both peers go wrong on windows that are flat or nearly so, and real records have some.
    for call in calls:
        assert np.mean(np.abs(pf.correlate(start, bank) - as_r(call())) < 1e-3) > 0.95
    package, calls, _ = peer(signals, bank)
    return Peer(package, calls, numba_target=1 if package == "stumpy" else None, **bounds)


@pytest.fixture(autouse=True)
def _restore_peer_threads():
    yield
    cv2.setNumThreads(-1)
    set_num_threads(ALL_THREADS)


@pytest.mark.parametrize(
    ("dtype", "length", "target", "goal"),
    [
        ("float64", TINY, 1, None),
        ("float64", SHORT, 40, None),
        ("float64", DAY, 60, None),
        ("float32", TINY, 1, None),
        ("float32", SHORT, 3, 6),
        ("float32", DAY, 10, 25),
    ],
)
def test_one_template(race, dtype, length, target, goal):
    x, (template,) = real_ppg(length, dtype), templates(1, WIDTH, dtype)
    race(
        f"`correlate`, {WIDTH}-sample template, {dtype}",
        length,
        lambda: pf.correlate(x, template),
        [peer_for(x[None], template[None], target=target, goal=goal)],
        numba=True,
        # Two real blocks share a complex transform there and back.
        limits=[copying(x), arithmetic(x, (2 * FFT_OF_1024 + COMPLEX_PRODUCT) / 2)],
    )


@both_types
def test_a_day_takes_little_more_memory_than_its_result(figure, dtype):
    x, (template,) = real_ppg(DAY, dtype), templates(1, WIDTH, dtype)
    peak = peak_bytes(lambda: pf.correlate(x, template))
    if peak is None:
        pytest.skip("this system does not tell the peak memory of a call")
    share = peak / pf.correlate(x, template).nbytes
    figure(f"`correlate`, day, {dtype}: peak memory over the result", share, "×", at_most=1.15)


def race_unusual(race, case, size, signals, bank, *, numba=False):
    race(
        f"`correlate`, {case}, {signals.dtype}",
        size,
        lambda: pf.correlate(signals, bank),
        [peer_for(signals, bank)],
        numba=numba and signals.dtype == np.float64,
        headline=False,
    )


@both_types
@pytest.mark.parametrize("width", [16, 32, 1024, 4096])
def test_other_widths(race, dtype, width):
    signals, bank = real_ppg(SHORT, dtype)[None], templates(1, width, dtype)
    race_unusual(race, f"{width:,}-sample template", SHORT, signals, bank, numba=True)


@both_types
def test_a_bank(race, dtype):
    signals, bank = real_ppg(SHORT, dtype)[None], templates(64, WIDTH, dtype)
    race_unusual(race, "bank of 64", SHORT, signals, bank, numba=True)


@both_types
def test_a_batch_of_short_signals(race, dtype):
    signals, bank = real_ppg(200 * TINY, dtype).reshape(200, TINY), templates(1, WIDTH, dtype)
    race_unusual(race, "batch", f"200 × {TINY}", signals, bank, numba=True)


@both_types
@pytest.mark.skipif("avx2" not in available_isas(), reason="needs a processor with AVX2")
def test_avx2_alone(race, dtype):
    signals, bank = real_ppg(SHORT, dtype)[None], templates(1, WIDTH, dtype)
    with pf.config(isa="avx2"):
        race_unusual(race, "AVX2 alone", SHORT, signals, bank)
