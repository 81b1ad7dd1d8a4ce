"""How much drag the spacecraft feels, from the best that is known, and how sure that is.

Each sigma is of the logarithm of the drag over the rest of the life. It holds the error of the air's model, about
15 %, and that of the ballistic coefficient.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.constants import DAY
from vitok._core.errors import InputError
from vitok._core.figures import short
from vitok._core.parameters import Parameter
from vitok._core.time import J2000
from vitok._determination.noise.uncertainty import Uncertainty
from vitok._dynamics.surface_forces import cd_spans
from vitok._jobs.lifetime.air import Air
from vitok._jobs.lifetime.smooth_forces import SmoothForces
from vitok._jobs.lifetime.start import Start
from vitok._jobs.lifetime.tables import LifetimeScenario
from vitok._jobs.lifetime.tle_decay import SeenDecay, ballistic_of_bstar, seen_decay
from vitok._orbit.mission import Mission

_SEEN_SIGMA, _GIVEN_SIGMA, _BSTAR_SIGMA = 0.15, 0.3, 0.4
_USELESS_SIGMA = 0.6
_USUAL_CR_OVER_CD = 1.3 / 2.2
_ODD_BALLISTIC, _LARGEST_BALLISTIC = 10.0, 1e3


@dataclass(frozen=True, eq=False)
class DragSource:
    ballistic: float
    """cd times the area over the mass, in m^2/kg."""
    sigma: float
    source: str
    doubt: str | None = None
    seen: SeenDecay | None = None


def drag_source(
    mission: Mission, start: Start, scenario: LifetimeScenario, forces: SmoothForces, air: Air, warnings: list[str]
) -> DragSource | None:
    """None if nothing says."""
    keys = scenario.lifetime
    if mission.forces.drag == "none":
        return DragSource(0.0, 0.0, "forces.drag")
    is_fitted = "cd" in mission.fitted_with and (
        bool(scenario.tracking) or "cd" not in scenario.spacecraft.model_fields_set
    )
    given = _as_in_the_scenario(scenario) if is_fitted else _of_mission(mission, start)
    if keys.drag_from == "spacecraft":
        if given is None:
            raise InputError('lifetime.drag_from = "spacecraft" needs spacecraft.mass_kg and spacecraft.area_m2.')
        found: DragSource | None = given
    else:
        shown = _fitted(mission, start) if is_fitted else _of_history(start, forces, air, warnings)
        if shown is None and keys.drag_from == "history":
            raise InputError('Neither TLEs nor a fit show the drag here. Remove lifetime.drag_from = "history".')
        found = _better(shown, None if keys.drag_from else given, warnings)
        if shown is None and (is_fitted or len(start.history) > 1):
            warnings.append(f"The {'fit does' if is_fitted else 'TLEs do'} not show how fast the orbit sinks.")
        found = found or _of_bstar(start, air, warnings)
    if found and found.ballistic > _LARGEST_BALLISTIC:
        raise InputError(
            f"cd times the area over the mass is {short(found.ballistic)} m²/kg, as for dust. Check the units."
        )
    if found and found.ballistic > _ODD_BALLISTIC:
        warnings.append(
            f"cd times the area over the mass is {short(found.ballistic)} m²/kg, as for a sail or a foil. If it is "
            "neither, check the units."
        )
    return replace(found, sigma=keys.drag_sigma) if found and keys.drag_sigma is not None else found


def cr_area_to_mass(mission: Mission, start: Start, drag: DragSource | None) -> float:
    """With no size given, sunlight is taken to meet the same area as the air."""
    craft = mission.spacecraft
    if not (start.mass_kg and craft.area_for_light):
        return _USUAL_CR_OVER_CD * drag.ballistic if drag else 0.0
    cr = mission.values_for([Parameter("cr", "", craft.cr, 1.0)], strict=False)["cr"]
    return max(cr, 0.0) * craft.area_for_light / start.mass_kg


def _better(shown: DragSource | None, given: DragSource | None, warnings: list[str]) -> DragSource | None:
    if shown is None or given is None:
        return shown or given
    best = shown if shown.sigma <= 1.5 * given.sigma else given
    if not 0.5 < shown.ballistic / given.ballistic < 2:
        warnings.append(
            f"cd times the area over the mass is {short(shown.ballistic)} m²/kg by {shown.source}, but "
            f"{short(given.ballistic)} by {given.source}. The {'first' if best is shown else 'second'} was used. "
            "Choose with lifetime.drag_from."
        )
    return best


def _as_in_the_scenario(scenario: LifetimeScenario) -> DragSource | None:
    craft = scenario.spacecraft
    if not (craft.mass_kg and craft.area_m2 and craft.cd > 0):
        return None
    return DragSource(craft.cd * craft.area_m2 / craft.mass_kg, _GIVEN_SIGMA, "the spacecraft's size")


def _of_mission(mission: Mission, start: Start) -> DragSource | None:
    """A fit by spans has several coefficients, and their mean is the best for a long time."""
    craft = mission.spacecraft
    parameters = [cd for _, cd in cd_spans(craft, mission.forces, mission.cd_arc, start.epoch)]
    cd = float(np.mean(list(mission.values_for(parameters, strict=False).values())))
    if not (start.mass_kg and craft.area_m2 and cd > 0):
        return None
    return DragSource(cd * craft.area_m2 / start.mass_kg, _GIVEN_SIGMA, "the spacecraft's size")


def _fitted(mission: Mission, start: Start) -> DragSource | None:
    found = _of_mission(mission, start)
    if found is None or not isinstance(mission.uncertainty, Uncertainty):
        return found and replace(found, source="an earlier fit")
    solution = mission.uncertainty.solution
    places = [k for k, p in enumerate(solution.parameters) if {"cd", "drag_scale"} & {p.name, *p.groups}]
    relative = float(np.median(solution.sigmas[places]) / abs(solution.values[places].mean()))
    sigma = math.hypot(_SEEN_SIGMA, relative)
    return DragSource(found.ballistic, sigma, "the fit") if sigma < _USELESS_SIGMA else None


def _of_history(start: Start, forces: SmoothForces, air: Air, warnings: list[str]) -> DragSource | None:
    seen = seen_decay(start.history, forces, air) if len(start.history) > 1 else None
    if seen is None:
        return None
    doubt = None
    if len(seen.jumps):
        last = J2000 + float(seen.jumps[-1])
        warnings.append(
            f"In {len(seen.jumps)} of the steps between TLEs, the last up to {last.iso(digits=0)}, the orbit moved as "
            "drag cannot move it. They were left out, and the forecast has no manoeuvres."
        )
        doubt = "the spacecraft seems to manoeuvre, or some TLEs are wrong"
    days = float(seen.seconds[-1] - seen.seconds[0]) / DAY
    sigma = math.hypot(_SEEN_SIGMA, seen.wander, seen.noise)
    return DragSource(seen.ballistic, sigma, f"the fall over {short(days)} days of TLEs", doubt, seen)


def _of_bstar(start: Start, air: Air, warnings: list[str]) -> DragSource | None:
    ballistic = ballistic_of_bstar(start.history[-1], air) if start.history else 0.0
    if not ballistic > 0:
        return None
    warnings.append(
        "The drag is from one TLE's B*, which can be far off. Give some weeks of TLEs, or the mass and the area."
    )
    return DragSource(ballistic, _BSTAR_SIGMA, "one TLE's B*", "the drag rests on one TLE")
