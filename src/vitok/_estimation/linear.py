"""One linear least-squares problem, factorised so that any damping costs nothing more."""

import numpy as np

from vitok._core.arrays import Floats

_SINGULAR = 1e-13
"""Singular values are raised to this share of the largest, which makes a lost direction's variance huge."""


def triangle(jacobian: Floats, residual: Floats) -> Floats:
    """Rows [R | z], no more than there are columns, that pose the same problem as the given rows."""
    return np.asarray(np.linalg.qr(np.column_stack([jacobian, residual]), mode="r"))


class LinearSystem:
    """Minimises |b - A x| for rows [A | b]. It never forms the normal equations, which would lose half the digits."""

    def __init__(self, rows: Floats) -> None:
        unknowns = rows.shape[1] - 1
        rows = np.vstack([rows, np.zeros((max(0, unknowns - len(rows)), unknowns + 1))])
        lengths = np.linalg.norm(rows[:, :-1], axis=0)
        self._scale = np.where(lengths > 0, lengths, 1.0)
        u, singular, self._vt = np.linalg.svd(rows[:, :-1] / self._scale, full_matrices=False)
        floor = _SINGULAR * max(singular[0], 1.0)
        self._singular = np.maximum(singular, floor)
        self._projection = np.where(singular > floor, u.T @ rows[:, -1], 0.0)

    @property
    def covariance(self) -> Floats:
        root = self._vt.T / self._singular / self._scale[:, None]
        return root @ root.T

    @property
    def distance(self) -> float:
        """The length of the full step, in standard deviations. Its square is the fall in cost it promises."""
        return float(np.linalg.norm(self._projection))

    @property
    def length(self) -> float:
        """The length of the full step, in the units that `step` limits."""
        return float(np.linalg.norm(self._components(0.0)))

    def step(self, longest: float = np.inf) -> Floats:
        """The best step no longer than `longest`: Levenberg-Marquardt with the damping chosen to fit."""
        damping = 0.0
        if self.length > longest:
            low, high = -30.0, 20.0
            for _ in range(30):
                middle = (low + high) / 2
                too_long = np.linalg.norm(self._components(10**middle)) > longest
                low, high = (middle, high) if too_long else (low, middle)
            damping = 10**high
        return self._vt.T @ self._components(damping) / self._scale

    def _components(self, damping: float) -> Floats:
        return self._projection * self._singular / (self._singular**2 + damping)
