"""Figures of the tables that `analyze` and the pulse functions return."""

import pandas as pd
import plotly.graph_objects as go

from ppgfast.pulse.cycles.statistics import CycleStatistics
from ppgfast.pulse.shape.ranges import RANGES
from ppgfast.pulse.templates import TemplateBank
from ppgfast.view.charts import pulse, trends
from ppgfast.view.charts.analysis import ranges_of
from ppgfast.view.figures import comparison
from ppgfast.view.figures.sources import as_table, table_of, timeline_for, wrong_kind
from ppgfast.view.labels import FLAGGED_INDICES, TRANSIT
from ppgfast.workflows.analyze.analysis import Analysis


def rate_figure(source: Analysis | pd.DataFrame) -> go.Figure:
    """The pulse rate and its quality over time.

    A long series is drawn as its median, in a band from its 5th to its 95th percentile.

    Parameters
    ----------
    source
        An `Analysis`, or the table of `pulse_rate`.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> rates = pf.pulse_rate(pf.simulate(60, 125).recording.ppg, 125)
    >>> view.rate_figure(rates).layout.yaxis.title.text
    'Rate (beats/min)'
    """
    columns = ("time_s", "rate_bpm", "confidence")
    table = table_of(source, "windows", columns, "an Analysis or the table of pulse_rate")
    return trends.rate_chart(table, timeline_for(source)).figure("Pulse rate")


def mean_pulse_figure(analysis: Analysis) -> go.Figure:
    """The mean of the good pulses, with its points and its spread.

    Parameters
    ----------
    analysis
        What `analyze` returns.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> view.mean_pulse_figure(pf.analyze(pf.simulate(60, 125).recording)).data[1].name
    'Mean'
    """
    if not isinstance(analysis, Analysis):
        raise wrong_kind(analysis, "analysis", "what analyze returns")
    chart = pulse.mean_pulse_chart(analysis.mean_pulse, analysis.summary["points"])
    return chart.figure("Mean pulse")


def indices_figure(source: Analysis | pd.DataFrame) -> go.Figure:
    """Histograms of the good beats' main indices, over their reference ranges.

    Parameters
    ----------
    source
        An `Analysis`, or the table of `pulse_indices`. The range of the duration is drawn only
        for an `Analysis` that was given an age.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> indices = pf.pulse_indices(pf.simulate(60, 125).recording.ppg, 125)
    >>> view.indices_figure(indices).layout.xaxis.title.text
    'Filling time (s)'
    """
    table = table_of(source, "beats", FLAGGED_INDICES, "an Analysis or the table of pulse_indices")
    if isinstance(source, Analysis):
        ranges = ranges_of(source)
    else:
        ranges = {name: RANGES.get(name) for name in FLAGGED_INDICES}
    return pulse.indices_chart(table, ranges).figure("Pulse indices")


def variability_figure(source: Analysis | pd.DataFrame) -> go.Figure:
    """The histogram and the Poincaré plot of the intervals between adjacent good beats.

    Parameters
    ----------
    source
        An `Analysis`, or the table of `find_beats`.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> beats = pf.find_beats(pf.simulate(60, 125).recording.ppg, 125)
    >>> view.variability_figure(beats).layout.yaxis2.title.text
    'Next interval (ms)'
    """
    table = table_of(source, "beats", ["peak_s"], "an Analysis or the table of find_beats")
    return pulse.variability_chart(table).figure("Variability")


def templates_figure(source: TemplateBank | Analysis | pd.DataFrame) -> go.Figure:
    """The shapes of a template bank, or the shares of its classes over time.

    Parameters
    ----------
    source
        A `TemplateBank` for the shapes. For the shares, the table of its `classify`, or an
        `Analysis` that was given `templates`.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> bank = pf.TemplateBank.learn([pf.simulate(60, 125).recording.ppg], 125, labels=["rest"])
    >>> view.templates_figure(bank).data[0].name
    'rest'
    """
    if isinstance(source, TemplateBank):
        return pulse.templates_chart(source).figure("Templates")
    wanted = "a TemplateBank, the table of its classify, or an Analysis made with templates="
    table = table_of(source, "beats", ("onset_s", "end_s", "label"), wanted)
    return trends.classes_chart(table, timeline_for(source, "onset_s")).figure("Template classes")


def oximetry_figure(source: Analysis | pd.DataFrame) -> go.Figure:
    """The oxygen saturation and the perfusion index over time.

    Parameters
    ----------
    source
        The table of `oximetry`, or an `Analysis` of red and infrared channels.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> recording = pf.simulate(60, 125, channels=("ppg", "red", "ir")).recording
    >>> view.oximetry_figure(pf.analyze(recording)).data[0].name
    'SpO₂, uncalibrated'
    """
    wanted = "the table of oximetry, or an Analysis of red and infrared channels"
    table = table_of(source, "windows", ("time_s", "spo2_pct", "perfusion_pct"), wanted)
    return trends.oximetry_chart(table, timeline_for(source)).figure("Oximetry")


def transit_figure(source: Analysis | pd.DataFrame) -> go.Figure:
    """The times from the R peak to the pulse's onset, upslope and peak, over time.

    Parameters
    ----------
    source
        The table of `transit_time`, or an `Analysis` of a recording with an ECG.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> recording = pf.simulate(60, 125, channels=("ppg", "ecg")).recording
    >>> view.transit_figure(pf.analyze(recording)).data[-1].name
    'To the onset'
    """
    wanted = "the table of transit_time, or an Analysis of a recording with an ECG"
    table = table_of(source, "beats", TRANSIT, wanted)
    time = "peak_s" if "peak_s" in table else "time_s"
    as_table(table, "source", [time], wanted)
    return trends.transit_chart(table, timeline_for(source, time)).figure("Transit time")


def cycle_figure(cycles: CycleStatistics) -> go.Figure:
    """The mean, spread and distribution by phase, beside the synphase correlation components.

    Parameters
    ----------
    cycles
        What `cycle_statistics` returns.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> cycles = pf.cycle_statistics(pf.simulate(60, 125).recording.ppg, 125)
    >>> view.cycle_figure(cycles).layout.xaxis.title.text
    'Phase (cycles)'
    """
    if not isinstance(cycles, CycleStatistics):
        raise wrong_kind(cycles, "cycles", "what cycle_statistics returns")
    return pulse.cycle_chart(cycles).figure(f"Statistics of {cycles.cycle_count:,} cycles")


def comparison_figure(table: pd.DataFrame) -> go.Figure:
    """The score of each wavelet, level and rule, as a heat map for each kind of noise.

    Parameters
    ----------
    table
        What `compare_wavelets` returns.

    Examples
    --------
    >>> import ppgfast as pf, ppgfast.view as view
    >>> x = pf.simulate(20, 125).clean
    >>> table = pf.compare_wavelets(x, 125, wavelets=["db4", "sym8"], levels=[3, 4], repeats=1)
    >>> sorted(view.comparison_figure(table).data[0].y)
    ['db4', 'sym8']
    """
    columns = ("wavelet", "level", "rule", "snr_gain_db")
    checked = as_table(table, "table", columns, "the table of compare_wavelets")
    return comparison.comparison_figure(checked, "Comparison of wavelets")
