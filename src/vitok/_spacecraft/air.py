"""Drag, lift and their moment on a shape, in free-molecular flow.

Sentman (1961), with energy accommodation. A plate of area A and normal n moves along u at speed V through a gas of
density rho, molar mass M and temperature T. Its wall is at Tw, and its accommodation is alpha. Then

    S = V / sqrt(2 R T / M),   g = u . n,   P = exp(-g^2 S^2) / S,   Z = 1 + erf(g S)
    k = sqrt([1 + alpha (4 R Tw / (M V^2) - 1)] / 2)
    F = -rho V^2 A / 2 [(P / sqrt(pi) + g Z) u + (Z / (2 S^2) + k (g sqrt(pi) Z + P) / 2) n]

summed over the gases and over all plates, those that face away too. That is the sum of two parts. The thermal part is
F at -|g|, from molecules that stray in sideways, and every facet that is not enclosed feels it. The rest is the beam,

    -rho V^2 A / 2 [2 g u + (erf(g S) / S^2 + k g sqrt(pi)) n]   for g > 0

which other parts shade as they do sunlight. A molecule meets the body once. Winds are left out, and so is the change
to continuous flow below about 150 km.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints, unit
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter
from vitok._core.progress import Progress
from vitok._core.triples import cross, dot, plus, scaled, triple
from vitok._environment.atmosphere import MOLAR_MASSES, Gases
from vitok._spacecraft.directions import cell_corners, node_count, node_directions
from vitok._spacecraft.shape import Pose, Shape

DRAG_SCALE = Parameter("drag_scale", "", 1.0, plausible=1.0)
"""It multiplies the air's force and torque on the parts."""
_GAS_CONSTANT = 8.314462618
_FLOW_CELLS, _SUN_CELLS = 18, 6
"""Shadows are traced for flows 5 degrees apart, and with the panels turned for Suns 15 degrees apart."""
_MOST_PLANES, _NORMAL_CELLS = 200, 8
"""A shape with more normals than this has the lesser ones gathered within 11 degrees."""
_LARGE_PLANE = 0.01
_TRACE_OF_GAS = 1e-5
_FAR_TAIL = 5.0
"""Beyond this g S no molecule strays in."""


class Wall(NamedTuple):
    accommodation: float = 1.0
    temperature_k: float = 300.0


class _Planes(NamedTuple):
    """Facets that face the same way feel the same pressure, so they are summed."""

    facets: Ints
    """Those that the air can reach."""
    of_facet: Ints
    normals: Floats
    sizes: Floats
    """The area, and the area times its centre."""
    of_panel: list[tuple[int, int]]
    """The front and the back of each panel that turns."""


class AirTable:
    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self._sun_nodes = node_count(_SUN_CELLS) if shape.panels else 1
        self._rows: dict[int, int] = {}
        self._shadows = np.zeros((0, 0, 5))

    @property
    def mean_cross_section(self) -> float:
        """Over all directions. A quarter of the surface is exact for a convex body."""
        return float(self._planes.sizes[:, 0].sum() / 4)

    def load(self, velocity: Floats, to_sun: Floats, gases: Gases, wall: Wall) -> Floats:
        """Force and moment over rho V^2 / 2 (row, 6), for velocities through the air on body axes."""
        planes, velocity = self._planes, np.ascontiguousarray(velocity)
        normals = planes.normals[None]
        if planes.of_panel:
            normals = np.repeat(normals, len(velocity), axis=0)
            for (front, back), normal in zip(planes.of_panel, self.shape.panel_normals(to_sun), strict=True):
                normals[:, front], normals[:, back] = normal, -normal
        rows, weights = self._shadow_rows(velocity, to_sun)
        return _sentman(velocity, normals, planes.sizes, self._shadows, rows, weights, *gases, MOLAR_MASSES, *wall)

    @cached_property
    def _planes(self) -> _Planes:
        shape = self.shape
        labels = _normal_labels(shape.at_rest.normals, shape.areas)
        sides = [side for panel in shape.panels for side in panel.sides]
        for number, rows in enumerate(sides):
            labels[rows] = number - len(sides)
        facets = np.flatnonzero(shape.open_facets())
        # The panels' labels are the lowest, so they become the first planes.
        of_facet = np.unique(labels[facets], return_inverse=True)[1]
        normals = unit(_summed(of_facet, shape.areas[facets, None] * shape.at_rest.normals[facets]))
        sizes = _summed(of_facet, self._sizes(shape.at_rest, facets))
        return _Planes(facets, of_facet, normals, sizes, [(k, k + 1) for k in range(0, len(sides), 2)])

    def _sizes(self, pose: Pose, facets: Ints) -> Floats:
        return self.shape.areas[facets, None] * np.column_stack([np.ones(len(facets)), pose.centres[facets]])

    def _shadow_rows(self, velocity: Floats, to_sun: Floats) -> tuple[Ints, Floats]:
        """The rows of `_shadows` that surround each flow and Sun, and their weights."""
        if not self.shape.casts_shadows:
            return np.zeros((len(velocity), 0), np.int64), np.zeros((len(velocity), 0))
        keys, weights = cell_corners(velocity, _FLOW_CELLS)
        if self.shape.panels:
            suns, sun_weights = cell_corners(np.ascontiguousarray(to_sun), _SUN_CELLS)
            keys = (keys[:, :, None] * self._sun_nodes + suns[:, None]).reshape(len(keys), -1)
            weights = (weights[:, :, None] * sun_weights[:, None]).reshape(len(keys), -1)
        wanted, places = np.unique(keys, return_inverse=True)
        self._trace([key for key in wanted.tolist() if key not in self._rows])
        return np.array([self._rows[key] for key in wanted.tolist()])[places].reshape(keys.shape), weights

    def _trace(self, keys: list[int]) -> None:
        if not keys:
            return
        count = len(self._rows)
        if count + len(keys) > len(self._shadows):
            self._shadows = np.resize(self._shadows, (2 * (count + len(keys)), len(self._planes.sizes), 5))
        flow_nodes, sun_nodes = np.divmod(keys, self._sun_nodes)
        flows, suns = node_directions(flow_nodes, _FLOW_CELLS), node_directions(sun_nodes, _SUN_CELLS)
        progress = Progress("Tracing the air's shadows: %d of %d directions")
        for done, (key, flow, sun) in enumerate(zip(keys, flows, suns, strict=True)):
            self._shadows[count + done] = self._shadow(flow, sun)
            self._rows[key] = count + done
            progress.tell(done + 1, len(keys))

    def _shadow(self, flow: Floats, to_sun: Floats) -> Floats:
        """For each plane, how squarely it meets the flow, and then the `sizes` of what is hidden."""
        planes, pose = self._planes, self.shape.pose(to_sun)
        cosines = pose.normals @ flow
        hidden = ((cosines > 1e-9) & ~self.shape.exposed(pose, flow))[planes.facets]
        found = np.zeros((len(planes.sizes), 5))
        caught = (self.shape.areas * np.maximum(cosines, 0.0))[planes.facets]
        found[:, 0] = np.bincount(planes.of_facet, caught) / planes.sizes[:, 0]
        found[:, 1:] = _summed(planes.of_facet[hidden], self._sizes(pose, planes.facets[hidden]), len(found))
        return found


def _normal_labels(normals: Floats, areas: Floats) -> Ints:
    labels = np.unique(normals.round(5) + 0.0, axis=0, return_inverse=True)[1].ravel()
    if labels.max() < _MOST_PLANES:
        return labels
    corners, weights = cell_corners(normals, _NORMAL_CELLS)
    nearest = corners[np.arange(len(corners)), weights.argmax(axis=1)]
    is_large = np.bincount(labels, areas)[labels] > _LARGE_PLANE * areas.sum()
    return np.where(is_large, node_count(_NORMAL_CELLS) + labels, nearest)


def _summed(groups: Ints, rows: Floats, count: int = 0) -> Floats:
    return np.column_stack([np.bincount(groups, column, count) for column in rows.T])


@kernel
def _plate(cosine: float, ratio: float, rebound: float) -> tuple[float, float, float, float]:
    """The thermal part along u and along n, and then the beam. `ratio` is S and `rebound` is k."""
    slant, root_pi = abs(cosine), math.sqrt(math.pi)
    peak, tail = 0.0, 0.0
    if slant * ratio < _FAR_TAIL:
        peak, tail = math.exp(-((slant * ratio) ** 2)) / ratio, math.erfc(slant * ratio)
    strays = peak / root_pi - slant * tail
    stray_pressure = tail / (2 * ratio * ratio) + rebound * root_pi * strays / 2
    if cosine <= 0:
        return strays, stray_pressure, 0.0, 0.0
    return strays, stray_pressure, 2 * cosine, (1 - tail) / (ratio * ratio) + rebound * root_pi * cosine


@kernel
def _sentman(
    velocity: Floats,
    normals: Floats,
    sizes: Floats,
    shadows: Floats,
    rows: Ints,
    weights: Floats,
    shares: Floats,
    temperature: Floats,
    masses: Floats,
    accommodation: float,
    wall_temperature: float,
) -> Floats:
    out = np.zeros((len(velocity), 6))
    ratios, rebounds, hidden = np.empty(len(masses)), np.empty(len(masses)), np.empty(4)
    for k in range(len(velocity)):
        speed = math.sqrt(dot(triple(velocity[k], 0), triple(velocity[k], 0)))
        along = scaled(1 / speed, triple(velocity[k], 0))
        for gas in range(len(masses)):
            ratios[gas] = speed / math.sqrt(2 * _GAS_CONSTANT * temperature[k] / masses[gas])
            wall_energy = 4 * _GAS_CONSTANT * wall_temperature / (masses[gas] * speed * speed)
            rebounds[gas] = math.sqrt((1 + accommodation * (wall_energy - 1)) / 2)
        for plane in range(len(sizes)):
            normal = triple(normals[min(k, len(normals) - 1), plane], 0)
            thermal, beam = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
            for gas in range(len(masses)):
                if shares[k, gas] > _TRACE_OF_GAS:
                    a, b, c, d = _plate(dot(along, normal), ratios[gas], rebounds[gas])
                    thermal = plus(plus(thermal, -shares[k, gas] * a, along), -shares[k, gas] * b, normal)
                    beam = plus(plus(beam, -shares[k, gas] * c, along), -shares[k, gas] * d, normal)

            # A traced direction that meets the plane edge-on says nothing of its shadow, so it hardly counts.
            hidden[:], total = 0.0, 1e-300
            for corner in range(rows.shape[1]):
                weight = weights[k, corner] * (shadows[rows[k, corner], plane, 0] + 1e-4)
                total += weight
                for j in range(4):
                    hidden[j] += weight * shadows[rows[k, corner], plane, 1 + j]
            whole = triple(sizes[plane], 1)
            force = plus(scaled(sizes[plane, 0], thermal), sizes[plane, 0] - hidden[0] / total, beam)
            moment = plus(cross(whole, thermal), 1.0, cross(plus(whole, -1 / total, triple(hidden, 1)), beam))
            for j in range(3):
                out[k, j] += force[j]
                out[k, 3 + j] += moment[j]
    return out
