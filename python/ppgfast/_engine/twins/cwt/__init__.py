"""The numba twin of the continuous transforms."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._engine.protocols.cwt import Bank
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
