"""Reference ranges of the pulse's timing. Comparing a value with one is no diagnosis.

The source is the paper on Fourier analysis and template search by Pavlov, Prokopova, Kozlovska and
Mazen (2009, in Ukrainian). It writes each index with the points T1 to T6, which are read here as
T1 onset, T2 steepest upslope, T3 systolic peak, T5 dicrotic notch and T6 end.
"""

import numpy as np
import pandas as pd

from ppgfast._base.arrays import FloatArray

# The lowest and highest normal value of each index, in the unit that its name gives.
RANGES = {
    "filling_time_s": (0.05, 0.15),  # T2 − T1
    "systole_s": (0.24, 0.45),  # T5 − T1
    "rising_wave_pct": (15.0, 25.0),  # 100 (T2 − T1) / (T5 − T1)
    # Most healthy subjects of PPG-BP (Liang and others, 2018) fall outside this range, so the index
    # is reported but never flagged.
    "inflow_outflow_s": (0.10, 0.18),  # T5 − T3
}

# The paper's table of pulse duration, T6 − T1. Each key is a span of ages in years, and each value
# is the shortest and longest duration in seconds. It has no row for 70 to 80, or for above 90.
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

_CATEGORIES = pd.CategoricalDtype(["below", "within", "above"], ordered=True)


def duration_range_s(age_years: float) -> tuple[float, float] | None:
    """The range of the pulse's duration at this age, or None where the table has no row.

    An age on the boundary of two rows takes the older one.
    """
    for (youngest, oldest), bounds in DURATION_BY_AGE.items():
        if youngest <= age_years < oldest or age_years == oldest == _OLDEST_YEARS:
            return bounds
    return None


def placed(values: FloatArray, bounds: tuple[float, float] | None) -> pd.Categorical:
    """Whether each value is "below", "within" or "above" the bounds, which count as within.

    The result is missing where the value is NaN, and everywhere if there are no bounds.
    """
    codes = np.full(values.size, -1, dtype=np.int8)  # -1 is pandas' code for a missing category
    if bounds is not None:
        lowest, highest = bounds
        # Each test that a value passes moves it up one category.
        codes += ~np.isnan(values)
        codes += values >= lowest
        codes += values > highest
    return pd.Categorical.from_codes(codes, dtype=_CATEGORIES, validate=False)
