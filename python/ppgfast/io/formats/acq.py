"""Biopac's AcqKnowledge files, whose headers and interleaving bioread knows."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Progress, Reader
from ppgfast._base.errors import FormatError
from ppgfast.io import archive, limits
from ppgfast.io.contents import Contents, Event, Signal
from ppgfast.io.extras import import_extra
from ppgfast.io.formats.variables import stored_signals
from ppgfast.io.storage import BinaryFile, Scratch, Spool, TemporaryFile

_NEW_SEGMENT = "apnd"  # the type of the marker at which a run of acquisition begins


def read_acq(file: BinaryFile, progress: Progress) -> Contents:
    """The channels in their physical units, each at its own rate, and the markers."""
    with _silenced("bioread"):
        reader = import_extra("bioread.reader", file.name).Reader.read_headers(file.rewound())
        if not _is_whole(reader, file):
            raise FormatError(f"{file.name} is damaged or cut short. Copy it again.")
        channels = reader.datafile.channels
        limits.check_columns(len(channels), file.name)
        readers = (
            _inflated(reader, file) if reader.is_compressed else _streamed(reader, file, progress)
        )
    contents = Contents([_signal(*pair) for pair in zip(channels, readers, strict=True)])
    if reader.event_markers is None:
        contents.assumptions.append("The markers that follow its samples could not be read.")
    for marker in reader.event_markers or ():
        time_s = marker.sample_index / reader.samples_per_second
        if marker.type_code == _NEW_SEGMENT and not time_s:
            contents.start = contents.start or marker.date_created_utc
            continue
        contents.events.append(Event(time_s, 0.0, marker.text or marker.type_code or "marker"))
        if marker.type_code == _NEW_SEGMENT and not contents.assumptions:
            contents.assumptions.append("Its segments were taken as one, without the pauses.")
    return contents


def _is_whole(reader: Any, file: BinaryFile) -> bool:
    """Whether all samples are there. bioread gives what it has read, and no error, if not."""
    if not reader.datafile:
        return False
    if reader.is_compressed:
        return bool(reader.channel_compression_headers)
    return bool(reader.data_start_offset + reader.data_length <= file.size)


@contextmanager
def _silenced(name: str) -> Iterator[None]:
    logger = logging.getLogger(name)
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _streamed(reader: Any, file: BinaryFile, progress: Progress) -> list[Reader]:
    scratch = Scratch()
    spools = [Spool(scratch) for _ in reader.datafile.channels]
    for chunk in reader.stream():
        for spool, part in zip(spools, chunk, strict=True):
            spool.append([part.buffer.astype(np.float64)])
        progress(reader.acq_file.tell() / file.size)
    return [spool.reader() for spool in spools]


def _inflated(reader: Any, file: BinaryFile) -> list[Reader]:
    """In a compressed file, each channel is one zlib stream of little-endian values."""
    unpacked, readers = TemporaryFile(file.name), []
    for channel, stream in zip(
        reader.datafile.channels, reader.channel_compression_headers, strict=True
    ):
        offset, shape = unpacked.size, [max(channel.point_count, 1)]
        archive.inflate(file, stream.compressed_data_offset, stream.compressed_data_len, unpacked)
        dtype = channel.dtype.newbyteorder("<")
        unpacked.append(bytes(0 if channel.point_count else dtype.itemsize))
        readers.append(stored_signals((), unpacked, offset, shape, dtype, fortran=False)[0].read)
    return readers


def _signal(channel: Any, raw: Reader) -> Signal:
    gain, offset = channel.raw_scale_factor, channel.raw_offset

    def read(start: int, stop: int) -> FloatArray:
        return np.asarray(raw(start, stop) * gain + offset)

    return Signal(
        channel.name, read, channel.point_count, channel.samples_per_second, unit=channel.units
    )
