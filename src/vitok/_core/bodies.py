"""The bodies that an orbit can be about, and a spacecraft's motion about the one that governs it."""

import math
from typing import Literal, NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.constants import EARTH_GM, EARTH_J2, EARTH_RADIUS, MOON_GM, MOON_RADIUS, SUN_GM, SUN_RADIUS
from vitok._core.errors import InputError, suggestion
from vitok._core.state import Elements, elements_of, perigee_of, period_of

Centre = Literal["earth", "moon", "sun", "barycentre"]
"""The origin of states that are read or written. Inside, it is always the Earth."""

LUNAR_SPHERE = 75e6
"""Within so many metres of the Moon's centre, an orbit is about the Moon.

It is Laplace's sphere of influence, 66 000 km, with room for the far end of a near-rectilinear halo orbit.
"""
NEAREST_LUNAR_SPHERE = 356e6 - LUNAR_SPHERE
"""From the Earth's centre. A spacecraft that is nearer than this needs no look at the Moon."""
EARTH_SPHERE = 9.2e8
"""Laplace's sphere of influence. Beyond it, as at L2, osculating elements say little of where an orbit goes."""


class Body(NamedTuple):
    name: str
    gm: float
    radius: float
    j2: float = 0.0


EARTH = Body("Earth", EARTH_GM, EARTH_RADIUS, EARTH_J2)
MOON = Body("Moon", MOON_GM, MOON_RADIUS, 2.0335e-4)
CENTRES: dict[Centre, Body] = {
    "earth": EARTH,
    "moon": MOON,
    "sun": Body("Sun", SUN_GM, SUN_RADIUS),
    "barycentre": Body("barycentre", 1.0013418 * SUN_GM, 0.0),  # with the planets' mass
}
_OTHER_NAMES: dict[str, Centre] = {
    "luna": "moon",
    **dict.fromkeys(("barycenter", "ssb", "solar system barycenter", "solar system barycentre"), "barycentre"),
}


def centre_named(name: str) -> Centre:
    plain = " ".join(str(name).lower().replace("_", " ").split())
    known = {centre: centre for centre in CENTRES} | _OTHER_NAMES
    if plain not in known:
        raise InputError(f"The centre '{name}' is not supported. {suggestion(plain, CENTRES)}")
    return known[plain]


class Primary(NamedTuple):
    """The Earth or the Moon at one instant. Its methods take geocentric states of that instant."""

    body: Body = EARTH
    origin: Floats = np.zeros(6)
    """Its own geocentric state."""

    @property
    def is_moon(self) -> bool:
        return self.body == MOON

    def relative(self, vector: Floats) -> Floats:
        return vector - self.origin

    def distance(self, vector: Floats) -> float:
        return float(norm(vector[:3] - self.origin[:3]))

    def radian(self, vector: Floats) -> float:
        """The seconds in which a circular orbit at this distance turns by a radian."""
        return math.sqrt(self.distance(vector) ** 3 / self.body.gm)

    def elements(self, vector: Floats) -> Elements:
        return elements_of(self.relative(vector), self.body.gm)

    def period(self, vector: Floats) -> float:
        return period_of(self.relative(vector), self.body.gm)

    def periapsis(self, vector: Floats) -> float:
        return float(perigee_of(self.relative(vector), self.body.gm))
