"""Times and memory of one call."""

import ctypes
import gc
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

Call = Callable[[], object]

# Each contender runs in bursts of this length, in turn, so that a slow spell of the machine hits
# them all. The fastest call counts, since noise only ever adds time.
BURST_S = 0.1
TURNS = 5
# A contender that has used this much time takes no further turn after its second.
PATIENCE_S = 2.0


def seconds(call: Call) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def best_seconds(calls: dict[str, Call]) -> dict[str, float]:
    """The fastest time of each call, measured in turns."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for turn in range(TURNS):
        for name, call in calls.items():
            if turn >= 2 and sum(times[name]) > PATIENCE_S:
                continue
            end = time.perf_counter() + BURST_S
            times[name].append(seconds(call))
            while time.perf_counter() < end:
                times[name].append(seconds(call))
    return {name: min(values) for name, values in times.items()}


def arrays_in(result: object) -> Iterator[np.ndarray]:
    if isinstance(result, np.ndarray):
        yield result
    elif isinstance(result, list | tuple):
        for part in result:
            yield from arrays_in(part)


def peak_bytes(call: Call) -> int | None:
    """How far the call raises the resident size of the process. Only Linux with glibc tells."""
    gc.collect()
    try:
        ctypes.CDLL("libc.so.6").malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark
    except OSError:
        return None
    before = _status_bytes("VmRSS")
    call()
    return max(_status_bytes("VmHWM") - before, 0)


def _status_bytes(field: str) -> int:
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0]) * 1024
