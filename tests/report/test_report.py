"""The reports, opened in a real browser with no network."""

import csv
import os
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from support import EPOCH, SITES, simulated, vector

import vitok
from vitok._cli.examples import write_example
from vitok._report import charts
from vitok._report.figure import Axis
from vitok._report.html_file import render
from vitok._report.page import Page, Section, Verdict

HOSTILE = "=1+1</script><img src=x onerror=alert(1)><b>Ü"


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


def opened(browser, path):
    """The page, once every chart is drawn with no error and no request, and it fits a phone too."""
    for earlier in browser.contexts:
        earlier.close()
    page, trouble = browser.new_context(offline=True, viewport={"width": 390, "height": 800}).new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request.url)
    )
    page.goto(path.resolve().as_uri())
    assert page.locator(".figure:visible").count() == page.locator(".figure:visible :is(.plot > svg, canvas)").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator("path[d*=NaN]").count() == 0
    assert trouble == []
    page.set_viewport_size({"width": 1100, "height": 800})
    return page


def dots_in(chart):
    return sum(path.get_attribute("d").count("M") for path in chart.locator(".plot .dots").all())


def test_the_fit_report_tells_its_story_in_order(browser, tmp_path):
    result = vitok.fit(write_example("laser", tmp_path))
    page = opened(browser, result.save(tmp_path / "out"))
    assert page.locator("#verdict").bounding_box()["y"] < 100
    assert "a day later" in page.inner_text("#verdict")
    assert "Station 9004 was left out" in page.inner_text("#warnings")
    titles = page.locator("h2").all_inner_texts()
    wanted = ["Residuals", "What went in", "Uncertainty", "Parameters", "Rejected", "Ground track", "Forces"]
    assert [title for title in titles if title in wanted] == wanted
    assert "the whole station disagrees" in page.inner_text("section:has(h2:text-is('Rejected'))")
    chart, ranges = page.locator(".figure").first, result.residuals["range"]
    assert dots_in(chart) == ranges.used.sum()
    chart.get_by_text("rejected").click()
    assert dots_in(chart) == len(ranges.used)
    assert (tmp_path / "out/report.html").stat().st_size < 1e6


def test_a_chart_zooms_and_tells_its_values(browser, tmp_path):
    time = EPOCH + np.arange(0.0, 10 * 3600 + 1, 3600)
    chart = charts.chart([charts.series("tenfold", time, 10.0 ** np.arange(-8, 3))], Axis("size", is_log=True))
    marks = [charts.date_mark("noon", EPOCH + 5 * 3600.0), charts.date_mark("too late", EPOCH + 1e6)]
    (tmp_path / "page.html").write_text(render(Page("", Verdict("good", ""), [], [Section("", "", [chart])], marks)))
    page = opened(browser, tmp_path / "page.html")
    page.wait_for_function("document.querySelector('.plot > svg').clientWidth > 1000")
    assert {"1e-8", "1e-4", "1e2", "05:00", "2025-03-01", "noon"} <= set(page.locator("svg text").all_text_contents())
    assert page.locator(".mark").count() == 1

    middle = page.locator(".mark path").bounding_box()
    x, y = middle["x"] + middle["width"] / 2, middle["y"] + middle["height"] / 2
    page.mouse.move(x, y)
    assert page.inner_text(".tip").splitlines() == ["tenfold", "2025-03-01 05:00:00", "size: 0.001"]
    page.mouse.move(x - 110, y)
    page.mouse.down()
    page.mouse.move(x + 110, y)
    page.mouse.up()
    assert "05:30" in page.locator("svg text").all_text_contents()
    page.get_by_text("Show all").click()
    assert "05:30" not in page.locator("svg text").all_text_contents()


def test_names_from_users_stay_text(browser, tmp_path):
    sites = [SITES[0] | {"name": HOSTILE}, *SITES[1:]]
    schedules = [{"kind": "range", "step_s": 300, "sigma": {"range_m": 1}}]
    _, scenario = simulated(
        tmp_path, vector(12_000), schedules, 1, stations={"sites": sites}, spacecraft={"name": HOSTILE}
    )
    page = opened(browser, vitok.fit(scenario, {"fit.estimate": ["state", "range_bias"]}).save(tmp_path / "out"))
    assert page.inner_text("h1") == f"Orbit fit: {HOSTILE}"
    assert HOSTILE in page.locator(".legend span").all_text_contents()
    assert page.locator("img").count() == 0
    with (tmp_path / "out/residuals.csv").open(encoding="utf-8") as file:
        assert "'" + HOSTILE in {row["station"] for row in csv.DictReader(file)}


def test_the_propagation_report(browser, tmp_path):
    page = opened(browser, vitok.propagate(write_example("propagate", tmp_path)).save(tmp_path / "out"))
    assert page.locator("h2").all_inner_texts()[:4] == ["Elements", "What went in", "Manoeuvres", "Final state"]
    assert "burn1" in page.inner_text("section:has(h2:text-is('Manoeuvres'))")
    assert page.locator(".mark text").all_text_contents() == ["burn1"] * 7  # six elements and the height
    assert "Burns" in page.locator("svg text").all_text_contents()


def test_the_reports_of_a_shaped_spacecraft(browser, tmp_path):
    page = opened(browser, vitok.brightness(write_example("brightness", tmp_path)).save(tmp_path / "out"))
    assert {"Light curve", "Shape"} <= set(page.locator("h2").all_inner_texts())
    pixels = "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.filter(v => v).length / 4"
    assert page.locator("canvas").evaluate(pixels) > 10_000


def test_the_attitude_reports(browser, tmp_path):
    scenario = write_example("aist", tmp_path)
    assert opened(browser, vitok.magcal(scenario).save(tmp_path / "one")).locator(".figure").count() >= 2
    assert opened(browser, vitok.attitude(scenario).save(tmp_path / "two")).locator(".figure").count() >= 5


@pytest.mark.parametrize("name", ["cubesat-magnetic", "cubesat-wheels"])
def test_the_pointing_report(browser, tmp_path, name):
    result = vitok.pointing(write_example(name, tmp_path), {"pointing.duration_s": 1200})
    page = opened(browser, result.save(tmp_path / "out"))
    assert "requirement" in page.locator(".legend span").all_text_contents()
    assert "in 8 draws" in page.inner_text("#verdict")
    assert ("Jitter waveform" in page.locator("h2").all_inner_texts()) == (name == "cubesat-wheels")


@pytest.mark.parametrize(
    ("name", "section"), [("revisit", "Lattice"), ("passes", "Sky over Roof"), ("antenna", "Maps")]
)
def test_the_coverage_reports(browser, tmp_path, name, section):
    page = opened(browser, getattr(vitok, name)(write_example(name, tmp_path)).save(tmp_path / "out"))
    assert section in page.locator("h2").all_inner_texts()


def test_the_sweep_report(browser, tmp_path):
    table = {
        "grid": {"sensor.sides": ["both", "ascending", HOSTILE]},
        "draws": 5,
        "uniform": {"sensor.swath_km": [300, 900]},
    }
    result = vitok.sweep("revisit", write_example("revisit", tmp_path), {"sweep": table}, workers=1)
    page = opened(browser, result.save(tmp_path / "out"))
    assert page.locator("h2").all_inner_texts() == ["Plots", "Statistics", "Failed", "Cases"]
    assert page.locator("img").count() == 0
