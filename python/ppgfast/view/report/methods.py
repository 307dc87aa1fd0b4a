"""A paragraph on how this result was made, to be adapted for a paper."""

from collections.abc import Iterator

from ppgfast.view.charts.timeline import length_text
from ppgfast.view.report.markup import Markup, joined, tag
from ppgfast.view.report.tables import Summary

_PAVLOV = (
    "Pavlov, Prokopova, Kozlovska and Mazen (2009). Information technologies for processing "
    "photoplethysmographic signals by Fourier transforms. In Ukrainian."
)
_TASK_FORCE = (
    "Task Force of the European Society of Cardiology and the North American Society of Pacing "
    "and Electrophysiology (1996). Heart rate variability: standards of measurement, "
    "physiological interpretation, and clinical use. Circulation 93, 1043–1065."
)
_ACTCR = "ActCR, a package for R on CRAN: the manual of its function ActCosinor."
_RATES = {
    "auto": "from the beats where they could be trusted, and otherwise by tracking the spectrum",
    "beats": "from the intervals between usable beats",
    "tracked": "by tracking the spectrum",
}


def methods(summary: Summary) -> Markup:
    """The paragraph, and the sources that it names."""
    text = " ".join([*_signal(summary), *_measures(summary), *_day(summary)])
    cited = [s for s in (_TASK_FORCE, _PAVLOV, _ACTCR) if s.split()[0].strip(",") in text]
    sources = tag("ul", *(tag("li", source) for source in cited), kind="sources")
    return joined([tag("p", text, kind="methods"), sources])


def _signal(summary: Summary) -> Iterator[str]:
    settings, offset_s = summary["settings"], summary.get("offset_s")
    since = f", from {length_text(offset_s)} into the recording," if offset_s else ""
    yield (
        f"{length_text(summary['duration_s'])} of photoplethysmogram at {summary['fs_hz']:g} Hz"
        f"{since} were analysed with ppgfast {summary['version']}. Beats were found on the raw "
        f"signal and graded against the pulses around them; {summary['good_beat_count']:,} of "
        f"{summary['beat_count']:,} were kept, which covered {summary['usable_pct']:.0f} % of the "
        "time."
    )
    if edits := settings.get("edits"):
        yield f"The user's corrections, {len(edits):,} in number, were applied before any measure."
    method = settings.get("rate_method", "beats")
    motion = ", with an accelerometer to tell motion from pulse" if settings.get("acc") else ""
    yield (
        f"The pulse rate was taken in windows of {settings['window_s']:g} s, every "
        f"{settings['step_s']:g} s, {_RATES.get(method, f'by the method {method!r}')}{motion}."
    )


def _measures(summary: Summary) -> Iterator[str]:
    settings, variability = summary["settings"], summary["variability"]
    if not summary["good_beat_count"]:
        return
    kept = "normal-to-normal intervals, without premature beats, pauses, irregular stretches and "
    kept += "beats of uncertain time"
    if variability.get("describes_irregular"):
        kept = "intervals of the irregular rhythm, which took up most of the time"
    elif "timing_noise_ms" not in variability:  # format 1
        kept = "intervals between the peaks of adjacent good beats"
    yield (
        f"Pulse rate variability follows the Task Force (1996), on the "
        f"{variability['interval_count']:,} {kept}."
    )
    level = "" if settings["level"] is None else f", {settings['level']} levels"
    yield (
        f"For the pulse's shape the signal was denoised by wavelet shrinkage ({settings['wavelet']}"
        f"{level}, rule {settings['rule']!r}, thresholds local to {settings['noise_window_s']:g} "
        "s); the timing indices and their ranges are those of Pavlov and others (2009)."
    )
    if summary.get("breathing_per_min", {}).get("count"):
        yield (
            "The breathing rate was taken in windows of 32 s from the changes in the pulses' "
            "level, height, width and interval."
        )
    if oximetry := summary["oximetry"]:
        curve = "the sensor's own curve" if oximetry["calibrated"] else "an uncalibrated curve"
        yield f"SpO₂ came from the first harmonics of the red and infrared pulses, by {curve}."
    if summary["transit"]:
        yield "Transit times run from the ECG's R peak, and include any delay in the device."


def _day(summary: Summary) -> Iterator[str]:
    if summary.get("epoch_count", 0) < 2:
        return
    settings, figures = summary["settings"], summary["circadian"]
    yield (
        f"The measures were repeated in epochs of {length_text(settings['epoch_s'])}, and time "
        "off the skin was left out. The resting rate is the lowest mean over five minutes."
    )
    if figures["night_by"]:
        zone = f" ({summary['timezone']})" if summary["timezone"] else ""
        by_clock = figures["night_by"] == "clock"
        night = f"{settings['night']}{zone}" if by_clock else "the longest still stretch"
        yield f"The night was {night}; sleep was not measured."
    if figures["dip_pct"] is not None:
        yield "The dip is the fall of the mean rate from day to night, as a share of the day's."
    if figures["cosinor"]:
        yield "A 24-hour cosinor, as in ActCR, was fitted to five-minute means of the rate."
