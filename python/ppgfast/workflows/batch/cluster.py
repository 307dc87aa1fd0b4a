"""Runs many independent tasks on a Dask cluster, and loses only those that kill their worker.

Dask repeats all that a dead worker was doing until each task has seen several deaths, and then
gives up on the culprit and its neighbours alike. Here a task that finds it was begun before steps
aside instead. When the others are done, each such suspect gets a worker to itself, and is lost only
if that one dies too.
"""

import logging
import pkgutil
import queue
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from ppgfast._base.errors import ArgumentError, FileError, PpgfastWarning

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_TIMEOUT_S = 15.0
_ANSWER_TIMEOUT_S = 120.0  # a scheduler is silent while it takes in a very long list of tasks
_POLL_S = 0.5


def run_on_cluster(
    work: Callable[[Task], Result], tasks: Sequence[Task], scheduler: str
) -> Generator[tuple[int, Result | None]]:
    """Yield each task's number and result as it finishes, or None if it kills its worker."""
    with _without_logs(), _connected(scheduler) as client:
        cluster, suspects = _Cluster(client, scheduler), []
        try:
            cluster.require_ppgfast()
            for number, result in cluster.together(work, tasks):
                if result is None:
                    suspects.append((number, tasks[number]))
                else:
                    yield number, result
            yield from cluster.alone(work, suspects)
        except Exception as error:
            raise FileError(
                f"The cluster at {scheduler} failed ({_cause(error)}). Check that the scheduler "
                "is running, and that it and its workers have this version of ppgfast. "
                "Then run again to do what is left."
            ) from error


class _Cluster:
    """A scheduler and its workers, which may join and leave at any time."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._told_of_waiting = False

    def require_ppgfast(self) -> None:
        """Ask before any task is sent, since a worker that cannot unpack one shuts down."""
        for run in (self._client.run_on_scheduler, self._client.run):
            run(pkgutil.resolve_name, f"{__name__}:__name__")

    def together(self, work: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[Any]:
        """Each task's number and result, or None if its worker died while it ran."""
        run = f"ppgfast-{uuid.uuid4().hex}"
        attempt = partial(_first_attempt, work, run)
        futures = self._client.map(attempt, range(len(tasks)), tasks, key=run, pure=False)
        numbers = {future.key: number for number, future in enumerate(futures)}
        for future in futures:
            future.add_done_callback(self._finished.put)
        while numbers:
            if future := self._next_finished():
                yield numbers.pop(future.key), _result(future)
            else:
                self._workers()
        self._client.set_metadata(run, None)

    def alone(self, work: Callable[[Any], Any], tasks: Sequence[tuple[int, Any]]) -> Iterator[Any]:
        """As `together`, but no worker has more than one of these numbered tasks at a time."""
        waiting = deque(tasks)
        running: dict[str, tuple[int, Any]] = {}
        while waiting or running:
            workers = self._workers()
            for worker, (number, future) in list(running.items()):
                if future.done() or worker not in workers:
                    del running[worker]
                    yield number, _result(future) if future.done() else None
                    future.cancel()
            for worker in sorted(workers - running.keys())[: len(waiting)]:
                number, task = waiting.popleft()
                future = self._client.submit(work, task, workers=[worker], pure=False)
                future.add_done_callback(self._finished.put)
                running[worker] = number, future
            if waiting or running:
                self._next_finished()

    def _next_finished(self) -> Any:
        try:
            return self._finished.get(timeout=_POLL_S)
        except queue.Empty:
            return None

    def _workers(self) -> set[str]:
        """The addresses of the workers. It raises if the scheduler is gone."""
        if self._client.status != "running":
            raise ConnectionError("the scheduler is gone")
        workers = set(self._client.nthreads(callback_timeout=_ANSWER_TIMEOUT_S))
        if not workers and not self._told_of_waiting:
            self._told_of_waiting = True
            warnings.warn(
                f"The scheduler has no worker; waiting. Start one: dask worker {self._address}",
                PpgfastWarning,
                stacklevel=2,
            )
        return workers


def _first_attempt(work: Callable[[Any], Any], run: str, number: int, task: Any) -> Any:
    """The task's result, or None if a worker has begun it before. This runs in a worker."""
    from distributed import get_client

    client, mark = get_client(), [run, str(number)]
    if client.get_metadata(mark, default=False):
        return None
    client.set_metadata(mark, True)
    return work(task)


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result(timeout=_ANSWER_TIMEOUT_S)
    except KilledWorker:
        return None
    finally:
        future.release()


def _connected(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ArgumentError(
            "--scheduler needs Dask. Install it with: pip install 'ppgfast[cluster]'"
        ) from None
    try:
        return Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except Exception as error:  # a malformed address raises errors of many kinds
        raise FileError(
            f"No Dask scheduler answers at {scheduler} ({_cause(error)}). "
            "Pass the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from error


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask and its event loop log each failure with a traceback, beside the error they raise."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(before)


def _cause(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
