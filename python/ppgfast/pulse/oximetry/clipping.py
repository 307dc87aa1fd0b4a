"""Finds the windows in which a light is clipped, which shrinks its pulse and shifts the ratio."""

import numpy as np

from ppgfast._base.arrays import BoolArray
from ppgfast._base.blocks import Reader, blocks
from ppgfast.pulse.beats.clipping import are_clipped, plateaus
from ppgfast.pulse.periodic.windows import Windows

# The pulse's height is the signal's range within this reach of a plateau, at so many points.
_HEIGHT_REACH_S = 1.0
_HEIGHT_POINTS = 32
# A longer plateau is no crest. The signal has stopped, and shows no pulse at all.
_LONGEST_PLATEAU_S = 4.0
# With less of its time clipped than this, a window's ratio is off by under 1 %.
_HARMLESS_SHARE = 0.02
_BLOCK_SAMPLES = 1 << 20


def clipped_windows(read: Reader, windows: Windows) -> BoolArray:
    """Which of `windows` hold crests or troughs that are cut off."""
    fs = windows.fs
    reach = round(_HEIGHT_REACH_S * fs)
    offsets = np.linspace(-reach, reach, _HEIGHT_POINTS).astype(np.intp)
    margin = reach + round(_LONGEST_PLATEAU_S * fs)
    middles_s, lengths_s = [np.empty(0)], [np.zeros(1)]
    for block in blocks(windows.length, _BLOCK_SAMPLES, margin):
        light = read(block.low, block.high)
        firsts, lasts = plateaus(light, fs)
        own = (firsts >= block.core.start) & (firsts < block.core.stop)
        own &= (lasts - firsts < _LONGEST_PLATEAU_S * fs) & np.isfinite(light[firsts])
        firsts, lasts = firsts[own], lasts[own]
        near = light.take(firsts[:, None] + offsets, mode="clip")
        height = np.fmax.reduce(near, axis=1) - np.fmin.reduce(near, axis=1)
        clipped = are_clipped(light, fs, firsts, lasts, height)
        middles_s.append((block.low + (firsts + lasts)[clipped] / 2) / fs)
        lengths_s.append((lasts - firsts)[clipped] / fs)

    so_far_s = np.cumsum(np.concatenate(lengths_s))
    edges = np.searchsorted(
        np.concatenate(middles_s), [windows.starts_s, windows.starts_s + windows.window_s]
    )
    much: BoolArray = so_far_s[edges[1]] - so_far_s[edges[0]] > _HARMLESS_SHARE * windows.window_s
    return much
