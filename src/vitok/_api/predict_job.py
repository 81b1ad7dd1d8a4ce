"""The predict job."""

from dataclasses import replace

from vitok._api import files
from vitok._api.fit_job import fit_result
from vitok._api.results import Orbit, Output, PredictionResult
from vitok._api.running import Overrides, checked, running, title
from vitok._core.errors import InputError
from vitok._core.state import State
from vitok._orbit import fitting, prediction, propagation
from vitok._orbit.case import Case, state_near
from vitok._orbit.continuation import continuation, parameters_to_continue
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.fit_outcome import Fit
from vitok._orbit.flight import with_covariance_of
from vitok._orbit.prediction import continued
from vitok._orbit.tle_export import with_tle
from vitok._orbit.unloadings import with_unloadings
from vitok._report import summaries
from vitok._report.prediction_page import prediction_page, prediction_summary, prediction_verdict
from vitok._scenario import building, forecasting
from vitok._scenario.loading import Loaded, ScenarioLike
from vitok._scenario.telemetry import wheels_of


def predict(scenario: ScenarioLike, overrides: Overrides = None) -> PredictionResult:
    """Fit, if there are tracking data, then forecast the unloadings and the orbit to `prediction.until`."""
    with running("predict", scenario, overrides) as loaded:
        return predicted(loaded, building.case_of(loaded.scenario))


def predicted(loaded: Loaded, case: Case) -> PredictionResult:
    table, outcome, fitted, warnings = loaded.scenario, None, None, list(case.warnings)
    forecasting.prediction_plan(table, case.spacecraft, None)  # so that a mistake in it shows before the fit, not after
    if table.tracking:
        case, fit_plan = building.fit_plan(table, case)
        outcome = fitting.fit(case, replace(fit_plan, until=None))
        fitted, wheels, stations = fit_result(loaded, case, fit_plan, outcome), fit_plan.wheels, fit_plan.stations
        state, start = outcome.state, outcome.span[1]
        case = continued(case, outcome)
    else:
        wheels, stations = wheels_of(table.telemetry, case.spacecraft, warnings), {}
        case, state = replace(case, warnings=warnings), _latest_state(loaded, case)
        start = state.epoch
    plan = forecasting.prediction_plan(table, case.spacecraft, wheels)
    if (
        isinstance(case.source, list)
        and not plan.policy
        and (not outcome.budget if outcome else building.follows_sgp4(table))
    ):
        flown = propagation.propagate(
            case, propagation.PropagationPlan(plan.until, start, sgp4=True), other_parameters=True
        )
        found = prediction.Prediction(flown)
    else:
        known_until = plan.until if table.prediction.unloading == "telemetry" else start
        since = min(state.epoch, outcome.span[0] if outcome else start)
        found = _integrated(with_unloadings(case, since, known_until), plan, state, outcome)
    found = replace(found, propagation=propagation.with_doubt(case, with_tle(case, found.propagation)))
    flown, craft = found.propagation, case.spacecraft
    summary = summaries.envelope(
        "predict", prediction_summary(found, outcome), flown.warnings, flown.failure, case.data
    )
    output = Output(
        lambda: prediction_verdict(found, outcome, summary),
        lambda: prediction_page(title(loaded, "Prediction"), found, outcome, summary, craft, stations),
        lambda: (
            files.flown_files(flown, craft, table.propagation, "Predicted")
            | ({"residuals.csv": files.residuals_csv(outcome.residuals, outcome.checks)} if outcome else {})
            | ({"forecast-unloadings.csv": files.kicks_csv(found.forecast.unloadings)} if found.forecast else {})
        ),
        loaded.inputs,
    )
    return checked(
        PredictionResult(summary=summary, _output=output, state=flown.state, orbit=Orbit(flown.orbit), fit=fitted)
    )


def _integrated(case: Case, plan: prediction.PredictionPlan, state: State, fit: Fit | None) -> prediction.Prediction:
    """The forecast, with any covariance that the state was given with, and with what is needed to continue it."""
    found = prediction.predict(case, plan, state, fit)
    flown, kicks = found.propagation, found.forecast.unloadings if found.forecast else []
    forces = replace(case.forces, manoeuvres=[*case.forces.manoeuvres, *kicks])
    if fit:
        onward = continuation(
            flown.state, case.spacecraft, forces, fit.values, state.epoch, flown.orbit.start, fit.span, fit.parameters
        )
        return replace(found, propagation=replace(flown, onward=onward))
    if case.covariance is not None:
        plain = propagation.PropagationPlan(flown.orbit.stop)
        given = propagation.propagate(replace(case, forces=forces, reference=None), plain, other_parameters=True)
        flown = replace(flown, orbit=with_covariance_of(given.orbit, flown.orbit))
        flown.warnings.extend(propagation.partial_covariance(case))
    values = case.values_for(parameters_to_continue(case.spacecraft, forces, state.epoch), strict=False)
    onward = continuation(flown.state, case.spacecraft, forces, values, state.epoch, flown.orbit.start)
    return replace(found, propagation=replace(flown, onward=replace(onward, fitted_with=case.fitted_with)))


def _latest_state(loaded: Loaded, case: Case) -> State:
    source, asked = case.source, loaded.scenario.orbit.epoch if loaded.scenario.orbit else None
    if source is None:
        raise InputError("There is nothing to predict from. Add [[tracking]] data or an [orbit].")
    if isinstance(source, State):
        return source
    latest = source.span[1] if isinstance(source, Ephemeris) else max(elements.epoch for elements in source)
    return state_near(source, asked or latest, case.data)
