"""Sunlight, air and the gravity gradient on a shaped body along an orbit.

    torque = sum over the facets of (x - c) x F  +  3 GM / r^3  d x (J d)

F is the force of `light` and of `air` on the facet at x, c the centre of mass, J the inertia and d the way down
(Markley and Crassidis, Fundamentals of Spacecraft Attitude Determination and Control, 2014). Magnetism and the Earth's
light are left out.
"""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm, rotate, unit, unrotate
from vitok._core.constants import EARTH_GM
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter
from vitok._core.state import Motion
from vitok._environment.airflow import Airflow, airflow
from vitok._environment.shadow import sunlight_pressure
from vitok._environment.sky import Instants, Sky
from vitok._spacecraft.air import DRAG_SCALE
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.turning import attitude_along

CENTRE_OF_MASS = "centre_of_mass"


class Load(NamedTuple):
    """On GCRF axes, with the derivatives by parameters first."""

    value: Floats
    partials: Floats


def sunlight_load(craft: Spacecraft, sky: Instants, position: Floats, attitude: Floats, values: Floats) -> Load:
    """Force, and moment about the origin of the body's axes: each row is (2, 3). `values` are the light table's."""
    assert craft.light is not None
    pressure = norm(sunlight_pressure(position, sky.sun, sky.moon, np.ones(len(position))))
    load = craft.light.load(unrotate(attitude, sky.sun - position), values)
    turned = _in_gcrf(load, np.ascontiguousarray(attitude), pressure)
    return Load(turned[0], turned[1:])


def air_load(craft: Spacecraft, sky: Instants, position: Floats, attitude: Floats, flow: Airflow | None) -> Floats:
    """The same of the air, at a `drag_scale` of 1."""
    load = np.zeros((len(position), 2, 3))
    if flow and craft.air:
        turned, to_sun = np.ascontiguousarray(attitude[flow.low]), (sky.sun - position)[flow.low]
        own = craft.air.load(unrotate(turned, flow.velocity), unrotate(turned, to_sun), flow.gases, craft.wall)
        load[flow.low] = _in_gcrf(own[None], turned, flow.pressure)[0]
    return load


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
    reach = craft.light.shape.extent / 4
    centre = zip("xyz", craft.centre_of_mass_m, strict=True)
    return [
        *craft.light.parameters,
        DRAG_SCALE,
        *(Parameter(f"{CENTRE_OF_MASS}.{axis}", "m", value, reach, (CENTRE_OF_MASS,)) for axis, value in centre),
    ]


def torque_along(
    craft: Spacecraft, sky: Sky, orbit: Motion, seconds: Floats, values: Floats, air: str | None = None
) -> Load:
    """`external_torque` on an orbit. `air` is the value of `forces.drag`."""
    instants, vectors, attitude = sky.at(seconds), orbit(seconds), attitude_along(craft, sky, orbit, seconds)
    flow = airflow(sky, instants, vectors, air or "nrlmsise00") if craft.air else None
    return external_torque(craft, instants, vectors[:, :3].copy(), attitude, values, flow)


def external_torque(
    craft: Spacecraft, sky: Instants, position: Floats, attitude: Floats, values: Floats, flow: Airflow | None = None
) -> Load:
    """About the centre of mass, for `values` of `torque_parameters`."""
    torque, partials = np.zeros_like(position), np.zeros((0, *position.shape))
    if craft.inertia_kg_m2 is not None:
        down = unrotate(attitude, -unit(position))
        strength = 3 * EARTH_GM / norm(position)[:, None] ** 3
        torque = rotate(attitude, strength * np.cross(down, down @ craft.inertia_kg_m2))
    if craft.light is not None:
        of_light, drag_scale, centre = values[:-4], values[-4], attitude @ values[-3:]
        light, by_light = sunlight_load(craft, sky, position, attitude, of_light)
        air = air_load(craft, sky, position, attitude, flow)
        load, by_scales = light + drag_scale * air, np.concatenate([by_light, air[None]])
        torque = torque + load[:, 1] - np.cross(centre, load[:, 0])
        by_centre = -np.cross(np.moveaxis(attitude, 2, 0), load[:, 0])
        partials = np.concatenate([by_scales[:, :, 1] - np.cross(centre, by_scales[:, :, 0]), by_centre])
    return Load(torque, partials)
