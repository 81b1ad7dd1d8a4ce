"""The linear problem of one iteration: its rows, its priors, and the parameters that have to be held."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats
from vitok._core.parameters import Parameter
from vitok._estimation.linear import LinearSystem, triangle
from vitok._estimation.priors import PriorRows, independent, joined, rows_of
from vitok._estimation.problem import TWIN_CORRELATION, Problem, Solution
from vitok._estimation.stages import Stage, felt, without_offsets

_PIN = 1e-9
"""A parameter at its bound is pinned to this share of its plausible range."""


class Point(NamedTuple):
    """Values, and the problem linearised there."""

    values: Floats
    residual: Floats
    stages: Sequence[Stage]

    @property
    def finite(self) -> bool:
        return bool(np.isfinite(self.residual).all()) and all(np.isfinite(s.jacobian).all() for s in self.stages)

    def under(self, weights: Floats) -> "Point":
        """With the shared offsets eliminated under these weights."""
        if not any(stage.offsets for stage in self.stages):
            return self
        stages = [
            s._replace(jacobian=s.offsets.removed(s.jacobian, weights[s.rows])) if s.offsets else s for s in self.stages
        ]
        return Point(self.values, without_offsets(stages, self.residual, weights), stages)

    def triangles(self, weights: Floats) -> list[Floats]:
        """Each stage's weighted rows, compressed. The point must be `under` these weights."""
        return [
            triangle(np.column_stack([stage.jacobian, self.residual[stage.rows]]) * weights[stage.rows, None])
            for stage in self.stages
        ]

    def after(self, system: LinearSystem) -> Floats:
        """The residuals that the system's full step would leave."""
        residual = self.residual.copy()
        for stage, step in zip(self.stages, system.steps_by_stage(), strict=True):
            residual[stage.rows] -= stage.jacobian @ step
        return residual


def point_at(problem: Problem, values: Floats) -> Point:
    data = problem.linearise(values)
    return Point(values, data.residual, data.stages)


def last_point(solution: Solution) -> Point:
    return Point(solution.values, solution.residual, solution.system.stages)


def given_priors(problem: Problem) -> PriorRows:
    return rows_of(problem.priors, {p.name: i for i, p in enumerate(problem.parameters)})


class Objective:
    """`given` are the problem's own priors, and `triangles` those of a point that is `under` the weights already."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        point: Point,
        weights: Floats,
        given: PriorRows,
        triangles: Sequence[Floats] | None = None,
    ) -> None:
        point = point if triangles else point.under(weights)
        self.point, self.weights, self.priors = point, weights, given
        self.plausible = np.array([p.plausible for p in parameters])
        self._bounds = np.array([p.bounds for p in parameters]).T
        triangles = triangles or point.triangles(weights)
        self._unheld = self.unbounded = self._system(point, triangles, given)

        without_prior = np.bincount(given.column, minlength=len(parameters)) == 0
        self.unseen = ~felt(point.stages, triangles, len(parameters)) & without_prior
        weak = (self._too_loose() | self.unseen) & without_prior
        essential = np.array([p.essential for p in parameters])
        self.held = np.zeros(len(parameters), bool)
        self.holding = joined([])
        """The priors that hold them."""
        # Hold the dispensable parameters first: that may be enough to determine the essential ones.
        for candidates in (weak & ~essential, weak & essential):
            more = np.flatnonzero(candidates & (self._too_loose() | self.unseen))
            if len(more):
                self.held[more] = True
                means = np.array([parameters[i].value for i in more.tolist()])
                self.holding = joined([self.holding, independent(more, means, self.plausible[more])])
                self.priors = joined([given, self.holding])
                self.unbounded = self._system(point, triangles, self.priors)
        self._triangles = triangles

    @cached_property
    def system(self) -> LinearSystem:
        return self._within_bounds(self.unbounded, self.point, self._triangles)

    @cached_property
    def start_cost(self) -> float:
        return self.cost(self.point)

    def cost(self, point: Point) -> float:
        residual = without_offsets(point.stages, point.residual, self.weights)
        return float(np.sum((residual * self.weights) ** 2) + np.sum(self.priors.residual(point.values) ** 2))

    def system_at(self, point: Point) -> LinearSystem:
        triangles = point.under(self.weights).triangles(self.weights)
        return self._within_bounds(self._system(point, triangles, self.priors), point, triangles)

    def twins(self) -> list[tuple[int, int]]:
        """Pairs of held parameters that the data cannot tell apart."""
        held = np.flatnonzero(self.held)
        if len(held) < 2:
            return []
        covariance = self._unheld.covariance(held)
        sigmas = np.sqrt(np.diag(covariance))
        alike = np.abs(covariance) > TWIN_CORRELATION * np.outer(sigmas, sigmas)
        return [(held[i], held[j]) for i, j in np.argwhere(np.triu(alike, 1))]

    def _too_loose(self) -> Flags:
        return self.unbounded.variances > self.plausible**2

    def _system(self, point: Point, triangles: Sequence[Floats], priors: PriorRows) -> LinearSystem:
        return LinearSystem(point.stages, triangles, priors.about(point.values), self.plausible)

    def _within_bounds(self, system: LinearSystem, point: Point, triangles: Sequence[Floats]) -> LinearSystem:
        """The system with each parameter pinned that stands at a bound and would cross it."""
        at_low, at_high = point.values <= self._bounds[0], point.values >= self._bounds[1]
        pinned = np.zeros(len(at_low), bool)
        while (at_low | at_high).any():
            step = system.step()
            crossing = ~pinned & ((at_low & (step < 0)) | (at_high & (step > 0)))
            if not crossing.any():
                break
            pinned |= crossing
            pins = independent(np.flatnonzero(pinned), point.values[pinned], _PIN * self.plausible[pinned])
            system = self._system(point, triangles, joined([self.priors, pins]))
        return system
