"""Non-linear least squares: Gauss-Newton while that works, and Levenberg-Marquardt when it does not."""

import logging
import math
from collections import Counter

import numpy as np

from vitok._core.arrays import Floats, rms
from vitok._core.errors import NoSolutionError
from vitok._estimation.editing import Editor, keep_all
from vitok._estimation.objective import Objective, Point, given_priors, point_at
from vitok._estimation.problem import Problem, Solution

MOST_ITERATIONS = 40
_CONVERGED = 0.02
"""The fit ends when its next step is shorter than this many standard deviations."""
_MANY, _CONVERGED_AT_MOST = 200, 0.3
"""Rounding adds to a step's length for each parameter, so with more than so many the bound grows, up to the second."""
_NOISE_FLOOR, _NOISE_FLOOR_EACH = 0.5, 0.02
"""A step this short, in all or for each parameter, may have met the models' numerical noise. It has, and also ends
the fit, if it fails to lower the cost."""
_STALLED = 0.6
"""So it has if it is still this share of the step before."""
_ROUNDING = 0.01
"""The models' numerical noise in one residual, at most, as a share of the residuals' scatter."""
_LOOK_AHEAD = 2
_NEAR, _NEAR_AT_MOST = 1.0, 30.0
"""A step of the first length ends a rough fit, and is near enough to be anticipated. One up to the second is near
enough too, if the fit converges fast."""
_log = logging.getLogger("vitok")


def solve(
    problem: Problem,
    start: Floats | None = None,
    most_iterations: int = MOST_ITERATIONS,
    quiet: bool = False,
    roughly: bool = False,
) -> Solution:
    """Fit from `start`, or from the parameters' own values. A failure is reported in the solution.

    A fit that only leads on to another may end `roughly` at its minimum.
    """
    values = np.array([p.value for p in problem.parameters]) if start is None else start
    point = point_at(problem, values)
    if not point.finite:
        raise NoSolutionError("The measurements cannot be modelled from the first guess. Check it and the stations.")
    verdict = keep_all(len(point.residual))
    weights = np.ones(len(point.residual)) if problem.weights is None else problem.weights
    editor = Editor(problem.labels, weights, problem.sound) if problem.labels else None
    priors, verdicts = given_priors(problem), Counter[bytes]()
    longest, converged, last_distance = math.inf, False, 0.0
    enough = min(_CONVERGED_AT_MOST, _CONVERGED * max(1.0, len(values) / _MANY))
    floor = max(_NOISE_FLOOR, _NOISE_FLOOR_EACH * math.sqrt(len(values)))
    for iteration in range(1, most_iterations + 1):
        objective = Objective(problem.parameters, point, weights * verdict.kept, priors)
        if editor:
            before, verdict = verdict, editor.judge(objective, verdict.kept)
            if not np.array_equal(verdict.kept, before.kept):
                # A verdict that has come round twice would go round for ever, so it stands.
                verdicts[verdict.kept.tobytes()] += 1
                editor = editor if verdicts[verdict.kept.tobytes()] < 3 else None
                objective = Objective(problem.parameters, point, weights * verdict.kept, priors)
        scatter = rms((objective.point.residual * weights)[objective.weights > 0])
        if not quiet:
            rejected = np.count_nonzero(~verdict.kept)
            _log.info("Iteration %d: weighted rms %.4g, %d values rejected", iteration, scatter, rejected)
        distance = objective.system.distance / max(1.0, scatter)
        is_stalled = _STALLED * last_distance < distance < floor and iteration > 1
        converged = is_stalled or distance < (_NEAR if roughly else enough)
        if converged or iteration == most_iterations:
            break
        # If the last step left a share of itself undone, this one will leave at most that share.
        is_near = distance < _NEAR or (distance < _NEAR_AT_MOST and distance**2 < enough * last_distance)
        last_distance = distance
        better, longest = _search(problem, objective, point, longest, distance >= floor, is_near)
        if better is None:
            converged = distance < floor
            break
        point = better
    names = np.array([p.name for p in problem.parameters], object)
    return Solution(
        parameters=problem.parameters,
        priors=problem.priors,
        values=point.values,
        sigmas=np.sqrt(objective.unbounded.variances),
        covariance_of=objective.unbounded.covariance,
        residual=objective.point.residual,
        weights=objective.weights,
        limits=verdict.limits,
        bad_sources=verdict.bad_sources,
        held=names[objective.held].tolist(),
        unseen=names[objective.unseen].tolist(),
        twins=[(str(names[i]), str(names[j])) for i, j in objective.twins()],
        iterations=iteration,
        converged=converged,
        system=objective.unbounded,
    )


def _search(
    problem: Problem, objective: Objective, point: Point, longest: float, persist: bool, is_near: bool
) -> tuple[Point | None, float]:
    """A point of lower cost, and the longest step to try after it."""
    system = objective.system
    for attempt in range(12 if persist else 1):
        longest = min(longest, system.length)
        trial = _try(problem, point.values, system.step(longest), is_near and attempt == 0)
        if trial is not None and longest == system.length and _gained_unseen(objective, trial):
            return trial, math.inf
        # A long step along a curved valley climbs its wall, and the next one comes down again.
        for _ in range(_LOOK_AHEAD if persist and attempt < 3 else 0):
            if trial is None or objective.cost(trial) < objective.start_cost:
                break
            trial = _try(problem, trial.values, objective.system_at(trial).step(longest))
        if trial is not None and objective.cost(trial) < objective.start_cost:
            return trial, math.inf if longest == system.length else longest * (2 if attempt else 5)
        longest /= 4
    return None, longest


def _gained_unseen(objective: Objective, trial: Point) -> bool:
    """Whether a whole step came nearer the minimum, though rounding hides that in the cost.

    The cost's rounding grows with the number of measurements. That of the next step's length does not.
    """
    distance, rows = objective.system.distance, int(np.count_nonzero(objective.weights))
    blur = 2 * _ROUNDING * objective.start_cost / math.sqrt(max(1, rows))
    is_hidden = distance**2 < blur and 0 <= objective.cost(trial) - objective.start_cost < blur
    return is_hidden and objective.system_at(trial).distance < _STALLED * distance


def _try(problem: Problem, values: Floats, step: Floats, is_near: bool = False) -> Point | None:
    low, high = np.array([p.bounds for p in problem.parameters]).T
    try:
        with np.errstate(all="ignore"):
            # The whole step stops at the first bound it meets, which keeps its direction downhill.
            room = (np.where(step > 0, high, low) - values) / step
            values = np.clip(
                problem.advance(values, step * min(1.0, 1.000001 * room[room > 0].min(initial=1.0))), low, high
            )
            if is_near and problem.anticipate:
                problem.anticipate(values)
            point = point_at(problem, values)
    except (NoSolutionError, np.linalg.LinAlgError):  # the transition matrix of a wild orbit can be singular
        return None
    return point if point.finite else None
