"""Follows the breathing rate through the frames, as a probability for each rate.

The model is a hidden Markov chain whose state is the rate, solved forwards and backwards.
"""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray, IndexArray
from ppgfast.pulse.breathing.spectra import BINS, RATES_PER_MIN

# The chain is solved on segments of so many frames, counted from the first, each with a run-in on
# both sides. So damage stays local, and all the segments of a block advance together.
SEGMENT_FRAMES = 32
RUN_IN_FRAMES = 12

# A contrast counts in full up to about this value, and by its logarithm beyond. So several traits
# that agree outweigh one that is very clear.
_KNEE = 3.0
# Frames overlap and traits are alike, so each holds only this share of independent evidence.
_INDEPENDENCE = 0.15
# A breath is no sine, and its second harmonic may be the stronger. A rate is credited with the
# evidence at its double, up to the first multiple of its own evidence above the second value.
_HARMONIC_CREDIT, _CHANCE_EVIDENCE = 3.0, 1.0
# How far the rate typically moves from frame to frame, and how often it jumps anywhere instead.
DRIFT_PER_MIN = 0.7
_JUMP_PROBABILITY = 1e-4
# The rate is the mean of the probability within this distance of its mode.
_NEAR_PER_MIN = 2.0

_DISTANCE = np.abs(RATES_PER_MIN[:, None] - RATES_PER_MIN)


class Path(NamedTuple):
    """For each frame: the likeliest rate, its place in `RATES_PER_MIN` and its probability."""

    rate_per_min: FloatArray
    place: IndexArray
    probability: FloatArray


def evidence_of(contrast: FloatArray) -> FloatArray:
    """How much a contrast speaks for its rate. A trait that is still says nothing against it."""
    return np.asarray(_KNEE * np.log((_KNEE + np.maximum(contrast, 1)) / (_KNEE + 1)))


def follow(contrast: FloatArray) -> Path:
    """The path through whole segments of frames, which come with a run-in before and after."""
    evidence = evidence_of(contrast).sum(axis=0, dtype=np.float64)
    doubled = np.arange(2 * BINS[0], BINS[-1] + 1, 2) - BINS[0]
    lasting = evidence.copy()  # over three frames, since a chance peak earns no credit
    lasting[1:-1] = (evidence[:-2] + evidence[1:-1] + evidence[2:]) / 3
    credit = _HARMONIC_CREDIT * np.maximum(lasting[:, : doubled.size] - _CHANCE_EVIDENCE, 0)
    evidence[:, : doubled.size] += np.minimum(credit, evidence[:, doubled])
    likelihood = np.exp(_INDEPENDENCE * (evidence - evidence.max(axis=1, keepdims=True)))

    probability = _forward_backward(likelihood)
    place = probability.argmax(axis=1)
    near = probability * (_DISTANCE <= _NEAR_PER_MIN)[place]
    total = near.sum(axis=1)
    return Path(np.einsum("fr,r", near, RATES_PER_MIN) / total, place, total)


def _forward_backward(likelihood: FloatArray) -> FloatArray:
    """The probability of each rate in each frame that is no part of the outer run-ins."""
    span = SEGMENT_FRAMES + 2 * RUN_IN_FRAMES
    starts = np.arange(0, len(likelihood) - span + 1, SEGMENT_FRAMES)
    forwards = likelihood[np.arange(span)[:, None] + starts]  # (time, segment, rate)
    # The chain is symmetric in time, so the backward pass is a forward pass over reversed frames.
    both = np.concatenate([forwards, forwards[::-1]], axis=1)[:-RUN_IN_FRAMES]
    move = np.exp(-_DISTANCE / DRIFT_PER_MIN)
    move = move / move.sum(axis=1).max() + _JUMP_PROBABILITY / len(move)
    expected = np.ones_like(both)
    for time in range(1, len(both)):
        belief = expected[time - 1] * both[time - 1]
        expected[time] = belief / belief.sum(axis=1, keepdims=True) @ move
    from_past, from_future = np.split(expected[RUN_IN_FRAMES:], 2, axis=1)
    joint = from_past * forwards[RUN_IN_FRAMES:-RUN_IN_FRAMES] * from_future[::-1]
    joint /= joint.sum(axis=2, keepdims=True)
    return np.asarray(joint.swapaxes(0, 1).reshape(-1, len(move)))
