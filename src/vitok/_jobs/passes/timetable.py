"""The passes of every satellite over every station, in one list."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from vitok._core.arrays import norm
from vitok._core.constants import DAY
from vitok._core.errors import InputError, VitokError, listing
from vitok._core.time import Time, concatenate
from vitok._jobs.passes.crossings import View
from vitok._jobs.passes.earth_fixed import EarthFixed
from vitok._jobs.passes.fleet import Fleet, Turning
from vitok._jobs.passes.result import Pass, passes_in
from vitok._jobs.passes.search import Search
from vitok._jobs.passes.sunlight import Sunlight
from vitok._jobs.passes.watch import Target, Watch
from vitok._orbit.distances import tle_error
from vitok._orbit.element_history import nearest_elements
from vitok._orbit.sampling import MOST_SAMPLES

_LATE_S = 10.0
"""An error of a pass's time that is worth a warning."""
_MOST_ROWS_OF_MANY = 200_000
_STALE = "The TLE is used"


class Window(NamedTuple):
    """A stretch of one view, in seconds from `epoch`."""

    target: Target
    view: View
    epoch: Time
    start: float
    stop: float


@dataclass(eq=False)
class Timetable:
    watch: Watch
    targets: list[Target]
    """Those whose orbit could be followed."""
    columns: Mapping[str, Any]
    """Of the passes, by the names that a `Pass` gives them."""
    owners: Sequence[Target]
    """Beside `passes`."""
    orbits: dict[str, tuple[EarthFixed, Time]]
    """By name, each with its epoch. That of a satellite that flew in a fleet is made when it is asked for."""
    turning: Turning
    sunlight: dict[str, Sunlight]

    @cached_property
    def passes(self) -> list[Pass]:
        return passes_in(self.columns)

    def window(self, number: int) -> Window:
        """The whole of a pass."""
        target, own = self.owners[number], self.passes[number]
        if target.name not in self.orbits:
            assert target.lone_set
            self.orbits[target.name] = Fleet([target.lone_set], self.turning).fixed, self.watch.start
        fixed, epoch = self.orbits[target.name]
        start, stop = np.clip([own.rise - epoch, own.set - epoch], fixed.grid[0], fixed.grid[-1]).tolist()
        return Window(target, self.watch.view(own.station, fixed), epoch, start, stop)

    @cached_property
    def observable(self) -> list[Window]:
        seen = [(target.telescope, self.window(k)) for k, target in enumerate(self.owners) if target.telescope]
        return [
            whole._replace(start=start, stop=stop)
            for telescope, whole in seen
            for start, stop in telescope.windows(whole.view, whole.start, whole.stop)
        ]

    @property
    def has_pointing(self) -> bool:
        """Whether the pointing tables are small enough to write."""
        most = _MOST_ROWS_OF_MANY if self.is_of_many else MOST_SAMPLES
        return bool(np.sum(self.columns["duration_s"]) / self.watch.step <= most)

    @property
    def is_of_many(self) -> bool:
        return len(self.targets) > 1


def timetable_of(targets: Sequence[Target], watch: Watch, warnings: list[str]) -> Timetable:
    """Among many satellites, one that cannot be followed is left out with a warning."""
    search = Search(targets, watch)
    search.run()
    if len(search.lost) == len(targets):
        raise next(iter(search.lost.values()))
    if len(targets) == 1:
        warnings += search.told[0] + _lateness(targets[0], watch.stop, search.told[0])
    else:
        told = {targets[k].name: own for k, own in sorted(search.told.items())}
        warnings += _in_brief(told, {targets[k].name: error for k, error in sorted(search.lost.items())}, len(targets))
    warnings += targets[0].common.data.check(concatenate([watch.start, watch.stop]), precise=False)

    owners, columns = search.columns()
    followed = [target for k, target in enumerate(targets) if k not in search.lost]
    timetable = Timetable(watch, followed, columns, owners, search.orbits, search.turning, search.sunlight)
    if not timetable.has_pointing:
        if not timetable.is_of_many:
            raise InputError(f"The pointing table would have over {MOST_SAMPLES} rows. Raise passes.step_s.")
        warnings.append(
            "No pointing table was written, for its size. Choose some in orbit.object, or raise passes.step_s."
        )
    if limited := sum(map(bool, columns["mount_limits"])):
        warnings.append(f"{limited} of the {len(owners)} passes go beyond the mount's limits.")
    return timetable


def _lateness(target: Target, stop: Time, told: Sequence[str]) -> list[str]:
    """In thick air a TLE goes stale in days."""
    sets = target.source
    if not isinstance(sets, list) or any(warning.startswith(_STALE) for warning in told):
        return []
    nearest = nearest_elements(sets, stop)
    age = float(stop - nearest.epoch)
    late = tle_error(sets, concatenate([stop])) / float(norm(nearest.teme(np.array([age]))[0, 3:]))
    if not late >= _LATE_S or abs(age) < 2 * DAY:
        return []
    return [
        f"{_STALE} {abs(age) / DAY:.0f} days from its epoch, so its passes may be off by some {late:.0f} s. "
        "Get a newer one."
    ]


def _in_brief(told: Mapping[str, Sequence[str]], lost: Mapping[str, VitokError], count: int) -> list[str]:
    """Of many satellites, each kind of warning is told once."""
    by_kind: dict[str, dict[str, str]] = {}
    for name, own in told.items():
        for warning in own:
            by_kind.setdefault(warning[: len(_STALE)], {})[name] = warning
    brief = []
    for warnings in by_kind.values():
        (first, warning), *others = warnings.items()
        if len(warnings) == count and len(set(warnings.values())) == 1:
            brief.append(warning)
        else:
            more = f" The like holds for {listing((name for name, _ in others), 6)}." if others else ""
            brief.append(f"{first}: {warning}{more}")
    if lost:
        first, error = next(iter(lost.items()))
        brief.append(f"Left out: {listing(lost, 6)}. {first}: {error}")
    return brief
