"""Two uncertain orbits that pass close to each other."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm, unit, wrap
from vitok._core.state import local_from_gcrf
from vitok._jobs.conjunction.equinoctial import equinoctial_of, states_and_partials

LEAST_SIGMA = 1e-4
"""Of the relative position on any axis, as a share of the hard-body radius."""
_TURNED_OVER = np.array([1.0, -1, -1, 1, -1, -1])
_NEARLY_RETROGRADE = math.cos(math.radians(170))


class UncertainState(NamedTuple):
    """In GCRF."""

    vector: Floats
    covariance: Floats

    @property
    def sigmas_rtn(self) -> Floats:
        axes = local_from_gcrf("RTN", self.vector)
        return np.sqrt(np.maximum(np.diag(axes @ self.covariance[:3, :3] @ axes.T), 0))


def least_correlation_eigenvalue(covariance: Floats) -> float:
    """It is negative if no real errors could have this covariance."""
    return float(np.linalg.eigvalsh(_correlations(covariance)[0])[0])


def _correlations(covariance: Floats) -> tuple[Floats, Floats]:
    sigmas = np.sqrt(np.maximum(np.diag(covariance), 0))
    divisors = np.where(sigmas > 0, sigmas, 1.0)
    return covariance / np.outer(divisors, divisors), sigmas


def _root_of(covariance: Floats) -> Floats:
    """The position's block is taken first, so that the repair of a faulty velocity block leaves it as it is."""
    correlations, sigmas = _correlations(covariance)
    position = _clipped_root(correlations[:3, :3])
    shared = correlations[3:, :3] @ np.linalg.pinv(position, 1e-7).T
    velocity = _clipped_root(correlations[3:, 3:] - shared @ shared.T)
    return sigmas[:, None] * np.block([[position, np.zeros((3, 3))], [shared, velocity]])


def _clipped_root(matrix: Floats) -> Floats:
    variances, directions = np.linalg.eigh(matrix)
    return directions * np.sqrt(np.maximum(variances, 0))


@dataclass(frozen=True, eq=False)
class UncertainOrbit:
    """Its equinoctial elements are `elements + root @ u`, where the entries of u are independent unit Gaussians."""

    elements: Floats
    root: Floats
    signs: Floats
    """They turn a state over if the orbit is near i = 180 deg, where the elements fail."""

    @staticmethod
    def of_state(state: UncertainState) -> UncertainOrbit:
        is_retrograde = unit(np.cross(state.vector[:3], state.vector[3:]))[2] < _NEARLY_RETROGRADE
        signs = _TURNED_OVER if is_retrograde else np.ones(6)
        elements = equinoctial_of(signs * state.vector)
        state_root = signs[:, None] * _root_of(state.covariance)
        partials = states_and_partials(elements[None], np.zeros(1))[1][0]
        return UncertainOrbit(elements, np.linalg.solve(partials, state_root), signs)

    @property
    def period(self) -> float:
        return float(math.tau / self.elements[0])

    def states(self, seconds: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """For a row of u at each time: the states, and their derivatives by u."""
        states, partials = states_and_partials(self.elements + errors @ self.root.T, seconds)
        return self.signs * states, self.signs[:, None] * (partials @ self.root)

    def state_at(self, seconds: float) -> UncertainState:
        states, roots = self.states(np.array([seconds]), np.zeros((1, self.root.shape[1])))
        return UncertainState(states[0], roots[0] @ roots[0].T)

    def after_burn(self, seconds: float, delta_v: float, error: float) -> UncertainOrbit:
        """With an impulse along the velocity at that time, whose size has a sigma of `error` times itself."""
        before = self.signs * self.state_at(seconds).vector
        after = before + np.concatenate([np.zeros(3), delta_v * unit(before[3:])])
        change = equinoctial_of(after) - equinoctial_of(before)
        change[5] = wrap(change[5]) - change[0] * seconds
        return replace(self, elements=self.elements + change, root=np.column_stack([self.root, error * change]))


@dataclass(frozen=True, eq=False)
class Encounter:
    """Times are seconds from the message's time of closest approach."""

    orbits: tuple[UncertainOrbit, UncertainOrbit]
    radius: float
    window: float
    """A collision counts from this long before until this long after."""

    def states_at(self, seconds: float) -> tuple[UncertainState, UncertainState]:
        return self.orbits[0].state_at(seconds), self.orbits[1].state_at(seconds)

    def closest_approach(self) -> float:
        """The one that is reached by going downhill from zero."""
        seconds, longest_step = 0.0, min(orbit.period for orbit in self.orbits) / 20
        relative = self._relative(seconds)
        for _ in range(30):
            step = -float(relative[:3] @ relative[3:]) / max(float(relative[3:] @ relative[3:]), 1e-20)
            step = float(np.clip(step, -longest_step, longest_step))
            if abs(step) < 1e-7 or abs(seconds + step) > self.window:
                break
            tried = self._relative(seconds + step)
            if norm(tried[:3]) < norm(relative[:3]):
                seconds, relative = seconds + step, tried
            else:
                longest_step = abs(step) / 2
        return seconds

    def _relative(self, seconds: float) -> Floats:
        first, second = self.states_at(seconds)
        return second.vector - first.vector
