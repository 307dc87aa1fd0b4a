"""Turns the contents of a file, of any format, into a recording.

1. Sort the series into signals, clocks and rates (`inventory`).
2. Choose the PPG (`channels`), and give it the nearest rate and clock (`timing.timeline`).
3. Set every other signal beside it, each by its own timeline (`timing.beside`).
4. Among those, find the nearest in each role (`companions`).
"""

from collections.abc import Sequence
from datetime import tzinfo
from pathlib import Path

import numpy as np

from ppgfast._base.errors import ArgumentError, FormatError
from ppgfast.io import trends
from ppgfast.io.channels import Choice, Names
from ppgfast.io.companions import Companions, choose_pulses, find_companions
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.inventory import take_inventory
from ppgfast.io.recording import Recording
from ppgfast.io.timing.beside import Beside
from ppgfast.io.timing.timeline import Timekeeper


def assemble(
    contents: Contents,
    source: str,
    *,
    fs: float | None = None,
    channel: Names = None,
    acc: Names = None,
    files: Sequence[Path] = (),
) -> Recording:
    """The recording in `contents`, where the caller's `fs`, `channel` and `acc` overrule it."""
    with np.errstate(all="ignore"):  # a damaged file may hold any number
        inventory = take_inventory(contents, channel)
        if not (signals := inventory.signals):
            only_times = ", only times." if inventory.clocks else "."
            raise FormatError(f"{source} holds no samples{only_times}")
        keeper = Timekeeper(contents, inventory, source)
        try:
            candidates = signals if channel is not None else trends.without_trends(keeper, signals)
            choice = choose_pulses(candidates, channel, source, contents.pulses)
        except FormatError:
            if fs is None:
                trends.refuse_if_all_slow(keeper, signals, source)
            raise
        beside = _timed(keeper, choice.pulses[0], signals, fs, source)
        companions = _companions(beside, choice, channel, acc, source)
        return _recording(contents, beside, choice, companions, source, files)


def _timed(
    keeper: Timekeeper, ppg: Signal, signals: Sequence[Signal], fs: float | None, source: str
) -> Beside:
    evidence = keeper.evidence(ppg)
    clocks = keeper.clocks(evidence, fs)
    if fs is None:
        rough_fs = evidence.fs or trends.stamped_rate(clocks.stamps, signals)
        trends.refuse_if_slow([ppg], rough_fs, source)
    if ppg.defect:
        raise FormatError(ppg.defect)
    trends.refuse_if_named_a_rate(ppg, source)
    beside = Beside(keeper, ppg, evidence, keeper.timeline(ppg, evidence, clocks, fs))
    for signal in signals:
        beside.add(signal)
    return beside


def _companions(
    beside: Beside, choice: Choice, channel: Names, acc: Names, source: str
) -> Companions:
    """The companions that could be timed. Any other is noted, or refused if it was named."""
    timed, faults = list(beside.timelines), beside.faults
    wanted = find_companions([*timed, *faults], choice.pulses, channel, acc, source)
    for flag, given, signals in (("channel", channel, wanted.pulses), ("acc", acc, wanted.axes)):
        if given is not None and (lost := [one for one in signals if one in faults]):
            raise ArgumentError(f"{faults[lost[0]]} So it cannot serve in --{flag}.")
    pulses = [pulse for pulse in choice.pulses if pulse not in faults]
    found = find_companions(timed, pulses, channel, acc, source) if faults else wanted
    missed = (*wanted.roles.values(), *wanted.axes[:1])
    found.assumptions.extend(faults[one] for one in missed if one in faults)
    return found


def _recording(
    contents: Contents,
    beside: Beside,
    choice: Choice,
    companions: Companions,
    source: str,
    files: Sequence[Path],
) -> Recording:
    ppg, own, zone = choice.pulses[0], beside.own, _zone(contents)
    notes = [*contents.assumptions, *choice.assumptions, *own.assumptions, *companions.assumptions]
    notes += [
        f"{one.name!r} was resampled from {beside.timelines[one].timing.fs:g} Hz to the PPG's rate."
        for one in companions.roles.values()
        if beside.timelines[one].file_fs != own.file_fs
    ]
    if not ppg.extent:
        notes.append(f"The channel {ppg.name!r} holds no values.")
    recording = Recording(
        {
            signal.name: beside.reader(signal, own.file_fs)
            for signal, timeline in beside.timelines.items()
            if signal.role != "acc" or timeline is own  # a sensor of its own is no channel
        },
        fs=own.timing.fs,
        length=own.length,
        roles={role: signal.name for role, signal in companions.roles.items()},
        name=source,
        start=own.start.astimezone(zone) if zone and own.start and own.start.tzinfo else own.start,
        files=files,
        assumptions=notes,
        ppg_channels=[signal.name for signal in companions.pulses],
        events=[event._replace(time_s=event.time_s - ppg.offset_s) for event in contents.events],
        timezone=zone,
    )
    if companions.axes:
        recording.accelerometer = _accelerometer(companions.axes, beside, recording)
    return recording


def _accelerometer(axes: Sequence[Signal], beside: Beside, ppg: Recording) -> Recording:
    own, first = beside.own, beside.timelines[axes[0]]
    end_s = min(own.lead_s(first) + first.duration_s, own.duration_s)
    return Recording(
        {axis.name: beside.reader(axis, first.file_fs) for axis in axes},
        fs=ppg.fs if first.file_fs == own.file_fs else first.file_fs * (ppg.fs / own.file_fs),
        length=max(1, round(end_s * first.file_fs)),
        roles={},
        name=ppg.name,
        start=ppg.start,
        files=ppg.files,
        assumptions=() if first is own else first.assumptions,
        timezone=ppg.timezone,
    )


def _zone(contents: Contents) -> tzinfo | None:
    """A start in UTC, as Unix time gives it, says nothing of the local time."""
    start = contents.start
    return contents.timezone or (start.tzinfo if start and start.utcoffset() else None)
