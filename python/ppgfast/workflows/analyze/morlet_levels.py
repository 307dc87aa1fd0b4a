"""What `analyze` keeps of the Morlet transform: band levels, a spectrum and a pooled picture."""

import math

import numpy as np
import pandas as pd

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast._base.blocks import Block
from ppgfast.dsp.gaps import bridged
from ppgfast.dsp.resampling import lowpassed
from ppgfast.dsp.scalogram import HIGHEST_CYCLES, morlet_reach, scalogram
from ppgfast.pulse.periodic.windows import Windows
from ppgfast.workflows.analyze.denoised import Piece

# Whole octaves, in hertz. The last ends early where the sampling rate is below 40 Hz.
BANDS = {"breathing_level": (0.125, 0.5), "pulse_level": (0.5, 4.0), "high_level": (4.0, 16.0)}

_OMEGA0 = 6.0
# The wavelet's band is a quarter of an octave wide, so this many rows an octave leave no ripple.
_VOICES = 6
# The power swells and fades with each beat, so it is sampled well above any pulse rate.
_COLUMNS_HZ = 8.0
# The signal is first thinned to this rate or up to twice it, which makes the wavelets short at any
# sampling rate. A filter of this half-length is then flat over the bands and lets no alias in.
_THINNED_HZ = 50.0
_THINNING_FILTER_S = 0.1
# About the pixels across a page.
_POOLED_COLUMNS = 1200


class MorletLevels:
    """Takes the transform block by block, and keeps only its averages."""

    def __init__(self, windows: Windows, good_s: FloatArray, level: float) -> None:
        """`good_s` has a row for each good beat: its onset and its end.

        `level` is any typical sample. It is taken off, as a Morlet's mean is not quite zero.
        """
        fs, self._windows, self._level = windows.fs, windows, level
        lowest, highest = BANDS["breathing_level"][0], BANDS["high_level"][1]
        count = int(_VOICES * math.log2(min(highest, HIGHEST_CYCLES * fs) / lowest))
        self._freqs = lowest * 2 ** ((np.arange(count) + 0.5) / _VOICES)
        self._hop = 2 ** max(0, round(math.log2(fs / _COLUMNS_HZ)))
        self._step = 2 ** max(0, math.floor(math.log2(fs / _THINNED_HZ)))
        self._reach = math.ceil(morlet_reach(self._freqs[0] / fs, _OMEGA0))
        # One reach for the wavelet, and two to tell whether a gap that it touches is a long one.
        self._margin = 3 * self._reach + math.ceil((windows.window_s / 2 + 1) * fs)
        self.margin = self._margin + self._hop

        # Over log frequency, the power of a sine of RMS 1 sums to 2·√π / ω₀.
        weight = math.log(2) / _VOICES * _OMEGA0 / (2 * math.sqrt(math.pi))
        self._bands = weight * np.array(
            [(low < self._freqs) & (self._freqs < high) for low, high in BANDS.values()]
        )
        self._good_edges_s = good_s.ravel()
        self._centres = windows.centres_s * fs
        self._levels = np.full((len(BANDS), windows.count), np.nan)
        self._good_power, self._good_count = np.zeros(count), 0
        self._columns = -(-windows.length // self._hop)
        self._pool = -(-self._columns // _POOLED_COLUMNS)
        self._pooled_count = np.zeros(-(-self._columns // self._pool))
        self._pooled_power = np.zeros((count, self._pooled_count.size))

    def add(self, piece: Piece) -> None:
        """Take in the core of `piece`."""
        block = piece.block
        first, samples = piece.cut(self._margin, self._hop)
        finite = np.isfinite(samples)
        if not finite.any():
            return
        # With its gaps bridged, a signal loses no column but theirs.
        power = self._power(bridged(samples - self._level, ~finite, longest=2 * self._reach))
        present = finite[:: self._hop]
        power[:, np.flatnonzero(~present)] = 0
        origin = first // self._hop
        # Not `@`: BLAS would leave threads spinning on the cores that the other stages need.
        self._add_windows(block, origin, np.einsum("bf,fc->bc", self._bands, power), present)
        columns = np.arange(-(-block.start // self._hop), -(-block.stop // self._hop))
        if columns.size:
            core = slice(columns[0] - origin, columns[-1] + 1 - origin)
            self._add_columns(columns, power[:, core], present[core])

    def _power(self, samples: FloatArray) -> FloatArray:
        fs, step = self._windows.fs, self._step
        if step > 1:
            samples = lowpassed(samples, fs, fs / step / 2, _THINNING_FILTER_S, down=step)
        hop = self._hop // step
        return scalogram(samples, fs / step, self._freqs, omega0=_OMEGA0, output="power", hop=hop)

    def _add_windows(
        self, block: Block, origin: int, power: FloatArray, present: BoolArray
    ) -> None:
        rows = slice(*np.searchsorted(self._centres, [block.start, block.stop]))
        half = self._windows.window_s * self._windows.fs / 2
        edges = np.ceil((self._centres[rows, None] + [-half, half]) / self._hop).astype(np.intp)
        # Sums of their own, since differences of a running sum would remember a spike.
        series = np.pad(np.vstack([power, present]), [(0, 0), (0, 1)])
        sums = np.add.reduceat(series, (edges.ravel() - origin).clip(0, present.size), axis=1)
        self._levels[:, rows] = _root_mean(sums[:-1, ::2], sums[-1, ::2])

    def _add_columns(self, columns: IndexArray, power: FloatArray, present: BoolArray) -> None:
        times_s = columns * self._hop / self._windows.fs
        in_good_beat = present & (np.searchsorted(self._good_edges_s, times_s) % 2 == 1)
        self._good_power += np.einsum("fc,c->f", power, in_good_beat.astype(np.float64))
        self._good_count += int(in_good_beat.sum())
        pool = columns // self._pool
        starts, pools = np.flatnonzero(np.diff(pool, prepend=-1)), slice(pool[0], pool[-1] + 1)
        self._pooled_power[:, pools] += np.add.reduceat(power, starts, axis=1)
        self._pooled_count[pools] += np.add.reduceat(present, starts, dtype=np.float64)

    def levels(self) -> dict[str, FloatArray]:
        """The RMS of the signal in each band, by window. NaN for a band above the signal's."""
        return {
            name: levels if band.any() else np.full_like(levels, np.nan)
            for name, band, levels in zip(BANDS, self._bands, self._levels, strict=True)
        }

    def spectrum(self) -> pd.DataFrame:
        """The RMS over the good beats of the magnitude at each frequency."""
        amplitude = _root_mean(self._good_power, np.float64(self._good_count))
        return pd.DataFrame({"freq_hz": self._freqs, "amplitude": amplitude})

    def pooled(self) -> pd.DataFrame:
        """The RMS of the magnitude at each frequency, in equal stretches of time."""
        middles = (np.arange(self._pooled_count.size) + 0.5) * self._pool - 0.5
        return pd.DataFrame(
            {
                "time_s": np.tile(middles * self._hop / self._windows.fs, self._freqs.size),
                "freq_hz": np.repeat(self._freqs, middles.size),
                "amplitude": _root_mean(self._pooled_power, self._pooled_count).ravel(),
            }
        )


def _root_mean(sums: FloatArray, counts: FloatArray | np.float64) -> FloatArray:
    return np.asarray(np.sqrt(sums / np.where(counts > 0, counts, np.nan)))
