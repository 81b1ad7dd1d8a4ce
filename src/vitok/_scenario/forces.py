"""From `[forces]` to the settings of the force models."""

from vitok._core.errors import InputError
from vitok._dynamics.empirical import EmpiricalTerm
from vitok._dynamics.model import ForceSettings
from vitok._environment.gravity_field import built_in_field
from vitok._environment.solar_system import BODIES
from vitok._formats.detect import read_file
from vitok._formats.table import read_table
from vitok._formats.text import TextFile
from vitok._formats.user_tables import albedo_map
from vitok._scenario.orbit_schema import ForcesTable
from vitok._scenario.sources import usable


def forces_of(table: ForcesTable, warnings: list[str]) -> ForceSettings:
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
        own=table.own,
    )
