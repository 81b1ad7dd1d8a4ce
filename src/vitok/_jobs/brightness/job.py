"""The brightness job."""

from dataclasses import replace

from vitok._formats.data_table import DataTable
from vitok._jobs.brightness.inputs import light_curve_plan
from vitok._jobs.brightness.page import brightness_page, brightness_summary, brightness_verdict
from vitok._jobs.brightness.photometry import Photometry, photometry_of
from vitok._jobs.brightness.result import BrightnessResult
from vitok._jobs.brightness.tables import BrightnessScenario
from vitok._jobs.files import residuals_table
from vitok._jobs.result import Output, Products
from vitok._jobs.running import Overrides, checked, running, title
from vitok._report.summaries import envelope
from vitok._scenario.fit_plan import fit_plan
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import follows_sgp4, mission_of


def brightness(scenario: ScenarioLike, overrides: Overrides = None) -> BrightnessResult:
    """Predict magnitudes on a known orbit, or fit the surface to measured ones."""
    with running("brightness", BrightnessScenario, scenario, overrides) as loaded:
        table = loaded.scenario
        mission, plan = fit_plan(table, mission_of(table), magnitudes=True)
        if "estimate" not in table.fit.model_fields_set:
            plan = replace(plan, estimate=())
        found = photometry_of(mission, plan, light_curve_plan(table, plan.stations), follows_sgp4(table))
        summary = envelope(
            "brightness", brightness_summary(found, mission.spacecraft), found.warnings, found.failure, mission.data
        )
        output = Output(
            lambda: brightness_verdict(found, summary),
            lambda: brightness_page(title(loaded, "Brightness"), found, summary, mission, plan.stations),
            lambda: _files(found),
            loaded.inputs,
        )
        curve = found.curve
        return checked(
            BrightnessResult(
                summary=summary,
                _output=output,
                time=curve.time,
                station=curve.station,
                magnitude=curve.magnitude,
                parameters=found.parameters,
                residuals=found.residuals,
            )
        )


def _files(found: Photometry) -> Products:
    curve = found.curve
    columns = {"station": curve.station, "magnitude": curve.magnitude, "phase_angle_deg": curve.phase_angle_deg}
    files: Products = {"light-curve.csv": DataTable({"time": curve.time, **columns}, digits=3)}
    return files | ({"residuals.csv": residuals_table(found.residuals, {})} if found.residuals else {})
