"""Finding outliers, and sources that are wrong as a whole.

Clipping the residuals of a least-squares fit fails when a whole station is wrong: the fit leans towards
it, and every residual grows. So the linearised problem is first solved robustly. Each source is weighted
by its own scatter and each row by a Cauchy weight, and the verdicts are read from that solution. Every row
is judged afresh at each iteration, so one that a poor early orbit condemned can come back.
"""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats
from vitok._core.constants import SIGMA_PER_MEDIAN
from vitok._estimation.linear import LinearSystem
from vitok._estimation.objective import Objective, Point
from vitok._estimation.problem import RowLabels
from vitok._estimation.stages import without_offsets

LIMIT = 4.0
"""Residuals beyond this many times the noise are outliers. The noise is never taken below the stated sigma."""
_CAUCHY_WIDTH = 2.5
_FEWEST_TO_CONDEMN = 3
_MOST_ROUNDS = 60


class Verdict(NamedTuple):
    kept: Flags
    limits: Floats
    bad_sources: list[int]


def keep_all(rows: int) -> Verdict:
    return Verdict(np.ones(rows, bool), np.full(rows, np.inf), [])


class Editor:
    def __init__(self, labels: RowLabels, trust: Floats, sound: Flags | None = None) -> None:
        """`trust` is the weight of each row beside the priors. A row of no weight has no say, and is not judged.

        If an earlier fit found some rows `sound`, the robust solution sets out from those alone.
        """
        self._trust, self._judged = trust, trust > 0
        self._labels = labels = RowLabels(*(column[self._judged] for column in labels))
        self._sources, first, self._source_of, self._counts = np.unique(
            labels.source, return_index=True, return_inverse=True, return_counts=True
        )
        self._rows = [np.flatnonzero(self._source_of == s) for s in range(len(self._sources))]
        self._family = labels.family[first]
        # One busy station must not outvote the rest.
        self._votes = np.minimum(self._counts, max(10, np.median(self._counts)))
        self._first_weights = (self._votes / self._counts)[self._source_of]
        if sound is not None:
            self._first_weights *= sound[self._judged]

    def judge(self, objective: Objective, before: Flags) -> Verdict:
        """`before` is the last verdict."""
        count, verdict = len(self._source_of), keep_all(len(before))
        spare = count + len(objective.priors.target) - len(objective.point.values)
        spare -= sum(stage.offsets.unknowns for stage in objective.point.stages if stage.offsets)
        if spare < 3:
            return verdict
        # A fit to few data runs closer to them than the noise.
        modesty = np.sqrt(max(1.0, count / spare)) * (1 + 5 / spare)
        size = np.abs(self._robust_residuals(objective, modesty))
        medians = self._medians(size)
        bad = (medians > LIMIT * self._common_noise(medians, modesty)) & (self._counts >= _FEWEST_TO_CONDEMN)
        condemned = bad[self._source_of]
        limits = np.empty(count)
        for family in np.unique(self._family):
            members = self._labels.family == family
            limits[members] = LIMIT * max(1.0, modesty * SIGMA_PER_MEDIAN * np.median(size[members & ~condemned]))
        # The small step in the limit stops a row at the border from going in and out for ever.
        outliers = condemned | (size > limits * np.where(before[self._judged], 1.0, 0.95))
        verdict.kept[self._judged] = ~np.isin(self._labels.observation, self._labels.observation[outliers])
        verdict.limits[:], verdict.limits[self._judged] = np.median(limits), limits
        return verdict._replace(bad_sources=self._sources[bad].tolist())

    def _robust_residuals(self, objective: Objective, modesty: float) -> Floats:
        point = objective.point
        rows, priors = _Reweighted(point), objective.priors.about(point.values)
        weights = self._first_weights
        residual = np.full(len(weights), np.inf)
        for _ in range(_MOST_ROUNDS):
            factors = self._trust.copy()
            factors[self._judged] *= np.sqrt(weights)
            system = LinearSystem(point.stages, rows.triangles(factors), priors, objective.plausible)
            before, residual = residual, without_offsets(point.stages, point.after(system), factors)[self._judged]
            medians = self._medians(np.abs(residual))
            common = self._common_noise(medians, modesty)
            noise = np.maximum(common, SIGMA_PER_MEDIAN * medians)[self._source_of]
            if np.all(np.abs(residual - before) < 0.01 * noise):
                break
            weights = common.min() ** 2 / (noise**2 + (residual / _CAUCHY_WIDTH) ** 2)
        return residual

    def _medians(self, size: Floats) -> Floats:
        return np.array([_median(size[rows]) for rows in self._rows])

    def _common_noise(self, medians: Floats, modesty: float) -> Floats:
        """For each source, the noise of the typical source of its family. A tie goes to the quieter."""
        noise = np.empty(len(medians))
        for family in np.unique(self._family):
            members = np.flatnonzero(self._family == family)
            members = members[np.argsort(medians[members])]
            votes = np.cumsum(self._votes[members])
            typical = medians[members[np.searchsorted(votes, votes[-1] / 2)]]
            noise[members] = max(1.0, modesty * SIGMA_PER_MEDIAN * typical)
        return noise


class _Reweighted:
    """A point's rows on an orthonormal basis, on which new weights cost a product and not a factorisation."""

    def __init__(self, point: Point) -> None:
        self._stages = point.stages
        self._factors = [np.linalg.qr(np.column_stack([s.jacobian, point.residual[s.rows]])) for s in point.stages]

    def triangles(self, weights: Floats) -> list[Floats]:
        triangles = []
        for stage, (basis, factor) in zip(self._stages, self._factors, strict=True):
            weighted = basis * weights[stage.rows, None]
            normal = weighted.T @ weighted
            # The ridge only keeps the matrix regular when a direction has lost all its weight.
            normal += 1e-14 * normal.diagonal().max(initial=1e-30) * np.eye(len(normal))
            if stage.offsets:
                # The margin keeps rounding from taking away more than there is.
                normal -= (1 - 1e-10) * stage.offsets.absorbed(basis, weights[stage.rows])
            triangles.append(np.linalg.cholesky(normal).T @ factor)
        return triangles


def _median(values: Floats) -> float:
    """NumPy's own spends longer on its checks than on a station's few values. This one reorders them."""
    middle = [(len(values) - 1) // 2, len(values) // 2]
    values.partition(middle)
    return (values[middle[0]] + values[middle[1]]) / 2
