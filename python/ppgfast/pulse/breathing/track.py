"""Runs the steps over a recording of any length, block by block."""

import math
from typing import NamedTuple

import numpy as np

from ppgfast._base.arguments import as_series
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress, Reader, blocks, with_margins
from ppgfast.pulse.breathing.path import RUN_IN_FRAMES, SEGMENT_FRAMES, follow
from ppgfast.pulse.breathing.pulses import Pulses
from ppgfast.pulse.breathing.spectra import (
    BIN_PER_MIN,
    BINS,
    HOP_S,
    LONGEST_FRAME_S,
    grid_times,
    level_spectra,
    trait_spectra,
)
from ppgfast.pulse.breathing.traits import REACH_S, TRAITS, Smooth, thinning, trait_steps

_BLOCK_S = 7200.0
_LARGEST_BLOCK = 1 << 21
# Beyond the frames: what bears on the steps, and a few slow beats.
_MARGIN_S = REACH_S + 10.0
# The bins on each side of a line that show what it stands on: 3 to 6 a minute away.
_FLANKS = np.array([[-6, -5, -4, -3], [3, 4, 5, 6]])


class BreathingTrack(NamedTuple):
    """What each frame shows at its likeliest rate."""

    rate_per_min: FloatArray
    probability: FloatArray  # of that rate, if there is breathing at all
    cover: FloatArray  # the share of the frame that lies between successive good beats
    contrast: FloatArray  # (frames, traits)
    flanks: FloatArray  # (frames, 2, traits): the contrast below the rate and above it
    premature_contrast: FloatArray  # that of a series which is 1 at each premature beat
    level_power: FloatArray  # (frames, 3): at the rate, and at the pulse rate less and plus it


def track_breathing(
    read: Reader,
    length: int,
    fs: float,
    pulses: Pulses,
    frame_s: float,
    *,
    block_size: int | None = None,
    progress: Progress | None = None,
) -> BreathingTrack:
    """The track in frames of `frame_s`, which start every `HOP_S` from the first sample."""
    count = math.ceil(max(length / fs - frame_s, 0) / HOP_S) + 1
    block_s = min(_BLOCK_S, _LARGEST_BLOCK / fs) if block_size is None else block_size / fs
    segments = max(int(block_s / HOP_S / SEGMENT_FRAMES), 1)
    parts = []
    for block in blocks(count, segments * SEGMENT_FRAMES):
        frames = block.stop - block.start
        padded = math.ceil(frames / SEGMENT_FRAMES) * SEGMENT_FRAMES + 2 * RUN_IN_FRAMES
        time_s = grid_times(block.start - RUN_IN_FRAMES, padded, frame_s)
        first, last = (round(edge_s * fs) for edge_s in time_s[[0, -1]])
        reach = with_margins(first, last, length, round(_MARGIN_S * fs), thinning(fs))
        near = pulses.where(slice(*pulses.peak_s.searchsorted([reach.low / fs, reach.high / fs])))
        if near.peak_s.size < 2:
            parts.append(_nothing(frames))
        else:
            signal = Smooth.of(as_series(read(reach.low, reach.high)), fs, reach.low)
            padded_track = _track(signal, near, time_s, frame_s)
            parts.append(BreathingTrack._make(rows[:frames] for rows in padded_track))
        if progress:
            progress(block.stop / count)
    return BreathingTrack._make(map(np.concatenate, zip(*parts, strict=True)))


def _track(signal: Smooth, pulses: Pulses, time_s: FloatArray, frame_s: float) -> BreathingTrack:
    spectra = trait_spectra(trait_steps(signal, pulses), pulses, time_s, frame_s)
    rate_per_min, place, probability = follow(spectra.contrast)
    frames = RUN_IN_FRAMES + np.arange(place.size)

    # The flanks lie beyond the line's own width, which grows as the frame shrinks.
    offsets = np.rint(_FLANKS * LONGEST_FRAME_S / frame_s).astype(np.intp)
    beside = place[:, None, None] + offsets
    inside = (beside >= 0) & (beside < BINS.size)
    flanks = spectra.contrast[:, frames[:, None, None], beside * inside] * inside

    premature_contrast = np.zeros(place.size, np.float32)
    if pulses.premature.any():
        steps = np.diff(pulses.premature, prepend=0.0)[None]
        contrast = trait_spectra(steps, pulses, time_s, frame_s).contrast
        premature_contrast[:] = contrast[0, frames, place]

    pulse_per_min = spectra.pulse_per_min[frames]
    lines = np.array([rate_per_min, pulse_per_min - rate_per_min, pulse_per_min + rate_per_min])
    level = level_spectra(signal, time_s, frame_s)
    bins = np.rint(lines / BIN_PER_MIN).astype(np.intp).clip(0, level.shape[1] - 1)
    return BreathingTrack(
        rate_per_min=rate_per_min,
        probability=probability,
        cover=spectra.cover[frames],
        contrast=spectra.contrast[:, frames, place].T,
        flanks=flanks.mean(axis=-1).transpose(1, 2, 0),
        premature_contrast=premature_contrast,
        level_power=level[frames, bins].T,
    )


def _nothing(frames: int) -> BreathingTrack:
    return BreathingTrack(
        rate_per_min=np.zeros(frames),
        probability=np.zeros(frames),
        cover=np.zeros(frames),
        contrast=np.zeros((frames, len(TRAITS)), np.float32),
        flanks=np.zeros((frames, 2, len(TRAITS)), np.float32),
        premature_contrast=np.zeros(frames, np.float32),
        level_power=np.zeros((frames, 3)),
    )
