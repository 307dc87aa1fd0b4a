"""The twin of the rate tracker, and its readable statement.

NumPy takes each stage for a batch of windows, and numba runs what depends on the window before.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import blocks, with_margins
from ppgfast._engine.protocols.tracker import FS_HZ, MARGIN, SEGMENT, STEP, WINDOW, Tuning
from ppgfast._engine.twins.runtime import run_tasks
from ppgfast._engine.twins.tracker.evidence import weigh_rates
from ppgfast._engine.twins.tracker.motion import cancel_motion, measure_motion
from ppgfast._engine.twins.tracker.path import beliefs, verdicts
from ppgfast._engine.twins.tracker.slopes import combine_channels, resample

# `TrackerTuning` in ppgfast/tracker_tuning.hpp has the same values, and a test holds them equal.
TUNING = Tuning(
    line_gain=0.075,
    tilt=1.9,
    rival_weight=0.13,
    motion_weight=0.24,
    harmonic_gain=5.2,
    cancelled_harmonic_gain=0.21,
    harmonic_limit=6.3,
    stride_penalty=0.13,
    stride_prominence=3.6,
    series_evidence=0.14,
    overtone_penalty=4.0,
    hidden_evidence=0.57,
    hiding_power=15.0,
    sharpness=3.5,
    effort_weight=2.0,
    rise_bpm=3.1,
    fall_bpm=2.3,
    odds_offset=-2.04,
    odds_prominence=0.65,
    odds_usual_certainty=1.04,
    odds_usual_repetition=0.32,
    odds_usual_stride=-2.12,
    odds_usual_hidden=0.63,
    odds_usual_treble=-11.16,
)


class TrackerEngine:
    """Implements `TrackerKernels`."""

    def __init__(self, threads: int) -> None:
        self._threads = threads

    def tuning(self) -> FloatArray:
        """See `TrackerKernels`."""
        return np.array(TUNING, np.float32)

    def resample(
        self, x: FloatArray, first: int, fs: float, out: FloatArray, out_first: int
    ) -> None:
        """See `TrackerKernels`."""
        resample(x, first, fs / FS_HZ, out, out_first)

    def smooth(
        self, ppg: FloatArray, acc: FloatArray, tuning: FloatArray, first: int, out: FloatArray
    ) -> None:
        """See `TrackerKernels`."""
        channels, axes = _windows(ppg), _windows(acc)
        segments = list(blocks(len(out), SEGMENT))

        def track_segment(index: int) -> None:
            start, stop, _, _ = segments[index]
            block = with_margins(first + start, first + stop, len(channels), MARGIN)
            seen = slice(block.low, block.high)
            out[start:stop] = _track(channels[seen], axes[seen], tuning, both_ways=True)[block.core]

        run_tasks(track_segment, len(segments), self._threads)

    def follow(self, ppg: FloatArray, acc: FloatArray, tuning: FloatArray, out: FloatArray) -> None:
        """See `TrackerKernels`."""
        out[:] = _track(_windows(ppg), _windows(acc), tuning, both_ways=False)


def _windows(rows: FloatArray) -> FloatArray:
    """The samples by window, row and time."""
    return sliding_window_view(rows, WINDOW, axis=1)[:, ::STEP].swapaxes(0, 1)


def _track(ppg: FloatArray, acc: FloatArray, constants: FloatArray, both_ways: bool) -> FloatArray:
    tuning = Tuning(*constants.tolist())
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):  # in unusable windows
        slopes = combine_channels(ppg)
        motion = measure_motion(acc)
        slopes, coupling = cancel_motion(slopes, motion)
        seen = weigh_rates(slopes, motion.power, coupling, tuning)
    belief = beliefs(seen.likelihood, tuning, both_ways)
    rate_bpm, confidence = verdicts(belief, seen, coupling, tuning, both_ways)
    return np.column_stack(
        [rate_bpm, confidence, motion.movement, motion.cadence_per_min, coupling]
    )
