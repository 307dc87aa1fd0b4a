import json
import re

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from numpy.testing import assert_array_equal

import ppgfast as pf
from ppgfast.view import rate_figure, write_report
from ppgfast.view.report import report_html
from tests.view.browsing import drag, plot, watched_page

POOR = {
    "clip": lambda: pf.simulate(2.1, 125).recording.ppg,
    "flat": lambda: np.full(4000, 3.0),
    "noise": lambda: np.random.default_rng(0).normal(size=4000),
    "missing": lambda: np.full(4000, np.nan),
    "few samples": lambda: np.arange(5.0),
}


def charts_of(page):
    data = re.search(r'type="application/json">(.*?)</script>', page)[1]
    return json.loads(data, parse_constant=pytest.fail)["charts"]


def test_the_report_shows_every_part_in_a_browser(browser, full, markup, tmp_path):
    write_report(full, path := tmp_path / "report.html")
    with watched_page(browser, path.as_uri()) as page:
        page.wait_for_selector("body.drawn")
        assert page.locator("h2").all_inner_texts() == [
            *("Rate and quality", "Periods", "Scalogram", "Excerpts", "Mean pulse"),
            *("Indices and reference ranges", "Variability", "Template classes", "Oximetry"),
            *("Transit time", "Settings", "Methods"),
        ]
        assert page.locator(".chart.js-plotly-plot").count() == page.locator(".chart").count()
        assert "not a diagnosis" in page.inner_text("header")
        rate, usable = (float(t.split()[0]) for t in page.locator(".value").all_inner_texts()[:2])
        assert rate == pytest.approx(70, abs=2)
        assert usable == round(full.summary["usable_pct"], 1)

        assert page.inner_text("h1") == markup
        assert f"channel {markup}" in page.inner_text(".facts")
        assert markup in page.locator("#classes .legendtext").all_text_contents()

        # The browser is in another time zone, which must not move the recording's clock.
        assert page.locator("#rate .xtick").first.text_content().startswith("23:58")
        drag(page, "rate", 0.55, 0.7)
        page.wait_for_function(
            f"() => {plot('scalogram')}.layout.xaxis.range[0].startsWith('2026-03-02 00:00:1')"
        )


@pytest.mark.parametrize("kind", POOR)
def test_a_poor_recording_gets_a_sound_report(kind):
    analysis = pf.analyze(POOR[kind](), 125)
    page = report_html(analysis)
    body = page[page.index("<header>") : page.index("</footer>")]
    assert ("Nothing is usable" in body) == (kind != "clip")
    assert ("Mean pulse" in body) == (kind == "clip")
    assert not re.search(r"\b(nan|None|inf)\b", body)
    for chart in charts_of(page).values():
        go.Figure(chart)  # raises on a property that Plotly does not know


def test_rounding_in_a_flat_line_is_not_drawn_as_a_signal():
    scalogram, excerpt = charts_of(report_html(pf.analyze(POOR["flat"](), 125))).values()
    assert "flat" in scalogram["layout"]["annotations"][0]["text"]
    assert np.ptp(excerpt["layout"]["yaxis"]["range"]) > 0.1


def test_a_saved_analysis_gives_the_same_report(full, tmp_path):
    full.save(tmp_path)
    assert charts_of(report_html(pf.Analysis.load(tmp_path))) == charts_of(report_html(full))


def test_an_existing_file_is_replaced_only_on_request(full, tmp_path):
    (path := tmp_path / "report.html").write_text("mine")
    with pytest.raises(OSError, match="exists"):
        write_report(full, path)
    assert path.read_text() == "mine"
    write_report(full, path, overwrite=True)
    assert path.read_text("utf-8").startswith("<!doctype html>")


def test_the_report_tells_the_day_and_shows_events_as_text(browser, tmp_path):
    recording = pf.simulate(900, 25, shape="rounded", steps=[(60, 200)], acc_fs=25).recording
    events = [(0, "=1+1"), (300, "<b>bold</b>")]
    options = {"start": "2026-03-02 22:50", "night": "23:00-07:00", "events": events}
    write_report(pf.analyze(recording, epoch_s=120, **options), path := tmp_path / "report.html")
    with watched_page(browser, path.as_uri()) as page:
        page.wait_for_selector("body.drawn")
        rows = page.locator(".periods").first.locator("tbody th").all_inner_texts()
        assert rows == ["Day 1", "Night 1", "=1+1", "<b>bold</b>"]
        assert page.locator("#rate .annotation-text").all_text_contents() == rows[2:]
        titles = page.locator("#rate [class^=g-y][class$=title]").all_text_contents()
        assert {"Movement (g)", "RMSSD (ms)", "Breaths/min"} <= set(titles)
        (night,) = page.evaluate(f"{plot('rate')}.layout.shapes.filter(s => s.name == 'Night')")
        assert night["x0"] == "2026-03-02T23:00:00.000"
        assert "epochs of 2 min" in page.inner_text(".methods")
        assert "night was 23:00-07:00" in page.inner_text(".methods")


def test_a_doubtful_rate_is_drawn_apart():
    table = pd.DataFrame(
        {"time_s": [4, 6, 8], "rate_bpm": [60, 61, 150], "confidence": [1, 1, 0.3]}
    )
    traces = {trace.name: trace.y for trace in rate_figure(table).data}
    assert_array_equal(traces["Pulse rate"], [60, 61, np.nan])
    assert_array_equal(traces["Doubtful"], [150])
