"""One linear least-squares problem, solved by a square-root information smoother.

Bierman, Factorization Methods for Discrete Sequential Estimation (1977). From the ends of the arc inwards, each
stage's QR factorisation eliminates the parameters that end there, and hands what is known of the rest to its parent.
The root is solved by singular values, so that any damping costs nothing more. Back-substitution outwards then smooths.
A dense problem is the root alone. The normal equations, which would lose half the digits, are never formed.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._estimation.priors import PriorRows
from vitok._estimation.stages import Stage

_SINGULAR = 1e-13
"""Singular values are raised to this share of the largest, which makes a lost direction's variance huge."""
_LOOSE = 1e5
"""Outside the root, a prior of this many times the plausible range does the same."""


def triangle(rows: Floats) -> Floats:
    """Rows [R | z], no more than there are columns, that pose the same problem as the rows [A | b]."""
    return np.asarray(np.linalg.qr(rows, mode="r")) if len(rows) > rows.shape[1] else rows


class _Eliminated(NamedTuple):
    """A stage's own parameters are `solved - coupling @ handed`, give or take `root` times unit noise."""

    own: Ints
    handed: Ints
    """Both are places in the stage's unknowns: the carried vector, and then its parameters."""
    from_parent: Floats
    """The handed unknowns from the parent's."""
    root: Floats
    coupling: Floats
    solved: Floats
    projection: Floats
    beyond: Floats
    """Rows [A | b] on the parent's unknowns that stand for this stage and all beyond it."""


class LinearSystem:
    """Minimises |b - A x|. `triangles` are each stage's rows [A | b], and `priors` are rows on the step too."""

    def __init__(
        self, stages: Sequence[Stage], triangles: Sequence[Floats], priors: PriorRows, plausible: Floats
    ) -> None:
        self.stages, self._count = stages, len(plausible)
        self._log_determinant = -priors.log_weight
        self._eliminated: dict[int, _Eliminated] = {}
        rows = [[own, prior] for own, prior in zip(triangles, self._prior_rows(priors), strict=True)]
        for k in range(len(stages) - 1, 0, -1):
            self._eliminated[k] = self._eliminate(stages[k], np.vstack(rows[k]), plausible)
            rows[stages[k].parent].append(self._eliminated[k].beyond)
        self._factorise_root(np.vstack(rows[0])[:, stages[0].carried :])

    @property
    def distance(self) -> float:
        """The length of the full step, in standard deviations. Its square is the fall in cost it promises."""
        return float(np.hypot(np.linalg.norm(self._projection), self._outer_distance))

    @property
    def length(self) -> float:
        """The length of the full step, in the units that `step` limits."""
        return float(np.hypot(np.linalg.norm(self._components(0.0)), self._outer_distance))

    @property
    def unlikelihood(self) -> float:
        """-2 ln of the data's likelihood with the parameters integrated out, up to a constant. Priors compete by it."""
        return self.least_cost + 2 * self._log_determinant

    def step(self, longest: float = np.inf) -> Floats:
        """The best step no longer than `longest`: Levenberg-Marquardt with the damping chosen to fit."""
        share = min(1.0, longest / self.length) if self.length else 1.0
        return self.gathered(self.steps_by_stage(share))

    def gathered(self, by_stage: Sequence[Floats]) -> Floats:
        """A number for each parameter, from one for each of each stage's unknowns."""
        values = np.zeros(self._count)
        for stage, unknowns in zip(self.stages, by_stage, strict=True):
            values[stage.columns] = unknowns[stage.carried :]
        return values

    def steps_by_stage(self, share: float = 1.0) -> list[Floats]:
        """The step of each stage's unknowns, for a step that is `share` of the full length."""
        at_root = self._vt.T @ self._components(self._damping(share)) / self._scale
        steps = [np.concatenate([np.zeros(self.stages[0].carried), at_root])]
        for k, stage in enumerate(self.stages[1:], 1):
            steps.append(self._unknowns(k, share * self._eliminated[k].solved, steps[stage.parent]))
        return steps

    @cached_property
    def roots(self) -> list[Floats]:
        """For each stage, a matrix L such that L L^T is the smoothed covariance of its unknowns."""
        roots = [np.vstack([np.zeros((self.stages[0].carried, len(self._scale))), self._root])]
        for k, stage in enumerate(self.stages[1:], 1):
            part = self._eliminated[k]
            handed = triangle((part.from_parent @ roots[stage.parent]).T).T
            root = np.zeros((stage.jacobian.shape[1], handed.shape[1] + len(part.own)))
            root[part.handed, : handed.shape[1]] = handed
            root[part.own] = np.hstack([-part.coupling @ handed, part.root])
            roots.append(root)
        return roots

    @cached_property
    def variances(self) -> Floats:
        return self.gathered([np.sum(root**2, axis=1) for root in self.roots])

    def covariance(self, columns: Ints) -> Floats:
        """Of some parameters. Its cost is in proportion to the arc, times their number."""
        homes, covariance = self._home[columns], np.zeros((len(columns), len(columns)))
        picks, weights = {}, {}
        for k in np.unique(homes).tolist():
            stage, mine = self.stages[k], np.flatnonzero(homes == k)
            picks[k] = stage.carried + stage.columns.searchsorted(columns[mine]), mine
            weights[k] = np.zeros((stage.jacobian.shape[1], len(columns)))
            weights[k][picks[k]] = 1
        noises = self._noises_by_stage(weights) if weights else {}
        # Outwards again, with the covariance of each stage's unknowns with all the columns.
        with_columns: dict[int, Floats] = {}
        for k in sorted(noises):
            if with_columns:
                own = self._eliminated[k].root @ noises.pop(k)
                with_columns[k] = self._unknowns(k, own, with_columns[self.stages[k].parent])
            else:
                with_columns[k] = self.roots[k] @ noises.pop(k)
            if k in picks:
                covariance[picks[k][1]] = with_columns[k][picks[k][0]]
        for row in range(len(columns)):  # symmetric to the last bit, with no second matrix
            covariance[row, :row] = covariance[:row, row]
        return covariance

    def noises_in(self, weights: Mapping[int, Floats]) -> Floats:
        """Weighted sums of the unknowns of some stages, in columns, as sums of independent unit noises, in rows."""
        return np.vstack(list(self._noises_by_stage(dict(weights)).values()))

    def _noises_by_stage(self, weights: dict[int, Floats]) -> dict[int, Floats]:
        """It uses up `weights`. The innermost stage's noises are those of its `roots`."""
        noises = {}
        # A stage's unknowns are its own noises and its parent's unknowns. Go inwards until one stage holds all.
        while len(weights) > 1:
            k = max(weights)
            part, parent, weight = self._eliminated[k], self.stages[k].parent, weights.pop(k)
            noises[k] = part.root.T @ weight[part.own]
            inwards = part.from_parent.T @ (weight[part.handed] - part.coupling.T @ weight[part.own])
            weights[parent] = weights.get(parent, 0.0) + inwards
        k, weight = weights.popitem()
        return noises | {k: self.roots[k].T @ weight}

    def _unknowns(self, stage: int, own: Floats, of_parent: Floats) -> Floats:
        """A stage's unknowns, from what its own would be if the handed ones were zero, and from its parent's."""
        part = self._eliminated[stage]
        unknowns = np.empty((len(part.own) + len(part.handed), *own.shape[1:]))
        unknowns[part.handed] = handed = part.from_parent @ of_parent
        unknowns[part.own] = own - part.coupling @ handed
        return unknowns

    def beyond(self, stage: int) -> Floats:
        """Rows [A | b] on the parent's unknowns that stand for this stage and all that lie further out."""
        return self._eliminated[stage].beyond

    @cached_property
    def _home(self) -> Ints:
        """The innermost stage of each parameter, where it is eliminated."""
        home = np.zeros(self._count, int)
        for k, stage in reversed(list(enumerate(self.stages))):
            home[stage.columns] = k
        return home

    def _prior_rows(self, priors: PriorRows) -> list[Floats]:
        """Each row goes to the innermost stage in which all its parameters are alive."""
        stage_of_row = np.zeros(len(priors.target), int)
        np.maximum.at(stage_of_row, priors.row, self._home[priors.column])
        stage_of_entry, blocks = stage_of_row[priors.row], []
        for k, stage in enumerate(self.stages):
            rows, entries = np.flatnonzero(stage_of_row == k), np.flatnonzero(stage_of_entry == k)
            places = stage.columns.searchsorted(priors.column[entries])
            assert np.array_equal(stage.columns[places], priors.column[entries])
            block = np.zeros((len(rows), stage.jacobian.shape[1] + 1))
            block[rows.searchsorted(priors.row[entries]), stage.carried + places] = priors.entry[entries]
            block[:, -1] = priors.target[rows]
            blocks.append(block)
        return blocks

    def _eliminate(self, stage: Stage, rows: Floats, plausible: Floats) -> _Eliminated:
        parent, carried, width = self.stages[stage.parent], stage.carried, stage.jacobian.shape[1]
        shared = self._home[stage.columns] <= stage.parent
        own = carried + np.flatnonzero(~shared)
        handed = np.concatenate([np.arange(carried), carried + np.flatnonzero(shared)])
        from_parent = np.zeros((len(handed), parent.jacobian.shape[1]))
        from_parent[:carried] = np.hstack([np.eye(carried), stage.push])
        from_parent[np.arange(carried, len(handed)), carried + parent.columns.searchsorted(stage.columns[shared])] = 1

        count = len(own)
        loose = np.eye(count, width + 1) / (_LOOSE * plausible[stage.columns[~shared], None])
        factor = np.asarray(np.linalg.qr(np.vstack([rows[:, [*own, *handed, width]], loose]), mode="r"))
        top, rest = factor[:count], factor[count:, count:]
        root = np.linalg.inv(top[:, :count])
        self._log_determinant += float(np.log(np.abs(top.diagonal())).sum())
        beyond = np.column_stack([rest[:, :-1] @ from_parent, rest[:, -1]])
        return _Eliminated(
            own, handed, from_parent, root, root @ top[:, count:-1], root @ top[:, -1], top[:, -1], beyond
        )

    def _factorise_root(self, rows: Floats) -> None:
        unknowns = rows.shape[1] - 1
        rows = np.vstack([rows, np.zeros((max(0, unknowns - len(rows)), unknowns + 1))])
        lengths = np.linalg.norm(rows[:, :-1], axis=0)
        self._scale = np.where(lengths > 0, lengths, 1.0)
        u, singular, self._vt = np.linalg.svd(rows[:, :-1] / self._scale, full_matrices=False)
        floor = _SINGULAR * singular.max(initial=1.0)
        self._singular = np.maximum(singular, floor)
        self._projection = np.where(singular > floor, u.T @ rows[:, -1], 0.0)
        self._root = self._vt.T / self._singular / self._scale[:, None]
        self.least_cost = float(np.sum((rows[:, -1] - u @ self._projection) ** 2))
        self._log_determinant += float(np.log(self._singular * self._scale).sum())
        self._outer_distance = float(
            np.sqrt(sum(part.projection @ part.projection for part in self._eliminated.values()))
        )

    def _damping(self, share: float) -> float:
        """What shortens the root's step to this share."""
        if share >= 1:
            return 0.0
        longest = share * np.linalg.norm(self._components(0.0))
        low, high = -30.0, 20.0
        for _ in range(30):
            middle = (low + high) / 2
            too_long = np.linalg.norm(self._components(10**middle)) > longest
            low, high = (middle, high) if too_long else (low, middle)
        return 10**high

    def _components(self, damping: float) -> Floats:
        return self._projection * self._singular / (self._singular**2 + damping)
