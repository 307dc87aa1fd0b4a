"""Delimited text. It is parsed once, into a spool that then gives random access."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from ppgfast._base.blocks import Progress
from ppgfast.io import limits
from ppgfast.io.contents import Contents
from ppgfast.io.sensors import Labels
from ppgfast.io.storage import BinaryFile
from ppgfast.io.text import cells, decoding, labels, rows
from ppgfast.io.text.header import Header, read_header
from ppgfast.io.text.layout import Kind, Layout, find_layout
from ppgfast.io.text.parser import Parser
from ppgfast.io.text.table import Table

_JUDGED_ROWS = 2000


def read_text(
    file: BinaryFile,
    progress: Progress,
    improve: Callable[[Header, Sequence[str], Layout, str], Header] | None = None,
) -> Contents:
    """The columns of a table, or the rows of a file that is written along them.

    `improve` may make the header better, by what it knows of a maker's files.
    """
    source = file.name
    text = decoding.pieces(file, progress)
    head, complete = _take_head(text)
    decoded, code_page = decoding.decode(head)
    lines = decoded.split("\n")
    if along_rows := rows.find_rows(lines, complete=complete):
        first, delimiter = along_rows
        return rows.read_rows(_from_line(first, head, text), lines[:first], delimiter, source)
    if max(map(len, lines)) > limits.LINE_BYTES:
        raise decoding.line_too_long(source)

    lines = lines if complete else lines[:-1]
    if stripper := labels.find_stripper(lines):
        lines = stripper.strip("\n".join(lines).encode()).decode().split("\n")
    layout = find_layout(lines, source, complete=complete)
    above = lines[: layout.first_line]
    header = read_header(above, layout, source)
    header = improve(header, lines, layout, source) if improve else header
    if stripper:
        header.names = stripper.rename(header.names, layout.delimiter)
    layout = replace(layout, sensors=_column_of_sensors(lines, layout, header))
    notes = header.assumptions
    if code_page and not "".join(header.names).isascii():
        notes.append(f"The file is not in UTF-8; the names in it were read as {code_page}.")

    def pieces() -> Iterator[bytes]:
        body = _from_line(layout.first_line + header.rows, head, text)
        for piece in decoding.whole_lines(body, source):
            plain = stripper.strip(piece) if stripper else piece
            if plain.endswith(b"\n"):
                yield plain
            elif _is_cut_short(plain, layout):
                notes.append("The file ends in the middle of a row, which was left out.")
            else:
                yield plain + b"\n"

    table = Table(layout, header, source)
    for block in Parser(layout, above, header.spare).parse(pieces()):
        table.add(block)
    return table.finish()


def _column_of_sensors(lines: Sequence[str], layout: Layout, header: Header) -> int | None:
    """The column of text that may say whose each row is, as in `time, sensor, value`."""
    texts = [at for at, kind in enumerate(layout.kinds) if kind is Kind.TEXT]
    body = lines[layout.first_line :][:_JUDGED_ROWS] if texts else []
    table = [cells.split(line, layout.delimiter) for line in body]
    for at in texts:
        labels, name = Labels(row[at] for row in table if row[at:]), header.names[at]
        if Labels.is_key(name) or labels.name_sensors(name):
            return at
    return None


def _take_head(text: Iterator[bytes]) -> tuple[bytes, bool]:
    """Enough text to hold the longest line, and whether that is all of it."""
    head = b""
    for piece in text:
        head += piece
        if len(head) > limits.LINE_BYTES:
            return head, False
    return head, True


def _from_line(number: int, head: bytes, rest: Iterator[bytes]) -> Iterator[bytes]:
    parts = head.split(b"\n", number)
    return chain(parts[number:], rest)


def _is_cut_short(last_line: bytes, layout: Layout) -> bool:
    row = cells.split(last_line.decode(errors="replace"), layout.delimiter)
    return len(row) < layout.width - layout.blank_last and last_line.lstrip()[:1].isdigit()
