"""Telling a sensor that has stopped reporting from a quantity that stands still.

Each function takes rows of values in order of time, and flags the rows that are no measurements.
"""

from collections.abc import Iterator

import numpy as np

from vitok._core.arrays import Flags, Floats, norm

_FEWEST_REPEATS = 3
_AROUND = 5
"""How many steps beside a run show how the quantity was moving."""
_FINE = 5.0
"""A quantity that moves by this many of its last digits in each step does not repeat by chance."""
_ABRUPT = 10.0


def repeats(values: Floats) -> Flags:
    """Every row that equals the one before. For a quantity that cannot stand still."""
    found = np.zeros(len(values), bool)
    found[1:] = (values[1:] == values[:-1]).all(axis=1)
    return found


def frozen(values: Floats, coarse: bool = True) -> Flags:
    """Repeats of a quantity that was changing at every step, by far more than its last digit if it may be `coarse`."""
    found, runs = np.zeros(len(values), bool), list(_runs(repeats(values), _FEWEST_REPEATS))
    if runs:
        steps, least = _steps(values), _FINE * _resolution(values) if coarse else 0.0
        for start, stop in runs:
            sides = [side for side in _beside(steps, start - 1, stop) if len(side) >= 3]
            moving = [np.median(side) > least for side in sides]
            found[start:stop] = bool(sides) and all(moving) and any(side.all() for side in sides)
    return found


def stalls(values: Floats) -> Flags:
    """Repeats that end in a jump, which makes up for the motion that was missed. A true hold resumes smoothly."""
    found, steps = np.zeros(len(values), bool), _steps(values)
    for start, stop in _runs(repeats(values), _FEWEST_REPEATS):
        beside = np.concatenate(_beside(steps, start - 1, stop))
        if len(beside) == 2 * _AROUND and beside.all():
            found[start:stop] = 2.5 < steps[stop - 1] / beside.max() < 2 * (stop - start + 1)
    return found


def fillers(values: Floats) -> Flags:
    """Runs of zeros, or of one number on every axis, into which the values jump and from which they jump back."""
    level = (values == values[:, :1]).all(axis=1) if values.shape[1] > 1 else values[:, 0] == 0
    found, steps = np.zeros(len(values), bool), _steps(values)
    for start, stop in _runs(level, 1):
        beside = np.concatenate(_beside(steps, max(0, start - 1), stop))
        jumps = steps[[step for step in (start - 1, stop - 1) if 0 <= step < len(steps)]]
        if len(beside) < 3 or steps[start : stop - 1].any():
            continue
        abrupt = jumps.min() > _ABRUPT * max(
            float(np.median(beside)), _resolution(values[max(0, start - 50) : stop + 50])
        )
        if len(jumps) == 2:
            found[start:stop] = abrupt and norm(values[stop] - values[start - 1]) < 0.5 * jumps.min()
        else:
            # At an end of the log nothing shows that the values went on, so a long run may be a true rest.
            found[start:stop] = abrupt and stop - start <= _FEWEST_REPEATS
    return found


def is_noisy(values: Floats) -> bool:
    """Whether noise, far above the last digit, moves the values. Then they are never twice the same, nor zero."""
    changes = np.diff(values[~repeats(values)], axis=0)
    if len(changes) < 2 * _AROUND:
        return False
    reversals = np.mean((changes[1:] * changes[:-1]).sum(axis=1) < 0)
    return bool(reversals > 0.3 and np.quantile(norm(changes), 0.25) > _FINE * _resolution(values))


def _steps(values: Floats) -> Floats:
    return np.linalg.norm(np.diff(values, axis=0), axis=1)


def _beside(steps: Floats, before: int, after: int) -> tuple[Floats, Floats]:
    """The steps that lead up to one row, and those that lead on from another."""
    return steps[max(0, before - _AROUND) : before], steps[after : after + _AROUND]


def _runs(flags: Flags, fewest: int) -> Iterator[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return ((start, stop) for start, stop in edges[edges[:, 1] - edges[:, 0] >= fewest].tolist())


def _resolution(values: Floats) -> float:
    """The least difference between two values, which is no less than their last digit."""
    gaps = np.diff(np.sort(values, axis=0), axis=0)
    return float(gaps[gaps > 0].min(initial=np.inf))
