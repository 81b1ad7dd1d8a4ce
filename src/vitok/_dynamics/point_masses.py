"""The forces that shape the orbit (Montenbruck and Gill, Satellite Orbits, 2000, sections 3.2 and 3.3).

    the Earth      a = -GM r / |r|^3 + 3/2 GM J2 R^2 / |r|^5 ((5 z^2 / |r|^2 - 1) r - 2 z k)
    another body   a = GM ((s - r) / |s - r|^3 - s / |s|^3)
    relativity     a = GM / (c^2 |r|^3) ((4 GM / |r| - v.v) r + 4 (r.v) v)

k is the Earth's pole, z = r.k, and s is the body's position. The Earth, the Sun and the Moon are cheap, so the
integrator iterates on them inside its kernels. Every other force is a `ForceModel`. The Moon is a point here, and its
pull on the Earth's bulge (2e-11 m/s^2) is left out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY, LIGHT_SPEED
from vitok._core.interpolation import interpolate_grid
from vitok._core.jit import kernel
from vitok._core.triples import Triple
from vitok._dynamics.force import ForceModel, Nodes
from vitok._environment.sky import Sky
from vitok._environment.solar_system import BODIES


class MainForces(NamedTuple):
    """Strengths of the main forces. Zero turns one off."""

    earth_gm: float
    oblateness: float
    """GM J2 R^2."""
    sun_gm: float
    moon_gm: float

    def acceleration(self, nodes: Nodes) -> Floats:
        out = np.empty_like(nodes.position)
        main_acceleration(np.array(self), *nodes.sky[1:], nodes.position, out)
        return out


@kernel
def _third_body(gm: float, bx: float, by: float, bz: float, x: float, y: float, z: float) -> Triple:
    dx, dy, dz = bx - x, by - y, bz - z
    near, far = dx * dx + dy * dy + dz * dz, bx * bx + by * by + bz * bz
    direct, indirect = gm / (near * math.sqrt(near)), gm / (far * math.sqrt(far))
    return direct * dx - indirect * bx, direct * dy - indirect * by, direct * dz - indirect * bz


@kernel
def main_acceleration(main: Floats, rotation: Floats, sun: Floats, moon: Floats, r: Floats, out: Floats) -> None:
    if not r.shape[1] == sun.shape[1] == moon.shape[1] == out.shape[1] == rotation.shape[1] == rotation.shape[2] == 3:
        return  # it never happens, but the compiler runs the nodes side by side only if it knows these widths
    for k in range(len(r)):
        x, y, z = r[k, 0], r[k, 1], r[k, 2]
        px, py, pz = rotation[k, 2, 0], rotation[k, 2, 1], rotation[k, 2, 2]
        inverse2 = 1 / (x * x + y * y + z * z)
        inverse3 = inverse2 * math.sqrt(inverse2)
        north = x * px + y * py + z * pz
        bulge = 1.5 * main[1] * inverse3 * inverse2
        radial = -main[0] * inverse3 + bulge * (5 * north * north * inverse2 - 1)
        polar = -2 * bulge * north
        sx, sy, sz = _third_body(main[2], sun[k, 0], sun[k, 1], sun[k, 2], x, y, z)
        mx, my, mz = _third_body(main[3], moon[k, 0], moon[k, 1], moon[k, 2], x, y, z)
        out[k, 0] = radial * x + (polar * px + sx + mx)
        out[k, 1] = radial * y + (polar * py + sy + my)
        out[k, 2] = radial * z + (polar * pz + sz + mz)


@kernel
def main_gradient(main: Floats, rotation: Floats, sun: Floats, moon: Floats, r: Floats) -> Floats:
    """Derivatives by position and velocity, indexed by node, axis and state component."""
    out = np.zeros((len(r), 3, 6))
    for k in range(len(r)):
        here = (r[k, 0], r[k, 1], r[k, 2])
        from_sun = (here[0] - sun[k, 0], here[1] - sun[k, 1], here[2] - sun[k, 2])
        from_moon = (here[0] - moon[k, 0], here[1] - moon[k, 1], here[2] - moon[k, 2])
        for gm, d in ((main[0], here), (main[2], from_sun), (main[3], from_moon)):
            inverse2 = 1 / (d[0] * d[0] + d[1] * d[1] + d[2] * d[2])
            strength = gm * inverse2 * math.sqrt(inverse2)
            for i in range(3):
                out[k, i, i] -= strength
                for j in range(3):
                    out[k, i, j] += 3 * strength * inverse2 * d[i] * d[j]
        pole = (rotation[k, 2, 0], rotation[k, 2, 1], rotation[k, 2, 2])
        inverse2 = 1 / (here[0] * here[0] + here[1] * here[1] + here[2] * here[2])
        north = here[0] * pole[0] + here[1] * pole[1] + here[2] * pole[2]
        bulge, sin2 = 1.5 * main[1] * inverse2 * inverse2 * math.sqrt(inverse2), north * north * inverse2
        for i in range(3):
            out[k, i, i] += bulge * (5 * sin2 - 1)
            for j in range(3):
                mixed = 10 * north * (here[i] * pole[j] + pole[i] * here[j])
                out[k, i, j] += bulge * (
                    inverse2 * ((5 - 35 * sin2) * here[i] * here[j] + mixed) - 2 * pole[i] * pole[j]
                )
    return out


class Planets(ForceModel):
    name = "Planets"
    _STEP, _POINTS = 2 * DAY, 6

    def __init__(self, sky: Sky, planets: Sequence[str]) -> None:
        seconds = sky.grid(self._STEP, self._POINTS)
        self._first = seconds[0]
        self._table = sky.data.solar_system.geocentric(list(planets), sky.tt(seconds)).reshape(len(seconds), -1)
        self._gm = np.array([BODIES[planet][1] for planet in planets])

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        places = interpolate_grid(self._table, (nodes.sky.seconds - self._first) / self._STEP, self._POINTS)
        return _planets(self._gm, places, nodes.position)


@kernel
def _planets(gm: Floats, places: Floats, r: Floats) -> Floats:
    out = np.zeros((len(r), 3))
    for k in range(len(r)):
        for b in range(len(gm)):
            bx, by, bz = places[k, 3 * b], places[k, 3 * b + 1], places[k, 3 * b + 2]
            pull = _third_body(gm[b], bx, by, bz, r[k, 0], r[k, 1], r[k, 2])
            for j in range(3):
                out[k, j] += pull[j]
    return out


class Relativity(ForceModel):
    """The Schwarzschild term. Frame dragging and geodesic precession, 1 % of it, are left out."""

    name = "Relativity"

    def __init__(self, gm: float) -> None:
        self._gm = gm

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        return _schwarzschild(self._gm, nodes.position, nodes.velocity)


@kernel
def _schwarzschild(gm: float, r: Floats, v: Floats) -> Floats:
    out = np.empty((len(r), 3))
    for k in range(len(r)):
        rr, vv, rv = 0.0, 0.0, 0.0
        for j in range(3):
            rr, vv, rv = rr + r[k, j] * r[k, j], vv + v[k, j] * v[k, j], rv + r[k, j] * v[k, j]
        distance = math.sqrt(rr)
        scale = gm / (LIGHT_SPEED * LIGHT_SPEED * rr * distance)
        for j in range(3):
            out[k, j] = scale * ((4 * gm / distance - vv) * r[k, j] + 4 * rv * v[k, j])
    return out
