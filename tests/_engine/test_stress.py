"""The engine inside an application: threads, forks, signals and long lives."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import psutil
import pytest

import ppgfast as pf

KERNELS = {
    "wavedec": lambda x: np.concatenate(pf.wavedec(x, "db4", level=3)),
    "waverec": lambda x: pf.waverec([x, x], "sym4"),
    "swt": lambda x: pf.iswt(pf.swt(x, "db2", 2), "db2"),
    "denoise": pf.denoise,
    "cwt": lambda x: pf.cwt(x, [2, 30], "morl")[0],
    "scalogram": lambda x: pf.scalogram(x, 125, [1, 9]),
    "correlate": lambda x: pf.correlate(x, x[10:138]),
}


def everything(x):
    return [kernel(x).tobytes() for kernel in KERNELS.values()]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize("seconds", [0, slow(60)])
def test_eight_threads_get_the_serial_results(backend, pulse, seconds):
    signals = [np.resize(pulse, length) for length in (300, 4096, 20_001, 300_000)]
    with pf.config(threads=1):
        serial = [everything(x) for x in signals]
    end = time.monotonic() + seconds

    def hammer(first):
        with pf.config(backend=backend, threads=1 + first % 3):
            turn = first
            while turn < first + len(signals) or time.monotonic() < end:
                which = turn % len(signals)
                assert everything(signals[which]) == serial[which]
                turn += 1

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(hammer, range(8)))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_after_threaded_work_gives_the_same_results(backend, pulse):
    x = np.resize(pulse, 1_200_000)
    with pf.config(threads=3):
        before = everything(x)
        if (child := os.fork()) == 0:
            signal.alarm(120)  # turns a hang into a failure
            try:
                os._exit(0 if everything(x) == before else 1)
            finally:
                os._exit(2)
    assert os.waitpid(child, 0)[1] == 0


def small_calls(pulse, turns):
    for turn in turns:
        for kernel in KERNELS.values():
            kernel(pulse[: 256 + turn % 3])


def calls_with_new_plans(pulse, turns):
    for turn in turns:
        x, shift = pulse[: 2000 + turn], turn / 1000
        pf.cwt(x, [5 + shift, 90], "morl")
        pf.scalogram(x, 125, [0.5 + shift, 3])
        pf.correlate(x, x[turn : turn + 500])
        pf.dwt(x, np.full((4, 500), 1 + shift))


def growth_in_bytes(job, pulse, warm_up, turns):
    job(pulse, range(warm_up))
    before = psutil.Process().memory_info().rss
    job(pulse, range(warm_up, warm_up + turns))
    return psutil.Process().memory_info().rss - before


@pytest.fixture
def new_process():
    """An old one grows even when idle, as Linux merges its earlier tests' pages into huge ones."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        yield lambda *call: pool.submit(*call).result()


@pytest.mark.parametrize("calls", [35_000, slow(1_000_000)])
def test_small_calls_do_not_grow_the_process(new_process, pulse, calls):
    assert new_process(growth_in_bytes, small_calls, pulse, 700, calls // len(KERNELS)) < 2e6


def test_plan_caches_are_bounded(new_process, pulse):
    assert new_process(growth_in_bytes, calls_with_new_plans, pulse, 100, 800) < 10e6


def test_the_callers_floating_point_mode_is_kept(every_isa, pulse):
    everything(pulse)
    assert np.float64(sys.float_info.min) / 2 > 0


@pytest.mark.skipif(pf.backend_info().name != "cpp", reason="the compiled core is missing")
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_call_part_way(threads):
    x = np.random.default_rng(0).standard_normal(2_000_000).astype(np.float32)
    freqs = np.geomspace(20, 45, 3000)
    out = np.full((freqs.size, 20), -1, np.float32)

    def interrupt_once_under_way():
        while out.max() < 0:
            time.sleep(0.001)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt_once_under_way, daemon=True).start()
    with pf.config(threads=threads), pytest.raises(KeyboardInterrupt):
        pf.scalogram(x, 125, freqs, output="power", hop=100_000, pool="mean", out=out)
    assert (out < 0).mean() > 0.5


def test_a_daemon_thread_in_a_call_lets_the_interpreter_end():
    code = (
        "import threading, time, numpy as np, ppgfast as pf\n"
        "x = np.sin(np.arange(50_000.0)); pf.denoise(x)\n"
        "def loop():\n"
        "    while True: pf.denoise(x)\n"
        "threading.Thread(target=loop, daemon=True).start(); time.sleep(0.05)"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0
