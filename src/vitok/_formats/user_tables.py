"""States, measurements, stations and albedo maps from users' tables."""

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import listing
from vitok._environment.geodesy import itrf_position
from vitok._formats import telemetry_tables
from vitok._formats.columns import ANGLE, FREQUENCY, LENGTH, PLAIN, SPEED, Columns, Layout, Units
from vitok._formats.contents import Contents, segments_of
from vitok._formats.table import Table
from vitok._formats.text import number
from vitok._tracking.observations import WEATHER_RANGES, Kind, Observations
from vitok._tracking.stations import Marker, Station, on_the_ground

_POSITION = (("x",), ("y",), ("z",))
_MEASURED: dict[Kind, tuple[tuple[tuple[str, ...], ...], Units]] = {
    "range": ((("range",),), LENGTH),
    "range_rate": ((("range_rate",),), SPEED),
    "frequency": ((("frequency", "freq"),), FREQUENCY),
    "radec": ((("ra", "right_ascension"), ("dec", "declination")), ANGLE),
    "azel": ((("azimuth", "az"), ("elevation", "el")), ANGLE),
    "magnitude": ((("magnitude", "mag"),), {"": 1.0, "mag": 1.0}),
}


def read(table: Table, layout: Layout, frame: str = "GCRF") -> Contents:
    """Whatever the columns give: states or measurements if there are times, and else stations."""
    columns, contents = Columns(table, layout), Contents("table")
    if telemetry_tables.quaternion_columns(columns) is not None:
        telemetry_tables.quaternions(columns, frame, contents)
    if not contents.attitudes and not _read_stations(columns, contents):
        _read_timed(columns, contents, frame)
    columns.check_mapping()
    return contents


def _read_timed(columns: Columns, contents: Contents, frame: str) -> None:
    time, contents.time_scale = columns.times(), columns.time_scale
    timing = columns.numbers(["time_sigma"], {"s": 1.0, "ms": 1e-3})
    station = columns.names("station", "site", "observatory")
    station = np.full(len(columns), "") if station is None else station
    weather = {name: columns.numbers([name], PLAIN) for name in WEATHER_RANGES}
    for name, readings in weather.items():
        low, high = WEATHER_RANGES[name]
        if readings is not None and (odd := (readings < low) | (readings > high)).any():
            raise columns.error(f"{name} is outside {low} to {high}. Check it and its unit.", int(odd.argmax()))
    seen = np.zeros(len(columns), bool)
    for kind, (axes, units) in _MEASURED.items():
        values = columns.vectors(axes, units)
        sigma = columns.numbers([f"{name}_sigma" for name in axes[0]] + ["angle_sigma"] * (units is ANGLE), units)
        if values is None:
            continue
        full = np.isfinite(values.sum(axis=1))
        wrong = np.abs(values[:, -1]) > np.pi / 2 + 1e-9 if units is ANGLE else values[:, 0] <= 0
        if kind not in ("range_rate", "magnitude") and wrong.any():
            raise columns.error(f"The {axes[-1][0]} is impossible. Check it and its unit.", int(wrong.argmax()))
        if sigma is not None and (sigma <= 0).any():
            raise columns.error("A sigma must be positive. Correct it.", int((sigma <= 0).argmax()))
        data = Observations(kind, time, values, station, legs=2 if kind in ("range", "range_rate") else 1)
        contents.add_observations(data.with_details(sigma=sigma, time_sigma_s=timing, **weather).take(full))
        seen |= full
    states = columns.vectors(_POSITION, LENGTH)
    velocities = columns.vectors((("vx", "x_dot"), ("vy", "y_dot"), ("vz", "z_dot")), SPEED)
    if states is not None:
        full = np.isfinite(states.sum(axis=1))
        if velocities is not None and not np.isnan(velocities[full]).any():
            states = np.hstack([states, velocities])
        if full.any():
            contents.add_ephemeris("", segments_of(time[full], states[full], frame))
        seen |= full
    if not seen.any():
        contents.note("rows", len(columns), time)
        found = f"Its columns are {listing(columns.table.header)}" if columns.table.header else "It has no header"
        contents.unusable = (
            f"{found}, and none holds a known quantity. Use headers such as range_m or x_km, or set `columns`."
        )
    elif not seen.all():
        contents.skipped["rows with empty cells"] = int(np.count_nonzero(~seen))


def _read_stations(columns: Columns, contents: Contents) -> bool:
    names = columns.names("name", "station", "site", "code")
    if names is None or columns.has_times:
        return False
    angles = columns.vectors((("longitude", "lon"), ("latitude", "lat")), ANGLE)
    places = columns.vectors(_POSITION, LENGTH)
    if angles is not None:
        height = columns.numbers(("height", "altitude", "alt", "elevation"), LENGTH)
        if height is None:
            raise columns.error("It has no column for the height. Add height_m.")
        places = np.column_stack([angles, height])
    if places is None:
        raise columns.error(
            f"Its columns are {listing(columns.table.header)}. Measurements need one headed `time`, and stations "
            "need latitude_deg, longitude_deg and height_m."
        )
    offsets = columns.numbers(["axis_offset"], LENGTH)
    for row, (name, place) in enumerate(zip(names.tolist(), places, strict=True)):
        if not name or name in contents.stations or np.isnan(place).any():
            raise columns.error("Each station needs a name of its own and all three coordinates.", row)
        columns.table.file.line_number = columns.table.lines[row]
        position = place if angles is None else itrf_position(*place)
        offset = 0.0 if offsets is None else float(np.nan_to_num(offsets[row]))
        contents.stations[name] = Station(name, [Marker(on_the_ground(position))], axis_offset_m=offset)
    contents.note("stations", len(names))
    return True


def albedo_map(table: Table) -> Floats:
    """Rows are longitudes and columns latitudes, in degrees, at the centres of even cells that cover the globe.

    Values are shares, or percentages if any is above 1.
    """
    file, rows = table.file, list(zip(table.lines, table.rows, strict=True))
    heading = table.header or rows.pop(0)[1]
    latitudes = np.array([number(cell, "A latitude") for cell in heading[1:]])
    grid = []
    for file.line_number, cells in rows:
        if len(cells) != len(heading):
            raise file.error(f"This row has {len(cells)} cells, and the first has {len(heading)}. Correct it.")
        grid.append([number(cell, "A cell") for cell in cells])
    if not grid or not len(latitudes):
        raise file.error("It holds no map. Give a row of latitudes, and then a row for each longitude.", 0)
    longitudes, values = np.array(grid)[:, 0] % 360, np.array(grid)[:, 1:]
    for angles, low, width in ((latitudes, -90, 180), (longitudes, 0, 360)):
        if not np.allclose(np.sort(angles), low + (np.arange(len(angles)) + 0.5) * width / len(angles), atol=1e-3):
            raise file.error("The map must give the centres of even cells that cover the whole globe.", 0)
    values = values / (100 if values.max() > 1 else 1)
    if values.min() < 0 or values.max() > 1:
        raise file.error("An albedo must be from 0 to 100 %. Correct the map.", 0)
    return values[np.argsort(longitudes)][:, np.argsort(latitudes)].T
