"""Reduces the tables of `analyze` to the figures of its summary."""

import math
import os
import zlib
from collections.abc import Iterable
from datetime import date, time, timedelta, tzinfo
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppgfast._base.arrays import BoolArray, FloatArray
from ppgfast._engine import backend_info
from ppgfast.io.recording import Recording
from ppgfast.pulse.beats import REASONS, Beats, why_no_good_beat
from ppgfast.pulse.beats.intervals import intervals_of
from ppgfast.pulse.shape.points import POINTS
from ppgfast.pulse.shape.ranges import RANGES, duration_range_s
from ppgfast.pulse.timing.rhythm import RHYTHMS, rhythm_by_window
from ppgfast.pulse.timing.transit import DELAY_NOTE
from ppgfast.workflows.analyze.beat_measures import RETIMED
from ppgfast.workflows.analyze.clock import zone_name
from ppgfast.workflows.analyze.corrected import BY_USER, OFF_SKIN
from ppgfast.workflows.analyze.day.measures import LEAST_BREATHING_SHARE
from ppgfast.workflows.analyze.doubts import too_fast_reason
from ppgfast.workflows.analyze.morlet_levels import BANDS
from ppgfast.workflows.analyze.stored import FORMAT_VERSION
from ppgfast.workflows.analyze.stretch import Stretch

if TYPE_CHECKING:
    from ppgfast.pulse.templates import TemplateBank

_POINT_COLUMNS = {name: RETIMED.get(name, name) for name in POINTS}
_TRANSITS = ("transit_onset_s", "transit_upslope_s", "transit_peak_s")
_NOT_INDICES = {*_POINT_COLUMNS.values(), "label_r"}

_OWN_REASONS = {
    OFF_SKIN: "No beat is good, mostly because the sensor is off the skin.",
    BY_USER: "No beat is good, mostly because the corrections reject them.",
}

_UNCALIBRATED_NOTE = (
    "SpO2 is uncalibrated: it comes from a common curve and not from this sensor's, and can be "
    "several percent off."
)


def summarize(
    recording: Recording,
    roles: dict[str, str],
    stretch: Stretch,
    found: Beats,
    figures: dict[str, Any],
    notes: list[str],
    settings: dict[str, Any],
) -> dict[str, Any]:
    """The content of `summary.json`, around the `figures` that come from the tables."""
    assumptions, age_years = [*recording.assumptions, *stretch.assumptions], settings["age_years"]
    if settings["polarity"] == "auto":
        assumptions += _polarity_assumptions(found)
    if age_years is not None and duration_range_s(age_years) is None:
        notes = [*notes, f"The table of pulse durations has no row for an age of {age_years:g}."]
    start = stretch.clock.start
    summary = {
        "format_version": FORMAT_VERSION,
        "name": recording.name,
        "channels": roles,
        "start": start.isoformat() if start else None,
        "timezone": zone_name(start),
        "offset_s": stretch.offset_s,
        "fs_hz": float(recording.fs),
        "duration_s": recording.duration_s,
        "assumptions": assumptions,
        "notes": [note for note in notes if note],
        **figures,
        "settings": settings,
        "version": _version(),
        "backend": backend_info()._asdict(),
    }
    if summary["reason"] and (too_fast := too_fast_reason(recording)):
        summary["reason"] = too_fast
    return dict(plain(summary))


def figures_of(
    found: Beats,
    beats: pd.DataFrame,
    measured: dict[str, FloatArray],
    windows: pd.DataFrame,
    variability: dict[str, float],
    duration_s: float,
    settings: dict[str, Any],
) -> dict[str, Any]:
    """What follows from the two tables. `measured` holds the points and indices of `beats`."""
    return {
        **_headline_figures(found, beats, windows, duration_s),
        "variability": variability,
        "rhythm": _rhythm_figures(found),
        "breathing_per_min": _breathing_figures(windows),
        "points": _typical_points(beats, measured),
        "indices": _index_figures(beats, measured, settings["age_years"]),
        "levels": _window_figures(windows, BANDS),
        "transit": _transit_figures(beats),
        "oximetry": _oximetry_figures(windows, calibrated=settings["calibration"] is not None),
    }


def good_checksum(good: BoolArray) -> int:
    """A number that tells whether the column `good` is still the one that was summed up."""
    return zlib.crc32(good.tobytes())


def _polarity_assumptions(beats: Beats) -> list[str]:
    changes_s = beats.onset_s[1:][beats.inverted[1:] != beats.inverted[:-1]]
    if changes_s.size:
        times = ", ".join(f"{time_s:,.0f}" for time_s in changes_s[:5])
        more = " and later" if changes_s.size > 5 else ""
        return [
            f"The pulse turns over at {times} s{more}, and each stretch was taken the right way "
            "up; --polarity overrides."
        ]
    if (beats.inverted & beats.timed).any():
        return ["The pulse points down, so it was turned over; --polarity overrides."]
    return []


@cache
def _version() -> str:
    from importlib.metadata import version

    return version("ppgfast")


def plain(value: Any) -> Any:
    """`value` in the types that JSON has, with None for NaN."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, date | time | timedelta | tzinfo | os.PathLike):
        return str(value)
    return value if isinstance(value, str | int | None) else repr(value)


def _quartiles(values: ArrayLike) -> dict[str, float]:
    """The median, the quartiles and the count of those `values` that are numbers."""
    ordered = np.sort(np.asarray(values, np.float64))  # one SIMD sort beats three selections
    count = int(np.searchsorted(ordered, np.nan))
    places = (count - 1) * np.array([0.5, 0.25, 0.75])
    figures = np.full(3, np.nan)
    if count:
        below, above = (ordered[side(places).astype(np.intp)] for side in (np.floor, np.ceil))
        figures = below + places % 1 * (above - below)
    return {**dict(zip(("median", "q1", "q3"), figures, strict=True)), "count": count}


def _headline_figures(
    found: Beats, beats: pd.DataFrame, windows: pd.DataFrame, length_s: float
) -> dict[str, Any]:
    """The counts, the usable share and the rate."""
    good = beats["good"].to_numpy()
    durations_s = (beats["end_s"].to_numpy() - beats["onset_s"].to_numpy())[good]
    # A clip too short for a window's rate still has intervals, or at least whole pulses.
    rates = _quartiles(windows["rate_bpm"])
    if not rates["count"]:
        rates = _quartiles(60 / intervals_of(found).interval_s)
    if not rates["count"]:
        rates = _quartiles(60 / durations_s)
    reasons, why = beats["reason"].value_counts(), why_no_good_beat(found)
    if why and len(reasons):
        why = _OWN_REASONS.get(str(reasons.index[0]), why)
    return {
        "beat_count": len(beats),
        "good_beat_count": good.sum(),
        "good_checksum": good_checksum(good),
        "window_count": len(windows),
        "usable_pct": 100 * durations_s.sum() / length_s,
        "median_rate_bpm": rates["median"],
        "rate_quartiles_bpm": [rates["q1"], rates["q3"]],
        "reason": why or None,
        "rejected": {reason: reasons.get(reason, 0) for reason in (*REASONS, *_OWN_REASONS)},
        "polarity": beats.attrs["polarity"],
    }


def _rhythm_figures(beats: Beats) -> dict[str, Any]:
    """The share of the 30 s windows that has each rhythm."""
    labels = rhythm_by_window(intervals_of(beats), 30.0)["rhythm"].tolist()
    return {f"{name}_pct": 100 * labels.count(name) / (len(labels) or math.nan) for name in RHYTHMS}


def _breathing_figures(windows: pd.DataFrame) -> dict[str, float]:
    """The quartiles of the breathing rate, if enough windows have one."""
    figures = _quartiles(windows.get("breathing_per_min", ()))
    is_enough = figures["count"] > LEAST_BREATHING_SHARE * len(windows)
    return figures if is_enough else _quartiles(()) | {"count": figures["count"]}


def _typical_points(beats: pd.DataFrame, measured: dict[str, FloatArray]) -> dict[str, float]:
    """The median time from the onset to each point, if at least half the good beats have it."""
    good = beats["good"].to_numpy()
    onsets_s = beats["onset_s"].to_numpy()[good]
    delays = {n: _quartiles(measured[c][good] - onsets_s) for n, c in _POINT_COLUMNS.items()}
    return {
        name: delay["median"] if 2 * delay["count"] >= onsets_s.size else math.nan
        for name, delay in delays.items()
    }


def _index_figures(
    beats: pd.DataFrame, measured: dict[str, FloatArray], age_years: float | None
) -> dict[str, Any]:
    """The quartiles of each index over the good beats, beside its reference range if it has one."""
    good = beats["good"].to_numpy()
    ranges = {**RANGES, "duration_s": None if age_years is None else duration_range_s(age_years)}
    figures: dict[str, Any] = {}
    for name, column in measured.items():
        if name not in _NOT_INDICES:
            values = column[good]
            figures[name] = figure = dict[str, Any](_quartiles(values))
            if bounds := ranges.get(name):
                within = np.count_nonzero((values >= bounds[0]) & (values <= bounds[1]))
                figure["range"] = bounds
                figure["within_pct"] = 100 * within / figure["count"] if figure["count"] else None
    return figures


def _window_figures(windows: pd.DataFrame, names: Iterable[str]) -> dict[str, Any]:
    """The quartiles of some columns over the windows that have a rate."""
    pulsing = windows["rate_bpm"].notna().to_numpy()
    return {name: _quartiles(windows[name].to_numpy()[pulsing]) for name in names}


def class_figures(beats: pd.DataFrame, bank: "TemplateBank | None") -> dict[str, Any] | None:
    """The shares, runs and transitions of the good beats' classes."""
    if bank is None:
        return None
    return bank.summarize(beats.loc[beats["good"], ["onset_s", "end_s", "label"]]).to_dict()


def _transit_figures(beats: pd.DataFrame) -> dict[str, Any] | None:
    """The quartiles of the transit times over the good beats."""
    if "r_peak_s" not in beats:
        return None
    good = beats["good"].to_numpy()
    return {**{n: _quartiles(beats[n].to_numpy()[good]) for n in _TRANSITS}, "note": DELAY_NOTE}


def _oximetry_figures(windows: pd.DataFrame, *, calibrated: bool) -> dict[str, Any] | None:
    """The quartiles of the ratio, the saturation and the perfusion."""
    if "ratio" not in windows:
        return None
    return {
        **_window_figures(windows, ("ratio", "spo2_pct", "perfusion_pct")),
        "calibrated": calibrated,
        "note": None if calibrated else _UNCALIBRATED_NOTE,
    }
