"""The table of what acts on the body along its orbit.

The torques are those of the study that `control` follows, but air and sunlight act on the parts as they do for the
orbit. Each is a table of torque by direction, times its pressure. The air's table is for its mean gases and speed, with
any panels turned as they are while the Sun is on the boresight. The unknown torque is a constant and two harmonics of
the argument of latitude, redrawn now and then. The Earth's own light is left out.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, Ints, norm, unit
from vitok._core.constants import EARTH_GM
from vitok._environment.airflow import Airflow, airflow, through_the_air
from vitok._environment.atmosphere import Gases
from vitok._environment.magnetic_field import field_gcrf
from vitok._environment.shadow import sunlight_pressure
from vitok._jobs.pointing.body import CELLS, UNKNOWN, World
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._spacecraft.air import DRAG_SCALE
from vitok._spacecraft.directions import node_count, node_directions
from vitok._spacecraft.light import LightTable
from vitok._spacecraft.spacecraft import USUAL_CD, Spacecraft
from vitok._spacecraft.torques import CENTRE_OF_MASS

_STEP = 10.0


@dataclass(frozen=True, eq=False)
class Disturbances:
    gravity_gradient: bool
    air: str | float
    """A density model's name, or a density."""
    sunlight: bool
    dipole: Floats
    periodic_dipole: Floats
    unknown_share: float
    redraw: float
    boresight: Floats
    values: Mapping[str, float]
    """Of `torque_parameters`."""


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What all draws share."""

    world: World
    """Without the unknown torque."""
    unknown_size: float
    latitude: Floats
    """The argument of latitude, at each row of the world's table."""
    redraws: Ints
    """How often the unknown torque has been redrawn by then."""

    def drawn(self, seed: int) -> World:
        harmonics = [wave(k * self.latitude) for k in (1, 2) for wave in (np.sin, np.cos)]
        waves = np.column_stack([np.ones_like(self.latitude), *harmonics])
        # With this sigma the torque's rms size is 1.
        coefficients = np.random.default_rng([seed, 0]).normal(0, 1 / 3, (self.redraws[-1] + 1, 5, 3))
        table = self.world.table.copy()
        table[:, UNKNOWN : UNKNOWN + 3] = self.unknown_size * np.einsum("nw,nwj->nj", waves, coefficients[self.redraws])
        return self.world._replace(table=table)


def surroundings_of(
    orbit: BoundedOrbit, first: float, length: float, craft: Spacecraft, acting: Disturbances
) -> Surroundings:
    """From `first`, in the seconds of the orbit's sky."""
    assert craft.inertia_kg_m2 is not None
    elapsed = np.linspace(0, length, max(4, math.ceil(length / _STEP) + 1))
    sky, vectors = orbit.sky.at(first + elapsed), orbit.motion(first + elapsed)
    r, v = vectors[:, :3].copy(), vectors[:, 3:]
    flow, air_pressure = airflow(orbit.sky, sky, vectors, acting.air) if craft.air else None, np.zeros(len(r))
    if flow:
        air_pressure[flow.low] = flow.pressure
    normal = unit(np.cross(r, v))
    latitude = np.arctan2(r[:, 2], np.cross(normal, r)[:, 2])
    columns = [
        r,
        field_gcrf(orbit.sky, sky.seconds, r),
        unit(sky.sun - r),
        unit(through_the_air(sky, r, v)),
        air_pressure,
        norm(sunlight_pressure(r, sky.sun, sky.moon, np.ones(len(r)))),
        np.zeros_like(r),
        acting.dipole + np.outer(np.sin(latitude), acting.periodic_dipole),
    ]
    surface = _surface(craft, acting, flow) if craft.light else np.zeros((0, 6))
    world = World(np.column_stack(columns), float(elapsed[1]), surface, float(acting.gravity_gradient))

    # The rms of the gravity-gradient torque over all attitudes of a long body.
    usual = np.mean(EARTH_GM / norm(r) ** 3) * math.sqrt(1.2) * np.ptp(np.linalg.eigvalsh(craft.inertia_kg_m2))
    redraws = (elapsed // max(acting.redraw, _STEP)).astype(np.int64)
    return Surroundings(world, float(acting.unknown_share * usual), latitude, redraws)


def _surface(craft: Spacecraft, acting: Disturbances, flow: Airflow | None) -> Floats:
    """The torques of air and of light per unit pressure, at each node of the cube of directions."""
    assert craft.light is not None and craft.air is not None
    directions = node_directions(np.arange(node_count(CELLS)), CELLS)
    loads = np.zeros((2, len(directions), 6))
    if flow:
        weights, each = flow.pressure / flow.pressure.sum(), np.ones(len(directions))
        gases = Gases(np.outer(each, weights @ flow.gases.shares), each * (weights @ flow.gases.temperature))
        velocities, to_sun = directions * (weights @ norm(flow.velocity)), np.outer(each, acting.boresight)
        # A cd that is given still makes the air stronger or weaker.
        scale = acting.values[DRAG_SCALE.name] * craft.cd / USUAL_CD
        loads[0] = scale * craft.air.load(velocities, to_sun, gases, craft.wall)
    if acting.sunlight:
        table = LightTable(craft.light.shape, CELLS)
        loads[1] = table.load(directions, np.array([acting.values[p.name] for p in table.parameters]))[0]
    centre = [acting.values[f"{CENTRE_OF_MASS}.{axis}"] for axis in "xyz"]
    return np.hstack(list(loads[:, :, 3:] - np.cross(centre, loads[:, :, :3])))
