"""How the ground creeps after an earthquake (Altamimi and others, ITRF2014, 2016).

Each term adds A ln(1 + t / tau) or A (1 - exp(-t / tau)) to east, north or up, at a time t after its earthquake.
The coordinates of ITRF2014 and ITRF2020 are linear, and expect their user to add these.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.calendar import mjd_of

_AREQUIPA, _MAULE, _EL_MAYOR, _TOHOKU = (2001, 6, 23), (2010, 2, 27), (2010, 4, 4), (2011, 3, 11)
_SHAKEN = {"7403": _AREQUIPA, "7405": _MAULE, "7406": _MAULE, "7110": _EL_MAYOR}
_SHAKEN |= dict.fromkeys(("7237", "7249", "7308", "7328", "7358", "7821", "7838"), _TOHOKU)


class Relaxation(NamedTuple):
    axis: int
    """East, north or up."""
    amplitude_m: float
    tau_years: float
    earthquake_mjd: float
    is_logarithmic: bool


def creep(terms: Sequence[Relaxation], mjd: Floats) -> Floats:
    """East, north and up."""
    total = np.zeros((len(mjd), 3))
    for term in terms:
        age = np.maximum(mjd - term.earthquake_mjd, 0.0) / 365.25 / term.tau_years
        total[:, term.axis] += term.amplitude_m * (np.log1p(age) if term.is_logarithmic else -np.expm1(-age))
    return total


def shaken_since(laser_station: str) -> float | None:
    """The MJD of the great earthquake after which a station of the laser network has crept, if there was one."""
    return mjd_of(*_SHAKEN[laser_station]) if laser_station in _SHAKEN else None
