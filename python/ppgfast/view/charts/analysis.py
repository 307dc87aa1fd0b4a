"""What the charts take from an `Analysis`."""

import numpy as np

from ppgfast.view.charts.chart import Chart
from ppgfast.view.charts.signal import scalogram_chart
from ppgfast.view.charts.timeline import Timeline
from ppgfast.view.labels import FLAGGED_INDICES
from ppgfast.workflows.analyze.analysis import Analysis

# Denoising leaves about this much rounding, at most, on a level of 1.
_ROUNDING = 1e-13


def timeline_of(analysis: Analysis) -> Timeline:
    """The whole recording, on the clock if its start is known."""
    return Timeline(0, analysis.summary["duration_s"], analysis.start)


def ranges_of(analysis: Analysis) -> dict[str, tuple[float, float] | None]:
    """The reference range of each flagged index. That of the duration needs an age."""
    return {name: analysis.summary["indices"][name].get("range") for name in FLAGGED_INDICES}


def pooled_scalogram_chart(analysis: Analysis, timeline: Timeline) -> Chart:
    """The analysis' scalogram over a stretch, at the frequencies of which it holds a cycle."""
    table = analysis.scalogram
    freqs = np.asarray(table["freq_hz"].unique())
    magnitude = table["amplitude"].to_numpy().reshape(freqs.size, -1)
    time_s = table["time_s"].to_numpy()[: magnitude.shape[1]]
    first, last = np.searchsorted(time_s, [timeline.start_s, timeline.end_s])
    columns = slice(max(0, first - 1), last + 1)
    rows = freqs >= min(1 / analysis.summary["duration_s"], freqs.max() / 2)
    floor = _ROUNDING * analysis.excerpts["raw"].abs().fillna(0).max()
    return scalogram_chart(time_s[columns], freqs[rows], magnitude[rows, columns], timeline, floor)
