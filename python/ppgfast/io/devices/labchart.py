"""ADInstruments' LabChart, as it exports text and MATLAB files.

In a MATLAB file, all samples lie end to end in `data`. `datastart`, `dataend` and `samplerate` have
a row for each channel and a column for each block, which is a stretch between Start and Stop.
"""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.contents import Contents, Event, Signal
from ppgfast.io.devices.device import Device, by_name
from ppgfast.io.formats.variables import empty
from ppgfast.io.source import Source
from ppgfast.io.text.header import Header
from ppgfast.io.text.layout import Layout
from ppgfast.io.timing.align import Piece, joined

_Settings: TypeAlias = Mapping[str, NDArray[Any]]

_DAY_S = 86_400
_DAY_NUMBER_OF_1970 = 719_529  # MATLAB counts days from the year 0


class LabChart(Device):
    """Cuts `data` into its channels, and joins their blocks by the times at which they start."""

    def header(self, found: Header, lines: Sequence[str], layout: Layout, name: str) -> Header:
        """The start, which is a day number of Excel's."""
        for line in lines[: layout.first_line]:
            if dated := re.match(r"ExcelDateTime=\s*(\d[.,]\d+e\+0*4)", line):
                since_1900_ms = round(float(dated[1].replace(",", ".")) * _DAY_S * 1e3)
                found.start = datetime(1899, 12, 30) + timedelta(milliseconds=since_1900_ms)
        return found

    def amend(self, contents: Contents, source: Source) -> None:
        """Replace the variables with the channels that they describe."""
        settings, data = contents.settings, by_name(contents).get("data")
        if not (data and {"datastart", "dataend", "samplerate"} <= settings.keys()):
            return
        titles = [str(title) for title in np.ravel(settings.get("titles", []))]
        titles = titles or [str(number) for number in range(len(settings["datastart"]))]
        blocks = settings["datastart"].size // len(titles)
        days = np.ravel(settings.get("blocktimes", [np.nan])).astype(np.float64)
        if blocks > 1 and (days.size != blocks or not np.isfinite(days).all()):
            raise FormatError(f"{source.file.name} has {blocks} blocks without times. Export one.")
        starts_s = np.nan_to_num((days - days[0]) * _DAY_S).tolist()
        contents.signals = [
            _channel(
                title, _pieces(data, settings, (len(titles), blocks), number, starts_s), source
            )
            for number, title in enumerate(titles)
        ]
        if _DAY_NUMBER_OF_1970 < days[0] < 2 * _DAY_NUMBER_OF_1970:
            since_1970_ms = round((days[0] - _DAY_NUMBER_OF_1970) * _DAY_S * 1e3)
            contents.start = datetime(1970, 1, 1) + timedelta(milliseconds=since_1970_ms)
        if blocks > 1:
            contents.assumptions.append(f"Its {blocks} blocks were joined, with NaN between them.")
        contents.events = _comments(settings, starts_s)


def _pieces(
    data: Signal, settings: _Settings, shape: tuple[int, int], channel: int, starts_s: list[float]
) -> list[Piece]:
    def of_blocks(name: str, default: float = 0.0) -> list[float]:
        values = settings.get(name, np.full(shape, default))
        return [float(value) for value in values.reshape(shape)[channel]]

    def piece(first: float, last: float, fs: float, gain: float, offset: float, at: float) -> Piece:
        if not 1 <= first <= last <= data.length:
            raise ValueError("a block lies outside its data")
        read = data.read if (gain, offset) == (1, 0) else data.scaled(gain, gain * offset).read
        skip = int(first) - 1
        return Piece(lambda start, stop: read(skip + start, skip + stop), int(last) - skip, fs, at)

    described = zip(
        *map(of_blocks, ("datastart", "dataend", "samplerate")),
        of_blocks("scaleunits", 1.0),
        of_blocks("scaleoffset"),
        starts_s,
        strict=True,
    )
    return [piece(*block) for block in described if block[0] > 0 and block[2] > 0]  # -1: it was off


def _channel(title: str, pieces: list[Piece], source: Source) -> Signal:
    if not pieces:
        return empty((title,))
    pieces.sort(key=lambda piece: piece.start_s)
    first_s, fs = pieces[0].start_s, max(piece.fs for piece in pieces)
    recorded_s = sum(piece.length / piece.fs for piece in pieces)
    limits.check_span(pieces[-1].start_s - first_s, recorded_s, source.file.name)
    read, grid = joined([piece._replace(start_s=piece.start_s - first_s) for piece in pieces], fs)
    return Signal(title, read, grid.length, fs, offset_s=first_s)


def _comments(settings: _Settings, starts_s: list[float]) -> list[Event]:
    """A row of `com` has a channel, a block, a tick, a type, and a row of `comtext`."""
    if not {"com", "comtext", "tickrate"} <= settings.keys():
        return []
    ticks_per_s, texts = np.ravel(settings["tickrate"]), np.ravel(settings["comtext"])
    return [
        Event(starts_s[block - 1] + tick / float(ticks_per_s[block - 1]), 0.0, str(texts[text - 1]))
        for _, block, tick, _, text in settings["com"].reshape(-1, 5).astype(int).tolist()
    ]
