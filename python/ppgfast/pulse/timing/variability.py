"""Pulse rate variability: time-domain measures, band powers and the Poincaré plot."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arguments import as_choice
from ppgfast._base.arrays import FloatArray
from ppgfast.pulse.beats.intervals import Intervals, read_intervals
from ppgfast.pulse.timing.band_powers import LEAST_COVER, SEGMENT_S, band_powers, ratio
from ppgfast.pulse.timing.normal import all_intervals, normal_intervals

# The conventional bin of the triangular index.
_HISTOGRAM_BIN_MS = 1000 / 128

# Errors of timing fall on these measures far more than on the spread or the slow bands.
_BEAT_TO_BEAT = (
    *("rmssd_ms", "sdsd_ms", "pnn20_pct", "pnn50_pct", "sd1_ms", "sd1_sd2_ratio"),
    *("ellipse_area_ms2", "hf_ms2", "lf_hf_ratio", "lf_nu", "hf_nu"),
)
# These hold however few or noisy the intervals are.
_CENTRAL = ("mean_nn_ms", "median_nn_ms", "mean_rate_bpm")
_FLAGS = ("describes_irregular", "too_few", "too_noisy")
# The spread is withheld too if timing noise is this share of its variance.
_LARGEST_NOISE_SHARE = 1 / 3


def variability(
    beats: pd.DataFrame | ArrayLike, *, timing: str = "beat", intervals: str = "normal"
) -> dict[str, float]:
    """Measures of how the time from one pulse to the next varies, after the Task Force of 1996.

    An interval counts only if it joins two usable beats with nothing between them, and a
    successive difference only if it joins two such intervals.

    Parameters
    ----------
    beats
        The table of `find_beats`, or any of its rows. Or beat times in seconds, shape (n,), with
        NaN in the place of a beat that is not to be used.
    timing
        "beat" takes the times from `beat_s`, where the table has it, and "peak" from `peak_s`.
    intervals
        "normal" leaves out the intervals of premature beats, missed pulses, pauses and irregular
        stretches, and those whose timing is in doubt. If most of the input is irregular, it
        measures that part instead. "all" leaves out none of these, and withholds nothing.
        It also takes the shares `pnn20_pct` and `pnn50_pct` of the differences plus one, and leaves
        `ulf_ms2` out of the total power.

    Returns
    -------
    dict
        A measure is NaN where the intervals are too few for it, or too uncertain in time.

        - Counts: `interval_count`, `difference_count`.
        - Time domain: `mean_nn_ms`, `median_nn_ms`, `min_nn_ms`, `max_nn_ms`, `iqr_nn_ms`,
          `mean_rate_bpm`, `sdnn_ms`, `cvnn`, `rmssd_ms`, `sdsd_ms`, `pnn20_pct`, `pnn50_pct`,
          `triangular_index`, `sdann_ms`, `sdnn_index_ms`.
        - Band powers: `ulf_ms2`, `vlf_ms2`, `lf_ms2`, `hf_ms2`, `total_power_ms2`,
          `lf_hf_ratio`, `lf_nu`, `hf_nu`.
        - Poincaré plot: `sd1_ms`, `sd2_ms`, `sd1_sd2_ratio`, `ellipse_area_ms2`.
        - Intervals left out: `left_out_<cause>_count`, where the cause is `signal`, `irregular`,
          `regular`, `premature`, `long`, `uncertain` or `outlier`.
        - The rhythm: `premature_count`, `missed_count`, `pause_count`, `irregular_pct`, and
          `describes_irregular`, which is 1 if the measures are of the irregular part.
        - Why measures are withheld: `too_few` and `too_noisy`, 1 or 0. `timing_noise_ms` is
          the RMSSD that the errors of timing would give by themselves.

    Examples
    --------
    >>> import ppgfast as pf
    >>> measures = pf.variability([0.0, 0.8, 1.64, 2.44, float("nan"), 4.0, 5.0])
    >>> measures["interval_count"], measures["difference_count"], round(measures["rmssd_ms"])
    (4, 2, 40)
    """
    by_peak = as_choice(timing, "timing", ("beat", "peak")) == "peak"
    every = as_choice(intervals, "intervals", ("normal", "all")) == "all"
    return measure_variability(read_intervals(beats, by_peak=by_peak), every=every)


def measure_variability(beats: Intervals, *, every: bool = False) -> dict[str, float]:
    """The result of `variability`, of the normal intervals or of `every` one."""
    chosen = all_intervals(beats) if every else normal_intervals(beats)
    # Rounding to a nanosecond keeps a difference of exactly 50 ms from passing for more.
    series = np.round(1000 * chosen.interval_s, 6)
    known = ~np.isnan(series)
    paired = known[1:] & known[:-1]
    earlier, later = series[:-1][paired], series[1:][paired]
    times, intervals = beats.time_s[known], series[known]
    measures = {
        **_spread(intervals),
        **_successive(later - earlier, later.size + 1 if every else intervals.size),
        **_long_term(times, intervals),
        **band_powers(times, intervals, total_has_ulf=not every),
        **_poincare(earlier, later),
    }
    # An interval has the errors of two beats, a third of the variance that a difference has.
    noise_variance = chosen.counts["timing_noise_ms"] ** 2 / 3
    spread_is_noise = noise_variance > _LARGEST_NOISE_SHARE * measures["sdnn_ms"] ** 2
    if chosen.too_few or (chosen.too_noisy and spread_is_noise):
        measures |= {name: math.nan for name in measures if name not in _CENTRAL}
    elif chosen.too_noisy:
        measures |= dict.fromkeys(_BEAT_TO_BEAT, math.nan)
    return {
        "interval_count": intervals.size,
        "difference_count": later.size,
        **measures,
        **chosen.counts,
        **{name: int(getattr(chosen, name)) if intervals.size else math.nan for name in _FLAGS},
    }


def variability_notes(measures: Mapping[str, float]) -> list[str]:
    """Sentences on what the result of `variability` withholds or describes."""
    notes = []
    if measures["describes_irregular"] == 1:
        notes.append(
            f"{measures['irregular_pct']:.0f} % of the intervals are irregular. The variability "
            "describes that rhythm, and is not comparable with that of normal beats."
        )
    elif measures["irregular_pct"] >= 1:
        notes.append(
            f"{measures['irregular_pct']:.0f} % of the intervals are irregular, and are left out "
            "of the variability."
        )
    if measures["too_few"] == 1:
        notes.append("Variability is withheld: too few beats in a row are sound.")
    elif measures["too_noisy"] == 1:
        notes.append(
            "Beat-to-beat variability is withheld: the noise in the beats' times would alone give "
            f"an RMSSD of {measures['timing_noise_ms']:.0f} ms."
        )
    if pauses := measures["pause_count"]:
        times = "once" if pauses == 1 else f"{pauses:.0f} times"
        notes.append(f"The pulse pauses {times} for about 2 s or more.")
    return notes


def _mean(values: FloatArray) -> float:
    return float(values.mean()) if values.size else math.nan


def _deviation(values: FloatArray) -> float:
    return float(values.std(ddof=1)) if values.size > 1 else math.nan


def _spread(intervals: FloatArray) -> dict[str, float]:
    quartiles = np.percentile(intervals if intervals.size else np.nan, [0, 25, 50, 75, 100])
    least, lower, median, upper, most = quartiles.tolist()
    _, histogram = np.unique(intervals // _HISTOGRAM_BIN_MS, return_counts=True)
    mean, deviation = _mean(intervals), _deviation(intervals)
    return {
        "mean_nn_ms": mean,
        "median_nn_ms": median,
        "min_nn_ms": least,
        "max_nn_ms": most,
        "iqr_nn_ms": upper - lower,
        "mean_rate_bpm": ratio(60_000, mean),
        "sdnn_ms": deviation,
        "cvnn": ratio(deviation, mean),
        "triangular_index": ratio(intervals.size, int(histogram.max(initial=0))),
    }


def _successive(differences: FloatArray, interval_count: int) -> dict[str, float]:
    sizes = np.round(np.abs(differences), 6)
    count = interval_count if sizes.size else 0  # the Task Force's shares are of the intervals
    return {
        "rmssd_ms": math.sqrt(_mean(differences**2)),
        "sdsd_ms": _deviation(differences),
        "pnn20_pct": ratio(100 * int((sizes > 20).sum()), count),
        "pnn50_pct": ratio(100 * int((sizes > 50).sum()), count),
    }


def _long_term(times: FloatArray, intervals: FloatArray) -> dict[str, float]:
    """The spread between five-minute segments, and the mean spread within them."""
    middles, origin = times - intervals / 2000, times[:1] - intervals[:1] / 1000
    cuts = np.flatnonzero(np.diff((middles - origin) // SEGMENT_S)) + 1
    least_ms = 1000 * LEAST_COVER * SEGMENT_S
    segments = [part for part in np.split(intervals, cuts) if part.sum() >= least_ms]
    return {
        "sdann_ms": _deviation(np.array([_mean(part) for part in segments])),
        "sdnn_index_ms": _mean(np.array([_deviation(part) for part in segments])),
    }


def _poincare(earlier: FloatArray, later: FloatArray) -> dict[str, float]:
    across = _deviation(later - earlier) / math.sqrt(2)
    along = _deviation(later + earlier) / math.sqrt(2)
    return {
        "sd1_ms": across,
        "sd2_ms": along,
        "sd1_sd2_ratio": ratio(across, along),
        "ellipse_area_ms2": math.pi * across * along,
    }
