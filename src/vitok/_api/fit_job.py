"""The fit job."""

from vitok._api import files
from vitok._api.results import FitResult, Orbit, Output
from vitok._api.running import Overrides, checked, running, title
from vitok._orbit import fitting
from vitok._orbit.case import Case
from vitok._orbit.fit_outcome import Fit
from vitok._orbit.fit_plan import FitPlan
from vitok._report import summaries
from vitok._report.fit_page import fit_page, fit_verdict
from vitok._scenario import building
from vitok._scenario.loading import Loaded, ScenarioLike


def fit(scenario: ScenarioLike, overrides: Overrides = None) -> FitResult:
    """Determine an orbit from tracking data, and from any telemetry.

    `scenario` is the path of a TOML file, or a dictionary with the same keys. `overrides` replaces single
    keys, as in `{"fit.outliers": False}`. Raises `InputError`, or `NoSolutionError` with its `result`.
    """
    with running("fit", scenario, overrides) as loaded:
        case, plan = building.fit_plan(loaded.scenario, building.case_of(loaded.scenario))
        return fit_result(loaded, case, plan, fitting.fit(case, plan))


def fit_result(loaded: Loaded, case: Case, plan: FitPlan, outcome: Fit) -> FitResult:
    summary = summaries.envelope("fit", summaries.of_fit(outcome), outcome.warnings, outcome.failure, case.data)
    output = Output(
        lambda: fit_verdict(outcome),
        lambda: fit_page(title(loaded, "Orbit fit"), outcome, summary, case.spacecraft, plan.stations),
        lambda: files.fit_files(outcome, loaded.scenario.propagation),
        loaded.inputs,
    )
    return checked(
        FitResult(
            summary=summary,
            _output=output,
            state=outcome.state,
            orbit=Orbit(outcome.orbit),
            parameters=outcome.parameters,
            covariance=outcome.covariance,
            residuals=outcome.residuals,
            check=outcome.checks,
        )
    )
