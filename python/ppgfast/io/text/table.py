"""Gathers parsed lines into columns, and decides what the lines that hold no samples mean."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ppgfast._base.errors import FormatError
from ppgfast.io import names
from ppgfast.io.contents import Contents, Signal
from ppgfast.io.sensors import Labels, split_by_sensor
from ppgfast.io.storage import Scratch, Spool
from ppgfast.io.text.header import Header
from ppgfast.io.text.layout import Kind, Layout
from ppgfast.io.text.parser import Block, Mask

if TYPE_CHECKING:
    from ppgfast.io.text.clock import Clock

# Without time stamps, an empty row may be spacing or a missing sample. A run this long is a gap.
_GAP_ROWS = 10
# Text in more than this share of the rows, and more than a few, is no accident but a misreading.
_DAMAGED_SHARE, _DAMAGED_FEW = 0.02, 3
# More stray lines than this in a row are no footer.
_FOOTER_LINES = 1000
_FILL_ROWS = 1 << 14
_WHOLE_LINE = -1


@dataclass
class _Damage:
    """The cells of one column that are not numbers."""

    line: int  # of the first, counted from 1
    text: str
    count: int = 0


class Table:
    """The rows of a text file, spooled as they are parsed."""

    def __init__(self, layout: Layout, header: Header, source: str) -> None:
        self._layout, self._header, self._source = layout, header, source
        self._line = layout.first_line + header.rows  # lines that have been seen
        self._spool = Spool()
        self._clocks = {
            at: _new_clock() for at, kind in enumerate(layout.kinds) if kind is Kind.CLOCK
        }
        self._dates = layout.kinds.index(Kind.DATE) if Kind.DATE in layout.kinds else None
        self._numbers = [at for at, kind in enumerate(layout.kinds) if kind is Kind.NUMBER]
        self._stamped = bool(self._clocks) or any(map(names.is_time, header.names))
        self._labels = Labels()
        self._filled: set[int] = set()
        self._damage: dict[int, _Damage] = {}
        # Lines since the last row: they are a footer unless another row follows.
        self._held_empty = self._held_stray = self._spacers = 0

    def add(self, block: Block) -> None:
        """Take the next lines."""
        columns = [block.numbers[at] for at in self._numbers]
        for at, clock in self._clocks.items():
            dates = None if self._dates is None else block.texts[self._dates]
            columns.append(clock.seconds(block.texts[at], dates))
            block.stray = block.stray | self._unstamped(block, at, columns[-1])
        for line, column, text in sorted(block.unread):
            first = _Damage(self._line + line + 1, text.strip()[:60])
            self._damage.setdefault(column, first).count += 1
        self._line += block.empty.size
        for at, values in zip([*self._numbers, *self._clocks], columns, strict=True):
            if at not in self._filled and not np.isnan(values).all():
                self._filled.add(at)
        if self._layout.sensors is not None:
            columns.append(self._labels.codes(block.texts[self._layout.sensors]))

        rows = np.flatnonzero(~(block.empty | block.ignored | block.stray))
        end = int(rows[-1]) + 1 if rows.size else 0
        if end:
            self._append(columns, block, int(rows[0]), end, every=rows.size == block.empty.size)
        self._held_empty += int(block.empty[end:].sum())
        self._held_stray += int(block.stray[end:].sum())
        if self._held_stray > _FOOTER_LINES:
            raise FormatError(self._too_damaged(_WHOLE_LINE))

    def _unstamped(self, block: Block, at: int, seconds: NDArray[np.float64]) -> Mask:
        """The lines that have a word, such as "Mean", in the place of their time."""
        worded: Mask = np.isnan(seconds)
        if worded.any():
            worded &= np.asarray(block.texts[at].is_valid()) & ~block.stray
            texts = block.texts[at].filter(worded).to_pylist()
            lines = np.flatnonzero(worded).tolist()
            block.unread += [(n, _WHOLE_LINE, text) for n, text in zip(lines, texts, strict=True)]
        return worded

    def _append(
        self, columns: list[NDArray[np.float64]], block: Block, first: int, end: int, every: bool
    ) -> None:
        """Spool the lines that were held, and those of `block` up to its last row."""
        before = self._held_empty + int(block.empty[:first].sum())
        missing = self._held_stray + int(block.stray[:first].sum())
        self._held_empty = self._held_stray = 0
        keep: slice | Mask = slice(None)
        if not every:
            keep = ~(block.empty | block.ignored)
            if self._stamped:
                keep &= ~block.stray
            else:
                gaps = _long_runs(block.empty)
                self._spacers += int((block.empty & ~gaps)[first:end].sum())
                keep |= gaps
            keep[:first] = keep[end:] = False
        if not self._stamped:
            self._spacers += before if before < _GAP_ROWS else 0
            missing += before if before >= _GAP_ROWS else 0
            for at in range(0, missing, _FILL_ROWS):
                self._spool.append([np.full(min(_FILL_ROWS, missing - at), np.nan)] * len(columns))
        self._spool.append([values[keep] for values in columns])

    def finish(self) -> Contents:
        """The columns that hold anything, and what was assumed."""
        notes = [clock.assumption for clock in self._clocks.values() if clock.assumption]
        if self._held_stray:
            self._damage[_WHOLE_LINE].count -= self._held_stray
            notes.append(f"Lines of text after the last row ({self._held_stray}) were left out.")
        if self._spacers:
            notes.append(f"Empty rows ({self._spacers:,}) were taken as spacing, not as samples.")
        if self._is_too_damaged(_WHOLE_LINE):
            raise FormatError(self._too_damaged(_WHOLE_LINE))
        notes += [self._describe(at) for at, damage in self._damage.items() if damage.count]

        columns = {}
        for index, at in enumerate([*self._numbers, *self._clocks]):
            name, clock = self._header.names[at], self._clocks.get(at)
            if at in self._filled or names.role(name):
                columns[at] = Signal(
                    name,
                    self._spool.reader(index),
                    self._spool.length,
                    role=self._header.roles.get(at),
                    is_clock=clock is not None,
                    origin=clock.origin if clock else None,
                    defect=self._too_damaged(at) if self._is_too_damaged(at) else None,
                )
        for at, example in self._layout.doubtful.items():
            if at in columns:
                mark = "comma" if "," in example else "point"
                use = (
                    "to part thousands" if self._layout.styles[at].grouping else "as a decimal mark"
                )
                notes.append(
                    f"The {mark} in {columns[at].name!r}, as in {example}, was taken {use}."
                )
        contents = Contents(
            [columns[at] for at in sorted(columns)],
            self._header.fs,
            self._header.start,
            self._header.assumptions + notes,
            [columns[at] for at in self._header.pulses if at in columns],
            self._header.rate_fault,
            is_table=True,
            timezone=next(filter(None, (clock.timezone for clock in self._clocks.values())), None),
        )
        key = self._layout.sensors
        if key is not None and self._labels.name_sensors(self._header.names[key]):
            read = self._spool.reader(len(self._numbers) + len(self._clocks))
            codes = Signal(self._header.names[key], read, self._spool.length)
            contents.signals = split_by_sensor(contents.signals, codes, self._labels, Scratch())
            contents.is_table = False
        return contents

    def _is_too_damaged(self, at: int) -> bool:
        count = self._damage[at].count if at in self._damage else 0
        return count > max(_DAMAGED_FEW, _DAMAGED_SHARE * self._spool.length)

    def _too_damaged(self, at: int) -> str:
        damage = self._damage[at]
        what = "lines that are not rows of its table"
        if at != _WHOLE_LINE:
            what = f"cells in {self._header.names[at]!r} that are not numbers"
        return (
            f"{self._source} has {damage.count:,} {what}; the first is {damage.text!r} on line "
            f"{damage.line:,}. Mend or remove them, or export the file again."
        )

    def _describe(self, at: int) -> str:
        damage = self._damage[at]
        what = "Unreadable lines" if at == _WHOLE_LINE else f"Words in {self._header.names[at]!r}"
        return (
            f"{what} ({damage.count:,}) were taken as missing samples; "
            f"the first is {damage.text!r} on line {damage.line:,}."
        )


def _new_clock() -> "Clock":
    from ppgfast.io.text.clock import Clock  # Arrow's compute functions are slow to import

    return Clock()


def _long_runs(mask: Mask) -> Mask:
    """The runs in `mask` that are long enough to be gaps."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    long = np.zeros_like(mask)
    for start, stop in edges[edges[:, 1] - edges[:, 0] >= _GAP_ROWS]:
        long[start:stop] = True
    return long
