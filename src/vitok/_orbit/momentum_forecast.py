"""When the wheels will have to unload, and how much."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm, rotate, unrotate
from vitok._core.constants import DAY
from vitok._core.errors import InputError, NoSolutionError
from vitok._core.rotations import quaternion_of, turn_between
from vitok._core.state import Motion
from vitok._core.time import Time
from vitok._environment.sky import Sky
from vitok._orbit.sampling import MOST_SAMPLES
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.torques import torque_along, torque_parameters
from vitok._spacecraft.turning import attitude_along

_STEP = 60.0
_LOOK_AHEAD = 2000
_MOST_UNLOADINGS = 5000


@dataclass(frozen=True)
class Policy:
    """Each of them also unloads whenever the envelope would be left."""

    name: Literal["saturation", "daily", "schedule"] = "saturation"
    time_of_day: float = 0.0
    """Seconds after midnight UTC."""
    times: Sequence[Time] = ()

    def planned(self, epoch: Time, start: float, stop: float) -> Floats:
        if self.name == "daily":
            days = np.arange(math.floor((epoch + start).mjd()), math.ceil((epoch + stop).mjd()) + 1)
            seconds = Time.from_mjd(days, self.time_of_day) - epoch
        else:
            seconds = np.sort([float(time - epoch) for time in self.times])
        return seconds[(seconds > start) & (seconds < stop)]


class Shed(NamedTuple):
    row: int
    momentum: Floats
    """On body axes."""
    planned: bool


class MomentumBudget:
    """The momentum that nature adds along an orbit and an attitude plan, from `start` to `stop`."""

    def __init__(
        self,
        craft: Spacecraft,
        sky: Sky,
        orbit: Motion,
        values: Mapping[str, float],
        start: float,
        stop: float,
        include: Floats,
        air: str | None = None,
    ) -> None:
        if craft.wheels is None or craft.attitude is None or (craft.light is None and craft.inertia_kg_m2 is None):
            raise InputError(
                "Unloadings need [spacecraft.wheels], an attitude, and [[spacecraft.parts]] or "
                "spacecraft.inertia_kg_m2."
            )
        if (stop - start) / _STEP > MOST_SAMPLES:
            raise InputError(
                f"Unloadings are forecast for at most {MOST_SAMPLES * _STEP / DAY:.0f} days. Shorten the span."
            )
        self._wheels = craft.wheels
        self.seconds = np.unique(np.concatenate([np.arange(start, stop, _STEP), include, [stop]]).round(6))
        self.attitude = attitude_along(craft, sky, orbit, self.seconds)
        own = np.array([values.get(p.name, p.value) for p in torque_parameters(craft)])
        parts = np.array_split(np.arange(len(self.seconds)), len(self.seconds) // 20_000 + 1)
        torque = np.concatenate([torque_along(craft, sky, orbit, self.seconds[p], own, air).value for p in parts])
        steps = np.diff(self.seconds)[:, None]
        self._gained = np.vstack([np.zeros(3), np.cumsum((torque[1:] + torque[:-1]) / 2 * steps, axis=0)])
        quaternions = quaternion_of(self.attitude)
        rate = turn_between(quaternions[:-1], quaternions[1:]) / steps
        usual = np.median(rate, axis=0)
        self._slewing = np.append(False, norm(rate - usual) > 2 * norm(usual) + 1e-5)
        # A body that always turns, as a nadir pointer does, keeps some momentum out of its wheels.
        self._body = np.zeros(3) if craft.inertia_kg_m2 is None else craft.inertia_kg_m2 @ usual

    def total(self, wheels: Floats, row: int = 0) -> Floats:
        """The total momentum in GCRF, when the wheels hold this much at a row."""
        return self.attitude[row] @ (wheels + self._body)

    def unload(
        self, total: Floats, earliest: float, planned: Floats, limit: float = 1.0, strength: float = 1.0
    ) -> list[Shed]:
        """From a `total` momentum at the start. `limit` scales the envelope and `strength` the torque."""
        first = int(np.searchsorted(self.seconds, earliest))
        plan = [
            row
            for row in np.unique(np.searchsorted(self.seconds, planned)).tolist()
            if first <= row < len(self.seconds)
        ]
        offset, row, found = total, first, list[Shed]()
        while row < len(self.seconds):
            due = next((own for own in plan if own >= row), len(self.seconds))
            rows = slice(row, min(due + 1, row + _LOOK_AHEAD))
            outside = np.flatnonzero(self._wheels.usage(self._stored(rows, offset, strength)) > limit)
            if not len(outside) and rows.stop <= due:
                row = rows.stop
                continue
            chosen = due
            if len(outside):
                # The last moment inside the envelope, or the start of the slew that would carry it out.
                chosen, floor = row + int(outside[0]), found[-1].row + 1 if found else first
                while chosen > floor and self._slewing[chosen]:
                    chosen -= 1
                chosen = max(floor, min(chosen, row + int(outside[0]) - 1))
            if chosen >= len(self.seconds):
                break
            found.append(Shed(chosen, self._stored(slice(chosen, chosen + 1), offset, strength)[0], chosen == due))
            offset, row = self.total(np.zeros(3), chosen) - strength * self._gained[chosen], chosen + 1
            if len(found) > _MOST_UNLOADINGS:
                raise NoSolutionError(
                    f"The wheels would unload more than {_MOST_UNLOADINGS} times. Check their inertia and speed."
                )
        return found

    def totals(self, total: Floats, rows: Sequence[int]) -> Floats:
        """The total momentum in GCRF at every row, if the wheels are emptied just after each of `rows`."""
        offsets = np.array([total, *(self.total(np.zeros(3), row) - self._gained[row] for row in rows)])
        return self._gained + offsets[np.searchsorted(rows, np.arange(len(self.seconds)))]

    def stored(self, totals: Floats) -> Floats:
        """What the wheels hold, apart from what a slew borrows for a while."""
        return unrotate(self.attitude, totals) - self._body

    def in_gcrf(self, row: int, vector: Floats) -> Floats:
        return rotate(self.attitude[row], vector)

    def _stored(self, rows: slice, offset: Floats, strength: float) -> Floats:
        return unrotate(self.attitude[rows], strength * self._gained[rows] + offset) - self._body
