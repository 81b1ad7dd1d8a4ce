"""Where a function of time is positive, however briefly."""

from collections.abc import Callable

import numpy as np

from vitok._core.arrays import Floats

Function = Callable[[Floats], Floats]
_PRECISION = 1e-4


def summits(function: Function, low: Floats, high: Floats, sign: Floats | float = 1.0) -> Floats:
    """Where `sign * function` is largest in each bracket. It needs no derivative, so a kink does no harm."""
    each = np.arange(len(low))
    while len(low) and np.max(high - low) > _PRECISION:
        points = np.linspace(low, high, 9)
        best = (function(points.ravel()).reshape(9, -1) * sign).argmax(axis=0)
        low, high = points[np.maximum(best - 1, 0), each], points[np.minimum(best + 1, 8), each]
    return (low + high) / 2


def positive(function: Function, grid: Floats) -> Floats:
    """Rows of start and stop. The grid must have a point between any two turning points of the function."""
    values = function(grid)
    # A peak that the grid shows below zero may reach above it, and the same holds for a dip.
    sign = np.where(values > 0, -1.0, 1.0)
    rises = np.diff(values)
    turning = np.flatnonzero(np.append(True, sign[1:] * rises > 0) & np.append(sign[:-1] * rises <= 0, True))
    extra = summits(
        function, grid[np.maximum(turning - 1, 0)], grid[np.minimum(turning + 1, len(grid) - 1)], sign[turning]
    )
    if len(extra):
        grid, order = np.unique(np.append(grid, extra), return_index=True)
        values = np.append(values, function(extra))[order]
    above = values > 0
    changes = np.flatnonzero(above[1:] != above[:-1])
    low, high = grid[changes], grid[changes + 1]
    while len(low) and np.max(high - low) > _PRECISION:
        middle = (low + high) / 2
        same = (function(middle) > 0) == above[changes]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.concatenate([grid[:1][above[:1]], (low + high) / 2, grid[-1:][above[-1:]]]).reshape(-1, 2)
