"""Turns what `analyze` was given into a recording, and picks the signals in it."""

import math
import os
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ppgfast._base.arguments import as_choice, as_rate, as_series
from ppgfast._base.blocks import Progress, Reader
from ppgfast._base.errors import ArgumentError
from ppgfast._engine.protocols.tracker import MOST_CHANNELS
from ppgfast.io.recording import Recording
from ppgfast.pulse.tracking import Accelerometer, as_accelerometer, as_channels
from ppgfast.pulse.tracking.inputs import LOWEST_ACC_FS_HZ
from ppgfast.workflows.analyze.settings import Settings
from ppgfast.workflows.analyze.stretch import Stretch


class Signals(NamedTuple):
    """What the rate is tracked in."""

    channels: list[Reader]  # of the PPG; the first is the one whose beats are found
    accelerometer: Accelerometer | None
    acc_names: list[str] | None  # None if there is none, or it was given as an array
    note: str


def as_recording(source: Any, settings: Settings, progress: Progress) -> Recording:
    """The recording that `source` is, names or holds the samples of."""
    fs, channel = settings.fs, settings.channel
    acc: Any = settings.acc if names_channels(settings.acc) else None
    if isinstance(source, str | os.PathLike):
        from ppgfast.io.read import open_recording

        return open_recording(source, fs=fs, channel=channel, acc=acc, progress=progress)
    if isinstance(source, pd.DataFrame | dict):
        channels: Any = source
        return Recording.from_arrays(channels, as_rate(fs), channel=channel, acc=acc)
    if not isinstance(source, Recording):
        samples = source if isinstance(source, np.ndarray) and source.size else _rows(source)
        if samples.ndim != 1:
            samples = _rows(samples)
        whole = "ppg" if channel is None else channel
        return Recording.from_arrays({"ppg": samples}, as_rate(fs), channel=whole, acc=acc)

    if fs is not None and as_rate(fs) != source.fs:
        raise ArgumentError(
            f"fs={fs:g} is not the recording's {source.fs:g} Hz. Leave it out, or pass it to read."
        )
    if channel not in (None, source.roles["ppg"], list(source.ppg_channels)):
        raise ArgumentError(
            f"channel={channel!r} is not the recording's PPG, {source.roles['ppg']!r}. "
            "Choose the channel in read or Recording.from_arrays."
        )
    if acc not in (None, "none"):
        raise ArgumentError(
            f"acc={acc!r} names channels of a recording that is read already. "
            "Name them in read or Recording.from_arrays, or pass the samples."
        )
    return source


def names_channels(acc: object) -> bool:
    """Whether `acc` is the names of an accelerometer's axes, and not its samples."""
    if isinstance(acc, list | tuple):
        return bool(acc) and all(isinstance(item, str) for item in acc)
    return isinstance(acc, str)


def roles_of(recording: Recording, settings: Settings) -> dict[str, str]:
    """The channel in each role: the recording's own, unless the settings name another."""
    roles = dict(recording.roles)
    for role, name in (("red", settings.red), ("ir", settings.ir), ("ecg", settings.ecg)):
        if name is not None:
            roles[role] = as_choice(name, role, recording.channels)
    if "red" in roles and roles["red"] == roles.get("ir"):
        raise ArgumentError(f"red and ir are both {roles['red']!r}. Name a channel for each.")
    return roles


def signals_of(recording: Recording, settings: Settings) -> Signals:
    """The recording's PPG channels, and the accelerometer that was given or that it holds."""
    channels: list[Reader] = [
        partial(recording.samples, channel=name) for name in recording.ppg_channels[:MOST_CHANNELS]
    ]
    given: Any = None if names_channels(settings.acc) else settings.acc
    if (accelerometer := as_accelerometer(given, settings.acc_fs, recording.fs)) is not None:
        return Signals(channels, accelerometer, None, "")
    found = recording.accelerometer
    if found is None or settings.acc == "none":
        return Signals(channels, None, None, "")
    if found.fs < LOWEST_ACC_FS_HZ:
        note = (
            f"The accelerometer was not used: at {found.fs:g} Hz it cannot show steps, "
            f"which takes {LOWEST_ACC_FS_HZ:g} Hz."
        )
        return Signals(channels, None, None, note)
    x, y, z = (partial(found.samples, channel=name) for name in found.channels)
    return Signals(
        channels, Accelerometer((x, y, z), found.length, found.fs), [*found.channels], ""
    )


def cut_signals(signals: Signals, stretch: Stretch) -> Signals:
    """The signals within `stretch`."""
    if stretch.clock == stretch.whole_clock:
        return signals
    acc = signals.accelerometer
    if acc is not None:
        first = round(stretch.offset_s * acc.fs)
        length = min(acc.length - first, math.ceil(stretch.clock.duration_s * acc.fs))
        x, y, z = (_between(read, first, first + length) for read in acc.axes)
        acc = Accelerometer((x, y, z), length, acc.fs) if length > 0 else None
    channels = [_between(read, stretch.first, stretch.stop) for read in signals.channels]
    return signals._replace(channels=channels, accelerometer=acc)


def _between(read: Reader, first: int, last: int) -> Reader:
    return lambda start, stop: read(first + start, min(first + stop, last))


def _rows(source: Any) -> Any:
    """One signal as an array of shape (n,), or several as (channels, n)."""
    rows = (
        as_channels(source)
        if getattr(source, "ndim", 1) == 2
        else as_series(source, name="source")[None]
    )
    return as_series(rows, name="source") if len(rows) == 1 else rows
