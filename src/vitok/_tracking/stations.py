"""Ground stations, and where they are when they measure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints, Names, norm, rotate, unrotate
from vitok._core.constants import DAY, EARTH_RADIUS, EARTH_RATE, J2000_MJD
from vitok._core.errors import InputError
from vitok._environment.geodesy import enu_from_itrf, geodetic
from vitok._environment.ground_tides import pole_tide_displacement, solid_tide_displacement
from vitok._environment.sky import Sky
from vitok._environment.tidal_arguments import doodson_arguments


class Marker(NamedTuple):
    """A marker's ITRF coordinates, which hold from `start` to `stop`. Times are MJDs."""

    position: Floats
    velocity_per_year: Floats = np.zeros(3)
    epoch: float = 0.0
    start: float = -np.inf
    stop: float = np.inf


class Eccentricity(NamedTuple):
    """From the marker to the instrument."""

    offset: Floats
    local: bool
    """Whether the offset is east, north and up, and not on ITRF axes."""
    start: float = -np.inf
    stop: float = np.inf


@dataclass(frozen=True)
class Station:
    name: str
    markers: Sequence[Marker]
    eccentricities: Sequence[Eccentricity] = ()
    axis_offset_m: float = 0.0
    """How far an azimuth-elevation mount's elevation axis lies in front of its azimuth axis."""

    def position(self, mjd: Floats) -> Floats:
        """In ITRF, with plate motion and the eccentricity, and without tides."""
        chosen = _in_force(self.markers, mjd)
        position, velocity, epoch = (np.array([m[k] for m in self.markers])[chosen] for k in range(3))
        position = position + velocity * ((mjd - epoch) / 365.25)[:, None]
        if not self.eccentricities:
            return position
        chosen = _in_force(self.eccentricities, mjd)
        offset, local = (np.array([e[k] for e in self.eccentricities])[chosen] for k in range(2))
        turned = unrotate(enu_from_itrf(*geodetic(position)[:2]), offset)
        return position + np.where(local[:, None], turned, offset)


def on_the_ground(position: Floats) -> Floats:
    height = float(geodetic(position)[2])
    if not -1000 < height < 10_000:
        raise InputError(
            f"This station is {height / 1e3:.1f} km above the ground. Check its coordinates and their units."
        )
    return position


def _in_force(entries: Sequence[Marker] | Sequence[Eccentricity], mjd: Floats) -> Ints:
    """The latest entry whose span holds each time, or else the last to end before it, or else the first.

    A span in a SINEX file often ends merely where its data ended.
    """
    start, stop = (np.clip([entry[k] for entry in entries], -1e6, 1e6) for k in (-2, -1))
    t = mjd[:, None]
    rank = np.where(t < start, -4e6 - start, np.where(t <= stop, 4e6 + start, stop))
    return rank.argmax(axis=1)


class Sites:
    """The station of each measurement, at that measurement's time."""

    def __init__(self, stations: Mapping[str, Station], names: Names, seconds: Floats, sky: Sky) -> None:
        self.sky = sky
        tt = sky.tt(seconds)
        self.mjd = tt / DAY + J2000_MJD
        self.itrf, self.axis_offset = np.empty((len(names), 3)), np.empty(len(names))
        for name in np.unique(names):
            rows = names == name
            self.itrf[rows] = stations[name].position(self.mjd[rows])
            self.axis_offset[rows] = stations[name].axis_offset_m
        self.longitude, self.latitude, height = geodetic(self.itrf)
        self.enu_from_itrf = enu_from_itrf(self.longitude, self.latitude)
        # Astrometry is sometimes reduced to the Earth's centre, which has no tides and no air.
        self.on_ground = ground = norm(self.itrf) > 0.9 * EARTH_RADIUS
        self.height = np.where(ground, height, 0.0)
        earth, instants, site = sky.data.earth, sky.at(seconds[ground]), self.itrf[ground]
        sun, moon = (rotate(instants.itrf_from_gcrf, body) for body in (instants.sun, instants.moon))
        doodson = doodson_arguments(tt[ground], earth.ut1_minus_tt(tt[ground]))
        self.itrf[ground] += solid_tide_displacement(site, sun, moon, doodson)
        self.itrf[ground] += pole_tide_displacement(site, *earth.wobble(tt[ground]))
        self._spin = np.cross([0.0, 0.0, EARTH_RATE], self.itrf)

    def vectors(self, seconds: Floats) -> Floats:
        """GCRF positions and velocities, at times close to those of the measurements."""
        rotation = self.sky.itrf_from_gcrf(seconds)
        return np.hstack([unrotate(rotation, self.itrf), unrotate(rotation, self._spin)])

    def enu_from_gcrf(self, seconds: Floats) -> Floats:
        return self.enu_from_itrf @ self.sky.itrf_from_gcrf(seconds)
