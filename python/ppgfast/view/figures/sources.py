"""Checks what a public figure is given."""

from collections.abc import Collection

import pandas as pd

from ppgfast._base.errors import ArgumentError, ArgumentTypeError
from ppgfast.view.charts.analysis import timeline_of
from ppgfast.view.charts.timeline import Timeline
from ppgfast.workflows.analyze.analysis import Analysis


def wrong_kind(value: object, name: str, wanted: str) -> ArgumentTypeError:
    """The error for an argument that is not the result that a figure draws."""
    return ArgumentTypeError(f"{name} is a {type(value).__name__}. Pass {wanted}.")


def as_table(value: object, name: str, columns: Collection[str], wanted: str) -> pd.DataFrame:
    """`value` as a table with these columns."""
    if not isinstance(value, pd.DataFrame):
        raise wrong_kind(value, name, wanted)
    if missing := [column for column in columns if column not in value]:
        raise ArgumentError(f"{name} has no column {missing[0]!r}. Pass {wanted}.")
    return value


def table_of(source: object, part: str, columns: Collection[str], wanted: str) -> pd.DataFrame:
    """The table that `source` is, or the `part` of it if it is an `Analysis`."""
    table = getattr(source, part) if isinstance(source, Analysis) else source
    return as_table(table, "source", columns, wanted)


def timeline_for(source: Analysis | pd.DataFrame, column: str = "time_s") -> Timeline:
    """The whole recording of an `Analysis`, or the times that a table covers."""
    if isinstance(source, Analysis):
        return timeline_of(source)
    times_s = source[column].dropna()
    start_s, end_s = (float(times_s.min()), float(times_s.max())) if times_s.size else (0.0, 0.0)
    return Timeline(start_s, end_s if end_s > start_s else start_s + 1)
