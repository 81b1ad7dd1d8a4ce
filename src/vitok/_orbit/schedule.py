"""When stations would measure a known orbit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vitok._core.arrays import Flags, Floats, dot, rotate, unit, unrotate
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._environment.occultation import clearance_of_the_moon
from vitok._environment.shadow import lit_fraction
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.mission import Mission
from vitok._orbit.sampling import MOST_SAMPLES
from vitok._tracking.measurement import LIGHT_TIME_MARGIN, DataReduction
from vitok._tracking.observations import Kind, Observations
from vitok._tracking.stations import Sites, Station
from vitok._tracking.troposphere import standard_weather

_DARK_SKY = math.sin(math.radians(-10))


@dataclass(frozen=True)
class Schedule:
    """When one kind of measurement is made, and how well."""

    kind: Kind
    stations: Sequence[str]
    step: float
    sigma: float
    """In SI units or radians."""
    mask: float = math.radians(10)
    session: tuple[float, float] | None = None
    """At most this many seconds are tracked in every so many, from when the spacecraft is first in view."""
    legs: int = 1
    details: Mapping[str, float | None] = field(default_factory=dict)
    reduction: DataReduction = field(default_factory=DataReduction)
    dark: bool = True
    """Whether a telescope needs a dark sky and a sunlit spacecraft."""
    uplink: str | None = None
    """The station that sends to the spacecraft for all the others. It must have it in view too."""


def blank_observations(
    mission: Mission,
    orbit: BoundedOrbit,
    stations: Mapping[str, Station],
    schedule: Schedule,
    span: tuple[Time, Time] | None = None,
) -> Observations:
    """The rows of a schedule, with placeholder values."""
    sky, (start, stop) = orbit.sky, orbit.span
    margin = LIGHT_TIME_MARGIN + (schedule.details.get("count_s") or 0.0)
    if span:
        margin, (start, stop) = 0.0, (float(time - sky.epoch) for time in span)
    if (stop - start) / schedule.step > MOST_SAMPLES:
        raise InputError(f"A step of {schedule.step:g} s gives more than {MOST_SAMPLES} times. Set a longer step_s.")
    grid = np.arange(start + schedule.step * math.ceil(margin / schedule.step), stop - margin, schedule.step)
    positions = orbit.motion(grid)[:, :3].copy()
    if schedule.uplink:
        lit = _in_view(orbit, stations, schedule.uplink, grid, positions, schedule)
        grid, positions = grid[lit], positions[lit]
    seconds, names = [np.zeros(0)], [np.zeros(0, str)]
    for name in [""] if schedule.kind == "position" else schedule.stations:
        seen = grid if schedule.kind == "position" else grid[_in_view(orbit, stations, name, grid, positions, schedule)]
        if schedule.session and len(seen):
            _, first, which = np.unique((seen - start) // schedule.session[1], return_index=True, return_inverse=True)
            seen = seen[seen - seen[first][which] < schedule.session[0]]
        seconds.append(seen)
        names.append(np.full(len(seen), name))
    order = np.argsort(np.concatenate(seconds), kind="stable")
    time: Time = sky.epoch + np.concatenate(seconds)[order]
    width = {"radec": 2, "azel": 2, "position": 3}.get(schedule.kind, 1)
    nominal = (schedule.details.get("transmit_hz") or 0.0) * (schedule.details.get("turnaround") or 1.0)
    values = np.full((len(order), width), nominal if schedule.kind == "frequency" else 0.0)
    laser = schedule.kind == "laser"
    data = Observations(
        schedule.kind,
        time,
        values,
        np.concatenate(names)[order],
        mission.spacecraft.name or "",
        "transmit" if laser else "receive",
        schedule.legs,
        uplink=np.full(len(order), schedule.uplink) if schedule.uplink else None,
    ).with_details(sigma=schedule.sigma, **schedule.details)
    if laser and len(data):
        weather = standard_weather(Sites(stations, data.station, time - sky.epoch, sky).height)
        rounded: dict[str, Floats] = {name: column.round(2) for name, column in weather._asdict().items()}
        data = data.with_details(**rounded, troposphere_applied=float(not schedule.reduction.media))
    return data


def _in_view(
    orbit: BoundedOrbit,
    stations: Mapping[str, Station],
    name: str,
    seconds: Floats,
    positions: Floats,
    schedule: Schedule,
) -> Flags:
    sky = orbit.sky.at(seconds)
    site = Sites(stations, np.array([name]), seconds[:1], orbit.sky) if len(seconds) else None
    if site is None:
        return np.zeros(0, bool)
    up = site.enu_from_itrf[0, 2]
    seen = dot(unit(rotate(sky.itrf_from_gcrf, positions) - site.itrf), up) > math.sin(schedule.mask)
    seen &= clearance_of_the_moon(unrotate(sky.itrf_from_gcrf, site.itrf), positions, sky.moon) > 0
    if schedule.kind in ("radec", "magnitude") and schedule.dark:
        seen &= dot(unit(rotate(sky.itrf_from_gcrf, sky.sun)), up) < _DARK_SKY
        seen &= lit_fraction(positions, sky.sun, sky.moon) > 0.5
    return seen
