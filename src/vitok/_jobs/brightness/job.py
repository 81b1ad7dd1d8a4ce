"""The brightness job."""

from dataclasses import replace

import numpy as np

from vitok._formats.ccsds import stamps
from vitok._formats.table import write_csv
from vitok._jobs.brightness.inputs import light_curve_plan
from vitok._jobs.brightness.page import brightness_page, brightness_summary, brightness_verdict
from vitok._jobs.brightness.photometry import LightCurve, photometry_of
from vitok._jobs.brightness.result import BrightnessResult
from vitok._jobs.brightness.tables import BrightnessScenario
from vitok._jobs.files import residuals_csv
from vitok._jobs.result import Output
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
            lambda: brightness_page(title(loaded, "Brightness"), found, summary, mission.spacecraft),
            lambda: (
                {"light-curve.csv": light_curve_csv(found.curve)}
                | ({"residuals.csv": residuals_csv(found.residuals, {})} if found.residuals else {})
            ),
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


def light_curve_csv(curve: LightCurve) -> str:
    magnitudes = [round(value, 3) if np.isfinite(value) else "" for value in curve.magnitude.tolist()]
    rows = zip(
        stamps(curve.time), curve.station.tolist(), magnitudes, curve.phase_angle_deg.round(3).tolist(), strict=True
    )
    return write_csv(["time", "station", "magnitude", "phase_angle_deg"], rows)
