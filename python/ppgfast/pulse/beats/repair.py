"""Finds wild samples, such as a dropout to zero, so that they can be treated as missing."""

import numpy as np

from ppgfast._base.arrays import IndexArray
from ppgfast.dsp.series import window_median
from ppgfast.pulse.beats.trace import Trace

# Each cell of this length, counted from the recording's first sample, holds an upstroke.
_CELL_S = 2.0
# A cell is searched if its steepest slope is this many times the median of so many on each side.
_SUSPECT_SLOPE = 4.0
_NEIGHBOURS = 5
# A glitch is one or two samples, which a running median of five passes over. It is this many
# times as far from that median as the median ranges within the cell.
_MEDIAN_REACH = 2
_WILD_RANGES = 5.0


def find_glitches(trace: Trace) -> IndexArray:
    """The input samples of `trace` that are wild."""
    steepness, size = trace.steepness, int(_CELL_S * trace.grid.rate)
    starts = np.maximum(np.arange(-(trace.origin % size), steepness.size, size), 0)
    steepest = np.maximum(
        np.maximum.reduceat(steepness, starts), -np.minimum.reduceat(steepness, starts)
    )
    cells = np.arange(starts.size)
    usual = window_median(steepest, cells - _NEIGHBOURS, cells + _NEIGHBOURS + 1)
    suspects = starts[steepest > _SUSPECT_SLOPE * usual]
    if not suspects.size:
        return suspects

    last, width = trace.raw.size - 1, int(size * trace.grid.stride) + 2
    firsts = np.minimum((suspects * trace.grid.stride).astype(np.intp), last - width + 1)
    places = firsts[:, None] + np.arange(-_MEDIAN_REACH, width + _MEDIAN_REACH)
    places = np.abs(last - np.abs(last - places))  # mirrored at both ends
    samples = trace.raw[places]
    shifted = [samples[:, shift : shift + width] for shift in range(2 * _MEDIAN_REACH + 1)]
    median = np.sort(shifted, axis=0)[_MEDIAN_REACH]
    wild = np.abs(shifted[_MEDIAN_REACH] - median) / _WILD_RANGES > np.ptp(median, axis=1)[:, None]
    glitches: IndexArray = places[:, _MEDIAN_REACH:-_MEDIAN_REACH][wild]
    return glitches
