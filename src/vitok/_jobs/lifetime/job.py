"""The lifetime job."""

from pathlib import Path
from typing import Any

from vitok._jobs.fitted_first import doubt_of, mission_fitted_first
from vitok._jobs.lifetime.forecast import forecast_of
from vitok._jobs.lifetime.page import lifetime_page, lifetime_verdict
from vitok._jobs.lifetime.summary import lifetime_files, lifetime_summary
from vitok._jobs.lifetime.tables import LifetimeScenario
from vitok._jobs.result import Output, Result
from vitok._jobs.running import Overrides, running, title
from vitok._report.given_section import with_mission
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike


def lifetime(scenario: ScenarioLike, overrides: Overrides = None) -> Result:
    """Find when an orbit comes down. A scenario with tracking data is fitted first, and TLEs may stand in its place."""
    with running("lifetime", LifetimeScenario, scenario, overrides) as loaded:
        mission, fit = mission_fitted_first(loaded.scenario)
        warnings = list(mission.warnings)
        forecast = forecast_of(mission, loaded.scenario, warnings)
        summary = envelope("lifetime", lifetime_summary(forecast, mission.forces), warnings, None, mission.data)
        verdict = lifetime_verdict(forecast, summary, doubt_of(fit))
        output = Output(
            lambda: verdict,
            lambda: with_mission(
                lifetime_page(title(loaded, "Lifetime"), forecast, summary, verdict),
                mission,
                end_of_data=fit.span[1] if fit else None,
            ),
            lambda: lifetime_files(forecast),
            loaded.inputs,
        )
        return Result(summary=summary, _output=output)


def scenario_of_files(paths: list[Path]) -> dict[str, Any]:
    return {"orbit": {"file": paths}}
