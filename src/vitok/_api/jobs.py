"""The orbit jobs. Each command is a thin shell over one of these functions."""

from collections import Counter
from dataclasses import replace

import numpy as np

from vitok._api import files
from vitok._api.results import BrightnessResult, FitResult, Orbit, Output, PredictionResult, PropagationResult
from vitok._api.running import Overrides, checked, running, title
from vitok._attitude.sensor_simulation import simulate_sensor
from vitok._core.errors import InputError
from vitok._core.state import State
from vitok._formats import tle
from vitok._orbit import fitting, photometry, prediction, propagation
from vitok._orbit.case import Case, state_near
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.fit_outcome import Fit
from vitok._orbit.simulation import simulate_tracking
from vitok._orbit.telemetry_simulation import simulate_telemetry
from vitok._orbit.unloadings import with_unloadings
from vitok._report import summaries
from vitok._report.brightness_page import brightness_page, brightness_summary, brightness_verdict
from vitok._report.fit_page import fit_page, fit_verdict
from vitok._report.orbit_sections import propagation_page, propagation_verdict
from vitok._report.page import Verdict
from vitok._report.prediction_page import prediction_page, prediction_summary, prediction_verdict
from vitok._scenario import building, forecasting
from vitok._scenario.loading import Loaded, ScenarioLike
from vitok._scenario.sensors import simulated_sensors
from vitok._scenario.sources import stations_of
from vitok._scenario.telemetry import wheels_of
from vitok._tracking.kinds import KINDS


def fit(scenario: ScenarioLike, overrides: Overrides = None) -> FitResult:
    """Determine an orbit from tracking data, and from any telemetry.

    `scenario` is the path of a TOML file, or a dictionary with the same keys. `overrides` replaces single
    keys, as in `{"fit.outliers": False}`. Raises `InputError`, or `NoSolutionError` with its `result`.
    """
    with running("fit", scenario, overrides) as loaded:
        case, plan = building.fit_plan(loaded.scenario, building.case_of(loaded.scenario))
        return fit_result(loaded, case, plan, fitting.fit(case, plan))


def fit_result(loaded: Loaded, case: Case, plan: fitting.FitPlan, outcome: Fit) -> FitResult:
    body = summaries.of_fit(outcome)
    if outcome.tle:
        body["tle"] = {"lines": tle.write(outcome.tle[0]).splitlines()[1:], "rms_m": outcome.tle[1]}
    summary = summaries.envelope("fit", body, outcome.warnings, outcome.failure, case.data)
    output = Output(
        fit_verdict(outcome),
        lambda: fit_page(title(loaded, "Orbit fit"), outcome, summary, case.spacecraft, plan.stations),
        lambda: files.fit_files(outcome, case.spacecraft, loaded.scenario.propagation),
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


def propagate(scenario: ScenarioLike, overrides: Overrides = None) -> PropagationResult:
    """Carry an orbit to `propagation.until`. The arguments and errors are those of `fit`."""
    with running("propagate", scenario, overrides) as loaded:
        case = building.case_of(loaded.scenario)
        flown = propagation.propagate(case, building.propagation_plan(loaded.scenario))
        summary = summaries.envelope(
            "propagate", summaries.of_propagation(flown), flown.warnings, flown.failure, case.data
        )
        output = Output(
            propagation_verdict(flown),
            lambda: propagation_page(title(loaded, "Propagation"), flown, summary),
            lambda: files.flown_files(flown, case.spacecraft, loaded.scenario.propagation, "Propagated"),
            loaded.inputs,
        )
        return checked(PropagationResult(summary=summary, _output=output, state=flown.state, orbit=Orbit(flown.orbit)))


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
        found = prediction.predict(
            with_unloadings(case, min(state.epoch, outcome.span[0] if outcome else start), known_until),
            plan,
            state,
            outcome,
        )
    flown, craft = found.propagation, case.spacecraft
    summary = summaries.envelope(
        "predict", prediction_summary(found, outcome), flown.warnings, flown.failure, case.data
    )
    output = Output(
        prediction_verdict(found, outcome, summary),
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


def _latest_state(loaded: Loaded, case: Case) -> State:
    source, asked = case.source, loaded.scenario.orbit.epoch if loaded.scenario.orbit else None
    if source is None:
        raise InputError("There is nothing to predict from. Add [[tracking]] data or an [orbit].")
    if isinstance(source, State):
        return source
    latest = source.span[1] if isinstance(source, Ephemeris) else max(elements.epoch for elements in source)
    return state_near(source, asked or latest, case.data)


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
            brightness_verdict(found, summary),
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


def simulate(scenario: ScenarioLike, overrides: Overrides = None) -> PropagationResult:
    """Propagate an orbit, and simulate its tracking and telemetry. Saving the result writes files that `fit` reads."""
    with running("simulate", scenario, overrides) as loaded:
        table, telemetry = loaded.scenario, None
        wanted = simulated_sensors(table)
        if not (table.simulation.tracking or table.simulation.telemetry or wanted):
            raise InputError(
                "There is nothing to simulate. Add [[simulation.tracking]], [simulation.telemetry] or a sensor."
            )
        span, random = building.propagation_plan(table), np.random.default_rng(table.simulation.seed)
        case = forecasting.with_programme(table, building.case_of(table), span, random)
        if telemetry_plan := forecasting.telemetry_plan(table, case.spacecraft):
            truth, telemetry = simulate_telemetry(case, span, telemetry_plan, random)
        else:
            truth = propagation.propagate(case, span, other_parameters=True)
        stations = stations_of(table.stations, truth.warnings)
        batches = simulate_tracking(case, truth, stations, building.schedules_of(table, stations), random)
        sensors = {
            name: simulate_sensor(sensor, case.spacecraft, truth.orbit, random) for name, sensor in wanted.items()
        }
        counts = Counter[str]()
        for data, _ in batches:
            counts[data.kind] += len(data)
        facts = [(KINDS[kind].title[0].upper() + KINDS[kind].title[1:], str(count)) for kind, count in counts.items()]
        facts += [(name.capitalize(), str(len(samples))) for name, samples in sensors.items()]
        body = summaries.of_propagation(truth) | {"seed": table.simulation.seed, "measurements": counts}
        if telemetry:
            body["unloading_count"] = len(telemetry.unloadings)
            facts.append(("Unloadings", str(len(telemetry.unloadings))))
        summary = summaries.envelope("simulate", body, truth.warnings, truth.failure, case.data)
        verdict = Verdict("bad" if truth.failure else "good", truth.failure or "These data are simulated.", facts)
        used = {str(name): stations[name] for data, _ in batches for name in np.unique(data.station) if name}
        output = Output(
            verdict,
            lambda: replace(propagation_page(title(loaded, "Simulation"), truth, summary, used), verdict=verdict),
            lambda: (
                files.tracking_files(batches)
                | files.telemetry_files(telemetry)
                | files.sensor_files(sensors)
                | files.ephemeris_files(truth.orbit, case.spacecraft, table.propagation, "Simulated", "truth")
            ),
            loaded.inputs,
        )
        return checked(PropagationResult(summary=summary, _output=output, state=truth.state, orbit=Orbit(truth.orbit)))
