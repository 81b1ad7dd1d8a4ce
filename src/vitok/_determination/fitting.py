"""Determining an orbit from tracking data.

The way down from here is `search` for the first guess, `arc` for residuals and partials, `_estimation.solver` for the
steps, and `_dynamics.integrator` for the orbit. `noise` refines the plain fit, and `judging` says what it is worth.
"""

from contextlib import suppress
from dataclasses import replace

from vitok._core.errors import NoSolutionError
from vitok._determination.choices import with_choices
from vitok._determination.fit_outcome import outcome, with_tle
from vitok._determination.fit_plan import FitPlan
from vitok._determination.fit_record import Fit
from vitok._determination.fit_setup import orbit_search, solve_arc
from vitok._determination.judging.diagnosis import diagnosed, with_cause
from vitok._determination.judging.doubts import judged
from vitok._determination.search import OrbitSearch
from vitok._determination.station_weights import reweighted
from vitok._determination.tle_prior import (
    DISAGREEMENT,
    contradicts,
    has_few_passes,
    leaning_doubt,
    may_lean_on_tle,
    tle_priors,
)
from vitok._orbit.mission import Mission, OrbitSource


def determine_orbit(mission: Mission, plan: FitPlan) -> Fit:
    warnings = list(mission.warnings)
    if plan.automatic:
        mission, plan = with_choices(mission, plan)
    has_receiver = any(own.reduction.receiver for own in plan.tracking_sets)
    if plan.automatic and has_receiver:
        from vitok._determination.receiver_choices import with_antenna_height

        plan = with_antenna_height(mission, plan)
    search = orbit_search(mission, plan, warnings)

    try:
        fit = _leaning_on_the_tle(search, warnings, mission.source) or _fitted(search, warnings, mission.source)
    except NoSolutionError as error:
        if has_receiver:
            raise
        raise NoSolutionError(with_cause(str(error), mission, plan)) from None

    # Where there is reason to doubt the fit, look for the mistake behind it.
    if has_receiver:
        from vitok._determination.judging.receiver_doubts import with_receiver_doubts

        # RINEX fixes its own units, frame and times, so the usual mistakes cannot be the cause.
        return with_tle(with_receiver_doubts(fit))
    return diagnosed(fit, mission, plan)


def _fitted(search: OrbitSearch, warnings: list[str], given: OrbitSource | None) -> Fit:
    plan = search.plan
    solved = solve_arc(search, warnings, plan.is_refined)
    if plan.reweight and solved.solution and not solved.solution.failure:
        solution = reweighted(solved.arc, solved.solution, plan.most_iterations, keep_level=plan.estimates_noise)
        solved = solved._replace(solution=solution, is_reweighted=True)
    # Converging is not being right.
    return judged(outcome(search, solved, given, warnings))


def _leaning_on_the_tle(search: OrbitSearch, warnings: list[str], given: OrbitSource | None) -> Fit | None:
    """None if that does not apply, or the data will not have it."""
    if not (search.plan.automatic and may_lean_on_tle(search.mission, search.plan)):
        return None
    is_short = has_few_passes(search.measurements)
    plan = replace(search.plan, find_manoeuvres=search.plan.find_manoeuvres and not is_short)
    for prior in tle_priors(search.mission, search.geometry.sky.epoch, with_period=is_short):
        with suppress(NoSolutionError):
            fit = _fitted(replace(search, plan=plan, state_prior=prior), list(warnings), given)
            if (solution := fit.solved.solution) and not (fit.failure or contradicts(solution, prior)):
                if doubt := leaning_doubt(solution, prior):
                    return replace(fit, doubts=[*fit.doubts, doubt], warnings=[*fit.warnings, doubt.warning])
                return fit
        if is_short:
            warnings.append(DISAGREEMENT)
    return None
