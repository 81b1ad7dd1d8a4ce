"""Delay and refraction in the neutral atmosphere (IERS Conventions 2010, sections 9.1 and 9.2).

    delay = zenith delay x m(e),    m(e) = (1 + a / (1 + b / (1 + c))) / (sin e + a / (sin e + b / (sin e + c)))

at the elevation e. For radio, the dry and the wet part each have their own. Horizontal gradients are left out.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from vitok._core.arrays import Floats
from vitok._environment.tables import text_table

_LOWEST_SINE = math.sin(math.radians(1))
"""Mapping functions are held at their value for 1 degree below it, where a wrong first guess can put a pass."""


class Weather(NamedTuple):
    pressure_hpa: Floats
    temperature_k: Floats
    humidity_percent: Floats

    @property
    def vapour_hpa(self) -> Floats:
        """Giacomo's saturation pressure over water, with the enhancement factor of moist air."""
        t = self.temperature_k
        saturation = 0.01 * np.exp(1.2378847e-5 * t * t - 1.9121316e-2 * t + 33.93711047 - 6343.1645 / t)
        enhancement = 1.00062 + 3.14e-6 * self.pressure_hpa + 5.6e-7 * (t - 273.15) ** 2
        return self.humidity_percent / 100 * saturation * enhancement


def standard_weather(height: Floats) -> Weather:
    temperature = 288.15 - 0.0065 * height
    return Weather(1013.25 * (temperature / 288.15) ** 5.25588, temperature, np.full(len(height), 50.0))


def _gravity_factor(latitude: Floats, height: Floats) -> Floats:
    return 1 - 0.00266 * np.cos(2 * latitude) - 2.8e-7 * height


def _continued_fraction(sine: Floats, a: Floats | float, b: Floats | float, c: Floats | float) -> Floats:
    sine = np.maximum(sine, _LOWEST_SINE)
    return (1 + a / (1 + b / (1 + c))) / (sine + a / (sine + b / (sine + c)))


class LaserTroposphere:
    """Mendes and Pavlis, with the FCULa mapping function (IERS Conventions 2010, section 9.1)."""

    def __init__(self, latitude: Floats, height: Floats, weather: Weather, wavelength: Floats) -> None:
        s = (1e-6 / wavelength) ** 2
        dry = 19990.975 * (238.0185 + s) / (238.0185 - s) ** 2 + 579.55174 * (57.362 + s) / (57.362 - s) ** 2
        dry *= 0.01 * (1 + 0.534e-6 * (375 - 450))
        wet = 0.003101 * (295.235 + 3 * 2.6422 * s - 5 * 0.032380 * s**2 + 7 * 0.004028 * s**3)
        self.zenith = 0.002416579 * dry * weather.pressure_hpa + 1e-4 * (5.316 * wet - 3.759 * dry) * weather.vapour_hpa
        self.zenith /= _gravity_factor(latitude, height)
        inputs = np.array([np.ones(len(height)), weather.temperature_k - 273.15, np.cos(latitude), height])
        factors = [
            [12100.8e-7, 1729.5e-9, 319.1e-7, -1847.8e-11],
            [30496.5e-7, 234.6e-8, -103.5e-6, -185.6e-10],
            [6877.7e-5, 197.2e-7, -345.8e-5, 106.0e-9],
        ]
        self._abc = np.array(factors) @ inputs

    def delay(self, sine_of_elevation: Floats) -> Floats:
        return self.zenith * _continued_fraction(sine_of_elevation, *self._abc)


class RadioTroposphere:
    """Saastamoinen's zenith delays with the Global Mapping Function.

    Where humidity or temperature is NaN, the wet delay is a tenth of the hydrostatic one.
    """

    def __init__(self, longitude: Floats, latitude: Floats, height: Floats, mjd: Floats, weather: Weather) -> None:
        self._dry = 0.0022768 * weather.pressure_hpa / _gravity_factor(latitude, height)
        wet = 0.002277 * (1255 / weather.temperature_k + 0.05) * weather.vapour_hpa
        self._wet = np.where(np.isnan(wet), 0.1 * self._dry, wet)
        self._height_km = height / 1e3
        # A site's harmonics are the same for all its rows, whatever tides and plates do to it.
        places, site_of = np.unique(np.round(longitude, 6) + 1j * np.round(latitude, 6), return_inverse=True)
        dry_mean, dry_swing, wet_mean, wet_swing = _mapping_harmonics(places.real, places.imag)[:, site_of]
        season = np.cos(2 * np.pi * (mjd - 44_266) / 365.25)
        self._dry_a, self._wet_a = dry_mean + dry_swing * season, wet_mean + wet_swing * season
        by_hemisphere = np.where(latitude < 0, (1 - season) * 0.0035 + 0.002, (1 + season) * 0.0025 + 0.001)
        self._dry_c = 0.062 + by_hemisphere * (1 - np.cos(latitude))

    def mapping(self, sine: Floats) -> tuple[Floats, Floats]:
        """The hydrostatic and the wet mapping function."""
        per_km = 1 / np.maximum(sine, _LOWEST_SINE) - _continued_fraction(sine, 2.53e-5, 5.49e-3, 1.14e-3)
        dry = _continued_fraction(sine, self._dry_a, 0.0029, self._dry_c) + per_km * self._height_km
        return dry, _continued_fraction(sine, self._wet_a, 0.00146, 0.04391)

    def delay(self, sine_of_elevation: Floats) -> Floats:
        dry, wet = self.mapping(sine_of_elevation)
        return self._dry * dry + self._wet * wet


def _mapping_harmonics(longitude: Floats, latitude: Floats) -> Floats:
    total = np.zeros((4, len(longitude)))
    for n, m, *terms in text_table("global_mapping"):
        legendre = np.cos(latitude) ** m * _legendre_derivative(int(n), int(m))(np.sin(latitude))
        total += 1e-5 * np.reshape(terms, (4, 2)) @ (legendre * [np.cos(m * longitude), np.sin(m * longitude)])
    return total


@cache
def _legendre_derivative(n: int, m: int) -> Legendre:
    return Legendre.basis(n).deriv(m)


def radio_refraction(elevation: Floats, height: Floats) -> Floats:
    """How far the geometric elevation is raised, by ITU-R P.834."""
    g, h = np.maximum(np.degrees(elevation), -1.0), height / 1e3
    level = 1.728 + 0.5411 * g + 0.03723 * g * g
    return np.radians(1 / (level + h * (0.1815 + 0.06272 * g + 0.01138 * g * g) + h * h * (0.01727 + 0.008288 * g)))


def optical_refraction(elevation: Floats, weather: Weather) -> Floats:
    """How far the geometric elevation is raised, by Saemundsson's formula."""
    g = np.maximum(np.degrees(elevation), -1.0)
    arcminutes = 1.02 / np.tan(np.radians(g + 10.3 / (g + 5.11))) + 0.0019279
    return np.radians(arcminutes / 60) * (weather.pressure_hpa / 1010) * (283 / weather.temperature_k)


def refraction_parallax(elevation: Floats, distance: Floats) -> Floats:
    """How much less than the stars a near object is raised. It is held at its value for 5 degrees below that."""
    g = np.maximum(elevation, math.radians(5))
    return 2.2 * np.cos(g) / (distance * np.sin(g) ** 2)
