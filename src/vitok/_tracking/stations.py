"""Ground stations, and where they are when they measure (IERS Conventions 2010, sections 4.2 and 7.1).

position = marker + velocity (t - epoch) + creep + eccentricity + solid tide + pole tide + ocean loading
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Complexes, Floats, Ints, Names, in_blocks, norm, rotate, unrotate
from vitok._core.constants import DAY, EARTH_RADIUS, EARTH_RATE, J2000_MJD
from vitok._core.errors import InputError, listing
from vitok._environment.geodesy import enu_from_itrf, geodetic
from vitok._environment.ground_tides import pole_tide_displacement, solid_tide_displacement
from vitok._environment.ocean_loading import loading_displacement
from vitok._environment.sky import Sky
from vitok._environment.tidal_arguments import doodson_arguments
from vitok._tracking.post_seismic import Relaxation, creep


class Marker(NamedTuple):
    """A marker's ITRF coordinates, which hold from `start` to `stop`. Times are MJDs."""

    position: Floats
    velocity_per_year: Floats = np.zeros(3)
    epoch: float = 0.0
    start: float = -np.inf
    stop: float = np.inf
    holds_creep: bool = False
    """Whether the position has the post-seismic motion up to its epoch in it."""


class Caution(NamedTuple):
    """What whoever uses a station after `since`, an MJD, should know."""

    sentence: str
    """With {} for the stations' names."""
    since: float = -np.inf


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
    relaxations: Sequence[Relaxation] = ()
    loading: Complexes | None = None
    """The waves of `ocean_loading`, on ITRF axes."""
    shift_enu_m: Floats | None = None
    """From the given marker to an estimated one."""
    cautions: Sequence[Caution] = ()

    def marker(self, mjd: Floats) -> Floats:
        """In ITRF, with plate motion and the creep after earthquakes, and without tides."""
        chosen = _in_force(self.markers, mjd)
        position, velocity, epoch = (np.array([m[k] for m in self.markers])[chosen] for k in range(3))
        position = position + velocity * ((mjd - epoch) / 365.25)[:, None]
        if self.relaxations:
            holds_creep = np.array([m.holds_creep for m in self.markers])[chosen, None]
            crept = creep(self.relaxations, mjd) - holds_creep * creep(self.relaxations, epoch)
            position += _from_local(position, crept)
        if self.shift_enu_m is not None:
            position += _from_local(position, np.tile(self.shift_enu_m, (len(mjd), 1)))
        return position

    def velocity_per_year(self, mjd: Floats) -> Floats:
        return np.array([m.velocity_per_year for m in self.markers])[_in_force(self.markers, mjd)]

    def position(self, mjd: Floats) -> Floats:
        """Of the instrument: the marker and its eccentricity."""
        marker = self.marker(mjd)
        if not self.eccentricities:
            return marker
        chosen = _in_force(self.eccentricities, mjd)
        offset, local = (np.array([e[k] for e in self.eccentricities])[chosen] for k in range(2))
        return marker + (np.where(local[:, None], _from_local(marker, offset), offset) if local.any() else offset)


def cautions_about(stations: Sequence[Station], mjd: float) -> list[str]:
    names = defaultdict(list)
    for station in stations:
        for caution in station.cautions:
            if mjd > caution.since:
                names[caution.sentence].append(station.name)
    return [sentence.format(listing(own, 12)) for sentence, own in names.items()]


def _from_local(position: Floats, enu: Floats) -> Floats:
    return unrotate(enu_from_itrf(*geodetic(position)[:2]), enu)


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
    if len(entries) == 1:
        return np.zeros(len(mjd), int)
    start, stop = np.array([(entry.start, entry.stop) for entry in entries]).clip(-1e6, 1e6).T
    t = mjd[:, None]
    rank = np.where(t < start, -4e6 - start, np.where(t <= stop, 4e6 + start, stop))
    return rank.argmax(axis=1)


class Sites:
    """The station of each measurement, at that measurement's time."""

    def __init__(self, stations: Mapping[str, Station], names: Names, seconds: Floats, sky: Sky) -> None:
        self.sky = sky
        self.mjd = sky.tt(seconds) / DAY + J2000_MJD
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
        self.itrf[ground] += in_blocks(
            partial(_tides, stations, sky), names[ground], seconds[ground], self.itrf[ground]
        )
        self._spin = np.cross([0.0, 0.0, EARTH_RATE], self.itrf)

    def vectors(self, seconds: Floats) -> Floats:
        """GCRF positions and velocities, at times close to those of the measurements."""
        rotation = self.sky.itrf_from_gcrf(seconds)
        return np.hstack([unrotate(rotation, self.itrf), unrotate(rotation, self._spin)])

    def enu_from_gcrf(self, seconds: Floats) -> Floats:
        return self.enu_from_itrf @ self.sky.itrf_from_gcrf(seconds)


def _tides(stations: Mapping[str, Station], sky: Sky, names: Names, seconds: Floats, site: Floats) -> Floats:
    """How far they move each site."""
    earth, instants, tt = sky.data.earth, sky.at(seconds), sky.tt(seconds)
    sun, moon = (rotate(instants.itrf_from_gcrf, body) for body in (instants.sun, instants.moon))
    doodson = doodson_arguments(tt, earth.ut1_minus_tt(tt))
    moved = solid_tide_displacement(site, sun, moon, doodson) + pole_tide_displacement(site, *earth.wobble(tt))
    for name in np.unique(names):
        if (waves := stations[name].loading) is not None:
            moved[names == name] += loading_displacement(waves, doodson[names == name])
    return moved
