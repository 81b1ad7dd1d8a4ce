"""Simulated tracking of a known orbit, by the same models that fit it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vitok._core.arrays import angles_of, direction
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import Propagation
from vitok._orbit.schedule import Schedule, blank_observations
from vitok._spacecraft.torques import torque_parameters
from vitok._tracking.kinds import KINDS
from vitok._tracking.magnitudes import Magnitude
from vitok._tracking.measurement import TrackingGeometry
from vitok._tracking.stations import Station
from vitok._tracking.tracking_set import TrackingSet, measurements_of


def simulate_tracking(
    mission: Mission,
    truth: Propagation,
    stations: Mapping[str, Station],
    schedules: Sequence[Schedule],
    random: np.random.Generator,
) -> list[TrackingSet]:
    """Observations with noise, for each schedule that sees anything."""
    orbit = truth.orbit
    blanks = [(schedule, blank_observations(mission, orbit, stations, schedule)) for schedule in schedules]
    for schedule in (schedule for schedule, data in blanks if not len(data)):
        truth.warnings.append(f"No {KINDS[schedule.kind].title} were simulated: the spacecraft is never in view.")
    blanks = [(schedule, data) for schedule, data in blanks if len(data)]
    beacons = {s.details["transmit_hz"] or 0.0 for s, _ in blanks if (s.kind, s.legs) == ("frequency", 1)}
    geometry = TrackingGeometry(orbit.sky, mission.spacecraft, stations, sorted(beacons))
    measurements = measurements_of([TrackingSet(data, schedule.reduction) for schedule, data in blanks], geometry)
    values = mission.values_for(
        [*truth.parameters, *torque_parameters(mission.spacecraft), *(p for m in measurements for p in m.parameters)]
    )
    tracking_sets = []
    for m in measurements:
        true = m.modelled(orbit.motion, values).values
        noise = random.normal(size=true.shape) * m.sigma
        if m.observations.kind == "radec":
            noise[:, 0] /= np.cos(true[:, 1])
        if m.angular:
            # Noise can carry a direction across the pole, or across zero.
            true, noise = angles_of(direction(*(true + noise).T)), np.zeros_like(noise)
        data = replace(m.observations, values=true + noise)
        tracking_sets.append(
            TrackingSet(data.take(m.glow(orbit.motion).visible) if isinstance(m, Magnitude) else data, m.reduction)
        )
    return tracking_sets
