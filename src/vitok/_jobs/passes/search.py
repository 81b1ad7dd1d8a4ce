"""The search for the passes of every satellite: lone element sets in fleets, and any other orbit by itself."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._core.constants import DAY
from vitok._core.errors import VitokError
from vitok._core.progress import Progress
from vitok._core.time import Time
from vitok._jobs.passes.crossings import Crossings, crossings_of, spans_in_view
from vitok._jobs.passes.earth_fixed import EarthFixed, fixed_to_the_earth
from vitok._jobs.passes.fleet import Fleet, Turning
from vitok._jobs.passes.result import EVENTS, FIGURES
from vitok._jobs.passes.sunlight import Sunlight, sunlight_on
from vitok._jobs.passes.watch import Target, Watch
from vitok._orbit.element_history import STALE_DAYS, ElementHistory
from vitok._orbit.given_orbit import tle_cautions
from vitok._orbit.mean_elements import MeanElements
from vitok._orbit.propagation import known_orbit

_FLEET_DAYS = 800.0
"""How much flight one fleet holds. More no longer fits the processor's cache."""
_AT_AN_END = 1e-6


class _Found(NamedTuple):
    """Passes over one station."""

    station: str
    owners: Ints
    events: Floats
    """Rows of rise, peak and set, in seconds from the start of the watch."""
    crossings: Crossings


class Search:
    """A target is known by its place in `targets`."""

    def __init__(self, targets: Sequence[Target], watch: Watch) -> None:
        self.targets, self.watch, self._length = targets, watch, float(watch.stop - watch.start)
        self.turning = Turning(targets[0].common.data.earth, watch.start, self._length)
        self.told: dict[int, list[str]] = defaultdict(list)
        self.lost: dict[int, VitokError] = {}
        self.orbits: dict[str, tuple[EarthFixed, Time]] = {}
        self.sunlight: dict[str, Sunlight] = {}
        self._found: list[_Found] = []

    def run(self) -> None:
        lone = {k: own for k, target in enumerate(self.targets) if (own := target.lone_set) and not self.watch.eclipses}
        numbers, size = list(lone), max(1, int(_FLEET_DAYS * DAY / max(self._length, DAY / 10)))
        progress = Progress("Searching: %d of %d satellites")
        for first in range(0, len(numbers), size):
            members = numbers[first : first + size]
            self._add_fleet(np.array(members), [lone[k] for k in members])
            progress.tell(first + len(members), len(self.targets))
        for count, number in enumerate((k for k in range(len(self.targets)) if k not in lone), len(lone) + 1):
            try:
                self._add_orbit(number)
            except VitokError as error:
                self.lost[number] = error
            progress.tell(count, len(self.targets))

    def columns(self) -> tuple[list[Target], dict[str, Any]]:
        """Each pass's satellite, and all that a `Pass` has, in order of rising."""
        found = self._found
        owners = np.concatenate([np.zeros(0, int), *(own.owners for own in found)])
        events = np.concatenate([np.zeros((0, 3)), *(own.events for own in found)])
        order = np.lexsort((owners, events[:, 0]))
        order = order[~np.isin(owners[order], list(self.lost))]
        rows, events = order.tolist(), events[order]
        stations = [own.station for own in found for _ in range(len(own.owners))]
        limits = [own for part in found for own in part.crossings.mount_limits]
        targets = [self.targets[k] for k in owners[order].tolist()]
        return targets, {
            "station": [stations[row] for row in rows],
            **{name: self.watch.start + own for name, own in zip(EVENTS, events.T, strict=True)},
            "clipped": ((events[:, 0] < _AT_AN_END) | (events[:, 2] > self._length - _AT_AN_END)).tolist(),
            **{
                name: np.concatenate([[], *(own.crossings.figures[name] for own in found)])[order].tolist()
                for name in FIGURES
            },
            "mount_limits": [limits[row] for row in rows],
            "satellite": [target.name for target in targets],
        }

    def _add_fleet(self, numbers: Ints, sets: Sequence[MeanElements]) -> None:
        fleet = Fleet(sets, self.turning, self.watch.sites)
        for station in self.watch.places:
            view = self.watch.view(station, fleet.fixed)
            if len(spans := spans_in_view(view, fleet.apart)):
                found = crossings_of(view, spans, self.watch.mount)
                events = fleet.own_seconds(np.column_stack(found[:3]))
                self._found.append(_Found(station, numbers[fleet.member(found.peak)], events, found))

        is_stale = np.maximum(np.abs(fleet.ages), np.abs(fleet.ages + self._length)) > STALE_DAYS * DAY
        without_drag = [k for k, own in enumerate(sets) if own.bstar == 0 and own.revolutions_per_day > 10]
        for k in sorted({*np.flatnonzero(is_stale).tolist(), *without_drag, *fleet.strays(), *fleet.breakdowns}):
            try:
                ends = fleet.ages[k] + np.array([0.0, self._length])
                sets[k].checked_teme(np.append(ends, fleet.breakdowns.get(k, ends[0])))
                self.told[int(numbers[k])] += tle_cautions(
                    ElementHistory([sets[k]], self.watch.start), 0.0, self._length
                )
            except VitokError as error:
                self.lost[int(numbers[k])] = error

    def _add_orbit(self, number: int) -> None:
        target, watch, told = self.targets[number], self.watch, self.told[number]
        orbit = known_orbit(target.mission, watch.start, watch.stop, target.sgp4, told)
        if target.telescope and (attitude := target.common.spacecraft.attitude):
            told += attitude.check(watch.start, watch.stop)
        fixed = fixed_to_the_earth(orbit)
        for station in watch.places:
            view = watch.view(station, fixed)
            if len(spans := spans_in_view(view)):
                found = crossings_of(view, spans, watch.mount)
                events = np.column_stack(found[:3]) + (orbit.sky.epoch - watch.start)
                self._found.append(_Found(station, np.full(len(spans), number), events, found))
        if watch.eclipses:
            self.sunlight[target.name] = sunlight_on(orbit, fixed.grid)
        self.orbits[target.name] = fixed, orbit.sky.epoch
