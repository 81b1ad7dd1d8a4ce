"""The coefficients of the Earth's and the Moon's gravity fields.

The Earth's field changes: ice melts, water moves with the seasons, and the figure axis follows the pole. So the
default is EGM2008 with the low degrees of EIGEN-6S, each as a constant, a trend and yearly waves.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from vitok._core.arrays import Complexes, Flags, Floats
from vitok._core.bodies import MOON, Body
from vitok._core.constants import YEAR
from vitok._environment.tables import array_table

DATED_FIELD = "EGM2008+EIGEN-6S"
BUILT_IN = (DATED_FIELD, "EGM2008", "EGM96")
LUNAR_FIELD = "GRGM1200A"
PERMANENT_C20 = 4.4228e-8 * -0.31460 * 0.30190
"""What a zero-tide field has beyond a tide-free one (IERS Conventions 2010, section 6.2.2)."""
_MOST_TREND_YEARS = 25.0
"""A trend from a few years of data is followed this far from its epoch, and then held."""


@dataclass(frozen=True, eq=False)
class VaryingTerm:
    """The parts of the coefficients that depend on time in one way. Times are in years since J2000."""

    coefficients: Complexes
    shape: str
    """"constant", "trend", "cos" or "sin"."""
    reference: float
    period: float = 1.0
    valid: tuple[float, float] = (-np.inf, np.inf)
    most_years: float = np.inf

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def factor(self, years: Floats) -> Floats:
        age, inside = years - self.reference, ((years >= self.valid[0]) & (years < self.valid[1])).astype(float)
        if self.shape in ("cos", "sin"):
            return inside * (np.cos if self.shape == "cos" else np.sin)(2 * np.pi * age / self.period)
        return inside * (np.clip(age, -self.most_years, self.most_years) if self.shape == "trend" else 1.0)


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
        out = np.zeros((len(tt), degree + 1, degree + 1), complex)
        for term in self.varying:
            factor, own = term.factor(tt / YEAR), slice(min(degree, term.degree) + 1)
            if factor.any():
                out[:, own, own] += factor[:, None, None] * term.coefficients[own, own]
        return out

    def updated_by(self, newer: GravityField) -> GravityField:
        """With the coefficients that `newer` gives from degree 2 up, on this field's scales and in its tide system."""
        size = max(self.degree, newer.degree) + 1
        scales = newer.gm / self.gm * (newer.radius / self.radius) ** np.arange(size)[:, None]
        given = scales * _padded(newer.coefficients, size)
        replaced = (given != 0) & (np.arange(size)[:, None] >= 2)
        given[2, 0] += PERMANENT_C20 * (self.zero_tide - newer.zero_tide)
        coefficients = np.where(replaced, given, _padded(self.coefficients, size))

        varying = [_scaled(term, ~replaced) for term in self.varying]
        for term in newer.varying:
            # A file that says how long its terms hold is taken at its word.
            most_years = np.inf if np.isfinite(term.valid[1]) else _MOST_TREND_YEARS
            varying.append(replace(_scaled(term, scales * replaced), most_years=most_years))
        felt = tuple(term for term in varying if term.coefficients.any())
        return replace(self, name=f"{self.name}+{newer.name}", coefficients=coefficients, varying=felt)


@cache
def built_in_field(name: str = DATED_FIELD) -> GravityField:
    if name == DATED_FIELD:
        return built_in_field("EGM2008").updated_by(built_in_field("EIGEN-6S"))
    table = array_table(name.lower())
    coefficients = (table["c"] - 1j * table["s"]).astype(complex)
    varying = tuple(
        VaryingTerm(own, str(shape), float(table["epoch"]), float(period))
        for own, shape, period in zip(*(table.get(key, ()) for key in ("varying", "shapes", "periods")), strict=True)
    )
    return GravityField(name, float(table["gm"]), float(table["radius"]), coefficients, varying=varying)


def _padded(coefficients: Complexes, size: int) -> Complexes:
    return np.pad(coefficients, (0, size - len(coefficients)))


def _scaled(term: VaryingTerm, factors: Floats | Flags) -> VaryingTerm:
    own = slice(term.degree + 1)
    return replace(term, coefficients=term.coefficients * factors[own, own])
