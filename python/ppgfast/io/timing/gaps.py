"""Tells a gap in the samples from a pause in their time stamps.

Stamps pause without any loss when they are rounded, when a packet of samples shares one, and when
the computer that writes them stalls. So a long step is a gap only if the rows never make it up.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.errors import FormatError
from ppgfast.io.timing.stamps import Seconds, Stamps, row_blocks

# A shorter loss is bridged: a line across it hides no beat, while NaN would cost two intervals.
BRIDGED_S = 0.1
# Radios deliver packets at least this often, and rows make up for a stall within this time.
_PACKET_S = 2.0
# Stamps may come out of order by this much. More means that the clock was set back.
_DISORDER_S = 0.5
# A step is long from this many usual steps on: under 2, so that one lost packet counts.
_LONG_STEP = 1.75
_JUDGED_STEPS = 1 << 13


@dataclass(frozen=True)
class Survey:
    """What one pass over the stamps shows."""

    gaps: NDArray[np.int64]  # the first row after each gap
    usual_step: float  # between distinct stamps, where they are coarsest
    least_step: float
    greatest_step: float
    distinct: int  # the number of distinct stamps


def survey(stamps: Stamps, source: str) -> Survey:
    """Find the gaps, and refuse stamps that go back."""
    gaps: list[int] = []
    usual, least, greatest, distinct = 0.0, np.inf, 0.0, 1
    for start, stop in row_blocks(0, stamps.length - 1):
        times = stamps.read(start, stop + 1)
        steps = np.diff(times)
        low, high = float(steps.min()), float(steps.max())
        least, greatest = min(least, low), max(greatest, high)
        if high < _LONG_STEP * low:
            usual, distinct = max(usual, (low + high) / 2), distinct + steps.size
            continue
        if low < 0:
            steps = np.diff(_in_order(times, start, stamps.name, source))
        late = steps[-_JUDGED_STEPS:]  # where rounding to so many digits is coarsest
        if high <= BRIDGED_S and late.any():  # no step is long enough for a gap
            usual = max(usual, _usual_step(late[late > 0]))
            distinct += int(np.count_nonzero(steps > 0))
        elif (rows := np.flatnonzero(steps) + 1).size:
            step = _usual_step(steps[rows - 1])
            gaps += _gaps_among(stamps, start, rows, steps[rows - 1], step)
            usual, distinct = max(usual, step), distinct + rows.size
    return Survey(np.array(gaps, np.int64), usual, least, greatest, distinct)


def _in_order(times: Seconds, start: int, name: str, source: str) -> Seconds:
    latest = np.maximum.accumulate(times)
    if (behind := latest - times).max() > _DISORDER_S:
        row = int(np.argmax(behind > _DISORDER_S))
        raise FormatError(
            f"The time column {name!r} of {source} goes back by {behind[row]:,.6g} s "
            f"at data row {start + row + 1:,}. Split the file there, or sort its rows."
        )
    return latest


def _usual_step(steps: Seconds) -> float:
    """The step in which most time passes: in a stream of bursts, the wait between two."""
    ordered = np.sort(steps)
    median = float(ordered[(ordered.size - 1) // 2])
    recurring = ordered[:-3]  # what happens three times or fewer is no habit of the device
    recurring = recurring[recurring <= _PACKET_S]
    if not recurring.size:
        return median
    elapsed = np.cumsum(recurring)
    return max(median, float(recurring[np.searchsorted(elapsed, elapsed[-1] / 2)]))


def _gaps_among(
    stamps: Stamps, start: int, rows: NDArray[np.intp], steps: Seconds, usual: float
) -> list[int]:
    """The gaps in a block whose stamps advance by `steps` at `rows`, counted from `start`."""
    counts = np.diff(rows, prepend=0)  # how many rows share the stamp before each step
    long = steps > max(_LONG_STEP * usual, usual + BRIDGED_S)
    long &= steps > 1.4 * counts * np.median(steps / counts)  # not just more coarsely rounded
    if not long.any():
        return []
    period = float(steps[~long].sum() / counts[~long].sum())
    reach = int(min(max(_PACKET_S, 3 * usual) / period, 1 << 18)) + 1
    gaps = []
    for row, step in zip((start + rows[long]).tolist(), steps[long].tolist(), strict=True):
        first, last = max(row - reach, 0), min(row + reach, stamps.length)
        lag = stamps.read(first, last) - period * np.arange(last - first)
        lost = lag[row - first :].min() - lag[: row - first].min()
        if lost > max(BRIDGED_S, (step - usual) / 2):
            gaps.append(row)
    return gaps
