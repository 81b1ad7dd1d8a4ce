"""From a scenario to what each job takes."""

import math
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.constants import STANDARD_GRAVITY
from vitok._core.errors import InputError, suggestion
from vitok._core.state import State
from vitok._core.time import Time
from vitok._dynamics.empirical import EmpiricalTerm
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.model import ForceSettings
from vitok._environment.data import ModelData
from vitok._environment.gravity_field import built_in_field
from vitok._environment.solar_system import BODIES
from vitok._formats.detect import read_file
from vitok._formats.table import read_table
from vitok._formats.text import TextFile
from vitok._formats.user_tables import albedo_map
from vitok._orbit.case import Case
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.fitting import FitPlan
from vitok._orbit.propagation import PropagationPlan
from vitok._orbit.simulation import Schedule
from vitok._scenario.schema import BurnTable, ForcesTable, ImpulseTable, Scenario
from vitok._scenario.sources import orbit_from_files, orbit_source, usable
from vitok._scenario.tracking import legs_of, options_of, tracking_of
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.kinds import KINDS
from vitok._tracking.stations import Station


def data_of(scenario: Scenario) -> ModelData:
    return ModelData(scenario.data.earth_orientation, scenario.data.ephemeris, scenario.data.space_weather)


def case_of(scenario: Scenario) -> Case:
    data, warnings = data_of(scenario), list[str]()
    craft = Spacecraft(**vars(scenario.spacecraft))
    source = orbit_source(scenario.orbit, craft.name, data, warnings) if scenario.orbit else None
    if isinstance(source, list):
        known = source[-1]
        craft = replace(
            craft,
            name=craft.name or known.name or None,
            designator=craft.designator or known.designator or None,
            catalogue_number=craft.catalogue_number or known.catalogue_number,
        )
    reference = orbit_from_files(scenario.compare, "compare", craft.name, data, warnings) if scenario.compare else None
    epoch = source.epoch if isinstance(source, State) else None
    forces = replace(
        _forces(scenario.forces or ForcesTable(), warnings),
        manoeuvres=_manoeuvres(scenario, scenario.fit.epoch or epoch),
    )
    return Case(data, craft, forces, source, scenario.parameters, reference, warnings)


def propagation_plan(scenario: Scenario) -> PropagationPlan:
    table = scenario.propagation
    if table.until is None:
        raise InputError('propagation.until is missing. Add a [propagation] table with until = "2026-05-04T00:00:00".')
    untouched = scenario.forces is None and not scenario.impulses and not scenario.burns
    return PropagationPlan(table.until, table.start, scenario.orbit.epoch if scenario.orbit else None, untouched)


def fit_plan(scenario: Scenario, case: Case) -> tuple[Case, FitPlan]:
    table, warnings = scenario.fit, list(case.warnings)
    if table.start and table.stop and table.stop <= table.start:
        raise InputError("fit.stop must come after fit.start.")
    tracking = tracking_of(scenario, case.data, warnings)
    source = case.source
    if source is None and tracking.fixes and "state" in table.estimate:
        source = Ephemeris("the position fixes", [segment for fixes in tracking.fixes for segment in fixes.segments])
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
    )
    return replace(case, source=source, warnings=warnings), plan


def schedules_of(scenario: Scenario, stations: dict[str, Station]) -> list[Schedule]:
    schedules = []
    for number, table in enumerate(scenario.simulation.tracking):
        key, kind = f"simulation.tracking.{number}", KINDS[table.kind]
        names = list(stations) if table.stations is None else table.stations
        if not names and table.kind != "position":
            raise InputError(f"{key} has no stations. Add them under [stations].")
        for name in set(names) - stations.keys():
            raise InputError(f"{key}.stations: there is no station '{name}'. {suggestion(name, stations)}")
        if table.kind == "frequency" and table.transmit_frequency_hz is None:
            raise InputError(f"{key}.transmit_frequency_hz is missing. Add it.")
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
                legs_of(table.kind, table),
                details,
                options_of(table, key),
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


def _manoeuvres(scenario: Scenario, epoch: Time | None) -> list[Manoeuvre]:
    listed: list[tuple[str, str, Time, ImpulseTable | BurnTable]] = []
    listed += [(f"impulse{k}", "impulses", table.time, table) for k, table in enumerate(scenario.impulses, 1)]
    listed += [(f"burn{k}", "burns", table.start, table) for k, table in enumerate(scenario.burns, 1)]
    if epoch is None and any(table.specific_impulse_s for *_, table in listed):
        epoch = scenario.orbit.epoch if scenario.orbit else None
        if epoch is None:
            raise InputError(
                "A manoeuvre that spends mass needs the time at which mass_kg holds. Set fit.epoch or orbit.epoch."
            )
    in_order = sorted(listed, key=lambda entry: entry[2])
    past = [entry for entry in in_order if epoch is not None and entry[2] < epoch]
    made = {}
    # The mass is known at the epoch, so work outwards from there.
    for entries, forwards in ((past[::-1], False), (in_order[len(past) :], True)):
        mass = scenario.spacecraft.mass_kg
        for name, group, time, table in entries:
            delta_v, spent = _size(name, table, mass, forwards)
            mass = mass and mass + (-spent if forwards else spent)
            covariance = None if table.sigma_m_s is None else np.diag(np.full(3, table.sigma_m_s) ** 2)
            duration = table.duration_s if isinstance(table, BurnTable) else 0.0
            made[name] = Manoeuvre(name, group, time, delta_v, table.frame, duration, spent, covariance)
    return [made[name] for name, *_ in listed]


def _size(name: str, table: ImpulseTable | BurnTable, mass: float | None, forwards: bool) -> tuple[Floats, float]:
    """The velocity change and the propellant. `mass` is that before the manoeuvre, or after it if not `forwards`."""
    exhaust = (table.specific_impulse_s or math.inf) * STANDARD_GRAVITY
    thrust = table.thrust_n if isinstance(table, BurnTable) else None
    if thrust and table.delta_v_m_s:
        raise InputError(f"{name}: give thrust_n or delta_v_m_s, not both.")
    if not (thrust or table.specific_impulse_s):
        return np.array(table.delta_v_m_s or (0.0, 0.0, 0.0)), 0.0
    if mass is None:
        raise InputError(f"{name}: thrust_n and specific_impulse_s need spacecraft.mass_kg. Add it.")
    sign = -1 if forwards else 1
    if isinstance(table, BurnTable) and thrust:
        push = np.array(thrust) * table.duration_s
        share = sign * float(norm(push)) / (exhaust * mass)
        if share <= -1:
            raise InputError(f"{name} burns more than the spacecraft's mass. Check its thrust and duration.")
        return push / mass * (math.log1p(share) / share if share else 1.0), abs(share) * mass
    delta_v = np.array(table.delta_v_m_s or (0.0, 0.0, 0.0))
    return delta_v, abs(math.expm1(sign * min(30.0, float(norm(delta_v)) / exhaust))) * mass
