"""The two waves of each beat, as a function of continuous time, and the points of their sum.

The direct wave is a Gaussian. The reflected wave is a Gaussian in the logarithm of time, so that
it runs off through diastole. Without that the line between two pulses is flat, and has no onset.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ppgfast._engine.arrays import FloatArray, IndexArray
from ppgfast.pulse.simulation.rhythm import Heartbeats, breath
from ppgfast.pulse.simulation.scenario import Scenario
from ppgfast.pulse.simulation.shapes import PREMATURE, SHAPES

REFERENCE_PERIOD_S = 60 / 70
# Systole shortens less than the cycle does as the rate rises, and hardly grows at slow rates.
_STRETCH_EXPONENT, _MOST_STRETCH = 0.65, 1.2
_SKEW = 0.5
# The direct wave is centred this many widths after the heartbeat, where it is 0.03 % high.
_LEAD_WIDTHS = 4.0
# Earlier beats whose reflected wave is still summed. The last of them is faded out.
_TAILS = 2

# Relative changes from beat to beat.
_HEIGHT_SCATTER, _TIMING_SCATTER = 0.03, 0.015
_BREATHING_DEPTH = 0.06
# A heart that has had longer to fill ejects more.
_FILLING_EXPONENT = 0.6
_PREMATURE_HEIGHT = 0.85
_MEAN_RUN_BEATS = 20

_SEARCH_POINTS = 32
_BEATS_AT_ONCE = 512


@dataclass(frozen=True)
class Waves:
    """One value per beat, in time order."""

    start_s: FloatArray
    shape: IndexArray  # into SHAPES
    direct_s: FloatArray
    direct_width_s: FloatArray
    direct_height: FloatArray
    reflected_s: FloatArray
    reflected_width_s: FloatArray
    reflected_height: FloatArray
    skew: FloatArray

    def __call__(self, time_s: FloatArray) -> FloatArray:
        """The sum of all waves at `time_s`."""
        beat = np.searchsorted(self.start_s, time_s) - 1
        total = self._direct(time_s, beat) + self._direct(time_s, beat - 1)
        total += self._direct(time_s, beat + 1) + self._reflected(time_s, beat + 1)
        for back in range(_TAILS):
            total += self._reflected(time_s, beat - back)
        left = (self.start_s[beat + 1] - time_s) / (self.start_s[beat + 1] - self.start_s[beat])
        total += self._reflected(time_s, beat - _TAILS) * left * left * (3 - 2 * left)
        return total

    def _direct(self, time_s: FloatArray, beat: IndexArray) -> FloatArray:
        distance = (time_s - self.direct_s[beat]) / self.direct_width_s[beat]
        return self.direct_height[beat] * bell(distance)

    def _reflected(self, time_s: FloatArray, beat: IndexArray) -> FloatArray:
        skew = self.skew[beat]
        age = 1 + (time_s - self.reflected_s[beat]) * (skew / self.reflected_width_s[beat])
        return self.reflected_height[beat] * bell(np.log(np.maximum(age, 1e-9)) / skew)


def bell(distance: FloatArray) -> FloatArray:
    """A Gaussian of height and width 1. Its far tail is held above the slow subnormal numbers."""
    height: FloatArray = np.exp(np.maximum(-0.5 * distance * distance, -60.0))
    return height


def draw_waves(beats: Heartbeats, scenario: Scenario, rng: np.random.Generator) -> Waves:
    """Give each heartbeat its two waves."""
    count = beats.time_s.size
    names = list(SHAPES)
    run = np.cumsum(rng.random(count) < 1 / _MEAN_RUN_BEATS)
    chosen = np.array([names.index(name) for name in scenario.shape_names])
    turns = rng.integers(1, max(chosen.size, 2), count + 1)  # never 0: a new run has a new shape
    shape = chosen[np.cumsum(turns)[run] % chosen.size]
    shape[beats.premature] = names.index(PREMATURE)
    width, echo, delay, echo_width = np.array(list(SHAPES.values()))[shape].T

    def scattered(size: float) -> FloatArray:
        return np.exp(size * (scenario.rhythm != "fixed") * rng.standard_normal(count))

    slowness = beats.period_s / REFERENCE_PERIOD_S
    stretch = np.minimum(slowness**_STRETCH_EXPONENT, _MOST_STRETCH)
    filling = np.diff(beats.time_s, prepend=beats.time_s[0] - beats.period_s[0]) / beats.period_s
    height = filling**_FILLING_EXPONENT * np.where(beats.premature, _PREMATURE_HEIGHT, 1)
    height *= (1 + _BREATHING_DEPTH * breath(beats.time_s, scenario)) / np.maximum(1, 0.4 + echo)
    height *= scattered(_HEIGHT_SCATTER)
    # All shapes have the same lead, so that a change of shape leaves the rhythm alone.
    direct_s = beats.time_s + _LEAD_WIDTHS * SHAPES["notched"].direct_width_s * stretch
    return Waves(
        start_s=beats.time_s,
        shape=shape,
        direct_s=direct_s,
        direct_width_s=width * stretch * scattered(_TIMING_SCATTER),
        direct_height=height,
        reflected_s=direct_s + delay * stretch * scattered(_TIMING_SCATTER),
        reflected_width_s=echo_width * stretch * scattered(_TIMING_SCATTER),
        reflected_height=echo * height * scattered(_HEIGHT_SCATTER),
        skew=_SKEW * np.sqrt(slowness / stretch),
    )


def true_points(waves: Waves, beats: IndexArray) -> dict[str, FloatArray]:
    """The points of the summed waves for consecutive `beats`, found in continuous time."""
    parts = [
        _points(waves, beats[first : first + _BEATS_AT_ONCE])
        for first in range(0, beats.size, _BEATS_AT_ONCE)
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _points(waves: Waves, beats: IndexArray) -> dict[str, FloatArray]:
    def depth(time_s: FloatArray) -> FloatArray:
        return -waves(time_s)

    def slope(time_s: FloatArray) -> FloatArray:
        return waves(time_s + 1e-4) - waves(time_s - 1e-4)

    with_next = np.append(beats, beats[-1] + 1)
    centre, width = waves.direct_s[with_next], waves.direct_width_s[with_next]
    after_last = (waves.reflected_s[with_next - 1] + centre - width) / 2
    feet = _summit(
        depth, np.maximum(centre - 5 * width, after_last).clip(max=centre - width), centre
    )
    onset, end, centre, width = feet[:-1], feet[1:], centre[:-1], width[:-1]

    grid = np.linspace(np.maximum(onset, centre - width), end, _SEARCH_POINTS, axis=1)
    step = grid[:, 1] - grid[:, 0]
    heights = waves(grid)
    rows, top = np.arange(beats.size), heights.argmax(axis=1)
    peak = _polish(waves, grid[rows, top], step)
    rising = (np.diff(heights, axis=1) > 0) & (np.arange(_SEARCH_POINTS - 1) > top[:, None])
    low, high = rising.argmax(axis=1), _SEARCH_POINTS - 1 - rising[:, ::-1].argmax(axis=1)
    notched = rising.any(axis=1)
    return {
        "onset_s": onset,
        "upslope_s": _summit(slope, onset, peak),
        "peak_s": peak,
        "notch_s": np.where(notched, _polish(depth, grid[rows, low], step), np.nan),
        "diastolic_s": np.where(notched, _polish(waves, grid[rows, high], step), np.nan),
        "end_s": end,
        "amplitude": waves(peak) - waves(onset),
    }


def _summit(
    curve: Callable[[FloatArray], FloatArray], start_s: FloatArray, stop_s: FloatArray
) -> FloatArray:
    """Where `curve` is highest between each start and stop."""
    grid = np.linspace(start_s, stop_s, _SEARCH_POINTS // 3, axis=1)
    best = grid[np.arange(len(grid)), curve(grid).argmax(axis=1)]
    return _polish(curve, best, grid[:, 1] - grid[:, 0])


def _polish(
    curve: Callable[[FloatArray], FloatArray], time_s: FloatArray, step_s: FloatArray
) -> FloatArray:
    """Move to the nearby maximum by parabolas through ever closer points."""
    for reach in (step_s, step_s / 4, step_s / 16):
        before, here, after = curve(time_s + np.outer((-1, 0, 1), reach))
        bend = np.maximum(2 * here - before - after, np.finfo(float).eps)
        time_s = time_s + reach * ((after - before) / (2 * bend)).clip(-1, 1)
    return time_s
