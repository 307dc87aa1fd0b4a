"""Wiener filtering of each stretch of a signal across the stretches most like it.

The group of alike stretches is a model of what this part of the beat looks like around now: a
mean, and the ways in which it varies. The noisy stretch is projected on to that model. It is a
member of its own group, so whatever is peculiar to it is one of those ways, and is kept.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.correlate import correlate
from ppgfast.pulse.clean.frames import overlap_add, taper, tick_samples
from ppgfast.pulse.clean.spectral import HIGHEST_HZ

# A stretch lasts about one beat, 0.9 s. Longer ones find no match in an irregular rhythm.
STRETCH_TICKS = 6
_HOP_TICKS = 2
# How far to look to each side: about 25 s, over which a pulse keeps its shape.
SEARCH_TICKS = 168
# Under half the beats in reach. More would average less alike ones.
_GROUP_SIZE = 24
# The first estimate keeps some noise, which would pass for variation if the noise counted once.
_NOISE_WEIGHT = 2.0
# An odd stretch, one that departs from the mean by over this many times the group's mean square,
# counts as several members, so that it is not drawn towards the rest.
_ODD_ENERGY = 1.5
_MOST_OWN_WEIGHT = 10.0
# Stretches that are searched for as one bank: their scores still fit in the cache.
_BANK_SIZE = 64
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
    guides, residuals = (sliding_window_view(signal, size) for signal in (guide, x - guide))
    levels, squares, noise = (
        np.convolve(signal, np.full(size, 1 / size), "valid")
        for signal in (guide, guide**2, variance)
    )
    spreads = np.sqrt(np.maximum(squares - levels**2, 0))
    cosines = _cosines(size, fs)

    stretches = guides[starts]
    varying = np.flatnonzero(np.ptp(stretches, axis=1) > 0)  # a flat one is like nothing else
    for first in range(0, varying.size, _BANK_SIZE):
        rows = varying[first : first + _BANK_SIZE]
        own = starts[rows]
        members = _groups(guide, stretches[rows], spreads, own, SEARCH_TICKS * tick, usable)
        real = members != own[:, None]
        real[:, 0] = True
        shapes = guides[members]
        shapes -= levels[members, None]
        estimates = _project(shapes, residuals[members], noise[members], real, cosines)
        stretches[rows] = levels[own, None] + estimates
    window = taper(size)
    joined = overlap_add(stretches * (window * hop / window.sum()), hop)
    return joined[size - hop :][: wanted.stop - wanted.start]


def _groups(
    guide: FloatArray,
    stretches: FloatArray,
    spreads: FloatArray,
    own: IndexArray,
    reach: int,
    usable: slice,
) -> IndexArray:
    """The starts of each stretch's group. Its own comes first, and fills the places left over."""
    size = stretches.shape[1]
    members = np.repeat(own[:, None], _GROUP_SIZE, axis=1)
    low = max(own[0] - reach, usable.start) - 1
    high = min(own[-1] + reach, usable.stop - size) + 1
    if high - low < 2:
        return members
    r = correlate(guide[low : high + size], stretches).ravel()

    # Only the best alignment with a beat is a match, since its neighbours hold the same noise.
    rising = r[1:] > r[:-1]
    peaks = 1 + np.flatnonzero(rising[:-1] > rising[1:])
    row = peaks // (high - low + 1)
    start = low + peaks - row * (high - low + 1)
    apart = np.abs(start - own[row])
    kept = np.flatnonzero((apart > 1) & (apart <= reach) & (start > low) & (start < high))
    row, start = row[kept], start[kept]

    # Matches are ranked by their distance, so that size counts as well as shape. Mapped to a share
    # between 0 and 1, it lets one sort put both the rows and their matches in order.
    ours, theirs = spreads[own][row], spreads[start]
    distance = ours**2 + theirs**2 - 2 * ours * theirs * r[peaks[kept]]
    share = np.divide(distance, distance + ours**2, out=np.ones_like(ours), where=ours > 0)
    order = np.argsort(2 * row + share)
    place = 1 + np.arange(row.size) - np.searchsorted(row, np.arange(own.size))[row]
    best = np.flatnonzero(place < _GROUP_SIZE)
    members[row[best], place[best]] = start[order[best]]
    return members


def _project(
    shapes: FloatArray,
    residuals: FloatArray,
    noise: FloatArray,
    real: BoolArray,
    cosines: FloatArray,
) -> FloatArray:
    """The estimate of each group's first member. The arrays are (group, member[, sample]).

    `shapes` holds the first estimates, and is used up; `residuals` holds what they left out.
    """
    count = real.sum(axis=1, keepdims=True)
    weights = (real / count)[:, None, :]
    mean = (weights @ shapes)[:, 0]
    noisy = shapes[:, 0] + residuals[:, 0]
    departures = np.subtract(shapes, mean[:, None], out=shapes)
    departures[~real] = 0

    # Detail that the first estimate lost shows in the mean residual, where the noise is far less.
    power = (mean @ cosines.T) ** 2
    mean_noise = np.sum(noise * real, axis=1, keepdims=True) / count**2
    gain = np.divide(power, power + mean_noise, out=np.zeros_like(power), where=power > 0)
    mean += ((weights @ residuals)[:, 0] @ cosines.T * gain) @ cosines

    # With the departures D as rows, the Wiener filter is D' (D D' + ridge)^-1 D. A member that
    # counts several times has a ridge as many times smaller.
    gram = departures @ departures.mT
    energy = np.einsum("gii->gi", gram)
    total = energy.sum(axis=1, keepdims=True)
    ridge = _NOISE_WEIGHT * count * noise[:, :1] + _LEAST_RIDGE * total
    ridge = np.repeat(np.where(ridge > 0, ridge, 1), _GROUP_SIZE, axis=1)
    usual = _ODD_ENERGY * total / count
    oddness = np.divide(energy[:, :1], usual, out=np.ones_like(usual), where=usual > 0)
    ridge[:, :1] /= np.clip(oddness**2, 1, _MOST_OWN_WEIGHT)
    energy += ridge
    mix = np.linalg.solve(gram, departures @ (noisy - mean)[:, :, None])
    estimate: FloatArray = mean + (mix.mT @ departures)[:, 0]
    return estimate


def _cosines(size: int, fs: float) -> FloatArray:
    """The orthonormal rows of the cosine transform, as far as a pulse reaches."""
    orders = np.arange(min(size, int(2 * HIGHEST_HZ * size / fs)))
    cosines: FloatArray = np.cos(np.pi / size * np.outer(orders, np.arange(size) + 0.5))
    cosines /= np.linalg.norm(cosines, axis=1, keepdims=True)
    return cosines
