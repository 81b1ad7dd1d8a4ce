"""States, measurements, stations and albedo maps from users' tables."""

import numpy as np

from vitok._core.arrays import Floats, finite_rows
from vitok._core.errors import listing
from vitok._environment.geodesy import itrf_position
from vitok._formats import fixes, stuck_values, telemetry_tables
from vitok._formats.bad_rows import EMPTY, FILLER, IMPOSSIBLE, ZEROS
from vitok._formats.cells import ANGLE, DURATION, FREQUENCY, LENGTH, PLAIN, SPEED, Units
from vitok._formats.columns import Axes, Columns, Layout, UnexplainedError
from vitok._formats.contents import Contents, Fixes
from vitok._formats.sightings import MAGNITUDES, set_aside_frozen
from vitok._formats.table import Table
from vitok._formats.text import number
from vitok._formats.time_columns import read_clock
from vitok._formats.time_headers import has_times
from vitok._formats.validity import set_aside_flagged, set_aside_without_fix
from vitok._tracking.observations import WEATHER_RANGES, Kind, Observations
from vitok._tracking.stations import Marker, Station, on_the_ground

_MEASURED: dict[Kind, tuple[Axes, Units]] = {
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
    try:
        if telemetry_tables.has_quaternions(columns):
            telemetry_tables.quaternions(columns, frame, contents)
        elif not _read_stations(columns, contents):
            _read_timed(columns, contents, frame)
        columns.check_mapping()
    except UnexplainedError as error:
        # What is both unexplained and damaged may be no table at all.
        columns.rows.account.refuse_any_damage(f" {error}")
        contents.note("rows", len(columns))
        contents.unusable = str(error)
    return contents


def _read_timed(columns: Columns, contents: Contents, frame: str) -> None:
    rows, receivers = columns.rows, columns.as_receivers_head_them(frame)
    kinds = [
        kind for kind, (axes, units) in _MEASURED.items() if any(columns.index(n, units) is not None for n in axes)
    ]
    # Beside measurements, a latitude and a longitude are the observer's.
    has_states = fixes.position_axes(receivers) is not None or (not kinds and fixes.is_geodetic(receivers))
    has_states &= not any(columns.unit(["x"], units) for units in (telemetry_tables.RATE, telemetry_tables.FIELD))
    if has_states:
        set_aside_without_fix(receivers)
    else:
        set_aside_flagged(columns)
    clock = read_clock(columns)
    contents.time_scale = clock.scale
    station = columns.names("station", "site", "observatory")
    station = np.full(len(columns), "") if station is None else station
    timing = columns.numbers(["time_sigma", "sigma_time"], DURATION)
    details = {"time_sigma_s": None if timing is None else np.abs(timing), **(_weather(columns) if kinds else {})}
    measured = {kind: _measured(columns, kind) for kind in kinds}
    filled = [finite_rows(values) for values, _ in measured.values()]
    centre = fixes.table_centre(receivers) if has_states else "earth"
    if centre != "earth" and fixes.position_axes(receivers) is None:
        raise columns.error(f"Latitudes and longitudes are read only on the Earth. Give x, y and z from the {centre}.")
    if has_states:
        states, frame, sigmas = fixes.read_states(receivers, frame)
        if centre == "earth":
            fixes.set_aside_impossible(rows, states)
        filled.append(finite_rows(states[:, :3]))
    if filled:
        rows.set_aside(~np.any(filled, axis=0), EMPTY)
    rows.account.refuse_if_mostly_damaged()

    time = clock.times(columns, steady=has_states, receiver=has_states)
    if centre != "earth":
        fixes.add_states(contents, rows, Fixes(time, states, frame, sigmas), centre)
    elif has_states:
        fixes.add_fixes(contents, rows, Fixes(time, states, frame, sigmas))
    for kind, (values, _) in measured.items():
        set_aside_frozen(rows, kind, time - time[0], station, values)
    for kind, (values, sigma) in measured.items():
        data = Observations(kind, time, values, station, legs=2 if kind in ("range", "range_rate") else 1)
        whole = rows.kept & finite_rows(values)
        contents.add_observations(data.with_details(sigma=sigma, **details).take(whole))
    if not filled:
        contents.note("rows", int(np.count_nonzero(rows.kept)), time)
        found = f"Its columns are {listing(columns.table.header)}" if columns.table.header else "It has no header"
        contents.unusable = (
            f"{found}, and they hold no tracking data or orbit. Use headers such as range_m, x_km, or lat_deg with "
            "lon_deg and height_m, or set `columns`."
        )


def _weather(columns: Columns) -> dict[str, Floats | None]:
    weather: dict[str, Floats | None] = {}
    for name, (low, high) in WEATHER_RANGES.items():
        readings = weather[name] = columns.numbers([name], PLAIN)
        if readings is not None:
            cause = f"{name} is outside {low} to {high}. Check it and its unit."
            columns.rows.set_aside((readings < low) | (readings > high), IMPOSSIBLE, cause)
    return weather


def _measured(columns: Columns, kind: Kind) -> tuple[Floats, Floats | None]:
    """The values of one kind, and their sigmas if the table has any."""
    rows, (axes, units) = columns.rows, _MEASURED[kind]
    values = columns.vectors(axes, units)
    assert values is not None
    if kind in ("range_rate", "magnitude"):
        # Zero is a possible value of these, so it is a filler only where the others show that.
        own = np.flatnonzero(rows.kept & np.isfinite(values[:, 0]))
        rows.set_aside(own[stuck_values.fillers(values[own])], FILLER)
    else:
        rows.set_aside((values == 0).all(axis=1), ZEROS)
    cause = f"The {axes[-1][0]} is impossible. Check it and its unit."
    if units is ANGLE:
        rows.set_aside(np.abs(values[:, 1]) > np.pi / 2 + 1e-9, IMPOSSIBLE, cause)
        rows.set_aside(np.abs(values[:, 0]) > 4 * np.pi, IMPOSSIBLE, cause.replace(axes[1][0], axes[0][0]))
    elif kind == "magnitude":
        rows.set_aside((values[:, 0] < MAGNITUDES[0]) | (values[:, 0] > MAGNITUDES[1]), IMPOSSIBLE, cause)
    elif kind == "range_rate":
        rows.set_aside_if_few(np.abs(values[:, 0]) > 3e4, cause)
    else:
        rows.set_aside(values[:, 0] < 0, IMPOSSIBLE, cause)
    sigma = columns.numbers([f"{name}_sigma" for name in axes[0]] + ["angle_sigma"] * (units is ANGLE), units)
    if sigma is not None:
        rows.set_aside((sigma <= 0) & np.isfinite(values[:, 0]), IMPOSSIBLE, "A sigma must be positive. Correct it.")
    return values, sigma


def _read_stations(columns: Columns, contents: Contents) -> bool:
    names = columns.names("name", "station", "site", "code")
    if names is None or has_times(columns):
        return False
    angles = columns.vectors(fixes.LONGITUDE_LATITUDE, ANGLE)
    places = columns.vectors(fixes.POSITION, LENGTH)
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
    columns.rows.account.refuse_any_damage()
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
