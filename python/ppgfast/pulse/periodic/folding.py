"""How well windows of a signal repeat at each period that a pulse can have.

Folding a window at a period lays its cycles over one another. The share of the variance that
their mean explains, less what chance would explain, is the mean correlation between all pairs of
cycles. That is a sum of autocorrelations, and so linear in the power spectrum: one matrix product
folds a batch of windows at every period, with no rounding to whole samples.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.dsp.gaps import bridged

# 30 to 240 beats a minute, with a margin so that either limit can still be a peak.
SHORTEST_PERIOD_S = 0.24
LONGEST_PERIOD_S = 2.1
# A window must hold this many cycles for a second one to be compared with the first.
FEWEST_CYCLES = 1.5
# The filter rises over this band: breathing lies below it, and the slowest pulse at its top.
BASELINE_HZ = (0.3, 0.55)
# It falls over this one: the pulse's fundamental lies below 4 Hz, and tremor near 7 Hz.
TREMOR_HZ = (4.5, 6.0)
# A shorter period is preferred if it explains this share of what the best one does.
ABOUT_AS_WELL = 0.8
# Noise of any colour seldom repeats better than this in 8 s; chance falls with the root of time.
CHANCE_REPETITION = 0.5
CHANCE_WINDOW_S = 8.0
CHANCE_LIMITS = (0.3, 0.7)
# The commonest interval between beats may differ from their mean by this share.
PERIOD_TOLERANCE = 0.04
# An irregular rhythm spreads its fundamental by about this share to either side.
IRREGULAR_SPREAD = 0.25
# A rhythm is too fast if this share of the filtered power lies above the range.
TOO_FAST_SHARE = 0.7
# Gaps that make up less than this share of a window are bridged.
BRIDGED_SHARE = 0.1

_PERIOD_STEP = 0.005  # relative
_FOLDED_SPAN_S = 8.0  # cycles further apart are not compared: the rate drifts in between
_ROUNDING = 1e-13  # relative to the level: what varies less is flat


@dataclass(frozen=True)
class Folds:
    """A batch of windows folded at each of `periods_s`. Arrays have a row for each window."""

    periods_s: FloatArray
    explained: FloatArray  # of the filtered signal
    repetition: FloatArray  # the correlation of each cycle with the next
    filtered: FloatArray
    power: FloatArray  # its spectrum
    freqs: FloatArray
    usable: BoolArray  # neither flat nor mostly gap
    too_fast: BoolArray  # its rhythm is above the range, so each period in it is a multiple
    chance: float

    def shortest_good_period(self) -> FloatArray:
        """The shortest period that folds each window about as well as any, or NaN."""
        inner = self.explained[:, 1:-1]
        peaks = np.where(
            (inner > self.explained[:, :-2]) & (inner >= self.explained[:, 2:]), inner, 0
        )
        best = peaks.max(axis=1, keepdims=True)
        column = 1 + np.argmax(peaks >= ABOUT_AS_WELL * best, axis=1)
        position = column + peak_offset(self.explained, column)
        period_s = self.periods_s[0] * np.exp(_PERIOD_STEP * position)
        return np.where(self.usable & (best[:, 0] > 0), period_s, np.nan)

    def explained_at(self, period_s: FloatArray) -> FloatArray:
        """The share of each window's variance that about its period explains; 0 if out of range."""
        return self._near(self.explained, period_s)

    def confidence_at(self, period_s: FloatArray) -> FloatArray:
        """How well each window repeats after about its period, from 0 to 1."""
        return np.where(self.too_fast, 0, np.clip(self._near(self.repetition, period_s), 0, 1))

    def pulse_period(self) -> FloatArray:
        """`shortest_good_period`, but NaN where the window repeats no better than noise."""
        period_s = self.shortest_good_period()
        return np.where(self.confidence_at(period_s) >= self.chance, period_s, np.nan)

    def strongest_period_near(self, period_s: FloatArray) -> FloatArray:
        """That of the spectrum's peak around each period, for a rhythm that has no one period."""
        near = np.abs(np.outer(period_s, self.freqs) - 1) <= IRREGULAR_SPREAD
        peak_hz = self.freqs[np.argmax(np.where(near, self.power, -1), axis=1)]
        return np.asarray(1 / np.where(self.usable & near.any(axis=1), peak_hz, np.nan))

    def _near(self, values: FloatArray, period_s: FloatArray) -> FloatArray:
        inside = self.usable & (period_s >= self.periods_s[0]) & (period_s <= self.periods_s[-1])
        steps = np.log(np.where(inside, period_s / self.periods_s[0], 1)) / _PERIOD_STEP
        reach = round(PERIOD_TOLERANCE / _PERIOD_STEP)
        columns = np.rint(steps).astype(np.intp)[:, None] + np.arange(-reach, reach + 1)
        near = np.take_along_axis(values, np.clip(columns, 0, self.periods_s.size - 1), axis=1)
        return np.where(inside, near.max(axis=1), 0)


def fold(frames: FloatArray, fs: float) -> Folds:
    """Fold each row of `frames` at every period."""
    size = frames.shape[1]
    plan = _plan(size, fs)
    centred, usable = centre(frames)
    filtered = band_pass(centred, fs)
    power = np.abs(np.fft.rfft(filtered, 2 * size)[:, : plan.freqs.size]) ** 2
    # Wander has so few degrees of freedom that it often seems to repeat, but its slope does not.
    # Weighting by frequency, halfway to the slope, serves for white and for brown noise.
    tilted = power * plan.freqs
    shares = _shares(power)
    low, high = CHANCE_LIMITS
    return Folds(
        periods_s=plan.periods_s,
        explained=shares @ plan.all_pairs,
        repetition=_shares(tilted) @ plan.neighbours,
        filtered=filtered,
        power=power,
        freqs=plan.freqs,
        usable=usable,
        too_fast=shares @ (plan.freqs > 1 / SHORTEST_PERIOD_S) > TOO_FAST_SHARE,
        chance=min(high, max(low, CHANCE_REPETITION * (CHANCE_WINDOW_S * fs / size) ** 0.5)),
    )


def band_pass(centred: FloatArray, fs: float) -> FloatArray:
    """Each row without its trend, baseline and tremor."""
    size = centred.shape[1]
    ramp = np.linspace(-1, 1, size)
    level = centred - np.outer(centred @ ramp / (ramp @ ramp), ramp)
    gain = np.interp(np.fft.rfftfreq(2 * size, 1 / fs), [*BASELINE_HZ, *TREMOR_HZ], [0, 1, 1, 0])
    # Mirrored, the window has no jump at its ends for the filter to ring on.
    mirrored = np.fft.rfft(np.hstack([level, level[:, ::-1]]))
    return np.fft.irfft(mirrored * gain)[:, :size]


def centre(frames: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Each row less its mean and scaled to a peak of 1, with short gaps bridged.

    Also says which rows are usable. The others, flat or with long gaps, are zero.
    """
    centred = bridge_gaps(frames)
    level = centred.mean(axis=1, keepdims=True)
    centred = centred - level
    peak = np.abs(centred).max(axis=1, keepdims=True)
    usable = peak > _ROUNDING * np.abs(level)
    return np.divide(centred, peak, out=np.zeros_like(centred), where=usable), usable[:, 0]


def bridge_gaps(frames: FloatArray) -> FloatArray:
    """`frames` with straight lines across the gaps of the rows that have few."""
    missing = np.isnan(frames).mean(axis=1)
    rows = np.flatnonzero((missing > 0) & (missing < BRIDGED_SHARE))
    filled = frames.copy() if rows.size else frames
    for row in rows:
        filled[row] = bridged(frames[row])
    return filled


def peak_offset(values: FloatArray, column: IndexArray) -> FloatArray:
    """How far from each row's `column` the parabola through its neighbours peaks, within ±1."""
    rows = np.arange(len(values))
    left, middle, right = (values[rows, column + shift] for shift in (-1, 0, 1))
    bend = 2 * middle - left - right
    offset = np.divide(right - left, 2 * bend, out=np.zeros_like(bend), where=bend > 0)
    return np.asarray(np.clip(offset, -1, 1))


def _shares(power: FloatArray) -> FloatArray:
    total = power.sum(axis=1, keepdims=True)
    return np.asarray(np.divide(power, total, out=np.zeros_like(power), where=total > 0))


@dataclass(frozen=True)
class _Plan:
    periods_s: FloatArray
    freqs: FloatArray
    all_pairs: FloatArray  # (freqs, periods): from shares of power to the mean correlation
    neighbours: FloatArray


@lru_cache(maxsize=4)
def _plan(size: int, fs: float) -> _Plan:
    window_s = size / fs
    longest_s = min(LONGEST_PERIOD_S, window_s / FEWEST_CYCLES)
    periods_s = np.exp(np.arange(np.log(SHORTEST_PERIOD_S), np.log(longest_s), _PERIOD_STEP))
    freqs = np.fft.rfftfreq(2 * size, 1 / fs)
    freqs = freqs[freqs <= TREMOR_HZ[1]]
    span_s = min(window_s, _FOLDED_SPAN_S)
    sums, overlap = np.zeros((freqs.size, periods_s.size)), np.zeros(periods_s.size)
    for apart in range(1, int(span_s / SHORTEST_PERIOD_S) + 1):
        lags_s = apart * periods_s[apart * periods_s < span_s]
        # The window itself tapers the autocorrelation; this narrows that taper to the span.
        wanted, natural = 1 - lags_s / span_s, 1 - lags_s / window_s
        sums[:, : lags_s.size] += np.cos(2 * np.pi * np.outer(freqs, lags_s)) * (wanted / natural)
        overlap[: lags_s.size] += wanted
    neighbours = np.cos(2 * np.pi * np.outer(freqs, periods_s)) / (1 - periods_s / window_s)
    return _Plan(periods_s, freqs, sums / overlap, neighbours)
