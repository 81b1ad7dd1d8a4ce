"""Polynomial interpolation, on uniform grids and on users' uneven samples."""

from collections.abc import Callable
from functools import cache

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.jit import kernel

_MOST_UNCOMPILED = 20_000


@kernel
def grid_weights(place: float, rows: int, weights: Floats) -> int:
    """Fill in Lagrange weights for a fractional row number, and return the first row they apply to."""
    points = len(weights)
    first = int(max(0.0, min(place - (points // 2 - 1), rows - points))) if np.isfinite(place) else 0
    x = place - first
    product = 1.0
    for i in range(points):
        weights[i] = product
        product *= (x - i) / (i + 1)
    product = 1.0
    for i in range(points - 1, -1, -1):
        weights[i] *= product
        product *= (i - x) / (points - i)
    return first


@kernel
def interpolate_grid(table: Floats, places: Floats, points: int) -> Floats:
    """Rows of a table at fractional row numbers."""
    out = np.zeros((len(places), table.shape[1]))
    weights = np.empty(points)
    for k in range(len(places)):
        first = grid_weights(places[k], len(table), weights)
        for i in range(points):
            for j in range(table.shape[1]):
                out[k, j] += weights[i] * table[first + i, j]
    return out


def interpolate_rows(table: Floats, places: Floats, points: int) -> Floats:
    """As `interpolate_grid`, for a job that may have no other use for a compiler. Many rows are worth one."""
    if len(places) > _MOST_UNCOMPILED:
        return interpolate_grid(table, places, points)
    first = np.fmin(np.fmax(places - (points // 2 - 1), 0), len(table) - points).astype(int)
    from_the_middle = places - first - (points - 1) / 2
    powers = np.ones((points, len(places)))
    for n in range(1, points):
        np.multiply(powers[n - 1], from_the_middle, out=powers[n])
    weights = powers.T @ _lagrange(points)
    return (weights[:, None] @ table.take(first[:, None] + np.arange(points), axis=0))[:, 0]


@cache
def _lagrange(points: int) -> Floats:
    """Each weight's polynomial in a column, with the powers rising. Its variable is zero in the middle of the rows."""
    knots = np.arange(points) - (points - 1) / 2
    others = [np.delete(knots, k) for k in range(points)]
    return np.column_stack([np.poly(own)[::-1] / np.prod(knot - own) for knot, own in zip(knots, others, strict=True)])


def through_grid(function: Callable[[Floats], Floats], x: Floats, step: float, points: int = 8) -> Floats:
    """A costly smooth function of `x`, by way of a grid when that takes fewer calls."""
    if len(x) == 0:
        return function(x)
    first, last = np.floor(x.min() / step) - points // 2, np.ceil(x.max() / step) + points // 2
    if last - first >= len(x):
        return function(x)
    table = np.ascontiguousarray(function(np.arange(first, last + 1) * step))
    return interpolate_rows(table, x / step - first, points)


def interpolate_samples(knots: Floats, values: Floats, rates: Floats | None, x: Floats, points: int = 10) -> Floats:
    """Values and rates side by side: Hermite on 4 samples, or Lagrange on `points` if no rates are given."""
    points = min(len(knots), points if rates is None else 4)
    first = np.clip(np.searchsorted(knots, x) - points // 2, 0, len(knots) - points)
    window = np.repeat(first[:, None] + np.arange(points), 1 if rates is None else 2, axis=1)
    offsets = knots[window] - x[:, None]
    differences = values[window]
    for order in range(1, window.shape[1]):
        spans = (offsets[:, order:] - offsets[:, :-order])[..., None]
        steps = differences[:, order:] - differences[:, order - 1 : -1]
        differences[:, order:] = steps / np.where(spans == 0, 1.0, spans)
        if order == 1 and rates is not None:
            differences[:, 1::2] = rates[window[:, 1::2]]
    value, rate = differences[:, -1], np.zeros_like(differences[:, -1])
    for i in range(window.shape[1] - 2, -1, -1):
        rate = value - rate * offsets[:, i, None]
        value = differences[:, i] - value * offsets[:, i, None]
    return np.hstack([value, rate])
