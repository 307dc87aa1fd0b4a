"""How the rows of a coherence are worked out.

The spectra of a row change no faster than its wavelet is wide. So each row is transformed and
smoothed on a grid as coarse as that allows. A Gaussian is the convolution of two narrower ones,
and the second of those carries the result from the grid to the columns.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import blocks
from ppgfast._engine.protocols.cwt import MORLET_REACH_DOUBLE, MORLET_REACH_SINGLE, CwtKernels
from ppgfast.dsp.banks import columns_per_block, mirrored

# Let the Gaussians be cut off at R standard deviations, and take R / 2 pi spacings of the grid as
# the unit. Aliasing then stays below the tails that are cut off, if the wavelet and the second
# Gaussian have at least these standard deviations.
_WAVELET_UNITS = 1.67
_UPSAMPLING_UNITS = 1.15


class Request(NamedTuple):
    """All that the grids depend on."""

    kernels: CwtKernels
    cycles: bytes
    omega0: float
    smoothing: float
    hop: int
    columns: int
    single: bool

    @property
    def widths(self) -> FloatArray:
        """The standard deviation of each row's wavelet, in samples."""
        return self.omega0 / (2 * np.pi * np.frombuffer(self.cycles))

    @property
    def reach(self) -> float:
        """At how many standard deviations a Gaussian is cut off."""
        return MORLET_REACH_SINGLE if self.single else MORLET_REACH_DOUBLE


class Grid:
    """The rows whose coefficients lie `spacing` samples apart."""

    def __init__(self, request: Request, rows: list[int], spacing: int) -> None:
        self._request, self._rows, self._spacing = request, rows, spacing
        factor = max(spacing // request.hop, 1)
        common = math.gcd(spacing, request.hop * factor)
        self._step = request.hop * factor // common

        # From here on, lengths are in spacings.
        widths = request.widths[rows] / spacing
        second = _UPSAMPLING_UNITS * request.reach / (2 * math.pi) if factor > 1 else 0.0
        self._upsampling = _gaussian(second, factor, request)
        self._smoothings = [
            _gaussian(
                math.sqrt((request.smoothing * width) ** 2 - second**2), spacing // common, request
            )
            for width in widths
        ]
        wavelet_radius = math.ceil(request.reach * widths.max())
        self._margin = max(map(self._lead, self._smoothings)) + 2 + wavelet_radius

        self._block = columns_per_block(
            request.columns, request.hop, len(rows) / spacing, self._margin * spacing
        )
        self._values = -(-self._block * request.hop // spacing) + 2 * self._margin
        cycles = np.frombuffer(request.cycles)[rows]
        self._bank = request.kernels.morlet_bank(
            cycles,
            request.omega0,
            self._values * spacing,
            request.single,
            "complex",
            spacing,
            False,
        )

    def run(self, pair: FloatArray, ratio: FloatArray, phase: FloatArray, has_gaps: bool) -> None:
        """Fill its rows. Coefficients that a gap spoils count as zeros."""
        shape = (2, len(self._rows), self._values)
        coefs = np.empty(shape, np.result_type(pair, np.complex64))
        for start, stop, *_ in blocks(self._request.columns, self._block):
            first = start * self._request.hop - self._margin * self._spacing
            self._bank.run(mirrored(pair, first, first + self._values * self._spacing), coefs)
            if has_gaps:
                coefs[np.isnan(coefs)] = 0
            for x, y, row, smoothing in zip(*coefs, self._rows, self._smoothings, strict=True):
                used = slice(self._margin - self._lead(smoothing), None)
                filters = smoothing, self._step, self._upsampling
                results = ratio[row, start:stop], phase[row, start:stop]
                self._request.kernels.coherence(x[used], y[used], *filters, *results)

    def _lead(self, smoothing: FloatArray) -> int:
        """How many coefficients before a column it depends on."""
        return int((smoothing.shape[1] - 1) // 2 + (self._upsampling.shape[1] - 1) // 2)


def plan_grids(request: Request) -> list[Grid]:
    """Sort the rows by the coarsest grid that suits each."""
    widest = request.widths / (_WAVELET_UNITS * request.reach / (2 * math.pi))
    rows_of = defaultdict(list)
    for row, most in enumerate(np.maximum(widest, 1)):
        # The columns lie on the grid if they are close enough, and otherwise wherever they fall.
        unit = request.hop if request.hop <= most else 1
        rows_of[unit << int(math.log2(most / unit))].append(row)
    return [Grid(request, rows, spacing) for spacing, rows in rows_of.items()]


def _gaussian(deviation: float, phases: int, request: Request) -> FloatArray:
    """Weights of (phases, taps). Phase p is centred p / phases after tap (taps - 1) // 2."""
    dtype = np.float32 if request.single else np.float64
    if deviation == 0:
        return np.ones((1, 1), dtype)
    radius = math.ceil(request.reach * deviation)
    distance = np.arange(1 - radius, radius + 1) - np.arange(phases)[:, np.newaxis] / phases
    weights: FloatArray = np.exp(-0.5 * (distance / deviation) ** 2) / deviation
    return weights.astype(dtype)
