"""The risk after a burn along the track, for a grid of sizes and times.

A burn changes the elements as it would those of a two-body orbit, and its error widens their covariance. The
probability is then found again along the curved paths. Other objects that the new orbit may meet are not known.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.errors import InputError
from vitok._core.progress import Progress
from vitok._core.state import period_of
from vitok._core.time import Time
from vitok._jobs.conjunction.assessment import Assessment
from vitok._jobs.conjunction.curved import ROUGH, curved_risk
from vitok._jobs.conjunction.encounter import Encounter
from vitok._jobs.conjunction.plane import encounter_plane
from vitok._jobs.conjunction.tables import AvoidanceTable

_SIZES = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_REVOLUTIONS = (0.5, 1.5, 3.5, 7.5, 15.5)
"""An odd number of half revolutions gives the most height between the two."""
_SHARES_OF_THE_TIME_LEFT = (0.25, 0.5, 0.75)
LEAST_PROBABILITY = 1e-12
"""Smaller ones may come out as zero."""


class AvoidingBurn(NamedTuple):
    time: Time
    hours_before: float
    delta_v: float
    """Along the velocity, or against it if negative."""
    probability: float
    miss: float


@dataclass(frozen=True, eq=False)
class Avoidance:
    """Rows are times, the latest first, and columns are sizes."""

    time: Time
    hours_before: Floats
    delta_v: Floats
    probability: Floats
    miss: Floats
    goal: float

    def burn(self, row: int, column: int) -> AvoidingBurn:
        cell = (row, column)
        sizes = (self.hours_before[row], self.delta_v[column], self.probability[cell], self.miss[cell])
        return AvoidingBurn(self.time[row], *map(float, sizes))

    @property
    def burns(self) -> list[AvoidingBurn]:
        return [self.burn(row, column) for row, column in np.ndindex(self.probability.shape)]

    @property
    def smallest(self) -> AvoidingBurn | None:
        """That reaches the goal, as every larger one in its direction does. Of equal ones it is the latest."""
        enough = []
        for row, column in np.ndindex(self.probability.shape):
            size = self.delta_v[column]
            larger = self.delta_v * size >= size * size
            if size and self.probability[row, larger].max() <= self.goal:
                enough.append(self.burn(row, column))
        return min(enough, key=lambda burn: (abs(burn.delta_v), burn.hours_before, burn.probability), default=None)


def avoidance_of(latest: Assessment, table: AvoidanceTable, threshold: float) -> Avoidance | None:
    """None if no time is left for a burn."""
    encounter, closest_approach = latest.risk.encounter, latest.message.closest_approach
    time_left = float(closest_approach - (table.earliest or latest.message.created))
    leads = _lead_times(table, encounter.orbits[latest.own].period, time_left)
    if not len(leads):
        return None
    sizes = np.unique(table.delta_v_m_s or _SIZES)
    sizes = np.concatenate([-sizes[::-1], [0.0], sizes])

    probability, miss = np.full((2, len(leads), len(sizes)), [[[latest.risk.probability]], [[latest.risk.miss]]])
    progress = Progress("Trying burn %d of %d")
    for number, (row, column) in enumerate(np.ndindex(probability.shape)):
        progress.tell(number, probability.size)
        if sizes[column]:
            after = _after_burn(encounter, latest.own, -float(leads[row]), float(sizes[column]), table.error)
            plane = encounter_plane(*after.states_at(after.closest_approach()), after.radius)
            curved = curved_risk(after, ROUGH)
            probability[row, column] = (curved or plane).probability
            miss[row, column] = norm(plane.miss)
    return Avoidance(closest_approach - leads, leads / 3600, sizes, probability, miss, table.goal or threshold / 100)


def _lead_times(table: AvoidanceTable, period: float, time_left: float) -> Floats:
    """Times that the user names are tried even if they are before the message."""
    if table.hours_before:
        leads = 3600 * np.unique(table.hours_before)
        return leads[leads <= time_left] if table.earliest else leads
    leads = period * np.array(_REVOLUTIONS)
    if leads[0] <= time_left:
        return leads[leads <= time_left]
    return time_left * np.array(_SHARES_OF_THE_TIME_LEFT) if time_left > 60 else np.zeros(0)


def _after_burn(encounter: Encounter, own: int, seconds: float, delta_v: float, error: float) -> Encounter:
    orbit, other = encounter.orbits[own], encounter.orbits[1 - own]
    vector = orbit.state_at(seconds).vector
    vector[3:] *= 1 + abs(delta_v) / norm(vector[3:])
    if period_of(vector) > 2 * orbit.period:
        raise InputError(f"conjunction.avoidance.delta_v_m_s: {abs(delta_v):g} m/s is far too much for this orbit.")
    return replace(encounter, orbits=(orbit.after_burn(seconds, delta_v, error), other))
