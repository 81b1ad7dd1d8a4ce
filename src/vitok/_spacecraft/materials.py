"""How a surface treats light: as a reflectivity and a specularity, or as three published shares.

    absorbed = 1 - reflectivity,   specular = reflectivity x specularity,   diffuse = reflectivity (1 - specularity)

Published shares have often been tuned to an orbit and then do not add up to 1, so they are taken as they are.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._core.parameters import Parameter

SURFACE = "surface"
"""The group of all the materials' parameters."""


class Material(NamedTuple):
    reflectivity: float
    specularity: float

    def shares(self) -> tuple[Floats, Floats]:
        """Absorbed, specular and diffuse, and a row of their derivatives by each field."""
        reflected, mirrored = self
        shares = [1 - reflected, reflected * mirrored, reflected * (1 - mirrored)]
        return np.array(shares), np.array([[-1, mirrored, 1 - mirrored], [0, reflected, -reflected]])


class PublishedMaterial(NamedTuple):
    absorbed: float
    specular: float
    diffuse: float

    def shares(self) -> tuple[Floats, Floats]:
        return np.array(self, float), np.eye(3)


class Optics(NamedTuple):
    shares: Floats
    """Of each material: absorbed, specular and diffuse."""
    partials: Floats
    """Of one material's shares, by each parameter."""
    owners: Ints
    """That material."""


class Materials:
    def __init__(self, materials: Mapping[str, Material | PublishedMaterial]) -> None:
        self.by_name = dict(materials)
        self.parameters = [
            Parameter(f"{name}.{key}", "", value, 0.5, (SURFACE, name), bounds=_bounds(material))
            for name, material in materials.items()
            for key, value in material._asdict().items()
        ]
        self._last: tuple[list[float], Optics] | None = None

    def __len__(self) -> int:
        return len(self.by_name)

    def index(self, name: str) -> int:
        return list(self.by_name).index(name)

    def optics(self, values: Floats) -> Optics:
        """For values of `parameters`. The last answer is kept, since every step of an orbit asks for the same."""
        wanted = values.tolist()
        if self._last is None or self._last[0] != wanted:
            sizes = [len(material) for material in self.by_name.values()]
            pieces = np.split(values, np.cumsum(sizes)[:-1])
            found = [type(given)(*own).shares() for given, own in zip(self.by_name.values(), pieces, strict=True)]
            shares, partials = zip(*found, strict=True)
            self._last = wanted, Optics(np.array(shares), np.vstack(partials), np.repeat(np.arange(len(self)), sizes))
        return self._last[1]


def _bounds(material: Material | PublishedMaterial) -> tuple[float, float]:
    return (0.0, 1.0) if isinstance(material, Material) else (-np.inf, np.inf)
