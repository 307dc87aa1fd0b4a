"""Settles one rate from what the caller, the header and the time stamps say, in that order."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from ppgfast._base.errors import FormatError
from ppgfast.io import names
from ppgfast.io.contents import Signal
from ppgfast.io.timing.fit import Timing, fit
from ppgfast.io.timing.stamps import ReversedError, Stamps, as_stamps

PASS_RATE = "with --fs (fs= in Python), for example --fs 125."

SAME_CLOCK = 0.1
"""Two rates describe the same clock if they differ by less than this share."""

# A guessed unit is borne out by another column that agrees within this share. A tick of 1/1024 s
# that is taken for a millisecond is 2.4 % off.
_BORNE_OUT = 0.01
# No PPG is sampled faster. A higher rate means that a unit or a header is wrong.
_FASTEST_HZ = 1e6


class Clocks(NamedTuple):
    """The best stamps among some time columns, or else what is wrong with them."""

    stamps: Stamps | None
    fault: str | None
    start: datetime | None


def best_clock(columns: Sequence[Signal], source: str, expected_fs: float | None) -> Clocks:
    """The most exact of equally near time columns, if they agree on the rate.

    A device's own counter comes before dates, which the computer that received the data added.
    """
    ordered = sorted(columns, key=lambda one: (one.is_clock, not names.time_unit(one.path[-1])))
    usable: list[Stamps] = []
    faults, dates = [], []
    for column in ordered:
        try:
            stamps = as_stamps(column, source, expected_fs)
        except FormatError as error:
            if isinstance(error, ReversedError) and not usable:
                raise
            faults.append(str(error))
            continue
        dates += [stamps.start] if column.is_clock and stamps.start else []
        if 1 / _FASTEST_HZ <= stamps.period < np.inf:
            usable.append(stamps)
        else:
            faults.append(
                f"The time column {column.name!r} of {source} steps by {stamps.period:g} s."
            )
    if not usable:
        return Clocks(None, next(iter(faults), None), next(iter(dates), None))

    steady = [one for one in usable if one.steady] or usable[:1]
    sure = [one for one in steady if not one.guessed] or steady
    if expected_fs:
        sure = [one for one in sure if _agree(one.period, 1 / expected_fs, SAME_CLOCK)] or sure[:1]
    start = _start(usable, dates)
    if not all(_agree(one.period, sure[0].period, SAME_CLOCK) for one in sure):
        rates = ", ".join(f"{one.name!r} gives {1 / one.period:.4g} Hz" for one in sure[:8])
        return Clocks(None, f"The time columns of {source} disagree: {rates}.", start)
    best = next(
        one for one in steady if one is sure[0] or _agree(one.period, sure[0].period, _BORNE_OUT)
    )
    return Clocks(best, None, start)


def _agree(period: float, other: float, share: float) -> bool:
    return abs(period / other - 1) <= share


def _start(usable: Sequence[Stamps], dates: Sequence[datetime]) -> datetime | None:
    """A written date overrules a counter that only looks like Unix time."""
    start = next((stamps.start for stamps in usable if stamps.start), None)
    if start and dates:
        apart = abs(start.replace(tzinfo=None) - dates[0].replace(tzinfo=None))
        return dates[0] if apart > timedelta(days=1) else start
    return start


def settle(
    signal: Signal,
    stamps: Stamps | None,
    fault: str | None,
    source: str,
    given: float | None,
    stated: float | None,
) -> Timing:
    """The rate and the grid of `signal`. `fault` says why there are no stamps or no rate."""
    fs = given or stated
    notes = []
    if given and stated and given != stated:
        notes.append(f"The rate of {given:g} Hz overrides the {stated:g} Hz that the file states.")
    if not given and stated and stated > _FASTEST_HZ:
        raise FormatError(
            f"{source} states a rate of {stated:g} Hz. Pass the right one {PASS_RATE}"
        )
    if stamps and fs and abs(fs * stamps.period - 1) > SAME_CLOCK:
        fault = f"The time column {stamps.name!r} of {source} gives {1 / stamps.period:.6g} Hz."
        if not given and not stamps.guessed:
            raise FormatError(f"{fault} Its header states {fs:g} Hz. Choose {PASS_RATE}")
    elif stamps:
        try:
            timing = fit(stamps, signal.read, source, fs)
        except FormatError as error:
            if not given:
                advice = f"To take the rows as evenly spaced instead, pass the rate {PASS_RATE}"
                raise FormatError(f"{error} {advice}") from None
            fault = str(error).partition(". ")[0] + "."
        else:
            notes += [stamps.assumption] if stamps.assumption else []
            if fs and abs(fs * stamps.period - 1) > SAME_CLOCK / 10:
                notes.append(
                    f"{fs:g} Hz was used, where the stamps give {1 / stamps.period:.4g} Hz."
                )
            return replace(timing, assumptions=notes + timing.assumptions)
    if fs is None:
        cause = fault or f"{source} has no time column and states no sampling rate."
        raise FormatError(f"{cause} Pass the rate {PASS_RATE}")
    if fault:
        notes.append(f"{fault} The rows were taken as evenly spaced at {fs:g} Hz.")
    return Timing(fs, None, notes)
