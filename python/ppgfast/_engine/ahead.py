"""Works on the next blocks of a stream in other threads, while the caller takes them in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from ppgfast._engine import backend_info

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def map_ahead(
    function: Callable[[_Item], _Result], items: Iterable[_Item], most_threads: int
) -> Iterator[_Result]:
    """`map(function, items)`, on as many threads as `config` allows.

    The caller's thread draws the items, and only one more than there are threads is held.
    """
    threads = min(backend_info().threads, most_threads)
    if threads <= 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        running: deque[Future[_Result]] = deque()
        for item in items:
            running.append(pool.submit(copy_context().run, function, item))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
