import doctest
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import ppgfast as pf
from ppgfast import view

OF_AN_ANALYSIS = [
    "rate_figure",
    "scalogram_figure",
    "mean_pulse_figure",
    "indices_figure",
    "variability_figure",
    "templates_figure",
    "oximetry_figure",
    "transit_figure",
]


def named(figure, name):
    (trace,) = (trace for trace in figure.data if trace.name == name)
    return trace


def has_titled_axes(figure):
    return bool(figure.layout.xaxis.title.text and figure.layout.yaxis.title.text)


@pytest.mark.parametrize("name", OF_AN_ANALYSIS)
def test_each_figure_of_an_analysis_has_data_and_titled_axes(full, name):
    figure = getattr(view, name)(full)
    assert has_titled_axes(figure)
    assert max(len(trace.x) for trace in figure.data) > 10
    assert "<script>" not in str(figure.to_dict())


@pytest.mark.parametrize("name", view.__all__)
def test_the_example_of_each_public_name_runs(name):
    (example,) = doctest.DocTestFinder().find(getattr(view, name))
    result = doctest.DocTestRunner().run(example)
    assert result.attempted > 0
    assert result.failed == 0


def test_the_package_loads_plotly_on_first_use_and_the_report_never_loads_its_classes():
    code = (
        "import sys, ppgfast as pf, ppgfast.view; assert 'plotly' not in sys.modules\n"
        "from ppgfast.view.report import report_html\n"
        "report_html(pf.analyze(pf.simulate(20, 125).recording))\n"
        "assert not {'plotly.graph_objs._figure', 'dash'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_points_lie_on_the_signal_at_their_true_times():
    simulated = pf.simulate(30, 125, snr_db=None)
    x = simulated.recording.ppg
    figure = view.signal_figure(x, 125, pf.pulse_points(x, 125), start_s=10, end_s=20)
    truth = simulated.truth["peak_s"]
    peaks = named(figure, "Peak")
    assert_allclose(peaks.x, truth[truth.between(10, 20)], atol=0.01)
    assert_allclose(peaks.y, x[np.round(125 * peaks.x).astype(int)], atol=0.02)
    assert_allclose(named(figure, "Raw").y, x[1250:2500])


def test_each_run_of_rejected_beats_is_shaded_and_named():
    reasons = ["", "motion", "motion", "noise", "", "", "clipped", ""]
    beats = pd.DataFrame({"onset_s": np.arange(8.0), "end_s": np.arange(1.0, 9), "reason": reasons})
    beats["good"] = beats["reason"] == ""
    shapes = view.signal_figure(np.arange(100), 10, beats).layout.shapes
    assert [(s.x0, s.x1, s.label.text) for s in shapes] == [(1, 4, "motion"), (6, 7, "clipped")]


def test_a_long_signal_is_thinned_and_keeps_its_spike():
    x = np.zeros(500_000)
    x[333_333] = 9
    trace = named(view.signal_figure(x, 125), "Raw")
    assert len(trace.y) < 20_000
    assert np.nanmax(trace.y) == 9


def test_the_scalogram_of_a_cosine_is_brightest_at_its_frequency_and_amplitude():
    freqs, x = [8, 4, 2, 1], 3 * np.cos(2 * np.pi * 2 * np.arange(10_000) / 100)
    coefs = pf.scalogram(x, 100, freqs, hop=4)
    image = view.scalogram_figure(coefs, 100, freqs, hop=4).data[0]
    middle = image.z[:, image.z.shape[1] // 2]
    assert (image.y[middle.argmax()], middle.max()) == (2, pytest.approx(3, rel=0.01))
    assert image.x[-1] == pytest.approx(100, abs=0.2)


def test_a_long_rate_is_its_median_and_an_empty_stretch_stays_empty():
    time_s = np.arange(0, 86_400, 2.0)
    rate = 60 + time_s / 3600
    rate[::10], rate[20_000:22_000] = 200, np.nan
    table = pd.DataFrame({"time_s": time_s, "rate_bpm": rate, "confidence": 1.0})
    figure = view.rate_figure(table)
    line = named(figure, "Pulse rate")
    hole = (line.x > 40_100 / 3600) & (line.x < 43_900 / 3600)
    assert figure.layout.xaxis.title.text == "Time (h)"
    assert np.isnan(line.y[hole]).all()
    assert np.nanmax(np.abs(line.y - 60 - line.x)) < 0.05


def test_the_poincare_plot_pairs_only_adjacent_good_intervals():
    beats = pd.DataFrame({"peak_s": [0, 0.8, 1.7, 2.7, 3.4, 4, 4.9, 6.0]})
    beats["good"] = beats.index != 4
    dots = view.variability_figure(beats).data[-1]
    assert_allclose([dots.x, dots.y], [[800, 900, 900], [900, 1000, 1100]])


def test_a_flat_line_gives_figures_that_say_they_are_empty(bank):
    x = np.ones(2000)
    figures = [
        view.rate_figure(pf.pulse_rate(x, 125)),
        view.rate_figure(pf.pulse_rate(x, 125).iloc[:0]),
        view.indices_figure(pf.pulse_indices(x, 125)),
        view.variability_figure(pf.find_beats(x, 125)),
        view.templates_figure(bank.classify(x, 125)),
        view.transit_figure(pf.transit_time(pf.pulse_points(x, 125), r_peaks_s=[1, 2])),
        view.cycle_figure(pf.cycle_statistics(x, 125)),
        view.mean_pulse_figure(pf.analyze(x, 125)),
        view.scalogram_figure(pf.analyze(x, 125)),
    ]
    assert all(figure.layout.annotations and has_titled_axes(figure) for figure in figures)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x: view.rate_figure(x), "source is a ndarray"),
        (lambda x: view.oximetry_figure(pf.analyze(x, 125)), "no column 'spo2_pct'.*infrared"),
        (lambda x: view.signal_figure(x, 125, denoised=x[1:]), "denoised has 4,095 samples"),
        (lambda x: view.signal_figure(x, 125, start_s=99), "not inside x"),
        (lambda x: view.scalogram_figure(x, 125, [1, 2]), "a row for each of the 2 freqs"),
        (lambda x: view.spectrum_figure(pf.wavelet_spectrum(x, 125), kind="pie"), "surface"),
        (lambda x: view.write_report(x, "unwritten.html"), "analysis is a ndarray"),
    ],
)
def test_misuse_names_the_argument(pulse, call, words):
    with pytest.raises(pf.PpgfastError, match=words):
        call(pulse)
