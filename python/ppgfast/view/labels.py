"""What the columns and keys of a result are called on a page, and how their values are written."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ppgfast.view.charts.timeline import length_text
from ppgfast.workflows.analyze.clock import start_of

MISSING = "–"
NOT_A_DIAGNOSIS = "For research only. This is not a diagnosis."


class Label(NamedTuple):
    """The name of a measure, its unit, and the format of its values."""

    name: str
    unit: str = ""
    form: str = ".3f"

    @property
    def title(self) -> str:
        """The name with the unit."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def text(self, value: float | None) -> str:
        """A value without its unit."""
        return number(value, self.form)


def number(value: float | None, form: str) -> str:
    """`value` in a format, or a dash if it is not known."""
    if value is None or not math.isfinite(value):
        return MISSING
    return format(value, f"z{form}").replace("-", "−")


def recording_facts(summary: Mapping[str, Any]) -> list[str]:
    """The length, rate, channel and start of the recording that a summary is of."""
    facts = [
        length_text(summary["duration_s"]),
        f"{summary['fs_hz']:g} Hz",
        f"channel {summary['channels']['ppg']}",
    ]
    if start := start_of(summary):
        facts.append(f"from {start:%Y-%m-%d %H:%M:%S %Z}".strip())
    if offset_s := summary.get("offset_s"):
        facts.append(f"{length_text(offset_s)} into the recording")
    return facts


INDICES = {
    "filling_time_s": Label("Filling time", "s"),
    "systole_s": Label("Systole", "s"),
    "rising_wave_pct": Label("Rising-wave index", "%", ".1f"),
    "duration_s": Label("Pulse duration", "s"),
    "inflow_outflow_s": Label("Inflow-outflow phase", "s"),
    "rise_time_s": Label("Rise time", "s"),
    "rise_time_pct": Label("Rise time over duration", "%", ".1f"),
    "diastole_s": Label("Diastole", "s"),
    "width_50_s": Label("Width at half height", "s"),
    "reflection_delay_s": Label("Reflection delay", "s"),
    "reflection_index_pct": Label("Reflection index", "%", ".1f"),
    "stiffness_index_m_s": Label("Stiffness index", "m/s", ".2f"),
    "notch_ratio": Label("Notch over peak height", "", ".2f"),
    "area_ratio": Label("Diastolic over systolic area", "", ".2f"),
    "b_a": Label("Second derivative, b/a", "", ".2f"),
    "ageing_index": Label("Ageing index", "", ".2f"),
    "amplitude": Label("Amplitude", "signal units", ",.4g"),
}
# Those that are held against a reference range.
FLAGGED_INDICES = ("filling_time_s", "systole_s", "rising_wave_pct", "duration_s")

VARIABILITY = {
    "interval_count": Label("Intervals", "", ",.0f"),
    "mean_nn_ms": Label("Mean interval", "ms", ",.0f"),
    "sdnn_ms": Label("SDNN", "ms", ".1f"),
    "rmssd_ms": Label("RMSSD", "ms", ".1f"),
    "pnn50_pct": Label("pNN50", "%", ".1f"),
    "sd1_ms": Label("SD1", "ms", ".1f"),
    "sd2_ms": Label("SD2", "ms", ".1f"),
    "lf_ms2": Label("LF power", "ms²", ",.0f"),
    "hf_ms2": Label("HF power", "ms²", ",.0f"),
    "lf_hf_ratio": Label("LF/HF", "", ".2f"),
    "timing_noise_ms": Label("Timing noise", "ms", ".1f"),
}

# Why a beat was rejected.
REJECTIONS = {
    "gap": "at a gap",
    "flat": "flat",
    "clipped": "clipped",
    "wrapped": "wrapped round",
    "motion": "motion",
    "noise": "noise",
    "odd shape": "odd shape",
    "off skin": "off the skin",
    "user": "by the user",
}

# Why an interval is left out of the variability.
LEFT_OUT = {
    "left_out_signal_count": "Poor signal",
    "left_out_irregular_count": "Irregular rhythm",
    "left_out_regular_count": "Regular, in an irregular recording",
    "left_out_premature_count": "At a premature beat",
    "left_out_long_count": "A missed pulse or a pause",
    "left_out_uncertain_count": "Uncertain timing",
    "left_out_outlier_count": "Outlier",
}

RHYTHM_SHARES = {
    "regular_pct": Label("Regular", "%", ".1f"),
    "premature_pct": Label("With premature or missed beats", "%", ".1f"),
    "irregular_pct": Label("Irregular", "%", ".1f"),
    "unknown_pct": Label("Too poor to tell", "%", ".1f"),
}
RHYTHM_COUNTS = {
    "premature_count": Label("Premature beats", "", ",.0f"),
    "missed_count": Label("Missed pulses", "", ",.0f"),
    "pause_count": Label("Pauses", "", ",.0f"),
}

EPISODES = {
    "off skin": "Off the skin",
    "missing": "No samples",
    "irregular": "Irregular",
    "pause": "Pause",
}

PERIODS = {
    "worn_pct": Label("Worn", "%", ".0f"),
    "usable_pct": Label("Usable", "%", ".0f"),
    "movement": Label("Movement", "g", ".2f"),
    "rate_bpm": Label("Rate", "beats/min", ".1f"),
    "rmssd_ms": VARIABILITY["rmssd_ms"],
    "sdnn_ms": VARIABILITY["sdnn_ms"],
    "irregular_pct": Label("Irregular", "%", ".0f"),
    "premature_count": RHYTHM_COUNTS["premature_count"],
    "breathing_per_min": Label("Breathing", "/min", ".1f"),
    "spo2_pct": Label("SpO₂", "%", ".1f"),
}

OXIMETRY = {
    "spo2_pct": Label("SpO₂", "%", ".1f"),
    "ratio": Label("Ratio of ratios"),
    "perfusion_pct": Label("Perfusion index", "%", ".2f"),
}

TRANSIT = {
    "transit_onset_s": Label("To the onset", "s"),
    "transit_upslope_s": Label("To the upslope", "s"),
    "transit_peak_s": Label("To the peak", "s"),
}
