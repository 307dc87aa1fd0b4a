"""Makers' conventions: one module for each, behind the interface `Device`.

To add a maker, subclass `Device` in a module of its own, and list it in `DEVICES`. `muse` is the
shortest example.
"""

from collections.abc import Sequence
from pathlib import Path

from ppgfast.io.contents import Contents
from ppgfast.io.devices.bids import Bids
from ppgfast.io.devices.biopac import Biopac
from ppgfast.io.devices.device import Device
from ppgfast.io.devices.embraceplus import EmbracePlus
from ppgfast.io.devices.emotibit import EmotiBit
from ppgfast.io.devices.empatica import EmpaticaE4
from ppgfast.io.devices.labchart import LabChart
from ppgfast.io.devices.muse import Muse
from ppgfast.io.devices.opensignals import OpenSignals
from ppgfast.io.devices.polar import Polar
from ppgfast.io.devices.siemens import Siemens
from ppgfast.io.formats import format_of, read_container
from ppgfast.io.source import Location, Source
from ppgfast.io.text.header import Header
from ppgfast.io.text.layout import Layout

DEVICES: tuple[Device, ...] = (
    Biopac(),
    EmbracePlus(),
    EmotiBit(),
    EmpaticaE4(),
    LabChart(),
    Muse(),
    OpenSignals(),
    Polar(),
    Siemens(),
    Bids(),
)


def read(source: Source) -> Contents:
    """The contents of a file, with the conventions of its maker applied."""
    own = next(filter(None, (device.read(source) for device in DEVICES)), None)
    if own:
        return own
    if (name := format_of(source)) == "text":
        return read_table(source)
    return _amended(read_container(source, name), source)


def read_table(source: Source) -> Contents:
    """The contents of delimited text, with the conventions of its maker applied."""
    from ppgfast.io.text.read import read_text  # Arrow is slow to import

    return _amended(read_text(source.file, source.progress, _header), source)


def companions(location: Location) -> list[Location]:
    """The files beside this one that are part of its recording."""
    return [file for device in DEVICES for file in device.companions(location)]


def make_one_recording(files: Sequence[Path]) -> bool:
    """Whether these, the recordings of one folder, are one session or its parts."""
    return any(device.make_one_recording(files) for device in DEVICES)


def _header(header: Header, lines: Sequence[str], layout: Layout, name: str) -> Header:
    for device in DEVICES:
        header = device.header(header, lines, layout, name)
    return header


def _amended(contents: Contents, source: Source) -> Contents:
    for device in DEVICES:
        device.amend(contents, source)
    return contents
