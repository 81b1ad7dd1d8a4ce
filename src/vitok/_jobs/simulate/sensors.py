"""Simulated gyro, magnetometer and Sun-sensor telemetry."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from vitok._core.arrays import Floats, unit, unrotate
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._environment.magnetic_field import field_gcrf
from vitok._environment.shadow import lit_fraction
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.sampling import MOST_SAMPLES
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.turning import attitude_along, turns_around


class Readings(NamedTuple):
    kind: str
    time: Time
    values: Floats


@dataclass(frozen=True, eq=False)
class SimulatedSensor:
    """Its errors are those that calibration and reconstruction should then find."""

    kind: Literal["gyro", "magnetometer", "sun"]
    step: float
    sigma: float
    scale: float = 1.0
    error: Floats = field(default_factory=lambda: np.zeros(3))
    """A gyro's bias or a magnetometer's offset."""
    mounting: Floats = field(default_factory=lambda: np.eye(3))


def simulate_sensor(
    sensor: SimulatedSensor, craft: Spacecraft, orbit: BoundedOrbit, random: np.random.Generator
) -> Readings:
    if craft.attitude is None:
        raise InputError("Simulated sensors need telemetry.attitude, an [attitude_law] or a [simulation.programme].")
    sky, (start, stop) = orbit.sky, orbit.span
    if (stop - start) / sensor.step > MOST_SAMPLES or stop - start < 3 * sensor.step:
        raise InputError(f"A step of {sensor.step:g} s gives under 3 or over {MOST_SAMPLES} samples. Change it.")
    seconds = np.arange(start, stop + 1e-6, sensor.step)
    noise = random.normal(0, sensor.sigma, (len(seconds), 3))
    if sensor.kind == "gyro":
        # A gyro gives the mean rate over its own interval.
        rate = np.add(*turns_around(craft, sky, orbit.motion, seconds, sensor.step / 2)) / sensor.step
        return Readings("gyro", sky.epoch + seconds, (rate - sensor.error) / sensor.scale + noise)
    attitude, position = attitude_along(craft, sky, orbit.motion, seconds), orbit.motion(seconds)[:, :3].copy()
    if sensor.kind == "magnetometer":
        true = unrotate(attitude, field_gcrf(sky, seconds, position)) @ sensor.mounting.T
        return Readings("magnetometer", sky.epoch + seconds, (true + sensor.error + noise) / sensor.scale)
    instants = sky.at(seconds)
    to_sun = unit(unit(unrotate(attitude, instants.sun - position)) + noise)
    lit = lit_fraction(position, instants.sun, instants.moon) > 0.99
    return Readings("sun", sky.epoch + seconds[lit], to_sun[lit])
