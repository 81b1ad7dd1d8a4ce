"""Sunlight on a sphere or a shaped body, and Earth light on a sphere.

    a = -cr (area / mass) p e

where e points to the Sun, and p is the pressure of the part of its disc that is seen. On a shape the force is that of
`_spacecraft.light`. Earth light is the same sum over the ground in view, which is a Lambertian sphere with the albedo
and emissivity of Knocke, Ries and Tapley (1988). The body's own heat is left out.
"""

import math

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import AU, EARTH_RADIUS, SOLAR_PRESSURE, YEAR
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter
from vitok._core.time import Time
from vitok._dynamics.force import ForceModel, LinearForce, Nodes
from vitok._environment.shadow import shadow_edges, sunlight_pressure
from vitok._environment.sky import Sky
from vitok._spacecraft.spacecraft import MassHistory, Spacecraft
from vitok._spacecraft.torques import Load, sunlight_load

_KNOCKE_EPOCH = Time("1981-12-22T00:00:00 TT")
_RINGS, _SPOKES = 4, 12


class Shaded(ForceModel):
    """A force of sunlight: it has kinks at the edges of shadows."""

    def edges(self, nodes: Nodes) -> Floats:
        return shadow_edges(nodes.position, nodes.sky.sun, nodes.sky.moon)


class Sunlight(Shaded, LinearForce):
    """Along the geometric direction from the Sun: aberration (1e-4 of the force) is left out."""

    name = "Sunlight"

    def __init__(self, cr: Parameter, area: float, mass: MassHistory) -> None:
        self.parameters, self._area, self._mass = (cr,), area, mass

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        sky = nodes.sky
        return sunlight_pressure(nodes.position, sky.sun, sky.moon, self._area / self._mass.at(sky.seconds))[None]


class SurfaceSunlight(Shaded):
    """On the spacecraft's own shape, as it is turned."""

    name = Sunlight.name

    def __init__(self, craft: Spacecraft, mass: MassHistory, epoch: Time) -> None:
        assert craft.light is not None and craft.attitude is not None
        self._craft, self._attitude, self._mass, self._epoch = craft, craft.attitude, mass, epoch
        self.parameters, self.breaks = craft.light.parameters, craft.attitude.kinks(epoch).tolist()

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        load, mass = self._load(nodes, values), self._mass.at(nodes.sky.seconds)[:, None]
        self._kept = nodes.sky, load.partials[:, :, 0] / mass
        return load.value[:, 0] / mass

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        return self._load(nodes, values).partials[:, :, 0] / self._mass.at(nodes.sky.seconds)[:, None]

    def _load(self, nodes: Nodes, values: Floats) -> Load:
        sky, vectors = nodes.sky, np.hstack([nodes.position, nodes.velocity])
        attitude = self._attitude.gcrf_from_body(self._epoch, sky.seconds, vectors, sky.sun)
        return sunlight_load(self._craft, sky, nodes.position, attitude, values)


class EarthLight(LinearForce):
    """Reflected and infrared light from a Lambertian sphere, with Knocke's zonal albedo and emissivity.

    `albedo_map` replaces the albedo. Its cells are evenly spaced over the globe, indexed by latitude from
    the south and by longitude eastwards from zero.
    """

    name = "Earth light"

    def __init__(self, cr: Parameter, area: float, mass: MassHistory, sky: Sky, albedo_map: Floats | None) -> None:
        self.parameters, self._area, self._mass = (cr,), area, mass
        self._since_knocke = float(sky.epoch - _KNOCKE_EPOCH)
        self._map = np.zeros((0, 0)) if albedo_map is None else np.ascontiguousarray(albedo_map)
        rings, weights = np.polynomial.legendre.leggauss(_RINGS)
        turn = (np.arange(_SPOKES) + 0.5) * 2 * np.pi / _SPOKES
        self._cells = (rings + 1) / 2, weights / 2, np.cos(turn), np.sin(turn)

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        sky = nodes.sky
        season = np.cos((sky.seconds + self._since_knocke) * (2 * np.pi / YEAR))
        scale = self._area / self._mass.at(sky.seconds)
        return _earth_light(nodes.position, sky.sun, sky.itrf_from_gcrf, season, scale, self._map, *self._cells)[None]


@kernel
def _earth_light(
    r: Floats,
    sun: Floats,
    rotation: Floats,
    season: Floats,
    scale: Floats,
    albedo_map: Floats,
    rings: Floats,
    weights: Floats,
    cos_turn: Floats,
    sin_turn: Floats,
) -> Floats:
    out = np.empty((len(r), 3))
    axes, fixed = np.empty((3, 3)), np.empty((3, 3))
    for k in range(len(r)):
        # The axes are up, towards the Sun along the ground, and across.
        distance = math.sqrt(r[k, 0] ** 2 + r[k, 1] ** 2 + r[k, 2] ** 2)
        sun_distance = math.sqrt(sun[k, 0] ** 2 + sun[k, 1] ** 2 + sun[k, 2] ** 2)
        sun_up = (r[k, 0] * sun[k, 0] + r[k, 1] * sun[k, 1] + r[k, 2] * sun[k, 2]) / (distance * sun_distance)
        sun_along = math.sqrt(max(1e-12, 1 - sun_up * sun_up))
        for j in range(3):
            axes[0, j] = r[k, j] / distance
            axes[1, j] = (sun[k, j] / sun_distance - sun_up * axes[0, j]) / sun_along
        for j in range(3):
            axes[2, j] = axes[0, j - 2] * axes[1, j - 1] - axes[0, j - 1] * axes[1, j - 2]
        for i in range(3):
            for j in range(3):
                fixed[i, j] = (
                    rotation[k, j, 0] * axes[i, 0] + rotation[k, j, 1] * axes[i, 1] + rotation[k, j, 2] * axes[i, 2]
                )
        ratio = min(1.0, EARTH_RADIUS / distance)
        up, along, across = 0.0, 0.0, 0.0
        # Rings are spaced in the cosine of the angle at which the light leaves the ground. In that
        # variable the sum is smooth right out to the limb, at any height.
        for i in range(len(rings)):
            sin_leave = math.sqrt(1 - rings[i] * rings[i])
            sin_view = ratio * sin_leave
            cos_view = math.sqrt(1 - sin_view * sin_view)
            cos_arc = rings[i] * cos_view + sin_leave * sin_view
            sin_arc = sin_leave * cos_view - rings[i] * sin_view
            solid_angle_over_pi = 2 * ratio * ratio * rings[i] * weights[i] / (cos_view * len(cos_turn))
            for j in range(len(cos_turn)):
                a, b = sin_arc * cos_turn[j], sin_arc * sin_turn[j]
                north = cos_arc * fixed[0, 2] + a * fixed[1, 2] + b * fixed[2, 2]
                zonal = 1.5 * north * north - 0.5
                light = (0.68 - 0.07 * season[k] * north - 0.18 * zonal) / 4
                sunlit = cos_arc * sun_up + a * sun_along
                if sunlit > 0 and len(albedo_map):
                    x = cos_arc * fixed[0, 0] + a * fixed[1, 0] + b * fixed[2, 0]
                    y = cos_arc * fixed[0, 1] + a * fixed[1, 1] + b * fixed[2, 1]
                    light += sunlit * _mapped(albedo_map, x, y, north)
                elif sunlit > 0:
                    light += sunlit * (0.34 + 0.10 * season[k] * north + 0.29 * zonal)
                light *= solid_angle_over_pi
                up += light * cos_view
                along -= light * sin_view * cos_turn[j]
                across -= light * sin_view * sin_turn[j]
        size = scale[k] * SOLAR_PRESSURE * (AU / sun_distance) ** 2
        for j in range(3):
            out[k, j] = size * (up * axes[0, j] + along * axes[1, j] + across * axes[2, j])
    return out


@kernel
def _mapped(cells: Floats, x: float, y: float, z: float) -> float:
    """Bilinear between cell centres, so that the force has no jumps."""
    rows, columns = cells.shape
    row = min(max((math.atan2(z, math.hypot(x, y)) / math.pi + 0.5) * rows - 0.5, 0.0), rows - 1.0)
    column = (math.atan2(y, x) / math.tau + 1) * columns - 0.5
    i, j = int(row), int(column)
    p, q, above = row - i, column - j, min(i + 1, rows - 1)
    west, east = j % columns, (j + 1) % columns
    south, north = (1 - q) * cells[i, west] + q * cells[i, east], (1 - q) * cells[above, west] + q * cells[above, east]
    return (1 - p) * south + p * north
