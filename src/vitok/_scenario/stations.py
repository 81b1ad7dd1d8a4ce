"""From `[stations]` to stations."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vitok._core.errors import InputError, suggestion
from vitok._core.places import place_of_locator
from vitok._environment.geodesy import itrf_position
from vitok._formats.detect import read_file
from vitok._scenario.ocean_loading import with_loading
from vitok._scenario.sources import usable
from vitok._scenario.tracking_schema import SiteTable, StationsTable
from vitok._tracking.post_seismic import Relaxation
from vitok._tracking.stations import Eccentricity, Marker, Station, on_the_ground


def stations_of(table: StationsTable, warnings: list[str]) -> dict[str, Station]:
    placed: dict[str, Station] = {}
    eccentricities: dict[str, Sequence[Eccentricity]] = {}
    relaxations: dict[str, Sequence[Relaxation]] = {}
    for path in table.files:
        contents = usable(path, read_file(path), warnings)
        if not contents.stations:
            raise InputError(
                f"{path} holds no stations. Give SINEX, a sites.txt, or a table of name, latitude_deg, "
                "longitude_deg and height_m."
            )
        placed |= {name: station for name, station in contents.stations.items() if station.markers}
        eccentricities |= {name: s.eccentricities for name, s in contents.stations.items() if s.eccentricities}
        relaxations |= {name: s.relaxations for name, s in contents.stations.items() if s.relaxations}
    # These belong to SINEX markers, which have an epoch. A table gives the instrument itself.
    for name in [name for name, station in placed.items() if station.markers[0].epoch]:
        placed[name] = replace(placed[name], eccentricities=eccentricities.get(name, ()))
        if name in relaxations:
            placed[name] = replace(placed[name], relaxations=relaxations[name], cautions=())
    names = [site.name for site in table.sites]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"stations.sites: '{twice[0]}' is listed twice. Remove or rename one.")
    placed |= {site.name: _site(site) for site in table.sites}
    return with_loading(placed, table.ocean_loading, warnings) if table.ocean_loading else placed


def _site(site: SiteTable) -> Station:
    east, north = site.longitude_deg, site.latitude_deg
    try:
        if site.locator:
            if (east, north, site.position_m) != (None, None, None):
                raise InputError("Give a locator or coordinates, not both.")
            north, east = place_of_locator(site.locator)
        if site.position_m and (east, north, site.height_m) == (None, None, None):
            position = np.array(site.position_m)
        elif east is not None and north is not None and not site.position_m:
            position = itrf_position(math.radians(east), math.radians(north), site.height_m or 0.0)
        else:
            raise InputError("Give latitude_deg, longitude_deg and height_m, or else position_m.")
        offsets = [Eccentricity(np.array(site.offset_enu_m), local=True)] if site.offset_enu_m else []
        return Station(site.name, [Marker(on_the_ground(position))], offsets, site.axis_offset_m)
    except InputError as error:
        raise InputError(f"stations.sites, '{site.name}': {error}") from None


def chosen_stations(wanted: list[str] | None, stations: Mapping[str, Station], key: str) -> list[str]:
    names = list(stations if wanted is None else dict.fromkeys(wanted))
    if not names or not stations:
        raise InputError(f"{key} has no stations. Add them under [stations].")
    for name in set(names) - stations.keys():
        raise InputError(f"{key}.stations: there is no station '{name}'. {suggestion(name, stations)}")
    return names
