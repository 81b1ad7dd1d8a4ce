"""Sunlight's force and torque on a shape, for any direction of the Sun and any surface coefficients.

The flat-plate law of box-wing models. A lit facet of area A and normal n, with e towards the Sun and c = e . n, feels

    F = -p A c [(a + d) e + 2 (s c + d / 3) n]

where a, s and d are the shares of the light that are absorbed, mirrored and scattered, and p is its pressure. The sums
over the facets are traced on a grid of directions, and interpolated. Light is reflected once, and heat is left out.
"""

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter
from vitok._core.progress import Progress
from vitok._spacecraft.directions import cell_corners, node_count, node_directions
from vitok._spacecraft.shape import Shape

LIGHT_SCALE = Parameter("light_scale", "", 1.0, plausible=0.5)
"""It multiplies the light's force and torque on the parts."""
CELLS = 90
"""Along each edge of the cube of directions, so one cell is a degree wide."""


class LightTable:
    """The sums depend only on the Sun's direction, so rays are traced once for each direction that is met."""

    def __init__(self, shape: Shape, cells: int = CELLS) -> None:
        self.shape, self.cells = shape, cells
        self.parameters = [*shape.parameters, LIGHT_SCALE]
        self._sums = np.zeros((node_count(cells), len(shape.materials), 3, 6))
        self._known = np.zeros(len(self._sums), bool)

    def load(self, to_sun: Floats, values: Floats) -> Floats:
        """Force and moment per unit pressure (row, 6), stacked with their derivatives by `parameters`."""
        corners, weights = cell_corners(np.ascontiguousarray(to_sun), self.cells)
        if not self._known[corners].all():
            self._trace(np.unique(corners[~self._known[corners]]))
        return _combine(self._sums, corners, weights, *self.shape.materials.optics(values[:-1]), values[-1])

    def _trace(self, nodes: Ints) -> None:
        progress = Progress("Tracing shadows: %d of %d directions")
        for done, (node, direction) in enumerate(zip(nodes, node_directions(nodes, self.cells), strict=True)):
            self._sums[node], self._known[node] = self.shape.light_sums(direction), True
            progress.tell(done + 1, len(nodes))


@kernel
def _combine(
    sums: Floats, corners: Ints, weights: Floats, shares: Floats, partials: Floats, owners: Ints, scale: float
) -> Floats:
    out = np.zeros((len(owners) + 2, len(corners), 6))
    here = np.empty((len(shares), 3))
    for k in range(len(corners)):
        for j in range(6):
            unscaled = 0.0
            for material in range(len(shares)):
                for kind in range(3):
                    here[material, kind] = 0.0
                    for c in range(4):
                        here[material, kind] += weights[k, c] * sums[corners[k, c], material, kind, j]
                    unscaled += shares[material, kind] * here[material, kind]
            out[0, k, j], out[-1, k, j] = scale * unscaled, unscaled
            for p in range(len(owners)):
                for kind in range(3):
                    out[1 + p, k, j] += scale * partials[p, kind] * here[owners[p], kind]
    return out
