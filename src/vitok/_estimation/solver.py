"""Non-linear least squares: Gauss-Newton while that works, and Levenberg-Marquardt when it does not."""

import logging
import math
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, rms
from vitok._core.errors import NoSolutionError
from vitok._estimation.editing import Editor, keep_all
from vitok._estimation.linear import LinearSystem, triangle
from vitok._estimation.problem import TWIN_CORRELATION, Linearisation, Prior, Problem, Solution

MOST_ITERATIONS = 40
_CONVERGED = 0.02
"""The fit ends when its next step is shorter than this many standard deviations."""
_NOISE_FLOOR = 0.5
"""A step this short that fails to lower the cost has met the models' numerical noise, and also ends the fit."""
_LOOK_AHEAD = 2
_log = logging.getLogger("vitok")


class _Point(NamedTuple):
    values: Floats
    data: Linearisation


class _Priors:
    """Priors as whitened rows."""

    def __init__(self, problem: Problem, held: Flags | None = None) -> None:
        index = {p.name: i for i, p in enumerate(problem.parameters)}
        priors = list(problem.priors)
        for i in [] if held is None else np.flatnonzero(held).tolist():
            p = problem.parameters[i]
            priors.append(Prior([p.name], np.array([p.value]), np.array([[p.plausible**2]])))
        self.matrix = np.zeros((sum(len(prior.names) for prior in priors), len(index)))
        self.target = np.zeros(len(self.matrix))
        first = 0
        for names, mean, covariance in priors:
            rows = slice(first, first := first + len(names))
            whiten = np.linalg.inv(np.linalg.cholesky(covariance))
            self.matrix[rows, [index[name] for name in names]] = whiten
            self.target[rows] = whiten @ mean

    def rows(self, values: Floats) -> Floats:
        return np.column_stack([self.matrix, self.target - self.matrix @ values])


class _Objective:
    """The cost for one iteration: its choice of rows, and of parameters to hold."""

    system: LinearSystem

    def __init__(self, problem: Problem, point: _Point, kept: Flags) -> None:
        self.kept = kept
        given, data = _Priors(problem), self._triangle(point)
        self.unheld_covariance = LinearSystem(np.vstack([data, given.rows(point.values)])).covariance
        plausible = np.array([p.plausible for p in problem.parameters])
        self.unseen = ~data[:, :-1].any(axis=0) & ~given.matrix.any(axis=0)
        weak = ((np.diag(self.unheld_covariance) > plausible**2) | self.unseen) & ~given.matrix.any(axis=0)
        # Hold the dispensable parameters first: that may be enough to determine the essential ones.
        self.held = weak & ~np.array([p.essential for p in problem.parameters])
        self._hold(problem, point, data)
        if (weak & ~self.held).any():
            self.held |= weak & (np.diag(self.system.covariance) > plausible**2)
            self._hold(problem, point, data)
        self.covariance = self.system.covariance
        self._bounds = np.array([p.bounds for p in problem.parameters]).T
        self._pins = np.diag(1e9 / plausible)
        self.system = self._within_bounds(point, data)
        self.start_cost = self.cost(point)

    def cost(self, point: _Point) -> float:
        return float(np.sum(point.data.residual[self.kept] ** 2) + np.sum(self.priors.rows(point.values)[:, -1] ** 2))

    def system_at(self, point: _Point) -> LinearSystem:
        return self._within_bounds(point, self._triangle(point))

    def _within_bounds(self, point: _Point, data: Floats) -> LinearSystem:
        """The system with each parameter pinned that stands at a bound and would cross it."""
        rows, (low, high) = np.vstack([data, self.priors.rows(point.values)]), self._bounds
        pinned = np.zeros(len(low), bool)
        while True:
            system = LinearSystem(np.vstack([rows, np.pad(self._pins[pinned], ((0, 0), (0, 1)))]))
            step = system.step()
            crossing = ~pinned & (((point.values <= low) & (step < 0)) | ((point.values >= high) & (step > 0)))
            if not crossing.any():
                return system
            pinned |= crossing

    def _hold(self, problem: Problem, point: _Point, data: Floats) -> None:
        self.priors = _Priors(problem, self.held)
        self.system = LinearSystem(np.vstack([data, self.priors.rows(point.values)]))

    def _triangle(self, point: _Point) -> Floats:
        return triangle(point.data.jacobian[self.kept], point.data.residual[self.kept])


def solve(
    problem: Problem, start: Floats | None = None, most_iterations: int = MOST_ITERATIONS, quiet: bool = False
) -> Solution:
    """Fit from `start`, or from the parameters' own values. A failure is reported in the solution."""
    values = np.array([p.value for p in problem.parameters]) if start is None else start
    point = _Point(values, problem.linearise(values))
    if not _finite(point.data):
        raise NoSolutionError("The measurements cannot be modelled from the first guess. Check it and the stations.")
    editor = Editor(problem.labels) if problem.labels else None
    verdict = keep_all(len(point.data.residual))
    longest, converged = math.inf, False
    for iteration in range(1, most_iterations + 1):
        objective = _Objective(problem, point, verdict.kept)
        if editor:
            verdict = editor.judge(point.data, objective.priors.rows(point.values), verdict.kept)
            if not np.array_equal(verdict.kept, objective.kept):
                objective = _Objective(problem, point, verdict.kept)
        scatter = rms(point.data.residual[verdict.kept])
        if not quiet:
            rejected = np.count_nonzero(~verdict.kept)
            _log.info("Iteration %d: weighted rms %.4g, %d values rejected", iteration, scatter, rejected)
        distance = objective.system.distance / max(1.0, scatter)
        converged = distance < _CONVERGED
        if converged or iteration == most_iterations:
            break
        better, longest = _search(problem, objective, point, longest, persist=distance >= _NOISE_FLOOR)
        if better is None:
            converged = distance < _NOISE_FLOOR
            break
        point = better
    names = np.array([p.name for p in problem.parameters])
    return Solution(
        parameters=problem.parameters,
        values=point.values,
        covariance=objective.covariance,
        residual=point.data.residual,
        kept=verdict.kept,
        limits=verdict.limits,
        bad_sources=verdict.bad_sources,
        held=names[objective.held].tolist(),
        unseen=names[objective.unseen].tolist(),
        twins=[(str(names[i]), str(names[j])) for i, j in _twins(objective)],
        iterations=iteration,
        converged=converged,
    )


def _search(
    problem: Problem, objective: _Objective, point: _Point, longest: float, persist: bool
) -> tuple[_Point | None, float]:
    """A point of lower cost, and the longest step to try after it."""
    system = objective.system
    for attempt in range(12 if persist else 1):
        longest = min(longest, system.length)
        trial = _try(problem, point.values, system.step(longest))
        # A long step along a curved valley climbs its wall, and the next one comes down again.
        for _ in range(_LOOK_AHEAD if persist and attempt < 3 else 0):
            if trial is None or objective.cost(trial) < objective.start_cost:
                break
            trial = _try(problem, trial.values, objective.system_at(trial).step(longest))
        if trial is not None and objective.cost(trial) < objective.start_cost:
            return trial, math.inf if longest == system.length else longest * (2 if attempt else 5)
        longest /= 4
    return None, longest


def _try(problem: Problem, values: Floats, step: Floats) -> _Point | None:
    low, high = np.array([p.bounds for p in problem.parameters]).T
    try:
        with np.errstate(all="ignore"):
            # The whole step stops at the first bound it meets, which keeps its direction downhill.
            room = (np.where(step > 0, high, low) - values) / step
            values = np.clip(
                problem.advance(values, step * min(1.0, 1.000001 * room[room > 0].min(initial=1.0))), low, high
            )
            data = problem.linearise(values)
    except NoSolutionError:
        return None
    return _Point(values, data) if _finite(data) else None


def _finite(data: Linearisation) -> bool:
    return bool(np.isfinite(data.residual).all() and np.isfinite(data.jacobian).all())


def _twins(objective: _Objective) -> list[tuple[int, int]]:
    sigmas = np.sqrt(np.diag(objective.unheld_covariance))
    alike = np.abs(objective.unheld_covariance) > TWIN_CORRELATION * np.outer(sigmas, sigmas)
    return [(i, j) for i, j in np.argwhere(np.triu(alike & np.outer(objective.held, objective.held), 1))]
