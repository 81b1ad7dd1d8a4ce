"""Fits whose noise is not known beforehand, and may not be independent from sample to sample."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._estimation.problem import Problem, Solution
from vitok._estimation.solver import solve


class Scaled(NamedTuple):
    solution: Solution
    """Its covariance allows for the correlation."""
    sigma: float
    correlation: float
    """How many neighbouring samples tell no more than one independent sample would."""


def correlation_length(residual: Floats) -> float:
    """The integrated autocorrelation of rows, summed until it is lost in its own noise."""
    count = len(residual)
    power = (np.abs(np.fft.rfft(residual - residual.mean(axis=0), 2 * count, axis=0)) ** 2).sum(axis=1)
    covariance = np.fft.irfft(power)[:count]
    if covariance[0] <= 0:
        return 1.0
    lags = covariance[1:] / covariance[0]
    return float(1 + 2 * lags[: np.argmax(np.append(lags, 0) < 3 / np.sqrt(residual.size))].sum())


def solve_with_own_noise(
    pose: Callable[[float], Problem], start: Floats | None, least: float, rows: int, width: int
) -> Scaled:
    """`pose` gives the problem for a sigma of its first `rows` samples, which have `width` components each.

    The first fit finds the outliers and the noise, with `least` as its floor. The second weighs the data as
    what they are worth, so that priors and weak parameters are judged fairly.
    """
    problem = pose(least)
    first = solve(problem, start, quiet=True)
    own = first.residual[: rows * width].reshape(rows, width)[first.kept[: rows * width : width]] * least
    sigma = float(np.sqrt(np.sum(own**2) / max(1, own.size - len(first.values) + len(first.held))))
    correlation = correlation_length(own)
    posed = pose(max(sigma, 1e-3 * least) * np.sqrt(correlation))
    second = solve(replace(posed, labels=None, weights=first.kept.astype(float)), first.values, quiet=True)
    residual = problem.linearise(second.values).residual
    own = residual[: rows * width][first.kept[: rows * width]] * least
    sigma = float(np.sqrt(np.sum(own**2) / max(1, own.size - len(second.values) + len(second.held))))
    return Scaled(replace(second, residual=residual, limits=first.limits), sigma, correlation)
