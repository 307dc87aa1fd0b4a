"""Times each beat by aligning it with the template of the beats around it.

Any one point of a pulse, even the steepest, moves with the noise and the baseline at that point.
The shift that best fits the whole upstroke and crest to their local mean moves less. This is
Woody's adaptive filter (1967), with the shift found by Gauss-Newton steps and not by a search.
What the fit leaves over gives the standard error of the shift.
"""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast.dsp.series import resample_segments
from ppgfast.pulse.beats import template
from ppgfast.pulse.beats.constants import (
    ALIGNED_POINTS,
    ALIGNED_SPAN_S,
    ALIGNMENT_STEPS,
    FULL_SPAN_PERIOD_S,
    INDEPENDENT_VALUES,
    LARGEST_STEP_S,
    LEAST_GAIN,
    LEAST_WEIGHED_R,
)
from ppgfast.pulse.beats.template import Windows
from ppgfast.pulse.beats.trace import Trace
from ppgfast.pulse.beats.upstrokes import Upstrokes

REACH_S = template.WINDOW_REACH_S + max(ALIGNED_SPAN_S) + ALIGNMENT_STEPS * LARGEST_STEP_S


def _detrending_taper() -> FloatArray:
    """The matrix that tapers a row and takes out its straight line.

    A straight line in the slope is a parabola in the level, which is all a baseline does here.
    """
    phase = (np.arange(ALIGNED_POINTS) + 0.5) / ALIGNED_POINTS
    taper = np.sqrt(np.sin(np.pi * phase))
    line, _ = np.linalg.qr(np.vander(phase, 2) * taper[:, None])
    matrix: FloatArray = taper[:, None] * (np.eye(ALIGNED_POINTS) - line @ line.T)
    return matrix


_DETREND = _detrending_taper()
# A row times this is its derivative, per point.
_DIFFERENTIATE = np.gradient(np.eye(ALIGNED_POINTS), axis=1)


class Timing(NamedTuple):
    """One entry per upstroke, in working samples."""

    position: FloatArray  # where the template's upstroke is steepest, once it is aligned
    error: FloatArray  # the standard error of that


def align_beats(trace: Trace, upstrokes: Upstrokes) -> Timing:
    """Align each upstroke with the mean of those in the window of its template."""
    around = template.template_windows(trace, upstrokes.rises.sample)
    rate = trace.grid.rate
    scale = np.fmin(upstrokes.comparison.period / FULL_SPAN_PERIOD_S, rate)
    before, after = (side_s * scale for side_s in ALIGNED_SPAN_S)
    spacing = (after - before) / (ALIGNED_POINTS - 1)

    def slopes_at(position: FloatArray) -> FloatArray:
        index = position - 0.5  # `trace.slope[i]` belongs to position i + 0.5
        return resample_segments(trace.slope, index + before, index + after, ALIGNED_POINTS)

    position = upstrokes.rises.position
    slopes = slopes_at(position)
    shape, derivative = _templates(slopes, upstrokes.comparison.r, around)
    sensitivity = np.maximum(_dot(derivative, derivative), np.finfo(float).tiny)
    for step in range(ALIGNMENT_STEPS):
        beat, _ = _unit_rows(_product(slopes_at(position) if step else slopes, _DETREND))
        # beat = gain * (shape - lag * derivative) + residual, for a beat that comes `lag` late.
        gain, along = _dot(beat, shape), _dot(beat, derivative)
        points_per_unit = 1 / (np.maximum(gain, LEAST_GAIN) * sensitivity)
        largest = LARGEST_STEP_S * scale
        position = position - np.clip(along * points_per_unit * spacing, -largest, largest)

    residual = np.maximum(1 - np.maximum(gain, 0) ** 2 - along**2 / sensitivity, 0)
    error = np.sqrt(residual * sensitivity / INDEPENDENT_VALUES) * points_per_unit * spacing
    return Timing(position, np.minimum(error, after))


def _templates(slopes: FloatArray, r: FloatArray, around: Windows) -> tuple[FloatArray, FloatArray]:
    """Each beat's template, of unit length, and the part of its derivative that is not along it."""
    _, size = _unit_rows(_product(slopes, _DETREND))
    # Beats count alike whatever their size, and hardly at all if they are unlike the others.
    weight = np.maximum(r, LEAST_WEIGHED_R) ** 4 / size
    sums = np.zeros((len(slopes) + 1, ALIGNED_POINTS))
    np.cumsum((slopes - slopes[:, :1]) * weight[:, None], axis=0, out=sums[1:])
    mean = sums[around[1]] - sums[around[0]]

    shape, size = _unit_rows(_product(mean, _DETREND))
    derivative = _product(mean, _DIFFERENTIATE @ _DETREND) / size[:, None]
    derivative -= shape * _dot(shape, derivative)[:, None]
    return shape, derivative


def _unit_rows(rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The rows at unit length, in place, and the lengths that they had. Zeros stay zeros."""
    size = np.sqrt(_dot(rows, rows))
    size[size == 0] = 1
    rows /= size[:, None]
    return rows, size


def _dot(rows: FloatArray, others: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("ij,ij->i", rows, others))


def _product(rows: FloatArray, matrix: FloatArray) -> FloatArray:
    """`rows @ matrix`, in pieces so small that BLAS starts no threads of its own."""
    out = np.empty_like(rows)
    for start in range(0, len(rows), 256):
        np.matmul(rows[start : start + 256], matrix, out=out[start : start + 256])
    return out
