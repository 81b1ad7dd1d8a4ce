"""The mean effect of drag over a stretch of time, from the density at points spread along the orbit and over it.

    f = -B rho |u| u / 2,   where u is the velocity through air that turns with the Earth, and B = cd area / mass

The density is taken at the true height, which J2 moves by kilometres from that of the mean ellipse (Brouwer, 1959):

    dr = -(J2 R^2 / 4p) [(2 - 3 sin^2 i)(1 + e cos f / (1 + eta) + 2 eta r / p) - sin^2 i cos 2u]
"""

import math
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY, EARTH_RADIUS, EARTH_RATE, J2000_MJD, YEAR
from vitok._core.jit import kernel
from vitok._environment.atmosphere import CEILING, DENSITY_MODELS
from vitok._environment.space_weather import SpaceWeather
from vitok._jobs.lifetime.averaging import averaged_rates, focus_offset, perigee_height, points_of
from vitok._jobs.lifetime.smooth_forces import sun_at

_POINTS = 24
_GOLDEN = 0.6180339887498949
_SIDEREAL_ANGLE_AT_J2000 = math.radians(280.1938)
_SIDEREAL_RATE = math.radians(360.98564737) / DAY
_HEIGHTS = 1e3 * np.array([100, 120, 150, 200, 300, 400, 600, 800, 1500, 100_000])
_SCALE_HEIGHTS = 1e3 * np.array([6, 10, 18, 33, 45, 55, 70, 120, 300, 30_000])


def usual_scale_height(height: float) -> float:
    """Only for choosing steps."""
    return float(np.interp(height, _HEIGHTS, _SCALE_HEIGHTS))


@dataclass(frozen=True, eq=False)
class Air:
    model: str
    weather: SpaceWeather
    j2: float

    def rates(self, orbit: Floats, middle: float, duration: float, turn: int) -> Floats:
        """Of the mean orbit, for B = 1 m^2/kg. Each `turn` pairs the points with other times."""
        height = perigee_height(orbit)
        if height > CEILING:
            return np.zeros(7)
        vectors, weights = points_of(orbit, _reach(orbit, min(CEILING, max(4 * height, 300e3))), _POINTS)
        shares = (turn * _POINTS + np.arange(_POINTS)) * _GOLDEN % 1
        offsets = (shares - 0.5) * duration
        places, suns, winds = _over_the_ground(orbit, vectors, middle, offsets, self.j2)
        density = DENSITY_MODELS[self.model](self.weather, J2000_MJD + (middle + offsets) / DAY, places, suns)
        rates = averaged_rates(orbit, vectors, weights, -0.5 * density[:, None] * winds)
        rates[0] -= self._rate_of_rise(orbit, rates)
        return rates

    def _rate_of_rise(self, orbit: Floats, rates: Floats) -> float:
        """Drag at the perigee leaves its true height alone, so as dr changes with e the mean one makes up for it."""
        a, offset = float(orbit[0]), max(focus_offset(orbit), 1e-3)
        perigee, e, sine_of_latitude = a - offset, offset / a, float(orbit[3]) / offset
        e_rate = float(rates[1:4] @ orbit[1:4] / offset - e * rates[0]) / a
        low, high = (_rise(self.j2, perigee, own, float(orbit[6]), perigee, sine_of_latitude) for own in (e, e + 1e-6))
        return (high - low) / 1e-6 * e_rate


def _reach(orbit: Floats, height: float) -> float:
    """The true anomaly at which the orbit climbs through a height."""
    a, offset = float(orbit[0]), focus_offset(orbit)
    if a + offset <= EARTH_RADIUS + height:
        return math.pi
    return math.acos(min(1.0, ((a * a - offset * offset) / (EARTH_RADIUS + height) - a) / offset))


@kernel
def _rise(j2: float, perigee: float, e: float, cosine_of_i: float, r: float, sine_of_latitude: float) -> float:
    """dr, at a point of the mean ellipse."""
    eta, semi_latus, squared_sine = math.sqrt(1 - e * e), perigee * (1 + e), 1 - cosine_of_i**2
    steady = (2 - 3 * squared_sine) * (1 + (semi_latus / r - 1) / (1 + eta) + 2 * eta * r / semi_latus)
    twice_a_revolution = squared_sine - 2 * sine_of_latitude**2
    return -j2 * EARTH_RADIUS**2 / (4 * semi_latus) * (steady - twice_a_revolution)


@kernel
def _over_the_ground(
    orbit: Floats, vectors: Floats, middle: float, offsets: Floats, j2: float
) -> tuple[Floats, Floats, Floats]:
    """Each point and the Sun on the Earth's axes, and |u| u. A point keeps its local time, whatever its date."""
    places, suns, winds = np.empty((len(vectors), 3)), np.empty((len(vectors), 3)), np.empty((len(vectors), 3))
    sun = sun_at(middle)
    e = math.sqrt(orbit[1] ** 2 + orbit[2] ** 2 + orbit[3] ** 2) / orbit[0]
    for k in range(len(vectors)):
        x, y, z = vectors[k, 0], vectors[k, 1], vectors[k, 2]
        r = math.sqrt(x * x + y * y + z * z)
        stretch = 1 + _rise(j2, orbit[0] * (1 - e), e, orbit[6], r, z / r) / r

        angle = _SIDEREAL_ANGLE_AT_J2000 + _SIDEREAL_RATE * (middle + offsets[k]) - 2 * math.pi * offsets[k] / YEAR
        cos, sin = math.cos(angle), math.sin(angle)
        place = (cos * x + sin * y, cos * y - sin * x, z)
        turned_sun = (cos * sun[0] + sin * sun[1], cos * sun[1] - sin * sun[0], sun[2])
        wind = (vectors[k, 3] + EARTH_RATE * y, vectors[k, 4] - EARTH_RATE * x, vectors[k, 5])
        speed = math.sqrt(wind[0] ** 2 + wind[1] ** 2 + wind[2] ** 2)
        for j in range(3):
            places[k, j], suns[k, j], winds[k, j] = stretch * place[j], turned_sun[j], speed * wind[j]
    return places, suns, winds
