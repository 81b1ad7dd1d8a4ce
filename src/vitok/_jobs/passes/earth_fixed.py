"""Orbits on the Earth's axes, as polynomials that are cheap to search.

The span is cut into cells. A cell gets its polynomial when it is first asked for, so only the cells near a pass cost
anything, and all stations share them. They follow a low orbit to a decimetre.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from vitok._core.arrays import Floats, Ints, norm, parts_of, rotate
from vitok._core.constants import EARTH_GM, EARTH_RADIUS, EARTH_RATE, MOON_GM, MOON_RADIUS
from vitok._core.state import Motion, perigee_of
from vitok._environment.occultation import NEAREST_HIDDEN
from vitok._orbit.bounded_orbit import BoundedOrbit

_CELL_ANGLE = 0.65
"""Radians of a circular orbit through the perigee, plus those of the Earth's own turn."""
_FLYBY_STEP = 600.0
_NODES = -np.cos(np.pi * np.arange(8) / 7)
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))


def longest_cell(perigee: Floats | float, least_rate: float = 0.0) -> Floats:
    rate = np.sqrt(EARTH_GM / np.maximum(perigee, EARTH_RADIUS) ** 3)
    return _CELL_ANGLE / (np.maximum(rate, least_rate) + EARTH_RATE)


def cell_edges(starts: Floats, stops: Floats, longest: Floats) -> Floats:
    """Of stretches that follow each other, each cut evenly."""
    counts = np.maximum(2, np.ceil((stops - starts) / longest).astype(int))
    stretch, places = parts_of(counts + 1)
    shares = places / counts[stretch]
    return np.where(shares < 1, starts[stretch] + shares * (stops - starts)[stretch], stops[stretch])


def without_the_spin(position: Floats, velocity: Floats) -> Floats:
    """States as the ground sees them, from inertial ones on its axes."""
    vectors = np.hstack([position, velocity])
    vectors[:, 3] += EARTH_RATE * position[:, 1]
    vectors[:, 4] -= EARTH_RATE * position[:, 0]
    return vectors


class EarthFixed:
    """`exact` gives states in ITRF. `grid` bounds the cells, and has a point between any two turning points of a
    distance from the ground. The motion may jump right after its points `jumps`, and then it has another close behind.
    """

    def __init__(self, exact: Motion, grid: Floats, jumps: Sequence[float], orbit: BoundedOrbit | None = None) -> None:
        self.exact, self.grid, self.jumps, self.orbit = exact, grid, jumps, orbit
        self.on_grid = exact(grid)
        self._powers = np.empty((len(_NODES), 6, len(grid) - 1))
        """By power, element of the state, and cell."""
        self._known = np.zeros(len(grid) - 1, bool)

    def position(self, seconds: Floats) -> Floats:
        return self._sums(seconds, 3)

    def at(self, seconds: Floats) -> Floats:
        return self._sums(seconds, 6)

    def _sums(self, seconds: Floats, width: int) -> Floats:
        cells = self.grid[1:-1].searchsorted(seconds)
        if not self._known[cells].all():
            self._fill(np.flatnonzero(np.bincount(cells[~self._known[cells]])))
        start = self.grid[cells]
        x = 2 * (seconds - start) / (self.grid[cells + 1] - start) - 1
        total = np.zeros((width, len(x)))
        for terms in self._powers[::-1, :width]:
            total *= x
            total += terms.take(cells, axis=1)
        return total.T

    def _fill(self, cells: Ints) -> None:
        start, stop = self.grid[cells, None], self.grid[cells + 1, None]
        inner = start + (stop - start) * (_NODES[1:-1] + 1) / 2
        rows = [
            self.on_grid[cells, None],
            self.exact(inner.ravel()).reshape(*inner.shape, 6),
            self.on_grid[cells + 1, None],
        ]
        self._powers[:, :, cells] = np.tensordot(_TO_POWERS, np.hstack(rows), (1, 1)).swapaxes(1, 2)
        self._known[cells] = True


def fixed_to_the_earth(orbit: BoundedOrbit) -> EarthFixed:
    perigee = perigee_of(orbit.motion(np.linspace(*orbit.span, 100))).min()
    ends = np.array([orbit.span[0], *orbit.jumps, orbit.span[1]])
    edges = cell_edges(ends[:-1], ends[1:], longest_cell(perigee, _fastest_about_the_moon(orbit)))
    behind = np.minimum(np.array(orbit.jumps) + 1e-4, orbit.span[1])
    return EarthFixed(partial(_in_itrf, orbit), np.union1d(edges, behind), orbit.jumps, orbit)


def _in_itrf(orbit: BoundedOrbit, seconds: Floats) -> Floats:
    rotation, vectors = orbit.sky.itrf_from_gcrf(seconds), orbit.motion(seconds)
    return without_the_spin(rotate(rotation, vectors[:, :3]), rotate(rotation, vectors[:, 3:]))


def _fastest_about_the_moon(orbit: BoundedOrbit) -> float:
    """The rate of a circular orbit at the least distance from the Moon, or zero for an orbit that stays far off."""
    if norm(orbit.motion(np.linspace(*orbit.span, 100))[:, :3]).max() < NEAREST_HIDDEN / 2:
        return 0.0
    seconds = np.append(np.arange(*orbit.span, _FLYBY_STEP), orbit.span[1])
    nearest = norm(orbit.motion(seconds)[:, :3] - orbit.sky.at(seconds).moon).min()
    return math.sqrt(MOON_GM / max(MOON_RADIUS, nearest) ** 3)
