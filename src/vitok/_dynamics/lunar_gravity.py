"""The Moon's gravity beyond its mass: its field, and the tide that the Earth raises in it.

The field is GRAIL's GRGM1200A (Lemoine and others, 2014) unless the user gives another, summed on the Moon's principal
axes. With r and d the spacecraft's and the Earth's places from the Moon, and g the angle between them, the tide adds

    k2 GM_Earth R^5 / (2 d^3 r^4) [(3 - 15 cos^2 g) r/|r| + 6 cos g d/|d|]

Left out: the field's pull on the Earth (4e-13 m/s^2), the Sun's tide (0.6 % of the Earth's) and the tide's lag.
"""

import math
from functools import cached_property

import numpy as np

from vitok._core.arrays import Floats, dot, norm
from vitok._core.constants import DAY, EARTH_GM, MOON_GM
from vitok._core.interpolation import interpolate_grid
from vitok._core.jit import kernel
from vitok._dynamics.force import ForceModel, Nodes
from vitok._dynamics.geopotential import HarmonicField
from vitok._environment.gravity_field import GravityField
from vitok._environment.lunar_axes import principal_from_gcrf
from vitok._environment.sky import Instants, Sky

_NEGLIGIBLE = 1e-11
"""In m/s^2. The Moon's own path in the ephemeris is no truer to our equations than that."""
_LOVE_NUMBER = 0.024133
_TIDAL_REACH = 3e7
"""Metres from the Moon. Beyond them its tide is negligible too."""
_STEP, _POINTS = DAY / 2, 8


class LunarField(HarmonicField):
    name = "Lunar gravity field"

    def __init__(self, field: GravityField, degree: int, sky: Sky) -> None:
        rest = field.coefficients[: degree + 1, : degree + 1].copy()
        # The main forces hold the ephemeris's mass of the Moon, and each field was solved with its own.
        rest[0, 0] = 1 - MOON_GM / field.gm
        super().__init__(field, rest, _NEGLIGIBLE)
        self._sky, self._seconds = sky, sky.grid(_STEP, _POINTS)
        self._felt_within = float(self._reach[min(2, degree)] * self._radius)
        self._last: tuple[Instants, Floats] | None = None

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        if _least_distance(nodes.position, nodes.sky.moon) > self._felt_within:
            return np.zeros(nodes.position.shape)
        return super().acceleration(nodes, values)

    def add_gradient(self, nodes: Nodes, values: Floats, by_state: Floats) -> None:
        if _least_distance(nodes.position, nodes.sky.moon) <= self._felt_within:
            super().add_gradient(nodes, values, by_state)

    @cached_property
    def _axes(self) -> Floats:
        return principal_from_gcrf(self._sky.tt(self._seconds)).reshape(-1, 9)

    def placed(self, nodes: Nodes) -> tuple[Floats, Floats]:
        # A step asks several times at the same instants.
        if self._last is None or self._last[0] is not nodes.sky:
            places = (nodes.sky.seconds - self._seconds[0]) / _STEP
            self._last = nodes.sky, interpolate_grid(self._axes, places, _POINTS).reshape(-1, 3, 3)
        return self._last[1], nodes.position - nodes.sky.moon


class LunarTide(ForceModel):
    name = "Lunar tide"

    def __init__(self, field: GravityField) -> None:
        self._strength = _LOVE_NUMBER * EARTH_GM * field.radius**5 / 2

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        if _least_distance(nodes.position, nodes.sky.moon) > _TIDAL_REACH:
            return np.zeros(nodes.position.shape)
        to_craft, to_earth = nodes.position - nodes.sky.moon, -nodes.sky.moon
        r, d = norm(to_craft)[:, None], norm(to_earth)[:, None]
        cosine = dot(to_craft, to_earth)[:, None] / (r * d)
        direction = (3 - 15 * np.square(cosine)) / r * to_craft + 6 * cosine / d * to_earth
        return self._strength / (d**3 * r**4) * direction


@kernel
def _least_distance(points: Floats, others: Floats) -> float:
    least = math.inf
    for k in range(len(points)):
        square = 0.0
        for j in range(3):
            square += (points[k, j] - others[k, j]) ** 2
        least = min(least, square)
    return math.sqrt(least)
