"""Cleans a signal of any length tile by tile, in memory that does not grow with it."""

from collections.abc import Iterator

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.blocks import Reader, blocks
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.resampling import decimate, factor_down_to, interpolate
from ppgfast.pulse.clean.alike import SEARCH_TICKS, filter_across_alike
from ppgfast.pulse.clean.frames import tick_samples
from ppgfast.pulse.clean.spectral import first_estimate, noise_variance
from ppgfast.pulse.sampling import as_pulse_rate

# The work is done at the lowest whole fraction of the rate that is at least this.
_WORKING_HZ = 60.0

# Each of these is a multiple of the longest hop, so that all tiles cut the same frames.
_GRID_TICKS = 8
_TILE_TICKS = 2048
# The search, and beyond it the frames that the first estimate of a match depends on.
_MARGIN_TICKS = SEARCH_TICKS + 80
# The mirror image that stands in for the signal beyond its ends.
_MIRROR_TICKS = 8

# A sample this many times further from the median than is usual is a device's mark and no
# measurement. It is passed through, since its square could overflow.
_WILD_DEPARTURE = 1e30


def cleaned_tiles(read: Reader, length: int, fs: float) -> Iterator[FloatArray]:
    """The cleaned signal in consecutive pieces, given `read(start, stop)` for its samples."""
    factor = factor_down_to(as_pulse_rate(fs), _WORKING_HZ)
    tick = factor * tick_samples(fs / factor)
    for block in blocks(length, _TILE_TICKS * tick, _MARGIN_TICKS * tick):
        padded = read(block.low, block.high)
        tile = _clean_tile(padded.astype(np.float64), block.core, fs, factor)
        yield tile.astype(padded.dtype, copy=False)


def _clean_tile(x: FloatArray, core: slice, fs: float, factor: int) -> FloatArray:
    finite = np.isfinite(x)
    untouched = np.where(finite[core], x[core], np.nan)
    if not finite[core].any():
        return untouched
    offset = np.quantile(x[finite], 0.5, method="lower")
    departure = np.abs(x - offset)
    varied = departure[finite & (departure > 0)]
    if varied.size == 0:
        return untouched
    scale = np.quantile(varied, 0.5, method="lower")
    present = finite & (departure / _WILD_DEPARTURE <= scale)
    x = bridged(x, ~present)
    measured = present & _moving(x, factor * tick_samples(fs / factor))
    estimate = offset + scale * _estimate((x - offset) / scale, measured, core, fs, factor)
    return np.where(present[core], estimate, untouched)


def _moving(x: FloatArray, tick: int) -> BoolArray:
    """False in each tick through which `x` is constant, as when it is clipped or switched off."""
    starts = np.arange(0, x.size, tick)
    varies = np.maximum.reduceat(x, starts) > np.minimum.reduceat(x, starts)
    return np.repeat(varies, tick)[: x.size]


def _estimate(
    x: FloatArray, measured: BoolArray, core: slice, fs: float, factor: int
) -> FloatArray:
    rate = fs / factor
    tick = tick_samples(rate)
    low = decimate(x, factor)
    mirror = _MIRROR_TICKS * tick
    ends = (mirror, 2 * mirror + -low.size % (_GRID_TICKS * tick))
    usable = slice(mirror, mirror + low.size)
    low = np.pad(low, ends, "reflect")
    variance = noise_variance(low, np.pad(measured[::factor], ends, "reflect"), rate)
    guide = first_estimate(low, variance, rate)

    # A little more than the core, for the filter that interpolates it.
    spare = 2 * tick
    wanted = slice(mirror + core.start // factor - spare, mirror + core.stop // factor + spare)
    estimate = interpolate(filter_across_alike(low, guide, variance, rate, wanted, usable), factor)
    return estimate[spare * factor :][: core.stop - core.start]
