"""PhysioNet's WFDB records, of one segment or many, decoded a stretch at a time by wfdb."""

import math
from bisect import bisect_left, bisect_right
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.blocks import Reader
from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.extras import import_extra
from ppgfast.io.formats import wfdb_header
from ppgfast.io.formats.wfdb_header import NOTHING, Channel, Header
from ppgfast.io.storage import Scratch, Spool, watch

# wfdb decodes every signal of the frames that it reads, so it is asked for this many at a time.
_PIECE_VALUES = 1 << 21
# The bits of a sample in each format. The lowest value that they can hold marks it as invalid.
_BITS = {
    "16": 16,
    "24": 24,
    "32": 32,
    "61": 16,
    "80": 8,
    "160": 16,
    "212": 12,
    "310": 10,
    "311": 10,
}
_FLAC_BITS = {"508": 8, "516": 16, "524": 24}
_STORED_BITS = _BITS | {"8": 8, "310": 32 / 3, "311": 32 / 3}
_DIFFERENCES = "8"


class _Segment:
    """A record of one segment."""

    def __init__(self, header: Header, frames: int, scratch: Scratch) -> None:
        self._header, self._scratch = header, scratch
        self._folder = header.path.absolute().parent
        self._decode = import_extra("wfdb", header.path.name).io._signal._rd_segment
        self.channels = [
            one for one in header.channels if one.file != NOTHING and one.format != "0"
        ]
        self._check = watch({self._folder / one.file for one in self.channels})
        self.frames = frames or min(map(self._frames_in_file, self.channels), default=0)

    def reader(self, channel: Channel) -> Reader:
        """Random access to one signal. A file that is too short is found out here."""
        if channel.format == _DIFFERENCES:  # which must be summed from the first sample on
            spool = Spool(self._scratch)
            spool.append([self._load(channel, 0, self.frames)])
            return spool.reader()
        self._load(channel, self.frames - 1, self.frames)
        return partial(self._read, channel)

    def _read(self, channel: Channel, start: int, stop: int) -> FloatArray:
        first, last = start // channel.per_frame, -(-stop // channel.per_frame)
        step = max(1, _PIECE_VALUES // sum(one.per_frame for one in self.channels))
        pieces = [self._load(channel, at, min(at + step, last)) for at in range(first, last, step)]
        return np.concatenate(pieces)[start - first * channel.per_frame :][: stop - start]

    def _load(self, channel: Channel, first: int, last: int) -> FloatArray:
        """The samples of one signal in a range of frames, in its physical unit."""
        stored = [one for one in self.channels if one.file == channel.file]
        try:
            (digital,) = self._decode(
                file_name=[one.file for one in stored],
                dir_name=str(self._folder),
                pn_dir=None,
                fmt=[one.format for one in stored],
                n_sig=len(stored),
                sig_len=self.frames,
                byte_offset=[one.byte_offset for one in stored],
                samps_per_frame=[one.per_frame for one in stored],
                skew=[one.skew for one in stored],
                init_value=[one.initial for one in stored],
                sampfrom=first,
                sampto=last,
                channels=[next(at for at, one in enumerate(stored) if one is channel)],
                ignore_skew=False,
            )
            if digital.size != (last - first) * channel.per_frame:
                raise ValueError("it ends early")
        except Exception as error:  # wfdb raises errors of every kind on a damaged file
            self._check()
            raise self._damaged(channel, error) from error
        self._check()
        values = (digital.astype(np.float64) - channel.baseline) / channel.gain
        if bits := (_BITS | _FLAC_BITS).get(channel.format):
            values[digital == -(1 << (bits - 1))] = np.nan
        return np.asarray(values)

    def _frames_in_file(self, channel: Channel) -> int:
        samples = sum(one.per_frame for one in self.channels if one.file == channel.file)
        try:
            size = (self._folder / channel.file).stat().st_size - channel.byte_offset
            return int(8 * size / _STORED_BITS[channel.format] / samples + 1e-6)
        except (OSError, KeyError) as error:
            raise self._damaged(channel, error) from error

    def _damaged(self, channel: Channel, error: Exception) -> FormatError:
        return FormatError(
            f"The signal file {channel.file} of {self._header.path.name} is missing, damaged or "
            f"cut short ({error}). Copy it again, beside the header."
        )


def read_wfdb(path: Path) -> Contents:
    """The signals in their physical units, with NaN where a segment lacks one."""
    import_extra("wfdb", path.name)
    if not path.stat().st_size:
        raise FormatError(f"{path.name} is empty.")
    header = wfdb_header.parse(path)
    limits.check_columns(len(header.channels), path.name)
    if not (header.channels or header.segments) or not 0 < header.fs < math.inf:
        raise FormatError(f"{path.name} describes no signals.")
    if header.segments:
        signals = _of_segments(header)
    else:
        whole = _Segment(header, header.frames, Scratch())
        channels = whole.channels if whole.frames else []
        signals = [_signal(one, whole.reader(one), whole.frames, header) for one in channels]

    # A description often follows the name: "PPG, recorded at the fingertip".
    short = [signal.name.partition(",")[0].strip() for signal in signals]
    for signal, name in zip(signals, short, strict=True):
        signal.name = name if name and short.count(name) == 1 else signal.name
    return Contents(signals, start=header.start)


def _signal(channel: Channel, read: Reader, frames: int, header: Header) -> Signal:
    per_frame = channel.per_frame
    return Signal(channel.name, read, frames * per_frame, header.fs * per_frame, unit=channel.unit)


def _of_segments(header: Header) -> list[Signal]:
    """The signals of the first segment, which in a variable layout lists all and holds none."""
    own = {
        name: wfdb_header.parse(header.segment(name))
        for name, _ in header.segments
        if name != NOTHING
    }
    layout, scratch = next(iter(own.values())).channels, Scratch()
    frames = list(accumulate((size for _, size in header.segments), initial=0))
    recorded = sum(size for name, size in header.segments if name != NOTHING)
    limits.check_span(frames[-1] / header.fs, recorded / header.fs, header.path.name)
    readers: list[dict[int, Reader]] = []  # for each segment, by the place in the layout
    for name, size in header.segments:
        readers.append({})
        if name != NOTHING and size:
            segment = _Segment(own[name], size, scratch)
            places = _places(own[name].channels, layout)
            for place, channel in zip(places, own[name].channels, strict=True):
                if place is not None and channel in segment.channels:
                    readers[-1][place] = segment.reader(channel)

    def read(place: int, edges: list[int], start: int, stop: int) -> FloatArray:
        values = np.full(stop - start, np.nan)
        for index in range(bisect_right(edges, start) - 1, bisect_left(edges, stop)):
            first = edges[index]
            low, high = max(start, first), min(stop, edges[index + 1])
            if low < high and place in readers[index]:
                values[low - start : high - start] = readers[index][place](
                    low - first, high - first
                )
        return values

    return [
        _signal(
            one,
            partial(read, place, [frame * one.per_frame for frame in frames]),
            frames[-1],
            header,
        )
        for place, one in enumerate(layout)
    ]


def _places(channels: list[Channel], layout: list[Channel]) -> list[int | None]:
    listed = [one.name for one in layout]
    if [one.name for one in channels] == listed:
        return list(range(len(listed)))
    return [listed.index(one.name) if one.name in listed else None for one in channels]
