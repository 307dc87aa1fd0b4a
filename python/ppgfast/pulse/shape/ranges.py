"""The reference ranges of Pavlov, Prokopova, Kozlovska and Mazen (2009). They diagnose nothing."""

import numpy as np
import pandas as pd

from ppgfast._base.arrays import FloatArray

RANGES = {
    "filling_time_s": (0.05, 0.15),
    "systole_s": (0.24, 0.45),
    "rising_wave_pct": (15.0, 25.0),
    # Most healthy pulses fall outside this one, so it is reported and never flagged.
    "inflow_outflow_s": (0.10, 0.18),
}

# From this age, up to that one: the shortest and longest pulse in seconds. 70 to 80 is absent.
DURATION_BY_AGE = {
    (0, 1): (0.42, 0.51),
    (1, 3): (0.49, 0.58),
    (3, 5): (0.56, 0.61),
    (5, 8): (0.59, 0.68),
    (8, 10): (0.66, 0.72),
    (10, 20): (0.68, 1.02),
    (20, 30): (0.90, 1.04),
    (30, 40): (0.86, 0.94),
    (40, 50): (0.81, 0.90),
    (50, 60): (0.73, 0.85),
    (60, 70): (0.69, 0.75),
    (80, 90): (0.68, 0.74),
}
_OLDEST_YEARS = 90

_PLACES = pd.CategoricalDtype(["below", "within", "above"], ordered=True)


def duration_range_s(age_years: float) -> tuple[float, float] | None:
    """The range of the pulse's duration at this age, or None where the table has no row."""
    for (youngest, oldest), bounds in DURATION_BY_AGE.items():
        if youngest <= age_years < oldest or age_years == oldest == _OLDEST_YEARS:
            return bounds
    return None


def placed(values: FloatArray, bounds: tuple[float, float] | None) -> pd.Categorical:
    """Whether each value is "below", "within" or "above" the bounds; missing without either."""
    codes = np.full(values.size, -1, dtype=np.int8)
    if bounds is not None:
        codes += values >= -np.inf
        codes += values >= bounds[0]
        codes += values > bounds[1]
    return pd.Categorical.from_codes(codes, dtype=_PLACES, validate=False)
