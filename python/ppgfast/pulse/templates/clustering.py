"""Groups pulse forms by correlation: k-means in which each form may slide to meet its centre."""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast.pulse.templates.forms import LENGTH, SLIDE, cut, match

# When the number of shapes is left open, it grows while every shape stays this common and no
# two correlate this well.
_MOST_SHAPES = 8
_LEAST_SHARE, _LEAST_BEATS = 0.02, 3
_SAME_SHAPE_R = 0.985

# Up to this number, centres are added one by one. That takes time as the square of their number,
# so beyond it they are doubled at each step.
_MOST_ADDED_SINGLY = 32

_CANDIDATES = 24  # forms that are tried as each new centre
_MOST_ROUNDS = 12
_SETTLED_SHARE = 0.002  # of the forms changing their group in a round


class Clusters(NamedTuple):
    """Mean forms, shaped (groups, LENGTH), and how many forms each stands for."""

    centres: FloatArray
    sizes: IndexArray


def cluster(forms: FloatArray, count: int | None, rng: np.random.Generator) -> Clusters:
    """At most `count` groups, or as many as are distinct. The largest comes first."""
    groups = _settle(forms, cut(forms).mean(axis=0, keepdims=True))
    for _ in range(1, min(count or _MOST_SHAPES, _MOST_ADDED_SINGLY)):
        more = _settle(forms, np.vstack([groups.centres, _new_centre(forms, groups.centres, rng)]))
        if count is None and not _distinct(more):
            break
        groups = more
    if count is not None and count > _MOST_ADDED_SINGLY:
        groups = _doubled(forms, groups, min(count, len(forms)), rng)
    order = np.argsort(-groups.sizes, kind="stable")
    return Clusters(groups.centres[order], groups.sizes[order])


def _new_centre(forms: FloatArray, centres: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Of some ill-fitted forms, the one that would improve the fit of all the most."""
    fit = match(forms, centres).r
    candidates = cut(forms[rng.choice(len(forms), _CANDIDATES, p=_chances(fit))])
    gains = [np.maximum(match(forms, one[None]).r - fit, 0).sum() for one in candidates]
    best: FloatArray = candidates[np.argmax(gains)]
    return best


def _doubled(forms: FloatArray, groups: Clusters, count: int, rng: np.random.Generator) -> Clusters:
    """Double the `groups` with ill-fitted forms, until there are `count` or no more arise."""
    while (size := len(groups.centres)) < count:
        chances = _chances(match(forms, groups.centres).r)
        drawn = rng.choice(len(forms), min(size, count - size), replace=False, p=chances)
        more = _settle(forms, np.vstack([groups.centres, cut(forms[drawn])]))
        if len(more.centres) <= size:
            break
        groups = more
    return groups


def _chances(fit: FloatArray) -> FloatArray:
    """The worse a form's correlation with its centre, the likelier it is to be drawn."""
    misfit: FloatArray = np.maximum(1 - fit, np.finfo(float).eps)
    misfit /= misfit.sum()
    return misfit


def _settle(forms: FloatArray, centres: FloatArray) -> Clusters:
    """Move each centre to the mean of the forms that match it best, until few change sides."""
    previous = np.full(len(forms), -1)
    for _ in range(_MOST_ROUNDS):
        found = match(forms, centres)
        members = [found.template == group for group in np.unique(found.template)]
        centres = np.array([_aligned_mean(forms[own], found.offset[own]) for own in members])
        if np.mean(found.template != previous) <= _SETTLED_SHARE:
            break
        previous = found.template
    return Clusters(centres, np.sum(members, axis=1))


def _aligned_mean(forms: FloatArray, offset: IndexArray) -> FloatArray:
    # Without its common part the offsets cannot drift, and the mean still starts at an onset.
    offset = (offset - round(float(offset.mean())) + SLIDE).clip(0, 2 * SLIDE)
    mean: FloatArray = cut(forms, offset).mean(axis=0)
    return mean


def _distinct(groups: Clusters) -> bool:
    if groups.sizes.min() < max(_LEAST_BEATS, _LEAST_SHARE * groups.sizes.sum()):
        return False
    # A pulse ends where the next begins, so a centre is continued by itself.
    forms = groups.centres[:, np.arange(-SLIDE, LENGTH + SLIDE) % (LENGTH - 1)]
    return all(
        match(forms[:later], groups.centres[[later]]).r.max() < _SAME_SHAPE_R
        for later in range(1, len(forms))
    )
