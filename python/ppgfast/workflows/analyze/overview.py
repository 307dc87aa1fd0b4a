"""Small pictures of a recording of any length: a few excerpts, and the mean pulse."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ppgfast.dsp.series import resample_segments
from ppgfast.pulse.beats import Beats
from ppgfast.pulse.beats.kinds import Kind
from ppgfast.workflows.analyze.denoised import Denoised, Piece

_EXCERPT_S = 10.0
# Each excerpt is the stretch at this place in the order of quality.
_EXCERPT_RANKS = {"best": 1.0, "typical": 0.5, "worst": 0.0}

# So many pulses, spread over the recording, fix the mean to 3 % of their standard deviation.
_AVERAGED_PULSES = 1000
_PULSE_POINTS = 128
_SPREAD = (0.1, 0.9)
# A recording of this length is also averaged in bands of rate, each from so few to so many pulses.
_SHORTEST_BANDED_S = 600.0
_BAND_BPM = 20
_PULSES_IN_BAND = (30, 300)


def excerpts(signal: Denoised, beats: Beats) -> pd.DataFrame:
    """The raw and the denoised signal in the best, a typical and the worst stretch with beats."""
    fs = signal.recording.fs
    size = round(_EXCERPT_S * fs)
    whole = max(1, signal.recording.length // size)
    stretch = (beats.peak_s * fs // size).astype(np.intp)
    counts = np.bincount(stretch, minlength=whole)[:whole]
    scores = np.bincount(stretch, beats.quality * beats.good, minlength=whole)[:whole]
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

    def __init__(self, beats: Beats, fs: float, most: int = _AVERAGED_PULSES) -> None:
        good = beats.where(beats.good)
        chosen = good.where(slice(None, None, good.onset_s.size // most + 1))
        onsets, ends = fs * chosen.onset_s, fs * chosen.end_s
        self._fs, self._onsets, self._signs = fs, onsets, np.where(chosen.inverted, -1.0, 1.0)
        self._span = float(np.median(ends - onsets)) if onsets.size else 0.0
        self._pulses = [np.empty((0, _PULSE_POINTS))]

    def add(self, piece: Piece) -> None:
        """Take in the chosen pulses that start in the core of `piece`."""
        block, onsets = piece.block, self._onsets
        own = (onsets >= block.start) & (onsets < block.stop)
        own &= onsets + self._span < block.high - 1
        starts = onsets[own] - block.low
        pulses = resample_segments(piece.samples, starts, starts + self._span, _PULSE_POINTS)
        pulses = self._signs[own, None] * (pulses - pulses[:, :1])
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


class PulseByRate:
    """A `MeanPulse` for each band of rate that holds enough normal beats."""

    def __init__(self, beats: Beats, fs: float, duration_s: float) -> None:
        self._bands: dict[int, MeanPulse] = {}
        if duration_s >= _SHORTEST_BANDED_S:
            normal = beats.where(beats.good & (beats.kind == Kind.NORMAL))
            band = (60 / (normal.end_s - normal.onset_s)).round(3) // _BAND_BPM
            fewest, most = _PULSES_IN_BAND
            for number in np.flatnonzero(np.bincount(band.astype(np.intp)) >= fewest).tolist():
                self._bands[number * _BAND_BPM] = MeanPulse(normal.where(band == number), fs, most)

    def add(self, piece: Piece) -> None:
        """Take in the chosen pulses that start in the core of `piece`."""
        for pulse in self._bands.values():
            pulse.add(piece)

    def table(self) -> pd.DataFrame:
        """The mean pulses, from the slowest band up."""
        parts = [
            pulse.table().assign(low_bpm=float(low), high_bpm=float(low + _BAND_BPM))
            for low, pulse in self._bands.items()
        ]
        empty = no_pulse_by_rate()
        return pd.concat(parts, ignore_index=True)[empty.columns] if parts else empty


def no_pulse_by_rate() -> pd.DataFrame:
    """The table of `PulseByRate` without rows."""
    return pd.DataFrame(np.empty((0, 4)), columns=_by_rate_columns())


@cache
def _by_rate_columns() -> pd.Index:
    return pd.Index(["low_bpm", "high_bpm", "time_s", "mean"])
