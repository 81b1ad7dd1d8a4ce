"""Where a function of time is positive, however briefly."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from vitok._core.arrays import Floats

Function = Callable[[Floats], Floats]
_PRECISION, _SUMMIT_PRECISION = 1e-3, 0.02
_GOLDEN = (math.sqrt(5) - 1) / 2
_HIDDEN_SHARE = 0.6
"""Even a sharp peak between points rises above them by only half of their difference."""
_FREE_STEPS = 12
"""A root that false position has not found by then is found by halving."""


def summits(function: Function, low: Floats, high: Floats, sign: Floats) -> Floats:
    """Where `sign * function` is largest in each bracket, or a place at which it is above zero.

    The search is by golden sections, so a kink does no harm.
    """
    found, open_rows = low + _GOLDEN * (high - low), np.arange(len(low))
    best: Floats = found.copy()
    height = sign * function(found) if len(low) else low
    while (is_open := (np.abs(high - low) > _SUMMIT_PRECISION) & (height <= 0)).any():
        open_rows = open_rows[is_open]
        low, high, best, height, sign = (own[is_open] for own in (low, high, best, height, sign))
        # The bracket's ends change places, so that `best` is always nearer to `high`.
        trial = high + _GOLDEN * (low - high)
        tried = sign * function(trial)
        is_better = tried > height
        low, high = np.where(is_better, low, high), np.where(is_better, best, trial)
        best, height = np.where(is_better, trial, best), np.maximum(tried, height)
        found[open_rows] = best
    return found


def roots(function: Function, low: Floats, high: Floats, at_low: Floats, at_high: Floats) -> Floats:
    """Where it changes between positive and not, by false position with the Illinois rule."""
    found, open_rows = np.empty(len(low)), np.arange(len(low))
    old, new, at_old, at_new = low, high, at_low, at_high
    for step in range(200):
        is_open = np.abs(new - old) > _PRECISION
        found[open_rows] = (old + new) / 2
        if not is_open.any():
            break
        open_rows = open_rows[is_open]
        old, new, at_old, at_new = (own[is_open] for own in (old, new, at_old, at_new))
        with np.errstate(all="ignore"):
            share = np.nan_to_num(at_new / (at_new - at_old), nan=0.5) if step < _FREE_STEPS else 0.5
        # A step of some length lands beyond a root that is near, which closes the bracket.
        least = 0.4 * _PRECISION / np.abs(new - old)
        trial = new + np.clip(share, least, 1 - least) * (old - new)
        at_trial = function(trial)
        crossed = (at_trial > 0) != (at_new > 0)
        old, at_old = np.where(crossed, new, old), np.where(crossed, at_new, at_old / 2)
        new, at_new = trial, at_trial
    return found


def positive(
    function: Function,
    grid: Floats,
    steepest: Floats | None = None,
    values: Floats | None = None,
    jumps: Sequence[float] = (),
) -> Floats:
    """Rows of start and stop. The grid must have a point between any two turning points of the function.

    `steepest` bounds its slope about each point of the grid. With that, the function must also be no steeper next to a
    turning point than further off, and most of those need no search. `values` are those on the grid, if they are known.
    The function may jump right after the points `jumps`, and then the grid needs another close behind each.
    """
    values = function(grid) if values is None else values
    # A peak that the grid shows below zero may reach above it, and the same holds for a dip.
    sign = np.where(values > 0, -1.0, 1.0)
    rises = np.diff(values)
    # Each side of a jump is searched like an end of the grid.
    broken = np.zeros(len(rises), bool)
    broken[grid[:-2].searchsorted(jumps)] = True
    first, last = np.append(True, broken), np.append(broken, True)
    rising, falling = np.append(False, sign[1:] * rises > 0), np.append(sign[:-1] * rises <= 0, False)
    turning = np.flatnonzero((first | rising) & (last | falling))
    before, after = turning - ~first[turning], turning + ~last[turning]
    if steepest is not None:
        within = _HIDDEN_SHARE * np.maximum(
            np.abs(values[before] - values[turning]), np.abs(values[after] - values[turning])
        )
        at_an_end = steepest[turning] * (grid[after] - grid[before]) / 2
        may_cross = np.abs(values[turning]) < np.where((first | last)[turning], at_an_end, within)
        turning, before, after = turning[may_cross], before[may_cross], after[may_cross]
    if len(extra := np.sort(summits(function, grid[before], grid[after], sign[turning]))):
        places = grid.searchsorted(extra)
        grid, values = np.insert(grid, places, extra), np.insert(values, places, function(extra))
    above = values > 0
    changes = np.flatnonzero(above[1:] != above[:-1])
    crossings = roots(function, grid[changes], grid[changes + 1], values[changes], values[changes + 1])
    return np.concatenate([grid[:1][above[:1]], crossings, grid[-1:][above[-1:]]]).reshape(-1, 2)
