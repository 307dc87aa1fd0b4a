"""How few of a transform's coefficients hold a signal.

A share is counted against the number of samples, so the extra coefficients at the ends count
against a long wavelet. Coefficients are kept whole: nothing is rounded or coded.
"""

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast.dsp.dwt import wavedec, waverec
from ppgfast.dsp.gaps import bridged
from ppgfast.workflows.compare.scores import Scores, stretch_count, stretch_means, waveform_metrics
from ppgfast.workflows.compare.signals import Signal

# The search for a share stops once it is known to within this part of itself.
_SHARE_PRECISION = 0.002


class Compressor(NamedTuple):
    """Keeps `keep_pct` of a signal: its largest coefficients, or with no wavelet, plain samples."""

    wavelet: str | None
    level: int | None
    keep_pct: float

    @property
    def method(self) -> str:
        """See `Contestant`."""
        return "wavelet" if self.wavelet else "none"

    @property
    def setting(self) -> str:
        """See `Contestant`."""
        return f"{self.wavelet} level {self.level}" if self.wavelet else ""

    @property
    def call(self) -> str:
        """The expression for the values of which it keeps some."""
        if not self.wavelet:
            return "x"
        return f"pf.wavedec(x - x.mean(), {self.wavelet!r}, level={self.level})"

    def apply(self, x: FloatArray, /) -> FloatArray:
        """See `Contestant`."""
        return np.where(np.isnan(x), np.nan, self.rebuilder(x)(self.count(x)))

    def count(self, x: FloatArray) -> int:
        """How many values it keeps."""
        return max(round(self.keep_pct / 100 * np.count_nonzero(~np.isnan(x))), 1)

    def rebuilder(self, x: FloatArray) -> Callable[[int], FloatArray]:
        """What gives `x` back from any number of values."""
        wavelet = self.wavelet
        if not wavelet:
            return lambda count: _from_samples(x, count)
        mean = np.nanmean(x)
        bands = wavedec(bridged(x) - mean, wavelet, level=self.level)
        values, ends = np.concatenate(bands), np.cumsum([band.size for band in bands[:-1]])
        ranks = np.empty(values.size, np.intp)
        ranks[np.argsort(-np.abs(values))] = np.arange(values.size)
        return lambda count: (
            mean + waverec(np.split(values * (ranks < count), ends), wavelet)[: x.size]
        )


def compression_scores(
    signal: Signal, compressors: Sequence[Compressor], prd_pct: float, step: Callable[[], None]
) -> Scores:
    """Each compressor's error at its share, and the share at which its PRD is `prd_pct`."""
    x = signal.samples
    present, power = ~np.isnan(x), float(np.nanvar(x))
    errors, shares, seconds = [], [], []
    for compressor in compressors:
        start = perf_counter()
        rebuilt = compressor.rebuilder(x)
        squares = (rebuilt(compressor.count(x)) - x)[present] ** 2
        seconds.append(perf_counter() - start)
        errors.append(stretch_means(squares, stretch_count(signal)))
        least = _least_count(rebuilt, x, power * (prd_pct / 100) ** 2)
        shares.append(100 * least / np.count_nonzero(present))
        step()

    by_stretch = np.transpose(errors)
    mse = by_stretch.mean(axis=0)
    metrics = waveform_metrics(signal, mse[np.newaxis], power, np.nan)
    metrics["needed_pct"] = np.array([shares])
    # Each stretch's part in the PRD, to first order, so that their mean is the whole.
    relative = np.divide(by_stretch, mse, out=np.ones_like(by_stretch), where=mse > 0)
    return Scores(np.inf, metrics, metrics["prd_pct"] * (1 + relative) / 2, np.array(seconds))


def _from_samples(x: FloatArray, count: int) -> FloatArray:
    """Straight lines through `count` evenly spread samples."""
    known = np.flatnonzero(~np.isnan(x))
    kept = known[np.rint(np.linspace(0, known.size - 1, min(count, known.size))).astype(np.intp)]
    return np.asarray(np.interp(np.arange(x.size), kept, x[kept]))


def _least_count(rebuilt: Callable[[int], FloatArray], x: FloatArray, mse: float) -> int:
    """The fewest values that bring the error down to `mse`, by bisection."""
    present = ~np.isnan(x)
    too_few, enough = 0, 4 * x.size  # no transform at a useful level has more coefficients
    while enough - too_few > max(_SHARE_PRECISION * enough, 1):
        count = (too_few + enough) // 2
        if np.mean((rebuilt(count) - x)[present] ** 2) <= mse:
            enough = count
        else:
            too_few = count
    return enough
