"""How the Earth is turned: IAU 2006/2000A, CIO based, with IERS observations and sub-daily terms.

Follows the IERS Conventions (2010), chapters 5 and 8. Libration in UT1 (under 3 mm) is left out.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import erfa
import numpy as np

from vitok._core.arrays import Floats, wrap
from vitok._core.constants import ARCSEC, DAY, J2000_MJD, YEAR
from vitok._core.errors import InputError
from vitok._core.fixed_point import Letters, fixed_point
from vitok._core.interpolation import interpolate_rows, through_grid
from vitok._core.leap_seconds import leap_seconds
from vitok._core.time import J2000, Time
from vitok._environment.daily_table import DailyTable
from vitok._environment.tables import text_table
from vitok._environment.tidal_arguments import delaunay_arguments

# Columns of finals2000A: Bulletin A, then the final Bulletin B, and the unit.
_COLUMNS = (
    (slice(18, 27), slice(134, 144), ARCSEC),
    (slice(37, 46), slice(144, 154), ARCSEC),
    (slice(58, 68), slice(154, 165), 1.0),
    (slice(97, 106), slice(165, 175), ARCSEC / 1000),
    (slice(116, 125), slice(175, 185), ARCSEC / 1000),
)
_LINE_WIDTH = 188
_LARGEST_POLE_OFFSET = 0.02 * ARCSEC
"""dX stays near a milliarcsecond. The older files have dPsi in its columns, which has passed this since the 1990s."""


class Angles(NamedTuple):
    cip_x: Floats
    cip_y: Floats
    cio_s: Floats
    pole_x: Floats
    pole_y: Floats
    tio_s: Floats
    ut1_minus_tt: Floats


def _decimals(letters: Letters) -> Floats:
    """With NaN for a blank."""
    if (plain := fixed_point(letters)) is not None:
        return plain
    return np.array([float(row.tobytes().strip(b" \0") or "nan") for row in letters])


@dataclass(frozen=True, eq=False)
class EarthOrientation(DailyTable):
    daily: Floats
    """Pole x and y, UT1 - TT, dX and dY."""

    @staticmethod
    def read(path: Path) -> EarthOrientation:
        letters = np.array(path.read_bytes().splitlines(), f"S{_LINE_WIDTH}").view(np.uint8).reshape(-1, _LINE_WIDTH)
        letters = letters[letters[:, 58:68].max(axis=1) > ord(" ")]

        def column(place: slice) -> Floats:
            return _decimals(letters[:, place])

        try:
            days = column(slice(7, 15))
            if len(days) < 4 or np.any(np.diff(days) != 1):
                raise ValueError
            pairs = [(column(rapid), column(final), unit) for rapid, final, unit in _COLUMNS]
        except ValueError:
            raise InputError(f"{path} is not an IERS finals2000A file with a row for each day.") from None
        daily = np.nan_to_num(np.column_stack([np.where(np.isnan(b), a, b) * unit for a, b, unit in pairs]))
        if 2 * np.count_nonzero(np.abs(daily[:, 3]) > _LARGEST_POLE_OFFSET) > np.count_nonzero(daily[:, 3]):
            raise InputError(
                f"{path} gives its nutation against the IAU 1980 model, as finals.all does. Use finals2000A.all."
            )
        daily[:, 2] -= leap_seconds().offset(days.astype(np.int64)) + 32.184
        if np.abs(np.diff(daily[:, 2])).max() > 0.5:
            raise InputError(f"{path} and {leap_seconds().path} disagree on a leap second. Update the older one.")
        observed = np.count_nonzero(letters[:, 57] == ord("I"))
        return EarthOrientation(path, int(days[0]), int(days[0]) + int(observed) - 1, int(days[-1]), daily)

    def angles(self, time: Time) -> Angles:
        return Angles(*through_grid(self._angles, time - J2000, 7200.0).T)

    def itrf_from_gcrf(self, time: Time) -> Floats:
        a = self.angles(time)
        wobble = erfa.pom00(a.pole_x, a.pole_y, a.tio_s)
        return erfa.c2tcio(erfa.c2ixys(a.cip_x, a.cip_y, a.cio_s), erfa.era00(*ut1_date(time, a)), wobble)

    def wobble(self, tt: Floats) -> tuple[Floats, Floats]:
        """The pole's distance from its secular path, m1 and m2 in arcseconds, which raises the pole tide."""
        pole_x, pole_y = self._observed(tt)[:, :2].T / ARCSEC
        years = tt / YEAR
        return pole_x - (0.0550 + 0.001677 * years), (0.3205 + 0.003460 * years) - pole_y

    def ut1_minus_tt(self, tt: Floats) -> Floats:
        """Without the sub-daily terms: enough for the arguments of tides."""
        return self._observed(tt)[:, 2]

    def _observed(self, tt: Floats) -> Floats:
        # UTC lags TT by about a minute, in which the daily values move by under a millimetre.
        days = tt / DAY + J2000_MJD
        known = np.clip(days, self.first_mjd, self.last_mjd)
        days -= (leap_seconds().offset(known.astype(np.int64)) + 32.184) / DAY
        return interpolate_rows(self.daily, np.clip(days - self.first_mjd, 0, len(self.daily) - 1), 4)

    def _angles(self, tt: Floats) -> Floats:
        pole_x, pole_y, ut1, dx, dy = self._observed(tt).T
        x, y, s = through_grid(_precession_nutation, tt, DAY, 12).T
        tidal_x, tidal_y, tidal_ut1 = subdaily_rotation(tt, ut1).T
        tio_s = erfa.sp00(erfa.DJ00, tt / DAY)
        return np.column_stack([x + dx, y + dy, s, pole_x + tidal_x, pole_y + tidal_y, tio_s, ut1 + tidal_ut1])


def ut1_date(time: Time, angles: Angles) -> tuple[Floats, Floats]:
    days = np.floor((time - J2000) / DAY)
    return erfa.DJ00 + days, ((time - (J2000 + days * DAY)) + angles.ut1_minus_tt) / DAY


def subdaily_rotation(tt: Floats, ut1_minus_tt: Floats) -> Floats:
    """What ocean tides and libration add to the pole's x and y (rad) and to UT1 (s)."""
    terms = text_table("subdaily_rotation")
    # Single precision makes the sines much faster, and is ample for terms that move the ground by a centimetre.
    phases = (wrap(delaunay_arguments(tt, ut1_minus_tt)) @ terms[:, :6].T).astype(np.float32)
    return (np.sin(phases) @ terms[:, 6::2] + np.cos(phases) @ terms[:, 7::2]) * [ARCSEC, ARCSEC, 1.0] * 1e-6


def _precession_nutation(tt: Floats) -> Floats:
    return np.array([_celestial_pole(own) for own in tt.tolist()]).reshape(-1, 3)


@lru_cache(maxsize=40_000)
def _celestial_pole(tt: float) -> tuple[float, float, float]:
    """The series has thousands of terms, and every frame change of a job asks for the same days."""
    return erfa.ufunc.xys06a(erfa.DJ00, tt / DAY)
