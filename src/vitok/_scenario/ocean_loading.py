"""From `stations.ocean_loading` to each station's coefficients."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vitok._core.arrays import Complexes, norm
from vitok._core.errors import InputError
from vitok._environment.geodesy import enu_from_itrf, geodetic, itrf_position
from vitok._environment.ocean_loading import LoadingSite
from vitok._formats.detect import read_file
from vitok._scenario.sources import usable
from vitok._tracking.stations import Caution, Station

_SAME_COAST_M, _FARTHEST_M = 50e3, 300e3
_NONE = Caution("stations.ocean_loading has no site within 300 km of {}, so their ground does not yield to the tide.")
_BORROWED = Caution("The ocean loading of {} is that of a site over 50 km away. Near a coast, add their own.")
_NO_GEOCENTRE = (
    "stations.ocean_loading lacks the geocentre's motion, which reaches 1 cm. Add the centre-of-mass table of the tide "
    'model to it, or ask for a BLQ file with "CMC: YES".'
)


def with_loading(stations: Mapping[str, Station], paths: Sequence[Path], warnings: list[str]) -> dict[str, Station]:
    """A later file outranks an earlier one."""
    sites: list[LoadingSite] = []
    geocentre = None
    for path in paths:
        contents = usable(path, read_file(path), warnings)
        if not contents.loading and contents.geocentre_tide is None:
            raise InputError(f"stations.ocean_loading: {path} is neither a BLQ file nor a centre-of-mass table.")
        sites = [*contents.loading, *sites]
        geocentre = geocentre if contents.geocentre_tide is None else contents.geocentre_tide
    if geocentre is None and not all(site.holds_geocentre for site in sites):
        warnings.append(_NO_GEOCENTRE)

    # A name is often the DOMES number of an older marker nearby, so the place is what matches most.
    by_name = {site.name.upper(): site for site in reversed(sites)}
    placed = [site for site in sites if site.place]
    places = np.reshape([itrf_position(*site.place, 0.0) for site in sites if site.place], (-1, 3))
    loaded = {}
    for name, station in stations.items():
        distances = norm(places - station.markers[-1].position)
        site, distance = by_name.get(name.upper()), 0.0
        if site is None and distances.min(initial=np.inf) < _FARTHEST_M:
            site, distance = placed[distances.argmin()], distances.min()
        cautions = [_NONE] if site is None else [_BORROWED] if distance > _SAME_COAST_M else []
        loaded[name] = replace(
            station, loading=_on_itrf_axes(station, site, geocentre), cautions=(*station.cautions, *cautions)
        )
    return loaded


def _on_itrf_axes(station: Station, site: LoadingSite | None, geocentre: Complexes | None) -> Complexes | None:
    if site is None:
        return geocentre
    longitude, latitude, _ = geodetic(station.markers[-1].position)
    waves = enu_from_itrf(longitude, latitude).T @ site.waves
    return waves if site.holds_geocentre or geocentre is None else waves + geocentre
