"""What the charts of an `Analysis` take from its summary."""

from ppgfast.view.charts.timeline import Timeline
from ppgfast.view.labels import FLAGGED_INDICES
from ppgfast.workflows.analysis import Analysis


def timeline_of(analysis: Analysis) -> Timeline:
    """The whole recording, on the clock if its start is known."""
    return Timeline(0, analysis.summary["duration_s"], analysis.start)


def ranges_of(analysis: Analysis) -> dict[str, tuple[float, float] | None]:
    """The reference range of each flagged index. That of the duration needs an age."""
    return {name: analysis.summary["indices"][name].get("range") for name in FLAGGED_INDICES}
