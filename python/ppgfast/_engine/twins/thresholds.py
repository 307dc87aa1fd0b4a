"""The twin of cpp/src/wavelet/thresholds.hpp and gaps.hpp, which give the reasons.

It needs only NumPy, so the wavelet comparison uses it on either backend.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray

_MEDIAN_OF_NOISE = 0.6745


class Band(NamedTuple):
    """The details of one level, and where they lie in time."""

    values: FloatArray
    counted: range  # those that estimates are made from
    stride: int  # samples per detail
    origin: int  # the detail that is centred on sample 0

    def at(self, sample: int) -> int:
        """The detail that is centred on `sample`."""
        return sample // self.stride + self.origin

    def usable(self, begin: int, end: int, length: int, valid: BoolArray | None) -> FloatArray:
        """The details of those samples, without the ones that are centred on a gap."""
        first = self.at(begin) if begin > 0 else self.counted.start
        stop = min(self.at(end), self.counted.stop) if end < length else self.counted.stop
        if valid is None:
            return self.values[first:stop]
        centres = (np.arange(first, stop) - self.origin) * self.stride
        return self.values[first:stop][valid.take(centres, mode="clip")]


def bridged(signal: FloatArray, valid: BoolArray, reach: int) -> FloatArray:
    """A copy with short gaps as straight lines, and long ones holding the nearer sample."""
    known, missing = np.flatnonzero(valid), np.flatnonzero(~valid)
    if known.size == 0:
        return np.zeros_like(signal)
    following = np.searchsorted(known, missing)
    before, after = known.take(following - 1, mode="clip"), known.take(following, mode="clip")
    span = np.maximum(after - before, 1)
    weight = np.where(
        span - 1 > 2 * reach, missing - before > (span - 1) // 2, (missing - before) / span
    )
    filled = signal.copy()
    filled[missing] = signal[before] + weight * (signal[after] - signal[before])
    return filled


def shrink_bands(
    bands: list[Band],
    *,
    length: int,
    valid: BoolArray | None,
    window: int,
    rule: str | Sequence[float],
    shrink: Callable[[FloatArray, np.floating], None],
) -> None:
    """Shrink the bands, finest first, in place. `rule` may be thresholds, coarsest first."""
    window = min(window or length, length)
    starts = range(0, length, window)
    with np.errstate(all="ignore"):
        table = [
            _in_window(rule, bands, min(start, length - window), window, length, valid)
            if isinstance(rule, str)
            else rule[::-1]
            for start in starts
        ]
        for band, thresholds in zip(bands, np.array(table, bands[0].values.dtype).T, strict=True):
            parts = np.split(band.values, [band.at(start) for start in starts[1:]])
            for part, threshold in zip(parts, thresholds, strict=True):
                shrink(part, threshold)


def _in_window(
    rule: str, bands: list[Band], begin: int, window: int, length: int, valid: BoolArray | None
) -> Sequence[float]:
    """The threshold of each band, finest first, for the window of samples from `begin`."""
    levels = [band.usable(begin, begin + window, length, valid) for band in bands]
    count = window if valid is None else int(np.count_nonzero(valid[begin : begin + window]))
    return estimate_thresholds(rule, levels, count, noise_level(levels[0]))


def estimate_thresholds(
    rule: str, levels: list[FloatArray], count: int, sigma: float
) -> Sequence[float]:
    """The thresholds for the details of `count` samples. `sigma` is the finest ones' noise."""
    if rule == "adaptive":
        sigmas = [sigma, *map(noise_level, levels[1:])]
        return [_universal(own, details.size) for own, details in zip(sigmas, levels, strict=True)]
    if not np.finfo(levels[0].dtype).tiny <= sigma < math.inf:
        return [0.0] * len(levels)
    if rule == "universal":
        return [_universal(sigma, count)] * len(levels)
    if rule == "minimax":
        return [sigma * (0.3936 + 0.1829 * math.log2(count)) if count > 32 else 0.0] * len(levels)
    find = _sure if rule == "sure" else _bayes
    return [find(details, sigma) if details.size else 0.0 for details in levels]


def noise_level(details: FloatArray) -> float:
    """The standard deviation of Gaussian noise that has the median magnitude of `details`."""
    if details.size == 0:
        return 0.0
    magnitudes = np.abs(details)
    middle = details.size // 2
    magnitudes.partition(middle)  # one rank takes NumPy's vector path, which `median` does not
    lower = magnitudes[middle] if details.size % 2 else magnitudes[:middle].max()
    return (0.5 * float(lower) + 0.5 * float(magnitudes[middle])) / _MEDIAN_OF_NOISE


def _universal(sigma: float, count: int) -> float:
    return sigma * math.sqrt(2 * math.log(count)) if count > 1 else 0.0


def _bayes(details: FloatArray, sigma: float) -> float:
    signal_variance = float(np.square(details / sigma).mean(dtype=np.float64)) - 1
    return sigma / math.sqrt(signal_variance) if signal_variance > 0 else math.inf


def _sure(details: FloatArray, sigma: float) -> float:
    magnitudes = np.abs(details, dtype=np.float64)
    magnitudes.sort()
    squares = np.square(magnitudes / sigma)
    above = np.arange(squares.size - 1.0, -1, -1)
    risks = np.cumsum(squares) + above * (squares + 2)  # less a constant
    return float(magnitudes[np.fmin(risks, np.inf, out=risks).argmin()])
