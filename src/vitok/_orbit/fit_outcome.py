"""What a fit found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats, rms
from vitok._core.errors import NoSolutionError
from vitok._core.state import State, state_of
from vitok._core.time import Time, concatenate
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.trajectory import Trajectory
from vitok._environment.sky import Sky
from vitok._estimation.problem import Solution
from vitok._orbit.arc import LOST, Arc, reach
from vitok._orbit.case import Case, GivenOrbit, impact_sentence
from vitok._orbit.cautions import cautions_of, rejection_reasons
from vitok._orbit.flight import Comparison, Flight, Sided, compare
from vitok._orbit.mean_elements import ExportedTle
from vitok._orbit.propagation import ForceBudget, force_budget, unused_manoeuvres
from vitok._orbit.residuals import Residuals, tabulate
from vitok._orbit.tle_export import export_tle
from vitok._tracking.torque import Torque


@dataclass(frozen=True)
class Estimate:
    value: float
    sigma: float
    unit: str


@dataclass(frozen=True, eq=False)
class Fit:
    state: State
    orbit: Flight
    span: tuple[Time, Time]
    """The fitted part of the orbit."""
    values: Mapping[str, float]
    """Of every parameter, estimated or not."""
    parameters: Mapping[str, Estimate]
    covariance: Floats
    held: list[str]
    residuals: Mapping[str, Residuals]
    checks: Mapping[str, Residuals]
    sigma: float
    iterations: int
    manoeuvres: list[Manoeuvre]
    """With their fitted sizes and covariances."""
    planned: Sequence[Manoeuvre]
    """The same, as they were given."""
    momentum: tuple[Floats, Floats, Floats] | None
    """Seconds from the epoch, and the wheels' momentum as measured and as modelled."""
    comparison: Comparison | None
    budget: ForceBudget | None
    tle: ExportedTle | None
    warnings: list[str]
    failure: str | None


def outcome(
    case: Case,
    arc: Arc,
    solution: Solution | None,
    sky: Sky,
    ends: tuple[float, float],
    span: tuple[Time, Time],
    warnings: list[str],
) -> Fit:
    """`ends` is how far the orbit is wanted, in seconds from the epoch, and `span` the fitted part."""
    values = arc.values | (solution.by_name if solution else {})
    failure = solution.failure if solution else None
    if solution and arc.dynamics and rms(solution.residual) > LOST and arc.misfit(solution) > LOST:
        failure = (
            "The orbit does not explain the data: many residuals are far too large. Check the units and the stations, "
            "look for a manoeuvre or a second object, or give a better [orbit]."
        )
    orbit, budget = _orbit(arc, solution, values, sky, ends, warnings)
    if budget and budget.drag:
        warnings += case.data.check(concatenate(span), precise=True, drag=True)
    warnings += case.data.check(
        concatenate([orbit.start, orbit.stop]), precise=False, drag=bool(budget and budget.drag)
    )
    warnings += unused_manoeuvres(case, orbit.start, orbit.stop)

    motion = orbit.motion
    residuals = tabulate(arc.fitted, motion, values, rejection_reasons(arc, solution, warnings) if solution else None)
    scaled = np.concatenate([(r.value / r.sigma)[r.used].ravel() for kind, r in residuals.items() if kind != "torque"])
    parameters, covariance, held = estimates_of(solution)
    torque = next((m for m in arc.fitted if isinstance(m, Torque)), None)
    fit = Fit(
        state=state_of(sky.epoch, motion(np.zeros(1))[0]),
        orbit=orbit,
        span=span,
        values=values,
        parameters=parameters,
        covariance=covariance,
        held=held,
        residuals=residuals,
        checks=tabulate(arc.checks, motion, values),
        sigma=rms(scaled),
        iterations=solution.iterations if solution else 0,
        manoeuvres=[_as_fitted(m, values, solution) for m in case.forces.manoeuvres],
        planned=case.forces.manoeuvres,
        momentum=torque.history(motion, values) if torque else None,
        comparison=compare(orbit, case.reference, span, warnings),
        budget=budget,
        tle=export_tle(case, arc.dynamics, orbit, span, values, warnings) if arc.dynamics and not failure else None,
        warnings=warnings,
        failure=failure,
    )
    if solution and not failure:
        warnings += cautions_of(solution, residuals, fit.sigma, orbit)
    warnings[:] = dict.fromkeys(warnings)
    return fit


def _orbit(
    arc: Arc,
    solution: Solution | None,
    values: Mapping[str, float],
    sky: Sky,
    ends: tuple[float, float],
    warnings: list[str],
) -> tuple[Flight, ForceBudget | None]:
    if isinstance(arc.given, GivenOrbit):
        return Flight(sky, ends, arc.given, arc.given.jumps), None
    assert arc.dynamics is not None
    names = [p.name for p in solution.parameters] if solution else None
    needed = reach([*arc.fitted, *arc.checks])
    inside = needed[0] <= ends[0] and ends[1] <= needed[1]
    trajectory = arc.trajectory(values, needed if inside else (min(needed[0], ends[0]), max(needed[1], ends[1])), names)
    if impact := trajectory.impact:
        if needed[0] < impact.seconds < needed[1]:
            raise NoSolutionError(f"{impact_sentence(trajectory, sky.epoch)} There are data beyond that.")
        warnings.append(f"{impact_sentence(trajectory, sky.epoch)} It ends there.")
        ends = (ends[0], impact.seconds) if impact.seconds > 0 else (impact.seconds, ends[1])
    covariance = carried(trajectory, names, solution.covariance) if solution and names else None
    orbit = Flight(sky, ends, trajectory.vectors, trajectory.jumps, covariance)
    warnings += [*arc.dynamics.warnings, *arc.dynamics.check_attitude(*ends)]
    return orbit, force_budget(arc.dynamics, orbit, values)


def estimates_of(solution: Solution | None) -> tuple[dict[str, Estimate], Floats, list[str]]:
    """The parameters that any measurement depends on, their covariance, and those that a prior holds."""
    if solution is None:
        return {}, np.zeros((0, 0)), []
    shown = [i for i, p in enumerate(solution.parameters) if p.name not in solution.unseen]
    values, sigmas = solution.values.tolist(), solution.sigmas.tolist()
    estimates = {
        solution.parameters[i].name: Estimate(values[i], sigmas[i], solution.parameters[i].unit) for i in shown
    }
    return estimates, solution.covariance[np.ix_(shown, shown)], [name for name in solution.held if name in estimates]


def carried(trajectory: Trajectory, names: Sequence[str], covariance: Floats) -> Sided | None:
    """The covariance of the state at any time, with all that the force parameters and manoeuvres add."""
    index = {name: i for i, name in enumerate(names)}
    own = [k for k, name in enumerate(trajectory.columns) if name in index]
    chosen = [index[trajectory.columns[k]] for k in own]
    covariance = covariance[np.ix_(chosen, chosen)]

    def at(seconds: Floats, after: bool) -> Floats:
        sensitivity = trajectory.sensitivity(seconds, after)[:, :, own]
        return sensitivity @ covariance @ sensitivity.swapaxes(1, 2)

    return at if own else None


def _as_fitted(manoeuvre: Manoeuvre, values: Mapping[str, float], solution: Solution | None) -> Manoeuvre:
    names = [p.name for p in manoeuvre.parameters]
    covariance = None
    if solution:
        estimated = np.array([p.name for p in solution.parameters])
        picks = (np.array(names)[:, None] == estimated).astype(float)
        covariance = picks @ solution.covariance @ picks.T if picks.any() else None
    return replace(manoeuvre, delta_v=np.array([values[name] for name in names]), covariance=covariance)
