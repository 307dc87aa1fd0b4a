"""The scalogram: each row by blocks, or by direct sums where the hop leaves few columns."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.arrays import ComplexArray, FloatArray, IndexArray
from ppgfast._engine.protocols.cwt import MORLET_REACH_DOUBLE, MORLET_REACH_SINGLE
from ppgfast._engine.twins.cwt.blocks import BlockBank, Filter, in_form, mirrored
from ppgfast._engine.twins.runtime import kernel, run_tasks

# Filtering one sample by blocks costs about as much as this many taps of a direct sum.
_TAPS_PER_BLOCK_SAMPLE = 40
# The taps that one task sums: some milliseconds, so that an interrupt is soon noticed.
_TASK_TAPS = 1 << 23


class MorletBank:
    """A `Bank` of Morlet filters."""

    def __init__(
        self,
        cycles: FloatArray,
        omega0: float,
        length: int,
        single: bool,
        output: str,
        hop: int,
        pool: bool,
        threads: int,
    ) -> None:
        self._output, self._hop, self._threads = output, hop, threads
        reach = MORLET_REACH_SINGLE if single else MORLET_REACH_DOUBLE
        filters = [_morlet(row, rate, omega0, reach) for row, rate in enumerate(cycles.tolist())]
        longest_direct = 0 if pool else hop * _TAPS_PER_BLOCK_SAMPLE
        self._blocks = BlockBank(
            [item for item in filters if item.taps.size > longest_direct],
            length,
            single,
            threads,
            mirror=True,
            output=output,
            hop=hop,
            pool=pool,
        )
        direct = [item for item in filters if item.taps.size <= longest_direct]
        self._rows = [item.row for item in direct]
        self._gains = np.array([item.gain for item in direct])
        self._bounds = np.cumsum([0, *(item.lead for item in direct)])
        halves = np.concatenate([[], *(item.taps[item.lead + 1 :] for item in direct)])
        self._cosines, self._sines = halves.real.copy(), halves.imag.copy()

    def run(self, signals: FloatArray, out: NDArray[Any]) -> None:
        """See `Bank.run`."""
        self._blocks.run(signals, out)
        if not self._rows:
            return
        width = max(1, _TASK_TAPS // self._cosines.size)
        parts = -(-out.shape[2] // width)

        def task(index: int) -> None:
            signal, first = index // parts, index % parts * width
            columns = np.arange(first, min(first + width, out.shape[2]))
            values = np.empty((len(self._rows), columns.size), np.complex128)
            tables = self._cosines, self._sines, self._bounds, self._gains
            _sum_directly(signals[signal], columns * self._hop, *tables, values)
            with np.errstate(over="ignore", invalid="ignore"):
                out[signal, self._rows, first : first + width] = in_form(values, self._output)

        run_tasks(task, len(signals) * parts, self._threads)


def _morlet(row: int, cycles: float, omega0: float, reach: float) -> Filter:
    width = omega0 / (2 * math.pi * cycles)
    radius = math.ceil(reach * width)
    t = np.arange(-radius, radius + 1) / width
    taps = 2 / (width * math.sqrt(2 * math.pi)) * np.exp(-1j * omega0 * t - t * t / 2)
    # Summing the taps would leave the cut-off tails as the gain. Poisson's formula is exact.
    most = math.ceil(2 / width)
    aliases = omega0 + 2 * math.pi * width * np.arange(-most, most + 1)
    return Filter(row, taps, radius, 2 * np.exp(-aliases * aliases / 2).sum())


@kernel
def _sum_directly(
    x: FloatArray,
    centres: IndexArray,
    cosines: FloatArray,
    sines: FloatArray,
    bounds: IndexArray,
    gains: FloatArray,
    out: ComplexArray,
) -> None:
    """Fold the signal about each centre: the even part meets the cosines, the odd the sines."""
    radius = np.diff(bounds).max()
    even, odd = np.empty(radius), np.empty(radius)
    for column, centre in enumerate(centres):
        level = np.float64(x[centre])
        for k in range(radius):
            later = x[mirrored(centre + k + 1, x.size)] - level
            earlier = x[mirrored(centre - k - 1, x.size)] - level
            even[k], odd[k] = later + earlier, later - earlier
        for row in range(gains.size):
            first, last = bounds[row], bounds[row + 1]
            real = np.dot(cosines[first:last], even[: last - first]) + level * gains[row]
            imag = np.dot(sines[first:last], odd[: last - first])
            out[row, column] = complex(real, imag) if np.isfinite(real) else complex(np.nan, np.nan)
