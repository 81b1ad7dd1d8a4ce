"""The simulate job."""

from collections import Counter
from dataclasses import replace

import numpy as np

from vitok._core.errors import InputError
from vitok._jobs.files import ephemeris_files
from vitok._jobs.propagate.page import of_propagation, propagation_page
from vitok._jobs.propagate.result import PropagationResult
from vitok._jobs.result import Output
from vitok._jobs.running import Overrides, checked, running, title
from vitok._jobs.simulate.files import sensor_files, telemetry_files, tracking_files
from vitok._jobs.simulate.inputs import schedules_of, simulated_sensors, telemetry_plan, with_programme
from vitok._jobs.simulate.sensors import simulate_sensor
from vitok._jobs.simulate.tables import SimulateScenario
from vitok._jobs.simulate.telemetry import simulate_telemetry
from vitok._jobs.simulate.tracking import simulate_tracking
from vitok._library.orbit import Orbit
from vitok._orbit.propagation import mission_after, propagate_orbit
from vitok._report.given import places_of
from vitok._report.page import duration, judged_verdict, when
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import mission_of, propagation_plan
from vitok._scenario.stations import stations_of
from vitok._tracking.kinds import KINDS


def simulate(scenario: ScenarioLike, overrides: Overrides = None) -> PropagationResult:
    """Propagate an orbit, and simulate its tracking and telemetry. Saving the result writes files that `fit` reads."""
    with running("simulate", SimulateScenario, scenario, overrides) as loaded:
        table, telemetry = loaded.scenario, None
        wanted = simulated_sensors(table)
        if not (table.simulation.tracking or table.simulation.receiver or table.simulation.telemetry or wanted):
            raise InputError(
                "There is nothing to simulate. Add [[simulation.tracking]], [simulation.telemetry] or a sensor."
            )
        mission = replace(mission_of(table), uncertainty=None)
        span, random = propagation_plan(table, mission), np.random.default_rng(table.simulation.seed)
        mission = with_programme(table, mission, span, random)
        if wanted_telemetry := telemetry_plan(table, mission.spacecraft):
            truth, telemetry = simulate_telemetry(mission, span, wanted_telemetry, random)
        else:
            truth = propagate_orbit(mission, span, other_parameters=True)
        stations = stations_of(table.stations, truth.warnings)
        schedules = schedules_of(table, stations, truth.warnings)
        tracking_sets = simulate_tracking(mission, truth, stations, schedules, random)
        sensors = {
            name: simulate_sensor(sensor, mission.spacecraft, truth.orbit, random) for name, sensor in wanted.items()
        }
        counts = Counter[str]()
        for data, _ in tracking_sets:
            counts[data.kind] += len(data)
        facts = [(KINDS[kind].title[0].upper() + KINDS[kind].title[1:], str(count)) for kind, count in counts.items()]
        facts += [(name.capitalize(), str(len(samples.time))) for name, samples in sensors.items()]
        receiver_files: dict[str, str] = {}
        if table.simulation.receiver:
            from vitok._jobs.simulate.receiver import simulate_receiver

            receiver_files, counts["code"] = simulate_receiver(mission, truth.orbit, table.simulation.receiver, random)
            facts.append(("GNSS records", str(counts["code"])))
        body = of_propagation(truth) | {"seed": table.simulation.seed, "measurements": counts}
        if telemetry:
            body["unloading_count"] = len(telemetry.unloadings)
            facts.append(("Unloadings", str(len(telemetry.unloadings))))
        summary = envelope("simulate", body, truth.warnings, truth.failure, mission.data)
        length = duration(float(truth.orbit.stop - truth.orbit.start))
        verdict = judged_verdict(
            f"These data are simulated, over {length} from {when(truth.orbit.start)} UTC", truth.failure, None, facts
        )
        used = {name: stations[name] for data, _ in tracking_sets for name in data.station_names}
        after = mission_after(mission, truth)
        output = Output(
            lambda: verdict,
            lambda: propagation_page(
                title(loaded, "Simulation"), truth, summary, verdict, mission, places_of(used, truth.orbit.start)
            ),
            lambda: (
                tracking_files(tracking_sets)
                | receiver_files
                | telemetry_files(telemetry)
                | sensor_files(sensors)
                | ephemeris_files(truth.orbit, mission.spacecraft, table.propagation, "Simulated", "truth")
            ),
            loaded.inputs,
            lambda: after,
        )
        return checked(
            PropagationResult(summary=summary, _output=output, state=truth.state, orbit=Orbit(after, truth.orbit))
        )
