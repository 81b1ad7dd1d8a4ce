"""The brightness job."""

from dataclasses import replace

from vitok._api import files
from vitok._api.results import BrightnessResult, Output
from vitok._api.running import Overrides, checked, running, title
from vitok._orbit import photometry
from vitok._report import summaries
from vitok._report.brightness_page import brightness_page, brightness_summary, brightness_verdict
from vitok._scenario import building, forecasting
from vitok._scenario.loading import ScenarioLike


def brightness(scenario: ScenarioLike, overrides: Overrides = None) -> BrightnessResult:
    """Predict magnitudes on a known orbit, or fit the surface to measured ones."""
    with running("brightness", scenario, overrides) as loaded:
        table = loaded.scenario
        case, plan = building.fit_plan(table, building.case_of(table), magnitudes=True)
        if "estimate" not in table.fit.model_fields_set:
            plan = replace(plan, estimate=())
        found = photometry.brightness(
            case, plan, forecasting.light_curve_plan(table, plan.stations), building.follows_sgp4(table)
        )
        summary = summaries.envelope(
            "brightness", brightness_summary(found, case.spacecraft), found.warnings, found.failure, case.data
        )
        output = Output(
            lambda: brightness_verdict(found, summary),
            lambda: brightness_page(title(loaded, "Brightness"), found, summary, case.spacecraft),
            lambda: (
                {"light-curve.csv": files.light_curve_csv(found.curve)}
                | ({"residuals.csv": files.residuals_csv(found.residuals, {})} if found.residuals else {})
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
