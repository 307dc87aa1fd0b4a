"""What the hardware allows. Each limit is a name with a time, or with a call that does no more."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
from numpy.typing import DTypeLike
from threadpoolctl import threadpool_limits

import ppgfast as pf
from benchmarks.measuring import Call, best_seconds
from benchmarks.signals import HOUR

Limit = tuple[str, Call | float]

# A radix-2 butterfly is six multiply-adds, for two points and one of the ten levels of a block.
FFT_OF_1024 = 3 * 10
COMPLEX_PRODUCT = 4


def arithmetic(x: np.ndarray, per_sample: float) -> Limit:
    """That many multiply-adds for each sample, at the rate of BLAS's matrix product."""
    rate = _multiply_adds_per_second(x.dtype, _threads_for(x))
    return f"{per_sample:,.0f} multiply-adds a sample", per_sample * x.size / rate


def writing(shape: tuple[int, ...], dtype: DTypeLike, x: np.ndarray) -> Limit:
    """Filling a new array, on the threads that work on `x`."""
    threads = _threads_for(x)
    return "writing the result", lambda: _fill(np.empty(shape, dtype), [1] * threads)


def copying(x: np.ndarray) -> Limit:
    """Reading the signal and writing as much to a new array."""
    parts = np.array_split(x, _threads_for(x))
    return "copying the signal", lambda: _fill(np.empty_like(x), parts, _put_negated)


def _threads_for(x: np.ndarray) -> int:
    return pf.backend_info().threads if x.size >= HOUR else 1


def _fill(out: np.ndarray, parts: list, put: Callable = np.copyto) -> None:
    if len(parts) == 1:
        put(out, parts[0])
        return
    with ThreadPoolExecutor(len(parts)) as pool:
        list(pool.map(put, np.array_split(out, len(parts)), parts))


def _put_negated(out: np.ndarray, part: np.ndarray) -> None:
    """As fast as memcpy, which on AMD's Zen 3 slows tenfold at some offsets between its arrays."""
    np.negative(part, out=out)


@cache
def _multiply_adds_per_second(dtype: np.dtype, threads: int) -> float:
    size = 768
    left, right, out = np.ones((3, size, size), dtype)
    with threadpool_limits(threads):
        times = best_seconds({"product": lambda: np.matmul(left, right, out=out)})
    return size**3 / times["product"]
