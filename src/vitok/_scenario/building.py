"""From a scenario to what each job takes."""

import math
from dataclasses import replace

from vitok._core.errors import InputError
from vitok._core.state import State
from vitok._core.time import Time
from vitok._dynamics.empirical import EmpiricalTerm
from vitok._dynamics.model import ForceSettings
from vitok._environment.data import ModelData
from vitok._environment.gravity_field import built_in_field
from vitok._environment.solar_system import BODIES
from vitok._formats.detect import read_file
from vitok._formats.orbit_parameters import OrbitParameters
from vitok._formats.table import read_table
from vitok._formats.text import TextFile
from vitok._formats.user_tables import albedo_map
from vitok._orbit.case import Case, Source
from vitok._orbit.continuation import counted_from, mass_at
from vitok._orbit.element_history import nearest_elements
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.fit_plan import FitPlan
from vitok._orbit.mean_elements import MeanElements
from vitok._orbit.propagation import PropagationPlan
from vitok._orbit.simulation import Schedule
from vitok._scenario import from_opm
from vitok._scenario.manoeuvres import manoeuvres_of
from vitok._scenario.orbit_schema import ForcesTable, OrbitFileKeys
from vitok._scenario.orbits import orbit_from_files, orbit_source
from vitok._scenario.schema import Scenario
from vitok._scenario.sources import known_dates, usable
from vitok._scenario.spacecraft import spacecraft_of
from vitok._scenario.stations import chosen_stations
from vitok._scenario.telemetry import attitude_of, unloadings_of, wheels_of
from vitok._scenario.tracking import legs_of, options_of, tracking_of
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.kinds import KINDS
from vitok._tracking.observations import RADIO
from vitok._tracking.stations import Station


def data_of(scenario: Scenario) -> ModelData:
    return ModelData(scenario.data.earth_orientation, scenario.data.ephemeris, scenario.data.space_weather)


def case_of(scenario: Scenario) -> Case:
    data, warnings = data_of(scenario), list[str]()
    craft = replace(spacecraft_of(scenario.spacecraft), attitude=attitude_of(scenario, data, warnings))
    source, opm = orbit_source(scenario.orbit, craft.name, data, warnings) if scenario.orbit else (None, None)
    craft = _named(craft, source if isinstance(source, list) else [])
    reference = None
    if scenario.compare and _same_files(scenario.compare, scenario.orbit) and not isinstance(source, State):
        reference = source
    elif scenario.compare:
        reference = orbit_from_files(scenario.compare, "compare", craft.name, data, warnings)
    if isinstance(source, list) and scenario.orbit and scenario.orbit.epoch:
        source = [nearest_elements(source, scenario.orbit.epoch)]
    epoch = scenario.fit.epoch or (source.epoch if isinstance(source, State) else None)

    case = Case(data, craft, source=source, values=scenario.parameters, reference=reference, warnings=warnings)
    if opm:
        case = _with_opm(case, opm, scenario, warnings)
    else:
        case = replace(case, forces=_forces(scenario.forces or ForcesTable(), warnings))
    manoeuvres = manoeuvres_of(scenario, epoch, case.spacecraft.mass_kg, case.forces.manoeuvres)
    case = replace(case, forces=replace(case.forces, manoeuvres=manoeuvres))
    unloadings = unloadings_of(scenario.telemetry, case, epoch, warnings)
    if opm:
        # Our own OPM lists the unloadings too. The telemetry outranks it.
        own = len(scenario.impulses) + len(scenario.burns)
        manoeuvres[own:] = [
            m for m in manoeuvres[own:] if not any(from_opm.overlaps(m, u.time, 0.0) for u in unloadings)
        ]
    return replace(case, forces=replace(case.forces, manoeuvres=[*manoeuvres, *unloadings]))


def _with_opm(case: Case, opm: OrbitParameters, scenario: Scenario, warnings: list[str]) -> Case:
    assert isinstance(case.source, State)
    forces = replace(
        _forces(from_opm.forces_with(opm, scenario, warnings), warnings),
        cd_history=from_opm.cd_history_of(opm, scenario),
        manoeuvres=from_opm.manoeuvres_in(opm, scenario, case.data, warnings),
        noise=opm.noise,
    )
    return replace(
        case,
        spacecraft=from_opm.spacecraft_with(opm, case.spacecraft, scenario, warnings),
        forces=forces,
        covariance=from_opm.covariance_of(opm, case.source, case.data, warnings),
        fitted_with=opm.fitted_with,
        inherited=opm.values,
    )


def _for_a_new_fit(case: Case, scenario: Scenario) -> Case:
    """What an OPM gave holds at its own epoch, and a fit takes the mass and the linear terms at the fit's."""
    craft, forces, epoch = case.spacecraft, replace(case.forces, noise=None), scenario.fit.epoch
    if "estimate" not in scenario.fit.model_fields_set or "cd" in scenario.fit.estimate:
        forces = replace(forces, cd_history=())
    case = replace(case, forces=forces)
    if epoch is None or not isinstance(case.source, State):
        return case
    mass = scenario.spacecraft.mass_kg or mass_at(epoch, craft, forces, case.source.epoch)
    inherited = counted_from(case.inherited, float(epoch - case.source.epoch))
    return replace(case, spacecraft=replace(craft, mass_kg=mass), inherited=inherited)


def _named(craft: Spacecraft, history: list[MeanElements]) -> Spacecraft:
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


def epoch_of(case: Case) -> Time:
    """Where a job starts if it is not told."""
    source = case.given
    if isinstance(source, Ephemeris):
        return source.span[0]
    return source.epoch if isinstance(source, State) else source[-1].epoch


def follows_sgp4(scenario: Scenario) -> bool:
    """Whether a TLE is followed with SGP4: only if nothing asks for forces of our own."""
    return scenario.forces is None and not scenario.impulses and not scenario.burns


def propagation_plan(scenario: Scenario) -> PropagationPlan:
    table = scenario.propagation
    if table.until is None:
        raise InputError('propagation.until is missing. Add a [propagation] table with until = "2026-05-04T00:00:00".')
    return PropagationPlan(
        table.until, table.start, scenario.orbit.epoch if scenario.orbit else None, follows_sgp4(scenario)
    )


def fit_plan(scenario: Scenario, case: Case, magnitudes: bool = False) -> tuple[Case, FitPlan]:
    table, warnings = scenario.fit, list(case.warnings)
    if table.start and table.stop and table.stop <= table.start:
        raise InputError("fit.stop must come after fit.start.")
    dates = known_dates(scenario, case.source, case.reference)
    tracking = tracking_of(scenario, case.data, warnings, magnitudes, dates)
    case = replace(case, spacecraft=_named(case.spacecraft, tracking.elements))
    automatic = "estimate" not in table.model_fields_set and not magnitudes
    guess: Source | None = tracking.elements or None
    if guess is None and tracking.fixes and "state" in table.estimate:
        guess = Ephemeris("the position fixes", [segment for fixes in tracking.fixes for segment in fixes.segments])
    plan = FitPlan(
        tracking.batches,
        tracking.stations,
        table.estimate,
        table.priors,
        table.start,
        table.stop,
        table.epoch,
        table.outliers,
        table.max_iterations,
        scenario.propagation.until,
        None if magnitudes else wheels_of(scenario.telemetry, case.spacecraft, warnings),
        guess_in_data=guess,
        consider=table.consider,
        process_noise=automatic if table.process_noise is None else table.process_noise,
        find_manoeuvres=automatic if table.find_manoeuvres is None else table.find_manoeuvres,
        automatic=automatic,
    )
    return replace(_for_a_new_fit(case, scenario), warnings=warnings), plan


def schedules_of(scenario: Scenario, stations: dict[str, Station], warnings: list[str]) -> list[Schedule]:
    schedules = []
    for number, table in enumerate(scenario.simulation.tracking):
        key, kind = f"simulation.tracking.{number}", KINDS[table.kind]
        names = [] if table.kind == "position" else chosen_stations(table.stations, stations, key)
        if table.kind == "frequency" and table.transmit_frequency_hz is None:
            raise InputError(f"{key}.transmit_frequency_hz is missing. Add it.")
        if table.uplink_station and table.kind not in RADIO:
            raise InputError(f"{key}.uplink_station is only for range, range_rate and frequency. Remove it.")
        if table.uplink_station and table.uplink_station not in stations:
            raise InputError(
                f"{key}.uplink_station: there is no station '{table.uplink_station}'. Add it under [stations]."
            )
        sigma = getattr(table.sigma, kind.sigma_key)
        if sigma is None:
            raise InputError(f"{key}.sigma.{kind.sigma_key} is missing. Add it: it is the noise to simulate.")
        details = {
            "count_s": table.count_s,
            "transmit_hz": table.transmit_frequency_hz,
            "turnaround": table.turnaround_ratio,
        }
        session = (table.session_s, table.every_s) if table.session_s else None
        schedules.append(
            Schedule(
                table.kind,
                names,
                table.step_s,
                sigma * kind.unit.size,
                math.radians(table.mask_deg),
                session,
                legs_of(table.kind, table, key),
                details,
                options_of(table, key, warnings),
                uplink=table.uplink_station,
            )
        )
    return schedules


def _forces(table: ForcesTable, warnings: list[str]) -> ForceSettings:
    gravity = built_in_field(table.gravity_field)
    if table.gravity_file:
        found = usable(table.gravity_file, read_file(table.gravity_file), warnings).gravity
        if found is None:
            raise InputError(f"forces.gravity_file: {table.gravity_file} is not an ICGEM file.")
        gravity = found
    albedo = None
    if table.albedo_map:
        file = TextFile.open(table.albedo_map)
        with file.located():
            albedo = albedo_map(read_table(file))
    return ForceSettings(
        gravity=gravity,
        gravity_degree=table.gravity_degree,
        third_bodies=tuple(dict.fromkeys(BODIES if table.third_bodies is None else table.third_bodies)),
        solid_tides=table.solid_tides,
        ocean_tides=table.ocean_tides,
        relativity=table.relativity,
        sunlight=table.sunlight,
        earth_light=table.earth_light,
        albedo_map=albedo,
        drag=table.drag,
        cd_span=table.cd_span_s,
        empirical=[EmpiricalTerm(term.axes, term.shape) for term in table.empirical],
    )
