"""The numba twin of cpp/bindings/wavelet.cpp. It works level by level."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._engine.protocols.wavelet import MAX_LEVELS, PERIODIZATION, RULES, band_lengths
from ppgfast._engine.twins import filter_bank, wavelet_loops
from ppgfast._engine.twins.filter_bank import FilterBank
from ppgfast._engine.twins.runtime import run_tasks
from ppgfast._engine.twins.thresholds import Band, bridged, shrink_bands

Span = tuple[int, int, int, int]  # rows, then columns, each from and to

# A few milliseconds of work, which repays handing it to a Python thread.
_VALUES_PER_TASK = 1 << 19
# Copying bands of up to this many values costs less than a call for each.
_SHORT_BAND = 1 << 15
# A longer lattice loses digits; see cpp/src/wavelet/wavelet.cpp.
_MOST_STAGES_IN_FLOAT32 = 5


class WaveletEngine:
    """Implements `WaveletKernels`."""

    daubechies = staticmethod(filter_bank.daubechies)
    from_filters = staticmethod(filter_bank.from_filters)

    def __init__(self, threads: int) -> None:
        self._threads = threads

    def wavedec(self, bank: FilterBank, x: FloatArray, levels: int, mode: int) -> list[FloatArray]:
        """The approximation, then the details from the coarsest."""
        table, lifting = _table(bank.forward, bank.forward_steps, x)
        approx, bands = _rows(x), []
        for length in band_lengths(x.shape[-1], levels, bank.taps, mode)[1:]:
            loop = partial(wavelet_loops.analyze, approx, table, lifting, _lead(bank, mode), mode)
            approx, detail = (np.empty((len(approx), length), x.dtype) for _ in range(2))
            self._cover(loop, approx, detail)
            bands.append(detail)
        return [band.reshape(*x.shape[:-1], -1) for band in reversed([*bands, approx])]

    def waverec(
        self, bank: FilterBank, bands: Sequence[FloatArray], mode: int, out: FloatArray
    ) -> None:
        """The inverse."""
        table, lifting = _table(bank.inverse, bank.inverse_steps, out)
        approx = _rows(bands[0])
        for index, detail in enumerate(bands[1:], start=2):
            loop = partial(
                wavelet_loops.synthesize, approx, _rows(detail), table, lifting, _lead(bank, mode)
            )
            approx = _rows(np.empty_like(bands[index]) if index < len(bands) else out)
            self._cover(loop, approx)

    def try_wavedec(self, *unchecked: object) -> None:
        """Declines, since the checks would be no quicker here."""

    def try_waverec(self, bank: FilterBank, bands: Sequence[Any], mode: int) -> FloatArray | None:
        """Rebuilds a short float64 signal in one compiled call, and not one for each level."""
        sizes = [band.size if _is_plain(band) else 0 for band in bands]
        if not 2 <= len(sizes) <= MAX_LEVELS or min(sizes) == 0 or max(sizes) > _SHORT_BAND:
            return None
        values = np.concatenate(bands)
        table, lifting = _table(bank.inverse, bank.inverse_steps, values)
        loss = 0 if mode == PERIODIZATION else bank.taps - 2
        out = wavelet_loops.rebuild(
            values, np.array(sizes), table, lifting, _lead(bank, mode), loss
        )
        return out if out.size else None

    def swt_level(
        self, bank: FilterBank, x: FloatArray, level: int, approx: FloatArray, detail: FloatArray
    ) -> None:
        """One periodic, undecimated level."""
        self._split(bank, x, level, 1 - bank.taps // 2, approx, detail)

    def iswt_level(
        self, bank: FilterBank, approx: FloatArray, detail: FloatArray, level: int, out: FloatArray
    ) -> None:
        """Its inverse."""
        self._merge(bank, approx, detail, level, -bank.taps // 2, out)

    def decimated_mra(
        self, bank: FilterBank, x: FloatArray, mode: int, parts: Sequence[FloatArray]
    ) -> None:
        """Each band is rebuilt from its own level down, with zeros for the rest."""
        bands = self.wavedec(bank, x, len(parts) - 1, mode)
        zeros = [np.zeros_like(band) for band in bands]
        self.waverec(bank, [bands[0], *zeros[1:]], mode, parts[0])
        for own in range(1, len(bands)):
            self.waverec(bank, [zeros[own], bands[own], *zeros[own + 1 :]], mode, parts[own])

    def stationary_mra(self, bank: FilterBank, x: FloatArray, parts: Sequence[FloatArray]) -> None:
        """The filters commute, so each level goes down and back up before the next."""
        approx, detail, zeros = np.empty_like(x), np.empty_like(x), np.zeros_like(x)
        for level in range(1, len(parts)):
            self.swt_level(bank, x if level == 1 else parts[0], level, approx, detail)
            self.iswt_level(bank, approx, zeros, level, parts[0])
            self.iswt_level(bank, zeros, detail, level, parts[-level])

    def split_packets(
        self, bank: FilterBank, parents: FloatArray, mode: int, children: FloatArray
    ) -> None:
        """One level of every node."""
        _rows(children)[::2], _rows(children)[1::2] = self.wavedec(bank, _rows(parents), 1, mode)

    def merge_packets(
        self, bank: FilterBank, children: FloatArray, mode: int, parents: FloatArray
    ) -> None:
        """Its inverse."""
        bands = [_rows(children)[first::2].copy() for first in (0, 1)]
        self.waverec(bank, bands, mode, parents)

    def shrink(self, x: FloatArray, threshold: float, kind: int, out: FloatArray) -> None:
        """Shrink by one threshold."""
        with np.errstate(over="ignore"):
            wavelet_loops.shrink(x.reshape(-1), x.dtype.type(threshold), kind, out.reshape(-1))

    def denoise(
        self,
        bank: FilterBank,
        x: FloatArray,
        levels: int,
        rule: int,
        kind: int,
        mode: int,
        stationary: bool,
        noise_window: int,
        thresholds: Sequence[float],
        out: FloatArray,
    ) -> None:
        """The steps of cpp/src/wavelet/denoise.cpp, one after another."""
        transform = self._stationary if stationary else self._decimated
        for signal, result in zip(_rows(x), _rows(out), strict=True):
            valid = np.isfinite(signal)
            whole = bool(valid.all())
            shrink = partial(
                shrink_bands,
                length=signal.size,
                valid=None if whole else valid,
                window=noise_window,
                rule=thresholds or RULES[rule],
                shrink=lambda part, limit: wavelet_loops.shrink(part, limit, kind, part),
            )
            filled = signal if whole else bridged(signal, valid, _reach(bank, levels))
            transform(bank, filled, levels, mode, shrink, result)
            if not whole:
                np.copyto(result, signal, where=~valid)

    def _decimated(
        self,
        bank: FilterBank,
        signal: FloatArray,
        levels: int,
        mode: int,
        shrink: Callable[[list[Band]], None],
        out: FloatArray,
    ) -> None:
        arrays = self.wavedec(bank, signal, levels, mode)
        bands = []
        for level in range(1, levels + 1):
            stride = 2**level
            before_centre = _lead(bank, mode) * (stride - 1) - _reach(bank, level) // 2
            origin = int((before_centre + stride // 2) / stride)
            bands.append(Band(arrays[-level], range(arrays[-level].size), stride, origin))
        shrink(bands)
        self.waverec(bank, arrays, mode, out)

    def _stationary(
        self,
        bank: FilterBank,
        signal: FloatArray,
        levels: int,
        mode: int,
        shrink: Callable[[list[Band]], None],
        out: FloatArray,
    ) -> None:
        pad = _reach(bank, levels)
        approx = np.empty(signal.size + 2 * pad, signal.dtype)
        wavelet_loops.window(signal, -pad, mode, approx)
        bands = []
        for level in range(1, levels + 1):
            size = signal.size + 2 * pad - _reach(bank, level)
            finer, approx, detail = approx, np.empty(size, out.dtype), np.empty(size, out.dtype)
            self._split(bank, finer, level, 0, approx, detail)
            origin = pad - _reach(bank, level) // 2
            bands.append(Band(detail, range(origin, origin + signal.size), 1, origin))
        shrink(bands)
        for level in range(levels, 0, -1):
            finer = np.empty(out.size + _reach(bank, level - 1), out.dtype) if level > 1 else out
            detail = bands[level - 1].values[pad - _reach(bank, level) :]
            self._merge(bank, approx, detail, level, 0, finer)
            approx = finer

    def _split(
        self, bank: FilterBank, x: FloatArray, level: int, first_tap: int, *outputs: FloatArray
    ) -> None:
        spacing, rows = 2 ** (level - 1), _rows(x)
        starts = (first_tap * spacing, (first_tap + 1) * spacing)
        for taps, out in zip(bank.forward.astype(x.dtype), outputs, strict=True):
            inputs = (rows, taps[::2].copy(), rows, taps[1::2].copy())
            self._cover(
                partial(wavelet_loops.filter_spaced, *inputs, starts, 2 * spacing), _rows(out)
            )

    def _merge(
        self,
        bank: FilterBank,
        approx: FloatArray,
        detail: FloatArray,
        level: int,
        first_tap: int,
        out: FloatArray,
    ) -> None:
        spacing = 2 ** (level - 1)
        low, high = (bank.inverse / 2).astype(out.dtype)
        inputs = (_rows(approx), low, _rows(detail), high)
        starts = (first_tap * spacing, first_tap * spacing)
        self._cover(partial(wavelet_loops.filter_spaced, *inputs, starts, spacing), _rows(out))

    def _cover(self, loop: Callable[..., None], *outputs: FloatArray) -> None:
        """Call loop(span, *outputs) on spans that together cover the outputs."""
        rows, length = outputs[0].shape
        if rows * length <= _VALUES_PER_TASK:
            loop((0, rows, 0, length), *outputs)
            return
        step = max(_VALUES_PER_TASK // length, 1)
        spans: list[Span] = [
            (row, min(row + step, rows), start, min(start + _VALUES_PER_TASK, length))
            for row in range(0, rows, step)
            for start in range(0, length, _VALUES_PER_TASK)
        ]
        run_tasks(lambda index: loop(spans[index], *outputs), len(spans), self._threads)


def _is_plain(band: object) -> bool:
    return type(band) is np.ndarray and band.ndim == 1 and band.dtype == np.float64


def _rows(array: FloatArray) -> FloatArray:
    return array.reshape(-1, array.shape[-1])


def _table(taps: FloatArray, steps: FloatArray | None, like: FloatArray) -> tuple[FloatArray, bool]:
    """The lifting steps and True, or the taps and False, in the type of `like`."""
    if steps is None or (like.itemsize == 4 and len(steps) - 1 > _MOST_STAGES_IN_FLOAT32):
        return taps.astype(like.dtype, copy=False), False
    return steps.astype(like.dtype, copy=False), True


def _lead(bank: FilterBank, mode: int) -> int:
    return bank.taps // 2 - 1 if mode == PERIODIZATION else bank.taps - 2


def _reach(bank: FilterBank, level: int) -> int:
    return (bank.taps - 1) * ((1 << level) - 1)
