"""The table of what acts on the body along its orbit.

The torques are those of the study that `control` follows. Air sticks to the facets that it meets, with a pressure of
cd rho v^2 / 2. The unknown torque is a constant and two harmonics of the argument of latitude, redrawn now and then.
The Earth's own light is left out.
"""

import math
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, Ints, dot, norm, rotate, unit
from vitok._core.constants import EARTH_GM, EARTH_RADIUS, EARTH_RATE
from vitok._environment.atmosphere import CEILING, DENSITY_MODELS
from vitok._environment.magnetic_field import field_gcrf
from vitok._environment.shadow import sunlight_pressure
from vitok._jobs.pointing.body import CELLS, UNKNOWN, World
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._spacecraft.light import LightTable
from vitok._spacecraft.spacecraft import Spacecraft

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
    sky, (r, v) = orbit.sky.at(first + elapsed), np.hsplit(orbit.motion(first + elapsed), 2)
    r, wind = r.copy(), v - EARTH_RATE * np.cross(sky.itrf_from_gcrf[:, 2], r)
    density = np.full(len(r), 0.0 if isinstance(acting.air, str) else acting.air)
    if isinstance(acting.air, str) and craft.light and (low := norm(r) < EARTH_RADIUS + CEILING).any():
        here, sun = (rotate(sky.itrf_from_gcrf[low], own[low]) for own in (r, sky.sun))
        mjd = np.asarray((orbit.sky.epoch + sky.seconds[low]).mjd())
        density[low] = DENSITY_MODELS[acting.air](orbit.sky.data.space_weather, mjd, here, sun)
    normal = unit(np.cross(r, v))
    latitude = np.arctan2(r[:, 2], np.cross(normal, r)[:, 2])
    columns = [
        r,
        field_gcrf(orbit.sky, sky.seconds, r),
        unit(sky.sun - r),
        unit(wind),
        craft.cd / 2 * density * dot(wind, wind),
        norm(sunlight_pressure(r, sky.sun, sky.moon, np.ones(len(r)))),
        np.zeros_like(r),
        acting.dipole + np.outer(np.sin(latitude), acting.periodic_dipole),
    ]
    surface = _surface(craft, acting.sunlight) if craft.light else np.zeros((0, 6))
    world = World(np.column_stack(columns), float(elapsed[1]), surface, float(acting.gravity_gradient))

    # The rms of the gravity-gradient torque over all attitudes of a long body.
    usual = np.mean(EARTH_GM / norm(r) ** 3) * math.sqrt(1.2) * np.ptp(np.linalg.eigvalsh(craft.inertia_kg_m2))
    redraws = (elapsed // max(acting.redraw, _STEP)).astype(np.int64)
    return Surroundings(world, float(acting.unknown_share * usual), latitude, redraws)


def _surface(craft: Spacecraft, sunlight: bool) -> Floats:
    """Air that sticks to the facets it meets pushes as absorbed light does."""
    assert craft.light is not None
    table = LightTable(craft.light.shape, CELLS)
    coefficients = np.array([p.value for p in craft.light.shape.parameters])
    air, light = (
        load[:, 3:] - np.cross(craft.centre_of_mass_m, load[:, :3])
        for load in map(table.whole, (0 * coefficients, coefficients))
    )
    return np.hstack([air, light * sunlight])
