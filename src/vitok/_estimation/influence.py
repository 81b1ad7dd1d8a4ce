"""How far rows pull a solution towards themselves (Cook and Weisberg, Residuals and Influence in Regression, 1982).

With G G^T the covariance of some rows' fitted values, in units of their noise, the residuals that they would have if
the fit were made without them are

    (I - G G^T)^-1 r = r + G (I - G^T G)^-1 G^T r

That is exact for a linear problem, and needs no second fit.
"""

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._estimation.linear import LinearSystem, triangle
from vitok._estimation.objective import Point

_ALONE = 1e-6
"""Rows that leave less than this share of a direction to the others alone determine it."""


def leverages(system: LinearSystem, weights: Floats) -> Floats:
    """For each row, the share of its noise that the fit absorbs."""
    shares = np.zeros(len(weights))
    for stage, root in zip(system.stages, system.roots, strict=True):
        shares[stage.rows] = np.sum((stage.jacobian @ root) ** 2, axis=1) * weights[stage.rows] ** 2
        if stage.offsets:
            shares[stage.rows] += stage.offsets.leverage(weights[stage.rows])
    return shares


class Influence:
    """`system` is that of `point` under `weights`."""

    def __init__(self, point: Point, system: LinearSystem, weights: Floats) -> None:
        self._system, self._weights, self._residual = system, weights, point.after(system)
        self._stage_of, self._place = np.zeros((2, len(weights)), int)
        for k, stage in enumerate(system.stages):
            self._stage_of[stage.rows], self._place[stage.rows] = k, np.arange(len(stage.rows))

    def left_out(self, rows: Ints) -> tuple[Floats, int]:
        """The residuals of rows that have weight, and how many directions they alone determine. Those stay fitted."""
        weights, spread = self._weights[rows], self._spread(rows)
        if spread.shape[1] > len(rows):
            spread = triangle(spread.T).T
        absorbed, directions = np.linalg.eigh(spread.T @ spread)
        is_shared = 1 - absorbed > _ALONE
        shared = spread @ directions[:, is_shared]
        pull = shared @ (shared.T @ (self._residual[rows] * weights) / (1 - absorbed[is_shared]))
        return self._residual[rows] + pull / weights, int(np.count_nonzero(~is_shared))

    def _spread(self, rows: Ints) -> Floats:
        by_stage = {}
        for k in np.unique(self._stage_of[rows]).tolist():
            jacobian, mine = self._system.stages[k].jacobian, self._stage_of[rows] == k
            by_stage[k] = np.zeros((jacobian.shape[1], len(rows)))
            by_stage[k][:, mine] = jacobian[self._place[rows[mine]]].T * self._weights[rows[mine]]
        return self._system.noises_in(by_stage).T
