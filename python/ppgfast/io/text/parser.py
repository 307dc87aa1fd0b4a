"""Parses the lines of a table.

Arrow parses a piece of the file at once. Only a piece that it rejects, because some line in it is
not like the others, is read a line at a time.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from ppgfast._engine.ahead import map_ahead
from ppgfast.io.text import cells
from ppgfast.io.text.cells import SPACES
from ppgfast.io.text.layout import Kind, Layout

Mask = NDArray[np.bool_]

# A rejected piece is tried again in parts of this size, so that one odd line costs little.
_PART_BYTES = 1 << 15
# More threads would only wait for the one that reads the file and writes the spool.
_MOST_THREADS = 4


@dataclass
class Block:
    """Parsed lines. Each array has an entry for every line, whatever the line held."""

    numbers: dict[int, NDArray[np.float64]]  # by column
    texts: dict[int, pa.Array]  # the dates, times and sensors, by column
    empty: Mask  # nothing but separators
    ignored: Mask  # a comment, or the header again
    stray: Mask  # no row of this table: a message, a footer or damage
    unread: list[tuple[int, int, str]] = field(default_factory=list)  # line, column (-1: all), text


class Parser:
    """Turns text of one layout into blocks."""

    def __init__(self, layout: Layout, above: list[str], spare: int = 0) -> None:
        self._layout = layout
        self._widest = layout.width + spare
        self._above = {line.strip() for line in above if not cells.is_missing(line.strip())}
        kinds = list(enumerate(layout.kinds))
        self._numbers = [at for at, kind in kinds if kind is Kind.NUMBER]
        self._texts = [
            at for at, kind in kinds if kind in (Kind.CLOCK, Kind.DATE) or at == layout.sensors
        ]
        styles = [layout.styles[at] for at in self._numbers]
        self._plain = not any(style.grouping for style in styles)
        types = {str(at): pa.float64() for at in self._numbers}
        types |= {str(at): pa.string() for at in self._texts}
        self._options = {
            "read_options": arrow_csv.ReadOptions(
                column_names=[str(at) for at, _ in kinds], use_threads=False, block_size=1 << 24
            ),
            "parse_options": arrow_csv.ParseOptions(
                delimiter=layout.delimiter, ignore_empty_lines=False
            ),
            "convert_options": arrow_csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[*cells.MISSING, *(f" {word}" for word in cells.MISSING)],
                strings_can_be_null=True,
                decimal_point="," if any(style.decimal == "," for style in styles) else ".",
            ),
            "memory_pool": pa.system_memory_pool(),  # Arrow's own pool holds on to what is freed
        }

    def parse(self, pieces: Iterable[bytes]) -> Iterator[Block]:
        """The blocks of `pieces`, each of which is whole lines, in their order."""
        return chain.from_iterable(map_ahead(self._blocks, pieces, _MOST_THREADS))

    def _blocks(self, text: bytes) -> list[Block]:
        if block := self._at_once(text):
            return [block]
        blocks, start = [], 0
        while start < len(text):
            stop = text.find(b"\n", start + _PART_BYTES) + 1 or len(text)
            blocks.append(self._at_once(text[start:stop]) or self._by_line(text[start:stop]))
            start = stop
        return blocks

    def _at_once(self, text: bytes) -> Block | None:
        if not self._plain or not text:
            return None
        if self._layout.delimiter == SPACES:
            text = _single_spaces(text)
        try:
            table = arrow_csv.read_csv(pa.BufferReader(text), **self._options)
        except pa.ArrowInvalid:
            return None
        lines = table.num_rows
        if b'"' in text and lines != text.count(b"\n"):
            return None  # an unclosed quote has swallowed lines
        if b"#" in text and self._layout.kinds[0] is not Kind.NUMBER:
            return None  # a row that was commented out would pass for a row
        none = np.zeros(lines, np.bool_)
        holes = all(column.null_count for column in table.columns)
        return Block(
            {at: _floats(table[str(at)]) for at in self._numbers},
            {at: table[str(at)].combine_chunks() for at in self._texts},
            empty=self._only_separators(text) if holes else none,
            ignored=none,
            stray=none,
        )

    def _only_separators(self, text: bytes) -> Mask:
        content = text.translate(None, b" \t" + self._layout.delimiter.encode())
        ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))
        return np.asarray(np.diff(ends, prepend=-1) == 1)

    def _by_line(self, text: bytes) -> Block:
        layout = self._layout
        lines = text.decode(errors="replace").split("\n")[:-1]
        numbers = np.full((len(self._numbers), len(lines)), np.nan)
        texts: dict[int, list[str | None]] = {at: [None] * len(lines) for at in self._texts}
        empty, ignored, stray = np.zeros((3, len(lines)), np.bool_)
        unread, quoted = [], False
        for index, line in enumerate(lines):
            if not line.strip(f" \t\x1a\f{layout.delimiter}"):
                empty[index] = True
                continue
            row = cells.split(line, layout.delimiter)
            row += [""] * (layout.width - len(row))
            values = [layout.styles[at].parse(row[at]) for at in self._numbers]
            odd = None in values or any(row[layout.width :]) or layout.kinds[0] is not Kind.NUMBER
            if odd and self._is_remark(line):
                ignored[index] = True
            elif odd and self._is_stray(row, values):
                if quoted:  # a cell of text with a line break in it
                    ignored[index], quoted = True, line.count('"') % 2 == 0
                else:
                    stray[index] = True
                    unread.append((index, -1, line))
            else:
                quoted = line.count('"') % 2 == 1
                numbers[:, index] = values  # None becomes NaN
                for at in self._texts:
                    texts[at][index] = row[at] or None
                failed = zip(self._numbers, values, strict=True)
                unread += [(index, at, row[at]) for at, value in failed if value is None]
        return Block(
            dict(zip(self._numbers, numbers, strict=True)),
            {at: pa.array(column, pa.string()) for at, column in texts.items()},
            empty,
            ignored,
            stray,
            unread,
        )

    def _is_remark(self, line: str) -> bool:
        return cells.is_comment(line) or line.strip().lstrip("\ufeff") in self._above

    def _is_stray(self, row: list[str], values: list[float | None]) -> bool:
        if any(map(cells.is_number, row[self._widest :])):
            return True  # two rows have run together
        if self._layout.kinds[0] is Kind.NUMBER:
            return next((value for value in values if value == value), 0) is None
        readable = any(value is not None and value == value for value in values)
        return not readable and (None in values or not any(map(str.isdigit, row[0])))


def _floats(column: pa.ChunkedArray) -> NDArray[np.float64]:
    """The values with NaN for nulls. Arrow's own conversion would import pandas."""
    array = column.combine_chunks() if column.num_chunks != 1 else column.chunk(0)
    validity, data = array.buffers()
    values = np.frombuffer(data, np.float64, len(array))
    if not array.null_count:
        return values
    valid = np.unpackbits(np.frombuffer(validity, np.uint8), count=len(array), bitorder="little")
    return np.where(valid, values, np.nan)


def _single_spaces(text: bytes) -> bytes:
    """Columns that are aligned with spaces, parted by exactly one."""
    codes = np.frombuffer(b"\n" + text.replace(b"\t", b" "), np.uint8)
    space = codes == ord(" ")
    surplus = space[1:] & (space[:-1] | (codes[:-1] == ord("\n")))
    return bytes(codes[1:][~surplus]).replace(b" \n", b"\n")
