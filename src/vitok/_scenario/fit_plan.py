"""From `[fit]` and `[[tracking]]` to what a fit is asked to do."""

import re
from dataclasses import replace

from vitok._core.errors import InputError
from vitok._core.state import State
from vitok._core.time import Time, concatenate, span_of
from vitok._determination.fit_plan import FitPlan
from vitok._determination.noise.noisy_arc import FOUND, FOUND_PREFIX
from vitok._dynamics.process_noise import STEADY
from vitok._orbit.continuation import EARLIER, counted_from, mass_at
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mission import Mission, OrbitSource
from vitok._scenario.mission import named_after
from vitok._scenario.relative_times import AfterStart, stop_after
from vitok._scenario.schema import Scenario
from vitok._scenario.sources import known_dates
from vitok._scenario.telemetry import wheels_of
from vitok._scenario.tracking import Tracking, tracking_of

_OF_ONE_FIT = (FOUND_PREFIX, "noise.", STEADY)
_OF_A_SPAN = r"empirical\.\w+\.\d+"


def _for_a_new_fit(mission: Mission, scenario: Scenario) -> Mission:
    """An OPM's or a result's mass and linear terms hold at its own epoch, and a fit takes them at the fit's."""
    craft, forces, epoch = mission.spacecraft, replace(mission.forces, noise=None), scenario.fit.epoch
    if "estimate" not in scenario.fit.model_fields_set or {"cd", "drag_scale"} & set(scenario.fit.estimate):
        forces = replace(forces, cd_history=())
    # What an earlier fit found is now known, and must not be confused with what this one finds.
    manoeuvres = [
        replace(m.with_values(mission.inherited), name=f"earlier_{m.name}", group=EARLIER) if m.group == FOUND else m
        for m in forces.manoeuvres
    ]
    inherited = {name: value for name, value in mission.inherited.items() if not name.startswith(_OF_ONE_FIT)}
    if any(word.startswith("empirical") for word in scenario.fit.estimate):
        # Spans are cut afresh, so their old values do not apply.
        forces = replace(forces, empirical=[replace(term, arc=None) for term in forces.empirical])
        inherited = {name: value for name, value in inherited.items() if not re.fullmatch(_OF_A_SPAN, name)}
    mission = replace(mission, forces=replace(forces, manoeuvres=manoeuvres), inherited=inherited, uncertainty=None)
    if epoch is None or not isinstance(mission.source, State):
        return mission
    mass = scenario.spacecraft.mass_kg or mass_at(epoch, craft, forces, mission.source.epoch)
    inherited = counted_from(inherited, float(epoch - mission.source.epoch))
    return replace(mission, spacecraft=replace(craft, mass_kg=mass), inherited=inherited)


def _forecast_until(scenario: Scenario, tracking: Tracking) -> Time | None:
    until, stop = scenario.propagation.until, scenario.fit.stop
    times = [data.time for data, reduction in tracking.tracking_sets if not reduction.check_only]
    if not isinstance(until, AfterStart):
        return until
    if not times:
        return None
    last = span_of(concatenate(times))[1]
    return stop_after(Time((min(last, stop or last) + 0.4999).iso(digits=0)), until)


def fit_plan(scenario: Scenario, mission: Mission, magnitudes: bool = False) -> tuple[Mission, FitPlan]:
    table, warnings = scenario.fit, list(mission.warnings)
    if table.start and table.stop and table.stop <= table.start:
        raise InputError("fit.stop must come after fit.start.")
    dates = known_dates(scenario, mission.source, mission.reference)
    tracking = tracking_of(scenario, mission.data, warnings, magnitudes, dates)
    mission = replace(mission, spacecraft=named_after(mission.spacecraft, tracking.elements))
    automatic = "estimate" not in table.model_fields_set and not magnitudes
    guess: OrbitSource | None = tracking.elements or None
    if guess is None and tracking.fixes and "state" in table.estimate:
        guess = Ephemeris("the position fixes", [segment for fixes in tracking.fixes for segment in fixes.segments])
    plan = FitPlan(
        tracking.tracking_sets,
        tracking.stations,
        table.estimate,
        table.priors,
        table.start,
        table.stop,
        table.epoch,
        table.outliers,
        table.max_iterations,
        _forecast_until(scenario, tracking),
        None if magnitudes else wheels_of(scenario.telemetry, mission.spacecraft, warnings),
        guess_in_data=guess,
        consider=table.consider,
        process_noise=automatic if table.process_noise is None else table.process_noise,
        find_manoeuvres=automatic if table.find_manoeuvres is None else table.find_manoeuvres,
        automatic=automatic,
        reweight=table.reweight,
    )
    return replace(_for_a_new_fit(mission, scenario), warnings=warnings), plan
