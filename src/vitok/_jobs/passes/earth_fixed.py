"""An orbit on the Earth's axes, as polynomials that are cheap to search.

The span is cut into cells. A cell gets its polynomial when it is first asked for, so only the cells near a pass cost
anything, and all stations share them. They follow a low orbit to a decimetre.
"""

import math
from itertools import pairwise

import numpy as np

from vitok._core.arrays import Floats, Ints, norm, rotate
from vitok._core.constants import EARTH_GM, EARTH_RADIUS, EARTH_RATE, MOON_GM, MOON_RADIUS
from vitok._core.jit import kernel
from vitok._core.state import perigee_of
from vitok._environment.occultation import NEAREST_HIDDEN
from vitok._orbit.bounded_orbit import BoundedOrbit

_CELL_ANGLE = 0.65
"""Radians of a circular orbit through the perigee, plus those of the Earth's own turn."""
_FLYBY_STEP = 600.0
_NODES = np.polynomial.chebyshev.chebpts1(8)
_TO_POWERS = np.linalg.inv(np.vander(_NODES))


def in_itrf(orbit: BoundedOrbit, seconds: Floats) -> Floats:
    """Rows of position and velocity, straight from the orbit."""
    rotation, vectors = orbit.sky.itrf_from_gcrf(seconds), orbit.motion(seconds)
    r, v = rotate(rotation, vectors[:, :3]), rotate(rotation, vectors[:, 3:])
    v[:, 0] += EARTH_RATE * r[:, 1]
    v[:, 1] -= EARTH_RATE * r[:, 0]
    return np.hstack([r, v])


def _fastest_about_the_moon(orbit: BoundedOrbit) -> float:
    """The rate of a circular orbit at the least distance from the Moon, or zero for an orbit that stays far off."""
    if norm(orbit.motion(np.linspace(*orbit.span, 100))[:, :3]).max() < NEAREST_HIDDEN / 2:
        return 0.0
    seconds = np.append(np.arange(*orbit.span, _FLYBY_STEP), orbit.span[1])
    nearest = norm(orbit.motion(seconds)[:, :3] - orbit.sky.at(seconds).moon).min()
    return math.sqrt(MOON_GM / max(MOON_RADIUS, nearest) ** 3)


class EarthFixed:
    """`grid` bounds the cells, and has a point between any two turning points of a distance from the ground."""

    def __init__(self, orbit: BoundedOrbit) -> None:
        self.orbit = orbit
        lowest = max(EARTH_RADIUS, perigee_of(orbit.motion(np.linspace(*orbit.span, 100))).min())
        rate = max(math.sqrt(EARTH_GM / lowest**3), _fastest_about_the_moon(orbit))
        step = _CELL_ANGLE / (rate + EARTH_RATE)
        # No polynomial spans a jump, and the search sees both of its sides.
        stretches = pairwise([orbit.span[0], *orbit.jumps, orbit.span[1]])
        cells = [np.linspace(a, b, 2 + math.ceil((b - a) / step)) for a, b in stretches]
        behind = np.minimum(np.array(orbit.jumps) + 1e-4, orbit.span[1])
        self.grid = np.unique(np.concatenate([*cells, behind]))
        self.on_grid = in_itrf(orbit, self.grid)
        self._powers = np.empty((len(self.grid) - 1, len(_NODES), 6))
        self._known = np.zeros(len(self._powers), bool)

    def at(self, seconds: Floats) -> Floats:
        cells = self.grid[1:-1].searchsorted(seconds)
        if not self._known[cells].all():
            new = np.unique(cells[~self._known[cells]])
            start, stop = self.grid[new, None], self.grid[new + 1, None]
            nodes = start + (stop - start) * (_NODES + 1) / 2
            self._powers[new] = _TO_POWERS @ in_itrf(self.orbit, nodes.ravel()).reshape(*nodes.shape, 6)
            self._known[new] = True
        return _evaluate(self.grid, self._powers, cells, np.ascontiguousarray(seconds))


@kernel
def _evaluate(grid: Floats, powers: Floats, cells: Ints, seconds: Floats) -> Floats:
    out = np.zeros((len(seconds), 6))
    for k in range(len(seconds)):
        cell = cells[k]
        x = 2 * (seconds[k] - grid[cell]) / (grid[cell + 1] - grid[cell]) - 1
        for n in range(powers.shape[1]):
            for j in range(6):
                out[k, j] = out[k, j] * x + powers[cell, n, j]
    return out
