"""IGRF-14, the Earth's main magnetic field (IAGA, 2024).

    B = -grad V,    V = R sum over n, m of (R / r)^(n + 1) P[n, m](sin lat) (g[n, m] cos m lon + h[n, m] sin m lon)

with coefficients that are linear in time between the model's epochs. The crust and storms, which add up to some
100 nT, are left out.
"""

from functools import cache

import numpy as np

from vitok._core.arrays import Complexes, Floats, rotate, unrotate
from vitok._core.constants import YEAR
from vitok._core.time import Time
from vitok._environment.harmonics import differentiate, recursion, sum_series
from vitok._environment.sky import Sky
from vitok._environment.tables import array_table

_RADIUS = 6_371_200.0
_DEGREE = 13
_LAST_MJD = 62_502


def field_itrf(tt: Floats, position: Floats) -> Floats:
    """In tesla, at TT seconds since J2000. Past 2030 the last rate of change goes on."""
    epochs, coefficients = _model()
    years = 2000 + (tt + 43_200) / YEAR
    interval = np.clip(np.searchsorted(epochs, years) - 1, 0, len(epochs) - 2)
    out = np.empty_like(position)
    for k in np.unique(interval):
        rows = interval == k
        early, late = (
            sum_series(differentiate(own, _DEGREE), _DEGREE + 1, recursion(_DEGREE + 1), position[rows] / _RADIUS)
            for own in coefficients[k : k + 2]
        )
        out[rows] = early + (late - early) * ((years[rows] - epochs[k]) / (epochs[k + 1] - epochs[k]))[:, None]
    return out


def field_gcrf(sky: Sky, seconds: Floats, position: Floats) -> Floats:
    rotation = sky.itrf_from_gcrf(seconds)
    return unrotate(rotation, field_itrf(sky.tt(seconds), rotate(rotation, position)))


def check_date(time: Time) -> list[str]:
    return ["IGRF-14 ends in 2030, so the magnetic field is extrapolated."] if time.mjd("TT") > _LAST_MJD else []


@cache
def _model() -> tuple[Floats, Complexes]:
    table = array_table("igrf14")
    # The field is minus the gradient, and its coefficients are Schmidt-normalised nanotesla.
    scale = -1e-9 / np.sqrt(2 * np.arange(_DEGREE + 1) + 1)[:, None]
    return table["years"], np.asarray(scale * (table["g"] - 1j * table["h"]), complex)
