"""Places on the WGS 84 ellipsoid."""

import erfa
import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import EARTH_FLATTENING, EARTH_RADIUS
from vitok._core.errors import InputError


def geodetic(position_itrf: Floats) -> tuple[Floats, Floats, Floats]:
    """Longitude and latitude in radians, and height."""
    return erfa.ufunc.gc2gde(EARTH_RADIUS, EARTH_FLATTENING, position_itrf)[:3]


def itrf_position(longitude: float, latitude: float, height: float) -> Floats:
    if abs(latitude) > np.pi / 2 + 1e-12:
        raise InputError(f"A latitude of {np.degrees(latitude):g} deg is beyond the pole. Is it the longitude?")
    return erfa.gd2gce(EARTH_RADIUS, EARTH_FLATTENING, longitude, latitude, height)


def enu_from_itrf(longitude: Floats, latitude: Floats) -> Floats:
    """Rotations whose rows point east, north and up."""
    cos, sin, flat, up = np.cos(longitude), np.sin(longitude), np.cos(latitude), np.sin(latitude)
    entries = [-sin, cos, np.zeros_like(cos), -up * cos, -up * sin, flat, flat * cos, flat * sin, up]
    return np.stack(entries, axis=-1).reshape(*np.shape(cos), 3, 3)
