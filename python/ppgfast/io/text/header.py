"""What the lines above a table say: the names of its columns, its rate and its start."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

from ppgfast._base.errors import FormatError
from ppgfast.io import names
from ppgfast.io.text import cells
from ppgfast.io.text.cells import NO_DELIMITER, SPACES
from ppgfast.io.text.layout import Kind, Layout, kind_of

_UNIT = re.compile(
    r"[\[(].*[\])]|[mµμunk]?[svag]|sec(ond)?s?|msec|min|a\.? ?u\.?|n\.?u\.?|adu|adc|lsb|raw|"
    r"counts?|tick?s?|cycles|samples|"
    r"volts?|mmhg|bpm|pm|%|-*|°c|hz|ohms?|arb\.?( units?)?|units?|no_units|"
    r"[hms:.]{5,}( .*)?|(milli|micro|nano)(seconds?|volts?)|none|n/a|[\d.]+ sec",
    re.I,
)
_NUMBER = r"(\d{1,9}(?:[.,]\d{1,17})?(?:e[+-]?\d{1,2})?)"
_BETWEEN = r"""(?:[\s:=,;|"'_\[\]()]|\b(?:is|of|was|in)\b|(k?hz|[mµu]?s)\b){0,24}"""
_RATE = re.compile(
    r"(?<![a-z])(?:(?:sampl(?:e|ing)|frame|data|acquisition)[ _-]?(?:rate|freq(?:uency)?)|fs|"
    r"srate|sfreq|fps|abtast(?:rate|frequenz)|sampled at|samples per second)"
    rf"{_BETWEEN}{_NUMBER}\s*(khz)?",
    re.I,
)
_INTERVAL = re.compile(
    r"(?:sampl(?:e|ing)[ _-]?(?:interval|period)|^\W*interval)"
    rf"{_BETWEEN}{_NUMBER}[\s,;]*([mµu]?s)?",
    re.I,
)
_PER_SAMPLE = re.compile(rf"(){_NUMBER} ?([mµu]?s)(?:ec)?/sample", re.I)
_PHYSIONET_INTERVAL = re.compile(rf"^'(){_NUMBER} (s)ec',")  # the unit of its sample numbers
_IN_HERTZ = re.compile(rf"()(?<![\d.,]){_NUMBER} ?(?:(khz)|hz|sps|samples/s(?:ec)?)\b", re.I)
_OTHER_FREQUENCY = re.compile(r"filter|pass|notch|cut|mains|line|band|hpf|lpf|clock|led|pwm", re.I)
_START = re.compile(
    r"(?:start|date|recorded).{0,20}?(\d{4}-\d\d-\d\d[ T]\d\d:\d\d[\d:.Z+-]*)", re.I
)
_DOUBTED_LINES = 20
_SUBJECT_WORDS = 3  # at the start of a line, among which it may name whose rate it states
_LONGEST_LINE = 2000  # of those that are searched for a rate


@dataclass
class Header:
    """The facts above a table."""

    names: list[str]
    fs: float | None = None
    start: datetime | None = None
    roles: dict[int, str] = field(default_factory=dict)  # by column, where the device fixes them
    pulses: list[int] = field(default_factory=list)  # the columns of one sensor, the best first
    rows: int = 0  # lines of the header that look like rows of the table
    spare: int = 0  # columns that it names, and that most rows leave out
    rate_fault: str | None = None
    assumptions: list[str] = field(default_factory=list)


def read_header(above: Sequence[str], layout: Layout, source: str) -> Header:
    """The header in the lines `above` a table. Columns without a name get their number."""
    found = _column_names(above, layout, source)
    unnamed = "ppg" if layout.kinds.count(Kind.NUMBER) == 1 else None
    header = Header(
        [
            name or (unnamed if unnamed and kind is Kind.NUMBER else str(index))
            for index, (name, kind) in enumerate(zip(found, layout.kinds, strict=True))
        ]
    )
    named = (
        row
        for row in map(partial(cells.split, delimiter=layout.delimiter), above[-8:])
        if row[:1] == found[:1]
    )
    header.spare = max([0, *(len(row) - layout.width for row in named if any(row))])
    for name, kind in zip(found, layout.kinds, strict=True):
        if kind in (Kind.TEXT, Kind.DATE) and names.is_time(name):
            header.rate_fault = f"has a column {name!r}, but no times in it that can be read"
    state_facts(header, above)
    header.assumptions += _doubtful_lines(above, found, layout)
    return header


def _doubtful_lines(above: Sequence[str], found: list[str], layout: Layout) -> list[str]:
    """A note if what was taken for a header may have been the first rows of a bare table."""
    lines = [line.strip() for line in above[-_DOUBTED_LINES:] if line.strip(' \t",;')]
    if (
        not lines
        or any(map(cells.is_comment, lines))
        or any(names.kind((n,)) or names.is_time(n) for n in found)
    ):
        return []
    rows = [cells.split(line, layout.delimiter) for line in lines]
    damaged = any(any(map(cells.is_number, row)) and len(row) == layout.width for row in rows)
    if not damaged and layout.width > 1:
        return []
    shown = ", ".join(repr(line[:40]) for line in lines[-3:])
    return [
        f"What stands above the first whole row was taken as a header, not as samples: {shown}."
    ]


def state_facts(header: Header, above: Sequence[str]) -> None:
    """Fill in the rate and the start, if the lines `above` state them."""
    lines = [line[:_LONGEST_LINE] for line in above if re.search(r"\d", line)]
    stated = [(rate, line) for line in lines for rate in _rates(line)]
    if not stated:
        loose = [line for line in lines if not _OTHER_FREQUENCY.search(line)]
        stated = [(_hertz(match), line) for line in loose for match in _IN_HERTZ.finditer(line)]
        if stated:
            header.assumptions.append(f"The rate was taken from {stated[0][1].strip()[:80]!r}.")
    own = [pair for pair in stated if re.search("ppg|pleth|bvp", pair[1], re.I)]
    if stated and not own:
        general = [pair for pair in stated if not _is_of_another(pair[1], header.names)]
        if not general:
            header.rate_fault = f"states only another signal's rate: {stated[0][1].strip()[:60]!r}"
        stated = general
    rates = sorted({rate for rate, _ in own or stated if rate > 0})
    if len(rates) == 1:
        header.fs = rates[0]
    elif rates:
        listed = ", ".join(f"{rate:g}" for rate in rates[:8])
        header.rate_fault, header.assumptions = f"states several rates: {listed} Hz", []
    for match in filter(None, map(_START.search, lines)):
        try:
            header.start = header.start or datetime.fromisoformat(match[1])
        except ValueError:
            continue


def _is_of_another(line: str, columns: Sequence[str]) -> bool:
    """Whether a line such as `ECG rate: 500 Hz` is about a signal that the table does not hold."""
    opening = [token for token in names.tokens(line) if token.isalpha()][:_SUBJECT_WORDS]
    subjects = set(filter(names.is_known_signal, opening)) - {*names.PULSE_KINDS, "other"}
    return bool(subjects) and not any(subjects.intersection(names.tokens(name)) for name in columns)


def _rates(line: str) -> list[float]:
    rates = [_hertz(match) for match in _RATE.finditer(line)]
    intervals = (pattern.search(line) for pattern in (_INTERVAL, _PER_SAMPLE, _PHYSIONET_INTERVAL))
    for match in filter(None, intervals):
        unit = names.time_unit(match[3] or match[1] or "")
        if unit and (interval := float(match[2].replace(",", "."))):
            rates.append(round(1 / names.SECONDS_PER_UNIT[unit]) / interval)
    return rates


def _hertz(match: re.Match[str]) -> float:
    thousands = re.fullmatch(r"\d,000", match[2])
    value = float(match[2].replace(",", "" if thousands else "."))
    return value * 1000 if match[3] or (match[1] or "").lower() == "khz" else value


def _column_names(above: Sequence[str], layout: Layout, source: str) -> list[str]:
    rows = [(line, row) for line in above[-200:] if (row := _as_names(line, layout))]
    units = [""] * layout.width
    if len(rows) > 1 and _are_units(rows[-1][1]):
        units = rows.pop()[1]
    known = [row for _, row in rows if any(names.role(n) or names.is_time(n) for n in row)]
    if layout.width == 1:  # any title has one cell, so only the nearest line can be the name
        known = []
    plain = [row for line, row in rows if not cells.is_comment(line) or layout.width > 1]
    if not (known or plain):
        _refuse_misfit(above, layout, source)
        return [""] * layout.width
    return [
        f"{name} [{unit.strip('[]()')}]" if names.is_time(name) and _is_of_time(unit) else name
        for name, unit in zip((known or plain)[-1], units, strict=True)
    ]


def _is_of_time(unit: str) -> bool:
    return bool(names.time_unit(unit)) or (unit.isalpha() and names.has_foreign_unit(unit))


def _are_units(row: list[str]) -> bool:
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in row)
    return 2 * units > len(row) and not any(names.role(cell) in ("ppg", "ir") for cell in row)


def _as_names(line: str, layout: Layout) -> list[str] | None:
    """The line as a name for each column, if it can be that."""
    text = line.lstrip("#%/ ") if cells.is_comment(line) else line
    if label := re.match(r"(?:labels?|columns?|channel ?titles?|channels?) ?[:=]+\s*", text, re.I):
        text = text[label.end() :]
    elif re.match(r"[^,;\t]+(?:=|:(?!\w\w))", text) or _RATE.search(text[:_LONGEST_LINE]):
        return None  # a setting
    if not text.strip(" \t-=" + layout.delimiter):
        return None
    if layout.delimiter == SPACES:  # names may hold spaces, so try the wider partings first
        text = re.sub(r" (?=[\[(])", "\u00a0", text.strip())
        options = [re.split(r"\s*\t\s*| {2,}", text), cells.split(text, SPACES)]
    else:
        others = (mark for mark in ",;\t" if cells.is_comment(line) and layout.width > 1)
        options = [cells.split(text, mark) for mark in (layout.delimiter, *others)]
        options += [text.split()] if cells.is_comment(line) else []
    for row in sorted(options, key=lambda option: len(option) != layout.width):
        row = [" ".join(cell.split()).strip("\"'") for cell in row]
        if fitted := _fit(row, layout, labelled=bool(label)):
            return fitted
    return None


def _fit(row: list[str], layout: Layout, *, labelled: bool) -> list[str] | None:
    if len(row) > layout.width and layout.delimiter == NO_DELIMITER:
        return None
    if len(row) < layout.width and Kind.DATE in layout.kinds and layout.delimiter == SPACES:
        row.insert(layout.kinds.index(Kind.DATE), "date")  # one name for a date and its time
    if len(row) == layout.width - 1 and labelled:
        row = ["time", *row]
    if len(row) == layout.width - 1 and layout.blank_last:
        row = [*row, ""]
    elif len(row) == layout.width - 1 and layout.numbered:
        row = ["", *row]  # R heads its row numbers with nothing
    if len(row) < layout.width or all(kind_of(cell) is Kind.MISSING for cell in row):
        return None
    if len(row) > layout.width + 2 and any(row[layout.width :]):
        return None
    title = layout.width > 2 and not any(row[1:])  # a spreadsheet pads a title with separators
    return None if title else row[: layout.width]


def _refuse_misfit(above: Sequence[str], layout: Layout, source: str) -> None:
    """Names that do not match the columns could put the wrong signal under the name of the PPG."""
    nearest = next((line for line in reversed(above) if line.strip()), "")
    row = [cell for cell in cells.split(nearest, layout.delimiter) if cell]
    named = any(names.role(cell) for cell in row) and any(map(names.is_time, row))
    if named and layout.delimiter != SPACES and not cells.is_comment(nearest) and len(row) > 1:
        raise FormatError(
            f"The header of {source} names {len(row)} columns, but its rows have {layout.width}. "
            "If commas are both its decimal marks and its separators, export it with semicolons."
        )
