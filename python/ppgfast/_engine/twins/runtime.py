"""How the twins are compiled and spread over threads."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile a loop on first use. It releases the GIL, keeps NaN and may fuse multiply-adds."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # numba found no folder that it may write its cache to
        return cast(_Function, numba.njit(**options)(function))


def run_tasks(task: Callable[[int], object], count: int, threads: int) -> None:
    """Call `task(0)` to `task(count - 1)` on up to `threads` threads.

    The threads end with the call. numba's own pool outlives it, and does not survive a fork.
    """
    workers = min(threads, count)
    if workers <= 1:
        for index in range(count):
            task(index)
        return

    stop = threading.Event()

    def run_share(first: int) -> None:
        for index in range(first, count, workers):
            if stop.is_set():
                return
            task(index)

    with ThreadPoolExecutor(workers - 1) as pool:
        try:
            shares = [pool.submit(run_share, first) for first in range(1, workers)]
            run_share(0)
            for share in shares:
                share.result()
        finally:
            stop.set()
