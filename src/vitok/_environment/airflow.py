"""The air that a spacecraft meets along its orbit. It turns with the Earth, and winds are left out."""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, dot, norm, rotate
from vitok._core.constants import EARTH_RADIUS, EARTH_RATE
from vitok._environment.atmosphere import CEILING, DENSITY_MODELS, Gases, nrlmsise00_gases, usual_gases
from vitok._environment.sky import Instants, Sky


class Airflow(NamedTuple):
    low: Flags
    """Which of the states are in the air. The other fields have a row for each of those."""
    velocity: Floats
    """Of the spacecraft through the air, on GCRF axes."""
    pressure: Floats
    """rho V^2 / 2"""
    gases: Gases


def through_the_air(instants: Instants, position: Floats, velocity: Floats) -> Floats:
    return velocity - EARTH_RATE * np.cross(instants.itrf_from_gcrf[:, 2], position)


def airflow(sky: Sky, instants: Instants, vectors: Floats, air: str | float) -> Airflow | None:
    """`air` is a value of `forces.drag`, or a constant density of atomic oxygen. None if there is no air."""
    position = vectors[:, :3]
    low = norm(position) < (EARTH_RADIUS + CEILING if isinstance(air, str) else np.inf)
    if air in ("none", 0.0) or not low.any():
        return None
    velocity = through_the_air(instants, position, vectors[:, 3:])[low]
    if isinstance(air, str):
        here, sun = (rotate(instants.itrf_from_gcrf[low], own[low]) for own in (position, instants.sun))
        weather, mjd = sky.data.space_weather, np.asarray((sky.epoch + instants.seconds[low]).mjd())
        density, gases = DENSITY_MODELS[air](weather, mjd, here, sun), nrlmsise00_gases(weather, mjd, here)
    else:
        density, gases = np.full(len(velocity), air), usual_gases(len(velocity))
    return Airflow(low, velocity, density * dot(velocity, velocity) / 2, gases)
