"""The rows of a table that are a signal's own, and the rows that a counter shows to be lost."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ppgfast.io import limits
from ppgfast.io.contents import Signal
from ppgfast.io.storage import Scratch, Spool
from ppgfast.io.timing.gaps import BRIDGED_S
from ppgfast.io.timing.grid import Grid
from ppgfast.io.timing.stamps import row_blocks

# Fewer blank stretches than this are losses, and no other sensor's turn.
_FEWEST_TURNS = 8
# A column counts the rows if at least this share of its steps is 1.
_COUNTING_SHARE = 0.7


@dataclass(frozen=True)
class OwnRows:
    """A choice of rows."""

    keep: Callable[[int, int], NDArray[np.bool_]]
    pattern: bytes  # the choice among some of the rows, which is the same for one sensor's columns
    scratch: Scratch
    _copies: dict[Signal, Signal] = field(default_factory=dict)

    def of(self, column: Signal) -> Signal:
        """`column` with these rows alone."""
        if column not in self._copies:
            spool = Spool(self.scratch)
            for block in row_blocks(0, column.length):
                spool.append([column.read(*block)[self.keep(*block)]])
            self._copies[column] = replace(column, read=spool.reader(), length=spool.length)
        return self._copies[column]


def own_rows(signal: Signal, clock: Signal, scratch: Scratch) -> OwnRows | None:
    """The rows of `signal`, unless all are: a blank may be a lost sample, or another's row."""
    ranges = signal.probe_ranges()
    filled = [~np.isnan(signal.read(*rows)) for rows in ranges]
    if all(part.all() for part in filled) or not any(part.any() for part in filled):
        return None
    times = [clock.read(*rows) for rows in ranges]

    def has_value(start: int, stop: int) -> NDArray[np.bool_]:
        return ~np.isnan(signal.read(start, stop))

    def has_either(start: int, stop: int) -> NDArray[np.bool_]:
        return has_value(start, stop) | ~np.isnan(clock.read(start, stop))

    if any(map(_takes_turns, filled, times)):
        keep = has_value
    elif any(np.isnan(stamps[~part]).any() for part, stamps in zip(filled, times, strict=True)):
        keep = has_either  # a shorter pair of columns, padded to the length of the table
    else:
        return None
    return OwnRows(
        keep, np.packbits(np.concatenate([keep(*rows) for rows in ranges])).tobytes(), scratch
    )


def rows_between_others(
    signal: Signal, others: Sequence[Signal], scratch: Scratch
) -> OwnRows | None:
    """Without a clock: the rows with a value, if the blank ones are plainly another sensor's."""
    blank = np.isnan(signal.head())
    if np.count_nonzero(blank[1:] & ~blank[:-1]) < _FEWEST_TURNS:
        return None
    filled = (~np.isnan(other.head()) for other in others if other.length == signal.length)
    if not any(rows.sum() >= _FEWEST_TURNS and blank[rows].all() for rows in filled):
        return None
    return OwnRows(
        lambda start, stop: ~np.isnan(signal.read(start, stop)),
        np.packbits(blank).tobytes(),
        scratch,
    )


def without_padding(signal: Signal, scratch: Scratch) -> OwnRows | None:
    """The rows of a column up to its last value, unless those are all or none."""
    extent = signal.extent
    if extent in (0, signal.length):
        return None
    return OwnRows(lambda start, stop: np.arange(start, stop) < extent, b"%d" % extent, scratch)


def _takes_turns(filled: NDArray[np.bool_], times: NDArray[np.floating]) -> bool:
    """Whether blank rows lie between most samples, or take none of the signal's time."""
    rows = np.flatnonzero(filled & ~np.isnan(times))
    across = np.diff(np.cumsum(~filled)[rows]) > 0
    if across.sum() < _FEWEST_TURNS:
        return False
    steps = np.diff(times[rows])
    if across.mean() > 0.5 or not (usual := np.median(steps[~across])):
        return True
    return bool(np.median(steps[across]) < 1.5 * usual)


def counted_grid(counter: Signal, fs: float, source: str) -> tuple[Grid, int] | None:
    """The grid on which a counter that skips puts the rows, and how many it skips."""
    head = counter.head()
    if head.size < 2 or np.mean(np.diff(head) == 1) < _COUNTING_SHARE:
        return None
    breaks, before, after, top = [], [], [], 0.0
    for start, stop in row_blocks(0, counter.length - 1):
        counts = np.asarray(counter.read(start, stop + 1), np.float64)
        odd = np.flatnonzero(np.diff(counts) != 1)
        if np.any(counts != np.rint(counts)) or odd.size > (1 - _COUNTING_SHARE) * counts.size:
            return None
        breaks.append(odd + start + 1)
        before.append(counts[odd])
        after.append(counts[odd + 1])
        top = max(top, counts.max())
    steps = np.concatenate(after) - np.concatenate(before)
    if np.isfinite(top) and int(top) & (int(top) + 1) == 0:  # it wraps round at a power of two
        steps %= top + 1
    if not (lost := steps > 1).any():
        return None
    limits.check_span((counter.length + steps[lost].sum()) / fs, counter.length / fs, source)
    rows, skipped = np.concatenate(breaks)[lost], steps[lost].astype(np.int64) - 1
    grid = Grid.of_runs(counter.length, rows, skipped, rows[skipped > BRIDGED_S * fs])
    return grid, int(skipped.sum())
