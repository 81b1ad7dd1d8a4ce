"""From a scenario to what `simulate` works on."""

import math
from dataclasses import replace

import numpy as np

from vitok._core.constants import NANO
from vitok._core.errors import InputError
from vitok._core.time import concatenate, span_of
from vitok._jobs.simulate.sensors import SimulatedSensor
from vitok._jobs.simulate.tables import SimulateScenario
from vitok._jobs.simulate.telemetry import TelemetryPlan, observing_programme
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import PropagationPlan
from vitok._orbit.schedule import Schedule
from vitok._orbit.unloadings import CostLine
from vitok._scenario.spacecraft import mounting_of
from vitok._scenario.stations import chosen_stations
from vitok._scenario.telemetry import kick_errors
from vitok._scenario.tracking import legs_of, reduction_of
from vitok._scenario.unloading_policy import cost_of, policy_of
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.wheels import RPM
from vitok._tracking.kinds import KINDS
from vitok._tracking.observations import RADIO
from vitok._tracking.stations import Station


def telemetry_plan(scenario: SimulateScenario, craft: Spacecraft) -> TelemetryPlan | None:
    table = scenario.simulation.telemetry
    if table is None:
        return None
    return TelemetryPlan(
        table.attitude_step_s,
        table.wheel_step_s,
        scenario.telemetry.wheel_sigma_rpm * RPM,
        policy_of(table, craft, "simulation.telemetry"),
        table.time_sigma_s,
        cost_of(table) or CostLine(),
        kick_errors(scenario.telemetry),
    )


def with_programme(
    scenario: SimulateScenario, mission: Mission, span: PropagationPlan, random: np.random.Generator
) -> Mission:
    table = scenario.simulation.programme
    if table is None:
        return mission
    begin = span.start or span.epoch or getattr(mission.source, "epoch", None)
    if mission.spacecraft.attitude or begin is None:
        raise InputError(
            "[simulation.programme] takes the place of any other attitude, and needs propagation.start or orbit.epoch."
        )
    start, stop = span_of(concatenate([begin, span.until, getattr(mission.source, "epoch", begin)]))
    (shortest, longest), (least, most) = sorted(table.hold_s), sorted(map(math.radians, table.sun_angle_deg))
    attitude = observing_programme(
        mission.data,
        start,
        stop,
        (shortest, longest),
        math.radians(table.slew_rate_deg_s),
        (least, most),
        table.smooth,
        random,
    )
    return replace(mission, spacecraft=replace(mission.spacecraft, attitude=attitude))


def schedules_of(scenario: SimulateScenario, stations: dict[str, Station], warnings: list[str]) -> list[Schedule]:
    schedules = []
    for number, table in enumerate(scenario.simulation.tracking):
        key, kind = f"simulation.tracking.{number}", KINDS[table.kind]
        names = [] if table.kind == "position" else chosen_stations(table.stations, stations, key)
        if table.kind == "frequency" and table.transmit_frequency_hz is None:
            raise InputError(f"{key}.transmit_frequency_hz is missing. Add it.")
        if table.uplink_station and table.kind not in RADIO:
            raise InputError(f"{key}.uplink_station is only for range, range_rate and frequency. Remove it.")
        if table.uplink_station and table.uplink_station not in stations:
            raise InputError(
                f"{key}.uplink_station: there is no station '{table.uplink_station}'. Add it under [stations]."
            )
        sigma = getattr(table.sigma, kind.sigma_key)
        if sigma is None:
            raise InputError(f"{key}.sigma.{kind.sigma_key} is missing. Add it: it is the noise to simulate.")
        details = {
            "count_s": table.count_s,
            "transmit_hz": table.transmit_frequency_hz,
            "turnaround": table.turnaround_ratio,
        }
        session = (table.session_s, table.every_s) if table.session_s else None
        schedules.append(
            Schedule(
                table.kind,
                names,
                table.step_s,
                sigma * kind.unit.size,
                math.radians(table.mask_deg),
                session,
                legs_of(table.kind, table, key),
                details,
                reduction_of(table, key, warnings),
                uplink=table.uplink_station,
            )
        )
    return schedules


def simulated_sensors(scenario: SimulateScenario) -> dict[str, SimulatedSensor]:
    """By the name of the file that each goes into."""
    table, sensors = scenario.simulation, {}
    if gyro := table.gyro:
        sensors["gyro"] = SimulatedSensor(
            "gyro", gyro.step_s, math.radians(gyro.sigma_deg_s), gyro.scale, np.radians(gyro.bias_deg_s)
        )
    for number, m in enumerate(table.magnetometers, 1):
        sensors[f"magnetometer{number}"] = SimulatedSensor(
            "magnetometer",
            m.step_s,
            m.sigma_nt * NANO,
            m.scale,
            np.array(m.offset_nt) * NANO,
            mounting_of(m.mounting_deg),
        )
    if sun := table.sun_sensor:
        sensors["sun"] = SimulatedSensor("sun", sun.step_s, math.radians(sun.sigma_deg))
    return sensors
