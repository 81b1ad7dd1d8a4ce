"""An arc with process noise and found manoeuvres, linearised so that choices about it can be tried cheaply."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vitok._core.arrays import Flags, Floats
from vitok._core.parameters import Parameter
from vitok._determination.arc import Arc, ArcOrbit, IntegratedArc
from vitok._determination.noise.noise_levels import NoiseLevels
from vitok._determination.partials import Partials
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.model import Dynamics
from vitok._dynamics.process_noise import NoiseSpans
from vitok._dynamics.trajectory import STATE_NAMES, Trajectory
from vitok._estimation.influence import leverages
from vitok._estimation.linear import LinearSystem
from vitok._estimation.objective import Objective, Point
from vitok._estimation.priors import MarkovPrior, Prior, PriorRows, independent, joined, rows_of
from vitok._estimation.problem import Problem, Solution
from vitok._estimation.solver import solve
from vitok._orbit.mission import Mission, refuse_impact

FOUND, FOUND_PREFIX = "found_manoeuvres", "found_manoeuvre"
_TRIAL_ITERATIONS = 12
ANY_MANOEUVRE = 10.0
"""The sigma of an undeclared manoeuvre on each axis, before any data, in m/s."""


@dataclass(frozen=True, eq=False)
class PlainFit:
    """The fit with neither noise nor found manoeuvres, which the others extend."""

    mission: Mission
    arc: IntegratedArc
    solution: Solution
    most_iterations: int


@dataclass(frozen=True, eq=False)
class NoisyArc:
    plain: PlainFit
    grid: NoiseSpans | None
    levels: NoiseLevels
    found: Sequence[Manoeuvre]
    """In order of time. Their covariances are priors about zero."""
    values: Mapping[str, float]
    flown: IntegratedArc | None = None
    """The arc, if it has been made already."""

    def at(self, solution: Solution) -> NoisyArc:
        return replace(self, values={**self.values, **solution.by_name}, flown=self.arc)

    def with_levels(self, levels: NoiseLevels) -> NoisyArc:
        return replace(self, levels=levels, flown=self.arc)

    def with_found(self, manoeuvres: Sequence[Manoeuvre]) -> NoisyArc:
        """With these in place of the found manoeuvres, starting from their own sizes and times."""
        stale = {p.name for m in self.found for p in (*m.parameters, *m.timing)}
        in_order = sorted(manoeuvres, key=lambda m: m.time)
        found = [replace(m, name=f"{FOUND_PREFIX}{k}", group=FOUND) for k, m in enumerate(in_order, 1)]
        values = {name: value for name, value in self.values.items() if name not in stale}
        return replace(self, found=found, values=values, flown=None)

    @property
    def found_now(self) -> list[Manoeuvre]:
        return [m.with_values(self.values) for m in self.found]

    @cached_property
    def mission(self) -> Mission:
        forces = self.plain.mission.forces
        return replace(
            self.plain.mission, forces=replace(forces, noise=self.grid, manoeuvres=[*forces.manoeuvres, *self.found])
        )

    @cached_property
    def arc(self) -> IntegratedArc:
        return self.flown or self.plain.arc.under(self.mission)

    @property
    def dynamics(self) -> Dynamics:
        return self.arc.dynamics

    @cached_property
    def parameters(self) -> list[Parameter]:
        noise = {name for prior in self.noise_priors(self.levels) for name in prior.names}
        found = [p for m in self.found for p in (*m.parameters, *self._timing(m))]
        return [*self.plain.solution.parameters, *found, *(p for p in self.dynamics.parameters if p.name in noise)]

    @cached_property
    def index(self) -> dict[str, int]:
        return {p.name: i for i, p in enumerate(self.parameters)}

    @cached_property
    def other_priors(self) -> list[Prior | MarkovPrior]:
        priors = list(self.plain.solution.priors)
        for m in self.found:
            assert m.covariance is not None
            priors.append(Prior([p.name for p in m.parameters], np.zeros(3), m.covariance))
            priors += [Prior([p.name], np.array([p.value]), np.array([[p.plausible**2]])) for p in self._timing(m)]
        return priors

    def noise_priors(self, levels: NoiseLevels) -> list[Prior | MarkovPrior]:
        return levels.priors(self.dynamics, self.arc.flown_span) if self.grid else []

    @cached_property
    def all_values(self) -> dict[str, float]:
        return self.arc.values | dict(self.values)

    @cached_property
    def trajectory(self) -> Trajectory:
        trajectory = self.arc.trajectory(self.all_values, self.arc.span, list(self.index))
        refuse_impact(trajectory, self.dynamics.sky.epoch)
        return trajectory

    @cached_property
    def linearisation(self) -> tuple[Point, Partials]:
        orbit = ArcOrbit(self.trajectory.vectors, self.trajectory)
        (residual, stages), partials = self.arc.linearised(list(self.index), self.all_values, orbit)
        return Point(self._vector, residual, stages), partials

    @property
    def point(self) -> Point:
        return self.linearisation[0]

    def problem(self, weights: Floats, outliers: bool = False) -> Problem:
        priors = [*self.other_priors, *self.noise_priors(self.levels)]
        return replace(self.arc.problem(self.parameters, priors, outliers), weights=weights)

    def solve(self, weights: Floats, outliers: bool, sound: Flags) -> Solution:
        return solve(replace(self.problem(weights, outliers), sound=sound), self._vector, self.plain.most_iterations)

    def refitted(self, weights: Floats) -> NoisyArc:
        """A trial, with no editing and a bound on its work."""
        problem = self.problem(weights)
        return self.at(solve(problem, self._vector, _TRIAL_ITERATIONS, quiet=True, roughly=self.arc.has_receiver))

    @property
    def _vector(self) -> Floats:
        return np.array([self.all_values[name] for name in self.index])

    def _timing(self, m: Manoeuvre) -> list[Parameter]:
        """A found manoeuvre may slide by about a radian of the orbit, and not out of the arc."""
        arc, (delay, *duration) = self.plain.arc, m.timing
        start = float(m.time - arc.sky.epoch)
        middle, state = start + m.duration / 2, np.array([arc.values[name] for name in STATE_NAMES])
        bounds = (min(0.0, arc.span[0] - middle), max(0.0, arc.span[1] - middle))
        return [replace(delay, plausible=arc.primary.radian(state), bounds=bounds), *duration]


class WeightedArc:
    """A noisy arc's linear problem under one set of weights. `shift` is taken off its residuals."""

    def __init__(self, model: NoisyArc, weights: Floats, shift: Floats | None = None) -> None:
        self.model, self.weights = model, weights
        point = model.point if shift is None else model.point._replace(residual=model.point.residual - shift)
        self.point = point.under(weights)
        self._triangles = self.point.triangles(weights)
        others = rows_of(model.other_priors, model.index)
        given = joined([others, self._noise_rows(model.levels)])
        objective = Objective(model.parameters, self.point, weights, given, self._triangles)
        self._others, self._plausible = joined([others, objective.holding]), objective.plausible
        self.system = objective.unbounded
        """At the model's own levels."""

    def system_at(self, levels: NoiseLevels, pinned: Mapping[str, float] | None = None) -> LinearSystem:
        """At other levels, or with some parameters fixed at given values."""
        parts = [self._others, self._noise_rows(levels)]
        if pinned:
            columns = np.array([self.model.index[name] for name in pinned])
            parts.append(independent(columns, np.array(list(pinned.values())), 1e-9 * self._plausible[columns]))
        return LinearSystem(self.point.stages, self._triangles, joined(parts).about(self.point.values), self._plausible)

    def unlikelihood(self, levels: NoiseLevels) -> float:
        return self.system_at(levels).unlikelihood

    def freedom(self) -> Floats:
        """For each row, the share of its noise that the fit does not absorb."""
        return (self.weights > 0) - leverages(self.system, self.weights)

    def _noise_rows(self, levels: NoiseLevels) -> PriorRows:
        return rows_of(self.model.noise_priors(levels), self.model.index)


def whole_observations(arc: Arc, rows: Flags) -> Flags:
    """The rows of the observations in which every component is flagged."""
    return np.concatenate([np.repeat(part.all(axis=1), part.shape[1]) for part in arc.by_measurement(rows)])
