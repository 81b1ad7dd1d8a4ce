"""The jobs that fly a known orbit: propagate, and simulate."""

from collections import Counter
from dataclasses import replace

import numpy as np

from vitok._api import files
from vitok._api.results import Orbit, Output, PropagationResult
from vitok._api.running import Overrides, checked, running, title
from vitok._attitude.sensor_simulation import simulate_sensor
from vitok._core.errors import InputError
from vitok._orbit import propagation
from vitok._orbit.simulation import simulate_tracking
from vitok._orbit.telemetry_simulation import simulate_telemetry
from vitok._orbit.tle_export import with_tle
from vitok._report import summaries
from vitok._report.orbit_sections import propagation_page, propagation_verdict
from vitok._report.page import Verdict
from vitok._scenario import building, forecasting
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.sensors import simulated_sensors
from vitok._scenario.stations import stations_of
from vitok._tracking.kinds import KINDS


def propagate(scenario: ScenarioLike, overrides: Overrides = None) -> PropagationResult:
    """Carry an orbit to `propagation.until`. The arguments and errors are those of `fit`."""
    with running("propagate", scenario, overrides) as loaded:
        case = building.case_of(loaded.scenario)
        flown = propagation.propagate(case, building.propagation_plan(loaded.scenario))
        flown = propagation.with_doubt(case, with_tle(case, flown))
        summary = summaries.envelope(
            "propagate", summaries.of_propagation(flown), flown.warnings, flown.failure, case.data
        )
        output = Output(
            lambda: propagation_verdict(flown),
            lambda: propagation_page(title(loaded, "Propagation"), flown, summary),
            lambda: files.flown_files(flown, case.spacecraft, loaded.scenario.propagation, "Propagated"),
            loaded.inputs,
        )
        return checked(PropagationResult(summary=summary, _output=output, state=flown.state, orbit=Orbit(flown.orbit)))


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
        case = forecasting.with_programme(table, replace(building.case_of(table), covariance=None), span, random)
        if telemetry_plan := forecasting.telemetry_plan(table, case.spacecraft):
            truth, telemetry = simulate_telemetry(case, span, telemetry_plan, random)
        else:
            truth = propagation.propagate(case, span, other_parameters=True)
        stations = stations_of(table.stations, truth.warnings)
        schedules = building.schedules_of(table, stations, truth.warnings)
        batches = simulate_tracking(case, truth, stations, schedules, random)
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
        used = {name: stations[name] for data, _ in batches for name in data.station_names}
        output = Output(
            lambda: verdict,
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
