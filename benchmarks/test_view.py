"""The report and the viewer on a day of real PPG."""

import time

import numpy as np
import pytest

import ppgfast as pf
from benchmarks.signals import DAY, FS, real_ppg
from ppgfast.view.report import report_html
from tests.view.browsing import chromium, drag, plot, serving, watched_page

SPIKE = 1000.0
# Each drag keeps this share of the width, and so many of them lead from a day to about one beat.
KEPT, DRAGS = 0.2, 7
ROUNDS = 3

# From the release of the mouse to the frame that shows what the server sent for the new range.
TIMER = f"""() => {{
  const chart = {plot("signal")}, before = chart.data;
  window.zoomed = new Promise((done) => document.addEventListener("mouseup", (release) => {{
    const look = () => chart.data === before
      ? requestAnimationFrame(look)
      : done((performance.now() - release.timeStamp) / 1000);
    look();
  }}, {{ once: true, capture: true }}));
}}"""


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """A file of a day, with a spike of one sample."""
    x = real_ppg(DAY)
    x[DAY // 2] = SPIKE
    np.save(path := tmp_path_factory.mktemp("view") / "day.npy", x)
    return path


def test_the_report_of_a_day(day, figure):
    analysis, seconds = pf.analyze(day, FS), []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        page = report_html(analysis)
        seconds.append(time.perf_counter() - start)
    figure("Report of a day: size", len(page.encode()) / 1e6, "MB", at_most=10)
    figure("Report of a day: time to make", min(seconds), "s", at_most=0.5)


def test_zooming_from_a_day_to_a_beat(day, figure):
    """Each step counts with its best round, and the figure is the slowest step."""
    with (
        chromium() as browser,
        serving(day, fs=FS) as viewer,
        watched_page(browser, viewer.url) as page,
    ):
        page.wait_for_selector("#scalogram image")
        seconds = np.array([zoom_in(page) for _ in range(ROUNDS)])
    job = "Viewer: slowest zoom from a day to a beat, mouse to signal drawn"
    figure(job, seconds.min(axis=0).max(), "s", at_most=0.5)


def zoom_in(page):
    """The time that each drag towards the spike takes. The spike must show after each."""
    span = settled(page, lambda: page.click("#all"))
    seconds = []
    for _ in range(DRAGS):
        place = (DAY // 2 / FS - span[0]) / (span[1] - span[0])
        page.evaluate(TIMER)
        span = settled(page, lambda at=place: drag(page, "signal", at - KEPT / 2, at + KEPT / 2))
        seconds.append(page.evaluate("window.zoomed"))
        assert page.evaluate(f"{plot('signal')}._fullData[0].y.includes({SPIKE})")
    assert span[1] - span[0] < 2
    return seconds


def settled(page, action):
    """The range shown once the scalogram, which is drawn last, has followed `action`."""
    shown = f"{plot('scalogram')}.layout.xaxis.range"
    before = page.evaluate(f"String({shown})")
    action()
    page.wait_for_function(f"(before) => String({shown}) != before", arg=before)
    return page.evaluate(shown)
