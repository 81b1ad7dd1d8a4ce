"""How the Moon is turned. Times are TT seconds since J2000.

Cassini's laws give its mean axes: R3(F + 180 deg) R1(-I) R3(node) from the ecliptic of date, with F the Moon's argument
of latitude and I the tilt of its equator. A table holds the small turn from those to the principal axes of DE421
(Williams, Boggs and Folkner, 2008), which is the physical libration. Past the table's end the last turn is held, and
that errs by up to about 0.1 degrees.
"""

import math
from functools import cache

import erfa
import numpy as np

from vitok._core.arrays import Floats, angles_of, norm, rotate, unit, wrap
from vitok._core.constants import ARCSEC, DAY, MOON_RADIUS, YEAR
from vitok._core.interpolation import interpolate_grid
from vitok._core.rotations import from_rotation_vector, matrix_of
from vitok._environment.tables import array_table

LIBRATION_STEP = 2 * DAY
LIBRATION_SPAN = (-28.1 * YEAR, 50.9 * YEAR)
MEAN_EARTH_FROM_PRINCIPAL = erfa.rx(-0.30 * ARCSEC, erfa.ry(-78.56 * ARCSEC, erfa.rz(-67.92 * ARCSEC, np.eye(3))))
"""Gravity fields are on the principal axes, and maps on the mean-Earth ones. They are 875 m apart on the ground."""
_TILT = math.radians(1.5427)
_POINTS = 10


def cassini_from_gcrf(tt: Floats) -> Floats:
    centuries = tt / (100 * YEAR)
    at_the_node = erfa.rz(erfa.faom03(centuries), erfa.ecm06(erfa.DJ00, tt / DAY))
    return erfa.rz(erfa.faf03(centuries) + math.pi, erfa.rx(-_TILT, at_the_node))


def principal_from_gcrf(tt: Floats) -> Floats:
    table = _librations()
    places = np.clip((tt - LIBRATION_SPAN[0]) / LIBRATION_STEP, 0, len(table) - 1)
    return matrix_of(from_rotation_vector(interpolate_grid(table, places, _POINTS))) @ cassini_from_gcrf(tt)


def mean_earth_from_gcrf(tt: Floats) -> Floats:
    return MEAN_EARTH_FROM_PRINCIPAL @ principal_from_gcrf(tt)


def equator_from_gcrf(tt: float) -> Floats:
    """Axes that do not turn: z is the Moon's pole then, and x where its equator rises through that of the ICRF."""
    pole = mean_earth_from_gcrf(np.array([tt]))[0, 2]
    node = unit(np.cross([0.0, 0.0, 1.0], pole))
    return np.array([node, np.cross(pole, node), pole])


def selenographic(tt: Floats, from_the_moon: Floats) -> tuple[Floats, Floats, Floats]:
    """East longitude and latitude in radians on the mean-Earth axes, and height over the mean sphere."""
    fixed = rotate(mean_earth_from_gcrf(tt), from_the_moon)
    longitude, latitude = angles_of(fixed).T
    return wrap(longitude), latitude, norm(fixed) - MOON_RADIUS


@cache
def _librations() -> Floats:
    return array_table("lunar_libration")["turns"].astype(float)
