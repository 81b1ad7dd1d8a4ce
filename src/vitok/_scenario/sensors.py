"""From a scenario to gyro, magnetometer and Sun-sensor telemetry, real or to be simulated."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from vitok._attitude.calibration import NANO
from vitok._attitude.magnetometers import Magnetometer
from vitok._attitude.reconstruction import AttitudePlan
from vitok._attitude.samples import Origin, Samples, spikes, strays
from vitok._attitude.sensor_simulation import SimulatedSensor
from vitok._core.arrays import Floats, norm
from vitok._core.errors import InputError, listing
from vitok._core.rotations import mounting_matrix
from vitok._core.time import concatenate
from vitok._formats import telemetry_tables
from vitok._formats.columns import Columns
from vitok._formats.telemetry_tables import Series
from vitok._scenario.attitude_schema import SensorKeys
from vitok._scenario.schema import Scenario
from vitok._scenario.telemetry import first_rows, read_series


def magnetometers_of(scenario: Scenario, dates: Sequence[float], warnings: list[str]) -> list[Magnetometer]:
    if not scenario.magnetometers:
        raise InputError("There is no magnetometer. Add a [[magnetometers]] table with its file.")
    found = []
    for number, table in enumerate(scenario.magnetometers, 1):
        name = table.name or ("Magnetometer" if len(scenario.magnetometers) == 1 else f"Magnetometer {number}")
        reader = partial(telemetry_tables.magnetometer, extras=table.follows)
        found.append(Magnetometer(_samples(name, table, reader, dates, warnings, table.follows), table.scale))
    return found


def in_span(samples: Samples, scenario: Scenario) -> Samples:
    inside = samples.between(scenario.fit.start, scenario.fit.stop)
    if not len(inside):
        held = (
            f" It runs from {samples.time[0]} to {samples.time[-1]}: check fit.start and fit.stop."
            if len(samples)
            else ""
        )
        raise InputError(f"{samples.name} has no readings to use.{held}")
    return inside


def attitude_plan(scenario: Scenario, dates: Sequence[float], warnings: list[str]) -> AttitudePlan:
    table, sun_table, sun = scenario.gyro, scenario.sun_sensor, None
    if table is None:
        raise InputError("There is no gyro. Add a [gyro] table with its file.")
    gyro = _samples("Gyro", table, telemetry_tables.gyro, dates, warnings)
    gyro = in_span(gyro.without(spikes(gyro.values) & table.despike, "as spikes", warnings), scenario)
    if np.median(norm(gyro.values)) > telemetry_tables.FASTEST_TURN:
        raise InputError(
            f"gyro: the rates are about {np.degrees(np.median(norm(gyro.values))):.0f} deg/s. Check their unit."
        )
    if sun_table:
        sun = _samples("Sun sensor", sun_table, telemetry_tables.sun_sensor, dates, warnings)
        sun = sun.take(norm(sun.values) > 0).between(gyro.time[0], gyro.time[-1])
    return AttitudePlan(
        gyro=gyro,
        sun=sun,
        sun_sigma=math.radians(sun_table.sigma_deg if sun_table else 1.0),
        mounting=_mounting(scenario.magnetometers[0].mounting_deg),
        bias=np.radians(table.bias_deg_s),
        gyro_gap=table.gap_s,
        spline=None if table.interpolation is None else table.interpolation == "cubic",
        bias_span=table.bias_span_s,
        gyro_scale=table.estimate_scale,
        outliers=scenario.fit.outliers,
        priors={
            word: sigma
            for word, sigma in scenario.fit.priors.items()
            if word.startswith(("gyro", "mounting", "offset"))
        },
    )


def simulated_sensors(scenario: Scenario) -> dict[str, SimulatedSensor]:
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
            _mounting(m.mounting_deg),
        )
    if sun := table.sun_sensor:
        sensors["sun"] = SimulatedSensor("sun", sun.step_s, math.radians(sun.sigma_deg))
    return sensors


def _mounting(degrees: tuple[float, float, float]) -> Floats:
    return mounting_matrix(*map(math.radians, degrees))


def _samples(
    name: str,
    table: SensorKeys,
    reader: Callable[[Columns], Series],
    dates: Sequence[float],
    warnings: list[str],
    extras: Sequence[str] = (),
) -> Samples:
    parts = read_series(table, reader, dates, warnings)
    time, values = concatenate(part.time for part in parts), np.concatenate([part.values for part in parts])
    files = np.repeat(np.array([path.name for path in table.file], object), [len(part.lines) for part in parts])
    origin = Origin(files, np.concatenate([part.lines for part in parts]))
    samples = Samples(name, time, values[:, :3], dict(zip(extras, values.T[3:], strict=True)), origin)
    samples = samples.take(first_rows(time))
    if len(samples) < 3:
        raise InputError(f"{listing(map(str, table.file))} holds fewer than three readings. Give more.")
    return samples.without(strays(samples), "far in time from all others", warnings)
