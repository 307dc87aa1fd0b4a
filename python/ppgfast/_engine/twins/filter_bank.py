"""A wavelet's taps and lifting steps, derived as in cpp/src/wavelet/wavelet.cpp."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._engine.twins.daubechies_angles import ANGLES


class FilterBank(NamedTuple):
    """Low- and high-pass taps by sample order, and lifting steps where the wavelet has them.

    The steps are a row of (predict, update) for each stage, then a row with the two final scales.
    """

    taps: int
    forward: FloatArray
    inverse: FloatArray
    forward_steps: FloatArray | None = None
    inverse_steps: FloatArray | None = None


def from_filters(bank: FloatArray) -> FilterBank:
    """From the rows dec_lo, dec_hi, rec_lo and rec_hi."""
    return FilterBank(bank.shape[1], bank[:2, ::-1].copy(), bank[2:, ::-1].copy())


def daubechies(order: int) -> FilterBank:
    """From the angles of its lattice."""
    angles = ANGLES[order * (order - 1) // 2 :][:order]
    low = _lowpass(angles)
    taps = np.array([low, low[::-1] * (-1.0) ** np.arange(low.size)])
    forward, inverse = _lifting_steps(angles), _lifting_steps(angles[::-1])
    return FilterBank(low.size, taps, taps[:, ::-1].copy(), forward, inverse)


def _rotation(angle: float) -> FloatArray:
    return np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])


def _lowpass(angles: Sequence[float]) -> FloatArray:
    rows = _rotation(angles[0])
    for angle in angles[1:]:
        rows = _rotation(angle) @ np.array([np.pad(rows[0], (2, 0)), np.pad(rows[1], (0, 2))])
    low: FloatArray = rows[1]
    return low


def _lifting_steps(angles: Sequence[float]) -> FloatArray:
    first_scale = second_scale = 1.0
    steps = []
    for angle in angles:
        second_scale *= math.cos(angle)
        ratio = first_scale / second_scale
        steps.append((-math.sin(angle) * ratio, math.sin(angle) / ratio))
        first_scale /= math.cos(angle)
    if len(steps) == 1:  # Haar's steps, made exact so that equal samples have a detail of 0
        steps = [(math.copysign(1, steps[0][0]), math.copysign(0.5, steps[0][1]))]
        second_scale = math.copysign(math.sqrt(0.5), second_scale)
        first_scale = 2 * second_scale
    return np.array([*steps, (first_scale, second_scale)])
