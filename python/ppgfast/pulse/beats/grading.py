"""Gives each beat its quality, and the reason if it is rejected."""

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.series import constant_runs, ranks, window_median
from ppgfast.pulse.beats.outline import Outlines
from ppgfast.pulse.beats.rises import within
from ppgfast.pulse.beats.table import REASONS
from ppgfast.pulse.beats.template import Comparison
from ppgfast.pulse.beats.trace import Spans, Trace
from ppgfast.pulse.beats.upstrokes import Upstrokes

# A good beat correlates at least this well with its template.
_GOOD_R = 0.8
# Among pulses that are very alike, more is asked: 1 - r may be this multiple of its median, or
# the second value. Half the waves of an artefact would pass the first bound alone.
_MISMATCH_FACTOR = 4.0
_SLIGHT_MISMATCH = 0.1
# Motion makes a beat swing this many times as far as the sound beats within reach, which the
# strong beat after a pause does not. The second multiple is enough if its shape is in doubt, or its
# correlation is below the third value.
_MOTION_SWING = 3.0
_DOUBTFUL_SWING = 1.5
_PLAIN_R = 0.95
_MOTION_REACH_S = 20.0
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
# A signal that holds one value for this long, and for three samples, may be clipped. It is, if
# after the second time it has turned back on both sides by this share of the pulse's height.
_PLATEAU_S = 0.06
_SHOULDER_S = 0.04
_SHOULDER_DROP = 0.05
# A converter's coarse steps level a crest too, but then it drops by fewer steps than this. The
# step is the least change within so many samples.
_SHOULDER_STEPS = 4.5
_STEP_REACH = 24


def grade(trace: Trace, upstrokes: Upstrokes, outlines: Outlines) -> tuple[FloatArray, IndexArray]:
    """The quality of each beat, and its verdict: 0 if good, else 1 + its place in `REASONS`."""
    comparison, stride = upstrokes.comparison, trace.grid.stride
    spans = Spans(
        np.floor(outlines.onset * stride).astype(np.intp),
        np.ceil(outlines.end * stride).astype(np.intp) + 1,
    )
    flat, clipped = _plateaus(trace, spans, outlines.height)
    odd = _odd(comparison, outlines)
    faults = {
        "gap": outlines.cut_before | outlines.cut_after | _touching(spans, trace.gaps),
        "flat": flat,
        "clipped": clipped,
        "motion": _moved(
            trace, upstrokes, outlines, odd | ~comparison.pulsatile | upstrokes.guided
        ),
        "noise": ~comparison.pulsatile | _interference(trace, upstrokes, outlines),
        "odd shape": odd,
    }
    verdict = np.zeros(spans.starts.size, np.intp)
    for number, reason in reversed(list(enumerate(REASONS, start=1))):
        verdict[faults[reason]] = number
    return np.maximum(comparison.r, 0.0), verdict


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
    usual = window_median(np.where(doubtful, np.nan, swing), *around)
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
    starts, lasts = constant_runs(raw, max(round(_PLATEAU_S * fs), 2) + 1)
    beat = np.minimum(ranks(beats.stops, starts + 1), height.size - 1)

    least = np.maximum(_FLAT_S * fs, _FLAT_SHARE * (beats.stops - beats.starts)[beat])
    stopped = lasts - starts >= least
    clipped = _cut_off(raw, fs, starts, lasts, height[beat])
    return (
        _touching(beats, Spans(starts[stopped], lasts[stopped])),
        _touching(beats, Spans(starts[clipped], lasts[clipped])),
    )


def _cut_off(
    raw: FloatArray, fs: float, starts: IndexArray, lasts: IndexArray, height: FloatArray
) -> IndexArray:
    """The plateaus of `raw` that are a crest or a trough with its tip missing."""
    shoulder = max(round(_SHOULDER_S * fs), 1)
    before = raw.take(starts - shoulder, mode="clip") - raw[starts]
    after = raw.take(lasts + shoulder, mode="clip") - raw[starts]
    drop = np.minimum(np.abs(before), np.abs(after))
    sharp = np.flatnonzero(((before > 0) == (after > 0)) & (drop > _SHOULDER_DROP * height))
    offsets = np.arange(_STEP_REACH)
    near = np.hstack([starts[sharp, None] - offsets[::-1], lasts[sharp, None] + offsets])
    changes = np.abs(np.diff(raw.take(near, mode="clip")))
    step = changes.min(axis=1, where=changes > 0, initial=np.inf)
    cut: IndexArray = sharp[drop[sharp] > _SHOULDER_STEPS * step]
    return cut
