"""Finding how early or late a given orbit is. A stale TLE keeps its plane and its shape, and errs along the track."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY
from vitok._core.state import State, state_of, vector_of
from vitok._determination.arc import IntegratedArc
from vitok._determination.first_guess.growth import GrowthPlan
from vitok._determination.first_guess.scans import dips_of, evenly
from vitok._dynamics.model import Dynamics
from vitok._environment.sky import Sky, primary_of
from vitok._tracking.measurement import LIGHT_TIME_MARGIN
from vitok._tracking.tracking_set import TrackingSet, measurements_of

_SHIFTS = 121
_FINE_SHIFTS = 9
_MOST_DIPS = 3
_FAR_BEHIND = 3.0
"""A dip whose cost is this many times the lowest is not worth a fit."""
_MOST_ROWS = 60
_FEWEST_ROWS = 20
_REVOLUTIONS = 3
"""Of data on each side. Farther off, the error of the period would blur the scan."""


def retimed(growth_plan: GrowthPlan, guess: State) -> list[State]:
    """The guess, moved by up to half a revolution to where it suits the data around its epoch. The best first."""
    vector, mission, budget = vector_of(guess), growth_plan.mission, growth_plan.budget
    primary = primary_of(guess, mission.data)
    period = primary.period(vector)
    if period > 30 * DAY:
        return []
    offsets = [np.abs(tracking_set.observations.time - guess.epoch) for tracking_set in growth_plan.tracking_sets]
    reach = max(_REVOLUTIONS * period, np.sort(np.concatenate(offsets))[:_FEWEST_ROWS][-1])
    near = [
        TrackingSet(tracking_set.observations.take(evenly(offset <= reach, _MOST_ROWS)), tracking_set.reduction)
        for tracking_set, offset in zip(growth_plan.tracking_sets, offsets, strict=True)
    ]
    margin = 0.55 * period + LIGHT_TIME_MARGIN
    sky = Sky(mission.data, guess.epoch, -reach - margin, reach + margin)
    bodies = ("sun", "moon") if primary.is_moon else ()
    forces = replace(mission.forces.rough(2, bodies), sunlight="none", earth_light=False, drag="none")
    measurements = measurements_of(near, replace(growth_plan.geometry, sky=sky))
    arc = IntegratedArc(mission, measurements, Dynamics(sky, mission.spacecraft, forces, vector), vector, strict=False)
    trajectory = budget.trajectory(arc, arc.values, (min(arc.span[0], 0) - margin, max(arc.span[1], 0) + margin), None)
    if trajectory.impact:
        return []

    def shifted(shift: float, seconds: Floats) -> Floats:
        """The spacecraft is late on its orbit, but the Moon is on time."""
        vectors = trajectory.vectors(seconds + shift)
        return vectors + sky.moon_states(seconds) - sky.moon_states(seconds + shift) if primary.is_moon else vectors

    def cost(shift: float) -> float:
        budget.pay_for_models(arc)
        total = 0.0
        for m in arc.fitted:
            miss = m.residual(m.compute(partial(shifted, shift), arc.values).values)
            if m.observations.kind == "frequency":
                miss = miss - np.median(miss)  # the beacon's own offset is not known yet
            total += float(np.abs(miss / m.sigma).sum())
        return total

    shifts = np.linspace(-period / 2, period / 2, _SHIFTS)
    around = np.linspace(-1, 1, _FINE_SHIFTS) * (shifts[1] - shifts[0])
    dips = shifts[dips_of(np.array([cost(shift) for shift in shifts]))[:_MOST_DIPS]]
    found = sorted(min((cost(shift), shift) for shift in dip + around) for dip in dips)
    limit = _FAR_BEHIND * found[0][0] if found else math.inf
    return [state_of(guess.epoch, shifted(t, np.zeros(1))[0]) for size, t in found if size <= limit]
