"""The course of the rate over the day: its lowest level, and its 24-hour rhythm."""

import math

import numpy as np

from ppgfast.workflows.analyze.clock import DAY_S, HOUR_S, WallClock
from ppgfast.workflows.analyze.day.measures import SpanMeasures

# The resting rate is the lowest mean over this time, in which this share of windows has a rate.
RESTING_S, _RESTING_SHARE = 300.0, 0.8
# A cosine is fitted to the means over this time, if they fall in so many of the day's 24 hours.
_COSINOR_STEP_S = 300.0
COSINOR_HOURS = 18


def resting_rate_bpm(measures: SpanMeasures, duration_s: float) -> float:
    """The lowest mean rate of any five minutes that begin on a whole minute, or NaN."""
    starts_s = np.arange(0, duration_s - RESTING_S + 1, 60.0)
    spans_s = starts_s, starts_s + RESTING_S
    rates_bpm = measures.rate_bpm(*spans_s)[measures.rated_share(*spans_s) >= _RESTING_SHARE]
    return float(rates_bpm.min()) if rates_bpm.size else math.nan


def cosinor(measures: SpanMeasures, clock: WallClock) -> dict[str, float] | None:
    """The least-squares fit of rate = mesor + amplitude · cos(2π (t − acrophase) / 24 h).

    This is the single cosinor of R's package ActCR, in elapsed time. The acrophase is in hours
    from midnight on the clock of the first sample, or from that sample if its time is not known.
    """
    starts_s = np.arange(0, clock.duration_s, _COSINOR_STEP_S)
    rates_bpm = measures.rate_bpm(starts_s, starts_s + _COSINOR_STEP_S)
    time_s = (starts_s + _COSINOR_STEP_S / 2)[np.isfinite(rates_bpm)]
    rates_bpm = rates_bpm[np.isfinite(rates_bpm)]
    if np.unique(time_s % DAY_S // HOUR_S).size < COSINOR_HOURS:
        return None
    if start := clock.start:
        time_s += HOUR_S * start.hour + 60 * start.minute + start.second
    angle = 2 * np.pi * time_s / DAY_S
    model = np.column_stack([np.ones(angle.size), np.cos(angle), np.sin(angle)])
    mesor, along_cos, along_sin = weights = np.linalg.lstsq(model, rates_bpm)[0]
    variance = rates_bpm.var()
    return {
        "mesor_bpm": mesor,
        "amplitude_bpm": math.hypot(along_cos, along_sin),
        "acrophase_h": math.atan2(along_sin, along_cos) / (2 * math.pi) % 1 * 24,
        "explained_pct": 100 * (model @ weights).var() / variance if variance else math.nan,
    }
