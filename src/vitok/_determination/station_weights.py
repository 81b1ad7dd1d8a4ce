"""Weights from each station's own scatter, as laser analysts set them.

    sigma^2 = (sum of r^2 + 5 (2 s)^2) / (n - sum of h + 5)

r are the station's n residuals, h their leverages, and s the robust scatter of all stations of that kind. The five
imagined residuals keep a station with few data from earning a great weight by luck. Outliers are not judged again.
"""

from dataclasses import replace

import numpy as np

from vitok._core.arrays import Flags, Floats, rms
from vitok._core.constants import SIGMA_PER_MEDIAN
from vitok._core.errors import InputError
from vitok._determination.arc import Arc
from vitok._determination.row_labels import sources_of
from vitok._estimation.influence import leverages
from vitok._estimation.objective import Objective, given_priors, last_point
from vitok._estimation.problem import Solution
from vitok._estimation.solver import solve
from vitok._tracking.kinds import unit_of

_ROUNDS = 3
_IMAGINED, _IMAGINED_SIZE = 5, 2.0
_LEAST_LASER_SIGMA_M = 0.004
_LEAST_SHARE = 0.01
"""Of the stated sigma, for data that have no noise at all."""


def reweighted(arc: Arc, solution: Solution, most_iterations: int, keep_level: bool) -> Solution:
    """`keep_level` changes only how the stations share the weight, where the noise as a whole is already settled."""
    if not any(m.is_from_stations for m in arc.fitted):
        raise InputError("fit.reweight weighs stations against each other, but these data come from none. Remove it.")
    problem = replace(arc.problem(solution.parameters, solution.priors), weights=solution.weights)
    point, system, weights = last_point(solution), solution.system, solution.weights
    for _ in range(_ROUNDS):
        freedom = 1 - leverages(system, weights)
        weights = _weights(arc, point.after(system), freedom, solution.weights, keep_level)
        system = Objective(solution.parameters, point, weights, given_priors(problem)).unbounded
    better = solve(replace(problem, weights=weights), solution.values, most_iterations)
    iterations = solution.iterations + better.iterations
    return replace(better, limits=solution.limits, bad_sources=solution.bad_sources, iterations=iterations)


def station_sigmas(arc: Arc, solution: Solution) -> dict[str, dict[str, float]]:
    """What each station's data were weighted as, by the names and in the units of the residuals."""
    found: dict[str, dict[str, float]] = {}
    for m, weights in zip(arc.fitted, arc.by_measurement(solution.weights), strict=True):
        used = weights[:, 0] > 0
        for station in np.unique(m.observations.station[used]) if m.is_from_stations else ():
            own = used & (m.observations.station == station)
            sigmas = np.median(m.sigma[own] / weights[own], axis=0) / unit_of(m).size
            for name, sigma in zip(m.components, sigmas.tolist(), strict=True):
                found.setdefault(name, {})[str(station)] = sigma
    return found


def _weights(arc: Arc, residual: Floats, freedom: Floats, before: Floats, keep_level: bool) -> Floats:
    labels, sources, weights = arc.labels(), sources_of(arc.fitted), before.copy()
    stated = np.concatenate([m.sigma.ravel() for m in arc.fitted])
    of_stations = np.repeat([m.is_from_stations for m in arc.fitted], [m.sigma.size for m in arc.fitted])
    judged: Flags = of_stations & (before > 0)
    for family in np.unique(labels.family[judged]):
        members = judged & (labels.family == family)
        typical = SIGMA_PER_MEDIAN * np.median(np.abs(residual[members]))
        for source in np.unique(labels.source[members]):
            own = members & (labels.source == source)
            squares = np.sum(residual[own] ** 2) + _IMAGINED * (_IMAGINED_SIZE * typical) ** 2
            scatter = np.sqrt(squares / (freedom[own].sum() + _IMAGINED))
            least = _LEAST_LASER_SIGMA_M / stated[own] if sources[source][0] == "laser" else _LEAST_SHARE
            weights[own] = 1 / np.maximum(scatter, least)
        if keep_level:
            weights[members] *= before[members] / rms(weights[members])
    return weights
