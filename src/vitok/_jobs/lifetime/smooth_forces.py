"""The forces other than drag that change an orbit over years: zonal gravity, the Sun, the Moon and sunlight.

The Sun and the Moon follow the Astronomical Almanac's short series, which need no table and so have no last date. The
shadow is a cylinder. Tesseral gravity, tides and the planets are left out. Axes are the mean equator and equinox of
date, and times are seconds since J2000.
"""

import math
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import AU, EARTH_GM, EARTH_RADIUS, MOON_GM, SOLAR_PRESSURE, SUN_GM, YEAR
from vitok._core.jit import kernel
from vitok._dynamics.model import ForceSettings

MOST_ZONALS = 8
_DEGREE = math.pi / 180
_CENTURY = 100 * YEAR
# Each term is a size, a phase and a rate per century, in degrees.
_MOON_LONGITUDE = (
    (6.29, 135.0, 477_198.87),
    (-1.27, 259.3, -413_335.36),
    (0.66, 235.7, 890_534.22),
    (0.21, 269.9, 954_397.74),
    (-0.19, 357.5, 35_999.05),
    (-0.11, 186.5, 966_404.03),
)
_MOON_LATITUDE = (
    (5.13, 93.3, 483_202.02),
    (0.28, 228.2, 960_400.89),
    (-0.28, 318.3, 6_003.15),
    (-0.17, 217.6, -407_332.21),
)
_MOON_PARALLAX = (0.0518, 0.0095, 0.0078, 0.0028)
"""The cosines' sizes, for the arguments of the longitude's first terms."""

Vector = tuple[float, float, float]


class SmoothForces(NamedTuple):
    zonals: Floats
    """J, by degree."""
    sun_gm: float
    moon_gm: float
    light: float
    """The acceleration of sunlight at 1 AU."""

    @staticmethod
    def of_settings(settings: ForceSettings, cr_area_to_mass: float) -> "SmoothForces":
        gravity, asked = settings.gravity, settings.gravity_degree
        degrees = np.arange(min(MOST_ZONALS, gravity.degree if asked is None else asked, gravity.degree) + 1)
        scale = np.sqrt(2 * degrees + 1) * (gravity.radius / EARTH_RADIUS) ** degrees
        zonals = np.zeros(MOST_ZONALS + 1)
        zonals[degrees[2:]] = -(scale * gravity.coefficients[degrees, 0].real)[2:]
        return SmoothForces(
            zonals,
            SUN_GM * ("sun" in settings.third_bodies),
            MOON_GM * ("moon" in settings.third_bodies),
            SOLAR_PRESSURE * cr_area_to_mass * (settings.sunlight != "none"),
        )


@kernel
def _from_ecliptic(distance: float, longitude: float, latitude: float, centuries: float) -> Vector:
    tilt = (23.4393 - 0.013 * centuries) * _DEGREE
    flat, z = distance * math.cos(latitude), distance * math.sin(latitude)
    x, y = flat * math.cos(longitude), flat * math.sin(longitude)
    return x, y * math.cos(tilt) - z * math.sin(tilt), y * math.sin(tilt) + z * math.cos(tilt)


@kernel
def sun_at(seconds: float) -> Vector:
    centuries = seconds / _CENTURY
    anomaly = (357.528 + 35_999.05 * centuries) * _DEGREE
    longitude = 280.460 + 36_000.77 * centuries + 1.915 * math.sin(anomaly) + 0.020 * math.sin(2 * anomaly)
    return _from_ecliptic(AU * (1.00014 - 0.01671 * math.cos(anomaly)), longitude * _DEGREE, 0.0, centuries)


@kernel
def moon_at(seconds: float) -> Vector:
    centuries = seconds / _CENTURY
    longitude, latitude, parallax = 218.32 + 481_267.881 * centuries, 0.0, 0.9508
    for size, phase, rate in _MOON_LONGITUDE:
        longitude += size * math.sin((phase + rate * centuries) * _DEGREE)
    for size, phase, rate in _MOON_LATITUDE:
        latitude += size * math.sin((phase + rate * centuries) * _DEGREE)
    for k in range(len(_MOON_PARALLAX)):
        _, phase, rate = _MOON_LONGITUDE[k]
        parallax += _MOON_PARALLAX[k] * math.cos((phase + rate * centuries) * _DEGREE)
    return _from_ecliptic(EARTH_RADIUS / (parallax * _DEGREE), longitude * _DEGREE, latitude * _DEGREE, centuries)


@kernel
def accelerations(
    vectors: Floats, seconds: float, zonals: Floats, sun_gm: float, moon_gm: float, light: float
) -> Floats:
    """At one time, for each row of states. The Earth's central pull is not among them."""
    out = np.empty((len(vectors), 3))
    sun, moon = sun_at(seconds), moon_at(seconds)
    sun_distance = math.sqrt(sun[0] ** 2 + sun[1] ** 2 + sun[2] ** 2)
    moon_distance = math.sqrt(moon[0] ** 2 + moon[1] ** 2 + moon[2] ** 2)
    for k in range(len(vectors)):
        squared, towards_sun, towards_moon = 0.0, 0.0, 0.0
        for j in range(3):
            squared += vectors[k, j] ** 2
            towards_sun += vectors[k, j] * sun[j]
            towards_moon += vectors[k, j] * moon[j]
        r = math.sqrt(squared)
        outward, northward = _zonal_pull(r, vectors[k, 2] / r, zonals)
        from_sun = math.sqrt(sun_distance**2 - 2 * towards_sun + squared) ** 3
        from_moon = math.sqrt(moon_distance**2 - 2 * towards_moon + squared) ** 3
        is_lit = towards_sun > 0 or squared - (towards_sun / sun_distance) ** 2 > EARTH_RADIUS**2
        sun_pull = (sun_gm - is_lit * light * AU**2) / from_sun
        for j in range(3):
            out[k, j] = outward * vectors[k, j] / r
            out[k, j] += sun_pull * (sun[j] - vectors[k, j]) - sun_gm * sun[j] / sun_distance**3
            out[k, j] += moon_gm * ((moon[j] - vectors[k, j]) / from_moon - moon[j] / moon_distance**3)
        out[k, 2] += northward
    return out


@kernel
def _zonal_pull(r: float, sine: float, zonals: Floats) -> tuple[float, float]:
    """Along the radius and along the pole: (GM / r^2) sum J_n (R / r)^n (P'_n+1, -P'_n), of the latitude's sine."""
    earlier, legendre, slope = 1.0, sine, 1.0
    ratio = EARTH_RADIUS / r
    scale, outward, northward = EARTH_GM / (r * r) * ratio, 0.0, 0.0
    for n in range(2, MOST_ZONALS + 1):
        slope = n * legendre + sine * slope
        earlier, legendre = legendre, ((2 * n - 1) * sine * legendre - (n - 1) * earlier) / n
        scale *= ratio
        outward += zonals[n] * scale * ((n + 1) * legendre + sine * slope)
        northward -= zonals[n] * scale * slope
    return outward, northward
