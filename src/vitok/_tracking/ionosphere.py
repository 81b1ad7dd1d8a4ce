"""The first-order ionospheric delay, through a thin shell (IERS Conventions 2010, section 9.4).

    delay = 40.3 VTEC / (f^2 cos z)

in metres, where z is the line's angle from the vertical at the shell. Higher orders are left out.
"""

from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, angles_of, dot, norm
from vitok._core.calendar import date_of
from vitok._core.errors import InputError

_TECU = 1e16
_MARGIN_DEG = 5.0
"""How far off a map a station may be. Global maps stop short of the poles."""


@dataclass(frozen=True, eq=False)
class Ionosphere:
    """Vertical electron content in TECU, indexed by time, latitude and longitude, each rising."""

    mjd: Floats
    latitude_deg: Floats
    longitude_deg: Floats
    vtec: Floats
    shell_radius: float = 6_371_000.0 + 450_000.0

    @staticmethod
    def constant(vtec: float) -> "Ionosphere":
        return Ionosphere(
            np.array([-1e7, 1e7]), np.array([-90.0, 90]), np.array([-180.0, 180]), np.full((2, 2, 2), vtec)
        )

    def delay_at_one_hertz(self, mjd: Floats, site: Floats, line: Floats) -> Floats:
        """Metres times hertz squared, along unit vectors from sites, in ITRF. The whole shell is crossed."""
        self._check_covers(site)
        along = dot(site, line)
        depth = np.sqrt(along * along + self.shell_radius**2 - dot(site, site))
        pierce = site + (depth - along)[:, None] * line
        latitude = np.degrees(np.arcsin(pierce[:, 2] / norm(pierce)))
        longitude = np.degrees(np.arctan2(pierce[:, 1], pierce[:, 0]))
        return 40.3 * _TECU * self.vertical(mjd, latitude, longitude) * self.shell_radius / depth

    def vertical(self, mjd: Floats, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
        """Between two maps each is turned to follow the Sun, as the IONEX standard advises.

        A regional map is not turned, and beyond its edge it has the value at the edge.
        """
        if mjd.min() < self.mjd[0] - 0.01 or mjd.max() > self.mjd[-1] + 0.01:
            raise InputError(
                f"The ionosphere maps cover {date_of(self.mjd[0])} to {date_of(self.mjd[-1] - 0.01)}, but the data "
                f"run from {date_of(mjd.min())} to {date_of(mjd.max())}. Add the missing IONEX files."
            )
        when, later = _cell(self.mjd, mjd)
        row, north = _cell(self.latitude_deg, latitude_deg)
        turning = 360 * (np.ptp(self.longitude_deg) >= 360)
        total = np.zeros(len(mjd))
        for k, weight in ((when, 1 - later), (when + 1, later)):
            column, east = _cell(self.longitude_deg, self._near_map(longitude_deg + turning * (mjd - self.mjd[k])))
            for i, share in ((row, 1 - north), (row + 1, north)):
                total += weight * share * ((1 - east) * self.vtec[k, i, column] + east * self.vtec[k, i, column + 1])
        if np.isnan(total).any():
            day = date_of(mjd[np.isnan(total)][0])
            raise InputError(f"The ionosphere maps have no value where it is needed on {day}. Give maps that do.")
        return total

    def _near_map(self, longitude_deg: Floats) -> Floats:
        opposite = (self.longitude_deg[0] + self.longitude_deg[-1]) / 2 - 180
        return (longitude_deg - opposite) % 360 + opposite

    def _check_covers(self, site: Floats) -> None:
        (south, north), (west, east) = self.latitude_deg[[0, -1]], self.longitude_deg[[0, -1]]
        longitude, latitude = np.degrees(angles_of(site)).T
        longitude = self._near_map(longitude)
        off = (latitude < south - _MARGIN_DEG) | (latitude > north + _MARGIN_DEG)
        off |= (longitude < west - _MARGIN_DEG) | (longitude > east + _MARGIN_DEG)
        if off.any():
            raise InputError(
                f"The ionosphere maps cover latitudes {south:g} to {north:g} and longitudes {west:g} to {east:g} deg, "
                f"but a station is at {latitude[off][0]:.1f} and {longitude[off][0]:.1f} deg. Give global maps, or "
                "give that station's data a [[tracking]] table of their own."
            )


def _cell(grid: Floats, x: Floats) -> tuple[np.typing.NDArray[np.intp], Floats]:
    index = np.clip(np.searchsorted(grid, x, "right") - 1, 0, len(grid) - 2)
    return index, np.clip(np.nan_to_num(x - grid[index]) / (grid[index + 1] - grid[index]), 0, 1)
