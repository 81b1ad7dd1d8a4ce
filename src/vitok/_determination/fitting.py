"""Determining an orbit from tracking data.

The way down from here is `search` for the first guess, `arc` for residuals and partials, `_estimation.solver` for the
steps, and `_dynamics.integrator` for the orbit. `noise` refines the plain fit, and `judging` says what it is worth.
"""

from vitok._core.errors import NoSolutionError
from vitok._determination.choices import with_choices
from vitok._determination.fit_outcome import outcome, with_tle
from vitok._determination.fit_plan import FitPlan
from vitok._determination.fit_record import Fit
from vitok._determination.fit_setup import orbit_search, solve_arc
from vitok._determination.judging.diagnosis import diagnosed, with_cause
from vitok._determination.judging.doubts import judged
from vitok._determination.station_weights import reweighted
from vitok._orbit.mission import Mission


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
        solved = solve_arc(search, warnings, plan.is_refined)
        if plan.reweight and solved.solution and not solved.solution.failure:
            solution = reweighted(solved.arc, solved.solution, plan.most_iterations, keep_level=plan.estimates_noise)
            solved = solved._replace(solution=solution, is_reweighted=True)
        fit = outcome(search, solved, mission.source, warnings)
    except NoSolutionError as error:
        if has_receiver:
            raise
        raise NoSolutionError(with_cause(str(error), mission, plan)) from None

    # Converging is not being right. Look for reasons to doubt it, and then for the mistake behind them.
    fit = judged(fit)
    if has_receiver:
        from vitok._determination.judging.receiver_doubts import with_receiver_doubts

        # RINEX fixes its own units, frame and times, so the usual mistakes cannot be the cause.
        return with_tle(with_receiver_doubts(fit))
    return diagnosed(fit, mission, plan)
