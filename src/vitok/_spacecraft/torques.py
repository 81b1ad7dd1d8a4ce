"""Sunlight and the gravity gradient on a shaped body along an orbit."""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm, rotate, unit, unrotate
from vitok._core.constants import EARTH_GM
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter
from vitok._environment.shadow import sunlight_pressure
from vitok._environment.sky import Instants
from vitok._spacecraft.spacecraft import Spacecraft


class Load(NamedTuple):
    """On GCRF axes, with the derivatives by parameters first."""

    value: Floats
    partials: Floats


def sunlight_load(craft: Spacecraft, sky: Instants, position: Floats, attitude: Floats, coefficients: Floats) -> Load:
    """Force, and moment about the origin of the body's axes: each row is (2, 3)."""
    assert craft.light is not None
    pressure = norm(sunlight_pressure(position, sky.sun, sky.moon, np.ones(len(position))))
    load = craft.light.load(unrotate(attitude, sky.sun - position), coefficients)
    turned = _in_gcrf(load, np.ascontiguousarray(attitude), pressure)
    return Load(turned[0], turned[1:])


@kernel
def _in_gcrf(load: Floats, attitude: Floats, pressure: Floats) -> Floats:
    out = np.zeros((len(load), len(attitude), 2, 3))
    for p in range(len(load)):
        for k in range(len(attitude)):
            for i in range(3):
                for j in range(3):
                    out[p, k, 0, i] += pressure[k] * attitude[k, i, j] * load[p, k, j]
                    out[p, k, 1, i] += pressure[k] * attitude[k, i, j] * load[p, k, 3 + j]
    return out


def torque_parameters(craft: Spacecraft) -> list[Parameter]:
    if craft.light is None:
        return []
    shape = craft.light.shape
    centre = zip("xyz", craft.centre_of_mass_m, strict=True)
    return [
        *shape.parameters,
        *(Parameter(f"centre_of_mass.{a}", "m", v, shape.extent / 4, ("centre_of_mass",)) for a, v in centre),
    ]


def external_torque(craft: Spacecraft, sky: Instants, position: Floats, attitude: Floats, values: Floats) -> Load:
    """About the centre of mass, for `values` of `torque_parameters`. Air and magnetism are left out."""
    torque, partials = np.zeros_like(position), np.zeros((0, *position.shape))
    if craft.inertia_kg_m2 is not None:
        down = unrotate(attitude, -unit(position))
        strength = 3 * EARTH_GM / norm(position)[:, None] ** 3
        torque = rotate(attitude, strength * np.cross(down, down @ craft.inertia_kg_m2))
    if craft.light is not None:
        load, by_surface = sunlight_load(craft, sky, position, attitude, values[:-3])
        centre = attitude @ values[-3:]
        torque = torque + load[:, 1] - np.cross(centre, load[:, 0])
        by_centre = -np.cross(np.moveaxis(attitude, 2, 0), load[:, 0])
        partials = np.concatenate([by_surface[:, :, 1] - np.cross(centre, by_surface[:, :, 0]), by_centre])
    return Load(torque, partials)
