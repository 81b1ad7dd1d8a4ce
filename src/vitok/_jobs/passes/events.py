"""Where a function of time is positive, however briefly."""

from collections.abc import Callable, Sequence

import numpy as np

from vitok._core.arrays import Floats

Function = Callable[[Floats], Floats]
_PRECISION, _SUMMIT_PRECISION = 1e-3, 0.02
_SIXTHS = np.linspace(0, 1, 7)


def summits(function: Function, low: Floats, high: Floats, sign: Floats | float = 1.0) -> Floats:
    """Where `sign * function` is largest in each bracket. It needs no derivative, so a kink does no harm."""
    each = np.arange(len(low))
    while len(low) and np.max(high - low) > _SUMMIT_PRECISION:
        points = low + np.outer(_SIXTHS, high - low)
        best = (function(points[1:-1].ravel()).reshape(5, -1) * sign).argmax(axis=0)
        low, high = points[best, each], points[best + 2, each]
    return (low + high) / 2


def positive(
    function: Function, grid: Floats, gentle: bool = False, values: Floats | None = None, jumps: Sequence[float] = ()
) -> Floats:
    """Rows of start and stop. The grid must have a point between any two turning points of the function.

    A `gentle` function is no steeper next to a turning point than further off, so most of those need no search.
    `values` are those on the grid, if they are known. The function may jump right after the points `jumps`, and
    then the grid needs another close behind each.
    """
    values = function(grid) if values is None else values
    # A peak that the grid shows below zero may reach above it, and the same holds for a dip.
    sign = np.where(values > 0, -1.0, 1.0)
    rises = np.diff(values)
    # Each side of a jump is searched like an end of the grid.
    broken = np.isin(grid[:-1], jumps)
    first, last = np.append(True, broken), np.append(broken, True)
    rising, falling = np.append(False, sign[1:] * rises > 0), np.append(sign[:-1] * rises <= 0, False)
    turning = np.flatnonzero((first | rising) & (last | falling))
    if gentle:
        reach = np.maximum(np.append(0, np.abs(rises)), np.append(np.abs(rises), 0))
        reach[first | last] = np.inf
        turning = turning[np.abs(values[turning]) < reach[turning]]
    extra = summits(function, grid[turning - ~first[turning]], grid[turning + ~last[turning]], sign[turning])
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
