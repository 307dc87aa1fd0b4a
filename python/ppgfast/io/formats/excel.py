"""Spreadsheets, read by calamine. Each sheet is written out as text, and read as such a table."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from ppgfast._base.blocks import Progress, part_of
from ppgfast._base.errors import FormatError
from ppgfast.io import limits
from ppgfast.io.contents import Contents
from ppgfast.io.extras import import_extra
from ppgfast.io.formats.variables import constant
from ppgfast.io.storage import BinaryFile, TemporaryFile
from ppgfast.io.text.header import Header, state_facts
from ppgfast.io.text.read import read_text

_BLOCK_ROWS = 1 << 14
_PIECE_BYTES = 1 << 22
_FEWEST_ROWS = 32  # a shorter sheet beside a longer one holds settings or notes


def read_excel(file: BinaryFile, progress: Progress) -> Contents:
    """The tables of a workbook. Of several, each is a group under the name of its sheet."""
    calamine = import_extra("python_calamine", file.name)
    if zipfile.is_zipfile(file.rewound()):
        _check_size(file)
    try:
        workbook = calamine.CalamineWorkbook.from_filelike(file.rewound())
    except calamine.CalamineError as error:
        raise FormatError(
            f"{file.name} is no Excel workbook that can be read: it may be locked with a password, "
            f"damaged, or another kind of document ({error}). Save its table as CSV."
        ) from error
    titles = [
        one.name for one in workbook.sheets_metadata if one.typ == calamine.SheetTypeEnum.WorkSheet
    ]
    limits.check_columns(len(titles), file.name)
    tables: dict[str, Contents] = {}
    short: list[TemporaryFile] = []
    faults: dict[str, FormatError] = {}
    for number, title in enumerate(titles):
        text, is_long = _as_text(workbook.get_sheet_by_name(title), file.name)
        if not is_long:
            short += [text] if text.size else []
            continue
        try:
            tables[title] = read_text(
                text, part_of(progress, number / len(titles), (number + 1) / len(titles))
            )
        except FormatError as error:
            faults[title] = error
    if not tables:
        if faults or not short:
            raise next(iter(faults.values()), FormatError(f"{file.name} is empty."))
        return read_text(max(short, key=lambda text: text.size), progress)
    contents = next(iter(tables.values())) if len(tables) == 1 else _side_by_side(tables)
    contents.assumptions += [
        f"The sheet {title!r} was left out. {error}" for title, error in faults.items()
    ]
    facts = Header([])
    state_facts(
        facts, [line for text in short for line in text.rewound().read().decode().splitlines()]
    )
    contents.fs, contents.start = contents.fs or facts.fs, contents.start or facts.start
    if facts.fs == contents.fs:
        contents.assumptions += facts.assumptions
    return contents


def _check_size(file: BinaryFile) -> None:
    """Calamine allocates the whole rectangle that a sheet's cells span, however few they are."""
    with zipfile.ZipFile(file.rewound()) as bundle:
        limits.check_expansion(
            sum(one.file_size for one in bundle.infolist()), file.size, file.name
        )
        for name in filter(re.compile(r"xl/worksheets/[^/]*\.xml").fullmatch, bundle.namelist()):
            rows, letters = 0, {b"A"}
            with bundle.open(name) as stream:
                while piece := stream.read(_PIECE_BYTES):
                    filled = re.findall(rb' r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', piece)
                    letters |= {column for column, _ in filled}
                    rows = max([rows, *(int(row) for _, row in filled)])
            last = max(letters, key=lambda column: (len(column), column))
            columns = sum(26**power * (code - 64) for power, code in enumerate(reversed(last)))
            limits.check_sheet(rows, columns, file.name)


def _as_text(sheet: Any, source: str) -> tuple[TemporaryFile, bool]:
    """The sheet with tabs between its cells, and whether it is long enough for a recording."""
    text = TemporaryFile(source)
    rows: Iterator[list[Any]] = sheet.iter_rows() if sheet.height else iter(())
    while block := list(islice(rows, _BLOCK_ROWS)):
        lines = io.StringIO()
        writer = csv.writer(lines, delimiter="\t", lineterminator="\n")
        writer.writerows([_spelled(cell) for cell in row] for row in block)
        text.append(lines.getvalue().encode(errors="replace"))
    return text, max(sheet.height, sheet.width) >= _FEWEST_ROWS


def _spelled(cell: object) -> object:
    if isinstance(cell, float):
        return cell
    if isinstance(cell, timedelta):
        of_day = datetime.min + timedelta(0, cell.seconds, cell.microseconds)
        return f"{cell.days} days {of_day:%H:%M:%S.%f}"
    if isinstance(cell, date):  # a stamp at midnight comes as a date alone
        return f"{cell:%Y-%m-%d %H:%M:%S.%f}"
    return f"{cell:%H:%M:%S.%f}" if isinstance(cell, time) else cell


def _side_by_side(tables: dict[str, Contents]) -> Contents:
    whole = Contents([])
    for title, table in tables.items():
        for signal in table.signals:
            signal.nesting, signal.name = (title, *signal.path), f"{title}.{signal.name}"
        whole.signals += table.signals
        whole.signals += [constant((title, "fs"), table.fs)] if table.fs else []
        whole.assumptions += [f"{title}: {note}" for note in table.assumptions]
    return whole
