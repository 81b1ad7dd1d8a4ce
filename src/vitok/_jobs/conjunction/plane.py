"""The probability of a collision on the encounter plane, after Foster and Estes (1992) and Alfano (2005).

    Pc = the integral, over a disc of the hard-body radius, of the Gaussian of the relative position

The plane is normal to the relative velocity. This takes both paths and both clouds of error as straight, and the
velocities as exact, which fails for a slow pass and for long along-track sigmas at any speed.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats, norm, unit
from vitok._jobs.conjunction.encounter import LEAST_SIGMA, UncertainState

_FEWEST_NODES = 64
_erfc = np.vectorize(math.erfc, otypes=[float])


@dataclass(frozen=True, eq=False)
class EncounterPlane:
    """On the principal axes of the combined covariance, the wide one first."""

    miss: Floats
    sigmas: Floats
    radius: float

    @property
    def probability(self) -> float:
        """The narrow axis is integrated exactly, and the wide one by Gauss-Chebyshev."""
        (x, y), (sigma_x, sigma_y) = np.abs(self.miss), self.sigmas
        count = max(_FEWEST_NODES, math.ceil(4 * self.radius / sigma_y))
        angles = (np.arange(count) + 0.5) * math.pi / count
        along, half_chord = self.radius * np.cos(angles), self.radius * np.sin(angles)
        density = np.exp(-0.5 * ((along - x) / sigma_x) ** 2) / (math.sqrt(math.tau) * sigma_x)
        # erf would round a small probability to zero.
        width = math.sqrt(2) * sigma_y
        across = (_erfc((y - half_chord) / width) - _erfc((y + half_chord) / width)) / 2
        return min(1.0, float(math.pi / count * (half_chord * density * across).sum()))

    def scaled(self, factor: float) -> "EncounterPlane":
        return replace(self, sigmas=np.maximum(factor * self.sigmas, LEAST_SIGMA * self.radius))

    @property
    def is_diluted(self) -> bool:
        """Whether the probability is low only because the orbits are poorly known, so that it rises as they improve."""
        return self.scaled(0.95).probability > self.probability


def encounter_plane(first: UncertainState, second: UncertainState, radius: float) -> EncounterPlane:
    position, velocity = np.split(second.vector - first.vector, 2)
    normal = velocity if norm(velocity) > 0 else first.vector[3:]
    axes = np.linalg.svd(unit(normal)[None])[2][1:]
    variances, directions = np.linalg.eigh(axes @ (first.covariance + second.covariance)[:3, :3] @ axes.T)
    sigmas = np.sqrt(np.maximum(variances, (LEAST_SIGMA * radius) ** 2))
    # The axes' signs are free, and this choice keeps the picture steady from message to message.
    return EncounterPlane(np.abs(directions.T @ axes @ position)[::-1], sigmas[::-1], radius)
