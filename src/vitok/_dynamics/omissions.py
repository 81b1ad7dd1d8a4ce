"""Roughly what it costs to leave out drag or sunlight, so that a warning can say it.

By Gauss's equations, in a time t drag moves an orbit along its track by 3/4 n (da/dt) t^2, and sunlight by 3 f t / n.
The air is a fixed table, good to a factor of five over the solar cycle. It needs no space weather, and no time.
"""

import math
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.bodies import EARTH_SPHERE
from vitok._core.constants import DAY, EARTH_GM, EARTH_RADIUS, SOLAR_PRESSURE
from vitok._core.state import elements_of
from vitok._environment.sky import Sky

USUAL_AREA_TO_MASS = 0.01
USUAL_BALLISTIC = 2.2 * USUAL_AREA_TO_MASS
_HEIGHTS = 1e3 * np.array([0, 100, 120, 150, 200, 300, 400, 500, 600, 700, 800, 1000, 1500])
_LOG_DENSITIES = np.log([1.2, 6e-7, 2e-8, 2e-9, 3e-10, 2.4e-11, 4e-12, 8e-13, 2e-13, 5e-14, 1.5e-14, 3e-15, 4e-16])
_ANOMALIES = np.pi * (np.arange(200) + 0.5) / 200


def decay_rate(a: float, e: float, ballistic: float) -> float:
    """How fast the semi-major axis shrinks, in m/s: the mean over a revolution of a^2 B rho v^3 / GM.

    `ballistic` is B, the drag coefficient times the area over the mass.
    """
    if e >= 1:
        return 0.0
    radius = a * (1 - e * np.cos(_ANOMALIES))
    density = np.exp(np.interp(radius - EARTH_RADIUS, _HEIGHTS, _LOG_DENSITIES, right=-np.inf))
    speed = np.sqrt(EARTH_GM * (2 / radius - 1 / a))
    return float(a * ballistic / EARTH_GM * np.mean(density * speed**3 * radius))


def drag_drift(a: float, e: float, seconds: float) -> float:
    """How far drag moves a usual spacecraft along its track: 3/4 n (da/dt) t^2."""
    return 0.75 * math.sqrt(EARTH_GM / abs(a) ** 3) * decay_rate(a, e, USUAL_BALLISTIC) * seconds**2


def sunlight_drift(a: float, seconds: float, area_to_mass: float = USUAL_AREA_TO_MASS, gm: float = EARTH_GM) -> float:
    """How far sunlight moves it, by way of the eccentricity: 3 f t / n, or f t^2 / 2 while that is less."""
    force = SOLAR_PRESSURE * area_to_mass
    return force * seconds * min(3 / math.sqrt(gm / abs(a) ** 3), seconds / 2)


def drift_in_words(metres: float, seconds: float) -> str:
    rounded = float(f"{metres:.0e}")
    size = f"about {rounded:g} m" if rounded < 1e3 else f"about {rounded / 1e3:g} km"
    size = "less than 1 m" if rounded < 1 else "thousands of km" if rounded > 2e6 else size
    span = f"{seconds / 3600:.2g} h" if seconds < 2 * DAY else f"{seconds / DAY:.0f} days"
    return f"a usual spacecraft ({USUAL_AREA_TO_MASS} m^2/kg) by {size} in {span}"


@dataclass(frozen=True)
class Omissions:
    """The forces that are missing for want of a mass and an area, and not because they were turned off."""

    sunlight: bool = False
    earth_light: bool = False
    drag: bool = False

    def warnings(self, sky: Sky, times: Floats, vectors: Floats, seconds: float, least_m: float = 0.0) -> list[str]:
        """For an orbit through these states that is flown so long, unless it would move by less than `least_m`."""
        if not (self.sunlight or self.earth_light or self.drag):
            return []
        about_the_earth = vectors[~sky.is_lunar(times, vectors) & (norm(vectors[:, :3]) < EARTH_SPHERE)]
        shapes = [(1e3 * elements.a_km, elements.e) for elements in map(elements_of, about_the_earth)]
        by_drag = self.drag * sum(drag_drift(a, e, seconds) for a, e in shapes) / len(vectors)
        primary = sky.primary(times[0], vectors[0])
        size = 1e3 * primary.elements(vectors[0]).a_km
        by_sunlight = self.sunlight * sunlight_drift(size, seconds, gm=primary.body.gm)
        lacking = {"sunlight": self.sunlight, "Earth light": self.earth_light, "drag": by_drag > 0}
        names = [name for name, lacks in lacking.items() if lacks]
        drift, cause = max((by_drag, "Drag"), (by_sunlight, "Sunlight"))
        if not names or drift < least_m:
            return []
        text = (
            f"There is no {' or '.join(names)}, because spacecraft.mass_kg and spacecraft.area_m2 are not both given."
        )
        return [f"{text} {cause} would move {drift_in_words(drift, seconds)}." if drift else text]
