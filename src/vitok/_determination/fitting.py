"""Determining an orbit from tracking data."""

from vitok._core.errors import NoSolutionError
from vitok._determination.choices import with_choices
from vitok._determination.fit_outcome import Fit, outcome
from vitok._determination.fit_plan import FitPlan
from vitok._determination.fit_setup import prepared, solved
from vitok._determination.judging.diagnosis import diagnosed, with_cause
from vitok._determination.judging.doubts import judged
from vitok._orbit.mission import Mission


def determine_orbit(mission: Mission, plan: FitPlan) -> Fit:
    warnings = list(mission.warnings)
    if plan.automatic:
        mission, plan = with_choices(mission, plan)
    search, ends = prepared(mission, plan, warnings)
    try:
        found = outcome(mission.source, plan, solved(search, warnings, plan.is_refined), ends, search.span, warnings)
    except NoSolutionError as error:
        raise NoSolutionError(with_cause(str(error), mission, plan)) from None
    return diagnosed(judged(found), mission, plan)
