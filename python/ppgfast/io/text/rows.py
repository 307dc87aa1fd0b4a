"""Recordings that are written along a row, or along a row for each channel."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from operator import itemgetter

from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.contents import Contents
from ppgfast.io.text import cells
from ppgfast.io.text.cells import NO_DELIMITER, SPACES
from ppgfast.io.text.decoding import decode, whole_lines
from ppgfast.io.text.header import Header, state_facts
from ppgfast.io.text.layout import Kind, Layout, find_delimiter, kind_of
from ppgfast.io.text.parser import Parser
from ppgfast.io.text.table import Table

# Several rows are channels, and not samples, if they are few and this long.
_SHORTEST_ROW = 128
_SHORTEST_LONE_ROW = 8
_JUDGED_CHARACTERS = 4096


def find_rows(lines: Sequence[str], *, complete: bool) -> tuple[int, str] | None:
    """The first line and the delimiter, if the samples run along the lines."""
    numeric = []
    for at, line in enumerate(lines):
        start = line[:_JUDGED_CHARACTERS]
        if not cells.is_comment(start) and sum(map(str.isdigit, start)) > sum(
            map(str.isalpha, start)
        ):
            numeric.append(at)
            is_wide = complete and len(line) > 2 * max(len(numeric), _SHORTEST_ROW)
            if len(numeric) > limits.CHANNEL_ROWS and not is_wide:
                return None
    if not numeric:
        return None
    longest = max((lines[at] for at in numeric), key=len)
    delimiter = find_delimiter(lines, [longest[:_JUDGED_CHARACTERS].strip("[]")])
    marks = "[ \t]+" if delimiter == SPACES else re.escape(delimiter)
    sizes = {at: len(re.findall(marks, lines[at].strip())) + 1 for at in numeric}
    long = [at for at in numeric if 4 * sizes[at] > max(sizes.values())]
    if sizes[long[0]] < (_SHORTEST_ROW if len(long) > 1 else _SHORTEST_LONE_ROW):
        return None
    if len(long) > max(limits.CHANNEL_ROWS, sizes[long[0]] // 2):
        return None
    above = next((line for line in reversed(lines[: long[0]]) if line.strip()), "")
    headed = 2 * len(re.findall(marks, above.strip())) > sizes[long[0]]
    return None if headed and not cells.is_comment(above) else (long[0], delimiter)


def read_rows(text: Iterator[bytes], above: list[str], delimiter: str, source: str) -> Contents:
    """Read each line of `text` as a channel, which its first cell may name."""
    facts = Header([])
    state_facts(facts, above)
    contents = Contents(
        [], facts.fs, facts.start, facts.assumptions, rate_fault=facts.rate_fault, is_table=True
    )
    for _, parts in groupby(_numbered_lines(text), itemgetter(0)):
        column = whole_lines(_as_column((part for _, part in parts), delimiter), source)
        head = b""
        while len(head) < _JUDGED_CHARACTERS and (piece := next(column, None)) is not None:
            head += piece
        sample = [cells.split(cell, NO_DELIMITER)[0] for cell in decode(head)[0].split("\n")[:512]]
        if sum(kind_of(cell) is Kind.NUMBER for cell in sample) < _SHORTEST_LONE_ROW - 1:
            continue  # an empty line, or a footer
        if len(contents.signals) == limits.CHANNEL_ROWS:
            raise FormatError(
                f"{source} has more than {limits.CHANNEL_ROWS} long rows. Channels along rows are "
                f"limited to {limits.CHANNEL_ROWS}, for columns the limit is {limits.COLUMNS:,}. "
                "Save the channels you need."
            )
        named = kind_of(sample[0]) is Kind.TEXT
        header = Header([sample[0] if named else str(len(contents.signals))])
        style, _ = cells.number_style(sample, delimiter)
        layout = Layout(NO_DELIMITER, 0, [Kind.NUMBER], [style], {}, False, False)
        table, parser = Table(layout, header, source), Parser(layout, [])
        pieces = chain([head.partition(b"\n")[2] if named else head], column)
        for block in parser.parse(_with_missing_spelled_out(part, delimiter) for part in pieces):
            table.add(block)
        row = table.finish()
        contents.signals += row.signals
        contents.assumptions += [note.replace(" on line ", " in cell ") for note in row.assumptions]
    if [column.name for column in contents.signals] == ["0"]:
        contents.signals[0].name = "ppg"
    return contents


def _numbered_lines(text: Iterator[bytes]) -> Iterator[tuple[int, bytes]]:
    """Parts of lines, each with the number of its line."""
    number = 0
    for piece in text:
        *ended, rest = piece.split(b"\n")
        yield from ((at, part) for at, part in enumerate(ended, number) if part)
        number += len(ended)
        yield number, rest


def _as_column(parts: Iterator[bytes], delimiter: str) -> Iterator[bytes]:
    """One line with a cell on each line, and without the brackets of a list."""
    marks = b" \t" if delimiter == SPACES else delimiter.encode()
    to_lines = bytes.maketrans(marks, b"\n" * len(marks))
    ended = True
    for part in parts:
        if cut := part.translate(to_lines, b"[]"):
            ended = cut.endswith(b"\n")
            yield cut
    yield b"" if ended else b"\n"


def _with_missing_spelled_out(piece: bytes, delimiter: str) -> bytes:
    """An empty cell is a missing sample, unless it only lies between two spaces."""
    if delimiter == SPACES:
        return re.sub(rb"\n\n+", b"\n", piece).lstrip(b"\n")
    return re.sub(rb"(?m)^\n", b"nan\n", piece) if b"\n\n" in b"\n" + piece else piece
