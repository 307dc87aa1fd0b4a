"""What an application that embeds ppgfast cares about: start-up, threads and odd input."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache
from multiprocessing import get_context

import numpy as np
import pytest

import ppgfast as pf
from benchmarks.measuring import best_seconds
from benchmarks.signals import FS, SHORT, real_ppg

FREQS = np.geomspace(0.5, 16, 8)
TEMPLATE = np.hanning(128)
KERNELS = {
    "wavedec": lambda x: pf.wavedec(x, "db4", level=4),
    "denoise": pf.denoise,
    "cwt": lambda x: pf.cwt(x, [2, 8, 32], "morl"),
    "scalogram": lambda x: pf.scalogram(x, FS, FREQS, output="power"),
    "correlate": lambda x: pf.correlate(x, TEMPLATE),
}


def start_seconds(statement):
    code = f"import time; t = time.perf_counter(); {statement}; print(time.perf_counter() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def test_import_time(figure):
    statements = ["import ppgfast", "from ppgfast import wavedec", "import numpy"]
    bare, ready, numpy = np.min([list(map(start_seconds, statements)) for _ in range(15)], 0)
    figure("`import ppgfast` over `import numpy`", bare / numpy, "×", at_most=1.3)
    figure("`from ppgfast import wavedec`, which loads NumPy, over the same", ready / numpy, "×")


@cache
def own_signal(worker):
    return np.roll(real_ppg(8 * SHORT), 1000 * worker)


def serve(kernel, worker):
    with pf.config(threads=1):
        for _ in range(50):
            KERNELS[kernel](own_signal(worker))


@pytest.mark.parametrize("kernel", KERNELS)
def test_two_python_threads(figure, kernel):
    """Two processes share no lock, and so show what the hardware allows."""

    def serving(pool, workers):
        return lambda: list(pool.map(serve, [kernel] * workers, range(workers)))

    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(2, get_context("spawn")) as others:
        calls = {"one": (threads, 1), "threads": (threads, 2), "processes": (others, 2)}
        times = best_seconds({name: serving(*how) for name, how in calls.items()})
    job = f"`{kernel}` of {8 * SHORT:,} samples, throughput over one thread: two"
    figure(f"{job} processes", 2 * times["one"] / times["processes"], "×")
    figure(f"{job} Python threads", 2 * times["one"] / times["threads"], "×", at_least=1.7)


@pytest.mark.parametrize("kernel", KERNELS)
def test_denormal_input(figure, kernel):
    worst = 0.0
    for dtype in (np.float32, np.float64):
        x = real_ppg(SHORT, dtype)
        tiny = np.finfo(dtype).tiny
        inputs = {"normal": x, "denormal": x * (tiny / 100), "at the border": x * tiny}
        with pf.config(threads=1):
            times = best_seconds(
                {name: lambda x=x: KERNELS[kernel](x) for name, x in inputs.items()}
            )
        worst = max(
            worst, times["denormal"] / times["normal"], times["at the border"] / times["normal"]
        )
    figure(f"`{kernel}` on denormal input, over normal input", worst, "×", at_most=2)
