"""Accelerations with no physics behind them, which soak up what the models miss."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, Ints, unit
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter
from vitok._dynamics.force import LinearForce, Nodes, about_the_primary, edge_of_the_lunar_sphere
from vitok._environment.sky import Sky

AXES = "rtnxyz"
# Suffix of the name, unit, and plausible size.
_TERMS = (("", "m/s^2", 1e-5), ("_rate", "m/s^3", 1e-9), ("_cos", "m/s^2", 1e-5), ("_sin", "m/s^2", 1e-5))
_SHAPES = {"constant": (0,), "linear": (0, 1), "once_per_rev": (2, 3)}


@dataclass(frozen=True)
class EmpiricalTerm:
    axes: str
    shape: str


class Empirical(LinearForce):
    """A linear term counts time from the epoch. A once-per-revolution term follows the argument of latitude,
    or the angle from the x axis if the orbit is within 3 degrees of the equator, where the node wanders."""

    name = "Empirical"

    def __init__(self, terms: Sequence[EmpiricalTerm], reference: Floats, sky: Sky) -> None:
        self._sky, reference = sky, sky.primary(0.0, reference).relative(reference)
        self._pairs = np.array(_pairs_of(terms), np.int64)
        self.parameters = self.parameters_of(terms)
        self._equatorial = bool(abs(unit(np.cross(reference[:3], reference[3:]))[2]) > math.cos(math.radians(3)))

    @staticmethod
    def parameters_of(terms: Sequence[EmpiricalTerm]) -> list[Parameter]:
        return [
            Parameter(f"empirical.{AXES[axis]}{_TERMS[k][0]}", _TERMS[k][1], 0.0, _TERMS[k][2], ("empirical",))
            for axis, k in _pairs_of(terms)
        ]

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        return _basis(self._pairs, self._equatorial, nodes.sky.seconds, about_the_primary(self._sky, nodes))

    def edges(self, nodes: Nodes) -> Floats | None:
        return edge_of_the_lunar_sphere(nodes)


def _pairs_of(terms: Sequence[EmpiricalTerm]) -> list[tuple[int, int]]:
    pairs = [(AXES.index(axis), k) for term in terms for axis in term.axes for k in _SHAPES[term.shape]]
    return list(dict.fromkeys(pairs))


@kernel
def _basis(pairs: Ints, equatorial: bool, seconds: Floats, vectors: Floats) -> Floats:
    r, v = vectors[:, :3], vectors[:, 3:]
    out, axes = np.empty((len(pairs), len(r), 3)), np.zeros((6, 3))
    axes[3, 0] = axes[4, 1] = axes[5, 2] = 1.0
    for k in range(len(r)):
        for j in range(3):
            axes[0, j] = r[k, j]
            axes[2, j] = r[k, j - 2] * v[k, j - 1] - r[k, j - 1] * v[k, j - 2]
        for i in (0, 2):
            length = math.sqrt(axes[i, 0] ** 2 + axes[i, 1] ** 2 + axes[i, 2] ** 2)
            for j in range(3):
                axes[i, j] /= length
        for j in range(3):
            axes[1, j] = axes[2, j - 2] * axes[0, j - 1] - axes[2, j - 1] * axes[0, j - 2]
        cos, sin = (axes[0, 0], -axes[1, 0]) if equatorial else (axes[1, 2], axes[0, 2])
        length = math.hypot(cos, sin)
        shapes = (1.0, seconds[k], cos / length, sin / length)
        for p in range(len(pairs)):
            for j in range(3):
                out[p, k, j] = shapes[pairs[p, 1]] * axes[pairs[p, 0], j]
    return out
