"""Simple solids and sheets as triangles. Vertices run anticlockwise as seen from outside."""

import math
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.rotations import triad

_SEGMENTS = 72
"""Around a curved part. The facets then have its area to 0.2 %."""


@dataclass(frozen=True, eq=False)
class Part:
    triangles: Floats
    material: str
    back_material: str | None = None
    """A sheet has one, and a closed solid does not."""
    pivot: Floats | None = None
    """A rectangle that turns about this point has its length axis, its width axis and its normal in `axes`."""
    axes: Floats | None = None
    is_published: bool = False
    """Only its area is known, and not its outline or its place, so it neither casts a shadow nor lies in one."""


def rectangle(centre: Floats, half_length: Floats, half_width: Floats) -> Floats:
    """It faces along the cross product of the two half-sides."""
    corners = centre + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ np.array([half_length, half_width])
    return corners[[[0, 1, 2], [0, 2, 3]]]


def box(centre: Floats, size: Floats, axes: Floats) -> Floats:
    half = axes * size[:, None] / 2
    return np.concatenate(
        [rectangle(centre + side * half[k], side * half[k - 2], half[k - 1]) for k in range(3) for side in (1, -1)]
    )


def sphere(centre: Floats, radius: float) -> Floats:
    polar = np.linspace(np.pi, 0, _SEGMENTS // 2 + 1)
    return _revolved(centre, np.array([0.0, 0.0, 1.0]), radius * np.sin(polar), radius * np.cos(polar))


def cylinder(centre: Floats, axis: Floats, radius: float, length: float) -> Floats:
    return _revolved(centre, axis, radius * np.array([0.0, 1, 1, 0]), length / 2 * np.array([-1.0, -1, 1, 1]))


def dish(vertex: Floats, axis: Floats, radius: float, depth: float) -> Floats:
    """A spherical cap that opens along `axis`. Its front is the hollow side."""
    rim = 2 * math.atan2(depth, radius)
    share = np.linspace(1, 0, max(6, math.ceil(rim / math.tau * _SEGMENTS * 2)) + 1)
    # Written with sinc, so that a flat disc is no special case.
    arc = radius * share / np.sinc(rim / np.pi)
    polar = rim * share
    return _revolved(vertex, axis, arc * np.sinc(polar / np.pi), arc * np.sin(polar / 2) * np.sinc(polar / math.tau))


def _revolved(origin: Floats, axis: Floats, radii: Floats, heights: Floats) -> Floats:
    along, first, second = triad(axis, np.zeros(3))
    turn = np.linspace(0, math.tau, _SEGMENTS + 1)
    ring = np.outer(np.cos(turn), first) + np.outer(np.sin(turn), second)
    p = origin + radii[:, None, None] * ring + heights[:, None, None] * along
    halves = ([p[:-1, :-1], p[:-1, 1:], p[1:, 1:]], [p[:-1, :-1], p[1:, 1:], p[1:, :-1]])
    return with_area(np.concatenate([np.stack(half, axis=2).reshape(-1, 3, 3) for half in halves]))


def area_vectors(triangles: Floats) -> Floats:
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def with_area(triangles: Floats) -> Floats:
    areas = norm(area_vectors(triangles))
    return triangles[areas > 1e-12 * areas.max(initial=0.0)]


def subdivided(triangles: Floats, size: float, most: int) -> Floats | None:
    """Cut across the longest side until none is longer than a square's diagonal. None if that makes too many."""
    done = []
    while len(triangles):
        sides = norm(triangles - np.roll(triangles, -1, axis=1))
        small = sides.max(axis=1) <= size * 1.4143
        done.append(triangles[small])
        order = (sides[~small].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[~small], order[:, :, None], axis=1).swapaxes(0, 1)
        triangles = np.concatenate([np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)])
        if len(triangles) + sum(map(len, done)) > most:
            return None
    return np.concatenate(done)
