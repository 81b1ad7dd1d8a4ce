"""A Jacobian cut into stages, so that a parameter costs nothing outside the stretch in which it lives.

A parameter reaches the rows beyond its own stretch only through a short carried vector: for an orbit, the change of
the epoch state that has the same effect there. So a stage needs columns only for that vector and for the parameters
that are alive in it. The stages form chains that run outwards from a root, in which nothing is carried yet.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints
from vitok._estimation.offsets import SharedOffsets

ROOT = -1
"""The root's parent."""
_ENDS_PER_STAGE = 30
"""Fewer make more stages, each with its overhead, and more make wider ones."""
_FEWEST_ENDS, _MANY_ROWS = 8, 45
"""Width costs more where there are many rows for each end. Beyond this many, a stage has fewer ends."""


class Stage(NamedTuple):
    parent: int
    """The next stage inwards. It comes earlier in the list."""
    columns: Ints
    """The parameters that are alive, in rising order. Each is alive in neighbouring stages only."""
    push: Floats
    """The carried vector is the parent's, plus this matrix times the parent's parameters."""
    rows: Ints
    jacobian: Floats
    """Of `rows`: by the carried vector, and then by `columns`."""
    offsets: SharedOffsets | None = None

    @property
    def carried(self) -> int:
        return len(self.push)


def without_offsets(stages: Sequence[Stage], residual: Floats, weights: Floats) -> Floats:
    """Residuals, less the shared offsets that suit them best."""
    residual = residual.copy()
    for stage in stages:
        if stage.offsets:
            residual[stage.rows] = stage.offsets.removed(residual[stage.rows], weights[stage.rows])
    return residual


def single_stage(jacobian: Floats) -> list[Stage]:
    rows, columns = jacobian.shape
    return [Stage(ROOT, np.arange(columns), np.zeros((0, 0)), np.arange(rows), jacobian)]


class Stretch(NamedTuple):
    """A stage's place in time. It includes its start and not its stop."""

    start: float
    stop: float
    parent: int
    columns: Ints
    push: Floats

    def holds(self, seconds: Floats) -> Ints:
        return np.flatnonzero((self.start <= seconds) & (seconds < self.stop))


def stretches(lives: Floats, pushes: Floats, rows: int = 0) -> list[Stretch]:
    """Stages for parameters that live from `lives[:, 0]` to `lives[:, 1]`. The root holds time zero.

    `pushes` is what each parameter adds to the carried vector once it has ended, indexed by side (before or after
    time zero), element and parameter. A small problem gets the root alone.
    """
    starts, stops = lives.T
    crowding = max(1.0, rows / max(1, len(lives)) / _MANY_ROWS)
    ends = max(min(_FEWEST_ENDS, _ENDS_PER_STAGE), round(_ENDS_PER_STAGE / math.sqrt(crowding)))
    before, after = -_edges(-starts, ends), _edges(stops, ends)

    def alive(start: float, stop: float) -> Ints:
        return np.flatnonzero((starts < stop) & (stops >= start))

    root = alive(before[0], after[0])
    found = [Stretch(before[0], after[0], ROOT, root, np.zeros((pushes.shape[1], 0)))]
    for side, edges in enumerate((before, after)):
        parent = 0
        for inner, outer in pairwise(edges):
            start, stop = sorted((inner, outer))
            columns, inherited = alive(start, stop), found[parent].columns
            ended = ~np.isin(inherited, columns)
            found.append(Stretch(start, stop, parent, columns, pushes[side][:, inherited] * ended))
            parent = len(found) - 1
    return found


def _edges(ends: Floats, each: int) -> Floats:
    """Rising times, the last of them infinite, with `each` parameters ending between each two."""
    ends = np.sort(ends[(ends > 0) & np.isfinite(ends)])
    just_after = np.nextafter(ends[each - 1 : -each // 2 : each], np.inf)
    return np.append(np.unique(just_after), np.inf)


def felt(stages: Sequence[Stage], triangles: Sequence[Floats], count: int) -> Flags:
    """Which of `count` parameters some row depends on. `triangles` stand for each stage's rows."""
    seen = np.zeros(count, bool)
    carries = [bool(triangle[:, : stage.carried].any()) for stage, triangle in zip(stages, triangles, strict=True)]
    for k, stage in reversed(list(enumerate(stages))):
        seen[stage.columns] |= triangles[k][:, stage.carried : -1].any(axis=0)
        if stage.parent != ROOT and carries[k]:
            seen[stages[stage.parent].columns] |= stage.push.any(axis=0)
            carries[stage.parent] = True
    return seen
