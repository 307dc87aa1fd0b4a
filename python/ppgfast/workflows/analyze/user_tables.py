"""The rows of a table that the user gives as a file, a DataFrame or a list."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ppgfast._base.errors import ArgumentError, ArgumentTypeError, FormatError
from ppgfast.io.text.sheet import Headings, Row, columns_among, read_sheet, refuse_near_misses


def rows_of(
    given: Any, name: str, headings: Headings, required: Collection[str], numeric: Collection[str]
) -> list[Row]:
    """The rows of the argument `name`. A tuple has its cells in the order of `headings`."""
    if isinstance(given, str | os.PathLike):
        return read_sheet(Path(given).expanduser(), headings, required, numeric)
    if isinstance(given, pd.DataFrame):
        columns = columns_among(list(given.columns), headings)
        if absent := [next(iter(headings[c])) for c in required if c not in columns]:
            raise ArgumentError(f"{name} has no column {absent[0]}. Pass a table that has it.")
        refuse_near_misses(name, list(given.columns), headings)
        records = list(given.itertuples(index=False, name=None))
    elif isinstance(given, list | tuple) and all(isinstance(row, list | tuple) for row in given):
        columns, records = {column: at for at, column in enumerate(headings)}, list(given)
    else:
        raise ArgumentTypeError(
            f"{name} is a {type(given).__name__}. Pass the path of a CSV file, a DataFrame, or a "
            f"list of ({', '.join(next(iter(known)) for known in list(headings.values())[:3])})."
        )
    return [
        Row(
            f"{name}, row {number}",
            {c: row[at] for c, at in columns.items() if at < len(row) and _is_filled(row[at])},
        )
        for number, row in enumerate(records, 1)
    ]


@contextmanager
def naming(row: Row) -> Iterator[None]:
    """Add the place of `row` to an error within the block."""
    try:
        yield
    except ArgumentError as error:
        raise FormatError(f"{row.place}: {error}") from None


def _is_filled(cell: Any) -> bool:
    return not (pd.isna(cell) is True or (isinstance(cell, str) and not cell))
