"""The reports, opened in a real browser with no network."""

import csv
import os
import shutil

import pytest
from playwright.sync_api import sync_playwright
from support import SITES, simulated, vector

import vitok
from vitok._cli.examples import write_example

HOSTILE = "=1+1</script><img src=x onerror=alert(1)><b>Ü"


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        # Only the 3D shape needs the emulated GPU, which is slow at drawing everything else.
        flags = ["--enable-unsafe-swiftshader", "--disable-gpu-compositing", "--disable-gpu-rasterization"]
        yield playwright.chromium.launch(executable_path=program, args=flags)


def opened(browser, path):
    """The page, once every chart is drawn with no error and no request."""
    for earlier in browser.contexts:
        earlier.close()
    page, trouble = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request.url)
    )
    page.goto(path.resolve().as_uri())
    page.wait_for_function("() => [...document.querySelectorAll('.figure')].every(f => f.querySelector('.main-svg'))")
    assert trouble == []
    return page


def test_the_fit_report_tells_its_story_in_order(browser, tmp_path):
    result = vitok.fit(write_example("laser", tmp_path))
    page = opened(browser, result.save(tmp_path / "out"))
    assert page.locator("#verdict").bounding_box()["y"] < 100
    assert "a day later" in page.inner_text("#verdict")
    assert "Station 9004 was left out" in page.inner_text("#warnings")
    titles = page.locator("h2").all_inner_texts()
    wanted = ["Residuals", "Parameters", "Rejected", "Uncertainty", "Ground track", "Forces"]
    assert [title for title in titles if title in wanted] == wanted
    assert "the whole station disagrees" in page.inner_text("section:has(h2:text-is('Rejected'))")
    chart, ranges = page.locator(".figure").first, result.residuals["range"]
    points = chart.locator(".scatterlayer .point")
    assert points.count() == ranges.used.sum()
    chart.locator(".legendtoggle").last.click()
    points.nth(len(ranges.used) - 1).wait_for(state="attached")


def test_names_from_users_stay_text(browser, tmp_path):
    sites = [SITES[0] | {"name": HOSTILE}, *SITES[1:]]
    schedules = [{"kind": "range", "step_s": 300, "sigma": {"range_m": 1}}]
    _, scenario = simulated(
        tmp_path, vector(12_000), schedules, 1, stations={"sites": sites}, spacecraft={"name": HOSTILE}
    )
    page = opened(browser, vitok.fit(scenario, {"fit.estimate": ["state", "range_bias"]}).save(tmp_path / "out"))
    assert page.inner_text("h1") == f"Orbit fit: {HOSTILE}"
    assert HOSTILE in page.locator(".legendtext").all_text_contents()
    assert page.locator("img").count() == 0
    with (tmp_path / "out/residuals.csv").open(encoding="utf-8") as file:
        assert "'" + HOSTILE in {row["station"] for row in csv.DictReader(file)}


def test_the_propagation_report(browser, tmp_path):
    page = opened(browser, vitok.propagate(write_example("propagate", tmp_path)).save(tmp_path / "out"))
    assert page.locator("h2").all_inner_texts() == ["Final state", "Ground track", "Forces", "Models and data"]
    assert "Burns" in page.locator(".ytick").all_text_contents()


def test_the_reports_of_a_shaped_spacecraft(browser, tmp_path):
    page = opened(browser, vitok.brightness(write_example("brightness", tmp_path)).save(tmp_path / "out"))
    assert {"Light curve", "Shape"} <= set(page.locator("h2").all_inner_texts())
    assert page.locator(".gl-container canvas").count() == 1


def test_the_attitude_reports(browser, tmp_path):
    scenario = write_example("aist", tmp_path)
    assert opened(browser, vitok.magcal(scenario).save(tmp_path / "one")).locator(".figure").count() >= 2
    assert opened(browser, vitok.attitude(scenario).save(tmp_path / "two")).locator(".figure").count() >= 5


@pytest.mark.parametrize("name", ["cubesat-magnetic", "cubesat-wheels"])
def test_the_pointing_report(browser, tmp_path, name):
    result = vitok.pointing(write_example(name, tmp_path), {"pointing.duration_s": 1200})
    page = opened(browser, result.save(tmp_path / "out"))
    assert "requirement" in page.locator(".legendtext").all_text_contents()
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
