"""The steady drift that the Earth's flattening gives a near-circular orbit, for designing one."""

import math

from vitok._core.constants import DAY, EARTH_GM, EARTH_J2, EARTH_RADIUS, EARTH_RATE
from vitok._core.errors import InputError

_SUN_RATE = math.tau / (365.2422 * DAY)


def nodal_rates(a: float, inclination: float) -> tuple[float, float]:
    """How fast the satellite goes round from its node, and the Earth turns under that node, in rad/s."""
    n, cos = math.sqrt(EARTH_GM / a**3), math.cos(inclination)
    drift = 1.5 * EARTH_J2 * (EARTH_RADIUS / a) ** 2 * n
    return n + drift * (4 * cos**2 - 1), EARTH_RATE + drift * cos


def sun_synchronous_inclination(a: float) -> float:
    cos = -_SUN_RATE / (1.5 * EARTH_J2 * (EARTH_RADIUS / a) ** 2 * math.sqrt(EARTH_GM / a**3))
    if cos < -1:
        raise InputError(f"No orbit {(a - EARTH_RADIUS) / 1e3:.0f} km high is Sun-synchronous. Give its inclination.")
    return math.acos(cos)


def speed_at_node(a: float, inclination: float) -> tuple[float, float]:
    """The radius and speed at the node of the orbit whose mean elements are circular."""
    j, sin2 = EARTH_J2 * (EARTH_RADIUS / a) ** 2, math.sin(inclination) ** 2
    radius = a * (1 - 1.5 * j * (1 - 1.5 * sin2) + 0.25 * j * sin2)
    return radius, math.sqrt(EARTH_GM * (2 / radius - 1 / (a * (1 + 1.5 * j * sin2))))
