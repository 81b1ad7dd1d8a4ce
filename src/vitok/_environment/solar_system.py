"""The Sun, Moon and planets, from any JPL ephemeris in SPK form."""

import struct
from functools import cached_property
from pathlib import Path

import erfa
import numpy as np
from jplephem.spk import SPK

from vitok._core.arrays import Floats
from vitok._core.bodies import Centre
from vitok._core.calendar import date_of
from vitok._core.constants import DAY, J2000_MJD, MOON_GM, SUN_GM
from vitok._core.errors import InputError
from vitok._core.interpolation import through_grid

# NAIF code and GM (DE421). A planet stands for its whole system.
BODIES = {
    "sun": (10, SUN_GM),
    "moon": (301, MOON_GM),
    "mercury": (1, 2.2032090e13),
    "venus": (2, 3.24858592e14),
    "mars": (4, 4.2828375214e13),
    "jupiter": (5, 1.267127648e17),
    "saturn": (6, 3.79405852e16),
    "uranus": (7, 5.7945486e15),
    "neptune": (8, 6.836535e15),
}
_EARTH = 399


class SolarSystem:
    """Geometric positions on GCRF axes. Times are TT seconds since J2000."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._kernel = SPK.open(str(path))
        except (OSError, ValueError, struct.error) as error:
            raise InputError(f"{path} is not an SPK ephemeris ({error}). Give one such as de440s.bsp.") from None
        segments = self._kernel.segments
        self.first_mjd = min((s.start_jd for s in segments), default=0.0) - erfa.DJM0
        self.last_mjd = max((s.end_jd for s in segments), default=0.0) - erfa.DJM0

    def __del__(self) -> None:
        if hasattr(self, "_kernel"):
            self._kernel.close()

    @cached_property
    def coverage(self) -> str:
        # Long ephemerides run past the years that a date can hold.
        return " to ".join(str(date_of(min(max(d, -678_575), 2_973_483))) for d in (self.first_mjd, self.last_mjd))

    def geocentric(self, bodies: list[str], tt: Floats) -> Floats:
        """Positions, indexed by time, body and axis."""
        days = self._tdb_days(tt)
        earth = self._barycentric(_EARTH, days)
        return np.stack([self._barycentric(BODIES[body][0], days) - earth for body in bodies], axis=1)

    def centre_states(self, centre: Centre, tt: Floats) -> Floats:
        """Rows of a centre's geocentric position and velocity.

        They are plain differences in the ephemeris. Its scale of length differs from the geocentric one by 2.5e-8,
        which is left out: that keeps a spacecraft and the Moon on one scale.
        """
        if centre == "earth":
            return np.zeros((len(tt), 6))
        days, code = self._tdb_days(tt), 0 if centre == "barycentre" else BODIES[centre][0]
        return self._barycentric(code, days, moving=True) - self._barycentric(_EARTH, days, moving=True)

    def earth_velocity(self, tt: Floats) -> Floats:
        """Relative to the barycentre."""
        days, minute = self._tdb_days(tt), 60 / DAY
        return (self._barycentric(_EARTH, days + minute) - self._barycentric(_EARTH, days - minute)) / 120

    @staticmethod
    def _tdb_days(tt: Floats) -> Floats:
        lead = through_grid(lambda t: erfa.dtdb(erfa.DJ00, t / DAY, 0.0, 0.0, 0.0, 0.0)[:, None], tt, 4 * DAY, 4)
        return (tt + lead[:, 0]) / DAY

    def _barycentric(self, code: int, days: Floats, moving: bool = False) -> Floats:
        """Positions, and with `moving` velocities beside them."""
        position = np.zeros((len(days), 6 if moving else 3))
        left = np.full(len(days), code != 0)
        for segment in reversed(self._kernel.segments):
            if segment.target != code:
                continue
            inside = left & (days >= segment.start_jd - erfa.DJ00) & (days <= segment.end_jd - erfa.DJ00)
            if inside.any():
                if moving:
                    km, km_a_day = segment.compute_and_differentiate(erfa.DJ00, days[inside])
                    offset = np.vstack([km[:3], km_a_day[:3] / DAY]).T * 1e3
                else:
                    offset = segment.compute(erfa.DJ00, days[inside])[:3].T * 1e3
                position[inside] = offset + self._barycentric(segment.center, days[inside], moving)
                left &= ~inside
        if left.any():
            raise InputError(
                f"{self.path.name} has no position for body {code} on {date_of(days[left][0] + J2000_MJD)}. "
                f"It covers {self.coverage}. Check the dates, or name another file in data.ephemeris."
            )
        return position
