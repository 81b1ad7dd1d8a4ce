"""Run the manual's pages, write what they print into them, and take their pictures. `make docs` runs this.

    python scripts/record_manual.py [PAGE.md ...]

The pictures need Chromium. `tests/manual_pages.py` says which blocks are run.
"""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from manual_pages import PAGES, Picture, run_page

WIDTH = 860
MOST_BYTES = 60_000
TOP = "top"
"""In the place of a section: the report from its title to its first chart."""


def take(picture: Picture, browser: Browser) -> None:
    page = browser.new_page(viewport={"width": WIDTH, "height": 1400}, offline=True)
    page.goto(picture.report.as_uri())
    page.wait_for_selector(".figure svg")
    if picture.section == TOP:
        box = page.locator(".figure").first.bounding_box()
        shot = page.screenshot(
            full_page=True, clip={"x": 0, "y": 0, "width": WIDTH, "height": box["y"] + box["height"]}
        )
    else:
        titles = page.locator("section:has(.figure) h2").all_inner_texts()
        if picture.section not in titles:
            raise RuntimeError(
                f"{picture.path.name}: the report has no chart under '{picture.section}', only under {titles}."
            )
        section = page.locator("section:has(.figure)").nth(titles.index(picture.section))
        shot = section.locator(".figure").first.screenshot()
    page.close()
    image = Image.open(io.BytesIO(shot)).convert("RGB")
    for colours in (256, 128, 64, 32, 16):
        image.quantize(colours, Image.Quantize.MEDIANCUT, kmeans=2).save(picture.path, optimize=True)
        if picture.path.stat().st_size < MOST_BYTES:
            return


def record(page: Path, browser: Browser) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run, text = run_page(page, Path(folder)), page.read_text(encoding="utf-8")
        for (start, stop), _, actual, _ in reversed(run.changes):
            text = text[:start] + actual + text[stop:]
        page.write_text(text, encoding="utf-8")
        for picture in run.pictures:
            take(picture, browser)


if __name__ == "__main__":
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        sys.exit("The pictures need Chromium. Install it.")
    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader", "--disable-gpu-compositing", "--disable-gpu-rasterization"]
        chromium = playwright.chromium.launch(executable_path=program, args=flags)
        failures = []
        for path in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
            print(path.name, flush=True)
            try:
                record(path, chromium)
            except RuntimeError as error:
                failures.append(f"{path.name}: {error}")
    sys.exit("\n".join(failures) or None)
