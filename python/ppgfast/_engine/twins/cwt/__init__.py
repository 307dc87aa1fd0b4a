"""The numba twin of the continuous transforms."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from ppgfast._base.arrays import ComplexArray, FloatArray
from ppgfast._engine.protocols.cwt import Bank
from ppgfast._engine.twins.cwt import phases
from ppgfast._engine.twins.cwt.blocks import BlockBank, Filter
from ppgfast._engine.twins.cwt.morlet import MorletBank
from ppgfast._engine.twins.cwt.short import ShortBank


class CwtEngine:
    """Implements `CwtKernels`."""

    def __init__(self, threads: int) -> None:
        self._threads = threads

    def filter_bank(
        self,
        filters: Sequence[NDArray[Any]],
        leads: Sequence[int],
        length: int,
        single: bool,
        output: str = "complex",
    ) -> Bank:
        """See `CwtKernels.filter_bank`."""
        rows = [
            Filter(row, taps, lead, taps.sum())
            for row, (taps, lead) in enumerate(zip(filters, leads, strict=True))
        ]
        if output == "complex" and ShortBank.suits(rows):
            return ShortBank(rows, self._threads)
        return BlockBank(rows, length, single, self._threads, output=output)

    def morlet_bank(
        self,
        cycles: FloatArray,
        omega0: float,
        length: int,
        single: bool,
        output: str,
        hop: int,
        pool: bool,
    ) -> Bank:
        """See `CwtKernels.morlet_bank`."""
        return MorletBank(cycles, omega0, length, single, output, hop, pool, self._threads)

    def coherence(
        self,
        x: ComplexArray,
        y: ComplexArray,
        smoothing: FloatArray,
        step: int,
        upsampling: FloatArray,
        coherence: FloatArray,
        phase: FloatArray,
        /,
    ) -> None:
        """See `CwtKernels.coherence`."""
        phases.coherence(x, y, smoothing, step, upsampling, coherence, phase)

    def reassign(
        self,
        now: ComplexArray,
        later: ComplexArray,
        weights: FloatArray,
        edges: FloatArray,
        gains: FloatArray,
        out: Sequence[ComplexArray],
        /,
    ) -> None:
        """See `CwtKernels.reassign`."""
        squeezed = phases.reassigned(now, later, weights, edges, gains)
        for row, values in zip(out, squeezed, strict=True):
            row[:] = values
