"""What an earlier result adds to a scenario. The scenario's own keys outrank it."""

from collections.abc import Collection
from dataclasses import fields, replace
from typing import TypeVar

from vitok._core.errors import listing
from vitok._dynamics.model import ForceSettings
from vitok._orbit.mission import Mission
from vitok._scenario.forces import forces_asked
from vitok._scenario.schema import Scenario
from vitok._spacecraft.air import DRAG_SCALE
from vitok._spacecraft.spacecraft import Spacecraft

_Settings = TypeVar("_Settings", Spacecraft, ForceSettings)
# The keys that set a field of another name.
_SHAPE_FIELDS = ("light", "air")
_FORCE_FIELDS = {
    "gravity_field": "gravity",
    "gravity_file": "gravity",
    "gravity_update": "gravity",
    "lunar_gravity_file": "lunar_gravity",
    "cd_span_s": "cd_span",
}


def with_earlier(own: Mission, earlier: Mission, scenario: Scenario, warnings: list[str]) -> Mission:
    """`own` is the mission as the scenario alone would make it."""
    craft_keys = scenario.spacecraft.model_fields_set
    force_keys = forces_asked(scenario).model_fields_set
    craft = _outranked(earlier.spacecraft, own.spacecraft, [*craft_keys, *_SHAPE_FIELDS * ("parts" in craft_keys)])
    craft = replace(craft, attitude=own.spacecraft.attitude or craft.attitude)
    if "area_m2" in craft_keys:
        craft = replace(craft, sunlit_area_m2=None)
    forces = _outranked(earlier.forces, own.forces, [_FORCE_FIELDS.get(key, key) for key in force_keys])
    if own.forces.lunar_gravity:
        forces = _outranked(forces, own.forces, ["lunar_gravity", "lunar_gravity_degree"])
    was_on_parts, is_on_parts = earlier.forces.drags_on_parts(earlier.spacecraft), forces.drags_on_parts(craft)
    if was_on_parts != is_on_parts or ("cd" in craft_keys and not is_on_parts):
        forces = replace(forces, cd_history=())
    found_for_drag = DRAG_SCALE.name if was_on_parts else "cd"
    if was_on_parts != is_on_parts and found_for_drag in earlier.fitted_with and forces.drag != "none":
        warnings.append(
            f"The earlier fit found {found_for_drag}, which is not used, because drag now acts on "
            f"{'the parts' if is_on_parts else 'a sphere'}. To keep it, set forces.drag_on = "
            f'"{"surface" if was_on_parts else "sphere"}".'
        )

    given = craft_keys & {"cd", "cr"}
    inherited = {name: value for name, value in earlier.inherited.items() if name.partition(".")[0] not in given}
    scales = [word for word in ("cd", "cr") if word in earlier.fitted_with and word not in given]
    before = earlier.spacecraft
    if scales and (craft.mass_kg, craft.area_m2) != (before.mass_kg, before.area_m2):
        warnings.append(
            f"The earlier fit found {listing(scales)} for {before.mass_kg:g} kg and {before.area_m2 or 0:g} m², and "
            "the scenario gives another size. Set the coefficients too if that size is not a real change."
        )
    return replace(
        earlier,
        data=own.data if scenario.data.model_fields_set else earlier.data,
        spacecraft=craft,
        forces=forces,
        inherited=inherited,
        source=own.source,
        values=own.values,
        reference=own.reference,
        warnings=warnings,
    )


def _outranked(earlier: _Settings, own: _Settings, given: Collection[str]) -> _Settings:
    return replace(earlier, **{field.name: getattr(own, field.name) for field in fields(own) if field.name in given})
