"""The viewer, used as a person would use it."""

import math
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import ppgfast as pf
from tests.view.browsing import LAPTOP, drag, plot, serving, watched_page

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright from PyPI").expect

FS, SPIKE_S = 125, 400


@pytest.fixture(scope="module")
def signal():
    x = pf.simulate(600, FS, snr_db=20).recording.ppg.copy()
    x[SPIKE_S * FS] = 40
    return x


@pytest.fixture(scope="module")
def viewer(signal, tmp_path_factory):
    np.save(path := tmp_path_factory.mktemp("viewer") / "finger.npy", signal)
    with serving(path, fs=FS) as viewer:
        yield viewer


@pytest.fixture
def page(browser, viewer):
    with watched_page(browser, viewer.url) as page:
        page.wait_for_selector("#scalogram image")
        yield page


def type_in(page, field, text):
    page.fill(f"#{field}", text)
    page.press(f"#{field}", "Enter")


def choose(page, menu, option):
    page.click(f"#{menu}")
    if menu == "wavelet":
        page.get_by_placeholder("Search").fill(option)
    page.get_by_role("option", name=option, exact=True).click()


def upload(page, button, name, text):
    with page.expect_file_chooser() as chooser:
        page.click(f"#{button}")
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def trace(name):
    return f"{plot('signal')}._fullData.find((trace) => trace.name == '{name}')"


def shows_denoised(page, samples):
    page.wait_for_function(
        f"(wanted) => wanted.every((y, i) => Math.abs(y - {trace('Denoised')}.y[i]) < 1e-9)",
        arg=samples[:500].tolist(),
    )


def test_zooming_denoising_and_exporting(page, signal):
    expect(page.locator("#name")).to_have_text("finger.npy")
    page.click("#all")
    expect(page.locator("#shown")).to_contain_text("10 min")
    page.wait_for_function("() => document.getAnimations().length === 0")  # the busy bar ends
    drag(page, "signal", 0.6, 0.7)
    expect(page.locator("#from")).to_have_value(re.compile(r"0:0(5:59|6:00)"))
    page.wait_for_function(f"() => {trace('Raw')}.y.includes(40)")
    page.wait_for_function(f"() => {plot('scalogram')}.layout.xaxis.range[0] > 350")

    type_in(page, "from", "soon")
    expect(page.locator("#signal-message")).to_contain_text("'soon' is not a time")
    type_in(page, "from", "0:01:40")
    expect(page.locator("#signal-message")).to_be_empty()
    type_in(page, "to", "110")
    expect(page.locator("#to")).to_have_value("0:01:50")
    expect(page.locator("#signal .legend")).to_contain_text("Notch")

    local = {"fs": FS, "noise_window": 10}
    shows_denoised(page, pf.denoise(signal, **local)[100 * FS :])
    for menu, option in (("wavelet", "sym8"), ("level", "3"), ("rule", "universal")):
        choose(page, menu, option)
    chosen = {"wavelet": "sym8", "level": 3, "rule": "universal"}
    shows_denoised(page, pf.denoise(signal, **chosen, **local)[100 * FS :])

    with page.expect_download() as download:
        page.click("#export")
    with zipfile.ZipFile(download.value.path()) as bundle:
        beats, samples = (pd.read_csv(bundle.open(f"{n}.csv")) for n in ("beats", "signal"))
    wanted = pf.analyze(signal, FS, **chosen).beats.query("100 <= peak_s < 110")
    np.testing.assert_allclose(beats["notch_s"], wanted["notch_s"], atol=1e-9)
    np.testing.assert_allclose(samples["raw"], signal[100 * FS : 110 * FS])

    page.click("#beats-tab")
    expect(page.locator("#beats tbody tr")).to_have_count(len(wanted))


def test_a_bad_file_shows_its_message_and_the_page_goes_on(page, markup):
    upload(page, "open", "notes.txt", "no samples\nin here\n")
    expect(page.locator("#open-message")).to_contain_text("notes.txt")
    expect(page.locator("#name")).to_have_text("finger.npy")
    page.click("#closer")
    expect(page.locator("#shown")).to_contain_text("5 s, ")
    expect(page.locator("#from")).to_have_value("0:00:05")

    x = pf.simulate(40, 50, rate_bpm=90, rhythm="fixed").recording.ppg
    upload(page, "open", markup, pd.DataFrame({"ppg": x, markup: x}).to_csv(index=False))
    expect(page.locator("#open-message")).to_contain_text("the field Sampling rate")
    expect(page.locator("#open-message")).to_contain_text(markup)
    type_in(page, "fs", "50")
    expect(page.locator("#name")).to_have_text(markup)
    expect(page.locator("#facts")).to_contain_text("median 90 beats/min")
    expect(page.locator("#open-message")).to_be_hidden()
    type_in(page, "channel", markup)
    expect(page.locator("#facts")).to_contain_text(f"channel {markup}")


def test_the_spectrum_turns_and_stays_turned(page):
    page.click("#spectrum-tab")
    canvas, layout = page.locator("#surface canvas"), f"{plot('surface')}._fullLayout"
    canvas.wait_for()
    scene, rows = f"{layout}.scene._scene", f"{plot('surface')}._fullData[0].y"
    eye = f"Object.values({scene}.getCamera().eye)"

    # A resize that leaves the chart's size alone gives it a new layout, and no redraw.
    expect(page.locator("#surface .dash-graph--pending")).to_have_count(0)
    first = page.evaluate_handle(layout)
    page.set_viewport_size({**LAPTOP, "height": 700})
    page.wait_for_function(f"(first) => {layout} !== first", arg=first)
    canvas.hover()
    # Plotly ignores drags for half a second after it draws a scene.
    page.wait_for_function(f"() => {scene}.camera.view.lastT() < performance.now()")
    box, before = canvas.bounding_box(), page.evaluate(eye)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 0.6 * box["height"], steps=2)
    page.mouse.up()

    drawn = page.evaluate(f"{rows}.join()")
    type_in(page, "high", "4")
    page.wait_for_function(f"(drawn) => {rows}.join() != drawn", arg=drawn)
    expect(page.locator("#surface .dash-graph--pending")).to_have_count(0)
    assert math.dist(page.evaluate(eye), before) > 0.05


def test_the_spectrum_lies_over_a_reference(page, markup):
    x = pf.simulate(30, 50, rate_bpm=100).recording.ppg
    table = pd.DataFrame({"time_s": np.arange(x.size) / 50, "ppg": x})
    upload(page, "open-reference", markup, table.to_csv(index=False))
    expect(page.locator("#curve .legendtext")).to_have_text(["Range", markup])
    expect(page.locator("#bands tbody tr")).to_have_count(4)
    peaks_hz = page.evaluate(
        f"{plot('curve')}._fullData.map(({{x, y}}) => x[y.indexOf(Math.max(...y))])"
    )
    assert peaks_hz == pytest.approx([100 / 60, 70 / 60], abs=0.13)

    type_in(page, "high", "0.1")
    expect(page.locator("#spectrum-message")).to_contain_text("a highest value above it")
    choose(page, "unit", "Scales (samples)")
    expect(page.locator("#high")).to_have_value("50")
    choose(page, "along", "Across scales")
    expect(page.locator("#bands thead")).to_contain_text("Fourier index")
