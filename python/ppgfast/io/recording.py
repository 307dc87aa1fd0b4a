"""A recording: channels on one even time grid, read on demand."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, tzinfo
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_choice, as_count, as_positive, as_rate, as_series, as_signal
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast._base.errors import ArgumentError, ArgumentTypeError
from ppgfast._base.memory import require_memory
from ppgfast.io.channels import Names
from ppgfast.io.companions import NO_ACCELEROMETER, choose_pulses, find_companions
from ppgfast.io.contents import Event, Signal

# Long requests are served in blocks of this many samples, which bounds what a reader allocates.
_BLOCK = 1 << 20


class Recording:
    """Signals that share one sampling rate, with NaN for gaps.

    `read` and `Recording.from_arrays` make one. Samples stay in their file until they are asked
    for, and several threads may ask at once. The file is closed when the recording is dropped.

    Attributes
    ----------
    fs : float
        The sampling rate in hertz.
    length : int
        The number of samples in each channel.
    channels : tuple of str
        The names of the channels.
    roles : dict
        The channel that serves as "ppg", and as "red", "ir" and "ecg" where there is one.
    ppg_channels : tuple of str
        The channels that show the same pulse, with the PPG first.
    accelerometer : Recording or None
        Three channels at their own rate, whose first sample is at the PPG's first.
    start : datetime or None
        The time of the first sample. It has a time zone only if the file fixes one.
    timezone : tzinfo or None
        The zone in which it was recorded, if the file tells.
    events : tuple of (time_s, duration_s, label)
        The marks and annotations in the order of their times, which count from the first sample.
    name : str
        The name of the file or folder.
    files : tuple of Path
        Every file that the recording depends on.
    assumptions : tuple of str
        A sentence for each thing that the file left open or that was repaired.

    Examples
    --------
    >>> import ppgfast as pf
    >>> recording = pf.Recording.from_arrays({"Pleth": [3, 5, 4, 2], "II": [0, 1, 0, 0]}, fs=2)
    >>> recording.roles, recording.duration_s
    ({'ppg': 'Pleth', 'ecg': 'II'}, 2.0)
    >>> recording.samples(1, 3)
    array([5., 4.])
    """

    def __init__(
        self,
        readers: Mapping[str, Reader],
        *,
        fs: float,
        length: int,
        roles: Mapping[str, str],
        name: str,
        start: datetime | None = None,
        files: Sequence[Path] = (),
        assumptions: Sequence[str] = (),
        ppg_channels: Sequence[str] = (),
        accelerometer: "Recording | None" = None,
        events: Sequence[tuple[float, float, str]] = (),
        timezone: tzinfo | None = None,
    ) -> None:
        self._readers = dict(readers)
        self.fs = fs
        self.length = length
        self.channels = tuple(readers)
        self.roles = dict(roles)
        self.ppg_channels = tuple(ppg_channels) or ((roles["ppg"],) if "ppg" in roles else ())
        self.accelerometer = accelerometer
        self.start = start
        self.timezone = timezone
        self.events = tuple(sorted(Event(*event) for event in events))
        self.name = name
        self.files = tuple(files)
        self.assumptions = tuple(assumptions)

    @classmethod
    def from_arrays(
        cls,
        channels: Mapping[str, ArrayLike],
        fs: float,
        *,
        channel: Names = None,
        start: datetime | None = None,
        name: str = "recording",
        acc: ArrayLike | Names = None,
        acc_fs: float | None = None,
    ) -> "Recording":
        """Wrap arrays without copying them.

        Parameters
        ----------
        channels : mapping of str to array_like, each of shape (n,) or (channels, n)
            The signals by name. A DataFrame will do. The rows of `ppg` are `ppg.0`, `ppg.1`...
        fs : float
            The sampling rate in hertz.
        channel : str or list of str, optional
            The PPG, where the names leave it open, and further channels that show its pulse.
        start : datetime, optional
            The time of the first sample.
        name : str
            What to call the recording in messages and reports.
        acc : array_like of shape (3, m), or names, optional
            An accelerometer that starts with the PPG. By default, three channels that are named as
            its axes serve as one.
        acc_fs : float, optional
            The rate of an array `acc`, if it is not `fs`.

        Returns
        -------
        Recording
        """
        if not hasattr(channels, "items"):
            raise ArgumentTypeError(
                f"channels is a {type(channels).__name__}. Pass a mapping, such as {{'ppg': x}}."
            )
        if start is not None and not isinstance(start, datetime):
            raise ArgumentTypeError(f"start={start!r} is not a datetime. Pass one, or None.")
        signals = [one for key, values in channels.items() for one in _wrapped(str(key), values)]
        if len({signal.length for signal in signals}) != 1:
            lengths = {signal.name: signal.length for signal in signals}
            raise ArgumentError(
                f"channels has the lengths {lengths}. Pass one or more arrays of equal length."
            )
        rate, by_name = as_rate(fs), _is_names(acc)
        choice = choose_pulses(signals, channel, name)
        names: Any = acc if by_name else NO_ACCELEROMETER
        found = find_companions(signals, choice.pulses, channel, names, name)
        if by_name and acc_fs is not None:
            raise ArgumentError(
                f"acc_fs={acc_fs!r} is the rate of an array acc, and there is none. "
                "Pass acc with the shape (3, m), or leave acc_fs out."
            )
        recording = cls(
            {signal.name: signal.read for signal in signals},
            fs=rate,
            length=signals[0].length,
            roles={role: signal.name for role, signal in found.roles.items()},
            name=name,
            start=start,
            assumptions=choice.assumptions + found.assumptions,
            ppg_channels=[signal.name for signal in found.pulses],
        )
        if axes := found.axes if by_name else _three_axes(acc):
            recording.accelerometer = cls(
                {axis.name: axis.read for axis in axes},
                fs=rate if acc_fs is None else as_positive(acc_fs, "acc_fs"),
                length=axes[0].length,
                roles={},
                name=name,
                start=start,
            )
        return recording

    @property
    def duration_s(self) -> float:
        """The length in seconds, gaps included."""
        return self.length / self.fs

    @cached_property
    def ppg(self) -> FloatArray:
        """The whole PPG, of shape (length,). It is loaded on first use."""
        return self.samples()

    def samples(
        self, start: int = 0, stop: int | None = None, channel: str | None = None
    ) -> FloatArray:
        """Read a stretch of one channel, in memory proportional to the stretch.

        Parameters
        ----------
        start, stop : int
            Sample numbers, counted from 0. As in a slice, `stop` may lie past the end.
        channel : str, optional
            The name of a channel or a role. The default is the PPG.

        Returns
        -------
        ndarray, shape (stop - start,)
            float32 if the source is, and otherwise float64.
        """
        read = self._reader(channel)
        start = as_count(start, "start", least=0)
        stop = self.length if stop is None else min(as_count(stop, "stop", least=0), self.length)
        if start >= stop:
            return read(0, 1)[:0]
        first = read(start, min(start + _BLOCK, stop))
        if first.size == stop - start:
            return first
        require_memory(
            (stop - start) * first.itemsize,
            f"Loading {stop - start:,} samples of {self.name}",
            "Work through it with .blocks().",
        )
        values = np.empty(stop - start, first.dtype)
        values[:_BLOCK] = first
        for at in range(start + _BLOCK, stop, _BLOCK):
            values[at - start :][:_BLOCK] = read(at, min(at + _BLOCK, stop))
        return values

    def blocks(self, size: int = _BLOCK, channel: str | None = None) -> Iterator[FloatArray]:
        """Work through one channel from its first sample to its last.

        Parameters
        ----------
        size : int
            The number of samples in each block but the last.
        channel : str, optional
            The name of a channel or a role. The default is the PPG.

        Returns
        -------
        iterator of ndarray
        """
        size = as_count(size, "size")
        self._reader(channel)  # a wrong name fails here, and not at the first block
        return (self.samples(at, at + size, channel) for at in range(0, self.length, size))

    def _reader(self, channel: str | None) -> Reader:
        if channel is None:
            return self._readers[self.roles.get("ppg", self.channels[0])]
        key = as_choice(channel, "channel", {**self._readers, **self.roles})
        return self._readers[key if key in self._readers else self.roles[key]]

    def __setstate__(self, state: dict[str, Any]) -> None:
        earlier = {"accelerometer": None, "events": (), "timezone": None}  # what old pickles lack
        vars(self).update(earlier, ppg_channels=tuple(state["roles"].values())[:1])
        vars(self).update(state)

    def __getstate__(self) -> dict[str, Any]:
        # An open file cannot travel to another process, so its samples go in its place.
        readers = {
            name: partial(_slice, self.samples(channel=name), name) for name in self.channels
        }
        state = {**vars(self), "_readers": readers}
        state.pop("ppg", None)
        return state

    def __repr__(self) -> str:
        return (
            f"<Recording {self.name!r}: {self.duration_s:,.1f} s at {self.fs:g} Hz, "
            f"channels {', '.join(self.channels)}>"
        )


def _wrapped(name: str, values: ArrayLike) -> list[Signal]:
    """The signal in an array, or one for each of its channels."""
    if isinstance(values, np.ndarray) and values.ndim in (1, 2) and values.size:
        as_signal(values[..., :1], name=name)  # checks the type; samples are converted when read
    else:
        values = as_signal(values, name=name)
    if values.ndim != 2 or 1 in values.shape:
        series = values if values.ndim == 1 else as_series(values, name=name)
        return [Signal(name, partial(_slice, series, name), len(series))]
    rows = values if values.shape[0] <= values.shape[1] else values.T
    return [
        Signal(
            f"{name}.{n}", partial(_slice, row, name), len(row), nesting=(name, str(n)), matrix=name
        )
        for n, row in enumerate(rows)
    ]


def _is_names(acc: object) -> bool:
    listed = isinstance(acc, list | tuple) and all(isinstance(item, str) for item in acc)
    return acc is None or isinstance(acc, str) or listed


def _three_axes(acc: Any) -> list[Signal]:
    array = acc if isinstance(acc, np.ndarray) else as_signal(acc, name="acc")
    axes = _wrapped("acc", array) if array.ndim == 2 and array.size else []
    if len(axes) != 3:
        raise ArgumentError(
            f"acc has the shape {array.shape}. Pass an accelerometer's three axes, as (3, m)."
        )
    return axes


def _slice(values: NDArray[Any], name: str, start: int, stop: int) -> FloatArray:
    return as_series(values[start:stop], name=name)
