"""From the `[spacecraft]` table to its shape, wheels and thrusters."""

import math
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats, unit
from vitok._core.errors import InputError, listing, suggestion
from vitok._core.rotations import mounting_matrix, triad
from vitok._formats.detect import read_file
from vitok._scenario.spacecraft_schema import MaterialTable, PartTable, SpacecraftTable, ThrustersTable, WheelsTable
from vitok._spacecraft import parts
from vitok._spacecraft.air import AirTable
from vitok._spacecraft.light import LightTable
from vitok._spacecraft.materials import Material, Materials, PublishedMaterial
from vitok._spacecraft.parts import Part
from vitok._spacecraft.shape import Shape, turning_panel
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.thrusters import Thrusters
from vitok._spacecraft.wheels import RPM, Wheels

# For each shape, the keys that it needs and those that it may have.
_KEYS = {
    "box": ({"size_m"}, {"centre_m"}),
    "plate": ({"normal", "axis", "length_m", "width_m"}, {"centre_m", "back_material"}),
    "face": ({"normal", "axis", "length_m", "width_m"}, {"centre_m"}),
    "panel": ({"axis", "length_m", "width_m"}, {"centre_m", "back_material", "cant_deg", "offset_deg"}),
    "dish": ({"vertex_m", "axis", "diameter_m", "depth_m"}, {"back_material"}),
    "cylinder": ({"axis", "diameter_m", "length_m"}, {"centre_m"}),
    "sphere": ({"diameter_m"}, {"centre_m"}),
    "mesh": ({"file"}, {"centre_m", "unit"}),
}
_PUBLISHED_KEYS = {
    "plate": ({"normal", "area_m2"}, {"centre_m", "back_material", "axis"}),
    "face": ({"normal", "area_m2"}, {"centre_m", "axis"}),
    "panel": ({"axis", "area_m2"}, {"centre_m", "back_material", "cant_deg", "offset_deg"}),
}
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
_LARGEST_MESH = 150.0
_BUILT = {"materials", "parts", "facet_size_m", "inertia_kg_m2", "wheels", "thrusters", "max_dipole_a_m2"}
_WHEEL_KEYS = ("inertia_kg_m2", "max_speed_rpm", "max_torque_n_m", "static_imbalance_g_mm", "dynamic_imbalance_g_mm2")
# From Kosmicheskie Issledovaniya 62(5), 2024, which gives the momentum but not the speed.
_WHEEL_MODELS = {
    "RWP015": (0.015 / (6500 * RPM), 6500.0, 0.005, 0.38, 27.59),
    "RWP100": (0.100 / (6500 * RPM), 6500.0, 0.007, 0.69, 33.12),
    "SI 30": (0.030 / (6500 * RPM), 6500.0, 0.002, 0.65, 43.16),
}


def spacecraft_of(table: SpacecraftTable) -> Spacecraft:
    shape = _shape(table) if table.parts else None
    return Spacecraft(
        **{key: value for key, value in vars(table).items() if key not in _BUILT},
        inertia_kg_m2=None if table.inertia_kg_m2 is None else inertia_of(np.array(table.inertia_kg_m2)),
        light=LightTable(shape) if shape else None,
        air=AirTable(shape) if shape else None,
        wheels=_wheels(table.wheels) if table.wheels else None,
        thrusters=_thrusters(table.thrusters, np.array(table.centre_of_mass_m)) if table.thrusters else None,
    )


def inertia_of(matrix: Floats) -> Floats:
    moments = np.linalg.eigvalsh(matrix)
    if not np.allclose(matrix, matrix.T, atol=1e-6 * abs(moments[2])) or moments[0] <= 0:
        raise InputError("spacecraft.inertia_kg_m2 must be symmetric, with positive principal moments. Correct it.")
    return (matrix + matrix.T) / 2


def _shape(table: SpacecraftTable) -> Shape:
    pieces = [
        piece
        for k, part in enumerate(table.parts)
        for piece in _pieces(part, f"spacecraft.parts.{k}", list(table.materials))
    ]
    used = {name for piece in pieces for name in (piece.material, piece.back_material)}
    materials = {name: _material(own, name) for name, own in table.materials.items() if name in used}
    return Shape(pieces, Materials(materials), table.facet_size_m)


def _material(table: MaterialTable, name: str) -> Material | PublishedMaterial:
    given = {key for key in table.model_fields_set if getattr(table, key) is not None}
    if table.reflectivity is not None and given <= set(Material._fields):
        return Material(table.reflectivity, table.specularity)
    if table.specular is not None and table.diffuse is not None and given <= set(PublishedMaterial._fields):
        absorbed = 1 - table.specular - table.diffuse if table.absorbed is None else table.absorbed
        return PublishedMaterial(absorbed, table.specular, table.diffuse)
    raise InputError(
        f"spacecraft.materials.{name} has {listing(sorted(given)) if given else 'no keys'}. "
        "Give either reflectivity and specularity, or specular, diffuse and absorbed."
    )


def _pieces(table: PartTable, key: str, materials: list[str]) -> list[Part]:
    is_published = table.shape in _PUBLISHED_KEYS and (table.area_m2 is not None or table.length_m is None)
    needed, optional = (_PUBLISHED_KEYS if is_published else _KEYS)[table.shape]
    what = f"{table.shape} with area_m2" if is_published and table.area_m2 else table.shape
    given = {name for name in table.model_fields_set if getattr(table, name) is not None} - {"shape", "material"}
    if needed - given:
        otherwise = " In place of area_m2, axis, length_m and width_m will do." * ("area_m2" in needed - given)
        raise InputError(f"{key}: a {what} needs {listing(sorted(needed - given))} too.{otherwise}")
    if given - needed - optional:
        raise InputError(f"{key}: a {what} has no {listing(sorted(given - needed - optional))}. Remove it.")
    front, back = table.material, table.back_material or table.material
    for name in {front, back} - set(materials):
        advice = suggestion(name, materials) if materials else "Add it under [spacecraft.materials]."
        raise InputError(f"{key}: there is no material '{name}'. {advice}")
    centre, axis = np.array(table.centre_m), np.array(table.axis or (0.0, 0.0, 1.0))
    length, radius = table.length_m or 0.0, (table.diameter_m or 0.0) / 2
    if table.shape == "box":
        return [Part(parts.box(centre, np.array(table.size_m), np.eye(3)), front)]
    if table.shape == "sphere":
        return [Part(parts.sphere(centre, radius), front)]
    if table.shape == "cylinder":
        return [Part(parts.cylinder(centre, axis, radius, length), front)]
    if table.shape == "dish":
        return [Part(parts.dish(np.array(table.vertex_m), axis, radius, table.depth_m or 0.0), front, back)]
    if table.shape == "mesh":
        return _mesh(table, key, materials)
    return [replace(_sheet(table, key, front, back), is_published=is_published)]


def _sheet(table: PartTable, key: str, front: str, back: str) -> Part:
    """One with only an area is a square."""
    side = math.sqrt(table.area_m2 or 0.0)
    length, width = table.length_m or side, table.width_m or side
    centre, axis = np.array(table.centre_m), np.array(table.axis or (0.0, 0.0, 0.0))
    if table.shape == "panel":
        cant, offset = math.radians(table.cant_deg), math.radians(table.offset_deg)
        return turning_panel(centre, triad(axis, np.zeros(3)), (length, width), (front, back), cant, offset)
    normal = np.array(table.normal)
    if table.axis and abs(unit(normal) @ unit(axis)) > 0.02:
        raise InputError(f"{key}: a {table.shape}'s axis must lie in it, at right angles to its normal. Correct one.")
    _, along, across = triad(normal, axis)
    triangles = parts.rectangle(centre, along * length / 2, across * width / 2)
    return Part(triangles, front, back if table.shape == "plate" else None)


def _mesh(table: PartTable, key: str, materials: list[str]) -> list[Part]:
    assert table.file is not None
    meshes = {name: parts.with_area(own * _METRES[table.unit]) for name, own in read_file(table.file).meshes.items()}
    if not any(map(len, meshes.values())):
        raise InputError(f"{key}: {table.file} is not an STL or OBJ mesh with any area. Export it again.")
    size = np.ptp(np.concatenate(list(meshes.values())).reshape(-1, 3), axis=0).max()
    if size > _LARGEST_MESH and "unit" not in table.model_fields_set:
        raise InputError(f'{key}: {table.file} is {size:.0f} m across. If it is in millimetres, set unit = "mm".')
    # Both sides count, so the winding cannot matter. The inside of a closed mesh is in its own shadow.
    own = {name: name if name in materials else table.material for name in meshes}
    return [Part(mesh + table.centre_m, own[name], own[name]) for name, mesh in meshes.items() if len(mesh)]


def one_each(values: list[float], count: int, key: str) -> Floats:
    if len(values) not in (1, count):
        raise InputError(f"{key} has {len(values)} values. Give one, or {count}.")
    return np.broadcast_to(values, count).astype(float)


def wheel_values(table: WheelsTable, key: str, otherwise: float) -> Floats:
    """One value for each wheel: as given, or as its model has it."""
    given = getattr(table, key) or [_WHEEL_MODELS[table.model][_WHEEL_KEYS.index(key)] if table.model else otherwise]
    return one_each(given, len(table.axes), f"spacecraft.wheels.{key}")


def _wheels(table: WheelsTable) -> Wheels:
    inertias, limits = (wheel_values(table, key, 0.0) for key in _WHEEL_KEYS[:2])
    if not inertias.all():
        raise InputError("spacecraft.wheels.inertia_kg_m2 is missing. Add it, or a model.")
    return Wheels(unit(np.array(table.axes)), inertias, limits * RPM if limits.all() else None)


def _thrusters(table: ThrustersTable, centre: Floats) -> Thrusters:
    lengths, impulses = np.array(table.pulse_length_s), table.specific_impulse_s
    if len(table.thrust_directions) != len(table.positions_m):
        raise InputError("spacecraft.thrusters: give one of thrust_directions for each of positions_m.")
    if np.any(np.diff(lengths) <= 0):
        raise InputError("spacecraft.thrusters.pulse_length_s must rise. Sort it.")
    by_length = one_each(impulses, len(lengths), "spacecraft.thrusters.specific_impulse_s") if impulses else None
    return Thrusters(
        table.positions_m - centre, unit(np.array(table.thrust_directions)), lengths, by_length, table.thrust_n
    )


def mounting_of(degrees: tuple[float, float, float]) -> Floats:
    return mounting_matrix(*map(math.radians, degrees))
