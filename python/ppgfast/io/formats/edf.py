"""EDF, EDF+ (continuous or not) and their 24-bit form, BDF.

The header is a table of fixed-width fields, and is read here. edfio, which the tests compare with,
maps or loads the whole file, so its memory grows with the recording.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress
from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.contents import Contents, Event, Signal
from ppgfast.io.storage import BinaryFile
from ppgfast.io.timing.grid import Grid

_HEADER_BYTES = 256  # for the file, and again for each signal
_FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header_bytes": 8,
    "variant": 44,
    "records": 8,
    "record_s": 8,
    "signals": 4,
}
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefilter": 80,
    "samples": 8,
}
_ONSET = re.compile(rb"[+-]\d+(\.\d*)?(?=[\x14\x15])")
# An onset, perhaps a duration, and one or more texts. The one that times a record is empty.
_ANNOTATION = re.compile(
    rb"([+-]\d{1,12}(?:\.\d{0,20})?)(?:\x15(\d{1,12}(?:\.\d{0,20})?))?\x14+([^\0\x14][^\0]*)"
)
_ANNOTATION_BYTES_AT_ONCE = 1 << 22
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_ONSET_BYTES = 32
_ONSETS_AT_ONCE = 1 << 14
_SHORTEST_RECORD_S, _LATEST_ONSET_S = 1e-9, 1e9
_FIRST_YEAR = 1985  # two-digit years count from here


class _BadFieldError(ValueError):
    """A field of the header that should be a number is none."""


@dataclass(frozen=True)
class _Records:
    """The data records, each of which holds a stretch of every signal."""

    file: BinaryFile
    offset: int
    size: int
    count: int
    sample_bytes: int

    def samples(self, at: int, per_record: int, start: int, stop: int) -> NDArray[np.integer]:
        """Digital values of the signal that begins at byte `at` of each record."""
        width = self.sample_bytes
        first, last = start // per_record, -(-stop // per_record)
        if last - first <= 2:  # a record may be as long as the recording
            edges = sorted({start, min((first + 1) * per_record, stop), stop})
            raw = np.concatenate([self._within(at, per_record, *pair) for pair in pairwise(edges)])
        else:
            within = slice(at, at + per_record * width)
            raw = self.file.field(self.offset, self.size, within, first, last).reshape(-1)
            raw = raw[(start - first * per_record) * width :][: (stop - start) * width]
        if width == 2:
            return np.asarray(raw.view("<i2"))
        padded = np.zeros((stop - start, 4), np.uint8)
        padded[:, 1:] = raw.reshape(-1, 3)
        return np.asarray(padded.view("<i4")[:, 0] >> 8)

    def _within(self, at: int, per_record: int, start: int, stop: int) -> NDArray[np.uint8]:
        record, sample = divmod(start, per_record)
        offset = self.offset + record * self.size + at + sample * self.sample_bytes
        return self.file.values(offset, (stop - start) * self.sample_bytes, np.uint8)

    def onsets(self, annotations: slice, count: int) -> NDArray[np.float64]:
        """The times in seconds with which the annotations of the first `count` records open."""
        within = slice(annotations.start, min(annotations.stop, annotations.start + _ONSET_BYTES))
        onsets = np.empty(count)
        for first in range(0, count, _ONSETS_AT_ONCE):
            last = min(first + _ONSETS_AT_ONCE, count)
            texts = self.file.field(self.offset, self.size, within, first, last)
            matches = (_ONSET.match(text.tobytes()) for text in texts)
            onsets[first:last] = [float(match[0]) if match else np.nan for match in matches]
        return onsets

    def events(self, annotations: slice, zero_s: float) -> Iterator[Event]:
        """The annotations of all records, timed from the onset `zero_s`."""
        step = max(1, _ANNOTATION_BYTES_AT_ONCE // (annotations.stop - annotations.start))
        for first in range(0, self.count, step):
            rows = self.file.field(
                self.offset, self.size, annotations, first, min(first + step, self.count)
            )
            for onset, duration, texts in _ANNOTATION.findall(
                np.pad(rows, ((0, 0), (0, 1))).tobytes()
            ):
                for text in filter(None, texts.split(b"\x14")):
                    yield Event(
                        float(onset) - zero_s, float(duration or 0), text.decode(errors="replace")
                    )


def read_edf(file: BinaryFile, progress: Progress) -> Contents:
    """The signals in their physical units, each at its own rate."""
    try:
        return _contents(file)
    except _BadFieldError as error:
        raise FormatError(f"The header of {file.name} holds {error}. Export it again.") from None


def _contents(file: BinaryFile) -> Contents:
    header, signals = _read_header(file)
    sample_bytes = 3 if header["version"].endswith("BIOSEMI") else 2
    counts = [_count(signal["samples"]) for signal in signals]
    edges = [count * sample_bytes for count in accumulate(counts, initial=0)]
    record_s = Fraction(f"{_number(header['record_s']):.8g}")
    if min(counts) < 0 or not edges[-1] or not _SHORTEST_RECORD_S < record_s < _LATEST_ONSET_S:
        raise FormatError(f"{file.name} holds no signals, only a header or annotations.")
    records = _find_records(file, header, edges[-1], sample_bytes)

    annotations: list[slice] = []
    columns: list[Signal] = []
    for signal, count, at, end in zip(signals, counts, edges, edges[1:], strict=False):
        if count and signal["label"] in ("EDF Annotations", "BDF Annotations"):
            annotations.append(slice(at, end))
        elif count:
            columns.append(_column(records, signal, at, float(count / record_s), len(columns)))
    code = (
        header["patient"].partition(" ")[0] if header["variant"][3:4] == "+" else header["patient"]
    )
    contents = Contents(columns, start=_start(header), subject=code if code != "X" else None)
    if annotations and records.count:
        interrupted = header["variant"][3:5] == "+D"
        onsets = records.onsets(annotations[0], records.count if interrupted else 1)
        zero_s = float(onsets[0]) if abs(onsets[0]) < _LATEST_ONSET_S else 0.0
        contents.start = contents.start and contents.start + timedelta(seconds=zero_s)
        contents.events = [
            event for within in annotations for event in records.events(within, zero_s)
        ]
        if interrupted:
            _open_gaps(contents, onsets, float(record_s), file.name)
    return contents


def _read_header(file: BinaryFile) -> tuple[dict[str, str], list[dict[str, str]]]:
    def table(offset: int, widths: dict[str, int], count: int) -> list[dict[str, str]]:
        if offset + count * _HEADER_BYTES > file.size:
            raise FormatError(f"{file.name} is cut short within its header. Copy it again.")
        text = file.values(offset, count * _HEADER_BYTES, np.uint8).tobytes().decode("latin-1")
        starts = accumulate(widths.values(), initial=0)
        fields = [
            (*pair, start * count) for pair, start in zip(widths.items(), starts, strict=False)
        ]
        return [
            {key: text[at + row * size :][:size].strip(" \0") for key, size, at in fields}
            for row in range(count)
        ]

    (header,) = table(0, _FILE_FIELDS, 1)
    if not re.fullmatch("[0-9]+", header["signals"]) or not int(header["signals"]):
        raise FormatError(f"{file.name} has no valid EDF header. Export it again.")
    limits.check_columns(int(header["signals"]), file.name)
    return header, table(_HEADER_BYTES, _SIGNAL_FIELDS, int(header["signals"]))


def _find_records(file: BinaryFile, header: dict[str, str], size: int, width: int) -> _Records:
    offset = _HEADER_BYTES * (1 + int(header["signals"]))
    present, stated = (file.size - offset) // size, _count(header["records"])
    if stated > present:
        raise FormatError(
            f"{file.name} is cut short: it holds {present:,} of its {stated:,} data records. "
            "Copy it again."
        )
    return _Records(file, offset, size, stated if stated > 0 else present, width)  # -1: unfinished


def _column(records: _Records, signal: dict[str, str], at: int, fs: float, number: int) -> Signal:
    per_record = _count(signal["samples"])
    low, high, digital_low, digital_high = (
        _number(signal[key])
        for key in ("physical_min", "physical_max", "digital_min", "digital_max")
    )
    calibrated = low != high and digital_low != digital_high
    gain = (high - low) / (digital_high - digital_low) if calibrated else 1.0
    offset = low - digital_low * gain if calibrated else 0.0
    digital = partial(records.samples, at, per_record)

    def read(start: int, stop: int) -> FloatArray:
        with np.errstate(all="ignore"):  # a damaged header may hold any range
            return digital(start, stop).astype(np.float64) * gain + offset

    return Signal(
        signal["label"] or str(number),
        read,
        records.count * per_record,
        fs,
        unit=signal["unit"] or None,
    )


def _number(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(text.replace(",", "."))):
            return number
    raise _BadFieldError(f"{text!r} for a number")


def _count(text: str) -> int:
    if not re.fullmatch("[+-]?[0-9]+", text):
        raise _BadFieldError(f"{text!r} for a whole number")
    return int(text)


def _start(header: dict[str, str]) -> datetime | None:
    """The start, whose year EDF+ spells out. In two digits it counts from 1985."""
    if header["recording"].startswith("Startdate X"):  # made anonymous
        return None
    try:
        hour, minute, second = map(int, re.findall(r"\d+", header["time"]))
        if full := re.match(r"Startdate (\d\d)-([A-Z]{3})-([12]\d{3})", header["recording"], re.I):
            day, month, year = int(full[1]), _MONTHS.index(full[2].upper()) + 1, int(full[3])
        else:
            day, month, year = map(int, re.findall(r"\d+", header["date"]))
            year = _FIRST_YEAR + (year - _FIRST_YEAR) % 100
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def _open_gaps(contents: Contents, onsets: NDArray[np.float64], record_s: float, name: str) -> None:
    """Put NaN between the records of an interrupted recording."""
    delays = onsets - onsets[0] - record_s * np.arange(onsets.size)
    if not np.all(np.diff(delays) > -record_s / 2):
        raise FormatError(f"The data records of {name} have missing or overlapping times.")
    limits.check_span(onsets[-1] - onsets[0], onsets.size * record_s, name)
    for column in contents.signals:
        per_record = column.length // onsets.size
        shifts = np.maximum.accumulate(np.rint(delays * per_record / record_s)).astype(np.int64)
        if (records := np.flatnonzero(np.diff(shifts))).size:
            rows = (records + 1) * per_record
            grid = Grid.of_runs(column.length, rows, np.diff(shifts)[records], rows)
            column.read, column.length = grid.resampled(column.read), grid.length
            contents.assumptions = [f"The recording is interrupted; {delays[-1]:,.6g} s are NaN."]
