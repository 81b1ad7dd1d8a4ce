"""What tides add to the gravity field's coefficients, as C - iS (IERS Conventions 2010, chapter 6).

The solid tide is the potential of the Sun and the Moon times Love numbers, with corrections by frequency. The ocean is

    sum over j of E_j (C+ - iS+) + conj(E_j) (C- + iS-)

over FES2004's 18 main waves, where `tidal_waves` gives E with the minor waves in it. The ocean pole tide is its
degree-2 term alone. Atmospheric tides are left out.
"""

import math
from functools import cache

import numpy as np

from vitok._core.arrays import Complexes, Floats, norm, rotate
from vitok._core.constants import MOON_GM, SUN_GM
from vitok._environment.earth_orientation import EarthOrientation
from vitok._environment.gravity_field import PERMANENT_C20, GravityField
from vitok._environment.sky import Sky
from vitok._environment.tables import array_table, text_table
from vitok._environment.tidal_arguments import doodson_arguments
from vitok._environment.tidal_waves import Wave, main_wave_phasors, wave_of

OCEAN_DEGREE = 30
_LOVE_2 = np.array([0.30190, 0.29830 - 0.00144j, 0.30102 - 0.00130j])
_LOVE_2_TO_4 = np.array([-0.00089, -0.00080, -0.00057])
_LOVE_3 = np.array([0.093, 0.093, 0.093, 0.094])
_S1 = wave_of("164.556")
"""The air drives it more than the potential does, so it cannot be inferred."""


def solid_tide_coefficients(sky: Sky, seconds: Floats, field: GravityField) -> Complexes:
    """Indexed by time, degree and order, with the solid pole tide."""
    instants, tt = sky.at(seconds), sky.tt(seconds)
    out = np.zeros((len(seconds), 5, 5), complex)
    for gm, position in ((SUN_GM, instants.sun), (MOON_GM, instants.moon)):
        distance = norm(position)
        x, y, z = rotate(instants.itrf_from_gcrf, position).T / distance
        second, third = _conjugate_harmonics(x - 1j * y, z)
        strength = (gm / field.gm * (field.radius / distance) ** 3)[:, None]
        out[:, 2, :3] += _LOVE_2 / 5 * strength * second
        out[:, 4, :3] += _LOVE_2_TO_4 / 5 * strength * second
        out[:, 3, :4] += _LOVE_3 / 7 * strength * (field.radius / distance)[:, None] * third
    terms = text_table("solid_tide_field")
    phases = doodson_arguments(tt, sky.data.earth.ut1_minus_tt(tt)) @ terms[:, :6].T
    waves = np.exp(1j * phases) * (terms[:, 6] + 1j * terms[:, 7]) * 1e-12
    for order, turn in enumerate((1, -1j, 1)):
        out[:, 2, order] += turn * waves[:, terms[:, 0] == order].sum(axis=1)
    if field.zero_tide:
        out[:, 2, 0] -= PERMANENT_C20
    m1, m2 = sky.data.earth.wobble(tt)
    out[:, 2, 1] += -1.333e-9 * ((m1 + 0.0115 * m2) - 1j * (m2 - 0.0115 * m1))
    return out


def ocean_tide_coefficients(earth: EarthOrientation, tt: Floats, degree: int) -> Complexes:
    """Indexed by time, degree and order, with the ocean pole tide."""
    waves, amplitudes = _ocean_waves()
    phasors = main_wave_phasors(doodson_arguments(tt, earth.ut1_minus_tt(tt)), waves, (_S1,))
    kept = np.ascontiguousarray(amplitudes[:, : degree + 1, : degree + 1]).reshape(len(amplitudes), -1)
    flat = np.hstack([phasors.real, phasors.imag]) @ kept.view(float)
    out = flat.view(complex).reshape(len(tt), degree + 1, degree + 1)
    m1, m2 = earth.wobble(tt)
    out[:, 2, 1] += -2.1778e-10 * (m1 - 0.01724 * m2) + 1.7232e-10j * (m2 - 0.03365 * m1)
    return out


@cache
def _ocean_waves() -> tuple[tuple[Wave, ...], Complexes]:
    """The waves' multipliers, and their cosine terms followed by their sine terms."""
    table = array_table("fes2004")
    c_plus, s_plus, c_minus, s_minus = table["amplitudes"].astype(float).swapaxes(0, 1)
    prograde, retrograde = c_plus - 1j * s_plus, c_minus + 1j * s_minus
    waves = tuple(map(tuple, table["doodson"].tolist()))
    return waves, np.concatenate([prograde + retrograde, 1j * (prograde - retrograde)])


def _conjugate_harmonics(flat: Complexes, z: Floats) -> tuple[Complexes, Complexes]:
    """Normalised surface harmonics of degrees 2 and 3, where `flat` is cos(lat) exp(-i lon)."""
    second = [math.sqrt(5) / 2 * (3 * z * z - 1), math.sqrt(15) * z * flat, math.sqrt(15) / 2 * flat**2]
    third = [
        math.sqrt(7) / 2 * z * (5 * z * z - 3),
        math.sqrt(42) / 4 * (5 * z * z - 1) * flat,
        math.sqrt(105) / 2 * z * flat**2,
        math.sqrt(70) / 4 * flat**3,
    ]
    return np.column_stack(second), np.column_stack(third)
