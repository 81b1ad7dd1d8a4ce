"""Which coming pass would settle the choice: how sure it would be, if that pass were measured as the best predicts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.time import Time
from vitok._determination.fit_setup import beacons_of
from vitok._jobs.identify.ranking import LinearModel, beacon_sigmas, evidence_of, linear_model, probabilities
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.given_orbit import GivenOrbit
from vitok._orbit.mission import Mission
from vitok._orbit.schedule import Schedule, blank_observations
from vitok._tracking.measurement import MeasurementModel
from vitok._tracking.tracking_set import TrackingSet, measurements_of

_STEP = 30.0
_MOST_ROWS = 60
_LONGEST_PASS = 3 * 3600.0
"""A high orbit may never set. Its pass is cut into sessions of this length."""
_MOST_PASSES = 40


class ComingPass(NamedTuple):
    station: str
    start: Time
    stop: Time
    probability: float
    """Of the best candidate after it."""


def coming_passes(
    mission: Mission,
    past: Sequence[MeasurementModel],
    weights: Floats,
    orbits: Sequence[GivenOrbit],
    span: tuple[Time, Time],
    mask: float,
) -> list[ComingPass]:
    """In order of time. `orbits` are the contenders', the best first, and `weights` those of the `past` rows."""
    template = max(past, key=lambda m: m.sigma.size)
    passes = _passes_like(mission, template, orbits[0], span, mask)
    if not passes:
        return []
    geometry = replace(
        template.geometry, beacons_hz=beacons_of([TrackingSet(m.observations, m.reduction) for m in past])
    )
    values = mission.values_for([p for m in [*past, *measurements_of(passes, geometry)] for p in m.parameters], False)
    predicted = [m.modelled(orbits[0], values).values for m in measurements_of(passes, geometry)]
    passes = [
        own._replace(observations=replace(own.observations, values=x)) for own, x in zip(passes, predicted, strict=True)
    ]
    future = measurements_of(passes, geometry)
    models = [linear_model([*past, *future], orbit, values, beacon_sigmas([*past, *future])) for orbit in orbits]

    # The truth is taken to be the best candidate with the errors that the past data give it.
    before, count = np.concatenate([weights, np.zeros(len(models[0].residual) - len(weights))]), len(weights)
    known = evidence_of(models[0], before)
    shift = models[0].residual - known.left
    shift[:count] = 0.0
    worth = _worth_of_a_pass(template, past, weights)

    found, first = [], count
    for m in future:
        rows = np.concatenate([np.arange(count), first + np.arange(m.sigma.size)])
        first += m.sigma.size
        with_it = np.concatenate([weights, np.full(m.sigma.size, math.sqrt(worth / m.sigma.size))])
        parts = [LinearModel((own.residual + shift)[rows], own.by_errors[rows], own.by_beacon[rows]) for own in models]
        after = probabilities([evidence_of(part, with_it).unlikelihood for part in parts])[0]
        data = m.observations
        found.append(ComingPass(str(data.station[0]), data.time[0], data.time[-1], float(after)))
    return found


def _worth_of_a_pass(template: MeasurementModel, past: Sequence[MeasurementModel], weights: Floats) -> float:
    """The sum of the squared weights of a usual past pass."""
    first = sum(m.sigma.size for m in past[: past.index(template)])
    own, stations = weights[first : first + template.sigma.size], template.observations.station
    gaps = [np.diff(template.seconds[stations == name]) > template.reduction.pass_gap_s for name in np.unique(stations)]
    return float(own @ own) / sum(1 + np.count_nonzero(gap) for gap in gaps)


def _passes_like(
    mission: Mission, template: MeasurementModel, best: GivenOrbit, span: tuple[Time, Time], mask: float
) -> list[TrackingSet]:
    """Blank measurements of the template's kind, from its stations: a set for each pass."""
    data, geometry = template.observations, template.geometry
    if not TrackingSet(data, template.reduction).needs_stations:
        return []
    # The ionosphere's maps end with the data, and it is the same for every candidate.
    reduction = replace(template.reduction, ionosphere=None)
    details = {
        name: float(np.median(data.detail(name))) for name in ("transmit_hz", "turnaround") if name in data.details
    }
    names = [str(name) for name in np.unique(data.station)]
    schedule = Schedule(
        data.kind, names, _STEP, float(np.median(template.sigma)), mask, None, data.legs, details, reduction
    )
    orbit = BoundedOrbit(geometry.sky, (geometry.sky.start, geometry.sky.stop), best)
    blank = blank_observations(mission, orbit, geometry.stations, schedule, span)

    passes, seconds = [], blank.time - span[0]
    for name in names:
        rows = np.flatnonzero(blank.station == name)
        for whole in np.split(rows, np.flatnonzero(np.diff(seconds[rows]) > 1.5 * _STEP) + 1):
            sessions = np.array_split(whole, max(1, math.ceil(len(whole) * _STEP / _LONGEST_PASS)))
            passes += [own[:: 1 + len(own) // _MOST_ROWS] for own in sessions if len(own) >= 3]
    return [TrackingSet(blank.take(rows), reduction) for rows in sorted(passes, key=min)[:_MOST_PASSES]]
