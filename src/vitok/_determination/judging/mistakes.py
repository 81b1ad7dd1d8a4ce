"""The mistakes that people usually make in a fit's input, each with the input as it would be without it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from vitok._core.arrays import Floats, rotate
from vitok._core.constants import DAY
from vitok._core.errors import InputError, listing
from vitok._core.rotations import matrix_of
from vitok._core.time import Time
from vitok._determination.fit_plan import FitPlan
from vitok._environment.frames import frame_from_gcrf, to_gcrf
from vitok._environment.geodesy import geodetic, itrf_position
from vitok._orbit.mission import Mission
from vitok._orbit.unloadings import UNLOADINGS
from vitok._spacecraft.attitude import AttitudeHistory
from vitok._tracking.observations import Observations
from vitok._tracking.stations import Station
from vitok._tracking.tracking_set import TrackingSet

DataSource = tuple[str, str]
"""A kind of measurement and a station."""
_ZONES = sorted((hours for hours in range(-12, 14) if hours), key=abs)
_FRAMES = {"ITRF": "Earth-fixed", "GCRF": "inertial", "TEME": "like SGP4's"}
_FEW_STATIONS = 4
_SIGNALS = ("range", "laser", "range_rate")
# The kinds, what their values are multiplied by, and what is wrong with them.
_FACTORS: Sequence[tuple[tuple[str, ...], float | tuple[float, float], str]] = (
    (("range_rate",), -1, "The range rates in {key} have the wrong sign. They must be positive as the range grows."),
    (_SIGNALS, 0.5, "The ranges and rates in {key} are for the whole round trip. Set {key}.round_trip = true."),
    (_SIGNALS, 2, "The ranges and rates in {key} are for one way. Set {key}.round_trip = false."),
    (("range_rate",), 0.5, "The range rates in {key} are for the whole round trip. Halve them."),
    (("range_rate",), 1e3, "The range rates in {key} are in km/s and were read as m/s. Correct their unit."),
    (("range", "laser"), 1e3, "The ranges in {key} are in km and were read as metres. Correct their unit."),
    (("range", "laser"), 1e-3, "The ranges in {key} are in metres and were read as km. Correct their unit."),
    (("radec",), (15, 1), "The right ascensions in {key} are in hours and were read as degrees. Head them ra_hours."),
    (
        ("radec", "azel"),
        180 / np.pi,
        "The angles in {key} are in radians and were read as degrees. Correct their unit.",
    ),
)


@dataclass(frozen=True, eq=False)
class Mistake:
    sentence: str
    """What is wrong, and how to put it right."""
    mission: Mission
    plan: FitPlan
    touches: frozenset[DataSource] = frozenset()
    """The data whose residuals it changes on the same orbit."""
    is_common: bool = False
    """Whether it is worth a fit even when no orbit hints at it."""


def usual_mistakes(mission: Mission, plan: FitPlan, suspects: Sequence[str]) -> Iterator[Mistake]:
    """The likeliest first. `suspects` are the stations to try one by one."""
    yield from _of_stations(mission, plan, suspects)
    for key, own in groupby(plan.tracking_sets, lambda tracking_set: tracking_set.reduction.key):
        tracking_sets = list(own)
        yield from _of_units(mission, plan, key, tracking_sets)
        stations = {str(name) for data, _ in tracking_sets for name in data.station}
        yield from _of_clocks(mission, plan, tracking_sets, None)
        for station in suspects if len(stations) > 1 else ():
            if station in stations:
                yield from _of_clocks(mission, plan, tracking_sets, station)


def frame_mistakes(mission: Mission, plan: FitPlan) -> Iterator[Mistake]:
    for tracking_set in plan.tracking_sets:
        data, reduction = tracking_set
        if data.kind == "position" and reduction.from_table:
            for frame in (frame for frame in _FRAMES if frame != reduction.frame):
                sentence = (
                    f"The positions in {reduction.key} were read in {reduction.frame}, but they are {_FRAMES[frame]}. "
                    f'Set {reduction.key}.frame = "{frame}", and correct any frame that the file itself names.'
                )
                turned = _reframed(mission, data, reduction.frame, frame, data.time)
                yield Mistake(sentence, mission, _with_data(plan, {id(tracking_set): turned}))


def attitude_mistakes(mission: Mission, plan: FitPlan) -> Iterator[Mistake]:
    attitude = mission.spacecraft.attitude
    if not isinstance(attitude, AttitudeHistory):
        return
    conjugate, scalar_last = np.array([1.0, -1, -1, -1]), np.roll(attitude.quaternions, 1, axis=1)
    turn_back = 'They must turn body axes into the frame: set attitude = { file = "...", conjugate = true }.'
    reorder = 'Their last column is the scalar: set attitude = { file = "...", scalar_last = true }.'
    for quaternions, fault in (
        (attitude.quaternions * conjugate, f"are conjugated. {turn_back}"),
        (scalar_last, f"are in another order. {reorder}"),
        (scalar_last * conjugate, f"are in another order and conjugated. {reorder} {turn_back}"),
    ):
        corrected = _with_attitude(mission, attitude, replace(attitude, quaternions=quaternions))
        yield Mistake(f"The quaternions in {attitude.name} {fault}", corrected, plan)


def _of_stations(mission: Mission, plan: FitPlan, suspects: Sequence[str]) -> Iterator[Mistake]:
    sources = {
        (own.observations.kind, str(name))
        for own in plan.tracking_sets
        if own.needs_stations
        for name in own.observations.station
    }
    used = sorted({name for _, name in sources})
    # Longitude and latitude from the same, and the words for it.
    changes: Sequence[tuple[Callable[[float, float], tuple[float, float]], str]] = (
        (lambda east, north: (-east, north), "its longitude has the wrong sign, for west is negative"),
        (lambda east, north: (east, -north), "its latitude has the wrong sign, for south is negative"),
        (lambda east, north: (north, east), "its latitude and longitude are swapped"),
    )

    def mistake(sentence: str, moved: Mapping[str, Station], is_common: bool) -> Mistake:
        touches = frozenset(source for source in sources if source[1] in moved)
        return Mistake(sentence, mission, replace(plan, stations={**plan.stations, **moved}), touches, is_common)

    for k, (change, fault) in enumerate(changes):
        for name in (name for name in suspects if name in used):
            with suppress(InputError):  # a longitude is often too large for a latitude
                station, (east, north) = _moved(plan.stations[name], change)
                sentence = (
                    f"Station {name} is misplaced: {fault}. Put it at latitude {north:.6g}, longitude {east:.6g}."
                )
                yield mistake(sentence, {name: station}, k == 0 and len(used) <= _FEW_STATIONS)
        if k == 0 and len(used) > 1:
            sentence = f"The longitudes of {listing(used)} have the wrong sign. West is negative: change them all."
            yield mistake(sentence, {name: _moved(plan.stations[name], change)[0] for name in used}, True)


def _moved(
    station: Station, change: Callable[[float, float], tuple[float, float]]
) -> tuple[Station, tuple[float, float]]:
    east, north, height = geodetic(station.markers[-1].position)
    place = change(float(east), float(north))
    marker = station.markers[-1]._replace(position=itrf_position(*place, float(height)))
    return replace(station, markers=[marker]), (float(np.degrees(place[0])), float(np.degrees(place[1])))


def _of_units(mission: Mission, plan: FitPlan, key: str, tracking_sets: Sequence[TrackingSet]) -> Iterator[Mistake]:
    def mistake(sentence: str, changed: Mapping[int, Observations]) -> Mistake:
        touches = frozenset((data.kind, str(name)) for data in changed.values() for name in data.station)
        return Mistake(sentence.format(key=key), mission, _with_data(plan, changed), touches, is_common=True)

    for kinds, factor, sentence in _FACTORS:
        changed = {id(b): replace(b[0], values=b[0].values * factor) for b in tracking_sets if b[0].kind in kinds}
        if changed and all(map(_is_possible, changed.values())):
            yield mistake(sentence, changed)
    for tracking_set in tracking_sets:
        data = tracking_set.observations
        if data.kind == "frequency":
            nominal = data.detail("transmit_hz") * (data.detail("turnaround", 1.0) if data.legs == 2 else 1.0)
            sentence = "The Doppler shifts in {key} have the wrong sign, as from the other sideband. Mirror them."
            yield mistake(sentence, {id(tracking_set): replace(data, values=2 * nominal[:, None] - data.values)})
        if data.kind == "azel":
            sentence = "The azimuths in {key} count from the south. They must count from the north: add 180 degrees."
            yield mistake(sentence, {id(tracking_set): replace(data, values=data.values + np.array([np.pi, 0.0]))})


def _is_possible(data: Observations) -> bool:
    typical = np.abs(data.values).max(axis=0) if data.kind in ("radec", "azel") else np.median(np.abs(data.values))
    limits = {"radec": (2 * np.pi, np.pi / 2), "azel": (2 * np.pi, np.pi / 2), "range_rate": 1.2e4}
    return bool(np.all(typical <= limits.get(data.kind, 5e9)) and (data.kind in limits or typical > 1e5))


def _of_clocks(
    mission: Mission, plan: FitPlan, tracking_sets: Sequence[TrackingSet], station: str | None
) -> Iterator[Mistake]:
    """Of a whole table, or of one station in it."""
    first, reduction = tracking_sets[0].observations.time[0], tracking_sets[0].reduction
    key, read_as = reduction.key, reduction.time_scale
    whose = f"The times of station {station} in {key}" if station else f"The times in {key}"

    def mistake(sentence: str, late: float, is_common: bool) -> Mistake:
        changed, touches = {}, set()
        for tracking_set in tracking_sets:
            data = tracking_set.observations
            rows = data.station == station if station else np.ones(len(data), bool)
            time = data.time - late * rows
            shifted = (
                _reframed(mission, data, reduction.frame, reduction.frame, time) if data.kind == "position" else data
            )
            changed[id(tracking_set)] = replace(shifted, time=time)
            touches |= {(data.kind, str(name)) for name in data.station[rows]}
        return Mistake(sentence, mission, _with_data(plan, changed), frozenset(touches), is_common)

    for scale in (scale for scale in ("GPS", "UTC", "TAI", "TT") if scale != read_as):
        late = _ahead_of_utc(first, scale) - _ahead_of_utc(first, read_as)
        remedy = "Correct the time scale in the file."
        if reduction.from_table:
            remedy = f'Set {key}.time_scale = "{scale}", and correct any time scale that the file itself names.'
        if station:
            remedy = f'Correct them, or set "time_bias.{station}" = {late:.5g} under [parameters].'
        sentence = f"{whose} are off by {abs(late):.5g} s: their time scale is {scale}, and not {read_as}. {remedy}"
        yield mistake(sentence, late, is_common=scale in ("GPS", "UTC"))
    for hours in _ZONES:
        yield mistake(f"{whose} are local times, UTC{hours:+}. Convert them to UTC.", 3600.0 * hours, is_common=False)


def _ahead_of_utc(time: Time, scale: str) -> float:
    return round(float(time.mjd(scale) - time.mjd()) * DAY, 3)


def _reframed(mission: Mission, data: Observations, read_in: str, frame: str, time: Time) -> Observations:
    """The positions as they would have been read in another frame, or at other times."""
    written = rotate(frame_from_gcrf(read_in, data.time, mission.data.earth), data.values)
    return replace(data, values=to_gcrf(frame, time, written, mission.data.earth))


def _with_data(plan: FitPlan, changed: Mapping[int, Observations]) -> FitPlan:
    """`changed` goes by the identity of each tracking set."""
    tracking_sets = [
        TrackingSet(changed.get(id(tracking_set), tracking_set.observations), tracking_set.reduction)
        for tracking_set in plan.tracking_sets
    ]
    return replace(plan, tracking_sets=tracking_sets)


def _with_attitude(mission: Mission, given: AttitudeHistory, attitude: AttitudeHistory) -> Mission:
    """The thrusters' kicks turn with the body."""
    manoeuvres = []
    for m in mission.forces.manoeuvres:
        if m.group == UNLOADINGS and mission.spacecraft.thrusters and m.covariance is not None:
            before, after = (matrix_of(own.at(m.time, np.zeros(1)))[0] for own in (given, attitude))
            turn: Floats = after @ before.T
            m = replace(m, delta_v=turn @ m.delta_v, covariance=turn @ m.covariance @ turn.T)
        manoeuvres.append(m)
    forces = replace(mission.forces, manoeuvres=manoeuvres)
    return replace(mission, spacecraft=replace(mission.spacecraft, attitude=attitude), forces=forces)
