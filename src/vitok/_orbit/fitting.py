"""Determining an orbit from tracking data."""

from vitok._core.errors import NoSolutionError
from vitok._orbit.case import Case
from vitok._orbit.choices import with_choices
from vitok._orbit.diagnosis import diagnosed, with_cause
from vitok._orbit.doubts import judged
from vitok._orbit.fit_outcome import Fit, outcome
from vitok._orbit.fit_plan import FitPlan
from vitok._orbit.fit_setup import prepared, solved


def fit(case: Case, plan: FitPlan) -> Fit:
    warnings = list(case.warnings)
    if plan.automatic:
        case, plan = with_choices(case, plan)
    search, ends = prepared(case, plan, warnings)
    try:
        found = outcome(case.source, plan, solved(search, warnings, plan.is_refined), ends, search.span, warnings)
    except NoSolutionError as error:
        raise NoSolutionError(with_cause(str(error), case, plan)) from None
    return diagnosed(judged(found), case, plan)
