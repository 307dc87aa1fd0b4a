"""The standard form of a pulse, and how a template is slid over it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.correlate import correlate
from ppgfast.dsp.series import resample_segments
from ppgfast.pulse.beats.columns import good_rows, require_within, table_times
from ppgfast.pulse.shape.arguments import pulse_sign
from ppgfast.pulse.shape.contour import stretches

# Points from the onset to the end. A power of two, so that every Haar level halves it.
LENGTH = 64
# A form runs this many points past both ends. Noise moves a foot by up to about that much.
SLIDE = 4

_PHASE = np.arange(-SLIDE, LENGTH + SLIDE) / (LENGTH - 1)
_OFFSETS = 2 * SLIDE + 1
_CORRELATIONS_AT_ONCE = 1 << 21  # 16 MB, whatever the size of the bank


class Matches(NamedTuple):
    """For each form: its best template, the correlation, and where in the form that starts."""

    template: IndexArray
    r: FloatArray
    offset: IndexArray


class HaarMask(NamedTuple):
    """One level of masks, a row for each template."""

    means: FloatArray
    differences: FloatArray


def standard_forms(
    signal: FloatArray, fs: float, beats: pd.DataFrame, wanted: BoolArray, polarity: str
) -> Iterator[tuple[IndexArray, FloatArray]]:
    """The `wanted` rows and their forms, a few minutes at a time, without gaps and flat lines.

    A form has `LENGTH + 2 * SLIDE` points, stands on the line between its feet, and has unit
    variance.
    """
    times = table_times(beats, "beats", ("onset_s", "end_s"))
    require_within(times, "beats", signal.size / fs)
    sign = pulse_sign(signal, fs, beats, polarity)
    for stretch in stretches(signal, fs, sign, times["onset_s"], times["end_s"]):
        contour, rows = stretch.contour, stretch.rows[stretch.own]
        rows = rows[wanted[rows] & contour.whole(times["onset_s"][rows], times["end_s"][rows])]
        onset, end = (contour.position(time_s[rows]) for time_s in times.values())
        beyond = -_PHASE[0] * (end - onset)
        forms = resample_segments(contour.height, onset - beyond, end + beyond, _PHASE.size)
        first, last = forms[:, [SLIDE]], forms[:, [-SLIDE - 1]]
        forms -= first + (last - first) * _PHASE
        size = forms.std(axis=1, keepdims=True)
        # What a straight line leaves is the rounding of its own level.
        pulsing = (size > 16 * np.spacing(np.abs(first) + np.abs(last)))[:, 0]
        if pulsing.any():
            yield rows[pulsing], forms[pulsing] / size[pulsing]


def sound_rows(beats: pd.DataFrame) -> BoolArray:
    """The beats whose signal can be trusted. An odd shape may be just what a bank is for."""
    good = good_rows(beats)
    return good | beats["reason"].isin(["odd shape"]).to_numpy() if "reason" in beats else good


def match(forms: FloatArray, templates: FloatArray) -> Matches:
    """Slide every template over every form, and keep each form's highest correlation."""
    best, highest = np.empty(len(forms), np.intp), np.empty(len(forms))
    size = max(1, _CORRELATIONS_AT_ONCE // (len(templates) * _OFFSETS))
    for first in range(0, len(forms), size):
        rows = slice(first, first + size)
        r = correlate(forms[rows], templates).reshape(-1, len(templates) * _OFFSETS)
        best[rows], highest[rows] = r.argmax(axis=1), r.max(axis=1)
    template, offset = np.divmod(best, _OFFSETS)
    return Matches(template, highest, offset)


def cut(forms: FloatArray, offset: IndexArray | int = SLIDE) -> FloatArray:
    """The `LENGTH` points of each form from its offset on."""
    return np.take_along_axis(forms, np.reshape(offset, (-1, 1)) + np.arange(LENGTH), axis=1)


def unit_height(shapes: FloatArray) -> FloatArray:
    """Each row scaled to run from 0 to 1."""
    lifted: FloatArray = shapes - shapes.min(axis=1, keepdims=True)
    lifted /= lifted.max(axis=1, keepdims=True)
    return lifted


def haar_masks(shapes: FloatArray) -> list[HaarMask]:
    """Means and half-differences of neighbours, and then of those means, until one is left."""
    masks = []
    while shapes.shape[1] > 1:
        first, second = shapes[:, 0::2], shapes[:, 1::2]
        shapes = (first + second) / 2
        masks.append(HaarMask(shapes, (first - second) / 2))
    return masks
