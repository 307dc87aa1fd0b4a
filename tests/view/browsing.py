"""A real browser and a running viewer, for the tests and the benchmark."""

import shutil
import threading
from contextlib import contextmanager

import pytest

LAPTOP = {"width": 1366, "height": 768}
PATIENCE_MS = 60_000


@contextmanager
def chromium():
    """The Chromium on the PATH. Without it, or without Playwright, the test is skipped."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs a browser: install chromium, and put it on the PATH")
    api = pytest.importorskip("playwright.sync_api", reason="needs Playwright from PyPI")
    api.expect.set_options(timeout=PATIENCE_MS)
    with api.sync_playwright() as playwright:
        # The 3-D spectrum needs WebGL, which a machine without a GPU draws in software.
        browser = playwright.chromium.launch(
            executable_path=path, args=["--enable-unsafe-swiftshader"]
        )
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, url):
    """A page at `url`, which must log no error, open no dialog, and ask for nothing else."""
    page = browser.new_page(viewport=LAPTOP, timezone_id="Asia/Tokyo")
    page.set_default_timeout(PATIENCE_MS)
    faults, own = [], (url, "data:", "blob:")
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    try:
        page.goto(url)
        yield page
    finally:
        page.close()
    assert faults == []


@contextmanager
def serving(source, **options):
    """A viewer on a free port of 127.0.0.1."""
    pytest.importorskip("dash", reason="needs Dash: install ppgfast[view]")
    from ppgfast.view.viewer.server import Viewer

    viewer = Viewer(source, **options)
    thread = threading.Thread(target=viewer.serve)
    thread.start()
    try:
        yield viewer
    finally:
        viewer.stop()
        thread.join()


def plot(name):
    """JavaScript for the Plotly element that has the id `name`, or that lies within it."""
    return f"document.querySelector('#{name}.js-plotly-plot, #{name} .js-plotly-plot')"


def drag(page, name, left, right):
    """Drag across a chart, between two shares of its width."""
    area = page.locator(f"#{name} .nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + left * box["width"], middle)
    page.mouse.down()
    page.mouse.move(box["x"] + right * box["width"], middle, steps=2)
    page.mouse.up()
