"""Gives each beat its quality, and the reason if it is rejected."""

from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import ranks, window_median
from ppgfast.pulse.beats.clipping import are_clipped, plateaus
from ppgfast.pulse.beats.outline import Outlines
from ppgfast.pulse.beats.repair import Repair
from ppgfast.pulse.beats.rises import within
from ppgfast.pulse.beats.table import OUT_OF_RANGE, REASONS
from ppgfast.pulse.beats.template import Comparison
from ppgfast.pulse.beats.trace import Spans, Trace
from ppgfast.pulse.beats.upstrokes import Upstrokes

# A good beat correlates at least this well with its template.
_GOOD_R = 0.8
# Among pulses that are very alike, more is asked, since half the waves of an artefact would pass.
# The mismatch, 1 - r, may be this multiple of its median. The second value is always allowed.
_MISMATCH_FACTOR = 4.0
_SLIGHT_MISMATCH = 0.1
# A beat is motion if it swings this many times as far as the sound beats within reach. The strong
# beat after a pause stays below that.
_MOTION_SWING = 3.0
_MOTION_REACH_S = 20.0
# A smaller swing is enough for a beat that is odd, or correlates with the template less than this.
_DOUBTFUL_SWING = 1.5
_PLAIN_R = 0.95
# A steady tone repeats as well as any pulse. Above the pulse band it comes sooner than this, or
# its slope keeps less than this share when averaged over an upstroke; a step would keep half.
_SHORTEST_PERIOD_S = 0.22
_LASTING_SLOPE = 0.35
# Pulses that come faster than this are narrow, and need keep only the second share.
_FAST_PERIOD_S, _LASTING_SLOPE_IF_FAST = 0.4, 0.15
# Of mains hum, the filter leaves waves below this share of the change within three input samples.
_RESIDUE = 0.01
# A signal that holds one value for this long and this share of a beat has stopped.
_FLAT_S = 0.4
_FLAT_SHARE = 0.7
# A line through a gap up to this long, or through one sample, is as good as the samples.
_HARMLESS_GAP_S = 0.025

REACH_S = _MOTION_REACH_S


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
    return max(int(_HARMLESS_GAP_S * fs), 1)


def _lacking(trace: Trace, repair: Repair, beats: Spans) -> BoolArray:
    """Which beats hold a wild sample, or a gap that is too long to pass over."""
    starts, stops = trace.gaps
    long = stops - starts > harmless_gap(trace.grid.fs)
    wild = Spans(repair.wild, repair.wild + 1)
    return _touching(beats, Spans(starts[long], stops[long])) | _touching(beats, wild)


def _odd(comparison: Comparison, outlines: Outlines) -> BoolArray:
    """Which beats are unlike their template. Between two that are, a beat must be very like it."""
    r = comparison.r
    allowed = np.maximum(_MISMATCH_FACTOR * (1 - comparison.usual_r), _SLIGHT_MISMATCH)
    odd: BoolArray = r < np.fmax(1 - allowed, _GOOD_R)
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
    around = within(upstrokes.rises.sample, int(_MOTION_REACH_S * trace.grid.rate))
    usual = window_median(np.where(doubtful | upstrokes.bigeminal, np.nan, swing), *around)
    plain = ~doubtful & (upstrokes.comparison.r >= _PLAIN_R)
    moved: BoolArray = swing > np.where(plain, _MOTION_SWING, _DOUBTFUL_SWING) * usual
    return moved


def _interference(trace: Trace, upstrokes: Upstrokes, outlines: Outlines) -> BoolArray:
    """Which beats are the waves of a tone that is too fast for a heart."""
    rises, grid = upstrokes.rises, trace.grid
    period_s = upstrokes.comparison.period / grid.rate
    unaveraged = rises.strength + trace.slope[rises.sample] - trace.steepness[rises.sample]
    lasting = np.where(period_s < _FAST_PERIOD_S, _LASTING_SLOPE_IF_FAST, _LASTING_SLOPE)
    tone: BoolArray = ~upstrokes.guided & (rises.strength < lasting * unaveraged)
    tone |= period_s < _SHORTEST_PERIOD_S
    places = (outlines.peak * grid.stride).astype(np.intp) + np.arange(3)[:, None]
    tone |= outlines.height < _RESIDUE * np.ptp(trace.raw.take(places, mode="clip"), axis=0)
    return tone


def _touching(beats: Spans, faults: Spans) -> BoolArray:
    """Which beats share a sample with one of `faults`."""
    return ranks(faults.starts, beats.stops) > ranks(faults.stops, beats.starts + 1)


def _plateaus(trace: Trace, beats: Spans, height: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Which beats are flat, and which are clipped."""
    raw, fs = trace.raw, trace.grid.fs
    starts, lasts = plateaus(raw, fs)
    beat = np.minimum(ranks(beats.stops, starts + 1), height.size - 1)

    least = np.maximum(_FLAT_S * fs, _FLAT_SHARE * (beats.stops - beats.starts)[beat])
    stopped = lasts - starts >= least
    clipped = are_clipped(raw, fs, starts, lasts, height[beat])
    return (
        _touching(beats, Spans(starts[stopped], lasts[stopped])),
        _touching(beats, Spans(starts[clipped], lasts[clipped])),
    )
