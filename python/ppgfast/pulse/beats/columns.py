"""Reads a caller's table of beats or points, which may be hand-made, filtered or from a file."""

import reprlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ppgfast._base.arrays import BoolArray, FloatArray, IndexArray
from ppgfast._base.errors import ArgumentError, ArgumentTypeError

# What `good` may hold, as lower-case text. A verdict that is missing is not a good one.
_VERDICTS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


def as_frame(table: object, name: str) -> pd.DataFrame:
    """The argument `name`, if it is a table."""
    if not isinstance(table, pd.DataFrame):
        raise ArgumentTypeError(f"{name}={reprlib.repr(table)} is not a DataFrame. {_mend(name)}.")
    return table


def table_times(
    table: object, name: str, columns: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, FloatArray]:
    """The time `columns` of the argument `name`, then the `optional` ones, all NaN if absent."""
    table = as_frame(table, name)
    if absent := [column for column in columns if column not in table.columns]:
        raise ArgumentError(
            f"{name} has no column {', '.join(absent)}, and needs {_listed(columns)}. "
            f"{_mend(name)}."
        )
    return {
        column: _seconds(table, name, column) if column in table else np.full(len(table), np.nan)
        for column in (*columns, *optional)
    }


def require_within(times: dict[str, FloatArray], name: str, duration_s: float) -> None:
    """Refuse the `times` of a table unless each row is a stretch of a signal this long."""
    for column, time_s in times.items():
        if (outside := (time_s < 0) | (time_s > duration_s)).any():
            raise ArgumentError(
                f"{name} has {column}={time_s[outside][0]:g}, outside the {duration_s:g} s of x. "
                f"{_mend(name)} for this x and fs, or leave out the rows beyond its ends."
            )
    if (backwards := times["end_s"] <= times["onset_s"]).any():
        raise ArgumentError(
            f"{name} has onset_s={times['onset_s'][backwards][0]:g} with no later end_s. "
            f"{_mend(name)}."
        )


def good_rows(table: pd.DataFrame, name: str = "beats") -> BoolArray:
    """The column `good`. A table without it vouches for all its rows."""
    if "good" not in table.columns:
        return np.ones(len(table), dtype=bool)
    column = _column(table, name, "good")
    if column.dtype == np.bool_:
        return column.to_numpy()
    codes, values = column.factorize()
    verdicts = [_VERDICTS.get(str(value).strip().lower()) for value in values]
    if None in verdicts:
        raise ArgumentError(
            f"{name} has good={reprlib.repr(values.tolist()[verdicts.index(None)])}. "
            "Pass True or False in that column."
        )
    return np.take(np.array([*verdicts, False], dtype=bool), codes)  # a missing value's code is -1


def inverted_rows(table: pd.DataFrame, name: str = "beats") -> BoolArray | None:
    """Which rows' pulses point down, or None if the table does not say.

    A table without the column `polarity` may state one for all its rows in `attrs`.
    """
    if "polarity" in table.columns:
        return word_codes(table, name, "polarity", ("up", "down")).astype(np.bool_)
    stated = table.attrs.get("polarity")
    return None if stated is None else np.full(len(table), stated == "down")


def word_codes(table: pd.DataFrame, name: str, label: str, words: Sequence[str]) -> IndexArray:
    """The place in `words` of each value of a column of text. A missing value is ""."""
    codes, values = _column(table, name, label).factorize()
    found = [str(value).strip().lower() for value in values] + [""] * bool((codes < 0).any())
    if unknown := [word for word in found if word not in words]:
        raise ArgumentError(
            f"{name} has {label}={reprlib.repr(unknown[0])}. "
            f"Pass one of {', '.join(map(repr, words))} in that column."
        )
    return np.take(np.array([words.index(word) for word in found], np.intp), codes)


def _seconds(table: pd.DataFrame, name: str, label: str) -> FloatArray:
    column = _column(table, name, label)
    if column.dtype.kind in "mM":  # as floats they would count in some fraction of a second
        raise ArgumentTypeError(
            f"{name} has {label} of type {column.dtype}. Pass seconds from the first sample."
        )
    try:
        seconds = column.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise ArgumentTypeError(
            f"{name} holds a time that is no number ({error}). {_mend(name)}."
        ) from None
    if np.isinf(seconds).any():
        raise ArgumentError(f"{name} has an infinite {label}. Pass NaN where a time is not known.")
    return seconds


def _column(table: pd.DataFrame, name: str, label: str) -> pd.Series:
    column: pd.Series | pd.DataFrame = table[label]
    if isinstance(column, pd.DataFrame):
        raise ArgumentError(f"{name} has {column.shape[1]} columns named {label}. Keep one.")
    return column


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _mend(name: str) -> str:
    return f"Pass the table that {'pulse_points' if name == 'points' else 'find_beats'} gives"
