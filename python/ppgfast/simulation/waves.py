"""The two waves of each beat, as a function of continuous time, and the points of their sum.

The direct wave is a Gaussian. The reflected wave is a Gaussian in the logarithm of time, so that
it runs off through diastole. Without that the line between two pulses is flat, and has no onset.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast.simulation.rhythm import Heartbeats, breath
from ppgfast.simulation.scenario import Scenario
from ppgfast.simulation.shapes import PREMATURE, SHAPES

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
# A heart that has had longer to fill ejects more.
_FILLING_EXPONENT = 0.6
_PREMATURE_HEIGHT = 0.85
_MEAN_RUN_BEATS = 20

_FOOT_WIDTHS = 5.5  # of the direct wave: no foot lies further before its centre
_GRID_POINTS = 20
_HALVINGS = 3
_RIVAL_CREST = 0.9  # of the highest point on the grid
_BEATS_AT_ONCE = 1024


@dataclass(frozen=True)
class Waves:
    """One value per beat, in time order."""

    start_s: FloatArray
    shape: IndexArray  # into SHAPES
    direct_s: FloatArray
    direct_width_s: FloatArray
    direct_height: FloatArray
    birth_s: FloatArray  # of the reflected wave
    growth_s: FloatArray  # from then to its top
    reflected_height: FloatArray
    skew: FloatArray

    def __call__(self, time_s: FloatArray) -> FloatArray:
        """The sum of all waves at `time_s`."""
        # Searching only the beats that are near keeps the search in cache.
        first, stop = np.searchsorted(self.start_s, (time_s.min(), time_s.max()))
        beat = np.searchsorted(self.start_s[first:stop], time_s) + (first - 1)
        next_s = self.start_s.take(beat + 1)
        left = (next_s - time_s) / (next_s - self.start_s.take(beat))
        total: FloatArray = self._reflected(time_s, beat - _TAILS) * left * left * (3 - 2 * left)
        for back in range(_TAILS):
            total += self._reflected(time_s, beat - back)
        for neighbour in (-1, 0, 1):
            total += self._direct(time_s, beat + neighbour)
        return total

    def where(self, keep: BoolArray) -> "Waves":
        """The waves of the beats that `keep` marks."""
        return Waves(*(getattr(self, field.name)[keep] for field in fields(self)))

    def _direct(self, time_s: FloatArray, beat: IndexArray) -> FloatArray:
        distance = (time_s - self.direct_s.take(beat)) / self.direct_width_s.take(beat)
        return self.direct_height.take(beat) * bell(distance)

    def _reflected(self, time_s: FloatArray, beat: IndexArray) -> FloatArray:
        age = (time_s - self.birth_s.take(beat)) / self.growth_s.take(beat)
        distance = np.log(np.maximum(age, 1e-9)) / self.skew.take(beat)
        return self.reflected_height.take(beat) * bell(distance)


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
    breathing, swings = breath(beats.time_s, scenario), scenario.swings
    height *= (1 + swings.height * breathing) / np.maximum(1, 0.4 + echo)
    height *= scattered(_HEIGHT_SCATTER)
    # All shapes have the same lead, so that a change of shape leaves the rhythm alone.
    direct_s = beats.time_s + _LEAD_WIDTHS * SHAPES["notched"].direct_width_s * stretch
    breadth = stretch * (1 + swings.width * breathing)
    direct_width_s = width * breadth * scattered(_TIMING_SCATTER)
    reflected_s = direct_s + delay * breadth * scattered(_TIMING_SCATTER)
    skew = _SKEW * np.sqrt(slowness / stretch)
    growth_s = echo_width * breadth * scattered(_TIMING_SCATTER) / skew
    return Waves(
        start_s=beats.time_s,
        shape=shape,
        direct_s=direct_s,
        direct_width_s=direct_width_s,
        direct_height=height,
        birth_s=reflected_s - growth_s,
        growth_s=growth_s,
        reflected_height=echo * height * scattered(_HEIGHT_SCATTER),
        skew=skew,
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
        return waves(time_s + 1e-5) - waves(time_s - 1e-5)

    with_next = np.append(beats, beats[-1] + 1)
    centre, width = waves.direct_s[with_next], waves.direct_width_s[with_next]
    # A foot is the last minimum before the direct wave, and never the notch of the beat before.
    grid: FloatArray = np.linspace(centre - width, centre - _FOOT_WIDTHS * width, _GRID_POINTS // 2)
    climb = np.diff(waves(grid), axis=0)
    turn = np.where((climb > 0).any(axis=0), (climb > 0).argmax(axis=0), climb.argmax(axis=0))
    feet = _summit(depth, grid, turn)
    onset, end = feet[:-1], feet[1:]

    past_reflection = waves.birth_s[beats] + 1.2 * waves.growth_s[beats]
    grid = np.linspace(onset, np.minimum(end, past_reflection), _GRID_POINTS)
    heights = waves(grid)
    climb = np.diff(heights, axis=0)
    peak, top = _highest_crest(waves, grid, heights)
    falling = np.arange(len(climb))[:, None] >= top
    again = (climb > 0) & falling
    low, high = again.argmax(axis=0), len(climb) - again[::-1].argmax(axis=0)
    steepest = np.where(falling, -np.inf, climb).argmax(axis=0)
    return {
        "onset_s": onset,
        "upslope_s": _summit(slope, (grid[1:] + grid[:-1]) / 2, steepest),
        "peak_s": peak,
        "notch_s": np.where(again.any(axis=0), _summit(depth, grid, low), np.nan),
        "diastolic_s": np.where(again.any(axis=0), _summit(waves, grid, high), np.nan),
        "end_s": end,
        "amplitude": waves(peak) - heights[0],
    }


def _highest_crest(
    waves: Waves, grid: FloatArray, heights: FloatArray
) -> tuple[FloatArray, IndexArray]:
    """The time of each column's highest crest, and the row of `grid` that is nearest to it."""
    top = heights.argmax(axis=0)
    peak = _summit(waves, grid, top)
    # Of two crests that are nearly level, the grid may hit the lower one better.
    others = np.full_like(heights, -np.inf)
    crest = (heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])
    others[1:-1][crest] = heights[1:-1][crest]
    others[top, np.arange(top.size)] = -np.inf
    close = np.flatnonzero(others.max(axis=0) > _RIVAL_CREST * heights.max(axis=0))
    if close.size:
        rival = others[:, close].argmax(axis=0)
        rival_s = _summit(waves, grid[:, close], rival)
        higher = waves(rival_s) > waves(peak[close])
        peak[close[higher]], top[close[higher]] = rival_s[higher], rival[higher]
    return peak, top


def _summit(
    curve: Callable[[FloatArray], FloatArray], grid: FloatArray, best: IndexArray
) -> FloatArray:
    """The maximum within a step of row `best` of each column of `grid`.

    Each round moves to the best of three points and halves their spacing, until the curve is so
    like a parabola that its vertex can be taken.
    """
    time_s, step = grid[best, np.arange(best.size)], grid[1] - grid[0]
    here = curve(time_s)
    for _ in range(_HALVINGS):
        step = step / 2
        before, after = curve(time_s + np.array([-step, step]))
        highest = np.maximum(here, np.maximum(before, after))
        bend = np.maximum(2 * here - before - after, np.finfo(float).tiny)
        vertex: FloatArray = time_s + step * (after - before).clip(-4 * bend, 4 * bend) / (2 * bend)
        time_s = time_s + step * (highest > here) * np.sign(after - before)
        here = highest
    return vertex
