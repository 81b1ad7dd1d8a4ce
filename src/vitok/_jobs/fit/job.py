"""The fit job."""

from functools import cache
from pathlib import Path
from typing import Any

from vitok._determination.fit_record import Fit
from vitok._determination.fitting import determine_orbit
from vitok._dynamics.head_start import start_compiling
from vitok._jobs.fit.files import fit_files
from vitok._jobs.fit.outlook import outlook_of
from vitok._jobs.fit.page import fit_page, fit_verdict
from vitok._jobs.fit.result import FitResult
from vitok._jobs.fit.summary import of_fit
from vitok._jobs.result import Output
from vitok._jobs.running import Overrides, checked, running, title
from vitok._library.orbit import Orbit
from vitok._orbit.mission import Mission
from vitok._report.summaries import envelope
from vitok._scenario.fit_plan import fit_plan
from vitok._scenario.loading import LoadedScenario, ScenarioLike
from vitok._scenario.mission import mission_of
from vitok._scenario.schema import Scenario


def fit(scenario: ScenarioLike, overrides: Overrides = None) -> FitResult:
    """Determine an orbit from tracking data, and from any telemetry.

    `scenario` is the path of a TOML file, a dictionary with the same keys, or files of tracking data. `overrides`
    replaces single keys, as in `{"fit.outliers": False}`. Raises `InputError`, or `NoSolutionError` with its `result`.
    """
    with running("fit", Scenario, scenario, overrides) as loaded:
        start_compiling()  # while the files are read
        mission, plan = fit_plan(loaded.scenario, mission_of(loaded.scenario))
        return fit_result(loaded, mission, determine_orbit(mission, plan))


def scenario_of_files(paths: list[Path]) -> dict[str, Any]:
    return {"tracking": [{"files": paths}], "propagation": {"until": "+3d"}}


def fit_result(loaded: LoadedScenario[Scenario], mission: Mission, outcome: Fit) -> FitResult:
    summary = envelope("fit", of_fit(outcome), outcome.warnings, outcome.failure, mission.data)
    verdict = cache(lambda: fit_verdict(outcome, summary, outlook_of(outcome)))
    output = Output(
        verdict,
        lambda: fit_page(title(loaded, "Orbit fit"), outcome, summary, verdict()),
        lambda: fit_files(outcome, summary, loaded.scenario.propagation),
        loaded.inputs,
        lambda: outcome.mission_after,
    )
    return checked(
        FitResult(
            summary=summary,
            _output=output,
            state=outcome.state,
            orbit=Orbit(outcome.mission_after, outcome.orbit),
            parameters=outcome.parameters,
            covariance=outcome.covariance,
            residuals=outcome.residuals,
            check=outcome.checks,
        )
    )
