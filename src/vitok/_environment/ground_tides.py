"""How tides move a point on the ground (IERS Conventions 2010, sections 7.1.1 and 7.1.4).

For conventional tide-free coordinates, as the ITRF has. `ocean_loading` adds the weight of the sea.
"""

import numpy as np

from vitok._core.arrays import Floats, dot, norm, unit, unrotate
from vitok._core.constants import EARTH_GM, EARTH_RADIUS, MOON_GM, SUN_GM
from vitok._environment.geodesy import enu_from_itrf
from vitok._environment.tables import text_table


def solid_tide_displacement(site: Floats, sun: Floats, moon: Floats, doodson: Floats) -> Floats:
    """All vectors are rows in ITRF."""
    up = unit(site)
    longitude, latitude = np.arctan2(up[:, 1], up[:, 0]), np.arcsin(up[:, 2])
    local = _frequency_dependence(longitude, latitude, doodson)
    total = np.zeros_like(site)
    for gm, body in ((SUN_GM, sun), (MOON_GM, moon)):
        nearness = EARTH_RADIUS / norm(body)
        size = (gm / EARTH_GM * EARTH_RADIUS * nearness**3)[:, None]
        total += size * _in_phase(up, unit(body), nearness)
        local += size * _anelastic_and_flattening(longitude, latitude, unit(body))
    return total + unrotate(enu_from_itrf(longitude, latitude), local)


def pole_tide_displacement(site: Floats, m1: Floats, m2: Floats) -> Floats:
    """`m1` and `m2` are the wobble in arcseconds."""
    longitude, latitude = np.arctan2(site[:, 1], site[:, 0]), np.arcsin(unit(site)[:, 2])
    along = m1 * np.cos(longitude) + m2 * np.sin(longitude)
    across = m1 * np.sin(longitude) - m2 * np.cos(longitude)
    local = [9 * np.sin(latitude) * across, -9 * np.cos(2 * latitude) * along, -33 * np.sin(2 * latitude) * along]
    return unrotate(enu_from_itrf(longitude, latitude), np.column_stack(local) * 1e-3)


def _in_phase(up: Floats, towards: Floats, nearness: Floats) -> Floats:
    flattening = 1.5 * up[:, 2] ** 2 - 0.5
    love, shida = 0.6078 - 0.0006 * flattening, 0.0847 + 0.0002 * flattening
    c = dot(up, towards)
    radial = love * (1.5 * c * c - 0.5) + nearness * 0.292 * c * (2.5 * c * c - 1.5)
    sideways = 3 * shida * c + nearness * 0.015 * (7.5 * c * c - 1.5)
    return radial[:, None] * up + sideways[:, None] * (towards - c[:, None] * up)


def _anelastic_and_flattening(longitude: Floats, latitude: Floats, towards: Floats) -> Floats:
    """East, north and up: the out-of-phase terms, and those of the Shida number l(1)."""
    flat = (towards[:, 0] - 1j * towards[:, 1]) * np.exp(1j * longitude)
    diurnal, semidiurnal = 2 * towards[:, 2] * flat, flat * flat
    sin, cos, sin2, cos2 = np.sin(latitude), np.cos(latitude), np.sin(2 * latitude), np.cos(2 * latitude)
    east = 1.5 * (0.0007 * sin * diurnal.real + 0.0007 * cos * semidiurnal.real)
    east += 1.5 * (0.0012 * sin * cos2 * diurnal.imag - 0.0024 * sin * sin * cos * semidiurnal.imag)
    north = 1.5 * 0.0007 * cos2 * diurnal.imag - 0.75 * 0.0007 * sin2 * semidiurnal.imag
    north -= 1.5 * (0.0012 * sin * sin * diurnal.real + 0.0024 * sin * cos * semidiurnal.real)
    up = 0.75 * (0.0025 * sin2 * diurnal.imag + 0.0022 * cos * cos * semidiurnal.imag)
    return np.column_stack([east, north, up])


def _frequency_dependence(longitude: Floats, latitude: Floats, doodson: Floats) -> Floats:
    """East, north and up."""
    terms = text_table("solid_tide_ground")
    waves = np.exp(1j * (doodson @ terms[:, :6].T))
    amplitudes = (terms[:, 6::2] + 1j * terms[:, 7::2]) * 1e-3
    daily = terms[:, 0] == 1
    radial, sideways = (waves[:, daily] @ amplitudes[daily]).T * np.exp(1j * longitude)
    slow_radial, slow_sideways = (waves[:, ~daily] @ amplitudes[~daily].conj()).real.T
    sin, sin2 = np.sin(latitude), np.sin(2 * latitude)
    north = sideways.imag * np.cos(2 * latitude) + slow_sideways * sin2
    up = radial.imag * sin2 + slow_radial * (1.5 * sin * sin - 0.5)
    return np.column_stack([sideways.real * sin, north, up])
