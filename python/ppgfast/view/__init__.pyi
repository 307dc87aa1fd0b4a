# What type checkers see in place of the lazy loading.
from ppgfast.view.figures.phases import coherence_figure as coherence_figure
from ppgfast.view.figures.phases import synchrosqueeze_figure as synchrosqueeze_figure
from ppgfast.view.figures.signal import scalogram_figure as scalogram_figure
from ppgfast.view.figures.signal import signal_figure as signal_figure
from ppgfast.view.figures.signal import spectrum_figure as spectrum_figure
from ppgfast.view.figures.tables import comparison_figure as comparison_figure
from ppgfast.view.figures.tables import cycle_figure as cycle_figure
from ppgfast.view.figures.tables import indices_figure as indices_figure
from ppgfast.view.figures.tables import mean_pulse_figure as mean_pulse_figure
from ppgfast.view.figures.tables import oximetry_figure as oximetry_figure
from ppgfast.view.figures.tables import rate_figure as rate_figure
from ppgfast.view.figures.tables import templates_figure as templates_figure
from ppgfast.view.figures.tables import transit_figure as transit_figure
from ppgfast.view.figures.tables import variability_figure as variability_figure
from ppgfast.view.report import write_report as write_report
