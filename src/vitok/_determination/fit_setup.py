"""From a fit's plan to its measurements, its epoch and the search for its orbit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vitok._core.errors import InputError, listing
from vitok._core.state import State
from vitok._core.time import Time, concatenate, span_of
from vitok._determination.arc import LOST, IntegratedArc
from vitok._determination.fit_plan import FitPlan
from vitok._determination.fit_record import SolvedArc
from vitok._determination.momentum_alone import momentum_times
from vitok._determination.noise.noisy_arc import PlainFit
from vitok._determination.noise.smoothing import smoothed
from vitok._determination.search import OrbitSearch
from vitok._dynamics.empirical import cut_over
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._environment.sky import Sky
from vitok._orbit.mission import Mission
from vitok._orbit.unloadings import with_unloadings
from vitok._tracking.measurement import LIGHT_TIME_MARGIN, MOST_TIME_BIAS, TIME_BIAS, TrackingGeometry
from vitok._tracking.stations import cautions_about
from vitok._tracking.tracking_set import TrackingSet, measurements_of

_SOME_PART = 0.25
"""Noise and manoeuvres can mend only an orbit that is near at least this share of the data."""


def orbit_search(mission: Mission, plan: FitPlan, warnings: list[str]) -> OrbitSearch:
    """Choose the data, the epoch and the span, and give each set of data its model."""
    usable = usable_tracking(plan, warnings)
    fitted = [own for own in usable if not own.reduction.check_only]
    if fitted:
        first, last = span_of(concatenate(own.observations.time for own in fitted))
        every_time = concatenate(own.observations.time for own in usable)
    else:
        first, last = span_of(every_time := momentum_times(mission, plan, warnings))
    to_centimetres = any(own.observations.kind in ("laser", "phase") for own in fitted)
    warnings += mission.data.check(every_time, precise=bool(fitted), to_centimetres=to_centimetres)
    names = sorted({name for own in usable if own.needs_stations for name in own.observations.station_names})
    warnings += cautions_about([plan.stations[name] for name in names], float(last.mjd("TAI")))
    if mission.spacecraft.antenna_offset_m is not None and mission.spacecraft.attitude:
        warnings += mission.spacecraft.attitude.check(*span_of(every_time))

    epoch = plan.epoch or _default_epoch(mission, first, last)
    ends = _ends_of_the_orbit(plan, every_time, epoch)
    mission = replace(mission, source=mission.source or plan.guess_in_data)
    mission = with_unloadings(mission, epoch + ends[0], epoch + ends[1])

    # The models look at the orbit a little outside the data: by the light time, and by a clock's error.
    has_clocks = any(word.startswith(TIME_BIAS) for word in (*plan.estimate, *mission.values))
    clock_margin = MOST_TIME_BIAS if has_clocks else 0.0
    margin = LIGHT_TIME_MARGIN + clock_margin
    sky = Sky(mission.data, epoch, ends[0] - margin, ends[1] + margin)
    geometry = TrackingGeometry(sky, mission.spacecraft, plan.stations, beacons_of(usable), clock_margin)

    span = (plan.start or first, plan.stop or last)
    mission = replace(mission, forces=replace(mission.forces, empirical=cut_over(mission.forces.empirical, span)))
    return OrbitSearch(mission, plan, fitted, geometry, measurements_of(usable, geometry), span, ends)


def _ends_of_the_orbit(plan: FitPlan, every_time: Time, epoch: Time) -> tuple[float, float]:
    """In seconds from the epoch. They are whole seconds of UTC, so that the orbit's table has round times."""
    earliest, latest = span_of(every_time)
    rounded = [Time((earliest - 0.4999).iso(digits=0)), Time((latest + 0.4999).iso(digits=0))]
    asked = [time for time in (plan.start, plan.stop, plan.until) if time]
    seconds = concatenate([*rounded, earliest, latest, epoch, *asked]) - epoch
    return float(seconds.min()), float(seconds.max())


def solve_arc(search: OrbitSearch, warnings: list[str], refine: bool) -> SolvedArc:
    """The plain least-squares fit. To `refine` it is to add its noise and its undeclared manoeuvres."""
    plan = search.plan
    if plan.wheels:
        search = search.with_wheels(plan.wheels)
    arc, solution = search.solved(warnings)
    plain = SolvedArc(search.mission, arc, solution)
    if not refine or solution is None or solution.is_undetermined:
        return plain

    if not isinstance(arc, IntegratedArc) or not set(STATE_NAMES) <= solution.by_name.keys():
        raise InputError('fit.process_noise and fit.find_manoeuvres need a free orbit. Add "state" to fit.estimate.')
    if arc.misfit(solution, _SOME_PART) > LOST:
        return plain

    refined = smoothed(PlainFit(search.mission, arc, solution, plan.most_iterations), plan)
    if refined.solution is not solution:
        solution = replace(refined.solution, iterations=solution.iterations + refined.solution.iterations)
    return SolvedArc(refined.model.mission, refined.model.arc, solution, refined)


def beacons_of(tracking_sets: Sequence[TrackingSet]) -> list[float]:
    one_way = [data.detail("transmit_hz") for data, _ in tracking_sets if (data.kind, data.legs) == ("frequency", 1)]
    return np.unique(np.concatenate([[], *one_way])).tolist()


def usable_tracking(plan: FitPlan, warnings: list[str]) -> list[TrackingSet]:
    """The data inside the arc, from stations whose place is known. Data that only check may lie outside."""
    if plan.wheels and not plan.tracking_sets:
        return []
    tracking_sets, unknown = [], Counter[str]()
    for given in plan.tracking_sets:
        data, reduction = given
        keep = np.ones(len(data), bool)
        if not reduction.check_only:
            keep &= plan.start is None or plan.start <= data.time
            keep &= plan.stop is None or data.time <= plan.stop
        if given.needs_stations:
            receiver_placed, sender_placed = np.isin([data.station, data.senders], list(plan.stations))
            unknown.update(data.station[keep & ~receiver_placed].tolist())
            unknown.update(data.senders[keep & ~sender_placed & (data.senders != data.station)].tolist())
            keep &= receiver_placed & sender_placed
        if keep.any():
            tracking_sets.append(TrackingSet(data.take(keep), reduction))
            if data.detail("sigma_assumed", 0.0).any() and (reduction.check_only or not plan.estimates_noise):
                kind = given.info
                warnings.append(
                    f"{reduction.key} gives no sigma for its {kind.title}, so {kind.usual_sigma:g} {kind.unit.label} "
                    f"was assumed. Set sigma.{kind.sigma_key}."
                )
    missing = listing(f"{name} ({count} measurements)" for name, count in sorted(unknown.items()))
    if all(own.reduction.check_only for own in tracking_sets):
        if unknown:
            raise InputError(f"No station in the data has coordinates: {missing}. Add them under [stations].")
        times = [own.observations.time for own in plan.tracking_sets if not own.reduction.check_only]
        held = (
            " They run from {} to {}: check fit.start and fit.stop.".format(*span_of(concatenate(times)))
            if times
            else ""
        )
        raise InputError(f"There are no tracking data to fit.{held or ' Add a [[tracking]] table.'}")
    if unknown:
        warnings.append(f"Left out for lack of coordinates under [stations]: {missing}.")
    return tracking_sets


def _default_epoch(mission: Mission, first: Time, last: Time) -> Time:
    if isinstance(mission.source, State):
        return mission.source.epoch
    return Time((first + (last - first) / 2).iso(digits=0))
