"""When each signal of a file was sampled, by its own rate or clock or else the nearest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from ppgfast._base.blocks import Reader
from ppgfast.io import names
from ppgfast.io.channels import listing
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.inventory import Inventory
from ppgfast.io.nearest import Nearness, Neighbourhood
from ppgfast.io.storage import Scratch
from ppgfast.io.timing.fit import Timing
from ppgfast.io.timing.rows import (
    OwnRows,
    counted_grid,
    own_rows,
    rows_between_others,
    without_padding,
)
from ppgfast.io.timing.settle import SAME_CLOCK, Clocks, best_clock, settle

_FARTHEST: Nearness = (0, 0, 0, 0)
_NEAREST: Nearness = (2,)
# A sensor that takes turns with others, or whose packets bear one stamp, may end this share of
# the rows before or after its clock.
_RAGGED = 0.05
# The values of a rate that is logged with each row may stray by this share. So few values are a
# list of several signals' rates.
_STEADY_RATE, _LONGEST_LIST = 0.1, 16


@dataclass(frozen=True)
class Evidence:
    """What a file says about the timing of one signal."""

    fs: float | None = None
    fs_from: Signal | None = None  # the signal itself, a field, or None for the file's header
    fs_nearness: Nearness = _FARTHEST
    clocks: tuple[Signal, ...] = ()  # equally near
    clock_nearness: Nearness = _FARTHEST
    rows: OwnRows | None = None
    fault: str | None = None  # why there is no rate or no clock
    assumptions: tuple[str, ...] = ()

    def is_shared_with(self, other: "Evidence") -> bool:
        """Whether signals of equal length with this and the `other` were sampled together."""
        patterns = [one.rows and one.rows.pattern for one in (self, other)]
        return (self.fs, self.clocks, patterns[0]) == (other.fs, other.clocks, patterns[1])


@dataclass(frozen=True)
class Timeline:
    """The even grid of a signal, and its place in time."""

    timing: Timing
    length: int
    file_fs: float  # the rate by the file's own clock, where the caller's overrides it
    rows: OwnRows | None
    first_s: float | None  # what its time column reads at the first sample
    stamped_start: datetime | None  # and as a date
    offset_s: float
    start: datetime | None
    assumptions: list[str] = field(default_factory=list)

    @property
    def duration_s(self) -> float:
        """The length by the file's own clock."""
        return self.length / self.file_fs

    def samples(self, signal: Signal) -> Reader:
        """A reader on this grid of a signal that has the same rows."""
        read = (self.rows.of(signal) if self.rows else signal).read
        return self.timing.grid.resampled(read) if self.timing.grid else read

    def lead_s(self, other: "Timeline") -> float:
        """The time from this one's first sample to the `other`'s."""
        if self.first_s is None or other.first_s is None:
            return other.offset_s - self.offset_s
        ours, theirs = self.stamped_start, other.stamped_start
        if ours and theirs and bool(ours.tzinfo) == bool(theirs.tzinfo):
            return (theirs - ours).total_seconds()
        return other.first_s - self.first_s


class Timekeeper:
    """Finds the timeline of each signal in one file."""

    def __init__(self, contents: Contents, inventory: Inventory, source: str) -> None:
        self._contents, self._inventory, self._source = contents, inventory, source
        self._around = Neighbourhood(inventory.signals, inventory.arrays)
        self._scratch = Scratch()

    def stated_rate(self, signal: Signal) -> Evidence:
        """The nearest rate, without a look at the clocks."""
        if signal.fs:
            return Evidence(signal.fs, signal, _NEAREST)
        for nearness, fields in self._around.rates(signal, self._inventory.rates):
            rates = {rate: one for one in fields for rate in _rates_in(one)}
            if len(rates) > 1:
                values = ", ".join(f"{rate:g}" for rate in list(rates)[:8])
                return Evidence(
                    fault=f"{self._source} states several rates that could be that of "
                    f"{signal.name!r}: {values} Hz, in {listing(fields)}."
                )
            if rates:
                return Evidence(*rates.popitem(), nearness)
        fault = self._contents.rate_fault
        return Evidence(self._contents.fs, fault=fault and f"{self._source} {fault}.")

    def evidence(self, signal: Signal, *, all_rows: bool = False) -> Evidence:
        """The nearest rate and the nearest clocks, and the rows that are the signal's own."""
        found = self._with_clocks(signal, self.stated_rate(signal))
        if found.clocks and not all_rows:
            return replace(found, rows=own_rows(signal, found.clocks[0], self._scratch))
        if found.clocks or not self._contents.is_table:
            return found
        if rows := rows_between_others(signal, self._inventory.signals, self._scratch):
            note = f"The rows without {signal.name!r} were taken as another sensor's, not as gaps."
            return replace(found, rows=rows, assumptions=(note,))
        if len(self._inventory.rates) + len(self._inventory.clocks) > 1:
            return replace(found, rows=without_padding(signal, self._scratch))
        return found

    def _with_clocks(self, signal: Signal, found: Evidence) -> Evidence:
        if signal.clock:
            return replace(found, clocks=(signal.clock,), clock_nearness=_NEAREST)
        clocks = [] if signal.fs else self._inventory.clocks
        fitting = [clock for clock in clocks if self._fits(clock, signal, found)]
        if ranks := self._around.clocks(signal, fitting):
            return replace(found, clocks=tuple(ranks[0][1]), clock_nearness=ranks[0][0])
        others = [one for one in fitting if self._contents.is_table and one.extent == signal.extent]
        if others and not found.fs:
            note = f"{signal.name!r} has no clock of its own; it was timed by {listing(others)}."
            return replace(found, clocks=tuple(others), assumptions=(note,))
        for nearness, (clock, *_) in self._around.clocks(signal, clocks)[:1]:
            if not found.fault and (not found.fs or nearness > found.fs_nearness):
                fault = f"In {self._source}, {clock.name!r} and {signal.name!r} differ in length."
                return replace(found, fault=fault)
        return found

    def _fits(self, clock: Signal, signal: Signal, stated: Evidence) -> bool:
        """Whether it has a stamp for each sample. A table pads its shorter columns with blanks."""
        if clock.length != signal.length:
            return False
        if (
            not self._contents.is_table
            or abs(clock.extent - signal.extent) <= _RAGGED * clock.length
        ):
            return True
        is_anothers = any(other.extent == clock.extent for other in self._inventory.signals)
        has_own_rate = stated.fs_nearness > _FARTHEST
        return not (is_anothers and (has_own_rate or clock.extent < signal.extent))

    def clocks(self, evidence: Evidence, given: float | None) -> Clocks:
        """The stamps that `evidence` points to."""
        rows = evidence.rows
        columns = [rows.of(clock) if rows else clock for clock in evidence.clocks]
        is_nearer = evidence.clock_nearness > evidence.fs_nearness
        found = best_clock(columns, self._source, given or (None if is_nearer else evidence.fs))
        if not found.stamps and is_nearer and evidence.fs and not given:
            return best_clock(columns, self._source, evidence.fs)
        return found

    def timeline(
        self, signal: Signal, evidence: Evidence, clocks: Clocks, given: float | None = None
    ) -> Timeline:
        """The timeline of `signal`, where the caller's rate overrides the file."""
        stamps, stated, notes = clocks.stamps, evidence.fs, list(evidence.assumptions)
        is_nearer = evidence.clock_nearness > evidence.fs_nearness
        if stamps and stated and is_nearer and abs(stated * stamps.period - 1) > SAME_CLOCK:
            notes.append(f"{signal.name!r} was timed by {stamps.name!r}, and not at {stated:g} Hz.")
            stated = None
        own = evidence.rows.of(signal) if evidence.rows else signal
        timing = settle(own, stamps, clocks.fault or evidence.fault, self._source, given, stated)
        if not stamps and not evidence.rows:
            timing = self._with_lost_rows(signal, timing)
        file_fs = stated or timing.fs
        if given and stamps and not stamps.guessed and abs(given * stamps.period - 1) > SAME_CLOCK:
            file_fs = stated or 1 / stamps.period
        start = self._contents.start
        return Timeline(
            timing,
            timing.grid.length if timing.grid else own.length,
            file_fs,
            evidence.rows,
            stamps.first * stamps.unit_s if stamps else None,
            stamps.start if stamps else None,
            signal.offset_s,
            _later(start, signal.offset_s) if start else clocks.start,
            notes + timing.assumptions,
        )

    def _with_lost_rows(self, signal: Signal, timing: Timing) -> Timing:
        for counter in self._counters(signal):
            if counted := counted_grid(counter, timing.fs, self._source):
                grid, lost = counted
                bridged = lost - grid.missing
                note = f"The counter {counter.name!r} skips {lost:,} rows; {grid.missing:,} are NaN"
                note += f", and {bridged:,} were interpolated." if bridged else "."
                return Timing(timing.fs, grid, [*timing.assumptions, note])
        return timing

    def _counters(self, signal: Signal) -> Sequence[Signal]:
        return [
            other
            for other in self._inventory.signals
            if (other.group, other.length) == (signal.group, signal.length)
            and other is not signal
            and (names.is_row_counter(other.path[-1]) or self._is_unnamed_first(other))
        ]

    def _is_unnamed_first(self, column: Signal) -> bool:
        return column.name == "0" and self._contents.is_table


def _rates_in(stating: Signal) -> list[float]:
    """The rate that a field states, or several if it is a list of rates."""
    values = stating.head().astype(np.float64) * (1e3 if "khz" in names.words(stating.name) else 1)
    values = values[(values > 0) & (values < math.inf)]
    if values.size > _LONGEST_LIST and np.ptp(values) <= _STEADY_RATE * values[0]:
        return [float(np.median(values))]
    return list(dict.fromkeys(values.tolist()))


def _later(start: datetime, seconds: float) -> datetime | None:
    try:
        return start + timedelta(seconds=seconds)
    except OverflowError:
        return None
