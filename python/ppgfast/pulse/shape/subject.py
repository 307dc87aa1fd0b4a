"""What the indices need to know of the person whose pulse it is."""

import warnings
from typing import NamedTuple

import numpy as np

from ppgfast._base.arguments import as_number
from ppgfast._base.errors import ArgumentError, PpgfastWarning
from ppgfast.pulse.shape.ranges import duration_range_s

_OLDEST_YEARS = 130.0
_HEIGHTS_M = (0.2, 3.0)


class Subject(NamedTuple):
    """The range of a pulse's duration at their age, or None, and their height, or NaN."""

    durations_s: tuple[float, float] | None
    stature_m: float


def as_subject(age_years: float | None, height_m: float | None) -> Subject:
    """From the arguments of these names."""
    return Subject(_age_range(age_years), _stature_m(height_m))


def _age_range(age_years: float | None) -> tuple[float, float] | None:
    if age_years is None:
        return None
    age = as_number(age_years, "age_years")
    if not 0 <= age <= _OLDEST_YEARS:
        raise ArgumentError(f"age_years={age:g} is no age. Pass 0 to {_OLDEST_YEARS:g} years.")
    bounds = duration_range_s(age)
    if bounds is None:
        warnings.warn(
            f"age_years={age:g}: the table of pulse durations has no row for 70 to 80 years or "
            "above 90, so duration_range is left empty.",
            PpgfastWarning,
            stacklevel=4,
        )
    return bounds


def _stature_m(height_m: float | None) -> float:
    if height_m is None:
        return np.nan
    height = as_number(height_m, "height_m")
    if not _HEIGHTS_M[0] <= height <= _HEIGHTS_M[1]:
        raise ArgumentError(f"height_m={height:g} is no body height. Pass metres, such as 1.75.")
    return height
