"""Thrusters, their pulses, and the cheapest way for them to shed momentum.

That is the linear programme of jet selection. For thrusters at r that push along d, the impulses J >= 0 have the least
sum for which

    sum of J (r x d) = -momentum

Plumes that strike the body, and a least pulse, are left out.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from vitok._core.arrays import Floats, Ints, norm
from vitok._core.constants import STANDARD_GRAVITY
from vitok._core.errors import InputError
from vitok._core.time import Time

_WEAKEST_AXIS = 0.05
"""An axis about which the thrusters have less than this share of their best leverage is left to pure couples."""


@dataclass(frozen=True, eq=False)
class Thrusters:
    positions: Floats
    """From the centre of mass."""
    directions: Floats
    """Of the thrust, which is opposite to the exhaust."""
    pulse_lengths: Floats
    specific_impulses: Floats | None
    thrust: float = 1.0

    def exhaust_speed(self, duration: Floats) -> Floats:
        if self.specific_impulses is None:
            raise InputError("Pulses need spacecraft.thrusters.specific_impulse_s. Add it.")
        return STANDARD_GRAVITY * np.interp(duration, self.pulse_lengths, self.specific_impulses)

    def shed(self, momentum: Floats) -> Floats:
        """Each thruster's impulse, in N s, of least total that takes away a momentum on body axes.

        A linear programme's best answer uses no more thrusters than there are axes, so all such sets are
        tried. What these thrusters cannot take away is left to pure couples.
        """
        arms, span, solvers = self._sets
        wanted = span @ momentum
        impulses = solvers @ wanted
        left = norm(impulses @ arms - wanted) + np.where(impulses.min(axis=1) < -1e-12 * norm(wanted), np.inf, 0)
        cost = np.where(left <= left.min() + 1e-9 * norm(wanted), impulses.sum(axis=1), np.inf)
        return np.maximum(impulses[cost.argmin()], 0)

    @cached_property
    def _sets(self) -> tuple[Floats, Floats, Floats]:
        arms = -np.cross(self.positions, self.directions)
        _, leverage, axes = np.linalg.svd(arms, full_matrices=False)
        span = axes[leverage > _WEAKEST_AXIS * leverage[0]]
        arms = arms @ span.T
        sets = [list(chosen) for size in range(1, len(span) + 1) for chosen in combinations(range(len(arms)), size)]
        solvers = np.zeros((len(sets) + 1, len(arms), len(span)))
        for solver, chosen in zip(solvers, sets, strict=False):
            solver[chosen] = np.linalg.pinv(arms[chosen].T, 1e-9)
        return arms, span, solvers


@dataclass(frozen=True, eq=False)
class Pulses:
    """Telemetry, in rising time. Thrusters count from 0."""

    time: Time
    thruster: Ints
    duration: Floats
    propellant: Floats
