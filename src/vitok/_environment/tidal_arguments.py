"""The angles that every tidal series is written in (IERS Conventions 2010, sections 5.7 and 6.2)."""

import erfa
import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY, YEAR

# Doodson's tau, s, h, p, N', ps from GMST + pi, l, l', F, D, Omega.
_DOODSON_FROM_DELAUNAY = np.array(
    [
        [1, 0, 0, -1, 0, -1],
        [0, 0, 0, 1, 0, 1],
        [0, 0, 0, 1, -1, 1],
        [0, -1, 0, 1, 0, 1],
        [0, 0, 0, 0, 0, -1],
        [0, 0, -1, 1, -1, 1],
    ],
    float,
)


def delaunay_arguments(tt: Floats, ut1_minus_tt: Floats) -> Floats:
    """GMST + pi, l, l', F, D and Omega, at TT seconds since J2000."""
    centuries = tt / (100 * YEAR)
    sidereal = erfa.gmst06(erfa.DJ00, (tt + ut1_minus_tt) / DAY, erfa.DJ00, tt / DAY)
    slow = (erfa.fal03, erfa.falp03, erfa.faf03, erfa.fad03, erfa.faom03)
    return np.column_stack([sidereal + np.pi, *(angle(centuries) for angle in slow)])


def doodson_arguments(tt: Floats, ut1_minus_tt: Floats) -> Floats:
    return delaunay_arguments(tt, ut1_minus_tt) @ _DOODSON_FROM_DELAUNAY.T
