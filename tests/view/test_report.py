import json
import re

import numpy as np
import plotly.graph_objects as go
import pytest

import ppgfast as pf
from ppgfast.view import write_report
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
            *("Rate and quality", "Scalogram", "Excerpts", "Mean pulse"),
            *("Indices and reference ranges", "Variability", "Template classes", "Oximetry"),
            *("Transit time", "Settings"),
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
