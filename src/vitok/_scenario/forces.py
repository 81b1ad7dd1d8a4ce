"""From `[forces]` to the settings of the force models."""

from pathlib import Path

from vitok._core.errors import InputError
from vitok._dynamics.empirical import EmpiricalTerm
from vitok._dynamics.model import ForceSettings
from vitok._environment.gravity_field import GravityField, built_in_field
from vitok._environment.solar_system import BODIES
from vitok._formats.detect import read_file
from vitok._formats.table import read_table
from vitok._formats.text import TextFile
from vitok._formats.user_tables import albedo_map
from vitok._scenario.orbit_schema import ForcesTable
from vitok._scenario.schema import Scenario
from vitok._scenario.sources import usable
from vitok._spacecraft.air import DRAG_SCALE


def forces_asked(scenario: Scenario) -> ForcesTable:
    """Only parts have a `drag_scale`, so a scenario that names one asks for drag on them."""
    table, fit = scenario.forces or ForcesTable(), scenario.fit
    words = [*fit.estimate, *fit.priors, *fit.consider, *scenario.parameters]
    is_named = any(word.partition(".")[0] == DRAG_SCALE.name for word in words)
    has_shape = scenario.spacecraft.parts and (scenario.attitude_law or scenario.telemetry.attitude)
    if is_named and has_shape and scenario.spacecraft.mass_kg and table.drag_on is None:
        return table.model_copy(update={"drag_on": "surface"})
    return table


def forces_of(table: ForcesTable, warnings: list[str]) -> ForceSettings:
    gravity = _field_in(table.gravity_file, "gravity_file", warnings) or built_in_field(table.gravity_field)
    lunar = _field_in(table.lunar_gravity_file, "lunar_gravity_file", warnings)
    degree, lunar_degree = table.gravity_degree, table.lunar_gravity_degree
    if lunar and not lunar.is_lunar:
        raise InputError(f"forces.lunar_gravity_file: {lunar.name} is the Earth's field. Name it in gravity_file.")
    if gravity.is_lunar:
        if lunar:
            raise InputError("forces.gravity_file and forces.lunar_gravity_file are both of the Moon. Remove one.")
        gravity, lunar = built_in_field(table.gravity_field), gravity
        if lunar_degree is None:
            # The degree beside the file is that file's.
            degree, lunar_degree = None, degree
    if update := _field_in(table.gravity_update, "gravity_update", warnings):
        if update.is_lunar:
            raise InputError(f"forces.gravity_update: {update.name} is the Moon's. Name it in lunar_gravity_file.")
        gravity = gravity.updated_by(update)
    albedo = None
    if table.albedo_map:
        file = TextFile.open(table.albedo_map)
        with file.located():
            albedo = albedo_map(read_table(file))
    return ForceSettings(
        gravity=gravity,
        gravity_degree=degree,
        lunar_gravity=lunar,
        lunar_gravity_degree=lunar_degree,
        third_bodies=tuple(dict.fromkeys(BODIES if table.third_bodies is None else table.third_bodies)),
        solid_tides=table.solid_tides,
        ocean_tides=table.ocean_tides,
        relativity=table.relativity,
        sunlight=table.sunlight,
        earth_light=table.earth_light,
        albedo_map=albedo,
        drag=table.drag,
        drag_on=table.drag_on,
        cd_span=table.cd_span_s,
        empirical=[EmpiricalTerm(term.axes, term.shape, term.span_s) for term in table.empirical],
        own=table.own,
    )


def _field_in(path: Path | None, key: str, warnings: list[str]) -> GravityField | None:
    if path is None:
        return None
    found = usable(path, read_file(path), warnings).gravity
    if found is None:
        raise InputError(f"forces.{key}: {path} is not an ICGEM file.")
    return found
