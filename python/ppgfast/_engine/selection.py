"""Which engine a call uses: the one set by `config`, else the environment's default."""

import operator
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from typing import NamedTuple, SupportsIndex

from ppgfast._base.errors import ArgumentError, PpgfastWarning
from ppgfast._base.processors import within_cpu_quota
from ppgfast._engine.backend import Engine

try:
    from ppgfast._engine._core import supported_isas
except ImportError as error:
    _CORE_PROBLEM: str | None = str(error)
else:
    _CORE_PROBLEM = None

# Far above any useful count; it only keeps a typing slip from exhausting the system's threads.
_MAX_THREADS = 1024

_configured: ContextVar[Engine | None] = ContextVar("ppgfast_engine", default=None)


class BackendInfo(NamedTuple):
    """The backend ("cpp" or "numba"), its instruction set and the most threads a call may use."""

    name: str
    isa: str
    threads: int


def engine() -> Engine:
    """The engine of the calling thread or task."""
    return _configured.get() or _default_engine()


def backend_info() -> BackendInfo:
    """The backend that calls from this thread or task use.

    Examples
    --------
    >>> import ppgfast as pf
    >>> with pf.config(threads=1):
    ...     pf.backend_info().threads
    1
    """
    current = engine()
    return BackendInfo(current.name, current.isa, current.threads)


@contextmanager
def config(
    *, backend: str | None = None, threads: int | None = None, isa: str | None = None
) -> Iterator[None]:
    """Change the backend within a `with` block, for the calling thread or task alone.

    The environment variables PPGFAST_BACKEND, PPGFAST_THREADS and PPGFAST_ISA set the defaults.

    Parameters
    ----------
    backend
        "cpp" or "numba".
    threads
        The most threads that one call may use. It never changes a result.
    isa
        The instruction set of the "cpp" backend; `ppgfast info` lists those of this machine.

    Examples
    --------
    >>> import ppgfast as pf
    >>> with pf.config(backend="numba"):
    ...     pf.backend_info().name
    'numba'
    """
    outer = engine()
    name = outer.name if backend is None else _checked_backend(backend, "backend")
    count = outer.threads if threads is None else _checked_threads(threads, "threads")
    if isa is None:
        isa = outer.isa if name == outer.name else _default_isa(name)
    else:
        isa = _checked_isa(isa, name, "isa")
    token = _configured.set(_engine_for(name, isa, count))
    try:
        yield
    finally:
        _configured.reset(token)


def available_isas(backend: str = "cpp") -> list[str]:
    """The instruction sets that `backend` can run on this machine, the fastest last."""
    if backend == "numba":
        return ["llvm"]
    return [] if _CORE_PROBLEM else supported_isas()


_engine_for = lru_cache(maxsize=32)(Engine)


@cache
def _default_engine() -> Engine:
    if wanted := os.environ.get("PPGFAST_BACKEND"):
        name = _checked_backend(wanted, "PPGFAST_BACKEND")
    elif _CORE_PROBLEM:
        name = "numba"
        warnings.warn(
            f"ppgfast's compiled core is missing ({_CORE_PROBLEM}), so the slower numba backend "
            "is used. Reinstall with a C++ compiler, or set PPGFAST_BACKEND=numba to accept it.",
            PpgfastWarning,
            stacklevel=4,
        )
    else:
        name = "cpp"
    return _engine_for(name, _default_isa(name), _default_threads())


def _default_isa(backend: str) -> str:
    wanted = os.environ.get("PPGFAST_ISA")
    if wanted and backend == "cpp":
        return _checked_isa(wanted, backend, "PPGFAST_ISA")
    return available_isas(backend)[-1]


def _default_threads() -> int:
    if wanted := os.environ.get("PPGFAST_THREADS", "").strip():
        return _checked_threads(int(wanted) if wanted.isdecimal() else wanted, "PPGFAST_THREADS")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(within_cpu_quota(cores or 1), _MAX_THREADS)


def _checked_backend(value: str, name: str) -> str:
    if value not in ("cpp", "numba"):
        raise ArgumentError(f"{name}={value!r} is not a backend. Use 'cpp' or 'numba'.")
    if value == "cpp" and _CORE_PROBLEM:
        raise ArgumentError(
            f"{name}='cpp' needs the compiled core, which is missing ({_CORE_PROBLEM}). "
            "Reinstall ppgfast with a C++ compiler, or use 'numba'."
        )
    return value


def _checked_isa(value: str, backend: str, name: str) -> str:
    choices = available_isas(backend)
    if value not in choices:
        raise ArgumentError(
            f"{name}={value!r} is not an instruction set that the {backend} backend can run on "
            f"this machine. Use one of: {', '.join(choices)}."
        )
    return value


def _checked_threads(value: object, name: str) -> int:
    count = operator.index(value) if isinstance(value, SupportsIndex) else 0
    if not 1 <= count <= _MAX_THREADS:
        raise ArgumentError(
            f"{name}={value!r} is not a thread count. Use a whole number from 1 to {_MAX_THREADS}."
        )
    return count
