"""Propagating an orbit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.constants import DAY
from vitok._core.errors import NoSolutionError
from vitok._core.parameters import Parameter
from vitok._core.state import State, state_of, vector_of
from vitok._core.time import Time, concatenate
from vitok._dynamics.integrator import integrate
from vitok._dynamics.model import Dynamics
from vitok._environment.sky import Sky
from vitok._orbit.case import Case, GivenOrbit, impact_sentence, move, nearest_elements, spread, state_near
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.flight import Comparison, Flight, compare
from vitok._orbit.mean_elements import ExportedTle, MeanElements
from vitok._orbit.unloadings import UNLOADINGS


@dataclass(frozen=True)
class PropagationPlan:
    until: Time
    start: Time | None = None
    """Where the result begins, if not at the orbit's epoch."""
    epoch: Time | None = None
    """Where to take the state from an ephemeris or a TLE."""
    sgp4: bool = False
    """Whether a TLE is followed with SGP4, and not merely read for its state."""


@dataclass(frozen=True, eq=False)
class ForceBudget:
    """The mean and the largest size of each force along an orbit, in m/s^2."""

    sizes: Mapping[str, tuple[float, float]]
    models: Mapping[str, object]
    drag: bool


@dataclass(frozen=True, eq=False)
class Propagation:
    orbit: Flight
    state: State
    comparison: Comparison | None
    budget: ForceBudget | None
    warnings: list[str]
    failure: str | None = None
    mass_kg: float | None = None
    """At the end."""
    parameters: Sequence[Parameter] = ()
    tle: ExportedTle | None = None


def propagate(case: Case, plan: PropagationPlan, other_parameters: bool = False) -> Propagation:
    """`other_parameters` lets the case give values to parameters that the forces do not have."""
    source = case.given
    if isinstance(source, State):
        return _integrated(case, plan, source, other_parameters)
    if isinstance(source, Ephemeris):
        wanted = plan.epoch or plan.start or source.span[0]
        state = source.state_near(wanted)
        return _integrated(case, plan, move(case, state, wanted), other_parameters)
    elements = nearest_elements(source, plan.epoch or plan.start or plan.until)
    if plan.sgp4:
        return _by_sgp4(case, plan, elements)
    return _integrated(case, plan, state_near([elements], plan.epoch or elements.epoch, case.data), other_parameters)


def _integrated(case: Case, plan: PropagationPlan, state: State, other_parameters: bool) -> Propagation:
    begin, end = (float(time - state.epoch) for time in (plan.start or state.epoch, plan.until))
    sky = Sky(case.data, state.epoch, begin, end)
    dynamics = Dynamics(sky, case.spacecraft, case.forces, vector_of(state))
    values = case.values_for(dynamics.parameters, strict=not other_parameters)
    trajectory = integrate(dynamics, vector_of(state), sky.start, sky.stop, values)
    if impact := trajectory.impact:
        begin, end = (impact.seconds if t / impact.seconds > 1 else t for t in (begin, end))
        begin = 0.0 if begin == end else begin
    orbit = Flight(sky, (min(begin, end), max(begin, end)), trajectory.vectors, trajectory.jumps)
    budget = force_budget(dynamics, orbit, values)
    warnings = [*case.warnings, *dynamics.warnings, *dynamics.check_attitude(*orbit.span)]
    warnings += case.data.check(concatenate([orbit.start, orbit.stop, state.epoch]), precise=False, drag=budget.drag)
    warnings += unused_manoeuvres(case, state.epoch + sky.start, state.epoch + sky.stop)
    comparison = compare(orbit, case.reference, (orbit.start, orbit.stop), warnings)
    final = orbit.state(state.epoch + end)
    mass = float(dynamics.mass.at(np.array([end]))[0]) if dynamics.mass else None
    failure = impact_sentence(trajectory, state.epoch)
    return Propagation(orbit, final, comparison, budget, warnings, failure, mass, dynamics.parameters)


def _by_sgp4(case: Case, plan: PropagationPlan, elements: MeanElements) -> Propagation:
    begin, end = (float(time - elements.epoch) for time in (plan.start or plan.epoch or elements.epoch, plan.until))
    sky = Sky(case.data, elements.epoch, begin, end)
    orbit = Flight(sky, (min(begin, end), max(begin, end)), GivenOrbit(elements, sky))
    final = state_of(plan.until, orbit.vectors(plan.until))
    warnings = [*case.warnings, *elements.staleness(orbit.start, orbit.stop)]
    warnings += case.data.check(concatenate([orbit.start, orbit.stop]), precise=False)
    return Propagation(
        orbit, final, compare(orbit, case.reference, (orbit.start, orbit.stop), warnings), None, warnings
    )


def known_orbit(case: Case, start: Time, stop: Time, sgp4: bool, warnings: list[str]) -> Flight:
    """The user's orbit over a span: an ephemeris as it is, a TLE by SGP4 if asked, and anything else integrated."""
    source, length = case.given, float(stop - start)
    if isinstance(source, Ephemeris):
        sky = Sky(case.data, start, 0.0, length)
        warnings += case.data.check(concatenate([start, stop]), precise=False)
        return Flight(sky, (0.0, length), GivenOrbit(source, sky), [float(time - start) for time in source.joints])
    if not isinstance(source, State):
        case = replace(case, source=[nearest_elements(source, start + length / 2)])
    flown = propagate(
        replace(case, reference=None, warnings=()), PropagationPlan(stop, start, sgp4=sgp4), other_parameters=True
    )
    if flown.failure:
        raise NoSolutionError(flown.failure)
    # Over the short spans that these jobs need an orbit for, missing drag is no news.
    warnings += [warning for warning in flown.warnings if not warning.startswith("There is no ") or length > 2 * DAY]
    return flown.orbit


def force_budget(dynamics: Dynamics, orbit: Flight, values: Mapping[str, float]) -> ForceBudget:
    seconds = spread(*orbit.span, 1000)
    vectors = orbit.motion(seconds)
    sizes = {name: (float(a.mean()), float(a.max())) for name, a in dynamics.sizes(seconds, vectors, values).items()}
    ranked = dict(sorted(((name, size) for name, size in sizes.items() if size[1] > 0), key=lambda item: -item[1][0]))
    return ForceBudget(ranked, dynamics.description, dynamics.meets_air(vectors[::20]))


def unused_manoeuvres(case: Case, start: Time, stop: Time) -> list[str]:
    outside = [m for m in case.forces.manoeuvres if m.time + m.duration < start or stop < m.time]
    return [f"{m.name} at {m.time} lies outside the arc and has no effect." for m in outside if m.group != UNLOADINGS]
