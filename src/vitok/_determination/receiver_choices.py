"""What a fit adds to its choices for a receiver's phase."""

from dataclasses import replace

from vitok._determination.fit_plan import FitPlan
from vitok._orbit.mission import Mission
from vitok._tracking.gnss.ranging import ANTENNA_HEIGHT

_GIVEN_SIGMA, _UNKNOWN_SIGMA = 0.05, 0.5


def with_antenna_height(mission: Mission, plan: FitPlan) -> FitPlan:
    """The period fixes an orbit's radius, so a wrong height of the antenna would pass for a large force."""
    if not any(own.observations.kind == "phase" for own in plan.tracking_sets):
        return plan
    craft = mission.spacecraft
    is_given = craft.antenna_offset_m is not None or any(craft.antenna_offset_rtn_m)
    priors = {**plan.usual_priors, ANTENNA_HEIGHT: _GIVEN_SIGMA if is_given else _UNKNOWN_SIGMA}
    return replace(plan, estimate=[*plan.estimate, ANTENNA_HEIGHT], usual_priors=priors)
