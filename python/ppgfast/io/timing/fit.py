"""Fits a sampling rate and a grid to time stamps.

The samples are changed as little as the stamps allow. In order of preference, the rows are

1. evenly spaced, with stamps that are exact, rounded or late by less than their own step;
2. evenly spaced, with a few rows lost or repeated;
3. taken when their stamps say, which shows in the signal being smoother on those stamps;
4. evenly spaced in the short run, with stamps that are right only on average.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ppgfast._base.blocks import Reader
from ppgfast.io import limits
from ppgfast.io.timing.gaps import BRIDGED_S, Survey, survey
from ppgfast.io.timing.grid import Grid, Positions, Rows
from ppgfast.io.timing.stamps import Seconds, Stamps, row_blocks

# Rounding scatters stamps over one of their steps. The rest allows for the error of the fit.
_EVEN_SPREAD = 1.25
# Steps count as whole numbers of periods if they are this close, and few enough are not 1.
_WHOLE_TOLERANCE = 0.3
_MOST_LOST, _MOST_REPEATED = 0.3, 0.05
# Stamps are believed one by one if they leave at most this share of the signal's roughness.
_SMOOTHER = 0.8
_JUDGED_ROWS = 1 << 14
# Stamps that are not believed are averaged over this time, which spans several packets.
_AVERAGED_S = 2.0


@dataclass(frozen=True)
class Timing:
    """A rate, the grid unless the rows are already on it, and what was done."""

    fs: float
    grid: Grid | None
    assumptions: list[str]


@dataclass(frozen=True)
class _Lines:
    """Parallel least-squares lines through the stamps of the runs between gaps."""

    period: float
    centres: Seconds  # a row and its time on each line
    spread: float  # the range of the stamps about their lines


def fit(stamps: Stamps, signal: Reader, source: str, fs: float | None = None) -> Timing:
    """Place the rows of `signal` by their stamps, at the rate `fs` if one is given."""
    seen = survey(stamps, source)
    span = float(stamps.read(stamps.length - 1, stamps.length)[0])
    limits.check_span(span, stamps.length * stamps.period, source)
    if seen.greatest_step - seen.least_step <= 2 * stamps.rounding_s < seen.least_step:
        steps = stamps.length - 1
        return Timing(fs or _simplest_rate(span / steps, stamps.rounding_s / steps), None, [])

    runs = list(pairwise([0, *seen.gaps.tolist(), stamps.length]))
    lines = _fit_lines(stamps, runs)
    longest = max(stop - start for start, stop in runs)
    error = max(3 * lines.spread / math.sqrt(seen.distinct), stamps.rounding_s) / longest
    fitted = _simplest_rate(lines.period, error)
    even = lines.spread <= _EVEN_SPREAD * seen.usual_step + stamps.rounding_s
    if timing := _with_lost_rows(stamps, seen, even):
        return _reporting_gaps(Timing(fs or timing.fs, timing.grid, timing.assumptions))
    rate = fs or fitted
    if seen.least_step >= 0 and _stamps_explain(signal, stamps):
        grid = Grid(stamps.length, lambda start, stop: stamps.read(start, stop) * rate, seen.gaps)
        note = f"The rows are unevenly spaced in time, and were interpolated at {rate:.6g} Hz."
        return _reporting_gaps(Timing(rate, grid, [note]))
    if even:
        return _reporting_gaps(_evenly(stamps, seen, lines, fitted, rate))
    grid = _on_averaged_stamps(stamps, seen, runs, lines.period, rate)
    note = (
        f"The time stamps jitter or repeat, and stray over {lines.spread * 1e3:,.0f} ms. They were "
        f"smoothed, and the rows interpolated on an even grid at {rate:.6g} Hz."
    )
    return _reporting_gaps(Timing(rate, grid, [note]))


def _simplest_rate(period: float, error: float) -> float:
    """The rate or period with the fewest digits that lies within `error` of `period`."""
    for digits in range(15):
        mantissa, exponent = f"{period:.{digits}e}".split("e")
        by_period = 10.0 ** (digits - int(exponent)) / int(mantissa.replace(".", ""))
        by_rate = [float(f"{1 / period:.{digits + more}e}") for more in (0, 1)]
        for rate in (*by_rate, by_period):
            if abs(1 / rate - period) <= error:
                return rate
    return 1 / period


def _fit_lines(stamps: Stamps, runs: list[tuple[int, int]]) -> _Lines:
    """Rows that share a stamp count as one, at their middle, so that rounding tilts no line."""
    centres, moment, weight = [], 0.0, 0.0
    for first, last in runs:
        base = float(stamps.read(first, first + 1)[0])
        sums = np.zeros(5)
        for start, stop in row_blocks(first + 1, last):
            times = stamps.read(start - 1, stop)
            fresh = np.flatnonzero(times[1:] != times[:-1])
            rows = (fresh[:-1] + fresh[1:] - 1) / 2 + (start - first)
            lags = times[1:][fresh[:-1]] - base - stamps.period * rows  # small, so sums stay exact
            products = [np.einsum("i,i", rows, other) for other in (rows, lags)]  # without BLAS
            sums += np.array([rows.size, rows.sum(), lags.sum(), *products])
        row, lag = sums[1:3] / max(sums[0], 1)
        weight, moment = weight + sums[3] - row * sums[1], moment + sums[4] - row * sums[2]
        centres.append((first + row, base + lag + stamps.period * row))
    period = float(stamps.period + (moment / weight if weight else 0.0))
    period = period if period > 0 else stamps.period

    spread = 0.0
    for run in runs:
        parts = (stamps.read(a, b) - period * np.arange(a, b) for a, b in row_blocks(*run))
        spread = max(spread, float(np.ptp([(part.min(), part.max()) for part in parts])))
    return _Lines(period, np.array(centres), spread)


def _evenly(stamps: Stamps, seen: Survey, lines: _Lines, fitted: float, fs: float) -> Timing:
    notes = []
    if lines.spread > lines.period / 4:
        notes.append(
            f"The time stamps are rounded or jitter, over {lines.spread * 1e3:,.3g} ms. "
            f"The rows were taken as evenly spaced at {fs:.6g} Hz."
        )
    if not seen.gaps.size:
        return Timing(fs, None, notes)
    rows, times = (lines.centres - lines.centres[0]).T
    shifts = np.rint(times * fitted - rows).astype(np.int64)
    skipped = np.maximum(np.diff(shifts), 1)
    return Timing(fs, Grid.of_runs(stamps.length, seen.gaps, skipped, seen.gaps), notes)


def _with_lost_rows(stamps: Stamps, seen: Survey, even: bool) -> Timing | None:
    """The timing if every step is a whole number of periods, and some are not one period."""
    unit = float(np.median(np.diff(stamps.read(0, min(stamps.length, _JUDGED_ROWS)))))
    if unit <= 0 or seen.least_step < 0:
        return None
    breaks: list[Rows] = []
    lengths: list[Seconds] = []
    elapsed = periods = scatter = 0.0
    for start, stop in row_blocks(0, stamps.length - 1):
        steps = np.diff(stamps.read(start, stop + 1))
        whole = np.rint(steps / unit)
        short = steps <= unit + BRIDGED_S
        scatter = max(scatter, np.abs(steps - whole * unit).max(where=short, initial=0))
        if (
            scatter > _WHOLE_TOLERANCE * unit
            or np.mean(whole > 1) > _MOST_LOST
            or np.mean(whole == 0) > _MOST_REPEATED
        ):
            return None
        elapsed, periods = elapsed + steps.sum(where=short), periods + whole.sum(where=short)
        breaks.append(np.flatnonzero(whole != 1) + start + 1)
        lengths.append(steps[whole != 1])
    rows, steps = np.concatenate(breaks), np.concatenate(lengths)
    gaps = rows[steps > unit + BRIDGED_S]
    slips = rows.size - seen.gaps.size
    if slips <= 0 or (even and slips > 2):  # many slips that keep to a line are rounding
        return None
    error = (2 * scatter + stamps.rounding_s) * math.sqrt(gaps.size + 1) / periods
    fs = _simplest_rate(elapsed / periods, error)
    skipped = np.rint(steps * fs).astype(np.int64) - 1
    lost = int(skipped[(skipped > 0) & (steps <= unit + BRIDGED_S)].sum())
    notes = [f"Rows that were lost here and there ({lost:,}) were interpolated."] if lost else []
    if repeated := int(np.sum(skipped < 0)):
        notes.append(f"Where a time stamp repeats ({repeated:,} times), the last row was kept.")
    return Timing(fs, Grid.of_runs(stamps.length, rows, skipped, gaps), notes)


def _stamps_explain(signal: Reader, stamps: Stamps) -> bool:
    """Whether each sample lies nearer the line between its neighbours on the stamps than evenly."""
    start = max(0, (stamps.length - _JUDGED_ROWS) // 2)
    stop = min(stamps.length, start + _JUDGED_ROWS)
    times, values = stamps.read(start, stop), np.asarray(signal(start, stop), np.float64)
    across, rise = times[2:] - times[:-2], values[2:] - values[:-2]
    share = np.divide(np.diff(times[:-1]), across, out=np.full(across.size, 0.5), where=across > 0)
    step = np.where(across < 2 * stamps.period + BRIDGED_S, np.diff(values[:-1]), np.nan)
    stamped, evenly = np.nansum(np.abs(step - share * rise)), np.nansum(np.abs(step - rise / 2))
    return bool(stamped < _SMOOTHER * evenly)


def _on_averaged_stamps(
    stamps: Stamps, seen: Survey, runs: list[tuple[int, int]], period: float, fs: float
) -> Grid:
    group = int(np.clip(max(_AVERAGED_S, 4 * seen.usual_step) / period, 2, 1 << 18))
    knots: list[tuple[float, float]] = []  # of a polyline from row to time
    for first, last in runs:
        count = max(1, (last - first) // group)
        edges = [first + (last - first) * index // count for index in range(count + 1)]
        means = [((a + b - 1) / 2, float(stamps.read(a, b).mean())) for a, b in pairwise(edges)]
        before, after = _extended(means[:2], first, period), _extended(means[-2:], last - 1, period)
        knots += [before, *means, after]
    rows, times = np.array(knots).T.copy()
    samples = (np.maximum.accumulate(times) - times[0]) * fs

    def positions(start: int, stop: int) -> Positions:
        return np.asarray(np.interp(np.arange(start, stop, dtype=np.float64), rows, samples))

    return Grid(stamps.length, positions, seen.gaps)


def _extended(knots: list[tuple[float, float]], row: int, period: float) -> tuple[float, float]:
    """The point at `row` on the line through two knots, or through one at the usual pace."""
    (row_0, time_0), (row_1, time_1) = knots[0], knots[-1]
    pace = (time_1 - time_0) / (row_1 - row_0) if len(knots) > 1 else period
    return row, time_0 + (row - row_0) * pace


def _reporting_gaps(timing: Timing) -> Timing:
    if (grid := timing.grid) and grid.gaps.size:
        count = "1 gap" if grid.gaps.size == 1 else f"{grid.gaps.size:,} gaps"
        lost_s = round(grid.missing / timing.fs, 2)
        timing.assumptions.append(
            f"The time stamps show {count}; the missing {lost_s:,} s are NaN."
        )
    return timing
