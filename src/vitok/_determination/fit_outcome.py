"""From a solved arc to all that a fit reports."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats, norm, rms, spread
from vitok._core.errors import NoSolutionError, VitokError
from vitok._core.state import State, state_of
from vitok._core.time import Time, concatenate
from vitok._determination.arc import Arc, HeldArc, IntegratedArc, reach
from vitok._determination.choices import Choices, drag_history, measurement_noises
from vitok._determination.fit_plan import FitPlan
from vitok._determination.fit_record import Fit, FittedManoeuvre, SolvedArc
from vitok._determination.judging.cautions import rejection_reasons
from vitok._determination.noise.noisy_arc import FOUND_PREFIX
from vitok._determination.noise.smoothing import SmoothedArc
from vitok._determination.noise.uncertainty import Covariance, Uncertainty, considered_sigmas
from vitok._determination.residuals import tabulate
from vitok._determination.search import OrbitSearch
from vitok._dynamics.process_noise import GROUP
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._estimation.estimates import Estimate
from vitok._estimation.problem import Solution
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.comparison import NOT_COMPARED, Comparison, compare
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.force_errors import Estimated
from vitok._orbit.given_orbit import GivenOrbit
from vitok._orbit.impact import ImpactPoint, impact_point, lunar_cautions
from vitok._orbit.mission import Mission, OrbitSource, impact_sentence
from vitok._orbit.propagation import ForceBudget, force_budget, known_orbit, unused_manoeuvres
from vitok._orbit.tle_export import export_tle
from vitok._tracking.measurement import NUISANCE
from vitok._tracking.torque import Torque

_SHORTEST_FORECAST = 2.0
"""Seconds. Less than this past the data is only the rounding of the orbit's ends."""


def outcome(search: OrbitSearch, solved: SolvedArc, given: OrbitSource | None, warnings: list[str]) -> Fit:
    """The orbit and its covariance, the residuals, and the distances from the `given` orbit and the reference."""
    plan, span = search.plan, search.span
    solved, values = _with_expected_noise(solved)
    mission, arc, solution, refined, _ = solved
    uncertainty = None
    if solution:
        considered = considered_sigmas(plan.consider, arc, solution.parameters)
        levels = refined.model.levels if refined and mission.forces.noise else None
        uncertainty = Uncertainty(arc, solution, values, levels, considered)
    orbit, covariance, budget, impact = _orbit(arc, uncertainty, values, search.ends, warnings)
    warnings += _data_warnings(mission, orbit, span, bool(budget and budget.drag))

    for m in [*arc.checks, *(() if solution else arc.fitted)]:
        m.weigh(orbit.motion, values)
    reasons = rejection_reasons(arc, solution) if solution else None
    computed = arc.modelled(orbit.motion, values)
    computed = arc.with_clocks(computed, solution.residual) if solution else computed
    residuals = tabulate(arc.fitted, computed, orbit.motion, reasons)
    checked = [m.modelled(orbit.motion, values) for m in arc.checks]
    tracked = [own for kind, own in residuals.items() if kind != "torque"] or [residuals["torque"]]
    scaled = np.concatenate([(r.value / r.sigma)[r.used].ravel() for r in tracked])

    asked, chosen = _estimates(plan, solution, covariance)
    # With many manoeuvres this is the one cost that grows faster than the arc, so it is paid once.
    names = list(dict.fromkeys([*asked, *_manoeuvre_names(solved)]))
    joint = covariance.of_parameters(names) if covariance else np.zeros((0, 0))
    torque = next((m for m in arc.fitted if isinstance(m, Torque)), None)
    comparison, forecast_comparison = _comparisons(mission, orbit, span, warnings)
    return Fit(
        solved=solved,
        state=state_of(arc.sky.epoch, orbit.motion(np.zeros(1))[0]),
        orbit=orbit,
        span=span,
        values=values,
        parameters=asked,
        covariance=joint[: len(asked), : len(asked)],
        held=[name for name in solution.held if name in asked] if solution else [],
        uncertainty=uncertainty,
        choices=_choices(plan, refined, chosen, orbit) if refined else None,
        residuals=residuals,
        checks=tabulate(arc.checks, checked, orbit.motion),
        sigma=rms(scaled),
        manoeuvres=_manoeuvres(solved, values, names, joint),
        momentum=torque.history(orbit.motion, values) if torque else None,
        comparison=comparison,
        forecast_comparison=forecast_comparison,
        given=given,
        moved_m=_distance_from(given, solved, orbit) if given is not None and solution else None,
        budget=budget,
        warnings=warnings,
        failure=solution.failure if solution else None,
        impact=impact,
        found_unloadings=torque.found_unloadings(orbit.motion, values) if torque else (),
    )


def with_tle(fit: Fit) -> Fit:
    """Only a fit that has passed every test hands on a TLE."""
    arc, warnings = fit.solved.arc, list(fit.warnings)
    if fit.failure or not isinstance(arc, IntegratedArc):
        return fit
    tle = export_tle(fit.mission, arc.dynamics, fit.orbit, fit.span, fit.values, warnings)
    return replace(fit, tle=tle, warnings=warnings)


def _with_expected_noise(solved: SolvedArc) -> tuple[SolvedArc, dict[str, float]]:
    """The fitted noise goes into the forces, where it fades before and after the data. With it come all values."""
    mission, arc, solution, *_ = solved
    values = arc.values | (solution.by_name if solution else {})
    if (grid := mission.forces.noise) is None:
        return solved, values
    sky = arc.sky
    start, stop = arc.flown_span
    grid = grid.fitted(grid.numbers(sky.epoch + start, sky.epoch + stop), values)
    mission = replace(mission, forces=replace(mission.forces, noise=grid))
    return solved._replace(mission=mission), values | grid.expected(grid.numbers_over(sky))


def _orbit(
    arc: Arc,
    uncertainty: Uncertainty | None,
    values: Mapping[str, float],
    ends: tuple[float, float],
    warnings: list[str],
) -> tuple[BoundedOrbit, Covariance | None, ForceBudget | None, ImpactPoint | None]:
    sky = arc.sky
    if isinstance(arc, HeldArc):
        covariance = Covariance(uncertainty, None, ends, None) if uncertainty else None
        return BoundedOrbit(sky, ends, arc.held.sided, arc.held.jumps), covariance, None, None
    assert isinstance(arc, IntegratedArc)
    dynamics, needed = arc.dynamics, reach([*arc.fitted, *arc.checks])
    flown = (min(needed[0], ends[0]), max(needed[1], ends[1]))
    names = [p.name for p in uncertainty.unknowns(dynamics, flown)] if uncertainty else None
    trajectory = arc.trajectory(values, flown, names)
    if impact := trajectory.impact:
        if needed[0] < impact.seconds < needed[1]:
            raise NoSolutionError(f"{impact_sentence(trajectory, sky.epoch)} There are data beyond that.")
        ends = (ends[0], impact.seconds) if impact.seconds > 0 else (impact.seconds, ends[1])
    covariance = Covariance(uncertainty, dynamics, flown, trajectory) if uncertainty else None
    moves = covariance and not set(trajectory.columns).isdisjoint(names or ())
    orbit = BoundedOrbit(
        sky, ends, trajectory.vectors, trajectory.jumps, covariance.of_state if covariance and moves else None
    )
    if point := impact_point(orbit, impact):
        warnings.append(f"{point.sentences} It ends there.")
    warnings += [*dynamics.warnings, *dynamics.check_attitude(*ends), *lunar_cautions(dynamics, orbit, bool(point))]
    estimated = Estimated(set(names or ()), covariance.of_parameters) if covariance else None
    return orbit, covariance, force_budget(dynamics, orbit, values, estimated), point


def _data_warnings(mission: Mission, orbit: BoundedOrbit, span: tuple[Time, Time], drag: bool) -> list[str]:
    warnings = mission.data.check(concatenate(span), precise=True, drag=True) if drag else []
    warnings += mission.data.check(concatenate([orbit.start, orbit.stop]), precise=False, drag=drag)
    return warnings + unused_manoeuvres(mission, orbit.start, orbit.stop)


def _estimates(
    plan: FitPlan, solution: Solution | None, covariance: Covariance | None
) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
    """Of the parameters that were asked for, and of those that the fit chose. Unseen ones are left out."""
    if solution is None or covariance is None:
        return {}, {}
    unseen, values = set(solution.unseen), solution.by_name
    shown = [p for p in solution.parameters if p.name not in unseen and {GROUP, NUISANCE}.isdisjoint(p.groups)]
    shown = [p for p in shown if not p.name.startswith(FOUND_PREFIX)]
    sigmas = covariance.sigmas([p.name for p in shown]).tolist()
    estimates = {p.name: Estimate(values[p.name], sigma, p.unit) for p, sigma in zip(shown, sigmas, strict=True)}
    if not plan.automatic:
        return estimates, {}
    return {name: estimates.pop(name) for name in STATE_NAMES if name in estimates}, estimates


def _choices(plan: FitPlan, refined: SmoothedArc, chosen: Mapping[str, Estimate], orbit: BoundedOrbit) -> Choices:
    return Choices(
        parameters=chosen,
        size_is_assumed=plan.size_is_assumed,
        noises=measurement_noises(refined),
        levels=refined.model.levels if refined.model.grid else None,
        drag=drag_history(refined, orbit.motion),
        searched=plan.find_manoeuvres,
    )


def _manoeuvre_names(solved: SolvedArc) -> list[str]:
    estimated = solved.solution.by_name if solved.solution else {}
    parameters = (p for m in solved.mission.forces.manoeuvres for p in (*m.parameters, *m.timing[:1]))
    return [p.name for p in parameters if p.name in estimated]


def _manoeuvres(
    solved: SolvedArc, values: Mapping[str, float], names: list[str], joint: Floats
) -> list[FittedManoeuvre]:
    """`joint` is the covariance of the parameters in `names`."""
    place = {name: k for k, name in enumerate(names)}
    spreads = solved.refined.time_spreads if solved.refined else {}
    fitted = []
    for m in solved.mission.forces.manoeuvres:
        axes = [k for k, p in enumerate(m.parameters) if p.name in place]
        own, places = np.zeros((3, 3)), [place[m.parameters[k].name] for k in axes]
        own[np.ix_(axes, axes)] = joint[np.ix_(places, places)]
        time_sigma = None
        if m.delay_name in place:
            time_sigma = max(float(np.sqrt(joint.diagonal()[place[m.delay_name]])), spreads.get(m.name, 0.0))
        fitted.append(FittedManoeuvre(replace(m.with_values(values), covariance=own if axes else None), m, time_sigma))
    return fitted


def _comparisons(
    mission: Mission, orbit: BoundedOrbit, span: tuple[Time, Time], warnings: list[str]
) -> tuple[Comparison | None, Comparison | None]:
    """With the reference orbit: over the data, and past them."""
    told: list[str] = []
    within = compare(orbit, mission.reference, (span[0], min(span[1], orbit.stop)), told)
    ahead = None
    if orbit.stop - span[1] > _SHORTEST_FORECAST:
        ahead = compare(orbit, mission.reference, (span[1] + 1e-3, orbit.stop), told)
    misses = [warning for warning in told if warning.startswith(NOT_COMPARED)]
    warnings += [warning for warning in told if warning not in misses] + ([] if within or ahead else misses[:1])
    return within, ahead


def _distance_from(given: OrbitSource, solved: SolvedArc, orbit: BoundedOrbit) -> float | None:
    """The rms distance over the data, or None if the given orbit was held or does not reach them."""
    arc = solved.refined.model.plain.arc if solved.refined else solved.arc
    if not isinstance(arc, IntegratedArc):
        return None
    start, stop = max(arc.span[0], orbit.span[0]), min(arc.span[1], orbit.span[1])
    seconds, epoch = spread(start, stop, 200), orbit.sky.epoch
    with suppress(VitokError):
        if isinstance(given, Ephemeris):
            comparison = compare(orbit, given, (epoch + start, epoch + stop), [])
            return comparison.rms_m if comparison else None
        if not isinstance(given, State):
            positions = GivenOrbit(given, orbit.sky)(seconds)
        elif flown := arc.flown_from(given):
            positions = flown(seconds)
        else:
            mission = solved.refined.model.plain.mission if solved.refined else solved.mission
            positions = known_orbit(mission, epoch + start, epoch + stop, False, []).vectors(epoch + seconds)
        return rms(norm(orbit.motion(seconds)[:, :3] - positions[:, :3]))
    return None
