"""Notes on a signal that gives beats, yet is damaged or may be no pulse at all."""

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.resampling import lowpassed
from ppgfast.io.recording import Recording
from ppgfast.pulse.beats import Beats
from ppgfast.pulse.beats.motion import unconfirmed
from ppgfast.pulse.tracking import CONFIDENT, Track

# Damage is noted from this share of the beats on.
_NOTED_SHARE = 0.02
# Doubts about motion are noted from that share or the first time on, but not below the second.
_NOTED_MOTION_S, _LEAST_MOTION_S = 120.0, 5.0
_DAMAGE = {
    "clipped": "are clipped. They count for the rate and the intervals, but have no shape indices.",
    "wrapped": (
        "pass the converter's range, which wraps round. They were unwrapped for the rate and the "
        "intervals, but have no shape indices."
    ),
}

# So many excerpts of this length, spread over the recording, stand for all of it.
_EXCERPTS = 9
_EXCERPT_S = 8.0
# A pulse has next to nothing above this frequency, and noise has no sharp peaks there. A QRS
# complex leaves a peak of this many times the mean size there, and of this share of the swing.
_PULSE_BAND_HZ, _FILTER_REACH_S = 10.0, 0.14
_LOWEST_QRS_FS_HZ = 50.0
_QRS_CREST_FACTOR = 6.0
_QRS_SHARE = 0.15
# At its steepest slope a pulse would reach its height in less than this time. Breaths take longer,
# and come no faster than this.
_SLOWEST_RISE_S = 0.22
_SHORTEST_BREATH_S = 0.9
# The detector follows pulses up to the first rate, and those of small animals reach the second.
_FASTEST_BPM, _FASTEST_ANIMAL_BPM = 240.0, 900.0
# A line of the spectrum holds this share of the power above the lowest rate, within 5 % of it.
_LINE_SHARE = 0.4
_SLOWEST_BPM = 30.0


def doubts(recording: Recording, beats: Beats, measured: dict[str, FloatArray]) -> list[str]:
    """What a reader of the results should know first. `measured` holds the beats' indices."""
    notes = []
    for reason, consequence in _DAMAGE.items():
        share = np.count_nonzero(beats.rejected_for(reason) & beats.timed) / max(beats.good.size, 1)
        if share >= _NOTED_SHARE:
            notes.append(f"{100 * share:.0f} % of the beats {consequence}")
    if beats.timed.any() and _has_qrs_complexes(recording, beats):
        notes.append(
            "This may be an ECG and not a PPG: each beat holds a spike that is too sharp for a "
            "pulse. Check the channel."
        )
    elif _rises_like_breaths(beats, measured):
        notes.append(
            "This may be breathing and not a pulse: the waves are slow, and rise too gently for "
            "a heartbeat. Check the channel."
        )
    return notes


def motion_note(beats: Beats, swings: BoolArray, tracked: Track, *, has_acc: bool) -> str:
    """A note if rhythmic motion may have passed for the pulse. `swings` were rejected as that."""
    suspect = unconfirmed(beats, tracked) | (swings & (not has_acc))
    suspect_s = float(np.sum((beats.end_s - beats.onset_s)[suspect]))
    beats_s = float(np.sum(beats.end_s - beats.onset_s))
    if suspect_s <= min(_NOTED_SHARE * beats_s, _NOTED_MOTION_S) or suspect_s < _LEAST_MOTION_S:
        return ""
    mend = "" if has_acc else " An accelerometer would tell them apart (--acc)."
    return (
        f"Rhythmic motion may have passed for the pulse: for {suspect_s:,.0f} s the beats and the "
        f"tracked rate do not bear each other out. Rely on rates whose confidence is {CONFIDENT} "
        f"or more.{mend}"
    )


def too_fast_reason(recording: Recording) -> str:
    """Why there is no good beat, if it is that the signal repeats too fast; otherwise ""."""
    size = round(_EXCERPT_S * recording.fs)
    if recording.length < size:
        return ""
    starts = np.linspace(0, recording.length - size, _EXCERPTS).astype(np.intp)
    rows = np.array([bridged(recording.samples(start, start + size)) for start in starts], float)
    rows -= rows.mean(axis=1, keepdims=True)
    rows /= np.maximum(np.abs(rows).max(axis=1, keepdims=True), np.finfo(float).tiny)
    power = np.sum(np.abs(np.fft.rfft(rows * np.hanning(size))) ** 2, axis=0)
    rates_bpm = 60 * np.fft.rfftfreq(size, 1 / recording.fs)
    power[rates_bpm < _SLOWEST_BPM] = 0
    rate_bpm = rates_bpm[power.argmax()]
    in_line = power[np.abs(rates_bpm - rate_bpm) <= 0.05 * rate_bpm].sum()
    if _FASTEST_BPM < rate_bpm <= _FASTEST_ANIMAL_BPM and in_line > _LINE_SHARE * power.sum():
        return (
            f"No beat is good: the signal repeats about {rate_bpm:.0f} times a minute, and the "
            f"limit is {_FASTEST_BPM:.0f}. If that is not its true rate, check the sampling rate."
        )
    return ""


def _has_qrs_complexes(recording: Recording, beats: Beats) -> bool:
    """Whether most beats, of a few, hold a spike above the band of a pulse."""
    fs, rows = recording.fs, np.flatnonzero(beats.timed)
    if fs < _LOWEST_QRS_FS_HZ:
        return False
    spiked = []
    for row in np.unique(rows[np.linspace(0, rows.size - 1, _EXCERPTS).astype(np.intp)]):
        margin = round(2 * _FILTER_REACH_S * fs)
        start = max(int(beats.onset_s[row] * fs) - margin, 0)
        beat = bridged(recording.samples(start, int(beats.end_s[row] * fs) + margin))
        rest = np.abs(beat - lowpassed(beat, fs, _PULSE_BAND_HZ, _FILTER_REACH_S))
        least = max(_QRS_CREST_FACTOR * rest.mean(), _QRS_SHARE * np.ptp(beat))
        spiked.append(rest.max() > least and not beats.rejected_for("wrapped")[row])
    return bool(np.mean(spiked) > 0.75)


def _rises_like_breaths(beats: Beats, measured: dict[str, FloatArray]) -> bool:
    rising = beats.good & (measured["max_slope"] > 0)
    if not rising.any():
        return False
    rise_s = np.median(measured["amplitude"][rising] / measured["max_slope"][rising])
    duration_s = np.median((beats.end_s - beats.onset_s)[rising])
    return bool(rise_s > _SLOWEST_RISE_S and duration_s > _SHORTEST_BREATH_S)
