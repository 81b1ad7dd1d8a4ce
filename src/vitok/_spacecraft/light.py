"""Sunlight's force and torque on a shape, for any direction of the Sun and any surface coefficients."""

import math

import numpy as np

from vitok._core.arrays import Floats, Ints, unit
from vitok._core.jit import kernel
from vitok._core.progress import Progress
from vitok._spacecraft.shape import Shape

CELLS = 90
"""Along each edge of the cube of directions, so one cell is a degree wide."""


class LightTable:
    """The sums depend only on the Sun's direction, so rays are traced once for each direction that is met."""

    def __init__(self, shape: Shape, cells: int = CELLS) -> None:
        self.shape, self.cells = shape, cells
        self._sums = np.zeros((6 * (cells + 1) ** 2, len(shape.materials), 3, 6))
        self._known = np.zeros(len(self._sums), bool)

    def load(self, to_sun: Floats, coefficients: Floats) -> Floats:
        """Force and moment per unit pressure (row, 6), stacked with their derivatives by the coefficients.

        `coefficients` are each material's reflectivity and specularity in turn.
        """
        corners, weights = _corners(np.ascontiguousarray(to_sun), self.cells)
        if not self._known[corners].all():
            self._trace(np.unique(corners[~self._known[corners]]))
        return _combine(self._sums, corners, weights, coefficients)

    def whole(self, coefficients: Floats) -> Floats:
        """Force and moment at every node, in the order that `cube_cell` numbers them."""
        self._trace(np.flatnonzero(~self._known))
        return _combine(self._sums, np.arange(len(self._sums))[:, None], np.ones((len(self._sums), 1)), coefficients)[0]

    def _trace(self, nodes: Ints) -> None:
        face, row, column = np.unravel_index(nodes, (6, self.cells + 1, self.cells + 1))
        directions, each = np.empty((len(nodes), 3)), np.arange(len(nodes))
        directions[each, face // 2] = 1 - 2 * (face % 2)
        for offset, place in ((1, row), (2, column)):
            directions[each, (face // 2 + offset) % 3] = np.tan((place / self.cells - 0.5) * np.pi / 2)
        progress = Progress("Tracing shadows: %d of %d directions")
        for done, (node, direction) in enumerate(zip(nodes, unit(directions), strict=True)):
            self._sums[node], self._known[node] = self.shape.light_sums(direction), True
            progress.tell(done + 1, len(nodes))


@kernel
def _combine(sums: Floats, corners: Ints, weights: Floats, coefficients: Floats) -> Floats:
    out = np.zeros((1 + len(coefficients), len(corners), 6))
    for k in range(len(corners)):
        for group in range(sums.shape[1]):
            reflectivity, specularity = coefficients[2 * group], coefficients[2 * group + 1]
            for j in range(6):
                absorbed, specular, diffuse = 0.0, 0.0, 0.0
                for c in range(corners.shape[1]):
                    absorbed += weights[k, c] * sums[corners[k, c], group, 0, j]
                    specular += weights[k, c] * sums[corners[k, c], group, 1, j]
                    diffuse += weights[k, c] * sums[corners[k, c], group, 2, j]
                by_reflectivity = specularity * specular + (1 - specularity) * diffuse - absorbed
                out[0, k, j] += absorbed + reflectivity * by_reflectivity
                out[1 + 2 * group, k, j] = by_reflectivity
                out[2 + 2 * group, k, j] = reflectivity * (specular - diffuse)
    return out


@kernel
def cube_cell(x: float, y: float, z: float, cells: int) -> tuple[int, float, float]:
    """The first node of the cell that holds a direction, and how far the direction lies along its rows and columns."""
    if abs(x) >= abs(y) and abs(x) >= abs(z):
        axis, main, first, second = 0, x, y, z
    elif abs(y) >= abs(z):
        axis, main, first, second = 1, y, z, x
    else:
        axis, main, first, second = 2, z, x, y
    if not abs(main) > 0 or not math.isfinite(x + y + z):
        return 0, math.nan, math.nan
    p = (math.atan(first / abs(main)) * 2 / math.pi + 0.5) * cells
    q = (math.atan(second / abs(main)) * 2 / math.pi + 0.5) * cells
    row, column = min(int(p), cells - 1), min(int(q), cells - 1)
    return ((2 * axis + (main < 0)) * (cells + 1) + row) * (cells + 1) + column, p - row, q - column


@kernel
def _corners(directions: Floats, cells: int) -> tuple[Ints, Floats]:
    corners, weights = np.empty((len(directions), 4), np.int64), np.empty((len(directions), 4))
    for k in range(len(directions)):
        node, p, q = cube_cell(directions[k, 0], directions[k, 1], directions[k, 2], cells)
        for i in range(2):
            for j in range(2):
                corners[k, 2 * i + j] = node + i * (cells + 1) + j
                weights[k, 2 * i + j] = (p if i else 1 - p) * (q if j else 1 - q)
    return corners, weights
