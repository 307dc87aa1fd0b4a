"""Sorts what a file holds into signals, clocks, row counters and fields that state a rate."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ppgfast.io import names
from ppgfast.io.channels import Names, is_named
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.nearest import is_rate_field
from ppgfast.io.sensors import split_by_number
from ppgfast.io.timing.stamps import is_unix_time, rises_like_time

# A shorter variable beside a longer one is a setting, such as a list of gains, and no signal.
_SHORTEST_SIGNAL = 16


@dataclass(frozen=True)
class Inventory:
    """The series of a file by what they are."""

    signals: list[Signal]
    clocks: list[Signal]
    rates: list[Signal]
    arrays: list[Signal]  # all but the rates and the single numbers


def take_inventory(contents: Contents, channel: Names) -> Inventory:
    """Sort `contents`, whose series get distinct names. What `channel` names is a signal."""
    if contents.is_table:
        _pair_repeated_clocks(contents.signals)
        split_by_number(contents)
    everything = contents.signals
    _name_apart(everything)
    rates = [one for one in everything if one.length and not one.fs and is_rate_field(one)]
    rest = [one for one in everything if one not in rates]
    shortest = min(_SHORTEST_SIGNAL, max([1, *(one.length for one in rest)]))
    series = [one for one in rest if one.length >= shortest]
    open_to_doubt = [one for one in series if not (one.fs or is_named(one, channel))]
    clocks = [one for one in open_to_doubt if _is_named_clock(one, series)]
    timed = {clock.length for clock in clocks}
    clocks += [
        one
        for one in open_to_doubt
        if one not in clocks and _is_unnamed_clock(one, series, has_other=one.length in timed)
    ]
    signals = [one for one in series if one not in clocks]
    return Inventory(
        signals, clocks, rates, [one for one in rest if one.length != 1 and one not in clocks]
    )


def _pair_repeated_clocks(columns: list[Signal]) -> None:
    """In `time, ecg, time, ppg`, each time column is for the columns up to the next one."""
    clocks = [column for column in columns if column.is_clock or names.is_time(column.name)]
    repeated = len(clocks) > 1 and len({re.sub(r"\.\d+$", "", one.name) for one in clocks}) == 1
    if repeated and columns[-1] not in clocks:
        clock = None
        for column in columns:
            if column in clocks:
                clock = column
            else:
                column.clock = column.clock or clock


def _name_apart(signals: list[Signal]) -> None:
    seen: Counter[str] = Counter()
    for signal in signals:
        name = signal.name
        while seen[name]:
            seen[signal.name] += 1
            name = f"{signal.name} ({seen[signal.name]})"
        seen[name] += 1
        signal.name = name


def _is_named_clock(signal: Signal, series: list[Signal]) -> bool:
    path = signal.path
    name = path[-2] if len(path) > 1 and path[-1].isdecimal() else path[-1]  # one of several cells
    if signal.is_clock or not names.is_time(name):
        return signal.is_clock
    if not names.is_terse_time(name):
        return True
    numbers = set(filter(str.isdecimal, names.tokens(name)))
    partners = (other for other in series if not names.is_time(other.path[-1]))
    if numbers and not any(numbers <= set(names.tokens(other.name)) for other in partners):
        return False
    head = signal.head()
    steps = np.diff(head[np.isfinite(head)])
    return bool(min(np.sum(steps > 0), np.sum(steps < 0)) <= 0.2 * np.count_nonzero(steps))


def _is_unnamed_clock(signal: Signal, series: list[Signal], *, has_other: bool) -> bool:
    """Unix time in any column, or a first column without a name that rises as time does."""
    if signal.role or (signal.matrix is not None and signal.kind):
        return False
    unnamed = signal.path[-1] in ("0", "x", "X") and not has_other
    if not (unnamed or is_unix_time(signal)):
        return False
    beside = [one for one in series if (one.group, one.length) == (signal.group, signal.length)]
    return len(beside) > 1 and (not unnamed or beside[0] is signal) and rises_like_time(signal)
