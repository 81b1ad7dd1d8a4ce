"""A fit with momentum telemetry and no tracking: the surface is estimated on an orbit that is taken as given."""

from collections.abc import Iterator

import numpy as np

from vitok._core.errors import InputError
from vitok._core.time import Time, span_of
from vitok._determination.fit_plan import FitPlan
from vitok._determination.judging.cautions import Doubt
from vitok._determination.residuals import Residuals
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mission import Mission
from vitok._spacecraft.attitude import AttitudeHistory

_MANY_REJECTED = 0.25
_OF_THE_ORBIT = {"state", "position", "velocity", *STATE_NAMES}


def momentum_times(mission: Mission, plan: FitPlan, warnings: list[str]) -> Time:
    """Of the samples that such a fit can use: those in its span at which the orbit and the attitude are known."""
    assert plan.wheels is not None
    key, time, attitude = plan.wheels.key, plan.wheels.time, mission.spacecraft.attitude
    if mission.source is None:
        raise InputError(f"{key} cannot determine an orbit. Add an [orbit] to take as given, or [[tracking]] data.")
    if _OF_THE_ORBIT & set(plan.estimate):
        raise InputError(
            f'{key} cannot determine an orbit. Remove "state" from fit.estimate, or add [[tracking]] data.'
        )
    if plan.is_refined:
        raise InputError("fit.process_noise and fit.find_manoeuvres need [[tracking]] data. Remove them, or add some.")

    wanted = np.ones(len(time), bool)
    wanted &= plan.start is None or plan.start <= time
    wanted &= plan.stop is None or time <= plan.stop
    if not wanted.any():
        raise InputError(f"{key} runs from {time[0]} to {time[-1]}: check fit.start and fit.stop.")

    known = {"orbit": mission.source.span} if isinstance(mission.source, Ephemeris) else {}
    if isinstance(attitude, AttitudeHistory):
        known["attitude"] = span_of(attitude.time)
    for what, (start, stop) in known.items():
        inside = wanted & (start <= time) & (time <= stop)
        covers = f"The {what} is given from {start} to {stop}"
        if not inside.any():
            raise InputError(f"{covers}, and {key} has no sample to fit then. Check the dates, fit.start and fit.stop.")
        if lost := np.count_nonzero(wanted & ~inside):
            warnings.append(f"{covers}, so {lost} samples of {key} were not used.")
        wanted = inside
    return time[wanted]


def momentum_doubts(torques: Residuals) -> Iterator[Doubt]:
    if (share := float(np.mean(~torques.used))) > _MANY_REJECTED:
        yield Doubt(
            "many of the torques were rejected",
            f"{share:.0%} of the torques were rejected as outliers. Check the shape and the inertia, and look for a "
            "torque that is not modelled, such as a magnetic one.",
        )
