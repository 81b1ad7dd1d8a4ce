"""The passes of every satellite over every station, in one list."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.constants import DAY
from vitok._core.errors import InputError, VitokError, listing
from vitok._core.progress import Progress
from vitok._core.time import Time, concatenate
from vitok._jobs.passes.crossings import Crossing, Refraction, View, find_passes
from vitok._jobs.passes.earth_fixed import EarthFixed
from vitok._jobs.passes.observing import Telescope
from vitok._jobs.passes.result import Pass
from vitok._jobs.passes.sunlight import Sunlight, sunlight_on
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.distances import tle_error
from vitok._orbit.element_history import nearest_elements
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import known_orbit
from vitok._orbit.sampling import MOST_SAMPLES
from vitok._tracking.topocentric import Mount

_LATE_S = 10.0
"""An error of a pass's time that is worth a warning."""
_MOST_ROWS_OF_MANY = 200_000
_STALE = "The TLE is used"


class Target(NamedTuple):
    name: str
    mission: Mission
    sgp4: bool
    telescope: Telescope | None


@dataclass(frozen=True, eq=False)
class Watch:
    """When and from where the satellites are looked for."""

    start: Time
    stop: Time
    places: Mapping[str, Floats]
    """Of the stations, in ITRF."""
    masks: Mapping[str, Floats]
    floor: float
    refraction: Refraction
    mount: Mount
    eclipses: bool
    step: float
    """Of the pointing tables, as is the carrier."""
    carrier_hz: float | None


class Window(NamedTuple):
    """A stretch of one view, in the seconds of its orbit's sky."""

    target: Target
    view: View
    start: float
    stop: float


@dataclass(eq=False)
class Timetable:
    watch: Watch
    targets: list[Target] = field(default_factory=list)
    """Those whose orbit could be followed."""
    passes: list[Pass] = field(default_factory=list)
    crossings: list[tuple[Target, Crossing]] = field(default_factory=list)
    """Beside `passes`."""
    observable: list[Window] = field(default_factory=list)
    sunlight: dict[str, Sunlight] = field(default_factory=dict)

    @property
    def has_pointing(self) -> bool:
        """Whether the pointing tables are small enough to write."""
        most = _MOST_ROWS_OF_MANY if self.is_of_many else MOST_SAMPLES
        return sum(own.duration_s for own in self.passes) / self.watch.step <= most

    @property
    def is_of_many(self) -> bool:
        return len(self.targets) > 1


def timetable_of(targets: Sequence[Target], watch: Watch, warnings: list[str]) -> Timetable:
    """Among many satellites, one that cannot be followed is left out with a warning."""
    timetable, progress = Timetable(watch), Progress("Searching: %d of %d satellites")
    told: dict[str, list[str]] = {}
    lost: dict[str, VitokError] = {}
    for number, target in enumerate(targets, 1):
        try:
            orbit = known_orbit(target.mission, watch.start, watch.stop, target.sgp4, told.setdefault(target.name, []))
            _add(timetable, target, orbit, told[target.name])
        except VitokError as error:
            lost[target.name] = error
        progress.tell(number, len(targets))
    if not timetable.targets:
        raise next(iter(lost.values()))
    if len(targets) == 1:
        warnings += told[targets[0].name] + _lateness(targets[0], orbit, told[targets[0].name])
    else:
        warnings += _in_brief(told, lost)

    rises = np.array([own.rise - watch.start for own in timetable.passes])
    order = np.argsort(rises, kind="stable").tolist()
    timetable.passes = [timetable.passes[k] for k in order]
    timetable.crossings = [timetable.crossings[k] for k in order]
    timetable.observable = [
        Window(target, crossing.view, start, stop)
        for target, crossing in timetable.crossings
        for start, stop in (target.telescope.windows(crossing) if target.telescope else ())
    ]
    if not timetable.has_pointing:
        if not timetable.is_of_many:
            raise InputError(f"The pointing table would have over {MOST_SAMPLES} rows. Raise passes.step_s.")
        warnings.append(
            "No pointing table was written, for its size. Choose some in orbit.object, or raise passes.step_s."
        )
    if limited := sum(bool(own.mount_limits) for own in timetable.passes):
        warnings.append(f"{limited} of the {len(timetable.passes)} passes go beyond the mount's limits.")
    return timetable


def _add(timetable: Timetable, target: Target, orbit: BoundedOrbit, warnings: list[str]) -> None:
    watch, fixed, attitude = timetable.watch, EarthFixed(orbit), target.mission.spacecraft.attitude
    if target.telescope and attitude:
        warnings += attitude.check(watch.start, watch.stop)
    views = [
        View(name, fixed, place, watch.masks[name], watch.floor, watch.refraction)
        for name, place in watch.places.items()
    ]
    crossings = [own for view in views for own in find_passes(view)]
    if watch.eclipses:
        timetable.sunlight[target.name] = sunlight_on(orbit, fixed.grid)

    times = orbit.sky.epoch + np.array([[own.rise, own.peak, own.set] for own in crossings]).ravel()
    for k, own in enumerate(crossings):
        events = {"rise": times[3 * k], "peak": times[3 * k + 1], "set": times[3 * k + 2]}
        labels = {"station": own.view.name, "satellite": target.name}
        timetable.passes.append(
            Pass(**labels, **events, clipped=own.clipped, mount_limits=own.trouble(watch.mount), **own.figures)  # type: ignore[arg-type]
        )
    timetable.crossings += [(target, own) for own in crossings]
    timetable.targets.append(target)


def _lateness(target: Target, orbit: BoundedOrbit, told: Sequence[str]) -> list[str]:
    """In thick air a TLE goes stale in days."""
    sets = target.mission.source
    if not isinstance(sets, list) or any(warning.startswith(_STALE) for warning in told):
        return []
    late = tle_error(sets, concatenate([orbit.stop])) / float(norm(orbit.vectors(orbit.stop)[3:]))
    age = abs(float(orbit.stop - nearest_elements(sets, orbit.stop).epoch)) / DAY
    if late < _LATE_S or age < 2:
        return []
    return [f"{_STALE} {age:.0f} days from its epoch, so its passes may be off by some {late:.0f} s. Get a newer one."]


def _in_brief(told: Mapping[str, Sequence[str]], lost: Mapping[str, VitokError]) -> list[str]:
    """Of many satellites, each kind of warning is told once."""
    by_kind: dict[str, dict[str, str]] = {}
    for name, own in told.items():
        for warning in own:
            by_kind.setdefault(warning[: len(_STALE)], {})[name] = warning
    brief = []
    for warnings in by_kind.values():
        (first, warning), *others = warnings.items()
        if len(warnings) == len(told) and len(set(warnings.values())) == 1:
            brief.append(warning)
        else:
            more = f" The like holds for {listing((name for name, _ in others), 6)}." if others else ""
            brief.append(f"{first}: {warning}{more}")
    if lost:
        first, error = next(iter(lost.items()))
        brief.append(f"Left out: {listing(lost, 6)}. {first}: {error}")
    return brief
