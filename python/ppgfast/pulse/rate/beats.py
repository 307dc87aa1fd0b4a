"""The rate by window from the intervals between beats."""

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast.pulse.beats import Beats, find_beats_in_blocks
from ppgfast.pulse.beats.intervals import intervals_of
from ppgfast.pulse.beats.kinds import Kind
from ppgfast.pulse.periodic.windows import Windows

# Good intervals must cover this share of a window for it to have a rate.
LEAST_COVER = 0.25


def rate_by_beats(read: Reader, windows: Windows) -> tuple[FloatArray, FloatArray]:
    """The rate in beats a minute and its confidence, for each window."""
    beats = find_beats_in_blocks(read, windows.length, windows.fs)
    return rate_from_beats(beats, windows.starts_s, windows.starts_s + windows.window_s)


def rate_from_beats(
    beats: Beats, starts_s: FloatArray, ends_s: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The rate in beats a minute and its confidence, for each window from a start to an end.

    Only intervals between adjacent usable beats count, each by the part of it inside the window.
    The confidence is the share of the window that they cover, weighted by their quality.
    """
    if beats.beat_s.size < 2:
        return np.full(len(starts_s), np.nan), np.zeros(len(starts_s))
    series, quality = intervals_of(beats), beats.quality
    # An interval with a missed pulse in it holds two heartbeats, and would halve the rate.
    counts = ~np.isnan(series.interval_s[1:]) & (series.kind[1:] != Kind.AFTER_MISSED)

    def within_windows(per_interval: FloatArray) -> FloatArray:
        running = np.concatenate([[0], np.cumsum(np.where(counts, per_interval, 0))])
        return np.asarray(
            np.interp(ends_s, beats.beat_s, running) - np.interp(starts_s, beats.beat_s, running)
        )

    intervals_s = np.diff(beats.beat_s)
    cycles = within_windows(np.ones_like(intervals_s))
    covered_s = within_windows(intervals_s)
    trusted_s = within_windows(intervals_s * np.minimum(quality[:-1], quality[1:]))
    widths_s = ends_s - starts_s
    found = (covered_s > 0) & (covered_s >= LEAST_COVER * widths_s)
    rate_bpm = np.divide(60 * cycles, covered_s, out=np.full(found.size, np.nan), where=found)
    confidence = np.divide(trusted_s, widths_s, out=np.zeros(found.size), where=found)
    return rate_bpm, np.clip(confidence, 0, 1)
