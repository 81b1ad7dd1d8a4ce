"""A grid over all directions: the faces of a cube, each cut into cells of equal angles."""

import math

import numpy as np

from vitok._core.arrays import Floats, Ints, unit
from vitok._core.jit import kernel


def node_count(cells: int) -> int:
    return 6 * (cells + 1) ** 2


def node_directions(nodes: Ints, cells: int) -> Floats:
    face, row, column = np.unravel_index(nodes, (6, cells + 1, cells + 1))
    directions, each = np.empty((len(nodes), 3)), np.arange(len(nodes))
    directions[each, face // 2] = 1 - 2 * (face % 2)
    for offset, place in ((1, row), (2, column)):
        directions[each, (face // 2 + offset) % 3] = np.tan((place / cells - 0.5) * np.pi / 2)
    return unit(directions)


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
def cell_corners(directions: Floats, cells: int) -> tuple[Ints, Floats]:
    """The four nodes round each direction, and their bilinear weights."""
    corners, weights = np.empty((len(directions), 4), np.int64), np.empty((len(directions), 4))
    for k in range(len(directions)):
        node, p, q = cube_cell(directions[k, 0], directions[k, 1], directions[k, 2], cells)
        for i in range(2):
            for j in range(2):
                corners[k, 2 * i + j] = node + i * (cells + 1) + j
                weights[k, 2 * i + j] = (p if i else 1 - p) * (q if j else 1 - q)
    return corners, weights
