"""Fills gaps, so that a filter can run through them."""

import math

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.dsp.series import true_runs


def bridged(
    x: FloatArray, missing: BoolArray | None = None, *, longest: float = math.inf
) -> FloatArray:
    """`x` with a straight line through each gap. It is `x` itself if there is none.

    `missing` marks the gaps, which by default are the samples that are not finite. In a gap of
    more than `longest` samples, and at the ends, the nearest known sample is held. Each side of
    such a gap then needs nothing of the other, which may lie in another block. A signal that is
    all gap gives zeros.
    """
    if missing is None:
        missing = ~np.isfinite(x)
    if not missing.any():
        return x
    if missing.all():
        return np.zeros_like(x)
    starts, stops = true_runs(missing)
    lengths = stops - starts
    before = x[np.where(starts > 0, starts - 1, stops)]
    after = x[np.where(stops < x.size, stops, starts - 1)]

    places = np.flatnonzero(missing)
    gap = np.repeat(np.arange(starts.size), lengths)
    way = (places - starts[gap] + 1) / (lengths[gap] + 1)
    way = np.where(lengths[gap] > longest, way > 0.5, way)
    filled = x.copy()
    filled[places] = before[gap] + way * (after - before)[gap]
    return filled
