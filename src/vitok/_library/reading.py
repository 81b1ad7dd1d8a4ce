"""What any data file holds, as columns."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from vitok._core.arguments import path_of
from vitok._core.arrays import Complexes
from vitok._core.time import Time, concatenate
from vitok._environment.geodesy import geodetic
from vitok._environment.ocean_loading import LOADING_WAVES
from vitok._formats import cdm
from vitok._formats.contents import Contents
from vitok._formats.data_table import Arrays, DataTable
from vitok._formats.detect import read_file
from vitok._formats.orbit_files import STATE_COLUMNS
from vitok._formats.plain_columns import plain_columns
from vitok._library.telling import tell
from vitok._scenario.loading import load
from vitok._scenario.schema import Scenario
from vitok._scenario.sources import layout_of, usable
from vitok._tracking.observations import Observations

_DEGREE = np.pi / 180
# For each kind: its columns, their unit, and the column of the sigma.
_MEASURED = {
    "laser": (["range_m"], 1.0, "range_sigma_m"),
    "range": (["range_m"], 1.0, "range_sigma_m"),
    "range_rate": (["range_rate_m_s"], 1.0, "range_rate_sigma_m_s"),
    "frequency": (["frequency_hz"], 1.0, "frequency_sigma_hz"),
    "radec": (["ra_deg", "dec_deg"], _DEGREE, "angle_sigma_deg"),
    "azel": (["azimuth_deg", "elevation_deg"], _DEGREE, "angle_sigma_deg"),
    "magnitude": (["magnitude"], 1.0, "magnitude_sigma"),
}
_RINEX_UNITS = {"C": "_m", "P": "_m", "L": "_cycles", "D": "_hz"}
_ELEMENTS = ("revolutions_per_day", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "bstar")
_Part = tuple[str, dict[str, Any]]
"""A table's name, and some of its rows. A single value stands for a whole column."""


def read(path: str | os.PathLike[str], **keys: Any) -> dict[str, Arrays]:
    """A file's tables by name, such as "range" or "states". Each is a dict of columns that a DataFrame takes.

    Times are `datetime64` in UTC, and a column's name ends in its unit. `keys` are those of a scenario's
    `[[tracking]]` that say how to read a table, such as `columns` and `time_scale`.
    """
    table = load(Scenario, {"tracking": [keys | {"files": [path_of(path, "The file to read")]}]}).scenario.tracking[0]
    parts: dict[str, list[Arrays]] = defaultdict(list)
    warnings: list[str] = []
    for file in table.files:
        contents = read_file(file, layout_of(table), table.frame, table.round_trip)
        if contents.unusable and contents.format == "table":
            found = [("rows", plain_columns(file, layout_of(table), warnings))]
        else:
            found = [*_tracking_and_orbits(usable(file, contents, warnings)), *_models(contents)]
        for name, columns in found:
            parts[name].append(_whole(columns))
    tell(warnings)
    return {name: _joined(own) for name, own in parts.items()}


def _tracking_and_orbits(contents: Contents) -> Iterator[_Part]:
    for data in contents.observations:
        yield data.kind, _measurements(data, is_table=contents.format == "table")
    if log := contents.receiver_log:
        values = {f"{name}{_RINEX_UNITS.get(name[0], '')}": column for name, column in log.values.items()}
        flags = {f"{name}_lost_lock": column for name, column in log.lost_lock.items()}
        yield "observations", {"time": log.time, "satellite": log.satellite, **values, **flags}
    for name, clock in contents.clocks.items():
        known = np.isfinite(clock.ahead)
        yield "clocks", {"time": clock.time[known], "satellite": name, "ahead_s": clock.ahead[known]}
    for sent in contents.transmissions:
        for column, series in (("frequency_hz", sent.frequencies), ("rate_hz_s", sent.rates)):
            if series:
                yield "transmitted", {"time": series[0], "station": sent.sender, column: series[1]}
    for ephemeris in contents.ephemerides:
        for number, segment in enumerate(ephemeris.segments, 1):
            vectors = dict(zip(STATE_COLUMNS, segment.vectors.T, strict=False))
            frozen = {"frame_epoch": segment.frame_epoch + np.zeros(1)} if segment.frame_epoch else {}
            centre = {} if segment.centre == "earth" else {"centre": segment.centre}
            labels = {"frame": segment.frame, **frozen, **centre, "object": ephemeris.name, "segment": number}
            yield "states", {"time": segment.time, **vectors, **labels}
    for opm in contents.orbit_parameters:
        if opm.spacecraft:
            yield "spacecraft", {"object": opm.name, **{key.lower(): value for key, value in opm.spacecraft.items()}}
        for m in opm.manoeuvres:
            change = dict(zip(("dv1_m_s", "dv2_m_s", "dv3_m_s"), m.delta_v, strict=True))
            sizes = {"duration_s": m.duration, "propellant_kg": m.propellant_kg}
            yield "manoeuvres", {"time": m.time + np.zeros(1), **change, "frame": m.frame, **sizes, "object": opm.name}
        if opm.covariance is not None:
            matrix = dict(zip(STATE_COLUMNS, opm.covariance.T, strict=True))
            yield "covariance", {"row": STATE_COLUMNS, **matrix, "frame": opm.covariance_frame, "object": opm.name}
    for message in contents.conjunctions:
        yield "conjunctions", cdm.columns_of(message)
    if sets := contents.elements:
        names = ("catalogue_number", "name", "designator", *_ELEMENTS)
        columns = {name: [getattr(own, name) for own in sets] for name in names}
        yield "elements", {"time": concatenate(own.epoch for own in sets), **columns}
    for own in contents.attitudes:
        quaternions = dict(zip(("qw", "qx", "qy", "qz"), own.values.T, strict=True))
        yield "attitude", {"time": own.time, **quaternions, "frame": own.frame, "object": own.name}


def _measurements(data: Observations, is_table: bool) -> dict[str, Any]:
    """Ranges and their rates are one-way amounts. A table does not say how its values were measured."""
    names, unit, sigma = _MEASURED[data.kind]
    columns = {"time": data.time, "station": data.station, **dict(zip(names, data.values.T / unit, strict=True))}
    for detail, values in data.details.items():
        if np.isfinite(values).any():
            name = {"sigma": sigma, "sigma2": f"second_{sigma}"}.get(detail)
            columns[name or detail] = values / unit if name else values
    if is_table:
        return columns
    senders = {} if data.uplink is None else {"uplink_station": data.uplink}
    return columns | {"object": data.target, "time_tag": data.tag, "legs": data.legs, **senders}


def _models(contents: Contents) -> Iterator[_Part]:
    for name, station in contents.stations.items():
        for marker in station.markers:
            longitude, latitude, height = geodetic(marker.position)
            place: dict[str, Any] = {
                "latitude_deg": latitude / _DEGREE,
                "longitude_deg": longitude / _DEGREE,
                "height_m": height,
            }
            place |= dict(zip(STATE_COLUMNS[:3], marker.position, strict=True))
            if marker.epoch:
                place |= {f"v{axis}_m_year": v for axis, v in zip("xyz", marker.velocity_per_year, strict=True)}
                place |= {"epoch_mjd": marker.epoch, "start_mjd": marker.start, "stop_mjd": marker.stop}
            yield "stations", {"name": name, **place}
        for own in station.eccentricities:
            axes = ("east_m", "north_m", "up_m") if own.local else STATE_COLUMNS[:3]
            offset = dict(zip(axes, own.offset, strict=True))
            yield "eccentricities", {"name": name, **offset, "start_mjd": own.start, "stop_mjd": own.stop}
        for term in station.relaxations:
            yield "post_seismic", {"name": name, **term._asdict(), "axis": ("east", "north", "up")[term.axis]}
    for site in contents.loading:
        yield "loading", {"name": site.name, **_waves(site.waves, ("east", "north", "up"))}
    if contents.geocentre_tide is not None:
        yield "geocentre", _waves(contents.geocentre_tide, "xyz")
    for antenna in contents.antennas:
        for band, centre in antenna.centres.items():
            labels = {"satellite": antenna.satellite, "start_mjd": antenna.start_mjd, "stop_mjd": antenna.stop_mjd}
            pattern = {"nadir_deg": np.degrees(centre.nadir), "pattern_m": centre.pattern}
            offset = dict(zip(STATE_COLUMNS[:3], centre.offset, strict=True))
            yield "antennas", {**labels, "band": band, **offset, **pattern}
    for name, triangles in contents.meshes.items():
        corners = [f"{axis}{corner}" for corner in "123" for axis in "xyz"]
        yield "triangles", {"group": name, **dict(zip(corners, triangles.reshape(-1, 9).T, strict=True))}
    if maps := contents.ionosphere:
        mjd, latitude, longitude = np.meshgrid(maps.mjd, maps.latitude_deg, maps.longitude_deg, indexing="ij")
        grid = {"latitude_deg": latitude.ravel(), "longitude_deg": longitude.ravel(), "vtec_tecu": maps.vtec.ravel()}
        yield "ionosphere", {"time": Time.from_mjd(np.floor(mjd.ravel()), (mjd.ravel() % 1 * 86_400).round(3)), **grid}
    if field := contents.gravity:
        degree, order = np.tril_indices(field.degree + 1)
        terms = field.coefficients[degree, order]
        scales = {"gm_m3_s2": field.gm, "radius_m": field.radius}
        yield "gravity", {"degree": degree, "order": order, "c": terms.real, "s": 0.0 - terms.imag, **scales}


def _waves(waves: Complexes, axes: Sequence[str]) -> dict[str, Any]:
    sizes = {f"{axis}_m": np.abs(own) for axis, own in zip(axes, waves, strict=True)}
    lags = {f"{axis}_lag_deg": -np.angle(own, deg=True) for axis, own in zip(axes, waves, strict=True)}
    return {"wave": list(LOADING_WAVES), **sizes, **lags}


def _whole(columns: dict[str, Any]) -> Arrays:
    lists = {name: own if isinstance(own, Time | list) else np.atleast_1d(own) for name, own in columns.items()}
    arrays = DataTable(lists).arrays()
    count = max(map(len, arrays.values()))
    return {name: own if len(own) == count else np.repeat(own, count) for name, own in arrays.items()}


def _joined(parts: Sequence[Arrays]) -> Arrays:
    """A column that only some parts have is blank in the others."""
    blanks = {"M": np.datetime64("NaT", "ns"), "U": "", "O": None}
    kinds = {name: column.dtype.kind for part in parts for name, column in part.items()}
    counts = [len(next(iter(part.values()))) for part in parts]
    return {
        name: np.concatenate(
            [
                part.get(name, np.full(count, blanks.get(kind, np.nan)))
                for part, count in zip(parts, counts, strict=True)
            ]
        )
        for name, kind in kinds.items()
    }
