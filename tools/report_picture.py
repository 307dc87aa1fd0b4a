"""Takes the README's picture of the report, from a simulated day.

Run `python tools/report_picture.py`. It needs Playwright, Pillow, and `chromium` on the PATH.
"""

import io
import shutil
import tempfile
from datetime import datetime
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import ppgfast as pf
from ppgfast.view import write_report

PICTURE = Path(__file__).parents[1] / "docs/images/report.png"
WIDTH = 1180
SHARPNESS = 1.5

# The top of the report as far as its first excerpt, with less room between the parts.
CROP = """
section:nth-of-type(n + 4), section:nth-of-type(3) > :nth-child(n + 5), h3, .caption, footer {
  display: none;
}
main { gap: 10px; padding-bottom: 24px; }
section { padding-block: 12px 0; }
"""


def main() -> None:
    day = pf.simulate(86_400, 125, profile="day", snr_db=20, motion=0.02, gaps=0.002).recording
    day.name, day.start = "A simulated day", datetime(2026, 3, 2, 12)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_report(pf.analyze(day, night="23:00-07:00"), report := Path(folder, "report.html"))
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
