"""A recording: channels on one even time grid, read on demand."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppgfast._base.arguments import as_choice, as_count, as_rate, as_series
from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast._base.errors import ArgumentError, ArgumentTypeError
from ppgfast._base.memory import require_memory
from ppgfast.io.channels import assign_roles, choose_ppg
from ppgfast.io.contents import Column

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
    start : datetime or None
        The time of the first sample. It has a time zone only if the file fixes one.
    name : str
        The name of the file.
    files : tuple of Path
        The files that the recording was read from.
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
    ) -> None:
        self._readers = dict(readers)
        self.fs = fs
        self.length = length
        self.channels = tuple(readers)
        self.roles = dict(roles)
        self.start = start
        self.name = name
        self.files = tuple(files)
        self.assumptions = tuple(assumptions)

    @classmethod
    def from_arrays(
        cls,
        channels: Mapping[str, ArrayLike],
        fs: float,
        *,
        channel: str | None = None,
        start: datetime | None = None,
        name: str = "recording",
    ) -> "Recording":
        """Wrap arrays without copying them.

        Parameters
        ----------
        channels : mapping of str to array_like, each of shape (n,)
            The signals by name. A DataFrame will do.
        fs : float
            The sampling rate in hertz.
        channel : str, optional
            The channel that is the PPG, where the names leave it open.
        start : datetime, optional
            The time of the first sample.
        name : str
            What to call the recording in messages and reports.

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
        columns = [_array_column(str(key), values) for key, values in channels.items()]
        if len({column.length for column in columns}) != 1:
            lengths = {column.name: column.length for column in columns}
            raise ArgumentError(
                f"channels has the lengths {lengths}. Pass one or more arrays of equal length."
            )
        ppg, assumptions = choose_ppg(columns, channel, name)
        return cls(
            {column.name: column.read for column in columns},
            fs=as_rate(fs),
            length=ppg.length,
            roles=assign_roles(columns, ppg),
            name=name,
            start=start,
            assumptions=assumptions,
        )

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
            return self._readers[self.roles["ppg"]]
        key = as_choice(channel, "channel", {**self._readers, **self.roles})
        return self._readers[key if key in self._readers else self.roles[key]]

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


def _array_column(name: str, values: ArrayLike) -> Column:
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.size:
        as_series(values[:1], name=name)  # checks the type; a memory map is converted as it is read
    else:
        values = as_series(values, name=name)
    return Column(name, partial(_slice, values, name), len(values))


def _slice(values: NDArray[Any], name: str, start: int, stop: int) -> FloatArray:
    return as_series(values[start:stop], name=name)
