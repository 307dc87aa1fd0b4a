"""A recording seen through the denoiser, any stretch of which equals that of the whole."""

from dataclasses import dataclass

import numpy as np

from ppgfast._base.arguments import as_count
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Block, with_margins
from ppgfast._base.errors import ArgumentError
from ppgfast.dsp.denoise import block_layout, denoise
from ppgfast.io.recording import Recording
from ppgfast.pulse.beats.repair import mended_reader

# Thresholds follow the noise in windows of this length: several beats, yet short beside a walk.
_NOISE_WINDOW_S = 10.0
# With many levels the window grows, so as to hold this many of the coarsest details.
_COARSE_DETAILS = 32


@dataclass(frozen=True)
class Piece:
    """The denoised samples of a block, with its margins."""

    block: Block
    samples: FloatArray

    def cut(self, margin: int, grid: int) -> tuple[int, FloatArray]:
        """The core with `margin` samples or more each side, from a multiple of `grid`.

        It returns the number of the first sample too. The block's margin must allow for both.
        """
        start, stop, low, high = self.block
        wanted = with_margins(start, stop, high, margin, grid)
        return wanted.low, self.samples[wanted.low - low : wanted.high - low]


class Denoised:
    """The PPG of `recording` in float64, denoised on demand with local thresholds."""

    def __init__(self, recording: Recording, wavelet: str, level: int | None, rule: str) -> None:
        self.recording = recording
        # Every filter would spread a spike or a dropout, so they become gaps.
        self._read_sound = mended_reader(
            recording.samples, recording.length, recording.fs, unwrap=False
        )
        self._wavelet, self._level, self._rule = wavelet, level, rule
        depth = 0 if level is None else as_count(level, "level", least=0)
        if depth > recording.length.bit_length():
            raise ArgumentError(
                f"level={depth} is too high for {recording.length:,} samples. Pass a lower one."
            )
        self.noise_window_s = max(_NOISE_WINDOW_S, _COARSE_DETAILS * 2.0**depth / recording.fs)
        self._grid, self._margin = block_layout(
            wavelet, level=level, fs=recording.fs, noise_window=self.noise_window_s
        )

    def read(self, start: int, stop: int) -> FloatArray:
        """The samples from `start` to `stop`, which may lie past the end."""
        block = with_margins(start, stop, self.recording.length, self._margin, self._grid)
        raw = self._read_sound(block.low, block.high)
        smooth = denoise(
            raw.astype(np.float64, copy=False),
            self._wavelet,
            level=self._level,
            fs=self.recording.fs,
            rule=self._rule,
            noise_window=self.noise_window_s,
        )
        return smooth[block.core]

    def piece(self, block: Block) -> Piece:
        """The samples of `block` and its margins."""
        return Piece(block, self.read(block.low, block.high))
