"""Beats corrected in the viewer, as a person would do it."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import ppgfast as pf
from ppgfast.cli.main import app
from tests.view.browsing import drag, plot, serving, watched_page

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright from PyPI").expect

FS = 125


def settle(page):
    """Wait until no callback has run for a while. Plotly drops the clicks that meet a redraw."""
    page.evaluate("window.busyAt = Date.now()")
    page.wait_for_function("""() => {
        const busy = document.querySelector(
            '._dash-loading-callback, [data-dash-is-loading="true"]');
        if (busy) window.busyAt = Date.now();
        return Date.now() - window.busyAt > 1000;
    }""")


def click_at(page, time_s):
    settle(page)
    start_s, end_s = page.evaluate(f"{plot('signal')}.layout.xaxis.range")
    box = page.locator("#signal .nsewdrag").first.bounding_box()
    x = box["x"] + (time_s - start_s) / (end_s - start_s) * box["width"]
    y = box["y"] + box["height"] / 2
    # A click takes the time of the last hover, which Plotly updates only now and then.
    for nudge in (1, -1, 0):
        page.mouse.move(x + nudge, y)
        page.wait_for_timeout(150)
    page.wait_for_function(
        f"() => {plot('signal')}._hoverdata?.some((point) => Math.abs(point.x - {time_s}) < 0.05)"
    )
    page.mouse.down()
    page.mouse.up()


def shows_rejected(page, count):
    page.wait_for_function(f"() => {plot('signal')}.layout.shapes.length === {count}")


def test_corrections_are_saved_and_change_the_figures(browser, tmp_path):
    x = pf.simulate(60, FS, rhythm="fixed", rate_bpm=60, snr_db=None, breaths_per_min=None)
    x = x.recording.ppg.copy()
    beats = pf.find_beats(x, FS)
    weak = slice(round(beats.onset_s[11] * FS), round(beats.end_s[11] * FS))
    x[weak] = x[weak.start] + 0.02 * (x[weak] - x[weak.start])
    np.save(file := tmp_path / "finger.npy", x)

    with serving(file, fs=FS) as viewer, watched_page(browser, viewer.url) as page:
        page.wait_for_selector("#scalogram image")
        expect(page.locator("#shown")).to_contain_text("13 beats")
        page.get_by_text("Add a beat").click()
        click_at(page, beats.peak_s[11])
        expect(page.locator("#shown")).to_contain_text("14 beats")
        page.get_by_text("Reject", exact=True).click()
        click_at(page, beats.peak_s[2])
        shows_rejected(page, 1)
        settle(page)
        drag(page, "signal", 0.35, 0.55)
        shows_rejected(page, 2)
        expect(page.locator("#shown")).to_contain_text("15 s")
        page.get_by_text("Restore", exact=True).click()
        click_at(page, beats.peak_s[2])
        shows_rejected(page, 1)
        page.click("#undo")
        shows_rejected(page, 2)
        expect(page.locator("#edits-note")).to_contain_text("3 corrections")
        with page.expect_download() as download:
            page.click("#save")
        download.value.save_as(edits := tmp_path / "edits.csv")

    arguments = ["analyze", file, "--fs", FS, "--edits", edits, "--out", tmp_path / "out"]
    assert CliRunner().invoke(app, [*map(str, arguments)]).exit_code == 0
    before, after = (
        pf.analyze(x, FS).summary,
        json.loads((tmp_path / "out/summary.json").read_text()),
    )
    assert (after["beat_count"], after["rejected"]["user"]) == (before["beat_count"] + 1, 4)
    assert after["good_beat_count"] == before["good_beat_count"] + 1 - 4
    assert (before["variability"]["pause_count"], after["variability"]["pause_count"]) == (1, 0)

    with serving(file, fs=FS, edits=edits) as viewer, watched_page(browser, viewer.url) as page:
        expect(page.locator("#edits-note")).to_contain_text("3 corrections")
        page.wait_for_selector("#scalogram image")
        shows_rejected(page, 2)
