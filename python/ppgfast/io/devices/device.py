"""The interface behind which a maker's conventions live."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from ppgfast._base.errors import PpgfastError
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.source import Location, Source, open_source
from ppgfast.io.text.header import Header
from ppgfast.io.text.layout import Layout


class Device:
    """What one maker's files mean. Each step is offered every file, and leaves others' alone.

    A maker needs only the steps in which its files differ from plain ones.
    """

    def read(self, source: Source) -> Contents | None:
        """The contents of a file in a layout of the maker's own."""
        return None

    def header(self, found: Header, lines: Sequence[str], layout: Layout, name: str) -> Header:
        """The header of a text table, which was `found` in its first `lines`, made better."""
        return found

    def amend(self, contents: Contents, source: Source) -> None:
        """Give the signals of any format their roles, rates and clocks."""

    def companions(self, location: Location) -> list[Location]:
        """The files beside this one that are part of its recording. No samples may be read."""
        return []

    def make_one_recording(self, files: Sequence[Path]) -> bool:
        """Whether these, the recordings of one folder, are one session or its parts."""
        return False


def read_beside(location: Location, contents: Contents, device: Device) -> Contents | None:
    """A companion's table. If it is damaged, that is noted in `contents`, whose PPG still holds."""
    from ppgfast.io.text.read import read_text  # Arrow is slow to import

    try:
        source = open_source(location)
        return read_text(source.file, source.progress, device.header)
    except PpgfastError as error:
        contents.assumptions.append(f"{location.name} was left out. {error}")
        return None


def present(locations: Sequence[Location]) -> list[Location]:
    """Those of `locations` at which there is a file."""
    return [location for location in locations if location.is_file()]


def by_name(contents: Contents) -> dict[str, Signal]:
    """The signals by their names."""
    return {signal.name: signal for signal in contents.signals}


def first_moment(clock: Signal) -> datetime | None:
    """When a column of dates begins."""
    with suppress(OverflowError, ValueError):
        if clock.origin and clock.length:
            return clock.origin + timedelta(seconds=float(clock.read(0, 1)[0]))
    return None
