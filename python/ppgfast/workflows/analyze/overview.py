"""Small pictures of a recording of any length: a few excerpts, and the mean pulse."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast.dsp.series import resample_segments
from ppgfast.workflows.analyze.denoised import Block, Denoised

_EXCERPT_S = 10.0
# Each excerpt is the stretch at this place in the order of quality.
_EXCERPT_RANKS = {"best": 1.0, "typical": 0.5, "worst": 0.0}

# So many pulses, spread over the recording, fix the mean to 3 % of their standard deviation.
_AVERAGED_PULSES = 1000
_PULSE_POINTS = 128
_SPREAD = (0.1, 0.9)


def excerpts(signal: Denoised, beats: pd.DataFrame) -> pd.DataFrame:
    """The raw and the denoised signal in the best, a typical and the worst stretch with beats."""
    fs = signal.recording.fs
    size = round(_EXCERPT_S * fs)
    whole = max(1, signal.recording.length // size)
    stretch = (beats["peak_s"].to_numpy() * fs // size).astype(np.intp)
    counts = np.bincount(stretch, minlength=whole)[:whole]
    scores = beats["quality"].to_numpy() * beats["good"].to_numpy()
    scores = np.bincount(stretch, scores, minlength=whole)[:whole]
    (candidates,) = np.nonzero(counts if counts.any() else [1])
    # Rounded, so that ties fall the same way whatever the blocks were.
    quality = (scores / np.maximum(counts, 1))[candidates].round(6)
    ranked = candidates[np.argsort(quality, kind="stable")]

    parts: dict[int, list[NDArray[Any]]] = {}
    for name, rank in _EXCERPT_RANKS.items():
        start = size * int(ranked[round(rank * (ranked.size - 1))])
        raw = signal.recording.samples(start, start + size).astype(np.float64)
        time_s = (start + np.arange(raw.size)) / fs
        smooth = signal.read(start, start + size)
        parts.setdefault(start, [np.full(raw.size, name, object), time_s, raw, smooth])
    columns = map(np.concatenate, zip(*parts.values(), strict=True))
    return pd.DataFrame(dict(zip(("excerpt", "time_s", "raw", "denoised"), columns, strict=True)))


class MeanPulse:
    """Gathers good pulses from the blocks, aligned at their onsets and scaled to a height of 1."""

    def __init__(self, good_s: FloatArray, fs: float, polarity: str) -> None:
        """`good_s` has a row for each good beat: its onset and its end."""
        onsets, ends = fs * good_s[:: len(good_s) // _AVERAGED_PULSES + 1].T
        self._fs, self._sign = fs, -1 if polarity == "down" else 1
        self._onsets = onsets
        self._span = float(np.median(ends - onsets)) if onsets.size else 0.0
        self._pulses = [np.empty((0, _PULSE_POINTS))]

    def add(self, block: Block) -> None:
        """Take in the chosen pulses that start in the core of `block`."""
        onsets = self._onsets[(self._onsets >= block.start) & (self._onsets < block.stop)]
        starts = onsets[onsets + self._span < block.first + block.samples.size - 1] - block.first
        pulses = resample_segments(block.samples, starts, starts + self._span, _PULSE_POINTS)
        pulses = self._sign * (pulses - pulses[:, :1])
        heights = pulses.max(axis=1, keepdims=True)
        whole = heights[:, 0] > 0
        self._pulses.append(pulses[whole] / heights[whole])

    def table(self) -> pd.DataFrame:
        """The mean pulse and its spread, which have no rows if there is no good pulse."""
        pulses = np.concatenate(self._pulses)
        names = ["time_s", "mean", "low", "high"]
        if pulses.size == 0:
            return pd.DataFrame({name: np.empty(0) for name in names})
        time_s = np.linspace(0, self._span / self._fs, _PULSE_POINTS)
        ranks = np.rint(np.multiply(_SPREAD, len(pulses) - 1)).astype(np.intp)
        columns = [time_s, pulses.mean(axis=0), *np.sort(pulses, axis=0)[ranks]]
        return pd.DataFrame(dict(zip(names, columns, strict=True)))
