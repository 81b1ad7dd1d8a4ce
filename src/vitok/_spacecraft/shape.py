"""One set of facets, from which the forces and torques of light and air and the brightness all follow.

A facet is exposed along a direction if it faces that way and the ray from its centre meets no other part. A panel that
turns about y, canted by t towards y, takes the normal that comes nearest to the Sun e:

    n = cos t unit(e - (e . y) y) + sin t y

Light is reflected once: what one facet sends to another is lost. Heat that the body radiates is left out.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, norm
from vitok._core.errors import InputError
from vitok._core.jit import kernel
from vitok._core.triples import cross, dot, scaled
from vitok._spacecraft.directions import node_count, node_directions
from vitok._spacecraft.materials import Materials
from vitok._spacecraft.parts import Part, area_vectors, rectangle, subdivided
from vitok._spacecraft.rays import hide

MOST_FACETS = 4_000_000
_FACETS_ACROSS = 50
_SKY_CELLS = 2


class Pose(NamedTuple):
    """The facets with the panels turned for one direction of the Sun."""

    centres: Floats
    normals: Floats
    screens: Floats
    """The parts' own triangles, before they were cut. These cast the shadows."""


class Panel(NamedTuple):
    """A part that turns to the Sun."""

    rows: slice
    """Of its facets: those of the front, and then as many of the back."""
    pivot: Floats
    part: Part

    @property
    def sides(self) -> tuple[slice, slice]:
        middle = (self.rows.start + self.rows.stop) // 2
        return slice(self.rows.start, middle), slice(middle, self.rows.stop)


class Shape:
    """Directions are unit vectors on body axes, and moments are about the origin of those axes."""

    def __init__(self, parts: Sequence[Part], materials: Materials, facet_size: float | None = None) -> None:
        self.materials, self.parameters = materials, materials.parameters
        self.extent = float(np.ptp(np.concatenate([part.triangles for part in parts]).reshape(-1, 3), axis=0).max())
        self.panels: list[Panel] = []
        pieces, groups, published, count = [], [], [], 0
        for part in parts:
            size = math.inf if part.is_published else facet_size or self.extent / _FACETS_ACROSS
            front = subdivided(part.triangles, size, (MOST_FACETS - count) // 2)
            if front is None:
                raise InputError(f"The shape has more than {MOST_FACETS} facets. Raise spacecraft.facet_size_m.")
            first = count
            for side, material in ((front, part.material), (front[:, ::-1], part.back_material)):
                if material is not None:
                    pieces.append(side)
                    groups.append(np.full(len(side), materials.index(material)))
                    count += len(side)
            published.append(np.full(count - first, part.is_published))
            if part.pivot is not None:
                self.panels.append(Panel(slice(first, count), part.pivot, part))
        self.triangles, self.groups = np.concatenate(pieces), np.concatenate(groups)
        self.published: Flags = np.concatenate(published)
        vectors = area_vectors(self.triangles)
        self.areas = norm(vectors)

        # Solids are convex, so a lone one casts no shadow on itself.
        screens = [part for part in parts if not part.is_published]
        self.casts_shadows = len(screens) > 1 or any(part.back_material for part in screens)
        fixed = [part.triangles for part in screens if part.pivot is None and self.casts_shadows]
        normals = vectors / self.areas[:, None]
        self.at_rest = Pose(self.triangles.mean(axis=1), normals, np.concatenate([np.zeros((0, 3, 3)), *fixed]))
        """With the panels as they were built, and casting no shadow."""

    def pose(self, to_sun: Floats) -> Pose:
        if not self.panels:
            return self.at_rest
        centres, normals, screens = self.at_rest.centres.copy(), self.at_rest.normals.copy(), [self.at_rest.screens]
        for rows, pivot, part in self.panels:
            turn = _turn(part, to_sun)
            centres[rows] = centres[rows] @ turn + (pivot - pivot @ turn)
            normals[rows] = normals[rows] @ turn
            if not part.is_published:
                screens.append((part.triangles - pivot) @ turn + pivot)
        return Pose(centres, normals, np.concatenate(screens))

    def posed_triangles(self, to_sun: Floats) -> Floats:
        triangles = self.triangles.copy()
        for rows, pivot, part in self.panels:
            triangles[rows] = (triangles[rows] - pivot) @ _turn(part, to_sun) + pivot
        return triangles

    def panel_normals(self, to_sun: Floats) -> list[Floats]:
        """Of each panel's front, for many directions of the Sun at once."""
        found = []
        for rows, _, part in self.panels:
            assert part.axes is not None
            along, across, sunward = part.axes
            angle = np.arctan2(to_sun @ across, to_sun @ sunward)[:, None]
            cos, sin = np.cos(angle), np.sin(angle)
            a, b, c = part.axes @ self.at_rest.normals[rows.start]
            found.append(a * along + b * (cos * across - sin * sunward) + c * (cos * sunward + sin * across))
        return found

    def exposed(self, pose: Pose, towards: Floats, among: Flags | None = None) -> Flags:
        """The facets that face a direction and have a clear line along it."""
        facing = pose.normals @ towards > 1e-9
        if among is not None:
            facing &= among
        clear = facing & ~self.published if self._has_published else facing
        hide(clear, pose.centres, towards, pose.screens, 1e-7 * self.extent)
        return clear | (facing & self.published) if self._has_published else clear

    @cached_property
    def _has_published(self) -> bool:
        return bool(self.published.any())

    def open_facets(self) -> Flags:
        """All but those that see no sky at all: inside a closed mesh, or where two parts touch."""
        found = np.zeros(len(self.areas), bool)
        for panel in self.panels:
            found[panel.rows] = True
        for direction in node_directions(np.arange(node_count(_SKY_CELLS)), _SKY_CELLS):
            found |= self.exposed(self.at_rest, direction, ~found)
        return found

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


def turning_panel(
    centre: Floats, axes: Floats, size: tuple[float, float], materials: tuple[str, str], cant: float, offset: float
) -> Part:
    """`axes` are that about which it turns, one across, and the one that it turns towards the Sun."""
    across = math.cos(offset) * axes[1] + math.sin(offset) * axes[2]
    normal = math.cos(offset) * axes[2] - math.sin(offset) * axes[1]
    along = math.cos(cant) * axes[0] - math.sin(cant) * normal
    return Part(rectangle(centre, along * size[0] / 2, across * size[1] / 2), *materials, centre, axes)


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
