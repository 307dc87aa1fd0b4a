"""Biopac's AcqKnowledge, as it exports text and MATLAB files. Its own format is `formats.acq`."""

import re
from collections.abc import Sequence

from ppgfast.io import names
from ppgfast.io.contents import Contents
from ppgfast.io.devices.device import Device
from ppgfast.io.source import Source
from ppgfast.io.text.header import Header
from ppgfast.io.text.layout import Layout


class Biopac(Device):
    """The channels are described apart from the table that holds them."""

    def header(self, found: Header, lines: Sequence[str], layout: Layout, name: str) -> Header:
        """A name and a unit are listed for each channel, and a row may count their samples."""
        above = [line.strip() for line in lines[: layout.first_line]]
        stated = re.fullmatch(r"(\d{1,3}) channels?", above[2]) if len(above) > 2 else None
        if stated and above[1].endswith("/sample"):
            numbered = [at for at, label in enumerate(found.names) if re.fullmatch(r"CH\d+", label)]
            for at, label in zip(numbered, above[3 : 3 + 2 * int(stated[1]) : 2], strict=False):
                found.names[at] = label or found.names[at]
            found.rows = int("".join(lines[layout.first_line :][:1]).startswith(layout.delimiter))
        return found

    def amend(self, contents: Contents, source: Source) -> None:
        """A MATLAB file states the interval between samples, as `isi` in `isi_units`."""
        if {"isi", "isi_units"} <= contents.settings.keys():
            unit = names.time_unit(str(contents.settings["isi_units"].flat[0]))
            if unit and (interval := float(contents.settings["isi"].flat[0])) > 0:
                contents.fs = 1 / names.SECONDS_PER_UNIT[unit] / interval
