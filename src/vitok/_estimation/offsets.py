"""Unknowns that each touch only a few rows, like a receiver's clock at one epoch. They need no columns.

With g the rows' derivatives by such an offset and W their weights, its best value for rows y is g^T W y / g^T W g.
Taking g times that off the residuals, and off each column of the Jacobian, leaves the same least-squares problem for
the other unknowns. Doing so again under other weights undoes the first time, so the original rows need not be kept.
"""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints


class SharedOffsets(NamedTuple):
    """Of one stage, in which the rows that share an offset stand together."""

    starts: Ints
    """The first row of each run."""
    slope: Floats
    """Each row's derivative by its run's offset. It is zero in rows that have none."""

    @property
    def unknowns(self) -> int:
        return int(np.count_nonzero(self.slope[self.starts]))

    def removed(self, rows: Floats, weights: Floats) -> Floats:
        """Residuals, or a matrix of derivatives, less the offsets that suit them best."""
        # Where every row was rejected, the residuals are still shown about their own mean.
        weights = np.where(self._for_each_row(self._information(weights)) > 0, weights, 1.0)
        matrix = rows.reshape(len(rows), -1)
        best = self._sums(matrix, weights) / self._divisor(weights)[:, None]
        return (matrix - self.slope[:, None] * self._for_each_row(best)).reshape(rows.shape)

    def absorbed(self, rows: Floats, weights: Floats) -> Floats:
        """The part of the weighted rows' normal matrix that the offsets take up."""
        sums = self._sums(rows, weights) / np.sqrt(self._divisor(weights))[:, None]
        return sums.T @ sums

    def leverage(self, weights: Floats) -> Floats:
        """The share of each row's noise that its offset takes up."""
        return (self.slope * weights) ** 2 / self._for_each_row(self._divisor(weights))

    def _sums(self, rows: Floats, weights: Floats) -> Floats:
        return np.add.reduceat(rows * (self.slope * weights**2)[:, None], self.starts)

    def _information(self, weights: Floats) -> Floats:
        return np.add.reduceat((self.slope * weights) ** 2, self.starts)

    def _divisor(self, weights: Floats) -> Floats:
        information = self._information(weights)
        return np.where(information > 0, information, 1.0)

    def _for_each_row(self, of_runs: Floats) -> Floats:
        return np.repeat(of_runs, np.diff(self.starts, append=len(self.slope)), axis=0)
