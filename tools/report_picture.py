"""Takes the README's picture of the report, from a simulated day.

Run `python tools/report_picture.py`. It needs Playwright, Pillow, and `chromium` on the PATH.
"""

import io
import shutil
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

import ppgfast as pf
from ppgfast.view import write_report

PICTURE = Path(__file__).parents[1] / "docs/images/report.png"
WIDTH = 1180
SHARPNESS = 1.5

FS, HOUR = 50, 3600
EVENTS = [("19:00", 2700, "Dinner"), ("08:10", 1800, "Breakfast")]

# The top of the report as far as its table of periods, with less room between the parts.
CROP = """
section:nth-of-type(n + 3), details, .remarks, .caption, footer { display: none; }
main { gap: 10px; padding-bottom: 24px; }
section { padding-block: 12px 0; }
"""


def simulated_day() -> pf.Recording:
    """From noon to noon, with a shower for which the sensor is taken off."""
    day = pf.simulate(
        24 * HOUR, FS, profile="day", shape="rounded", snr_db=25, motion=0.03, acc_fs=25
    ).recording
    ppg, axes = day.ppg.copy(), day.accelerometer
    assert axes is not None
    shower = slice(round(19.3 * HOUR * FS), round(19.8 * HOUR * FS))
    ppg[shower] = np.random.default_rng(0).normal(0, 0.01, ppg[shower].size)
    return pf.Recording.from_arrays(
        {"ppg": ppg},
        FS,
        name="A simulated day",
        start=datetime(2026, 3, 2, 12),
        acc=[axes.samples(channel=name) for name in axes.channels],
        acc_fs=axes.fs,
    )


def main() -> None:
    analysis = pf.analyze(simulated_day(), night="23:00-07:00", events=EVENTS)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_report(analysis, report := Path(folder, "report.html"))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(
            viewport={"width": WIDTH, "height": 600}, device_scale_factor=SHARPNESS
        )
        page.goto(report.as_uri())
        page.wait_for_selector("body.drawn")
        page.add_style_tag(content=CROP)
        picture = Image.open(io.BytesIO(page.screenshot(full_page=True))).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(PICTURE, optimize=True)
    print(f"Wrote {PICTURE}, {PICTURE.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
