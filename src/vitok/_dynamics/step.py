"""One step of the integrator: where it must end, and whether it is accurate enough."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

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
"""The estimate of the error at a step's end is very cautious. A step with slack gives up this much of that margin."""
_AFTER_ROUGH = 1e4
"""After a rough pass the nodes move mostly for what it left out, and not because they are slow to settle.
That holds unless a strong force has moved them far."""
_NOTHING = np.zeros((NODES, 3))

Bound = Sequence[tuple[ForceModel, Floats]]


class SortedForces:
    """Forces with their values, in the groups that a step treats alike."""

    def __init__(self, forces: Bound) -> None:
        self.steady = [pair for pair in forces if not pair[0].sensitive]
        self.exact = [pair for pair in forces if pair[0].sensitive and pair[0].exact]
        self.inexact = [pair for pair in forces if pair[0].sensitive and not pair[0].exact]
        self.edged = [force for force, _ in forces if type(force).edges is not ForceModel.edges]


@dataclass
class CollocationStep:
    """A step from `start`, which is shortened if it meets an edge or a surface."""

    sky: Sky
    main: Floats
    forces: SortedForces
    start: float
    stop: float
    state: Floats
    slack: float = 1.0
    """How many times the usual tolerances are allowed."""
    hit: str | None = None
    length: float = field(init=False)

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

    def _predict(self) -> bool:
        """The motion under the main forces alone, which is within metres of the truth."""
        self.length = self.stop - self.start
        instants = self.sky.at(self.start + self.length * FRACTIONS)
        self.nodes = Nodes(instants, np.empty((NODES, 3)), np.empty((NODES, 3)))
        self.acceleration, self.end = np.empty((NODES, 3)), np.empty(6)
        return self._solve(_NOTHING, fresh=True) < math.inf

    def _solve(self, extra: Floats, fresh: bool = False) -> float:
        (_, rotation, sun, moon), r, v = self.nodes
        return solve_motion(
            self.state, self.length, self.main, rotation, sun, moon, extra, r, v, self.acceleration, self.end, fresh
        )

    def _first_edge(self) -> float:
        guard = _EDGE_GUARD / abs(self.length)
        fraction = 1.0
        if guard < 0.25:
            for force in self.forces.edged:
                if (edges := force.edges(self.nodes)) is not None:
                    crossing = first_crossing(edges, guard)[0]
                    fraction = min(fraction, crossing if crossing < 1 - guard else 1.0)
        return fraction

    def _correct(self) -> float:
        """Add the other forces, and evaluate them again until the nodes have settled."""
        radius = math.hypot(*self.state[:3].tolist())
        moved, tolerance, is_rough = math.inf, self.slack * POSITION_TOLERANCE, False
        for count in range(_MOST_PASSES):
            if is_afresh := moved > 1e-5 * radius:
                steady = self._sum(self.forces.steady, _NOTHING)
            # The passes converge geometrically, so two of them tell what a third would change.
            settled = 1e-3 * tolerance * moved * (_AFTER_ROUGH if is_rough and not is_afresh else 1.0)
            inexact = self._sum(self.forces.inexact, steady)
            total, is_rough = self._with_exact(inexact, may_be_rough=count == 0 and self.slack > 1)
            moved = self._solve(total)
            if moved == math.inf:
                break
            if not is_rough and (moved < 1e-2 * tolerance or moved * moved < settled < math.inf):
                return self._surface_error() or max(
                    self._exact_error(self.acceleration - inexact), self._inexact_error(inexact)
                )
        return math.inf

    def _sum(self, forces: Bound, total: Floats) -> Floats:
        for force, values in forces:
            total = total + force.acceleration(self.nodes, values)
        return total

    def _with_exact(self, total: Floats, may_be_rough: bool) -> tuple[Floats, bool]:
        """With the exact forces added, and whether any of them is rough."""
        is_rough = False
        for force, values in self.forces.exact:
            if may_be_rough and (part := force.roughly(self.nodes, values)) is not None:
                total, is_rough = total + part, True
            else:
                total = total + force.acceleration(self.nodes, values)
        return total, is_rough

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
