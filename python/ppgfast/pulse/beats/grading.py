"""Gives each beat its quality, and the reason if it is rejected."""

import numpy as np

from ppgfast._engine.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import ranks, true_runs, window_median
from ppgfast.pulse.beats.outline import Outlines
from ppgfast.pulse.beats.table import REASONS
from ppgfast.pulse.beats.trace import Spans, Trace
from ppgfast.pulse.beats.upstrokes import Upstrokes

# A good beat correlates at least this well with its template.
_GOOD_R = 0.8
# Motion makes a beat this many times the usual height, or moves its end from its onset by this
# many. The strong beat after a pause stays below both.
_MOTION_HEIGHT = 3.0
_MOTION_SHIFT = 2.5
# A signal that holds one value for this long and this share of a beat has stopped.
_FLAT_S = 0.4
_FLAT_SHARE = 0.7
# A signal that holds one value for this long and for three samples may be clipped. It is, if on
# both sides it has moved this share of the pulse's height after the second time. A crest that is
# level only because of coarse steps leaves far more gently.
_PLATEAU_S = 0.06
_SHOULDER_S = 0.04
_SHOULDER_DROP = 0.08


def grade(trace: Trace, upstrokes: Upstrokes, outlines: Outlines) -> tuple[FloatArray, IndexArray]:
    """The quality of each beat, and its verdict: 0 if good, else 1 + its place in `REASONS`."""
    comparison, stride = upstrokes.comparison, trace.grid.stride
    spans = Spans(
        np.floor(outlines.onset * stride).astype(np.intp),
        np.ceil(outlines.end * stride).astype(np.intp) + 1,
    )
    usual_height = window_median(outlines.height, *comparison.around)
    flat, clipped = _plateaus(trace, spans, outlines.height)
    faults = {
        "gap": outlines.cut_before | outlines.cut_after | _touching(spans, trace.gaps),
        "flat": flat,
        "clipped": clipped,
        "noise": ~comparison.pulsatile,
        "motion": (outlines.height > _MOTION_HEIGHT * usual_height)
        | (np.abs(outlines.shift) > _MOTION_SHIFT * usual_height),
        "odd shape": comparison.r < _GOOD_R,
    }
    verdict = np.zeros(spans.starts.size, np.intp)
    for number, reason in reversed(list(enumerate(REASONS, start=1))):
        verdict[faults[reason]] = number
    return np.maximum(comparison.r, 0.0), verdict


def _touching(beats: Spans, faults: Spans) -> BoolArray:
    """Which beats share a sample with one of `faults`."""
    return ranks(faults.starts, beats.stops) > ranks(faults.stops, beats.starts + 1)


def _plateaus(trace: Trace, beats: Spans, height: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Which beats are flat, and which are clipped."""
    raw, fs = trace.raw, trace.grid.fs
    starts, stops = true_runs(raw[1:] == raw[:-1])
    long = stops - starts >= max(_PLATEAU_S * fs, 2)
    starts, lasts = starts[long], stops[long]
    beat = np.maximum(ranks(beats.starts, starts + 1) - 1, 0)

    length = lasts - starts
    stopped = length >= np.maximum(_FLAT_S * fs, _FLAT_SHARE * (beats.stops - beats.starts)[beat])
    shoulder = max(round(_SHOULDER_S * fs), 1)
    before = raw[np.maximum(starts - shoulder, 0)] - raw[starts]
    after = raw[np.minimum(lasts + shoulder, raw.size - 1)] - raw[starts]
    steep = np.minimum(np.abs(before), np.abs(after)) > _SHOULDER_DROP * height[beat]
    cut_off = steep & ((before > 0) == (after > 0))
    return (
        _touching(beats, Spans(starts[stopped], lasts[stopped])),
        _touching(beats, Spans(starts[cut_off], lasts[cut_off])),
    )
