"""Determining an orbit from tracking data."""

from vitok._core.errors import NoSolutionError
from vitok._determination.choices import with_choices
from vitok._determination.fit_outcome import Fit, outcome
from vitok._determination.fit_plan import FitPlan
from vitok._determination.fit_setup import prepared, solved
from vitok._determination.judging.diagnosis import diagnosed, with_cause
from vitok._determination.judging.doubts import judged
from vitok._orbit.mission import Case


def determine_orbit(case: Case, plan: FitPlan) -> Fit:
    warnings = list(case.warnings)
    if plan.automatic:
        case, plan = with_choices(case, plan)
    search, ends = prepared(case, plan, warnings)
    try:
        found = outcome(case.source, plan, solved(search, warnings, plan.is_refined), ends, search.span, warnings)
    except NoSolutionError as error:
        raise NoSolutionError(with_cause(str(error), case, plan)) from None
    return diagnosed(judged(found), case, plan)
