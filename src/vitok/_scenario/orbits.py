"""From `[orbit]` and `[compare]` to a state, an ephemeris or mean elements."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.bodies import CENTRES, MOON, Centre
from vitok._core.constants import DAY, EARTH_FLATTENING, EARTH_RADIUS, LIGHT_SPEED
from vitok._core.errors import InputError, listing
from vitok._core.figures import short
from vitok._core.state import Elements, State, state_of, vector_from_elements
from vitok._core.time import J2000, Time, as_array
from vitok._environment.data import ModelData
from vitok._environment.frames import check_centre, frame_from_gcrf, to_gcrf
from vitok._environment.lunar_axes import equator_from_gcrf
from vitok._formats import tle
from vitok._formats.contents import Contents
from vitok._formats.detect import read_file
from vitok._formats.orbit_parameters import OrbitParameters
from vitok._formats.text import TextFile
from vitok._orbit.element_history import in_order
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mean_elements import MeanElements
from vitok._orbit.mission import OrbitSource
from vitok._orbit.secular import speed_at_node, sun_synchronous_inclination
from vitok._scenario.orbit_schema import OrbitFileKeys, OrbitTable
from vitok._scenario.sources import choose, layout_of, usable

_STATE: tuple[str, ...] = ("position_m", "velocity_m_s")
_ELEMENTS = ("a_km", "e", "i_deg", "raan_deg", "argp_deg")
_HEIGHT: tuple[str, ...] = ("sun_synchronous_height_km", "node_local_time_h")
_ANOMALIES = ("mean_anomaly_deg", "true_anomaly_deg")
_SLOW_BEYOND = {"earth": 2e8, "moon": 3e7, "sun": math.inf, "barycentre": math.inf}
"""Only farther out than this may a speed be so low that it looks like km/s."""


def orbit_from_files(
    keys: OrbitFileKeys, key: str, name: str | None, data: ModelData, warnings: list[str]
) -> Ephemeris | list[MeanElements]:
    if keys.result and not (keys.file or keys.tle):
        source = (keys.result.path._hand_over() if keys.result.path else keys.result).mission.given
        if isinstance(source, State):
            raise InputError(f"{key}: one state is no orbit to compare with. Propagate it first.")
        return source if isinstance(source, Ephemeris) else list(source)
    return _orbit_in(_read(keys, key, warnings), keys, key, name, data, warnings)


def _read(keys: OrbitFileKeys, key: str, warnings: list[str]) -> list[Contents]:
    if (keys.file is None) == (keys.tle is None):
        raise InputError(f"{key}: give either `file` or `tle`.")
    found = [usable(path, read_file(path, layout_of(keys), keys.frame), warnings) for path in keys.file or []]
    if keys.tle is not None:
        file = TextFile(f"{key}.tle", "\n".join(keys.tle).encode(errors="replace"))
        with file.located():
            contents = tle.read(file)
            contents.notices += file.account()
            found.append(usable(file.name, contents, warnings))
    return found


def _orbit_in(
    found: list[Contents], keys: OrbitFileKeys, key: str, name: str | None, data: ModelData, warnings: list[str]
) -> Ephemeris | list[MeanElements]:
    elements = [e for contents in found for e in contents.elements]
    ephemerides = [e for contents in found for e in contents.ephemerides]
    if bool(elements) == bool(ephemerides):
        what = "both TLEs and states" if elements else "no orbit"
        raise InputError(
            f"{key}: {listing(map(str, keys.file or ())) or 'the tle'} holds {what}. "
            "Give an OPM, OEM, OMM, TLE, CPF, SP3 or table of states."
        )
    if elements:
        labels = [(str(e.catalogue_number or e.name), e.name, e.designator) for e in elements]
        chosen = choose(labels, keys.object, name, key)
        return in_order([e for e, label in zip(elements, labels, strict=True) if label[0] in chosen])
    chosen = choose(([e.name] for e in ephemerides), keys.object, name, key)
    own = [e for e in ephemerides if e.name in chosen]
    joined = Ephemeris(own[0].name or "the table", [s for e in own for s in e.segments])
    return placed(joined, key, data, warnings, keys.centre)


def placed(
    ephemeris: Ephemeris, key: str, data: ModelData, warnings: list[str], centre: Centre | None = None
) -> Ephemeris:
    """A geocentric ephemeris in GCRF, checked for the wrong unit. `centre` is what the scenario says, if anything."""
    segments = []
    for segment in ephemeris.segments:
        if centre and centre != segment.centre:
            warnings.append(f'{key}: the file is about the {segment.centre}, so centre = "{centre}" was not used.')
        warnings += _barycentre_caution(segment.centre, key, data)
        if segment.frame in ("ITRF", "TEME"):
            warnings += data.check(segment.time, precise=False)
        segments.append(segment.geocentric(data))
        # The median, because a receiver's log can hold wild fixes that the fit will reject.
        _check_outside(np.median(norm(segment.vectors[:, :3])), segment.centre, key)
        _check_reach(np.median(norm(segments[-1].vectors[:, :3])), key)
        if segment.vectors.shape[1] == 6 and len(segment.time) > 1:
            moved = norm(np.diff(segment.vectors[:, :3], axis=0)) / np.diff(segment.time - segment.time[0])
            if np.median(moved) > 30 * np.median(norm(segment.vectors[:, 3:])) > 0:
                raise InputError(f"{key}: the velocities are far too small for the positions. Are they in km/s?")
    return replace(ephemeris, segments=segments).in_gcrf(data.earth)


def _barycentre_caution(centre: Centre, key: str, data: ModelData) -> list[str]:
    if centre != "barycentre" or data.solar_system.path.name != "de421.bsp":
        return []
    return [
        f"{key}: the barycentre was taken from DE421. That of DE440 and DE441 lies about 100 km from it, so if the "
        "states were made with another ephemeris, name it in data.ephemeris."
    ]


def orbit_source(
    table: OrbitTable, name: str | None, data: ModelData, warnings: list[str]
) -> tuple[OrbitSource, OrbitParameters | None]:
    """The orbit, and what came with it if it is an OPM."""
    given = {key for key in table.model_fields_set if getattr(table, key) is not None}
    sorts = [
        keys
        for keys in (("file",), ("tle",), ("result",), _STATE, (*_ELEMENTS, *_ANOMALIES), _HEIGHT)
        if given & set(keys)
    ]
    if len(sorts) != 1:
        found = f"It has {listing(key for keys in sorts for key in keys if key in given)}. " if sorts else ""
        raise InputError(f"orbit: {found}Give just one of: a file, a tle, position_m with velocity_m_s, or elements.")
    if table.equator == "moon" and (table.centre != "moon" or "a_km" not in given or "frame" in given):
        raise InputError('orbit.equator = "moon" is for elements with centre = "moon" and no frame. Correct that.')
    centre = table.centre or "earth"
    if centre != "earth" and given & {"tle", "result", *_HEIGHT}:
        raise InputError("orbit.centre is for a state, elements or a table. Remove it.")
    if table.result:
        return table.result.mission.given, None
    if given & {"file", "tle"}:
        files = _read(table, "orbit", warnings)
        source = _orbit_in(files, table, "orbit", name, data, warnings)
        if not isinstance(source, Ephemeris):
            return source, None
        opms = [opm for contents in files for opm in contents.orbit_parameters if opm.name in (source.name, "")]
        if sum(len(segment.time) for segment in source.segments) == 1:
            return source.state_near(source.span[0]), opms[0] if opms else None
        if any(opm.spacecraft or opm.manoeuvres or opm.covariance is not None for opm in opms):
            warnings.append("orbit: only the states of joined OPMs are used. To use the rest of one, give it alone.")
        return source, None
    missing = [
        key for key in ("epoch", *{_STATE: _STATE, _HEIGHT: _HEIGHT[:1]}.get(sorts[0], _ELEMENTS)) if key not in given
    ]
    if missing or table.epoch is None:
        raise InputError(f"orbit: {listing(missing)} must be given too.")
    time = as_array(table.epoch)
    check_centre(table.frame, centre)
    warnings += _barycentre_caution(centre, "orbit", data)
    if table.sun_synchronous_height_km:
        vector = to_gcrf("TOD", time, _sun_synchronous(table, table.epoch)[None], data.earth)[0]
    elif table.position_m and table.velocity_m_s:
        vector = to_gcrf(table.frame, time, np.array([[*table.position_m, *table.velocity_m_s]]), data.earth)[0]
        if (
            table.frame != "ITRF"
            and norm(vector[3:]) < (12 if centre in ("earth", "moon") else 50)
            and norm(vector[:3]) < _SLOW_BEYOND[centre]
        ):
            raise InputError("orbit.velocity_m_s is far too small for an orbit. Is it in km/s?")
    else:
        if table.equator == "moon":
            plane_from_gcrf = equator_from_gcrf(float(table.epoch - J2000))
        else:
            plane_from_gcrf = frame_from_gcrf(table.frame, time, data.earth)[0]
        vector = (_from_elements(table, given).reshape(2, 3) @ plane_from_gcrf).ravel()
    _check_outside(norm(vector[:3]), centre, "orbit")
    geocentric = vector + data.origins(centre, time)[0]
    _check_reach(norm(geocentric[:3]), "orbit")
    if norm(vector[3:]) > 1e-3 * LIGHT_SPEED or not np.cross(vector[:3], vector[3:]).any():
        raise InputError("orbit: the velocity is not that of an orbit. Check it and its unit.")
    if centre == "moon" and "a_km" in given and "equator" not in given and "frame" not in given:
        warnings.append(
            "The elements about the Moon were taken on the axes of the ICRF, whose equator is tilted by over 20 deg "
            'to the Moon\'s. Set orbit.equator to "moon", or to "frame" if that is right.'
        )
    return state_of(table.epoch, geocentric), None


def _sun_synchronous(table: OrbitTable, epoch: Time) -> Floats:
    a = EARTH_RADIUS + 1e3 * (table.sun_synchronous_height_km or 0.0)
    inclination = sun_synchronous_inclination(a)
    mean_sun = 280.460 + 0.9856474 * float(epoch - J2000) / DAY
    node, (radius, speed) = math.radians(mean_sun + 15 * (table.node_local_time_h - 12)), speed_at_node(a, inclination)
    east = speed * math.cos(inclination)
    cos, sin = math.cos(node), math.sin(node)
    return np.array([radius * cos, radius * sin, 0.0, -east * sin, east * cos, speed * math.sin(inclination)])


def _from_elements(table: OrbitTable, given: set[str]) -> Floats:
    if len(given & set(_ANOMALIES)) != 1:
        raise InputError("orbit: give one of mean_anomaly_deg and true_anomaly_deg.")
    if table.frame == "ITRF":
        raise InputError("orbit: elements need an inertial frame, and ITRF is not one. Give a state instead.")
    a, e, i, raan, argp = (getattr(table, key) for key in _ELEMENTS)
    try:
        return vector_from_elements(
            Elements(a, e, i, raan, argp, table.mean_anomaly_deg or 0.0),
            table.true_anomaly_deg,
            CENTRES[table.centre or "earth"].gm,
        )
    except InputError as error:
        raise InputError(f"orbit: {error}") from None


def _check_outside(distance: Floats | np.floating[Any], centre: Centre, key: str) -> None:
    body = CENTRES[centre]
    if distance < body.radius * (1 - EARTH_FLATTENING):
        lunar = ' If it is from the Moon, set centre = "moon".' if distance > MOON.radius and centre == "earth" else ""
        raise InputError(
            f"{key}: the position is inside the {body.name}, {short(distance / 1e3, 4)} km from its centre. "
            f"Check its unit.{lunar}"
        )


def _check_reach(distance: Floats | np.floating[Any], key: str) -> None:
    if distance > 5e9:
        raise InputError(
            f"{key}: the position is {short(distance / 1e3)} km away, beyond any Earth orbit. "
            "Check its unit and centre."
        )
