"""What is known of the parameters beforehand, as sparse rows of unit variance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints


class Prior(NamedTuple):
    names: Sequence[str]
    mean: Floats
    covariance: Floats


class MarkovPrior(NamedTuple):
    """A first-order Gauss-Markov sequence about zero: x[k+1] / s[k+1] = c x[k] / s[k] + sqrt(1 - c^2) noise."""

    names: Sequence[str]
    sigmas: Floats
    correlation: float


class PriorRows(NamedTuple):
    """The rows `target - matrix @ values`. The matrix is listed by its entries, row by row."""

    row: Ints
    column: Ints
    entry: Floats
    target: Floats
    log_weight: float = 0.0
    """The logarithm of the matrix's determinant, which a likelihood needs."""

    def residual(self, values: Floats) -> Floats:
        return self.target - np.bincount(self.row, self.entry * values[self.column], len(self.target))

    def about(self, values: Floats) -> PriorRows:
        """The same rows for a step from `values`."""
        return self._replace(target=self.residual(values))


def independent(columns: Ints, means: Floats, sigmas: Floats) -> PriorRows:
    return PriorRows(np.arange(len(columns)), columns, 1 / sigmas, means / sigmas, -float(np.log(sigmas).sum()))


def joined(parts: Sequence[PriorRows]) -> PriorRows:
    parts = [independent(np.zeros(0, int), np.zeros(0), np.zeros(0)), *parts]
    firsts = np.cumsum([0, *(len(part.target) for part in parts)])
    return PriorRows(
        np.concatenate([part.row + first for part, first in zip(parts, firsts, strict=False)]),
        np.concatenate([part.column for part in parts]),
        np.concatenate([part.entry for part in parts]),
        np.concatenate([part.target for part in parts]),
        sum(part.log_weight for part in parts),
    )


def rows_of(priors: Sequence[Prior | MarkovPrior], index: Mapping[str, int]) -> PriorRows:
    parts = []
    for prior in priors:
        columns = np.array([index[name] for name in prior.names])
        parts.append(_gaussian(prior, columns) if isinstance(prior, Prior) else _markov(prior, columns))
    return joined(parts)


def _gaussian(prior: Prior, columns: Ints) -> PriorRows:
    if len(columns) == 1:
        return independent(columns, prior.mean, np.sqrt(prior.covariance[0]))
    whiten = np.linalg.inv(np.linalg.cholesky(prior.covariance))
    row, place = np.tril_indices(len(columns))
    return PriorRows(row, columns[place], whiten[row, place], whiten @ prior.mean, np.log(whiten.diagonal()).sum())


def _markov(prior: MarkovPrior, columns: Ints) -> PriorRows:
    count, fresh = len(columns), np.sqrt(1 - prior.correlation**2)
    own = 1 / (prior.sigmas * np.append(1.0, np.full(count - 1, fresh)))
    earlier = -prior.correlation / (fresh * prior.sigmas[:-1])
    # Each row but the first has the earlier parameter's entry, and then its own.
    place = np.repeat(np.arange(count), 2)
    entry = np.column_stack([own, np.append(earlier, 0.0)]).ravel()
    return PriorRows(place[1:], columns[place[:-1]], entry[:-1], np.zeros(count), np.log(own).sum())
