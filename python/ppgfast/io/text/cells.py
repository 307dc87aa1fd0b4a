"""The cells of a line, and the numbers that they spell."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""

NO_DELIMITER = "\x1f"
"""The delimiter of a file with one column."""

COMMENT_MARKS = ("#", "%", "//")

MISSING = (
    *("", "NA", "N/A", "n/a", "na", "NULL", "null", "Null", "None", "none", "<NA>", "NaT"),
    *(
        "-",
        "--",
        "---",
        ".",
        "?",
        "#N/A",
        "#NV",
        "#NUM!",
        "#VALUE!",
        "#DIV/0!",
        "#REF!",
        "#NAME?",
        "#NULL!",
        "\\N",
        "–",
        "—",
    ),
)
_MISSING = frozenset(word.casefold() for word in MISSING)

_PADDING = " \t\"'\u00a0\u202f\ufeff\x1a\f"
_PLAIN = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)", re.I | re.A)
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’\u00a0\u202f]\d{3})+(?:[.,]\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ",."}
_LONGEST_NUMBER = 400  # characters; the largest float64 has 309 digits


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without their quotes and padding."""
    if delimiter == SPACES:
        cells = re.findall(r'"[^"]*"|[^ \t]+', line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip(_PADDING) for cell in cells]


def is_missing(cell: str) -> bool:
    """Whether the cell is one of the ways to write that there is no value."""
    return cell.casefold() in _MISSING


def is_comment(line: str) -> bool:
    """Whether the line is a comment, which a spreadsheet's #N/A is not."""
    line = line.lstrip(_PADDING)
    return line.startswith(COMMENT_MARKS) and not is_missing(
        re.split(r'[\s,;|"]', line, maxsplit=1)[0]
    )


@dataclass(frozen=True)
class NumberStyle:
    """How a column writes its numbers."""

    decimal: str = "."
    grouping: str = ""  # the mark between thousands

    def parse(self, cell: str) -> float | None:
        """The number in `cell`, NaN if it is marked as missing, and None if it is text."""
        if len(cell) > _LONGEST_NUMBER:
            return None
        if not self.grouping and _PLAIN.fullmatch(cell):
            return float(cell)
        if is_missing(cell):
            return math.nan
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")  # full-width digits too
        if _SPACED.fullmatch(cell):
            cell = re.sub(r"[^\d.,+-]", "", cell)
        if self.grouping and self.grouping in cell:
            if not _GROUPED[self.grouping].fullmatch(cell.partition(self.decimal)[0]):
                return None
            cell = cell.replace(self.grouping, "")
        elif self.decimal == "." and _GROUPED[","].fullmatch(cell):
            return None  # 1,234 in a column that has shown neither use of the comma
        cell = cell.replace(",", ".")
        return float(cell) if _PLAIN.fullmatch(cell) else None


_STYLES = (NumberStyle(), NumberStyle(","), NumberStyle(".", ","), NumberStyle(",", "."))


def is_number(cell: str) -> bool:
    """Whether the cell is a number in any style."""
    if is_missing(cell):
        return False
    return any(style.parse(cell) is not None for style in _STYLES)


def number_styles(
    columns: Sequence[Sequence[str]], delimiter: str
) -> list[tuple[NumberStyle, str | None]]:
    """The style of each column. If one shows the decimal mark, the other mark parts thousands."""
    styled = [number_style(column, delimiter) for column in columns]
    marked = [
        [cell for cell in column if style.decimal in cell and is_number(cell)]
        for column, (style, _) in zip(columns, styled, strict=True)
    ]
    is_open = [
        bool(cells) and not style.grouping and all(map(_GROUPED[style.decimal].fullmatch, cells))
        for cells, (style, _) in zip(marked, styled, strict=True)
    ]
    shown = {styled[at][0].decimal for at, cells in enumerate(marked) if cells and not is_open[at]}
    if len(shown) == 1:
        decimal = shown.pop()
        for at in compress(range(len(columns)), is_open):
            if (mark := styled[at][0].decimal) != decimal:
                styled[at] = NumberStyle(decimal, mark), marked[at][0]
    return styled


def number_style(cells: Sequence[str], delimiter: str) -> tuple[NumberStyle, str | None]:
    """The style of a column with these cells, and an example if it could be read otherwise."""
    numbers = [cell for cell in cells if is_number(cell)]
    if both := next((cell for cell in numbers if "," in cell and "." in cell), None):
        return _STYLES[2 if both.rfind(".") > both.rfind(",") else 3], None
    commas = [cell for cell in numbers if "," in cell]
    points = [cell for cell in numbers if "." in cell]
    mark, marked = (",", commas) if len(commas) > len(points) else (".", points)
    if not marked or not all(_GROUPED[mark].fullmatch(cell) for cell in marked):
        return NumberStyle(mark), None
    # Every mark has three digits after it. It parts thousands if it comes twice in a number, or
    # if the numbers without it are those just under a thousand.
    bare = [abs(int(cell)) for cell in numbers if re.fullmatch(r"[+-]?\d{1,18}", cell, re.A)]
    crosses = any(500 < value < 1000 for value in bare) and any(
        cell.lstrip("+-").startswith("1" + mark) for cell in marked
    )
    if crosses or any(cell.count(mark) > 1 for cell in marked) or mark == delimiter:
        return _STYLES[2 if mark == "," else 3], None
    return NumberStyle(mark), marked[0] if mark == "," else None
