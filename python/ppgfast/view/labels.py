"""What the columns and keys of a result are called on a page, and how their values are written."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from ppgfast.view.charts.timeline import length_text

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
    if summary["start"]:
        facts.append(
            f"from {datetime.fromisoformat(summary['start']):%Y-%m-%d %H:%M:%S %Z}".strip()
        )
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
