"""Wiener filtering of each stretch of a signal across the stretches most like it.

The group of alike stretches is a model of what this part of the beat looks like around now: a
mean, and the ways in which it varies. The noisy stretch is projected on to that model. It is a
member of its own group, so whatever is peculiar to it is one of those ways, and is kept.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._engine.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.correlate import correlate
from ppgfast.pulse.clean.frames import overlap_add, taper, tick_samples
from ppgfast.pulse.clean.spectral import HIGHEST_HZ

# A stretch lasts about one beat, 0.9 s. Longer ones find no match in an irregular rhythm.
STRETCH_TICKS = 6
_HOP_TICKS = 2
# How far to look to each side: about 30 s, over which a pulse keeps its shape.
SEARCH_TICKS = 200
# About half the beats in reach. More would average less alike ones.
_GROUP_SIZE = 32
# The first estimate keeps some noise, which would pass for variation if the noise counted once.
_NOISE_WEIGHT = 2.0
# An odd stretch, one that departs from the mean by over this many times the group's mean square,
# counts as several members, so that it is not drawn towards the rest.
_ODD_ENERGY = 1.5
_MOST_OWN_WEIGHT = 10.0
# Stretches that are searched for as one bank: their scores still fit in the cache.
_BANK_SIZE = 32
# Keeps the equations solvable without noise, as a share of the group's variation.
_LEAST_RIDGE = 1e-12


def filter_across_alike(
    x: FloatArray, guide: FloatArray, variance: FloatArray, fs: float, wanted: slice, usable: slice
) -> FloatArray:
    """`x[wanted]` without its noise, given a first estimate `guide` and the noise's `variance`.

    Matches are taken from `usable` alone. `wanted` lies a stretch or more inside `x`.
    """
    tick = tick_samples(fs)
    size, hop = STRETCH_TICKS * tick, _HOP_TICKS * tick
    starts = np.arange(wanted.start - size + hop, wanted.stop, hop)
    shapes = sliding_window_view(guide, size)
    levels = shapes.mean(axis=1, keepdims=True)
    shapes = shapes - levels
    noisy = sliding_window_view(x, size) - levels
    norms = np.sqrt(np.einsum("ij,ij->i", shapes, shapes))
    noise = sliding_window_view(variance, size).mean(axis=1)

    stretches = levels[starts] + shapes[starts]
    varying = np.flatnonzero(np.ptp(stretches, axis=1) > 0)  # a flat one is like nothing else
    for first in range(0, varying.size, _BANK_SIZE):
        rows = varying[first : first + _BANK_SIZE]
        own = starts[rows]
        members, real = _groups(guide, shapes, norms, own, SEARCH_TICKS * tick, usable)
        stretches[rows] = levels[own] + _project(
            noisy[members], shapes[members], noise[members], real, fs
        )
    window = taper(size)
    joined = overlap_add(stretches * (window * hop / window.sum()), hop)
    return joined[size - hop :][: wanted.stop - wanted.start]


def _groups(
    guide: FloatArray,
    shapes: FloatArray,
    norms: FloatArray,
    own: IndexArray,
    reach: int,
    usable: slice,
) -> tuple[IndexArray, BoolArray]:
    """The starts of each stretch's group, its own first, and which places found a match."""
    size = shapes.shape[1]
    members = np.repeat(own[:, None], _GROUP_SIZE, axis=1)
    low = max(own[0] - reach, usable.start) - 1
    high = min(own[-1] + reach, usable.stop - size) + 2
    if high - low > 2:
        # The squared distance, less a constant of the row, so that size counts as well as shape.
        distance = correlate(guide[low : high + size - 1], shapes[own])
        distance *= -2 * norms[own, None]
        distance += norms[low:high]
        distance *= norms[low:high]

        # Only the best alignment with a beat is a match; its neighbours hold the same noise.
        inner = distance[:, 1:-1]
        dips = np.flatnonzero((inner < distance[:, :-2]) & (inner <= distance[:, 2:]))
        row, column = np.divmod(dips, inner.shape[1])
        apart = np.abs(low + 1 + column - own[row])
        in_reach = (apart > 1) & (apart <= reach)
        row, column = row[in_reach], column[in_reach]

        order = np.lexsort((inner[row, column], row))
        place = 1 + np.arange(row.size) - np.searchsorted(row, row)
        best = place < _GROUP_SIZE
        members[row[best], place[best]] = low + 1 + column[order[best]]
    real = members != own[:, None]
    real[:, 0] = True
    return members, real


def _project(
    noisy: FloatArray, guides: FloatArray, noise: FloatArray, real: BoolArray, fs: float
) -> FloatArray:
    """The estimate of each group's first member. The arrays are (group, member[, sample])."""
    count = real.sum(axis=1, keepdims=True)
    weights = (real / count)[:, None, :]
    guide_mean = weights @ guides
    mean_noise = np.sum(noise * real, axis=1, keepdims=True) / count**2
    mean = _shrunk((weights @ noisy)[:, 0], guide_mean[:, 0], mean_noise, fs)

    # With the departures D as rows, the Wiener filter is D' (D D' + ridge)^-1 D.
    departures = guides - guide_mean
    departures[~real] = 0
    energy = np.einsum("gij,gij->gi", departures, departures)
    usual = _ODD_ENERGY * energy.sum(axis=1, keepdims=True) / count
    oddness = np.divide(energy[:, :1], usual, out=np.ones_like(usual), where=usual > 0)
    departures[:, 0] *= np.clip(oddness, 1, np.sqrt(_MOST_OWN_WEIGHT))
    gram = departures @ departures.mT
    diagonal = np.einsum("gii->gi", gram)
    ridge = _NOISE_WEIGHT * count * noise[:, :1] + _LEAST_RIDGE * diagonal.sum(1, keepdims=True)
    diagonal += np.where(ridge > 0, ridge, 1)
    mix = np.linalg.solve(gram, departures @ (noisy[:, 0] - mean)[:, :, None])
    estimate: FloatArray = mean + (mix.mT @ departures)[:, 0]
    return estimate


def _shrunk(mean: FloatArray, guide: FloatArray, variance: FloatArray, fs: float) -> FloatArray:
    """`mean` without the noise that averaging left in it, by a Wiener filter on its cosines."""
    size = mean.shape[1]
    orders = np.arange(min(size, int(2 * HIGHEST_HZ * size / fs)))
    cosines = np.cos(np.pi / size * np.outer(orders, np.arange(size) + 0.5))
    cosines /= np.linalg.norm(cosines, axis=1, keepdims=True)
    power = (guide @ cosines.T) ** 2
    gain = np.divide(power, power + variance, out=np.zeros_like(power), where=power > 0)
    shrunk: FloatArray = guide + ((mean - guide) @ cosines.T * gain) @ cosines
    return shrunk
