"""Figures of each main result, and the HTML report.

The names listed here are public, and the modules are not. Each figure is a
`plotly.graph_objects.Figure`, which shows in a notebook and can be changed like any other.
"""

from ppgfast._base.lazy import load_name as _load_name

_HOMES = {
    "coherence_figure": "figures.phases",
    "comparison_figure": "figures.tables",
    "cycle_figure": "figures.tables",
    "indices_figure": "figures.tables",
    "mean_pulse_figure": "figures.tables",
    "oximetry_figure": "figures.tables",
    "rate_figure": "figures.tables",
    "scalogram_figure": "figures.signal",
    "signal_figure": "figures.signal",
    "spectrum_figure": "figures.signal",
    "synchrosqueeze_figure": "figures.phases",
    "templates_figure": "figures.tables",
    "transit_figure": "figures.tables",
    "variability_figure": "figures.tables",
    "write_report": "report",
}

__all__ = [*_HOMES]


def __getattr__(name: str) -> object:
    return _load_name(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return sorted(__all__)
