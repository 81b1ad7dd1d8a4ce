"""Propagating an orbit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from vitok._core.arrays import spread
from vitok._core.errors import NoSolutionError, listing
from vitok._core.parameters import Parameter
from vitok._core.state import State, state_of, vector_of
from vitok._core.time import Time, concatenate
from vitok._dynamics.integrator import integrate
from vitok._dynamics.model import Dynamics
from vitok._environment.sky import Sky
from vitok._orbit.bounded_orbit import BoundedOrbit, joined
from vitok._orbit.comparison import Comparison, compare
from vitok._orbit.continuation import EARLIER, Continuation, continuation
from vitok._orbit.distances import FAR_FROM_THE_REFERENCE, far_from_reference
from vitok._orbit.element_history import ElementHistory, nearest_elements
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.force_errors import Estimated, ForceError, force_errors, unloadings_as_a_force
from vitok._orbit.given_orbit import given_orbit
from vitok._orbit.given_uncertainty import StateCovariance
from vitok._orbit.impact import ImpactPoint, impact_point, lunar_cautions
from vitok._orbit.mean_elements import ExportedTle, MeanElements
from vitok._orbit.mission import Mission, OrbitSource, move, state_near
from vitok._orbit.unloadings import UNLOADINGS

_NO_EFFECT = "lies outside the arc and has no effect."
_MATTERS_M = 1000.0
"""A job that only needs to know where the spacecraft is can bear a missing force that moves it by less."""


@dataclass(frozen=True)
class PropagationPlan:
    until: Time
    start: Time | None = None
    """Where the result begins, if not at the orbit's epoch."""
    epoch: Time | None = None
    """Where to take the state from an ephemeris or a TLE."""
    sgp4: bool = False
    """Whether a TLE is followed with SGP4, and not merely read for its state."""
    unseen_m: float = 0.0
    """A missing force that would move the orbit by less is not worth a warning."""


@dataclass(frozen=True, eq=False)
class ForceBudget:
    """The mean and the largest size of each force along an orbit, in m/s^2."""

    sizes: Mapping[str, tuple[float, float]]
    models: Mapping[str, object]
    drag: bool
    errors: Mapping[str, ForceError] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Propagation:
    orbit: BoundedOrbit
    state: State
    comparison: Comparison | None
    budget: ForceBudget | None
    warnings: list[str]
    failure: str | None = None
    parameters: Sequence[Parameter] = ()
    onward: Continuation | None = None
    """From the final state."""
    tle: ExportedTle | None = None
    doubt: str | None = None
    """Why it should not be shown in green. It follows "but"."""
    impact: ImpactPoint | None = None


def with_doubt(mission: Mission, flown: Propagation) -> Propagation:
    warning = far_from_reference(flown.orbit, mission.reference, flown.comparison, "forecast")
    return replace(flown, doubt=FAR_FROM_THE_REFERENCE, warnings=[*flown.warnings, warning]) if warning else flown


def mission_after(mission: Mission, flown: Propagation) -> Mission:
    """From which an orbit goes on where it ended. A TLE that SGP4 followed goes on as it is."""
    onward, orbit = flown.onward, flown.orbit
    if onward is None or flown.budget is None:
        return Mission(mission.data, mission.spacecraft, source=mission.source)
    return Mission(
        mission.data,
        onward.spacecraft,
        onward.forces,
        onward.state,
        uncertainty=StateCovariance(orbit.covariance(onward.state.epoch)) if orbit.carried else None,
        fitted_with=onward.fitted_with,
        inherited=onward.values,
    )


def propagate_orbit(mission: Mission, plan: PropagationPlan, other_parameters: bool = False) -> Propagation:
    """`other_parameters` lets the mission give values to parameters that the forces do not have."""
    source = mission.given
    if isinstance(source, State):
        return _integrated(mission, plan, source, other_parameters)
    if isinstance(source, Ephemeris):
        wanted = plan.epoch or plan.start or source.span[0]
        state = source.state_near(wanted)
        return _integrated(mission, plan, move(mission, state, wanted), other_parameters)
    elements = nearest_elements(source, plan.epoch or plan.start or plan.until)
    if plan.sgp4:
        return _by_sgp4(mission, source, plan.start or plan.epoch or elements.epoch, plan.until)
    flown = _integrated(
        mission, plan, state_near([elements], plan.epoch or elements.epoch, mission.data), other_parameters
    )
    if len(ElementHistory(source, flown.orbit.sky.epoch).stretches(*flown.orbit.span)) > 1:
        flown.warnings.append(
            f"Only the element set of {elements.epoch} was used, as the starting state. To follow the nearest set at "
            "each time, remove [forces] and the manoeuvres."
        )
    return flown


def _integrated(mission: Mission, plan: PropagationPlan, state: State, other_parameters: bool) -> Propagation:
    begin, end = (float(time - state.epoch) for time in (plan.start or state.epoch, plan.until))
    (state.epoch + min(begin, end)).mjd()  # a time that UTC cannot name is refused before the work, not after
    known, span = mission.uncertainty, (min(begin, end, 0.0), max(begin, end, 0.0))
    span = known.span_for(span) if known else span
    sky = Sky(mission.data, state.epoch, *span)
    dynamics = mission.dynamics(sky, state)
    values = mission.values_for(dynamics.parameters, strict=not other_parameters)
    unknowns = known.unknown_names(dynamics, span) if known else None
    trajectory = integrate(dynamics, vector_of(state), *span, values, unknowns)
    if impact := trajectory.impact:
        begin, end = (impact.seconds if t / impact.seconds > 1 else t for t in (begin, end))
        begin = 0.0 if begin == end else begin
    carried = known.along(dynamics, span, trajectory) if known else None
    orbit = BoundedOrbit(sky, (min(begin, end), max(begin, end)), trajectory.vectors, trajectory.jumps, carried)
    budget = force_budget(dynamics, orbit, values)
    # A manoeuvre can take the orbit into the air, so look along all of it.
    times, longest = spread(trajectory.start, trajectory.stop, 8), max(-trajectory.start, trajectory.stop)
    missing = dynamics.omissions.warnings(sky, times, trajectory.vectors(times), longest, plan.unseen_m)
    warnings = [*mission.warnings, *dynamics.notes, *missing, *dynamics.check_attitude(*orbit.span)]
    warnings += mission.data.check(concatenate([orbit.start, orbit.stop, state.epoch]), precise=False, drag=budget.drag)
    warnings += unused_manoeuvres(mission, state.epoch + sky.start, state.epoch + sky.stop)
    warnings += partial_covariance(mission) + lunar_cautions(dynamics, orbit, bool(impact))
    comparison = compare(orbit, mission.reference, (orbit.start, orbit.stop), warnings)
    final = orbit.state(state.epoch + end)
    onward = continuation(final, mission.spacecraft, mission.forces, values, state.epoch, orbit.start, mission.cd_arc)
    onward = replace(onward, fitted_with=mission.fitted_with)
    point = impact_point(orbit, impact)
    failure = point.sentences if point else None
    return Propagation(orbit, final, comparison, budget, warnings, failure, dynamics.parameters, onward, impact=point)


def partial_covariance(mission: Mission) -> list[str]:
    if not isinstance(mission.uncertainty, StateCovariance) or not mission.fitted_with:
        return []
    return [
        f"The covariance is that of the state alone. It lacks the uncertainty of {listing(mission.fitted_with)}, which "
        "only the fit itself holds. To carry all of it, set propagation.until in the fit."
    ]


def _by_sgp4(mission: Mission, sets: Sequence[MeanElements], begin: Time, end: Time) -> Propagation:
    warnings = list(mission.warnings)
    orbit = _as_given(mission, sets, min(begin, end), max(begin, end), warnings)
    final = state_of(end, orbit.vectors(end))
    comparison = compare(orbit, mission.reference, (orbit.start, orbit.stop), warnings)
    onward = Continuation(final, mission.spacecraft, mission.forces, {})
    return Propagation(orbit, final, comparison, None, warnings, onward=onward)


def _as_given(
    mission: Mission, source: Ephemeris | Sequence[MeanElements], start: Time, stop: Time, warnings: list[str]
) -> BoundedOrbit:
    length = float(stop - start)
    sky = Sky(mission.data, start, 0.0, length)
    given = given_orbit(source, sky, (start, stop), warnings)
    warnings += mission.data.check(concatenate([start, stop]), precise=False)
    return BoundedOrbit(sky, (0.0, length), given, given.jumps)


def known_orbit(mission: Mission, start: Time, stop: Time, sgp4: bool, warnings: list[str]) -> BoundedOrbit:
    """The user's orbit over a span: an ephemeris as it is, TLEs by SGP4 if asked, and anything else integrated."""
    source = mission.given
    if isinstance(source, State):
        return _known(mission, source, start, stop, warnings)
    if sgp4 or isinstance(source, Ephemeris):
        return _as_given(mission, source, start, stop, warnings)
    history, length = ElementHistory(source, start), float(stop - start)
    warnings += history.staleness(0.0, length)
    told: list[str] = []
    stretches = history.stretches(0.0, length)
    parts = [_known(mission, [history.sets[k]], start + first, start + last, told) for k, first, last in stretches]
    if len(parts) == 1:
        warnings += told
        return parts[0]
    # Each part would tell of the same things, and of the manoeuvres in the others.
    warnings += {warning[:30]: warning for warning in told if not warning.endswith(_NO_EFFECT)}.values()
    warnings += unused_manoeuvres(mission, start, stop)
    return joined(Sky(mission.data, start, 0.0, length), parts)


def _known(mission: Mission, source: OrbitSource, start: Time, stop: Time, warnings: list[str]) -> BoundedOrbit:
    alone = replace(mission, source=source, reference=None, uncertainty=None, warnings=())
    flown = propagate_orbit(alone, PropagationPlan(stop, start, unseen_m=_MATTERS_M), other_parameters=True)
    if flown.failure:
        raise NoSolutionError(flown.failure)
    warnings += flown.warnings
    return flown.orbit


def force_budget(
    dynamics: Dynamics, orbit: BoundedOrbit, values: Mapping[str, float], estimated: Estimated | None = None
) -> ForceBudget:
    seconds = spread(*orbit.span, 1000)
    vectors = orbit.motion(seconds)
    sizes = {name: (float(a.mean()), float(a.max())) for name, a in dynamics.sizes(seconds, vectors, values).items()}
    sizes |= unloadings_as_a_force(dynamics, orbit, values)
    ranked = dict(sorted(((name, size) for name, size in sizes.items() if size[1] > 0), key=lambda item: -item[1][0]))
    errors = force_errors(dynamics, orbit, values, ranked, estimated)
    about_the_earth = vectors[::20][~orbit.sky.is_lunar(seconds[::20], vectors[::20])]
    return ForceBudget(ranked, dynamics.description, dynamics.meets_air(about_the_earth), errors)


def unused_manoeuvres(mission: Mission, start: Time, stop: Time) -> list[str]:
    outside = [m for m in mission.forces.manoeuvres if m.time + m.duration < start or stop < m.time]
    declared = [
        m for m in outside if m.group not in (UNLOADINGS, EARLIER) and m.parameters[0].name not in mission.inherited
    ]
    return [f"{m.name} at {m.time} {_NO_EFFECT}" for m in declared]
