"""For a job that works on an orbit: a scenario with tracking data is fitted first."""

from dataclasses import replace
from typing import TYPE_CHECKING

from vitok._core.errors import NoSolutionError
from vitok._orbit.comparison import NOT_COMPARED
from vitok._orbit.mission import Mission
from vitok._scenario.mission import mission_of
from vitok._scenario.schema import Scenario

if TYPE_CHECKING:
    from vitok._determination.fit_record import Fit


def mission_fitted_first(scenario: Scenario) -> tuple[Mission, "Fit | None"]:
    """With the fit, if there was one. Its warnings go on with the mission, and if it fails so does the job."""
    mission = mission_of(scenario)
    if not scenario.tracking:
        return mission, None
    # Most jobs have no tracking, and need not wait for these imports.
    from vitok._determination.fitting import determine_orbit
    from vitok._scenario.fit_plan import fit_plan

    to_fit, plan = fit_plan(scenario, mission)
    if not plan.tracking_sets:  # as when they are all magnitudes
        return mission, None
    fit = determine_orbit(to_fit, replace(plan, until=None))
    if fit.failure:
        raise NoSolutionError(f"The fit that comes first failed, and `vitok fit` shows more. {fit.failure}")
    warnings = [warning for warning in fit.warnings if not warning.startswith(NOT_COMPARED)]
    return replace(fit.mission_after, warnings=warnings), fit


def doubt_of(fit: "Fit | None") -> str | None:
    """For a verdict. It follows "but"."""
    return f"the fit is in doubt: {fit.doubts[0].brief}" if fit and fit.doubts else None
