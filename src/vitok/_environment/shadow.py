"""Conical shadows of a spherical Earth and Moon (Montenbruck and Gill, Satellite Orbits, 2000, section 3.4.2).

    lit fraction = 1 - overlap of the two discs / area of the Sun's

as the spacecraft sees them. The Sun's disc is uniform, and the air casts no shadow.
"""

import math

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import AU, EARTH_RADIUS, MOON_RADIUS, SOLAR_PRESSURE, SUN_RADIUS
from vitok._core.jit import kernel


@kernel
def _discs(r: Floats, sun: Floats, moon: Floats, k: int, body: int) -> tuple[float, float, float]:
    """Sines of the apparent radii of the Sun and of the Earth (0) or Moon (1), and the cosine between them."""
    to_sun, to_body, product = 0.0, 0.0, 0.0
    for j in range(3):
        s, b = sun[k, j] - r[k, j], body * moon[k, j] - r[k, j]
        to_sun, to_body, product = to_sun + s * s, to_body + b * b, product + s * b
    to_sun, to_body = math.sqrt(to_sun), math.sqrt(to_body)
    radius = MOON_RADIUS if body else EARTH_RADIUS
    return min(1.0, SUN_RADIUS / to_sun), min(1.0, radius / to_body), product / (to_sun * to_body)


@kernel
def lit_fraction(r: Floats, sun: Floats, moon: Floats) -> Floats:
    """The share of the Sun's disc that is seen from each position."""
    out = np.empty(len(r))
    for k in range(len(r)):
        out[k] = 1.0
        for body in range(2):
            sin_a, sin_b, cos_c = _discs(r, sun, moon, k, body)
            if cos_c <= math.sqrt((1 - sin_a * sin_a) * (1 - sin_b * sin_b)) - sin_a * sin_b:
                continue
            a, b, c = math.asin(sin_a), math.asin(sin_b), math.acos(min(1.0, cos_c))
            if c <= abs(a - b):
                out[k] *= max(0.0, 1 - (b / a) ** 2)
                continue
            x = ((c - b) * (c + b) + a * a) / (2 * c)
            y = math.sqrt(max(0.0, a * a - x * x))
            covered = a * a * math.atan2(y, x) + b * b * math.atan2(y, c - x) - c * y
            out[k] *= 1 - covered / (math.pi * a * a)
    return out


@kernel
def sunlight_pressure(r: Floats, sun: Floats, moon: Floats, scale: Floats) -> Floats:
    """The pressure that reaches each position, as a vector along the light, times `scale`."""
    lit = lit_fraction(r, sun, moon)
    out = np.empty((len(r), 3))
    for k in range(len(r)):
        square = (r[k, 0] - sun[k, 0]) ** 2 + (r[k, 1] - sun[k, 1]) ** 2 + (r[k, 2] - sun[k, 2]) ** 2
        size = scale[k] * lit[k] * SOLAR_PRESSURE * AU * AU / (square * math.sqrt(square))
        for j in range(3):
            out[k, j] = size * (r[k, j] - sun[k, j])
    return out


@kernel
def shadow_edges(r: Floats, sun: Floats, moon: Floats) -> Floats:
    """Four functions that change sign at the outer and inner edges of the two penumbrae.

    They are differences of cosines, because the angle itself has a kink in the middle of the shadow.
    """
    out = np.empty((len(r), 4))
    for k in range(len(r)):
        for body in range(2):
            sin_a, sin_b, cos_c = _discs(r, sun, moon, k, body)
            cosines = math.sqrt((1 - sin_a * sin_a) * (1 - sin_b * sin_b))
            out[k, 2 * body] = cosines - sin_a * sin_b - cos_c
            out[k, 2 * body + 1] = cosines + sin_a * sin_b - cos_c
    return out
