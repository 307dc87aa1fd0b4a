"""Turns the contents of a file, of any format, into a recording: one PPG, one rate, one grid."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ppgfast._base.blocks import Reader
from ppgfast._base.errors import FormatError
from ppgfast.io import names
from ppgfast.io.channels import SLOWEST_WAVE_HZ, assign_roles, choose_ppg, listing
from ppgfast.io.contents import Column, Contents
from ppgfast.io.recording import Recording
from ppgfast.io.timing.fit import Timing, fit
from ppgfast.io.timing.grid import at_rate
from ppgfast.io.timing.stamps import ReversedError, Stamps, as_stamps, rises_like_time, time_columns

# No PPG is sampled faster. A higher rate means that a unit or a header is wrong.
_FASTEST_HZ = 1e6
# Series of heart rates have a value at least this often, and none above this.
_SLOWEST_TREND_HZ, _FASTEST_BPM = 0.4, 250
# A stated rate and the stamps describe the same clock if they differ by less than this share.
_SAME_CLOCK = 0.1
_PASS_RATE = "with --fs (fs= in Python), for example --fs 125."


def assemble(contents: Contents, path: Path, fs: float | None, channel: object) -> Recording:
    """The recording in `contents`, where the caller's `fs` and `channel` override the file."""
    source = path.name
    columns = _with_distinct_names([column for column in contents.columns if column.length])
    clocks = [column for column in time_columns(columns) if column.name != channel]
    signals = [column for column in columns if column not in clocks]
    stated = _take_rate_column(signals) or contents.fs
    if not signals:
        raise FormatError(f"{source} holds no samples" + (", only times." if clocks else "."))
    if not clocks and len(signals) > 1 and _is_unnamed_clock(signals[0], channel):
        clocks = [signals.pop(0)]

    with np.errstate(all="ignore"):  # a damaged file may hold any number
        stamps, fault = _first_usable(clocks, source, fs or stated)
        if fs is None:
            fastest = max(column.fs or stated or 0 for column in signals)
            _refuse_slow_series(signals, fastest or _stamped_rate(stamps, signals), source)
        ppg, notes = choose_ppg(signals, channel, source, one_sensor=contents.one_sensor)
        _refuse_unfit(ppg, source, fs)
        if stamps and stamps.length != ppg.length:
            fault = f"In {source}, {stamps.name!r} and {ppg.name!r} differ in length."
            stamps = None
        if contents.rate_fault and not clocks:
            fault = f"{source} {contents.rate_fault}."
        timing = _settle_timing(ppg, stamps, fault, source, fs, ppg.fs or stated)
        starts = (_first_usable([clock], source, fs or stated)[0] for clock in reversed(clocks))
        start = contents.start or (stamps and stamps.start)
        start = start or next((other.start for other in starts if other and other.start), None)

    readers = _on_the_grid_of(ppg, signals, timing)
    roles = assign_roles([column for column in signals if column.name in readers], ppg)
    for column in signals:
        if column.name in roles.values() and column.fs != ppg.fs:
            notes.append(
                f"{column.name!r} was interpolated from {column.fs:g} Hz to the PPG's rate."
            )
    return Recording(
        readers,
        fs=timing.fs,
        length=timing.grid.length if timing.grid else ppg.length,
        roles=roles,
        name=source,
        start=start,
        files=[path, *contents.companions],
        assumptions=[*contents.assumptions, *notes, *timing.assumptions],
    )


def _with_distinct_names(columns: list[Column]) -> list[Column]:
    seen: Counter[str] = Counter()
    renamed = []
    for column in columns:
        name = column.name
        while seen[name]:
            seen[column.name] += 1
            name = f"{column.name} ({seen[column.name]})"
        seen[name] += 1
        renamed.append(replace(column, name=name))
    return renamed


def _take_rate_column(signals: list[Column]) -> float | None:
    """Remove a column or variable that states the rate, and return the rate."""
    stating = [column for column in signals if names.is_rate_field(column.name.rpartition(".")[2])]
    stating.sort(key=lambda column: {"ppg", "pleth", "bvp"}.isdisjoint(names.words(column.name)))
    signals[:] = [column for column in signals if column not in stating]
    rates = (float(column.read(0, 1)[0]) for column in stating)
    return next((rate for rate in rates if 0 < rate < np.inf), None)


def _is_unnamed_clock(column: Column, channel: object) -> bool:
    unnamed = column.name.rpartition(".")[2] in ("0", "x", "X") and column.name != str(channel)
    with np.errstate(all="ignore"):
        return unnamed and column.fs is None and rises_like_time(column)


def _first_usable(
    clocks: list[Column], source: str, expected_fs: float | None
) -> tuple[Stamps | None, str | None]:
    """The best stamps, or else what is wrong with the best time column."""
    faults = []
    for clock in clocks:
        try:
            stamps = as_stamps(clock, source, expected_fs)
        except FormatError as error:
            if isinstance(error, ReversedError):
                raise
            faults.append(str(error))
            continue
        if 1 / _FASTEST_HZ <= stamps.period < np.inf:
            return stamps, None
        faults.append(f"The time column {clock.name!r} of {source} steps by {stamps.period:g} s.")
    return None, next(iter(faults), None)


def _stamped_rate(stamps: Stamps | None, signals: list[Column]) -> float | None:
    """The rough rate by the stamps, or 1,000 times less if a guessed unit hides a heart rate."""
    if stamps is None:
        return None
    guessed = stamps.assumption and stamps.unit_s < 1 and not stamps.start
    if guessed and 1e3 * stamps.period < 1 / _SLOWEST_TREND_HZ and all(map(_may_be_rate, signals)):
        return 1e-3 / stamps.period
    return 1 / stamps.period


def _may_be_rate(column: Column) -> bool:
    if {"hr", "pr", "pulse", "bpm", "rate", "spo"}.isdisjoint(names.words(column.name)):
        return False
    values = column.read(0, min(column.length, 4096))
    return not np.any((values < 0) | (values > _FASTEST_BPM))


def _refuse_slow_series(signals: list[Column], fs: float | None, source: str) -> None:
    if fs and fs < SLOWEST_WAVE_HZ:
        raise FormatError(
            f"{source} holds one value of {listing(signals)} every {1 / fs:.3g} s. That is a "
            "heart-rate series or another trend, not a PPG waveform, which needs about 20 samples "
            f"a second. Use the device's raw PPG file. If the rate is wrong, pass it {_PASS_RATE}"
        )


def _refuse_unfit(ppg: Column, source: str, fs: float | None) -> None:
    if ppg.defect:
        raise FormatError(ppg.defect)
    if fs is None:
        _refuse_slow_series([ppg], ppg.fs, source)
    if names.is_heart_rate(ppg.name):
        raise FormatError(
            f"{ppg.name!r} in {source} is a heart-rate series, not a PPG waveform. "
            "Use the device's raw PPG file or channel."
        )


def _settle_timing(
    ppg: Column,
    stamps: Stamps | None,
    fault: str | None,
    source: str,
    given: float | None,
    stated: float | None,
) -> Timing:
    """The rate and grid, from the caller's rate, the header's and the stamps, in that order."""
    fs = given or stated
    notes = []
    if given and stated and given != stated:
        notes.append(f"The rate of {given:g} Hz overrides the {stated:g} Hz that the file states.")
    if not given and stated and stated > _FASTEST_HZ:
        raise FormatError(
            f"{source} states a rate of {stated:g} Hz. Pass the right one {_PASS_RATE}"
        )
    if stamps and fs and abs(fs * stamps.period - 1) > _SAME_CLOCK:
        fault = f"The time column {stamps.name!r} of {source} gives {1 / stamps.period:.6g} Hz."
        if not given and not stamps.assumption:
            raise FormatError(f"{fault} Its header states {fs:g} Hz. Choose {_PASS_RATE}")
    elif stamps:
        try:
            timing = fit(stamps, ppg.read, source, fs)
        except FormatError as error:
            if not given:
                advice = f"To take the rows as evenly spaced instead, pass the rate {_PASS_RATE}"
                raise FormatError(f"{error} {advice}") from None
            fault = str(error).partition(". ")[0] + "."
        else:
            notes += [stamps.assumption] if stamps.assumption else []
            if fs and abs(fs * stamps.period - 1) > _SAME_CLOCK / 10:
                notes.append(
                    f"{fs:g} Hz was used, where the stamps give {1 / stamps.period:.4g} Hz."
                )
            return replace(timing, assumptions=notes + timing.assumptions)
    if fs is None:
        cause = fault or f"{source} has no time column and states no sampling rate."
        raise FormatError(f"{cause} Pass the rate {_PASS_RATE}")
    if fault:
        notes.append(f"{fault} The rows were taken as evenly spaced at {fs:g} Hz.")
    return Timing(fs, None, notes)


def _on_the_grid_of(ppg: Column, signals: list[Column], timing: Timing) -> dict[str, Reader]:
    """A reader for each column that can share the time axis of the PPG."""
    readers = {}
    for column in signals:
        if column.fs and ppg.fs and column.fs != ppg.fs:
            read = at_rate(column.read, column.length, column.fs / ppg.fs)
        elif column.length == ppg.length and column.fs == ppg.fs:
            read = column.read
        else:
            continue
        readers[column.name] = timing.grid.resampled(read) if timing.grid else read
    return readers
