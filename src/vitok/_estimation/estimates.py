"""Estimated parameters as they are reported."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from vitok._core.arrays import Floats

if TYPE_CHECKING:
    from vitok._estimation.problem import Solution


@dataclass(frozen=True)
class Estimate:
    """A parameter as a fit found it."""

    value: float
    """The estimate."""
    sigma: float
    """Its standard deviation."""
    unit: str
    """Of both."""


def estimates_of(solution: "Solution | None") -> tuple[dict[str, Estimate], Floats, list[str]]:
    """The parameters that any measurement depends on, their covariance, and those that a prior holds."""
    if solution is None:
        return {}, np.zeros((0, 0)), []
    shown = [i for i, p in enumerate(solution.parameters) if p.name not in solution.unseen]
    values, sigmas = solution.values.tolist(), solution.sigmas.tolist()
    estimates = {
        solution.parameters[i].name: Estimate(values[i], sigmas[i], solution.parameters[i].unit) for i in shown
    }
    return estimates, solution.covariance[np.ix_(shown, shown)], [name for name in solution.held if name in estimates]
