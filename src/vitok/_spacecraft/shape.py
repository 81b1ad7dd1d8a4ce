"""One set of facets, from which sunlight's force and torque and the spacecraft's brightness all follow.

Light is reflected once: what one facet sends to another is lost. Heat that the body radiates is left out.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, norm
from vitok._core.errors import InputError
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter
from vitok._core.triples import cross, dot, scaled
from vitok._spacecraft.parts import Part, area_vectors, rectangle, subdivided
from vitok._spacecraft.rays import hide

MOST_FACETS = 4_000_000
_FACETS_ACROSS = 50


class Material(NamedTuple):
    reflectivity: float
    specularity: float


class Pose(NamedTuple):
    """The facets with the panels turned for one direction of the Sun."""

    centres: Floats
    normals: Floats
    screens: Floats
    """The parts' own triangles, before they were cut. These cast the shadows."""


class Shape:
    """Directions are unit vectors on body axes, and moments are about the origin of those axes."""

    def __init__(
        self, parts: Sequence[Part], materials: Mapping[str, Material], facet_size: float | None = None
    ) -> None:
        self.materials = list(materials)
        self.parameters = [
            Parameter(f"{name}.{key}", "", value, 0.5, ("surface", name), bounds=(0.0, 1.0))
            for name, material in materials.items()
            for key, value in material._asdict().items()
        ]
        self.extent = float(np.ptp(np.concatenate([part.triangles for part in parts]).reshape(-1, 3), axis=0).max())
        pieces, groups, self._turning, count = [], [], [], 0
        for part in parts:
            front = subdivided(part.triangles, facet_size or self.extent / _FACETS_ACROSS, (MOST_FACETS - count) // 2)
            if front is None:
                raise InputError(f"The shape has more than {MOST_FACETS} facets. Raise spacecraft.facet_size_m.")
            first = count
            for side, material in ((front, part.material), (front[:, ::-1], part.back_material)):
                if material is not None:
                    pieces.append(side)
                    groups.append(np.full(len(side), self.materials.index(material)))
                    count += len(side)
            if part.pivot is not None:
                self._turning.append((slice(first, count), part.pivot, part))
        self.triangles, self.groups = np.concatenate(pieces), np.concatenate(groups)
        vectors = area_vectors(self.triangles)
        self.areas = norm(vectors)
        self._centres, self._normals = self.triangles.mean(axis=1), vectors / self.areas[:, None]
        # Solids are convex, so a lone one casts no shadow on itself.
        screens = parts if len(parts) > 1 or parts[0].back_material else []
        self._fixed = np.concatenate([np.zeros((0, 3, 3)), *(own.triangles for own in screens if own.pivot is None)])

    def pose(self, to_sun: Floats) -> Pose:
        if not self._turning:
            return Pose(self._centres, self._normals, self._fixed)
        centres, normals, panels = self._centres.copy(), self._normals.copy(), []
        for rows, pivot, part in self._turning:
            turn = _turn(part, to_sun)
            centres[rows] = centres[rows] @ turn + (pivot - pivot @ turn)
            normals[rows] = normals[rows] @ turn
            panels.append((part.triangles - pivot) @ turn + pivot)
        return Pose(centres, normals, np.concatenate([self._fixed, *panels]))

    def posed_triangles(self, to_sun: Floats) -> Floats:
        triangles = self.triangles.copy()
        for rows, pivot, part in self._turning:
            triangles[rows] = (triangles[rows] - pivot) @ _turn(part, to_sun) + pivot
        return triangles

    def exposed(self, pose: Pose, towards: Floats, among: Flags | None = None) -> Flags:
        """The facets that face a direction and have a clear line along it."""
        facing = pose.normals @ towards > 1e-9
        if among is not None:
            facing &= among
        hide(facing, pose.centres, towards, pose.screens, 1e-7 * self.extent)
        return facing

    def light_sums(self, to_sun: Floats) -> Floats:
        """Force and moment per unit pressure, indexed by material and by absorbed, specular and diffuse light."""
        pose = self.pose(to_sun)
        lit = self.exposed(pose, to_sun)
        return _light_sums(lit, pose.centres, pose.normals, self.areas, self.groups, len(self.materials), to_sun.copy())

    def shine(self, to_sun: Floats, to_observer: Floats, exponent: float) -> Floats:
        """For each material, the diffuse and the specular light per steradian over the Sun's flux, were it white."""
        pose = self.pose(to_sun)
        seen = self.exposed(pose, to_observer, self.exposed(pose, to_sun, pose.normals @ to_observer > 0))
        incidence, view = pose.normals[seen] @ to_sun, pose.normals[seen] @ to_observer
        off_mirror = np.maximum(0.0, 2 * incidence * view - to_sun @ to_observer)
        caught = self.areas[seen] * incidence / math.tau
        kinds = (2 * view, (exponent + 1) * off_mirror**exponent)
        return np.column_stack([np.bincount(self.groups[seen], caught * k, len(self.materials)) for k in kinds])


def turning_panel(centre: Floats, axes: Floats, length: float, width: float, front: str, back: str) -> Part:
    """`axes` are along its length, about which it turns, along its width, and its normal."""
    return Part(rectangle(centre, axes[0] * length / 2, axes[1] * width / 2), front, back, centre, axes)


def _turn(part: Part, to_sun: Floats) -> Floats:
    """What row vectors are multiplied by to face a panel as near to the Sun as its axis allows."""
    assert part.axes is not None
    along, across, normal = part.axes
    angle = math.atan2(across @ to_sun, normal @ to_sun)
    cos, sin = math.cos(angle), math.sin(angle)
    return part.axes.T @ np.array([along, cos * across - sin * normal, cos * normal + sin * across])


@kernel
def _light_sums(
    lit: Flags, centres: Floats, normals: Floats, areas: Floats, groups: Ints, count: int, to_sun: Floats
) -> Floats:
    out = np.zeros((count, 3, 6))
    sun = (to_sun[0], to_sun[1], to_sun[2])
    for k in range(len(lit)):
        if lit[k]:
            normal = (normals[k, 0], normals[k, 1], normals[k, 2])
            centre = (centres[k, 0], centres[k, 1], centres[k, 2])
            cos, group = dot(normal, sun), groups[k]
            along_light, along_normal = scaled(-areas[k] * cos, sun), scaled(-areas[k] * cos, normal)
            light, outward = along_light + cross(centre, along_light), along_normal + cross(centre, along_normal)
            for j in range(6):
                out[group, 0, j] += light[j]
                out[group, 1, j] += 2 * cos * outward[j]
                out[group, 2, j] += light[j] + 2 / 3 * outward[j]
    return out
