"""The jobs. Each command is a thin shell over one of these functions."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from vitok._api import files
from vitok._api.results import FitResult, Output, PropagationResult, Result
from vitok._core.errors import InputError, NoSolutionError
from vitok._formats import tle
from vitok._orbit import fitting, propagation
from vitok._orbit.simulation import simulate_tracking
from vitok._report import summaries
from vitok._report.fit_page import fit_page, fit_verdict
from vitok._report.orbit_sections import propagation_page, propagation_verdict
from vitok._report.page import Page, Verdict
from vitok._scenario import building
from vitok._scenario.loading import Loaded, ScenarioLike, load
from vitok._scenario.sources import stations_of
from vitok._tracking.kinds import KINDS

_Result = TypeVar("_Result", bound=Result)
Overrides = Mapping[str, Any] | None


def fit(scenario: ScenarioLike, overrides: Overrides = None) -> FitResult:
    """Determine an orbit from tracking data.

    `scenario` is the path of a TOML file, or a dictionary with the same keys. `overrides` replaces single
    keys, as in `{"fit.outliers": False}`. Raises `InputError`, or `NoSolutionError` with its `result`.
    """
    with running("fit", scenario, overrides) as loaded:
        case, plan = building.fit_plan(loaded.scenario, building.case_of(loaded.scenario))
        outcome = fitting.fit(case, plan)
        body = summaries.of_fit(outcome)
        if outcome.tle:
            body["tle"] = {"lines": tle.write(outcome.tle[0]).splitlines()[1:], "rms_m": outcome.tle[1]}
        summary = summaries.envelope("fit", body, outcome.warnings, outcome.failure, case.data)
        output = Output(
            fit_verdict(outcome),
            lambda: fit_page(title(loaded, "Orbit fit"), outcome, summary, plan.stations),
            lambda: files.fit_files(outcome, case.spacecraft, loaded.scenario.propagation),
            loaded.inputs,
        )
        return checked(
            FitResult(
                summary=summary,
                _output=output,
                state=outcome.state,
                orbit=outcome.orbit,
                parameters=outcome.parameters,
                covariance=outcome.covariance,
                residuals=outcome.residuals,
                check=outcome.checks,
            )
        )


def propagate(scenario: ScenarioLike, overrides: Overrides = None) -> PropagationResult:
    """Carry an orbit to `propagation.until`. The arguments and errors are those of `fit`."""
    with running("propagate", scenario, overrides) as loaded:
        case = building.case_of(loaded.scenario)
        outcome = propagation.propagate(case, building.propagation_plan(loaded.scenario))
        summary = summaries.envelope(
            "propagate", summaries.of_propagation(outcome), outcome.warnings, outcome.failure, case.data
        )
        output = Output(
            propagation_verdict(outcome),
            lambda: propagation_page(title(loaded, "Propagation"), outcome, summary),
            lambda: (
                files.ephemeris_files(outcome.orbit, case.spacecraft, loaded.scenario.propagation, "Propagated")
                | files.state_file(
                    outcome.state, None, replace(case.spacecraft, mass_kg=outcome.mass_kg), (), "Propagated"
                )
            ),
            loaded.inputs,
        )
        return checked(PropagationResult(summary=summary, _output=output, state=outcome.state, orbit=outcome.orbit))


def simulate(scenario: ScenarioLike, overrides: Overrides = None) -> PropagationResult:
    """Propagate an orbit and simulate its tracking. Saving the result writes files that `fit` reads."""
    with running("simulate", scenario, overrides) as loaded:
        table = loaded.scenario
        if not table.simulation.tracking:
            raise InputError("There is nothing to simulate. Add a [[simulation.tracking]] table.")
        case = building.case_of(table)
        truth = propagation.propagate(case, building.propagation_plan(table), other_parameters=True)
        stations = stations_of(table.stations, truth.warnings)
        random = np.random.default_rng(table.simulation.seed)
        batches = simulate_tracking(case, truth, stations, building.schedules_of(table, stations), random)
        counts: dict[str, int] = {}
        for data, _ in batches:
            counts[data.kind] = counts.get(data.kind, 0) + len(data)
        body = summaries.of_propagation(truth) | {"seed": table.simulation.seed, "measurements": counts}
        summary = summaries.envelope("simulate", body, truth.warnings, truth.failure, case.data)
        facts = [(KINDS[kind].title[0].upper() + KINDS[kind].title[1:], str(count)) for kind, count in counts.items()]
        verdict = Verdict("bad" if truth.failure else "good", truth.failure or "These data are simulated.", facts)
        used = {str(name): stations[name] for data, _ in batches for name in np.unique(data.station) if name}
        output = Output(
            verdict,
            lambda: replace(propagation_page(title(loaded, "Simulation"), truth, summary, used), verdict=verdict),
            lambda: (
                files.tracking_files(batches)
                | files.ephemeris_files(truth.orbit, case.spacecraft, table.propagation, "Simulated", "truth")
            ),
            loaded.inputs,
        )
        return checked(PropagationResult(summary=summary, _output=output, state=truth.state, orbit=truth.orbit))


@contextmanager
def running(command: str, scenario: ScenarioLike, overrides: Overrides) -> Iterator[Loaded]:
    """Load a scenario. Errors get its file's name, and a failure gets a result that can still be saved."""
    loaded = load(scenario, overrides)
    try:
        yield loaded
    except InputError as error:
        if isinstance(scenario, Mapping) or any(str(path) in str(error) for path in loaded.inputs):
            raise
        raise InputError(f"{scenario}: {error}") from None
    except NoSolutionError as error:
        if error.result is None:
            body = {"converged": False} if command == "fit" else {}
            summary = summaries.envelope(command, body, [], str(error), building.data_of(loaded.scenario))
            page = Page(title(loaded, f"vitok {command}"), Verdict("bad", str(error)))
            error.result = Result(summary=summary, _output=Output(page.verdict, lambda: page, dict, loaded.inputs))
        raise


def checked(result: _Result) -> _Result:
    if result.summary["failure"]:
        error = NoSolutionError(result.summary["failure"])
        error.result = result
        raise error
    return result


def title(loaded: Loaded, job: str) -> str:
    return f"{job}: {loaded.scenario.spacecraft.name or loaded.name}"


JOBS: dict[str, Callable[[ScenarioLike, Overrides], Result]] = {
    "fit": fit,
    "propagate": propagate,
    "simulate": simulate,
}
