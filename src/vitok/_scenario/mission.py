"""From a scenario to the mission that every orbit job works on."""

from dataclasses import replace

from vitok._core.errors import InputError
from vitok._core.state import State
from vitok._core.time import Time
from vitok._dynamics.empirical import cut_over
from vitok._environment.data import ModelData
from vitok._formats.orbit_parameters import OrbitParameters
from vitok._orbit.element_history import nearest_elements
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.given_uncertainty import StateCovariance
from vitok._orbit.mean_elements import MeanElements
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import PropagationPlan
from vitok._scenario import from_opm
from vitok._scenario.forces import forces_asked, forces_of
from vitok._scenario.from_result import with_earlier
from vitok._scenario.manoeuvres import manoeuvres_of
from vitok._scenario.orbit_schema import OrbitFileKeys
from vitok._scenario.orbits import orbit_from_files, orbit_source
from vitok._scenario.relative_times import stop_after
from vitok._scenario.schema import Scenario
from vitok._scenario.spacecraft import spacecraft_of
from vitok._scenario.telemetry import attitude_of, unloadings_of
from vitok._spacecraft.spacecraft import Spacecraft


def data_of(scenario: Scenario) -> ModelData:
    return ModelData(scenario.data.earth_orientation, scenario.data.ephemeris, scenario.data.space_weather)


def mission_of(scenario: Scenario) -> Mission:
    data, warnings = data_of(scenario), list[str]()
    craft = replace(spacecraft_of(scenario.spacecraft), attitude=attitude_of(scenario, data, warnings))
    if craft.antenna_offset_m is not None and (craft.attitude is None or any(craft.antenna_offset_rtn_m)):
        raise InputError(
            "spacecraft.antenna_offset_m is on body axes, so it needs telemetry.attitude or an [attitude_law], and "
            "takes the place of antenna_offset_rtn_m. Give the attitude, or only the offset on orbit axes."
        )
    source, opm = orbit_source(scenario.orbit, craft.name, data, warnings) if scenario.orbit else (None, None)
    craft = named_after(craft, source if isinstance(source, list) else [])
    reference = None
    if scenario.compare and _same_files(scenario.compare, scenario.orbit) and not isinstance(source, State):
        reference = source
    elif scenario.compare:
        reference = orbit_from_files(scenario.compare, "compare", craft.name, data, warnings)
    if isinstance(source, list) and scenario.orbit and scenario.orbit.epoch:
        source = [nearest_elements(source, scenario.orbit.epoch)]
    epoch = scenario.fit.epoch or (source.epoch if isinstance(source, State) else None)

    mission = Mission(data, craft, source=source, values=scenario.parameters, reference=reference, warnings=warnings)
    if opm:
        mission = _with_opm(mission, opm, scenario, warnings)
    else:
        mission = replace(mission, forces=forces_of(forces_asked(scenario), warnings))
    if scenario.orbit and scenario.orbit.result:
        mission = with_earlier(mission, scenario.orbit.result.mission, scenario, warnings)
    manoeuvres = manoeuvres_of(scenario, epoch, mission.spacecraft.mass_kg, mission.forces.manoeuvres)
    mission = replace(mission, forces=replace(mission.forces, manoeuvres=manoeuvres))
    unloadings = unloadings_of(scenario.telemetry, mission, epoch, warnings)
    if unloadings:
        # Our own OPM, or an earlier result, has the unloadings too. The telemetry outranks it.
        own = len(scenario.impulses) + len(scenario.burns)
        manoeuvres[own:] = [
            m for m in manoeuvres[own:] if not any(from_opm.overlaps(m, u.time, 0.0) for u in unloadings)
        ]
    return replace(mission, forces=replace(mission.forces, manoeuvres=[*manoeuvres, *unloadings]))


def _with_opm(mission: Mission, opm: OrbitParameters, scenario: Scenario, warnings: list[str]) -> Mission:
    assert isinstance(mission.source, State)
    forces = replace(
        forces_of(from_opm.forces_with(opm, scenario, warnings), warnings),
        cd_history=from_opm.cd_history_of(opm, scenario),
        manoeuvres=from_opm.manoeuvres_in(opm, scenario, mission.data, warnings),
        noise=opm.noise,
    )
    forces = replace(forces, empirical=cut_over(forces.empirical, opm.empirical_arc))
    from_opm.check_axes(opm, list(forces.manoeuvres), mission.source, mission.data, warnings)
    covariance = from_opm.covariance_of(opm, mission.source, mission.data, warnings)
    return replace(
        mission,
        spacecraft=from_opm.spacecraft_with(opm, mission.spacecraft, scenario, warnings),
        forces=forces,
        uncertainty=None if covariance is None else StateCovariance(covariance),
        fitted_with=opm.fitted_with,
        inherited=opm.values,
    )


def named_after(craft: Spacecraft, history: list[MeanElements]) -> Spacecraft:
    """With the names that its element sets give, where the scenario gives none."""
    if not history:
        return craft
    return replace(
        craft,
        name=craft.name or history[-1].name or None,
        designator=craft.designator or history[-1].designator or None,
        catalogue_number=craft.catalogue_number or history[-1].catalogue_number,
    )


def _same_files(compare: OrbitFileKeys, orbit: OrbitFileKeys | None) -> bool:
    """A precise orbit is often both the first guess and the reference, and reading it takes a tenth of a fit."""
    keys = OrbitFileKeys.model_fields
    return bool(orbit and compare.file) and all(getattr(compare, key) == getattr(orbit, key) for key in keys)


def epoch_of(mission: Mission) -> Time:
    """Where a job starts if it is not told."""
    source = mission.given
    if isinstance(source, Ephemeris):
        return source.span[0]
    return source.epoch if isinstance(source, State) else source[-1].epoch


def follows_sgp4(scenario: Scenario) -> bool:
    """Whether a TLE is followed with SGP4: only if nothing asks for forces of our own."""
    return scenario.forces is None and not scenario.impulses and not scenario.burns


def propagation_plan(scenario: Scenario, mission: Mission) -> PropagationPlan:
    table = scenario.propagation
    if table.until is None:
        raise InputError('propagation.until is missing. Add a [propagation] table with until = "2026-05-04T00:00:00".')
    epoch = scenario.orbit.epoch if scenario.orbit else None
    until = stop_after(table.start or epoch or epoch_of(mission), table.until)
    return PropagationPlan(until, table.start, epoch, follows_sgp4(scenario))
