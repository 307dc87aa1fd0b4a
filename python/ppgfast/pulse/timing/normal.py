"""Picks the intervals that variability is measured on, and counts those that it leaves out."""

import math
from typing import NamedTuple

import numpy as np

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast.dsp.series import window_median
from ppgfast.pulse.beats.intervals import Intervals
from ppgfast.pulse.beats.kinds import Kind
from ppgfast.pulse.beats.regularity import shifted

# What is usual for an interval is the median over so many beats on each side.
_REACH_BEATS = 45
# A beat's time is too uncertain if its error exceeds this, and this share of the usual step
# between intervals.
_LARGEST_ERROR_S = 0.012
_LARGEST_ERROR_STEPS = 0.3
# A sensor that loses a sample, or a beat timed on an artefact, sets one interval apart from the
# line through its neighbours. It is an outlier if it lies further off than this, and than this many
# times the usual distance. For normally distributed intervals that is 3 standard deviations.
_SMALLEST_OUTLIER_S = 0.025
_OUTLIER_DISTANCES = 4.5
# Where poor signal takes more than a share of the intervals, the rest is a fair sample only if it
# has so many successive differences. What survives among artefacts is often an artefact too.
_FEWEST_DIFFERENCES = {0.5: 12, 0.85: 100}
# Errors of timing add to RMSSD. It is withheld if they are expected to add more than this, and more
# than this share of it.
_LARGEST_EXCESS_S = 0.010
_LARGEST_EXCESS_SHARE = 0.2


class Selection(NamedTuple):
    """The intervals to be measured, and what can be said of the others."""

    interval_s: FloatArray  # one for each beat, and NaN where it is left out
    counts: dict[str, float]
    describes_irregular: bool
    too_few: bool  # whether what is left cannot stand for the whole
    too_noisy: bool  # whether errors of timing would swamp the differences between intervals


def all_intervals(series: Intervals) -> Selection:
    """Every interval between two usable beats."""
    return _selection(series, {}, describes_irregular=False)._replace(
        too_few=False, too_noisy=False
    )


def normal_intervals(series: Intervals) -> Selection:
    """The normal-to-normal intervals, or the irregular ones where they are the most."""
    irregular = _touching(series, Kind.IRREGULAR)
    if _share(series, irregular) > 0.5:
        return _selection(series, {"regular": ~irregular}, describes_irregular=True)
    faults = {
        "irregular": irregular,
        "premature": _touching(series, Kind.PREMATURE),
        "long": np.isin(series.kind, (Kind.AFTER_MISSED, Kind.AFTER_PAUSE)),
        "uncertain": _touching(series, Kind.UNKNOWN),
    }
    if not np.isnan(series.error_s).all():  # other times are taken to be exact
        interval_s = np.where(np.any(list(faults.values()), axis=0), np.nan, series.interval_s)
        imprecise = _imprecise(interval_s, series.error_s)
        faults["uncertain"] |= imprecise
        faults["outlier"] = _outliers(np.where(imprecise, np.nan, interval_s))
    return _selection(series, faults, describes_irregular=False)


def _selection(
    series: Intervals, faults: dict[str, BoolArray], *, describes_irregular: bool
) -> Selection:
    """Leave out the intervals that have `faults`. Each is counted under the first of them."""
    kept = ~np.isnan(series.interval_s)
    left_out = dict.fromkeys(
        ("irregular", "regular", "premature", "long", "uncertain", "outlier"), 0
    )
    left_out = {"signal": max(kept.size - 1, 0) - int(kept.sum()), **left_out}
    for name, fault in faults.items():
        left_out[name] = int(np.count_nonzero(kept & fault))
        kept &= ~fault
    interval_s = np.where(kept, series.interval_s, np.nan)

    differences = interval_s - shifted(interval_s, 1)
    paired = ~np.isnan(differences)
    # A difference is t[i] - 2 t[i-1] + t[i-2], so it has the errors of three beats.
    variance = series.error_s**2
    noise = (variance + 4 * shifted(variance, 1) + shifted(variance, 2))[paired]
    noise_s = math.sqrt(noise.mean()) if noise.size else math.nan
    rmssd_s = math.sqrt(np.mean(differences[paired] ** 2)) if noise.size else math.nan
    excess_s = rmssd_s - math.sqrt(max(rmssd_s**2 - noise_s**2, 0))

    poor = left_out["signal"] + left_out["uncertain"] + left_out["outlier"]
    counts: dict[str, float] = {
        **{f"left_out_{name}_count": count for name, count in left_out.items()},
        "premature_count": int(np.count_nonzero(series.kind == Kind.PREMATURE)),
        "missed_count": int(np.count_nonzero(series.kind == Kind.AFTER_MISSED)),
        "pause_count": int(np.count_nonzero(series.kind == Kind.AFTER_PAUSE)),
        "irregular_pct": 100 * _share(series, _touching(series, Kind.IRREGULAR)),
        "timing_noise_ms": 1000 * noise_s,
    }
    return Selection(
        interval_s,
        counts,
        describes_irregular,
        too_few=any(
            poor > share * kept.size and noise.size < fewest
            for share, fewest in _FEWEST_DIFFERENCES.items()
        ),
        too_noisy=excess_s > max(_LARGEST_EXCESS_S, _LARGEST_EXCESS_SHARE * rmssd_s),
    )


def _touching(series: Intervals, kind: Kind) -> BoolArray:
    """Which intervals begin or end at a beat of `kind`."""
    touching: BoolArray = series.kind == kind
    touching[1:] |= touching[:-1]
    return touching


def _share(series: Intervals, marked: BoolArray) -> float:
    """The share of the time in usable intervals that lies in the `marked` ones."""
    total_s = float(np.nansum(series.interval_s))
    return float(np.nansum(series.interval_s[marked])) / total_s if total_s else math.nan


def _usual(values: FloatArray) -> FloatArray:
    order = np.arange(values.size)
    return window_median(values, order - _REACH_BEATS, order + _REACH_BEATS + 1)


def _imprecise(interval_s: FloatArray, error_s: FloatArray) -> BoolArray:
    """Which intervals begin or end at a beat whose time is too uncertain."""
    usual_step_s = _usual(np.abs(interval_s - shifted(interval_s, 1)))
    imprecise: BoolArray = error_s > np.fmax(_LARGEST_ERROR_S, _LARGEST_ERROR_STEPS * usual_step_s)
    imprecise[1:] |= imprecise[:-1]
    return imprecise


def _outliers(interval_s: FloatArray) -> BoolArray:
    """Which intervals lie far from the line through their neighbours, and further than those do."""
    distance_s = np.abs(interval_s - (shifted(interval_s, 1) + shifted(interval_s, -1)) / 2)
    far = distance_s > np.maximum(_SMALLEST_OUTLIER_S, _OUTLIER_DISTANCES * _usual(distance_s))
    furthest = ~(distance_s < shifted(distance_s, 1)) & ~(distance_s < shifted(distance_s, -1))
    outliers: BoolArray = far & furthest
    return outliers
