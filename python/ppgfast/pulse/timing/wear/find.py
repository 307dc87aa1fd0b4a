"""When the sensor is off the skin.

A missing pulse is not enough, since a worn sensor that moves shows none for minutes. But movement
puts strong waves into the pulse band, which are unsteady or rhythmic. A stretch is off the skin if
it shows a sign that movement does not: it is flat, white, flickering, faint, drifting or still.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._base.blocks import Progress, Reader
from ppgfast.dsp.series import true_runs, window_median
from ppgfast.pulse.beats import Beats
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.pulse.timing.wear.frames import FRAME_S, PART_HZ, Frames, measure

# Noise gives a good beat now and then, but seldom so many in a row.
_LEAST_GOOD_RUN = 5

# A shorter stretch is a fault of the signal, and no span of its own.
_SHORTEST_S = 28.0
# Spans are joined across so long without a pulse: the light changes, or the sensor is picked up.
_JOINED_S = 60.0

# White or flickering: the band's spectral density is under this multiple of that above it. In the
# worst minute of a worn sensor in exercise it is 4.
_WHITE_RATIO, _WHITE_S = 2.0, 60.0
# A frame above this ratio is skin if it is at the edge of such a stretch, and chance inside it.
_WHITE_FRAME_RATIO = 4.0
# A pulse under hum, or under its own aliased harmonics, makes a hump of more than so many nepers.
_WHITE_HUMP = 1.0
# At a lower sampling rate, too little lies above the band to outrank the beats.
_WHITE_FS_HZ = 20.0
# Faint: the band holds under this share of the amplitude that the pulse had in the minutes before,
# and of that which it has in those after. A worn sensor keeps a fifth.
_FAINT_SHARE, _REFERENCE_S = 0.08, 300.0
# Drifting: the logarithm of the amplitude has no more scatter than that of Gaussian noise, which is
# about 0.2, and the spectrum has no hump of this many nepers. A wrist on a handlebar comes close
# to both for some minutes, so this takes long to tell.
_DRIFT_SCATTER, _DRIFT_HUMP, _DRIFT_S = 0.25, 0.3, 480.0
# Drift is also slower than movement or weaker than the pulse. Its power falls with frequency by
# this exponent, where a random walk has 2, or it has under this share of the pulse's amplitude.
_DRIFT_EXPONENT, _DRIFT_SHARE = 1.7, 0.5
# Still and moving: the RMS acceleration, as a share of gravity. A sensor on a table shows its own
# noise of a few thousandths.
_STILL_G, _MOVING_G, _STILL_S = 0.01, 0.05, 120.0


class Wear(NamedTuple):
    """Starts and stops in seconds, each of shape (spans, 2). The two kinds never overlap."""

    off_s: FloatArray  # the sensor is off the skin
    missing_s: FloatArray  # there are no samples, so nothing is known

    def worn_share(self, starts_s: FloatArray, stops_s: FloatArray) -> FloatArray:
        """The share of each stretch that is neither off the skin nor missing."""
        spans = np.concatenate([self.off_s, self.missing_s])
        if len(spans) == 0:
            return np.ones(len(starts_s))
        spans = spans[spans[:, 0].argsort()]
        lengths_s = spans[:, 1] - spans[:, 0]
        unworn_s = np.column_stack([lengths_s.cumsum() - lengths_s, lengths_s.cumsum()])
        before, through = np.interp([starts_s, stops_s], spans.ravel(), unworn_s.ravel())
        return np.asarray(np.clip(1 - (through - before) / (stops_s - starts_s), 0, 1))


def find_wear(
    read: Reader,
    length: int,
    fs: float,
    beats: Beats,
    movement: tuple[FloatArray, FloatArray] | None = None,
    *,
    progress: Progress | None = None,
) -> Wear:
    """The spans that are off the skin or missing, to within a few frames, in bounded memory.

    `movement` is the `time_s` and `movement` of a `Track`: the accelerometer's standard deviation
    as a share of gravity, or NaN where that is not known.
    """
    windows = Windows(length, fs, FRAME_S, FRAME_S)
    if windows.count == 0:
        return Wear(np.empty((0, 2)), np.empty((0, 2)))
    frames = measure(read, windows, progress)
    movement_g = np.full(windows.count, np.nan)
    if movement is not None and movement[0].size:
        movement_g = np.interp(windows.centres_s, *movement)

    flat = frames.amplitude == 0
    level = _hump(np.log(_means(frames.shape, _WHITE_S))) < _WHITE_HUMP
    # The detector can take noise on a steep drift for beats, so whiteness outranks it. That is not
    # safe under a tone above the band, which may be a very fast pulse.
    untoned = frames.over_floor - frames.over_rest < np.log(_WHITE_FRAME_RATIO)
    white = _no_stronger_in_band(np.where(untoned, frames.over_floor, np.nan), level)
    white &= fs >= _WHITE_FS_HZ
    pulse = _with_pulse(beats, windows.count) & ~white
    flicker = _no_stronger_in_band(np.where(pulse, np.nan, frames.over_rest), level)
    of_pulse = frames.amplitude / _pulse_amplitude(frames.amplitude, pulse & ~flat)
    faint = ~pulse & (of_pulse < _FAINT_SHARE)
    drift = _drifting(frames, of_pulse, ~pulse & ~flat & ~(movement_g > _MOVING_G))
    # An accelerometer that does not change at all is taken to be dead.
    still = _lasting(~pulse & (movement_g > 0) & (movement_g < _STILL_G), _STILL_S)

    missing = _lasting(frames.missing & ~pulse, _SHORTEST_S)
    signs = (flat | white | flicker | faint | drift | still) & ~frames.missing
    off = _joined(_lasting(_joined(signs, FRAME_S), _SHORTEST_S), _JOINED_S, pulse) & ~missing
    return Wear(_spans(off, length / fs), _spans(missing, length / fs))


def _with_pulse(beats: Beats, count: int) -> BoolArray:
    """Which frames touch a run of good beats."""
    starts, stops = true_runs(beats.good)
    long = stops - starts >= _LEAST_GOOD_RUN
    edges_s = np.arange(count + 1) * FRAME_S
    begun = np.searchsorted(beats.onset_s[starts[long]], edges_s[1:])
    over = np.searchsorted(beats.end_s[stops[long] - 1], edges_s[:-1])
    return begun > over


def _pulse_amplitude(amplitude: FloatArray, pulse: BoolArray) -> FloatArray:
    """For each frame, the lesser of the pulse's typical amplitudes before and after it, or NaN."""
    known, reach = amplitude[pulse], _count(_REFERENCE_S)
    if known.size == 0:
        return np.full(pulse.size, np.nan)
    seen = np.arange(known.size + 1)
    before = window_median(known, np.maximum(seen - reach, 0), seen)
    after = window_median(known, seen, np.minimum(seen + reach, known.size))
    return np.asarray(np.fmin(before, after)[pulse.cumsum()])


def _no_stronger_in_band(log_ratio: FloatArray, level: BoolArray) -> BoolArray:
    """Which frames lie in one of the `level` stretches whose pulse band does not stand out."""
    passes = level & (_means(log_ratio, _WHITE_S) < np.log(_WHITE_RATIO))
    inside = _wherever(passes, _WHITE_S, log_ratio.size)
    return inside & _joined(inside & (log_ratio < np.log(_WHITE_FRAME_RATIO)), _SHORTEST_S)


def _drifting(frames: Frames, of_pulse: FloatArray, eligible: BoolArray) -> BoolArray:
    """Which frames lie in a long `eligible` stretch of steady noise with no hump."""
    level = np.log(np.where(eligible, frames.amplitude, np.nan))
    steady = _means(level**2, _DRIFT_S) - _means(level, _DRIFT_S) ** 2 < _DRIFT_SCATTER**2
    shape = np.log(_means(frames.shape, _DRIFT_S))
    steep = shape[:, 0] - shape[:, -1] > _DRIFT_EXPONENT * np.log(PART_HZ[-1] / PART_HZ[0])
    weak = _means(of_pulse, _DRIFT_S) < _DRIFT_SHARE
    passes = steady & (steep | weak) & (_hump(shape) < _DRIFT_HUMP)
    return _wherever(passes, _DRIFT_S, eligible.size)


def _hump(log_shape: FloatArray) -> FloatArray:
    """How far each spectrum rises above any of its chords.

    On logarithmic axes, drift and a sensor's noise give a line that is straight or sags.
    """
    height, place = log_shape.T, np.log(PART_HZ)
    hump = np.zeros(len(log_shape))
    for low, middle, high in combinations(range(place.size), 3):
        way = (place[middle] - place[low]) / (place[high] - place[low])
        hump = np.maximum(hump, height[middle] - (1 - way) * height[low] - way * height[high])
    return hump


def _count(duration_s: float) -> int:
    return round(duration_s / FRAME_S)


def _means(values: FloatArray, duration_s: float) -> FloatArray:
    """The mean over each stretch of frames that lasts `duration_s`, by its first frame."""
    if len(values) < _count(duration_s):
        return values[:0]
    return np.asarray(sliding_window_view(values, _count(duration_s), axis=0).mean(axis=-1))


def _wherever(passes: BoolArray, duration_s: float, count: int) -> BoolArray:
    """Which of `count` frames lie in a stretch of `_means` that passes."""
    if passes.size == 0:
        return np.zeros(count, np.bool_)
    return np.convolve(passes, np.ones(_count(duration_s))) > 0


def _lasting(marked: BoolArray, duration_s: float) -> BoolArray:
    """`marked` without its runs that are shorter than `duration_s`."""
    return _wherever(_means(marked.astype(np.float64), duration_s) == 1, duration_s, marked.size)


def _joined(marked: BoolArray, longest_s: float, pulse: BoolArray | None = None) -> BoolArray:
    """`marked` with its breaks of up to `longest_s` filled, unless they show a `pulse`."""
    joined = marked.copy()
    starts, stops = true_runs(marked)
    for stop, start in zip(stops[:-1], starts[1:], strict=True):
        if start - stop <= _count(longest_s) and (pulse is None or not pulse[stop:start].any()):
            joined[stop:start] = True
    return joined


def _spans(marked: BoolArray, duration_s: float) -> FloatArray:
    """The runs of `marked` frames in seconds. The last frame lasts to the end of the recording."""
    edges = np.column_stack(true_runs(marked))
    return np.where(edges == marked.size, duration_s, edges * FRAME_S)
