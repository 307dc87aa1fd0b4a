"""The pulse logs of Siemens' MRI scanners: `.puls` files, and the tables that count in tics.

The layout is as the readers bidsphysio and fmri-physio-log describe it.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

from ppgfast._base.errors import FormatError
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.devices.device import Device, by_name, present
from ppgfast.io.source import Location, Source, folder_of
from ppgfast.io.storage import Spool
from ppgfast.io.text import decoding
from ppgfast.io.text.header import Header
from ppgfast.io.text.layout import Layout

_TIC_S = 0.0025
_TICS = "ACQ_TIME_TICS"
_ROLES = {"PULS": "ppg", "ECG": "ecg"}

_LEADING_NUMBERS = 4
_FIRST_MARKER = 5000  # samples have 12 bits; 5000 and 6000 mark the scanner's own triggers
_REMARK_BEGINS, _REMARK_ENDS, _SAMPLES_END = b"5002", b"6002", b"5003"
_USUAL_RATES_HZ = (50, 200, 400)
_FOOTER_BYTES = 2048
_DAY_MS = 86_400_000


class Siemens(Device):
    """A tic is 2.5 ms, counted from midnight. A `.puls` file has markers among its samples."""

    def companions(self, location: Location) -> list[Location]:
        """The logs of the same scan."""
        stem, found, _ = location.name.rpartition("_PULS.log")
        others = [
            folder_of(location) / f"{stem}_{log}.log" for log in ("Info", "RESP", "ECG", "EXT")
        ]
        return present(others) if found else []

    def header(self, found: Header, lines: Sequence[str], layout: Layout, name: str) -> Header:
        """What a table in tics holds, and the midnight from which they count."""
        if _TICS in found.names and "VALUE" in found.names:
            above = "\n".join(lines[: layout.first_line])
            if logged := re.search(r"LogDataType\s*=\s*(\w+)", above):
                found.roles[found.names.index("VALUE")] = _ROLES.get(logged[1], "other")
            if day := re.search(r"ScanDate\s*=\s*(\d{8})", above):
                with suppress(ValueError):
                    found.start = datetime.strptime(day[1], "%Y%m%d")
        return found

    def amend(self, contents: Contents, source: Source) -> None:
        """Tics become seconds."""
        if tics := by_name(contents).get(_TICS):
            tics.read, tics.is_clock = tics.scaled(_TIC_S).read, True
            tics.origin, contents.start = contents.start, None

    def read(self, source: Source) -> Contents | None:
        """A `.puls` file: one long line of numbers, and then a footer."""
        if not re.match(rb"\d \d{1,2} \d+ \d+ \d", source.head):
            return None
        size = min(source.file.size, _FOOTER_BYTES)
        footer = source.file.values(source.file.size - size, size, np.uint8).tobytes()
        if b"LogStartMDHTime" not in footer and source.suffix != ".puls":
            return None
        if source.suffix in (".resp", ".ecg", ".ext"):
            raise FormatError(f"{source.file.name} is no pulse log. Pass the .puls file beside it.")
        spool, remarks = Spool(), list[bytes]()
        for numbers in _numbers(source, remarks):
            spool.append([numbers[numbers < _FIRST_MARKER]])
        read = spool.reader()
        pulse = Signal(
            "PULS",
            lambda start, stop: read(start + _LEADING_NUMBERS, stop + _LEADING_NUMBERS),
            max(0, spool.length - _LEADING_NUMBERS),
            role="ppg",
        )
        return _with_rate(Contents([pulse]), b" ".join(remarks), footer)


def _numbers(source: Source, remarks: list[bytes]) -> Iterator[np.typing.NDArray[np.float64]]:
    """The numbers up to the end of the samples. The words of the remarks go to `remarks`."""
    text = (piece.replace(b" ", b"\n") for piece in decoding.pieces(source.file, source.progress))
    in_remark = False
    for piece in decoding.whole_lines(text, source.file.name):
        words = piece.split()
        marks = [
            at
            for at, word in enumerate(words)
            if word in (_REMARK_BEGINS, _REMARK_ENDS, _SAMPLES_END)
        ]
        for after, at in zip([-1, *marks], [*marks, len(words)], strict=True):
            if in_remark:
                remarks += words[after + 1 : at][:_FOOTER_BYTES]
            else:
                yield np.array(words[after + 1 : at], np.float64)
            if at < len(words):
                if words[at] == _SAMPLES_END and not in_remark:
                    return
                in_remark = words[at] != _REMARK_ENDS


def _with_rate(contents: Contents, remarks: bytes, footer: bytes) -> Contents:
    times = [re.search(rb"Log%sMDHTime:\s*(\d{1,9})" % end, footer) for end in (b"Start", b"Stop")]
    if stated := re.search(rb"PULS_SAMPLES_PER_SECOND = ([1-9]\d{0,4})", remarks):
        contents.fs = float(stated[1])
    elif times[0] and times[1] and (span_ms := (int(times[1][1]) - int(times[0][1])) % _DAY_MS):
        counted = 1e3 * contents.signals[0].length / span_ms
        usual = (rate for rate in _USUAL_RATES_HZ if abs(counted / rate - 1) < 0.02)
        contents.fs = float(next(usual, 0)) or None
        if contents.fs:
            contents.assumptions.append(
                f"The rate of {contents.fs:g} Hz follows from the log's start and stop."
            )
        else:
            contents.rate_fault = f"has {counted:.4g} samples a second, which is no scanner's rate"
    return contents
