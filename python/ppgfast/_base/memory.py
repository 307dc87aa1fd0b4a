"""Refuses a result that cannot fit in memory, before it is allocated.

The system would grant the request and end the process later, when the pages are touched.
"""

import os
import sys
from pathlib import Path

from ppgfast._base.errors import TooLargeError

# Below this size the system is not asked, since asking would cost more than a short transform.
SMALL_BYTES = 1 << 28

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(size: int, what: str, advice: str) -> None:
    """Raise `TooLargeError` unless `size` bytes can be had for `what`."""
    if size >= SMALL_BYTES and size > (free := available_bytes()):
        raise TooLargeError(
            f"{what} needs {min(size, 10**30) / 1e9:,.1f} GB, "
            f"but only {free / 1e9:,.1f} GB of memory is free. {advice}"
        )


def available_bytes() -> int:
    """The memory that this process could still use, as far as the system tells."""
    limits = [_system_bytes()]
    limits += [int(text) for path in _CONTAINER_LIMITS if (text := _text(path)).isdecimal()]
    if sys.platform != "win32":
        import resource

        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        if address_space != resource.RLIM_INFINITY:
            limits.append(address_space)
    return min(limits)


def _system_bytes() -> int:
    for line in _text("/proc/meminfo").splitlines():
        if line.startswith("MemAvailable:"):
            return int(line.split()[1]) * 1024
    if sys.platform == "win32":  # it commits memory on allocation, and so refuses by itself
        return sys.maxsize
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _text(path: str) -> str:
    try:
        return Path(path).read_text().strip()
    except OSError:
        return ""
