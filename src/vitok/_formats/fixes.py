"""Positions and velocities from a receiver's log or a table of states."""

import re
from pathlib import Path

import erfa
import numpy as np

from vitok._core.arrays import Flags, Floats, finite_rows, norm
from vitok._core.bodies import Centre, centre_named
from vitok._core.constants import EARTH_FLATTENING, EARTH_RADIUS
from vitok._formats import stuck_values
from vitok._formats.bad_rows import EMPTY, FROZEN, IMPOSSIBLE, SAME_TIME, ZEROS, Rows
from vitok._formats.cells import ANGLE, LENGTH, SPEED, Units
from vitok._formats.columns import Axes, Columns
from vitok._formats.contents import Contents, Fixes, segments_of
from vitok._formats.headers import INERTIAL, frame_in, stated

_RELEASED_HEADER = ["time", "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"]
_POLAR_RADIUS = EARTH_RADIUS * (1 - EARTH_FLATTENING)
_GEOSTATIONARY_RADIUS = 42_164e3
_FASTEST = 12e3
"""In m/s. Nothing that is bound to the Earth is faster."""
_SPIN = 7.3e-5


def _axes(*patterns: str) -> Axes:
    return [[pattern.format(axis) for pattern in patterns] for axis in "xyz"]


POSITION = _axes("{}", "pos_{}", "pos{}", "{}_pos", "position_{}", "{}_position", "r_{}", "p_{}")
_SHORT_POSITIONS = (_axes("r{}"), _axes("p{}"))
_VELOCITY = _axes("v{}", "{}_dot", "v_{}", "vel_{}", "vel{}", "{}_vel", "velocity_{}", "{}_velocity", "{}dot")
LONGITUDE_LATITUDE = (("longitude", "lon", "long", "lng"), ("latitude", "lat"))
_HEIGHT = (
    "height",
    "altitude",
    "alt",
    "h",
    "hae",
    "ellipsoidal_height",
    "alt_msl",
    "h_msl",
    "height_ellipsoid",
    "geodetic_height",
)
_SIGMAS = ("{}_sigma", "sigma_{}", "{}_std", "std_{}", "sd{}", "sig_{}")


def position_axes(columns: Columns) -> Axes | None:
    if any(columns.index(names, LENGTH) is not None for names in POSITION):
        return POSITION
    # One such name alone is something else, such as a receiver's `rx`.
    whole = (axes for axes in _SHORT_POSITIONS if all(columns.index(names, LENGTH) is not None for names in axes))
    return next(whole, None)


def is_geodetic(columns: Columns) -> bool:
    angles = all(columns.index(names, ANGLE) is not None for names in LONGITUDE_LATITUDE)
    return angles and columns.index(_HEIGHT, LENGTH) is not None


def read_states(columns: Columns, frame: str) -> tuple[Floats, str, Floats]:
    """Rows of six, their frame, and the sigmas of position and velocity. NaN stands for what a row lacks."""
    axes = position_axes(columns)
    positions, unit = _cartesian(columns, axes) if axes else (_geodetic(columns), "m")
    velocities, speed_unit = _velocities(columns, positions)
    labels = _labels(columns, axes or [], LENGTH)
    speed_labels = _labels(columns, _VELOCITY, SPEED)
    if axes:
        own = table_frame(columns, frame, labels if any(map(frame_in, labels)) else speed_labels)
    else:
        own = obeyed(columns, "ITRF", "latitude and longitude", frame)
    if others := {frame_in(label) for label in speed_labels} - {None, own, INERTIAL if own != "ITRF" else None}:
        columns.table.file.notices.append(f"Its velocities were not used: they are in {others.pop()}, not {own}.")
        velocities[:] = np.nan
    sigmas = [
        _sigma(columns, ("position", "pos", "r"), "{}", LENGTH, unit),
        _sigma(columns, ("velocity", "vel", "v"), "v{}", SPEED, speed_unit),
    ]
    return np.hstack([positions, velocities]), own, np.column_stack(sigmas)


def table_frame(columns: Columns, frame: str, labels: list[str]) -> str:
    """The frame that the headers in `labels` name, or the table does elsewhere, or else the scenario's."""
    index = columns.index(["frame", "ref_frame", "reference_frame"])
    in_cells = [] if index is None else sorted(set(columns.some_cells(index)))
    above = stated(columns.table.preamble, "(?:ref(?:erence)?[ _]?)?frame|coordinate[ _]system")
    # The name is all that tells the frame of a table that the first release wrote.
    ours = columns.table.header == _RELEASED_HEADER and re.search(
        r"(orbit|truth)-[a-z0-9]+\.csv", Path(columns.table.file.name).name
    )
    for group in (labels, in_cells, [above], [ours[0]] if ours else []):
        named = {frame_in(label): label for label in reversed(group) if frame_in(label)}
        if len(named) > 1:
            raise columns.error(f"It mixes frames: {' and '.join(map(repr, named.values()))}. Keep to one.")
        for own, label in named.items():
            return obeyed(columns, own or frame, f"'{label}'", frame)
    return frame


def table_centre(columns: Columns) -> Centre:
    """The centre that a column or a line above the table names, or else the scenario's."""
    index, given = columns.index(["centre", "center", "centre_name", "center_name"]), columns.layout.centre
    named = {stated(columns.table.preamble, "cent(?:re|er)(?:[ _]name)?")}
    named |= set() if index is None else set(columns.some_cells(index))
    centres = sorted({centre_named(name) for name in named if name})
    if len(centres) > 1:
        raise columns.error(f"It mixes centres: {' and '.join(centres)}. Keep to one.")
    return centres[0] if centres else given or "earth"


def add_states(contents: Contents, rows: Rows, fixes: Fixes, centre: Centre) -> None:
    """About another centre than the Earth they are an ephemeris, with none of a receiver's faults."""
    time, states, frame, sigmas = fixes
    rows.set_aside(norm(states[:, :3]) == 0, ZEROS)
    kept = rows.in_order(time - time[0], finite_rows(states[:, :3]))
    if np.isfinite(sigmas).any():
        contents.notices.append(f"The sigmas of states about the {centre} are not read. Set `sigma` in the scenario.")
    if len(kept):
        width = 6 if finite_rows(states[kept]).all() else 3
        contents.add_ephemeris("", segments_of(time[kept], states[kept, :width], frame, centre))


def obeyed(columns: Columns, own: str, label: str, frame: str) -> str:
    """A table's own frame, with a word if the scenario says otherwise."""
    given, notices = columns.layout.frame_is_given, columns.table.file.notices
    if own == INERTIAL:
        if given and frame != "ITRF":
            return frame
        notices.append(
            f"It says {label}, and was read as GCRF. Inertial frames differ by tens of km, so set frame to "
            '"GCRF", "EME2000" or "TEME".'
        )
        return "GCRF"
    if given and own != frame:
        notices.append(
            f'The scenario has frame = "{frame}", but with {label} the table says {own}, and was read so. '
            "Remove `frame`, or correct the table."
        )
    return own


def from_geodetic(rows: Rows, places: Floats) -> Floats:
    """Longitudes, latitudes and heights on WGS 84 as positions in ITRF."""
    rows.set_aside((places[:, :2] == 0).all(axis=1) & (places[:, 2] < 1e3) | (places[:, 2] == 0), ZEROS)
    beyond = (np.abs(places[:, 1]) > np.pi / 2 + 1e-9) | (np.abs(places[:, 0]) > 2 * np.pi + 1e-9)
    rows.set_aside(beyond, IMPOSSIBLE, "The latitude or longitude is impossible. Check their order and unit.")
    whole = finite_rows(places) & rows.kept
    positions = np.full(places.shape, np.nan)
    positions[whole] = erfa.gd2gce(EARTH_RADIUS, EARTH_FLATTENING, *places[whole].T)
    return positions


def set_aside_impossible(rows: Rows, states: Floats) -> None:
    """What can be told without the times."""
    distance = norm(states[:, :3])
    rows.set_aside(distance == 0, ZEROS)
    rows.set_aside_if_few(distance < _POLAR_RADIUS, "The position is inside the Earth.")
    rows.set_aside_if_few(distance > 5e9, "The position is beyond any Earth orbit.")
    rows.set_aside_if_few(norm(states[:, 3:]) > 2 * _FASTEST + _SPIN * distance, "No Earth orbit is that fast.")


def add_fixes(contents: Contents, rows: Rows, fixes: Fixes) -> None:
    """Those of the rows that are kept, less the frozen ones and those that no motion could reach."""
    time, states, frame, sigmas = fixes
    seconds, placed = time - time[0], finite_rows(states[:, :3])
    stationary = np.abs(norm(states[:, :3]) - _GEOSTATIONARY_RADIUS) < 500e3
    order = rows.in_order(seconds, placed)
    twice = stuck_values.repeats(np.nan_to_num(np.column_stack([seconds, states])[order]))
    rows.set_aside(np.sort(order[twice]), SAME_TIME)
    order = rows.in_order(seconds, placed)
    again = stuck_values.repeats(states[order, :3]) & (np.diff(seconds[order], prepend=-np.inf) > 0)
    if stationary[order].any():
        again &= ~stationary[order] | stuck_values.frozen(states[order, :3])
    rows.set_aside(np.sort(order[again]), FROZEN)
    order = rows.in_order(seconds, placed)
    wild = _out_of_reach(seconds[order], states[order, :3])
    rows.set_aside_if_few(np.isin(np.arange(len(seconds)), order[wild]), "No orbit reaches it from the rows beside it.")

    states[(states[:, 3:] == 0).all(axis=1) & ~stationary, 3:] = np.nan
    moving = finite_rows(states)
    if np.count_nonzero(moving & rows.kept) >= 0.9 * np.count_nonzero(placed & rows.kept):
        rows.set_aside(placed & ~moving, EMPTY)
    kept = rows.in_order(seconds, placed)
    if len(kept):
        contents.fixes = Fixes(time[kept], states[kept], frame, sigmas[kept])
        contents.add_ephemeris("", segments_of(time[kept], states[kept, : 6 if moving[kept].all() else 3], frame))


def _out_of_reach(seconds: Floats, positions: Floats) -> Flags:
    """Rows too far from both their neighbours, or from the one at their own time. 10 km is left for noise."""
    if len(seconds) < 4:
        return np.zeros(len(seconds), bool)
    distance, steps = norm(positions), np.diff(seconds)
    speed = _FASTEST + _SPIN * np.minimum(distance[1:], distance[:-1])
    too_far = norm(np.diff(positions, axis=0)) > 10e3 + speed * steps
    before, after = np.append(~too_far[1], too_far), np.append(too_far, ~too_far[-2])
    return before & (after | np.append(False, steps == 0))


def _labels(columns: Columns, axes: Axes, units: Units) -> list[str]:
    found = (columns.index(names, units) for names in axes)
    return [columns.header(index) for index in found if index is not None]


def _typical(values: Floats) -> float:
    sizes = np.linalg.norm(values, axis=1)
    return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else np.nan


def _by_size(columns: Columns, what: str, units: Units, unit: str | None, example: str) -> str:
    """The unit of columns that state none, where only one makes them an Earth orbit."""
    if unit is None:
        raise columns.error(
            f"The column {example} has no unit. Head it like {example}_{next(iter(units))}, or set `unit`."
        )
    columns.table.file.notices.append(
        f"Its {what} state no unit, and by their size were read as {unit.replace('_', '/')}. "
        f"Head them like {example}_{unit} if that is right."
    )
    return unit


def _cartesian(columns: Columns, axes: Axes) -> tuple[Floats, str]:
    unit = columns.unit(axes[0], LENGTH)
    positions = columns.vectors(axes, LENGTH, "" if unit else "m")
    assert positions is not None
    if not unit:
        size = _typical(positions)
        guess = "km" if 6.4e3 < size < 1e5 else "m" if 6.4e6 < size < 1e8 else None
        unit = _by_size(columns, "positions", LENGTH, guess, "x")
        positions *= LENGTH[unit]
    return positions, unit


def _velocities(columns: Columns, positions: Floats) -> tuple[Floats, str]:
    unit = columns.unit(_VELOCITY[0], SPEED)
    velocities = columns.vectors(_VELOCITY, SPEED, "" if unit else "m_s")
    if velocities is None or np.isnan(_typical(velocities)):
        return np.full(positions.shape, np.nan) if velocities is None else velocities, unit or "m_s"
    if not unit:
        size = _typical(velocities)
        guess = "m_s" if 1e3 < size < _FASTEST else "km_s" if 1 < size < 12 and _typical(positions) < 3e7 else None
        unit = _by_size(columns, "velocities", SPEED, guess, "vx")
        velocities *= SPEED[unit]
    return velocities, unit


def _geodetic(columns: Columns) -> Floats:
    angles = columns.vectors(LONGITUDE_LATITUDE, ANGLE, "deg")
    unit = columns.unit(_HEIGHT, LENGTH)
    height = columns.numbers(_HEIGHT, LENGTH, "" if unit else "m")
    assert angles is not None
    assert height is not None
    if not columns.unit(LONGITUDE_LATITUDE[0], ANGLE) and not (np.abs(np.degrees(angles)) > 2 * np.pi).any():
        raise columns.error("Its latitudes and longitudes could be in degrees or radians. Head them like lat_deg.")
    if not unit:
        size = _typical(height[:, None])
        guess = "km" if 100 < size < 5e4 else "m" if 1e5 < size < 5e7 else None
        height *= LENGTH[_by_size(columns, "heights", LENGTH, guess, "height")]
    if any("msl" in label.lower() for label in _labels(columns, [_HEIGHT], LENGTH)):
        columns.table.file.notices.append(
            "Its heights are above sea level, and were taken as above the ellipsoid, so they are up to 100 m off. "
            "Add the geoid separation to them."
        )
    return from_geodetic(columns.rows, np.column_stack([angles, height]))


def _sigma(columns: Columns, names: tuple[str, ...], axis: str, units: Units, usual: str) -> Floats:
    """That of each axis, or NaN. Three unlike sigmas give their rms, because the fit's axes are not the table's."""
    plain = ["sigma"] if columns.unit(["sigma"], units) and columns.layout.unit is None else []
    sigma = columns.numbers([pattern.format(name) for name in names for pattern in _SIGMAS] + plain, units, usual)
    if sigma is None:
        each = columns.vectors(_axes(*(pattern.format(axis) for pattern in _SIGMAS)), units, usual)
        sigma = np.full(len(columns), np.nan) if each is None else norm(each) / np.sqrt(3)
    return np.where(sigma > 0, sigma, np.nan)
