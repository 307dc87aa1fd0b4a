"""Arrow's arrays as signals, for the formats that hold rows: Parquet and JSON."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
import pyarrow as pa
from pyarrow import types

from ppgfast._base.arrays import FloatArray
from ppgfast.io import limits, names
from ppgfast.io.contents import Signal
from ppgfast.io.formats.variables import Path, as_floats
from ppgfast.io.sensors import Labels, split_by_sensor
from ppgfast.io.storage import Scratch, Spool
from ppgfast.io.text.clock import Clock
from ppgfast.io.text.dates import is_clock

_TICKS_PER_S = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_DAY_S = 86_400
_MOST_CHANNELS = 16  # a longer list in each row is a packet of samples
_FILL_ROWS = 1 << 16


class _Ticks:
    """Reads a column of Arrow's time stamps or durations, as `Clock` reads one of text."""

    def __init__(self, kind: pa.DataType) -> None:
        self._kind = kind
        self._first: int | None = None if types.is_timestamp(kind) else 0
        self._days = Clock()
        self.origin: datetime | None = None
        self.timezone: tzinfo | None = None

    def seconds(self, cells: pa.Array) -> FloatArray:
        ticks = cells.cast(pa.int32() if types.is_time32(self._kind) else pa.int64())
        per_second = _TICKS_PER_S[self._kind.unit]
        if self._first is None and len(known := ticks.drop_null()):
            self._first = first = known[0].as_py()
            epoch = datetime(1970, 1, 1, tzinfo=UTC if self._kind.tz else None)
            self.origin = epoch + timedelta(microseconds=first * 10**6 // per_second)
            with suppress(pa.ArrowInvalid, KeyError):  # a zone that this system does not know
                self.timezone = pa.scalar(0, pa.timestamp("s", self._kind.tz)).as_py().tzinfo
        valid = np.asarray(ticks.is_valid())
        elapsed = np.asarray(ticks.fill_null(0), np.int64) - (self._first or 0)
        seconds = np.where(valid, elapsed / per_second, np.nan)
        if types.is_time(self._kind) and valid.any():
            seconds[valid] = self._days.run_on(seconds[valid], _DAY_S)
        return seconds


class Rows:
    """Gathers batches of rows. A structure's fields and a short list's items become columns."""

    def __init__(self, source: str, scratch: Scratch, group: Path = ()) -> None:
        self._source, self._scratch, self._group = source, scratch, group
        self._columns: dict[Path, Spool] = {}
        self._packets: dict[
            Path, tuple[Spool, Spool]
        ] = {}  # the samples, and the row of each first
        self._is_packet: dict[Path, bool] = {}
        self._clocks: dict[Path, Clock | _Ticks] = {}
        self._labels: dict[Path, Labels] = {}
        self._matrices: set[Path] = set()
        self.length = 0

    @property
    def timezone(self) -> tzinfo | None:
        """The zone that a time column states."""
        return next(filter(None, (clock.timezone for clock in self._clocks.values())), None)

    def add(self, rows: pa.Array) -> None:
        """Take the next rows: structures, lists or single values."""
        batch = dict(self._flattened((), rows))
        limits.check_columns(len(self._columns.keys() | batch.keys()), self._source)
        for path, values in batch.items():
            spool = self._columns.setdefault(path, Spool(self._scratch))
            _fill(spool, self.length, values.dtype)
            spool.append([values])
        self.length += len(rows)

    def signals(self) -> list[Signal]:
        """The columns, or where a column says whose each row is, those of each sensor."""
        columns = {}
        for path, spool in self._columns.items():
            _fill(spool, self.length, np.dtype(np.float64))
            columns[path] = self._signal(path, spool)
            if clock := self._clocks.get(path):
                columns[path].is_clock, columns[path].origin = True, clock.origin
        codes = {path: columns.pop(path) for path in self._labels if path in columns}
        plain = list(columns.values())
        unpacked = [self._unpacked(path, plain) for path in self._packets]
        for path, signal in codes.items():
            if self._labels[path].name_sensors(signal.path[-1]) and not unpacked:
                return split_by_sensor(plain, signal, self._labels[path], self._scratch)
        if unpacked:  # beside packets, a column that is not their time or rate describes them
            plain = [one for one in plain if names.rate_subject(one.path[-1]) is not None]
        return plain + unpacked

    def _signal(self, path: Path, spool: Spool) -> Signal:
        nesting = self._group + path or ("ppg",)
        matrix = ".".join(nesting[:-1]) if path[:-1] in self._matrices else None
        return Signal(
            ".".join(nesting), spool.reader(), spool.length, nesting=nesting, matrix=matrix
        )

    def _flattened(self, path: Path, cells: pa.Array) -> Iterator[tuple[Path, FloatArray]]:
        kind = cells.type
        if types.is_dictionary(kind):
            yield from self._flattened(path, cells.dictionary_decode())
        elif types.is_struct(kind):
            for field, child in zip(kind, cells.flatten(), strict=True):
                yield from self._flattened((*path, field.name), child)
        elif types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind):
            yield from self._lists(path, cells)
        elif types.is_timestamp(kind) or types.is_duration(kind) or types.is_time(kind):
            yield path, self._clocks.setdefault(path, _Ticks(kind)).seconds(cells)
        elif _is_number(kind):
            yield path, _floats(cells)
        elif types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind):
            yield from self._texts(path, cells.cast(pa.string()))

    def _texts(self, path: Path, cells: pa.Array) -> Iterator[tuple[Path, FloatArray]]:
        if path not in self._columns:  # its first cells tell what it is
            if not (first := cells.drop_null()[:1].to_pylist()):
                return
            if is_clock(first[0]):
                self._clocks[path] = Clock()
            elif _as_numbers(cells) is None:
                self._labels[path] = Labels()
        if path in self._clocks:
            yield path, self._clocks[path].seconds(cells)
        elif path in self._labels:
            yield path, self._labels[path].codes(cells)
        elif (numbers := _as_numbers(cells)) is not None:
            yield path, numbers
        else:
            raise ValueError(f"{'.'.join(path)!r} has words among its numbers")

    def _lists(self, path: Path, cells: pa.Array) -> Iterator[tuple[Path, FloatArray]]:
        sizes, items = np.asarray(cells.value_lengths().fill_null(0), np.int64), cells.flatten()
        if not len(items):
            return
        if path not in self._is_packet:
            self._is_packet[path] = bool(path) and _are_packets(items, sizes[sizes > 0])
        firsts = np.cumsum(sizes) - sizes
        if not self._is_packet[path]:
            self._matrices.add(path)
            limits.check_columns(int(sizes.max()), self._source)
            for at in range(sizes.max()):
                picked = items.take(pa.array(firsts + at, mask=sizes <= at))
                yield from self._flattened((*path, str(at)), picked)
        elif _is_number(items.type):
            rows = np.full(len(items), np.nan)
            rows[firsts[sizes > 0]] = self.length + np.flatnonzero(sizes)
            spools = self._packets.setdefault(path, (Spool(self._scratch), Spool(self._scratch)))
            spools[0].append([_floats(items)])
            spools[1].append([rows])

    def _unpacked(self, path: Path, columns: list[Signal]) -> Signal:
        """The samples of all packets in a row, of which each first has its packet's time."""
        samples, rows = self._packets[path]
        signal, row_of = self._signal(path, samples), rows.reader()
        clock = next((one for one in columns if one.is_clock or names.is_time(one.path[-1])), None)
        if clock:
            stamps = clock.read

            def read(start: int, stop: int) -> FloatArray:
                times = np.array(row_of(start, stop), np.float64)
                if (first := ~np.isnan(times)).any():
                    own = times[first].astype(np.int64)
                    times[first] = stamps(int(own[0]), int(own[-1]) + 1)[own - own[0]]
                return times

            signal.clock = replace(clock, read=read, length=samples.length)
        return signal


def _fill(spool: Spool, length: int, dtype: np.dtype[np.floating]) -> None:
    """A column is NaN in the rows that lack it."""
    while spool.length < length:
        spool.append([np.full(min(_FILL_ROWS, length - spool.length), np.nan, dtype)])


def _are_packets(items: pa.Array, sizes: np.typing.NDArray[np.int64]) -> bool:
    """Whether each list holds consecutive samples, and not one sample of each channel."""
    if not _is_number(items.type) or sizes.max() > _MOST_CHANNELS or sizes.min() != sizes.max():
        return True
    values = _floats(items).reshape(sizes.size, -1)
    if min(values.shape) < 2:
        return False
    with np.errstate(all="ignore"):
        within, between, down = (
            np.nansum(np.abs(steps)) / steps.size
            for steps in (np.diff(values), values[1:, 0] - values[:-1, -1], np.diff(values, axis=0))
        )
    return bool(between < 2 * within and down > 1.2 * within)


def _is_number(kind: pa.DataType) -> bool:
    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind))


def _floats(values: pa.Array) -> FloatArray:
    if not types.is_floating(values.type):
        values = values.cast(pa.float64(), safe=False)
    return as_floats(values.to_numpy(zero_copy_only=False))


def _as_numbers(texts: pa.Array) -> FloatArray | None:
    try:
        return _floats(texts.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None
