"""Fitting the part of the data that one orbit explains, when the rest is too far off for the outlier editor."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Flags, Floats
from vitok._core.errors import NoSolutionError
from vitok._determination.arc import Arc
from vitok._estimation.problem import Problem, Solution
from vitok._estimation.solver import solve

_GROSS = 100.0
_AS_TIGHT = 1.2


def solve_part(arc: Arc, problem: Problem, start: Floats, window: tuple[float, float], iterations: int) -> Solution:
    """The fit to the rows inside `window`, in which the other rows are rejected unless they agree with it."""
    seconds = arc.row_seconds
    inside = (seconds >= window[0] - 1e-3) & (seconds <= window[1] + 1e-3)

    def fitted_to(rows: Flags, begin: Floats) -> Solution:
        return solve(replace(problem, weights=rows.astype(float)), begin, iterations)

    sizes = np.abs(problem.linearise(start).residual)
    observation = arc.labels().observation
    inside &= ~np.isin(observation, observation[sizes > _GROSS * max(1.0, np.quantile(sizes[inside], 0.75))])
    solution = fitted_to(inside, start)
    agreeing = ~np.isin(observation, observation[np.abs(solution.residual) > solution.limits])
    with suppress(NoSolutionError):
        if (agreeing & ~inside).any():
            solution = fitted_to(inside | agreeing, solution.values)
        # Good data beyond the window can look off only because the orbit is forecast there.
        whole = solve(replace(problem, sound=solution.kept), solution.values, iterations)
        is_as_tight = np.median(whole.limits) < _AS_TIGHT * np.median(solution.limits)
        if whole.converged and is_as_tight and whole.kept.sum() > solution.kept.sum():
            return whole
    return solution
