"""Gives each beat its quality, and the reason if it is rejected."""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import ranks, window_median
from ppgfast.pulse.beats.clipping import are_clipped, plateaus
from ppgfast.pulse.beats.constants import (
    DOUBTFUL_SWING,
    FAST_PERIOD_S,
    FLAT_S,
    FLAT_SHARE,
    GOOD_R,
    HARMLESS_GAP_S,
    LASTING_SLOPE,
    LASTING_SLOPE_IF_FAST,
    MISMATCH_FACTOR,
    MOTION_REACH_S,
    MOTION_SWING,
    PLAIN_R,
    RESIDUE,
    SHORTEST_PERIOD_S,
    SLIGHT_MISMATCH,
)
from ppgfast.pulse.beats.outline import Outlines
from ppgfast.pulse.beats.repair import Repair
from ppgfast.pulse.beats.rises import within
from ppgfast.pulse.beats.table import OUT_OF_RANGE, REASONS
from ppgfast.pulse.beats.template import Comparison
from ppgfast.pulse.beats.trace import Spans, Trace
from ppgfast.pulse.beats.upstrokes import Upstrokes

REACH_S = MOTION_REACH_S


class Grades(NamedTuple):
    """One entry per beat."""

    quality: FloatArray
    verdict: IndexArray  # 0 if good, else 1 + its place in `REASONS`
    timed: BoolArray  # whether its time can be used, which holds for some rejected beats too


def grade(trace: Trace, repair: Repair, upstrokes: Upstrokes, outlines: Outlines) -> Grades:
    """Judge each beat."""
    comparison, stride = upstrokes.comparison, trace.grid.stride
    spans = Spans(
        np.floor(outlines.onset * stride).astype(np.intp),
        np.ceil(outlines.end * stride).astype(np.intp) + 1,
    )
    flat, clipped = _plateaus(trace, spans, outlines.height)
    odd = _odd(comparison, outlines)
    doubtful = odd | ~comparison.pulsatile | upstrokes.guided
    faults = {
        "gap": outlines.cut_before | outlines.cut_after | _lacking(trace, repair, spans),
        "flat": flat,
        "clipped": clipped,
        "wrapped": _touching(spans, Spans(repair.wraps, repair.wraps + 2)),
        "motion": _moved(trace, upstrokes, outlines, doubtful),
        "noise": ~comparison.pulsatile | _interference(trace, upstrokes, outlines),
        "odd shape": odd,
    }
    verdict = np.zeros(spans.starts.size, np.intp)
    for number, reason in reversed(list(enumerate(REASONS, start=1))):
        verdict[faults[reason]] = number
    spoiled = np.any([faults[reason] for reason in REASONS if reason not in OUT_OF_RANGE], axis=0)
    return Grades(np.maximum(comparison.r, 0.0), verdict, ~spoiled)


def harmless_gap(fs: float) -> int:
    """The most missing samples in a row that a beat may have and still be good."""
    return max(int(HARMLESS_GAP_S * fs), 1)


def _lacking(trace: Trace, repair: Repair, beats: Spans) -> BoolArray:
    """Which beats hold a wild sample, or a gap that is too long to pass over."""
    starts, stops = trace.gaps
    long = stops - starts > harmless_gap(trace.grid.fs)
    wild = Spans(repair.wild, repair.wild + 1)
    return _touching(beats, Spans(starts[long], stops[long])) | _touching(beats, wild)


def _odd(comparison: Comparison, outlines: Outlines) -> BoolArray:
    """Which beats are unlike their template. Between two that are, a beat must be very like it."""
    r = comparison.r
    allowed = np.maximum(MISMATCH_FACTOR * (1 - comparison.usual_r), SLIGHT_MISMATCH)
    odd: BoolArray = r < np.fmax(1 - allowed, GOOD_R)
    joined = outlines.end[:-1] == outlines.onset[1:]
    odd[1:-1] |= (
        (odd[:-1] & joined)[:-1] & (odd[1:] & joined)[1:] & (1 - r[1:-1] > allowed[1:-1] / 2)
    )
    return odd


def _moved(
    trace: Trace, upstrokes: Upstrokes, outlines: Outlines, doubtful: BoolArray
) -> BoolArray:
    """Which beats are too large to come from the heart."""
    swing = np.maximum(outlines.height, outlines.height - outlines.shift)
    around = within(upstrokes.rises.sample, int(MOTION_REACH_S * trace.grid.rate))
    usual = window_median(np.where(doubtful | upstrokes.bigeminal, np.nan, swing), *around)
    plain = ~doubtful & (upstrokes.comparison.r >= PLAIN_R)
    moved: BoolArray = swing > np.where(plain, MOTION_SWING, DOUBTFUL_SWING) * usual
    return moved


def _interference(trace: Trace, upstrokes: Upstrokes, outlines: Outlines) -> BoolArray:
    """Which beats are the waves of a tone that is too fast for a heart."""
    rises, grid = upstrokes.rises, trace.grid
    period_s = upstrokes.comparison.period / grid.rate
    unaveraged = rises.strength + trace.slope[rises.sample] - trace.steepness[rises.sample]
    lasting = np.where(period_s < FAST_PERIOD_S, LASTING_SLOPE_IF_FAST, LASTING_SLOPE)
    tone: BoolArray = ~upstrokes.guided & (rises.strength < lasting * unaveraged)
    tone |= period_s < SHORTEST_PERIOD_S
    places = (outlines.peak * grid.stride).astype(np.intp) + np.arange(3)[:, None]
    tone |= outlines.height < RESIDUE * np.ptp(trace.raw.take(places, mode="clip"), axis=0)
    return tone


def _touching(beats: Spans, faults: Spans) -> BoolArray:
    """Which beats share a sample with one of `faults`."""
    return ranks(faults.starts, beats.stops) > ranks(faults.stops, beats.starts + 1)


def _plateaus(trace: Trace, beats: Spans, height: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Which beats are flat, and which are clipped."""
    raw, fs = trace.raw, trace.grid.fs
    starts, lasts = plateaus(raw, fs)
    beat = np.minimum(ranks(beats.stops, starts + 1), height.size - 1)

    least = np.maximum(FLAT_S * fs, FLAT_SHARE * (beats.stops - beats.starts)[beat])
    stopped = lasts - starts >= least
    clipped = are_clipped(raw, fs, starts, lasts, height[beat])
    return (
        _touching(beats, Spans(starts[stopped], lasts[stopped])),
        _touching(beats, Spans(starts[clipped], lasts[clipped])),
    )
