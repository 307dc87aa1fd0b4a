"""Works out from the first lines of a file how its table is laid out."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from itertools import islice, takewhile

from ppgfast._base.errors import FormatError
from ppgfast.io import limits, names
from ppgfast.io.text import cells
from ppgfast.io.text.cells import NO_DELIMITER, SPACES, NumberStyle
from ppgfast.io.text.dates import is_clock, is_date

# In order of preference: a comma may be a decimal mark, and spaces may pad any other delimiter.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
# The layout is judged on about this many cells, from lines spread over the start of the file.
_SAMPLE_CELLS, _SAMPLED_LINES = 2000, 1000
# The table begins with the first of this many rows in a row that fit it.
_SURE_ROWS = 3
# Up to this many lines before them may be damaged rows, if a header stands above.
_DAMAGED_ROWS = 20


class Kind(Enum):
    """What a cell or a column holds."""

    NUMBER = 1
    CLOCK = 2
    DATE = 3
    TEXT = 4
    MISSING = 5


@dataclass(frozen=True)
class Layout:
    """The shape of a table, and the line on which it begins."""

    delimiter: str
    first_line: int  # counted from 0
    kinds: list[Kind]
    styles: list[NumberStyle]
    doubtful: dict[int, str]  # by column, a number whose mark could be read the other way
    blank_last: bool  # rows end in a separator
    numbered: bool  # the first column counts the rows
    sensors: int | None = None  # the column of text that says whose each row is

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.kinds)


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    """What one cell holds."""
    if cells.is_missing(cell):
        return Kind.MISSING
    if cells.is_number(cell):
        return Kind.NUMBER
    return Kind.CLOCK if is_clock(cell) else Kind.DATE if is_date(cell) else Kind.TEXT


def find_layout(lines: Sequence[str], source: str, *, complete: bool = True) -> Layout:
    """The layout of the table that begins among `lines`."""
    sample = _sample(lines)
    delimiter = find_delimiter(lines, sample)
    rows = [cells.split(line, delimiter) for line in sample]
    limits.check_columns(max(map(len, rows), default=0), source)
    rows = _data_rows(rows)
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda size: (widths[size], size), default=0)
    columns = [[row[index] for row in rows if index < len(row)] for index in range(width)]
    kinds = [_column_kind(column) for column in columns]
    first = _first_row(lines, delimiter, kinds) if Kind.NUMBER in kinds else len(lines)
    if first > limits.LINES_ABOVE or (Kind.NUMBER not in kinds and not complete):
        raise FormatError(
            f"{source} has no rows of numbers in its first {limits.LINES_ABOVE:,} lines or "
            f"{limits.LINE_BYTES:,} bytes, which is the limit. Remove the lines above its table."
        )
    if Kind.NUMBER not in kinds:
        shown = next((line.strip()[:60] for line in lines if line.strip()), None)
        raise FormatError(
            f"{source} holds no rows of numbers; it begins with {shown!r}. "
            "Export the samples as a table."
            if shown
            else f"{source} is empty."
        )
    styled = cells.number_styles(columns, delimiter)
    return Layout(
        delimiter,
        first,
        kinds,
        [style for style, _ in styled],
        {index: example for index, (_, example) in enumerate(styled) if example},
        blank_last=not any(columns[-1]),
        numbered=len(set(columns[0])) == len(rows) and all(map(str.isdecimal, columns[0])),
    )


def _sample(lines: Sequence[str]) -> list[str]:
    """Lines with digits, in short stretches, which show neighbours and do not beat with a cycle."""
    filled = [line for line in lines[: limits.LINES_ABOVE + _SAMPLED_LINES] if line]
    spread = _stretches(filled, _SAMPLED_LINES)
    body = [
        line for line in spread if re.search(r"(?i)\d|^nan", line) and not cells.is_comment(line)
    ]
    typical = len(body[len(body) // 2]) if body else 1
    return _stretches(body, max(8, min(300, 8 * _SAMPLE_CELLS // typical)))


def _stretches(lines: list[str], count: int) -> list[str]:
    if len(lines) <= count:
        return lines
    stride = len(lines) * 4 // count
    return [line for at in range(stride // 2, len(lines), stride) for line in lines[at : at + 4]]


def find_delimiter(lines: Sequence[str], sample: Sequence[str]) -> str:
    """The delimiter that leaves the most of `sample` in cells that can be read."""
    if declared := re.fullmatch(r'"?sep=([\t -/:-@|])"?[,;\t]*', lines[0] if lines else "", re.I):
        return declared[1] if declared[1] != '"' else ","
    scores = {}
    for delimiter in (*_DELIMITERS, NO_DELIMITER):
        rows = [cells.split(line, delimiter) for line in sample if delimiter in line + NO_DELIMITER]
        rows = [row for row in rows if len(row) > 1 or delimiter == NO_DELIMITER]
        scores[delimiter] = sum(
            len(cell) + 1
            for row in rows
            for cell in row[: limits.COLUMNS]
            if kind_of(cell) not in (Kind.TEXT, Kind.MISSING)
        )
    enough = 0.8 * max(scores.values())
    best = next(delimiter for delimiter, score in scores.items() if score >= enough)
    if (
        best in (",", SPACES)
        and scores[NO_DELIMITER] >= enough
        and _one_column(lines, sample, best)
    ):
        return NO_DELIMITER
    return best


def _one_column(lines: Sequence[str], sample: Sequence[str], delimiter: str) -> bool:
    """Whether lines such as `512,07` or `1 024` are one value each, and not two."""
    values = [line.strip() for line in sample if kind_of(line.strip()) is not Kind.TEXT]
    if any(kind_of(value) is not Kind.NUMBER for value in values):
        return True
    first = next((at for at, line in enumerate(lines) if line.strip() in values[:1]), 0)
    above = [line for line in lines[:first] if re.search(r"[^\W\d]", line)]
    if above and not cells.is_comment(above[-1]) and not re.search(r"[:=]", above[-1]):
        return delimiter not in above[-1].strip()
    pairs = [value.partition(delimiter) for value in values]
    padded = any(re.match(r"0\d", whole) for whole, _, _ in pairs)
    return not padded and any(
        not mark or whole == "-0" or re.match(r"0\d|\d+[eE]", rest) for whole, mark, rest in pairs
    )


def _data_rows(rows: list[list[str]]) -> list[list[str]]:
    """The rows that hold about as many numbers as most do, which titles and footers do not."""
    counts = [sum(kind_of(cell) is Kind.NUMBER for cell in row) for row in rows]
    positive = sorted(count for count in counts if count)
    least = (positive[len(positive) // 2] + 1) // 2 if positive else 1
    return [row for row, count in zip(rows, counts, strict=True) if count >= least]


def _column_kind(column: Sequence[str]) -> Kind:
    votes = Counter(kind for kind in map(kind_of, column) if kind is not Kind.MISSING)
    return max(votes, key=lambda kind: (votes[kind], -kind.value), default=Kind.NUMBER)


def _first_row(lines: Sequence[str], delimiter: str, kinds: list[Kind]) -> int:
    def fits(line: str) -> bool:
        row = cells.split(line, delimiter)
        pairs = [
            (found, wanted)
            for found, wanted in zip(map(kind_of, row), kinds, strict=False)
            if wanted is not Kind.TEXT and found is not Kind.MISSING
        ]
        if not pairs:  # missing samples are rows too, if they are spelled out
            return len(row) == len(kinds) and all(map(cells.is_missing, row))
        right = sum(found is wanted for found, wanted in pairs)
        return 2 * right > len(pairs) and 2 * len(row) > len(kinds) and not any(row[len(kinds) :])

    filled = (
        (number, line)
        for number, line in enumerate(lines)
        if (line.strip(f" \t{delimiter}") and not cells.is_comment(line))
        and line.strip(" \t-" + delimiter)  # a rule, or a units row of dashes
    )
    run: list[int] = []
    longest: list[int] = []
    for number, line in islice(filled, limits.LINES_ABOVE):
        if fits(line):
            run.append(number)
            longest = run if len(run) >= len(longest) else longest
            if len(run) == _SURE_ROWS:
                break
        else:
            run = []
    if not longest:
        return len(lines)
    if len(kinds) == 1:
        return _after_spacing(lines, _with_damaged_rows(lines, longest[0], delimiter, kinds))
    if _is_numbered_header(lines, longest, delimiter):
        return longest[0] + 1
    return _with_damaged_rows(lines, longest[0], delimiter, kinds)


def _with_damaged_rows(lines: Sequence[str], first: int, delimiter: str, kinds: list[Kind]) -> int:
    """Move up from the first sound row to the header, so that no row is lost without a word."""
    sound = first
    while first and not lines[first - 1].strip(f" \t{delimiter}"):
        first -= 1
    start = first
    for number in reversed(range(max(0, first - _DAMAGED_ROWS), first)):
        row = cells.split(lines[number], delimiter)
        if len(row) < len(kinds) or cells.is_comment(lines[number]):
            continue
        if any(
            kind_of(cell) is kind is not Kind.TEXT for cell, kind in zip(row, kinds, strict=False)
        ):
            start = number
        elif any(names.role(cell) or names.is_time(cell) for cell in row):
            return start
    return sound


def _after_spacing(lines: Sequence[str], first: int) -> int:
    """An empty cell under a title is spacing. Under the name of a signal it is a missing sample."""
    titles = [line for line in lines[:first] if line.strip()]
    if not titles or names.role(titles[-1]):
        return first
    blanks = len(
        list(takewhile(lambda line: not line.strip(' "'), lines[first : first + _DAMAGED_ROWS]))
    )
    return first + blanks if blanks < _SURE_ROWS + 1 else first


def _is_numbered_header(lines: Sequence[str], run: list[int], delimiter: str) -> bool:
    """Whether the first row is 0, 1, 2, as pandas heads columns that have no names."""
    row = cells.split(lines[run[0]], delimiter)
    numbers = row if row[0] else row[1:]
    if len(row) < 2 or run[0] or len(run) < 2 or numbers != list(map(str, range(len(numbers)))):
        return False
    return not row[0] or cells.split(lines[run[1]], delimiter)[0] != "1"
