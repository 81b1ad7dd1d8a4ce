"""What went into a job, in words in which a wrong sign or unit shows."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.bodies import EARTH_SPHERE
from vitok._core.constants import EARTH_RADIUS
from vitok._core.figures import short
from vitok._core.state import State, vector_of
from vitok._core.time import Time
from vitok._environment.data import ModelData
from vitok._environment.geodesy import geodetic
from vitok._environment.sky import primary_of
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mean_elements import MeanElements
from vitok._orbit.mission import OrbitSource
from vitok._report.page import Fact, counted, when
from vitok._tracking.stations import Station
from vitok._tracking.topocentric import Mount

Places = Mapping[str, Floats]
"""Positions in ITRF, by the names of their stations."""
_MOST_STATION_FACTS = 3


def places_of(stations: Mapping[str, Station], time: Time) -> dict[str, Floats]:
    """Without the Earth's centre, to which astrometry is sometimes reduced."""
    positions = {name: station.position(np.atleast_1d(time.mjd()))[0] for name, station in stations.items()}
    return {name: position for name, position in positions.items() if norm(position) > 0}


def latitude_in_words(degrees: float, style: str = "g") -> str:
    return f"{abs(degrees):{style}} {'NS'[bool(degrees < 0)]}" if degrees else "0"


def coordinates(position: Floats) -> tuple[str, str, str]:
    """Latitude, longitude and height, with the hemispheres spelt out."""
    east, north, height = geodetic(position)
    latitude, longitude = math.degrees(north), math.degrees(east)
    return (
        latitude_in_words(latitude, ".4f"),
        f"{abs(longitude):.4f} {'EW'[longitude < 0]}",
        f"{round(float(height))} m",
    )


def station_facts(places: Places) -> list[Fact]:
    """A network is left to the report's table."""
    if len(places) > _MOST_STATION_FACTS:
        return []
    return [("Station", f"{name}, at {', '.join(coordinates(position))}") for name, position in places.items()]


def belt_in_words(south_deg: float, north_deg: float) -> str:
    return f"latitudes {latitude_in_words(south_deg)} to {latitude_in_words(north_deg)}"


def mount_facts(mount: Mount, with_type: bool = True) -> list[Fact]:
    limits = []
    if math.isfinite(mount.most_rate):
        limits.append(f"up to {math.degrees(mount.most_rate):g} deg/s")
    if math.isfinite(mount.most_acceleration):
        limits.append(f"up to {math.degrees(mount.most_acceleration):g} deg/s²")
    if mount.azimuth_range:
        limits.append("azimuth {:g} to {:g} deg".format(*map(math.degrees, mount.azimuth_range)))
    kind = [{"az_el": "az-el", "x_y": "X-Y"}[mount.type]] * with_type
    return [("Mount", ", ".join(kind + limits))] if limits else []


def orbit_in_words(source: OrbitSource, data: ModelData) -> str:
    if isinstance(source, State):
        return f"a state of {when(source.epoch)}, {state_in_words(source, data)}"
    if isinstance(source, Ephemeris):
        return f"an ephemeris from {when(source.span[0])} to {when(source.span[1])}"
    return _elements_in_words(source)


def state_in_words(state: State, data: ModelData) -> str:
    """The osculating heights over the equator's radius, or the distance where those say little."""
    primary, vector = primary_of(state, data), vector_of(state)
    elements, distance = primary.elements(vector), primary.distance(vector)
    if elements.e >= 1 or 1e3 * elements.a_km * (1 + elements.e) > EARTH_SPHERE:
        return f"{short(distance / 1e3)} km from the centre of the {primary.body.name}"
    heights = _heights(1e3 * elements.a_km, elements.e, primary.body.radius)
    return f"{heights} above the Moon" if primary.is_moon else f"{heights} high, inclined {elements.i_deg:.1f} deg"


def _elements_in_words(sets: Sequence[MeanElements]) -> str:
    latest = max(sets, key=lambda own: own.epoch)
    which = "a TLE" if len(sets) == 1 else f"{counted(len(sets), 'TLE')}, the latest"
    number = f" (number {latest.catalogue_number})" if latest.catalogue_number else ""
    shape = f"{_heights(latest.semi_major_axis, latest.e, EARTH_RADIUS)} high, inclined {latest.i_deg:.1f} deg"
    return f"{which} of {when(latest.epoch)}{number}, {shape}"


def _heights(a: float, e: float, radius: float) -> str:
    return f"{(a * (1 - e) - radius) / 1e3:z.0f} by {(a * (1 + e) - radius) / 1e3:z.0f} km"
