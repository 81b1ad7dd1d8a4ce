"""The predict job."""

from dataclasses import replace

from vitok._core.errors import InputError
from vitok._core.state import State
from vitok._determination.fitting import determine_orbit
from vitok._jobs.files import kicks_table, residuals_table
from vitok._jobs.fit.job import fit_result
from vitok._jobs.predict.forecast import Prediction, continued, forecast_orbit
from vitok._jobs.predict.inputs import prediction_plan
from vitok._jobs.predict.page import prediction_page, prediction_summary, prediction_verdict
from vitok._jobs.predict.result import PredictionResult
from vitok._jobs.predict.tables import PredictScenario
from vitok._jobs.propagate.files import flown_files
from vitok._jobs.result import Output
from vitok._jobs.running import Overrides, checked, running, title
from vitok._library.orbit import Orbit
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mission import Mission, state_near
from vitok._orbit.propagation import PropagationPlan, mission_after, propagate_orbit, with_doubt
from vitok._orbit.tle_export import with_tle
from vitok._orbit.unloadings import with_unloadings
from vitok._report.summaries import envelope
from vitok._scenario.fit_plan import fit_plan
from vitok._scenario.loading import LoadedScenario, ScenarioLike
from vitok._scenario.mission import follows_sgp4, mission_of
from vitok._scenario.relative_times import now
from vitok._scenario.telemetry import wheels_of


def predict(scenario: ScenarioLike, overrides: Overrides = None) -> PredictionResult:
    """Fit, if there are tracking data, then forecast the unloadings and the orbit to `prediction.until`."""
    with running("predict", PredictScenario, scenario, overrides) as loaded:
        return predicted(loaded, mission_of(loaded.scenario))


def predicted(loaded: LoadedScenario[PredictScenario], mission: Mission) -> PredictionResult:
    table, outcome, fitted, warnings = loaded.scenario, None, None, list(mission.warnings)
    prediction_plan(table, mission.spacecraft, None, now())  # so that a mistake in it shows before the fit, not after
    if table.tracking:
        mission, to_fit = fit_plan(table, mission)
        outcome = determine_orbit(mission, replace(to_fit, until=None))
        fitted, wheels = fit_result(loaded, mission, outcome), to_fit.wheels
        state, start = outcome.state, outcome.span[1]
        mission = continued(mission, outcome)
    else:
        wheels = wheels_of(table.telemetry, mission.spacecraft, warnings)
        mission, state = replace(mission, warnings=warnings), _latest_state(loaded, mission)
        start = state.epoch
    plan = prediction_plan(table, mission.spacecraft, wheels, start)
    if (
        isinstance(mission.source, list)
        and not plan.policy
        and (not outcome.budget if outcome else follows_sgp4(table))
    ):
        flown = propagate_orbit(mission, PropagationPlan(plan.until, start, sgp4=True), other_parameters=True)
        found = Prediction(flown)
    else:
        known_until = plan.until if table.prediction.unloading == "telemetry" else start
        since = min(state.epoch, outcome.span[0] if outcome else start)
        found = forecast_orbit(with_unloadings(mission, since, known_until), plan, state, outcome)
    found = replace(found, propagation=with_doubt(mission, with_tle(mission, found.propagation)))
    flown, craft = found.propagation, mission.spacecraft
    summary = envelope("predict", prediction_summary(found, outcome), flown.warnings, flown.failure, mission.data)
    after = mission_after(mission, flown)
    output = Output(
        lambda: prediction_verdict(found, outcome, mission),
        lambda: prediction_page(title(loaded, "Prediction"), found, outcome, summary, mission),
        lambda: (
            flown_files(flown, craft, table.propagation, "Predicted")
            | ({"residuals.csv": residuals_table(outcome.residuals, outcome.checks)} if outcome else {})
            | ({"forecast-unloadings.csv": kicks_table(found.forecast.unloadings)} if found.forecast else {})
        ),
        loaded.inputs,
        lambda: after,
    )
    return checked(
        PredictionResult(
            summary=summary, _output=output, state=flown.state, orbit=Orbit(after, flown.orbit), fit=fitted
        )
    )


def _latest_state(loaded: LoadedScenario[PredictScenario], mission: Mission) -> State:
    source, asked = mission.source, loaded.scenario.orbit.epoch if loaded.scenario.orbit else None
    if source is None:
        raise InputError("There is nothing to predict from. Add [[tracking]] data or an [orbit].")
    if isinstance(source, State):
        return source
    latest = source.span[1] if isinstance(source, Ephemeris) else max(elements.epoch for elements in source)
    return state_near(source, asked or latest, mission.data)
