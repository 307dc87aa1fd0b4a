"""PhysioNet's WFDB records, of one segment or many, read a stretch at a time by wfdb."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from ppgfast._base.arrays import FloatArray
from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.contents import Column, Contents
from ppgfast.io.extras import import_extra
from ppgfast.io.storage import Spool

# wfdb decodes every signal of the frames that it reads, so it is asked for this many at a time.
_PIECE_VALUES = 1 << 21
_NOTHING = "~"  # the name of a segment or file that does not exist


@dataclass(frozen=True)
class _Segment:
    """A record of one segment."""

    wfdb: Any
    path: Path  # without its ending
    header: Any

    def load(self, channel: int, first: int = 0, last: int | None = None) -> FloatArray:
        """The samples of one signal in a range of frames."""
        try:
            record = self.wfdb.rdrecord(str(self.path), first, last, [channel], smooth_frames=False)
        except Exception as error:  # wfdb raises errors of every kind on a damaged file
            raise FormatError(
                f"The signal file {self.header.file_name[channel]} of {self.path.name}.hea is "
                f"missing, damaged or cut short ({error}). Copy it again, beside the header."
            ) from error
        return np.asarray(record.e_p_signal[0], np.float64)

    def read(self, channel: int, start: int, stop: int) -> FloatArray:
        per_frame = self.header.samps_per_frame[channel]
        first, last = start // per_frame, -(-stop // per_frame)
        step = max(1, _PIECE_VALUES // sum(self.header.samps_per_frame))
        pieces = [self.load(channel, at, min(at + step, last)) for at in range(first, last, step)]
        return np.concatenate(pieces)[start - first * per_frame :][: stop - start]


def read_wfdb(path: Path) -> Contents:
    """The signals in their physical units, with NaN where a segment lacks one."""
    wfdb = import_extra("wfdb", path.name)
    if not path.stat().st_size:
        raise FormatError(f"{path.name} is empty.")
    base = path.absolute().with_suffix("")
    header = wfdb.rdheader(str(base))
    limits.check_columns(header.n_sig, path.name)
    if not header.n_sig or not header.fs > 0:
        raise FormatError(f"{path.name} describes no signals.")
    if isinstance(header, wfdb.MultiRecord):
        paths = [None if name == _NOTHING else base.with_name(name) for name in header.seg_name]
        segments = [_Segment(wfdb, at, wfdb.rdheader(str(at))) if at else None for at in paths]
        columns = _joined(segments, header, path.name)
    else:
        segments = [whole := _Segment(wfdb, base, header)]
        columns = [_whole(whole, channel) for channel in range(header.n_sig)]

    # A description often follows the name: "PPG, recorded at the fingertip".
    short = [column.name.partition(",")[0].strip() for column in columns]
    for column, name in zip(columns, short, strict=True):
        column.name = name if name and short.count(name) == 1 else column.name
    present = [segment for segment in segments if segment]
    files = {base.with_name(name) for part in present for name in part.header.file_name or ()}
    files |= {Path(f"{part.path}.hea") for part in present if part.path != base}
    dated = header.base_date and header.base_time is not None
    return Contents(
        columns,
        start=datetime.combine(header.base_date, header.base_time) if dated else None,
        companions=sorted(file for file in files if file.name != _NOTHING),
    )


def _names(header: Any) -> list[str]:
    return [name or str(index) for index, name in enumerate(header.sig_name or ())]


def _whole(segment: _Segment, channel: int) -> Column:
    header = segment.header
    per_frame = header.samps_per_frame[channel]
    name, fs = _names(header)[channel], float(header.fs * per_frame)
    if header.sig_len and header.fmt[channel] != "8":
        segment.load(channel, header.sig_len - 1, header.sig_len)  # finds a short file now
        return Column(name, partial(segment.read, channel), header.sig_len * per_frame, fs)
    spool = Spool()  # without a stated length, or from differences, wfdb reads all or nothing
    spool.append([segment.load(channel)])
    return Column(name, spool.reader(), spool.length, fs)


def _joined(segments: list[_Segment | None], header: Any, source: str) -> list[Column]:
    """The signals of the first segment, which in a variable layout lists all and holds none."""
    layout = next(segment for segment in segments if segment).header
    frames = list(accumulate(map(int, header.seg_len), initial=0))
    recorded = sum(size for size, part in zip(header.seg_len, segments, strict=True) if part)
    limits.check_span(frames[-1] / header.fs, recorded / header.fs, source)
    for segment, size in zip(segments, header.seg_len, strict=True):
        if segment and size and segment.header.n_sig:
            segment.load(0, size - 1, size)

    def read(channel: int, edges: list[int], start: int, stop: int) -> FloatArray:
        values, name = np.full(stop - start, np.nan), _names(layout)[channel]
        for index in range(bisect_right(edges, start) - 1, bisect_left(edges, stop)):
            segment, first = segments[index], edges[index]
            low, high = max(start, first), min(stop, edges[index + 1])
            if segment and low < high and name in (present := _names(segment.header)):
                own = channel if present == _names(layout) else present.index(name)
                values[low - start : high - start] = segment.read(own, low - first, high - first)
        return values

    return [
        Column(
            name,
            partial(read, channel, [frame * per_frame for frame in frames]),
            frames[-1] * per_frame,
            float(header.fs * per_frame),
        )
        for channel, (name, per_frame) in enumerate(
            zip(_names(layout), layout.samps_per_frame, strict=True)
        )
    ]
