"""Runs many independent tasks on local processes, and outlives the death of one."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any, TypeVar

from ppgfast._base.errors import PpgfastWarning

Task = TypeVar("Task")
Result = TypeVar("Result")

# The time that a worker gets to remove its partial files, once told to stop.
_GRACE_S = 5.0


def run_locally(
    work: Callable[[Task], Result], tasks: Sequence[Task], jobs: int
) -> Generator[tuple[int, Result | None]]:
    """Yield each task's number and result as it finishes, or None if its process died.

    A process pool would give up on all tasks when one process is lost, as to a lack of memory.
    """
    waiting = deque(enumerate(tasks))
    workers: list[_Worker] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < jobs:
                workers.append(_Worker(work))
                workers[-1].give(*waiting.popleft())
            ready = wait([worker.pipe for worker in workers])
            for worker in [worker for worker in workers if worker.pipe in ready]:
                number, result = worker.number, worker.take()
                if waiting and result is not None:
                    worker.give(*waiting.popleft())
                else:
                    worker.stop()
                    workers.remove(worker)
                yield number, result
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    """A process that does one task at a time."""

    def __init__(self, work: Callable[[Any], Any]) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy the caller's locks
        self.pipe, far_end = context.Pipe()
        self.number = -1
        self._process = context.Process(target=_serve, args=(work, far_end), daemon=True)
        with _ctrl_c_ignored():
            self._process.start()
        far_end.close()

    def give(self, number: int, task: object) -> None:
        self.number = number
        with suppress(OSError):  # the process has died, which `take` will tell
            self.pipe.send(task)

    def take(self) -> Any:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            return None

    def stop(self) -> None:
        self._process.terminate()
        self._process.join(_GRACE_S)
        self._process.kill()
        self._process.join()
        self.pipe.close()


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """A process started within inherits this, so that only its parent answers Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _end_with_parent() -> None:
    """A worker whose parent was killed would go on, and hold a folder that the next run needs."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


def _serve(work: Callable[[Any], Any], pipe: Any) -> None:
    warnings.simplefilter("ignore", PpgfastWarning)  # the results carry what these would say
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)  # the parent answers it, and stops us in order
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            task = pipe.recv()
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind, and so tidy up
            result = work(task)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            pipe.send(result)
