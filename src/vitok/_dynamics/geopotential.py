"""The gravity field beyond the Earth's mass and oblateness, and its changes with time (IERS Conventions 2010, 6.1).

    U = GM / r  sum over n, m of (R / r)^n P[n, m](sin lat) (C[n, m] cos m lon + S[n, m] sin m lon)

The acceleration is its gradient, which `harmonics` sums on the body's own axes. The variational equations have the
degrees up to 36, and none of the parts that change.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from vitok._core.arrays import Complexes, Floats, Ints
from vitok._core.interpolation import grid_weights
from vitok._core.jit import kernel
from vitok._dynamics.force import ForceModel, Nodes
from vitok._environment.gravity_field import GravityField
from vitok._environment.harmonics import component, differentiate, differentiate_into, recursion, sum_series
from vitok._environment.sky import Sky

NEGLIGIBLE = 1e-14
"""A degree that pulls less than this, in m/s^2, at a step's lowest point is skipped for that step."""
_GRADIENT_DEGREE = 36
_ROUGH_DEGREE, _WORTH_CUTTING = 44, 60
_POINTS = 4
_RING = 8
_MOST_KEPT = 500_000
_MOST_ROWS = 10_000
_WIDEST_STEP = 300
"""In rows. Times that lie further apart are not those of one step, and are taken in parts."""

Coefficients = Callable[[Floats], Complexes]


def reach_of(coefficients: Complexes, field: GravityField, negligible: float = NEGLIGIBLE) -> Floats:
    """For each degree, the distance in reference radii beyond which it and all above it are negligible."""
    n = np.arange(len(coefficients))
    pull = field.gm / field.radius**2 * (n + 1) * np.linalg.norm(coefficients, axis=1)
    return np.maximum.accumulate(((pull / negligible) ** (1 / (n + 2)))[::-1])[::-1].copy()


class HarmonicField(ForceModel):
    """The `rest` of a body's coefficients, which the main forces do not hold."""

    sensitive = True
    exact = True

    def __init__(self, field: GravityField, rest: Complexes, negligible: float) -> None:
        self._rest, self._gm, self._radius = rest, field.gm, field.radius
        self._reach = reach_of(rest, field, negligible)
        self._factors = recursion(len(rest) + 1)

    @cached_property
    def _series(self) -> Floats:
        return differentiate(self._rest * (self._gm / self._radius**2), len(self._rest) - 1)

    @cached_property
    def _rows(self) -> list[Floats]:
        """The series of two rows of the gradient."""
        low = min(len(self._rest) - 1, _GRADIENT_DEGREE) + 1
        return [differentiate(component(self._series, axis) / self._radius, low) for axis in (0, 1)]

    @abstractmethod
    def placed(self, nodes: Nodes) -> tuple[Floats, Floats]:
        """The rotations from GCRF to the body's axes, and the positions from its centre."""

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        rotation, position = self.placed(nodes)
        points, degree = _body_fixed(rotation, position, self._radius, self._reach)
        return _inertial(rotation, sum_series(self._series, degree + 1, self._factors, points))

    def roughly(self, nodes: Nodes, values: Floats) -> Floats | None:
        if len(self._rest) <= _WORTH_CUTTING:
            return None
        rotation, position = self.placed(nodes)
        points, degree = _body_fixed(rotation, position, self._radius, self._reach)
        if degree < _WORTH_CUTTING:
            return None
        return _inertial(rotation, sum_series(self._series, _ROUGH_DEGREE + 1, self._factors, points))

    def add_gradient(self, nodes: Nodes, values: Floats, by_state: Floats) -> None:
        rotation, position = self.placed(nodes)
        points, degree = _body_fixed(rotation, position, self._radius, self._reach)
        x, y = (sum_series(row, min(degree, _GRADIENT_DEGREE) + 2, self._factors, points) for row in self._rows)
        _add_inertial_gradient(rotation, x, y, by_state)


class Geopotential(HarmonicField):
    name = "Rest of the gravity field"

    def __init__(self, field: GravityField, degree: int) -> None:
        rest = field.coefficients[: degree + 1, : degree + 1].copy()
        rest[0, 0] = rest[2:3, 0] = 0
        super().__init__(field, rest, NEGLIGIBLE)

    def placed(self, nodes: Nodes) -> tuple[Floats, Floats]:
        return nodes.sky.itrf_from_gcrf, nodes.position


class VaryingField(ForceModel):
    """Small coefficients that depend on time, such as tides. They are tabulated every `step` seconds.

    A table for the whole arc serves every iteration of a fit. An arc of years gets one that moves along with it.
    """

    def __init__(self, name: str, sky: Sky, field: GravityField, step: float, coefficients: Coefficients) -> None:
        self.name, self._step, self._field, self._coefficients = name, step, field, coefficients
        self._seconds = sky.grid(step, _POINTS)
        self._moving = len(self._seconds) > _MOST_ROWS
        self._tabulate(0, 50 if self._moving else len(self._seconds))
        self._reach = reach_of(np.abs(self._table[:50]).max(axis=0) * field.radius**2 / field.gm, field)
        self._factors = recursion(self._table.shape[1])

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        rotation = nodes.sky.itrf_from_gcrf
        points, degree = _body_fixed(rotation, nodes.position, self._field.radius, self._reach)
        return _inertial(rotation, self._at((nodes.sky.seconds - self._seconds[0]) / self._step, points, degree))

    def _at(self, places: Floats, points: Floats, degree: int) -> Floats:
        if self._moving:
            low, high = int(places.min()), int(places.max())
            if high - low > _WIDEST_STEP:
                half = len(places) // 2
                return np.vstack([self._at(places[s], points[s], degree) for s in (slice(half), slice(half, None))])
            if low - _POINTS < self._first or high + _POINTS > self._first + len(self._table):
                margin = _POINTS + (_WIDEST_STEP if len(places) > 8 else 0)
                self._tabulate(max(0, low - margin), high + margin)
        return _blend(self._table, places - self._first, degree, self._factors, points, self._ring, self._ring_rows)

    def _tabulate(self, first: int, after: int) -> None:
        self._first, self._table = first, self._coefficients(self._seconds[first:after])
        self._table *= self._field.gm / self._field.radius**2
        # The derivatives of the rows that were last used, for the next steps. If all fit, they serve every flight.
        shape = (self._table.shape[1] + 1, self._table.shape[1] + 2, 6)
        slots = len(self._table) if len(self._table) * math.prod(shape) < _MOST_KEPT else _RING
        self._ring, self._ring_rows = np.empty((slots, *shape)), np.full(slots, -1)


@kernel
def _body_fixed(rotation: Floats, r: Floats, radius: float, reach: Floats) -> tuple[Floats, int]:
    """The points on the body's axes in reference radii, and the highest degree that the lowest of them feels."""
    points = np.zeros((len(r), 3))
    lowest = math.inf
    for k in range(len(r)):
        for i in range(3):
            for j in range(3):
                points[k, i] += rotation[k, i, j] * r[k, j] / radius
        lowest = min(lowest, points[k, 0] ** 2 + points[k, 1] ** 2 + points[k, 2] ** 2)
    degree = len(reach) - 1
    while degree > 0 and reach[degree] * reach[degree] < lowest:
        degree -= 1
    return points, degree


@kernel
def _inertial(rotation: Floats, vectors: Floats) -> Floats:
    out = np.zeros((len(vectors), 3))
    for k in range(len(vectors)):
        for i in range(3):
            for j in range(3):
                out[k, j] += rotation[k, i, j] * vectors[k, i]
    return out


@kernel
def _add_inertial_gradient(rotation: Floats, x: Floats, y: Floats, by_state: Floats) -> None:
    for k in range(len(x)):
        # The gradient is symmetric and has no trace, so two rows give the third.
        rows = ((x[k, 0], x[k, 1], x[k, 2]), (y[k, 0], y[k, 1], y[k, 2]), (x[k, 2], y[k, 2], -x[k, 0] - y[k, 1]))
        for j in range(3):
            for p in range(3):
                turned = (
                    rows[p][0] * rotation[k, 0, j] + rows[p][1] * rotation[k, 1, j] + rows[p][2] * rotation[k, 2, j]
                )
                for i in range(3):
                    by_state[k, i, j] += rotation[k, p, i] * turned


@kernel
def _blend(
    table: Complexes, places: Floats, degree: int, factors: Floats, points: Floats, ring: Floats, ring_rows: Ints
) -> Floats:
    """Sum each tabulated field at the nodes near its time, and interpolate the results."""
    count = len(points)
    out, weights, firsts = np.zeros((count, 3)), np.empty((count, _POINTS)), np.empty(count, np.int64)
    earliest, latest = len(table), 0
    for k in range(count):
        firsts[k] = grid_weights(places[k], len(table), weights[k])
        earliest, latest = min(earliest, firsts[k]), max(latest, firsts[k])
    for row in range(earliest, latest + _POINTS):
        low, high = count, 0
        for k in range(count):
            if 0 <= row - firsts[k] < _POINTS:
                low, high = min(low, k), k + 1
        if low < high:
            slot = row % len(ring)
            if ring_rows[slot] != row:
                differentiate_into(table[row], table.shape[1] - 1, ring[slot])
                ring_rows[slot] = row
            part = sum_series(ring[slot], degree + 1, factors, points[low:high])
            for k in range(low, high):
                if 0 <= row - firsts[k] < _POINTS:
                    for j in range(3):
                        out[k, j] += weights[k, row - firsts[k]] * part[k - low, j]
    return out
