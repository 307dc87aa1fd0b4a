"""A small table that a person typed or a spreadsheet saved, such as a list of events."""

import csv
import io
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ppgfast._base.errors import FileError, FormatError
from ppgfast.io.output import restore_text
from ppgfast.io.storage import BinaryFile
from ppgfast.io.text import cells
from ppgfast.io.text.decoding import decode, pieces

# A correction for every beat of a week takes less. A larger file is a recording, given by mistake.
_LARGEST_BYTES = 50_000_000
_DELIMITERS = (",", ";", "\t", "|", " ")
_MOST_TITLE_LINES = 100

# For each column, the headings that it may have, in lower case and with "_" between their words.
Headings = Mapping[str, Collection[str]]


class Row(NamedTuple):
    """The cells that are not empty, by column, and the row's place for a message."""

    place: str
    cells: dict[str, Any]


def columns_among(names: list[Any], headings: Headings) -> dict[str, int]:
    """The place among `names` of each column that is there, under its first heading that is."""
    words = [*map(_words, names)]
    found = {column: [h for h in known if h in words] for column, known in headings.items()}
    return {column: words.index(present[0]) for column, present in found.items() if present}


def refuse_near_misses(source: str, names: list[Any], headings: Headings) -> None:
    """Raise if a column is absent, and a heading that is not known may have been meant for it.

    That is one that begins like it, as "duration (min)" does. For a label it may be any.
    """
    columns, known = columns_among(names, headings), set().union(*headings.values())
    unknown = [name for name in names if _words(name) not in {"", *known}]
    for column in (column for column in headings if column not in columns):
        for name in unknown:
            if _words(name).startswith(column) or column == "label":
                raise FormatError(
                    f"{source} has the column {name!r}, and none headed "
                    f"{next(iter(headings[column]))}. Rename it if it is that, or else delete it."
                )


def _words(name: object) -> str:
    return "_".join(re.findall(r"[^\W_]+", str(name).casefold()))


def read_sheet(
    path: Path, headings: Headings, required: Collection[str], numeric: Collection[str]
) -> list[Row]:
    """The rows below the line that has the `required` columns.

    A number in one of the `numeric` columns becomes a float, and all else stays text.
    """
    lines = _text(path).split("\n")
    top, delimiter, names = _header(path, lines, headings, required)
    refuse_near_misses(path.name, names, headings)
    columns = columns_among(names, headings)
    reader = _reader("\n".join(lines[top + 1 :]), delimiter)
    rows = []
    try:
        for raw in reader:
            values, place = (
                [v.strip() for v in raw],
                f"{path.name}, line {top + 1 + reader.line_num}",
            )
            is_remark = any(values) and cells.is_comment(values[0]) and not any(values[1:])
            if not any(values) or values == names or is_remark:
                continue
            if any(values[len(names) :]):
                raise FormatError(
                    f"{place} has more cells than there are headings. Put a cell that holds "
                    f"{delimiter!r} in double quotes."
                )
            present = {name: at for name, at in columns.items() if at < len(values) and values[at]}
            rows.append(Row(place, {n: restore_text(values[at]) for n, at in present.items()}))
    except csv.Error as error:
        raise FormatError(
            f"{path.name}, line {top + 1 + reader.line_num} cannot be read: {error}. "
            "Check its quotes."
        ) from None
    _parse_numbers(path, rows, [name for name in numeric if name in columns], delimiter)
    return rows


def _text(path: Path) -> str:
    if not path.is_file():
        raise FileError(f"There is no file {path}. Check the path.")
    try:
        file = BinaryFile.open(path)
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror}.") from None
    if file.size > _LARGEST_BYTES:
        raise FormatError(f"{path} has over {_LARGEST_BYTES:,} bytes. Is it a recording?")
    try:
        return decode(b"".join(pieces(file, lambda _: None)))[0].rstrip("\x1a")
    except FormatError:
        raise FormatError(f"{path} is not text. Save it as CSV.") from None


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)


def _header(
    path: Path, lines: list[str], headings: Headings, required: Collection[str]
) -> tuple[int, str, list[str]]:
    """The number of the line with the most headings, its delimiter and its cells."""
    best, most = None, 0
    for number, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            names = cells.split(line, delimiter)
            if delimiter == " " and cells.is_comment(line):
                continue
            columns = columns_among(names, headings)
            if set(required) <= set(columns) and len(columns) > most:
                best, most = (number, delimiter, names), len(columns)
    if best is None:
        wanted = " and ".join(next(iter(headings[column])) for column in required)
        raise FormatError(
            f"{path.name} has no line of headings with {wanted}. Begin it with one such as "
            f"{','.join(next(iter(known)) for known in list(headings.values())[:3])}."
        )
    return best


def _parse_numbers(path: Path, rows: list[Row], names: list[str], delimiter: str) -> None:
    columns = [[row.cells[name] for row in rows if name in row.cells] for name in names]
    for name, (style, doubt) in zip(names, cells.number_styles(columns, delimiter), strict=True):
        if doubt is not None and not style.grouping:
            raise FormatError(
                f"{path.name} has the number {doubt}, whose comma may mark decimals or thousands. "
                "Write it with a decimal point, or without the comma."
            )
        for row in rows:
            if name in row.cells and cells.is_missing(row.cells[name]):
                del row.cells[name]
            elif name in row.cells and (number := style.parse(row.cells[name])) is not None:
                row.cells[name] = number
