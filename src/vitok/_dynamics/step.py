"""One step of the integrator: where it must end, and whether it is accurate enough."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats
from vitok._dynamics.collocation import FRACTIONS, NODES, clearances, first_crossing, solve_motion, spectrum
from vitok._dynamics.force import ForceModel, Nodes
from vitok._environment.sky import Sky

POSITION_TOLERANCE = 1e-5
"""Metres, between the nodes of one step. This error does not build up."""
VELOCITY_TOLERANCE = 1e-9
"""Metres per second, at the end of one step. This one does."""
_MODEL_TOLERANCE = 1e-3
"""The share of an inexact force that may go unresolved."""
_EDGE_GUARD = 0.05
"""Seconds. An edge this near to a step's end counts as reached: the forces are continuous there."""
_MOST_PASSES = 8
_CAUTION = 50.0
"""The error at a step's end is overestimated by more than this factor. A step that has slack gives up that margin."""
_LOOSE = 100.0
"""With more slack than this, the highest degrees of a field need not follow the nodes as they settle."""

Bound = Sequence[tuple[ForceModel, Floats]]


@dataclass
class CollocationStep:
    """A step from `start`, which is shortened if it meets an edge or a surface."""

    sky: Sky
    main: Floats
    forces: Bound
    start: float
    stop: float
    state: Floats
    slack: float = 1.0
    """How many times the usual tolerances are allowed."""
    hit: str | None = None

    def run(self) -> float:
        """Solve the step. Returns its error over the tolerance, which is infinite if it did not settle."""
        if not self._predict():
            return math.inf
        error = self._exact_error(self.acceleration)
        if error > 1:
            return error
        fraction = self._first_edge()
        if fraction < 1:
            self.stop = self.start + fraction * self.length
            if not self._predict():
                return math.inf
        return self._correct()

    @property
    def length(self) -> float:
        return self.stop - self.start

    def _predict(self) -> bool:
        """The motion under the main forces alone, which is within metres of the truth."""
        instants = self.sky.at(self.start + self.length * FRACTIONS)
        self.nodes = Nodes(instants, np.empty((NODES, 3)), np.empty((NODES, 3)))
        self.acceleration, self.end = np.empty((NODES, 3)), np.empty(6)
        return self._solve(np.zeros((NODES, 3)), fresh=True) < math.inf

    def _solve(self, extra: Floats, fresh: bool = False) -> float:
        (_, rotation, sun, moon), r, v = self.nodes
        return solve_motion(
            self.state, self.length, self.main, rotation, sun, moon, extra, r, v, self.acceleration, self.end, fresh
        )

    def _first_edge(self) -> float:
        guard = _EDGE_GUARD / abs(self.length)
        fraction = 1.0
        if guard < 0.25:
            for force, _ in self.forces:
                if (edges := force.edges(self.nodes)) is not None:
                    crossing = first_crossing(edges, guard)[0]
                    fraction = min(fraction, crossing if crossing < 1 - guard else 1.0)
        return fraction

    def _correct(self) -> float:
        """Add the other forces, and evaluate them again until the nodes have settled."""
        radius = math.hypot(*self.state[:3])
        moved, tolerance = math.inf, self.slack * POSITION_TOLERANCE
        for _ in range(_MOST_PASSES):
            is_afresh = moved > 1e-5 * radius
            if is_afresh:
                steady = self._sum(sensitive=False)
            exact, inexact = self._sum(sensitive=True, is_rough=not is_afresh and self.slack > _LOOSE) + steady
            before, moved = moved, self._solve(exact + inexact)
            if moved == math.inf:
                break
            # The passes converge geometrically, so two of them tell what a third would change.
            if moved < 1e-2 * tolerance or moved * moved < 1e-3 * tolerance * before < math.inf:
                return self._surface_error() or max(
                    self._exact_error(self.acceleration - inexact), self._inexact_error(inexact)
                )
        return math.inf

    def _sum(self, sensitive: bool, is_rough: bool = False) -> Floats:
        """The exact forces, then the inexact ones."""
        total = np.zeros((2, NODES, 3))
        for force, values in self.forces:
            if force.sensitive == sensitive:
                acceleration = force.roughly_again if is_rough else force.acceleration
                total[0 if force.exact else 1] += acceleration(self.nodes, values)
        return total

    def _surface_error(self) -> float:
        """Infinite if the step goes deep underground. A short step is cut at the surface."""
        heights, least = clearances(self.nodes.position, self.nodes.sky.itrf_from_gcrf, self.nodes.sky.moon)
        if least > 0.1:
            return 0.0
        fraction, which = first_crossing(heights, 0.0)
        if which < 0:
            return 0.0
        if abs(self.length) > 2.0:
            return math.inf
        self.hit, self.hit_seconds = ("Earth", "Moon")[which], self.start + fraction * self.length
        return 0.0

    def _exact_error(self, acceleration: Floats) -> float:
        head, middle, tail = spectrum(acceleration)
        tail = max(0.0, tail - 1e-14 * head)
        # The end of the step errs only by terms of twice the order, so carry the series' decay on to there.
        aliased = tail * min(1.0, tail / middle) ** 2 if tail else 0.0
        between = tail * (self.length / (2 * NODES)) ** 2
        at_the_end = aliased * abs(self.length) / min(max(1.0, self.slack), _CAUTION)
        return max(between / POSITION_TOLERANCE, at_the_end / VELOCITY_TOLERANCE) / self.slack

    def _inexact_error(self, acceleration: Floats) -> float:
        if abs(self.length) < _EDGE_GUARD:
            return 0.0  # a jump in a density model is never resolved, only passed
        head, _, tail = spectrum(acceleration)
        return tail / (_MODEL_TOLERANCE * head + 100 * VELOCITY_TOLERANCE / abs(self.length))
