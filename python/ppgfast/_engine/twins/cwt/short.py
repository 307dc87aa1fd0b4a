"""Banks of short real filters, which direct sums apply sooner than blocks do."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._engine.twins.cwt.blocks import Filter
from ppgfast._engine.twins.runtime import kernel, run_tasks

_MOST_TAPS = 64
# Columns whose sums stay in the first-level cache.
_TILE = 1024
# Some milliseconds of work, so that an interrupt is soon noticed.
_TASK_VALUES = 1 << 19


class ShortBank:
    """A `Bank`. A direct sum spreads no gap or spike, and is made in double precision."""

    def __init__(self, filters: Sequence[Filter], threads: int) -> None:
        self._filters, self._threads = filters, threads

    @staticmethod
    def suits(filters: Sequence[Filter]) -> bool:
        """Whether all the filters are real and short."""
        return all(item.taps.size <= _MOST_TAPS and np.isrealobj(item.taps) for item in filters)

    def run(self, signals: FloatArray, out: NDArray[Any]) -> None:
        """See `Bank.run`."""
        count, length = signals.shape
        together = max(1, _TASK_VALUES // length)
        tasks = [
            (item, slice(first, first + together), start)
            for item in self._filters
            for first in range(0, count, together)
            for start in range(0, length, _TASK_VALUES)
        ]

        def task(index: int) -> None:
            item, chosen, start = tasks[index]
            columns = out[chosen, item.row, start : start + _TASK_VALUES]
            _convolve(signals[chosen], item.taps.astype(np.float64), start - item.lead, columns)

        run_tasks(task, len(tasks), self._threads if out.size > _TASK_VALUES else 1)


@kernel
def _convolve(signals: FloatArray, taps: FloatArray, first: int, out: FloatArray) -> None:
    """out[:, i] = sum of taps[j] signals[:, first + i + j], with zeros beyond the ends."""
    samples, sums = np.empty(_TILE + taps.size), np.empty(_TILE)
    for row in range(len(signals)):
        x = signals[row]
        for start in range(0, out.shape[1], _TILE):
            count = min(_TILE, out.shape[1] - start)
            for i in range(count + taps.size - 1):
                at = first + start + i
                samples[i] = x[at] if 0 <= at < x.size else 0
            sums[:count] = 0
            for j, tap in enumerate(taps):
                met = samples[j:]
                for i in range(count):
                    sums[i] += tap * met[i]
            for i in range(count):
                out[row, start + i] = sums[i] if np.isfinite(sums[i]) else np.nan
