"""The ways in which a date and a time of day are written."""

import re
from contextlib import suppress
from datetime import date

ELAPSED = "elapsed"
"""Stands for the order of the fields where a count of days takes the place of a date."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = (
    r"(?:\d{1,4}[-/. ](?:\d{1,2}|[A-Za-z]{3,9})[-/. ]\d{1,4}|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}|"
    r"\d{1,5} days?)"
)
# Python's engine and Arrow's read this pattern alike.
_CLOCK = (
    rf"^[\s'\[]*(?:[A-Za-z]{{3,9}},? )??(?:(?P<before>{_DATE}|\d{{8}}),?[ T_-]+)?"
    r"(?P<first>\d{1,4}):(?P<second>\d{1,2})(?::(?P<third>\d{1,2}))?(?:[.,:](?P<fraction>\d{1,12}))?"
    r"\s*(?P<half>[AaPp]\.?[Mm]\.?)?\s*"
    r"(?P<zone>Z|UTC|GMT)?\s*(?:(?P<zone_hours>[+-]\d\d):?(?P<zone_minutes>\d\d)?)?"
    rf"(?: ?(?P<after>{_DATE}))?[\s'\]]*$"
)
CLOCK, DATE = re.compile(_CLOCK, re.A), re.compile(_DATE, re.A)
_LONGEST_CELL = 64


def is_clock(cell: str) -> bool:
    """Whether the cell is a time, with or without a date."""
    return ":" in cell and len(cell) < _LONGEST_CELL and bool(CLOCK.match(cell))


def is_date(cell: str) -> bool:
    """Whether the cell is a date without a time."""
    return bool(DATE.fullmatch(cell) and readings(cell))


def readings(text: str) -> dict[str, date]:
    """Each day that a date can mean, by the order of its fields."""
    fields = re.findall(r"\d+|[a-z]+", text.lower())
    if fields[-1].startswith("day"):  # a duration, as pandas writes it
        return {ELAPSED: date.fromordinal(1 + int(fields[0]))}
    if len(fields) == 1:
        fields = [text[:4], text[4:6], text[6:]]
    if len(fields[0]) == 4 and fields[0].isdecimal():
        orders = ["ymd"]
    elif fields[0].isalpha():
        orders = ["mdy"]
    else:
        orders = ["dmy"] if "." in text or fields[1].isalpha() else ["dmy", "mdy"]
    found = {}
    for order in orders:
        with suppress(ValueError):
            year, month, day = (fields[order.index(letter)] for letter in "ymd")
            century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
            number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
            found[order] = date(century + int(year), number, int(day))
    return found
