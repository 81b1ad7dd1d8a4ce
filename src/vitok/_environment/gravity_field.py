"""The coefficients of the Earth's and the Moon's gravity fields."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache

import numpy as np

from vitok._core.arrays import Complexes, Floats
from vitok._core.bodies import MOON, Body
from vitok._core.constants import YEAR
from vitok._environment.tables import array_table

BUILT_IN = ("EGM2008", "EGM96")
LUNAR_FIELD = "GRGM1200A"


@dataclass(frozen=True)
class VaryingTerm:
    """A part of one coefficient that depends on time. Times are in years since J2000."""

    degree: int
    order: int
    value: complex
    shape: str
    """"constant", "trend", "cos" or "sin"."""
    reference: float
    period: float = 1.0
    valid: tuple[float, float] = (-np.inf, np.inf)


@dataclass(frozen=True, eq=False)
class GravityField:
    name: str
    gm: float
    radius: float
    coefficients: Complexes
    """C - iS, fully normalised, by degree and order."""
    zero_tide: bool = False
    """Whether C20 already holds the permanent tide's deformation."""
    varying: tuple[VaryingTerm, ...] = field(default=(), repr=False)

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def is_lunar(self) -> bool:
        return self.has_size_of(MOON)

    def has_size_of(self, body: Body) -> bool:
        return abs(self.gm / body.gm - 1) < 0.01 and abs(self.radius / body.radius - 1) < 0.01

    def variation(self, tt: Floats, degree: int) -> Complexes:
        """The time-variable part up to `degree`, at TT seconds since J2000."""
        years = tt / YEAR
        out = np.zeros((len(tt), degree + 1, degree + 1), complex)
        for term in self.varying:
            if term.degree <= degree and years.max() >= term.valid[0] and years.min() < term.valid[1]:
                age = years - term.reference
                if term.shape in ("cos", "sin"):
                    factor = (np.cos if term.shape == "cos" else np.sin)(2 * np.pi * age / term.period)
                else:
                    factor = age if term.shape == "trend" else np.ones(len(age))
                inside = (years >= term.valid[0]) & (years < term.valid[1])
                out[:, term.degree, term.order] += term.value * factor * inside
        return out


@cache
def built_in_field(name: str = BUILT_IN[0]) -> GravityField:
    table = array_table(name.lower())
    return GravityField(
        name, float(table["gm"]), float(table["radius"]), (table["c"] - 1j * table["s"]).astype(complex)
    )
