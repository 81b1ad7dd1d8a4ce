import struct
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import DATA, EPOCH, C, assert_columns_agree, differences, read, reference

from vitok import InputError
from vitok._core import rotations
from vitok._core.arrays import unit
from vitok._core.constants import AU
from vitok._environment.sky import Instants, Sky
from vitok._scenario.spacecraft import spacecraft_of
from vitok._scenario.spacecraft_schema import SpacecraftTable
from vitok._spacecraft import parts
from vitok._spacecraft.attitude import AttitudeHistory, AttitudeLaw
from vitok._spacecraft.rays import hide
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.torques import external_torque, sunlight_load
from vitok._tracking.magnitudes import Glow

ALPHA, MU = 0.6, 0.3
PLATE = {"shape": "plate", "normal": [0, 0, 1], "axis": [1, 0, 0], "length_m": 2, "width_m": 1.5}


def craft(*pieces, alpha=ALPHA, mu=MU, **keys):
    materials = {"paint": {"reflectivity": alpha, "specularity": mu}}
    return spacecraft_of(
        SpacecraftTable(materials=materials, parts=[{"material": "paint"} | p for p in pieces], **keys)
    )


def exact(spacecraft, to_sun):
    """Force and moment per unit pressure, from rays traced in just that direction."""
    return np.array([1 - ALPHA, ALPHA * MU, ALPHA * (1 - MU)]) @ spacecraft.light.shape.light_sums(to_sun)[0]


def on_a_plate(area, normal, to_sun):
    cos = normal @ to_sun
    return -area * cos * ((1 - ALPHA * MU) * to_sun + (2 * ALPHA * MU * cos + 2 / 3 * ALPHA * (1 - MU)) * normal)


@pytest.mark.parametrize("side", [1, -1])
def test_a_plate(side):
    plate, to_sun = craft(PLATE | {"centre_m": [1, 2, 3]}), unit(np.array([0.3, -0.5, 0.8 * side]))
    force = on_a_plate(3, np.array([0, 0, side]), to_sun)
    np.testing.assert_allclose(exact(plate, to_sun), [*force, *np.cross([1, 2, 3], force)], rtol=1e-12)
    np.testing.assert_allclose(
        plate.light.load(to_sun[None], np.array([ALPHA, MU, 1]))[0, 0], exact(plate, to_sun), rtol=1e-3
    )


def test_a_sphere():
    to_sun = unit(np.array([1.0, 2, -0.7]))
    force = -np.pi * (1 + 4 / 9 * ALPHA * (1 - MU)) * to_sun
    found = exact(craft({"shape": "sphere", "diameter_m": 2, "centre_m": [0, 0, 1]}), to_sun)
    np.testing.assert_allclose(found, [*force, *np.cross([0, 0, 1], force)], rtol=3e-3, atol=1e-3)


@pytest.mark.parametrize(
    "piece, area",
    [
        ({"shape": "box", "size_m": [1, 2, 3]}, 6 * 0.6 + 2 * 0.8),
        ({"shape": "cylinder", "axis": [0, 0, 1], "diameter_m": 2, "length_m": 3}, 6 * 0.6 + np.pi * 0.8),
        ({"shape": "dish", "vertex_m": [0, 0, 0], "axis": [0, 0, -1], "diameter_m": 2, "depth_m": 0.2}, np.pi * 0.8),
        ({"shape": "dish", "vertex_m": [0, 0, 0], "axis": [0, 0, 1], "diameter_m": 2, "depth_m": 0}, np.pi * 0.8),
        ({"shape": "panel", "axis": [0, 1, 0], "length_m": 3, "width_m": 2}, 6),
        ({"shape": "panel", "axis": [1, 0, 0], "length_m": 3, "width_m": 2}, 6 * 0.8),
    ],
)
def test_each_part_catches_the_light_of_its_outline(piece, area):
    to_sun = np.array([0.6, 0, 0.8])
    assert -craft(piece).light.shape.light_sums(to_sun)[0, 0, :3] @ to_sun == pytest.approx(area, rel=2e-3)


def test_one_plate_shading_another_converges_as_facets_shrink():
    to_sun, up = unit(np.array([0.31, 0.17, 1.0])), np.array([0, 0, 1.0])
    small = PLATE | {"length_m": 0.83, "width_m": 0.61, "centre_m": [0.2, 0.1, 1]}
    shadow_centre = np.array([0.2, 0.1, 1]) - to_sun / to_sun[2]
    whole, shade = on_a_plate(3, up, to_sun), on_a_plate(0.83 * 0.61, up, to_sun)
    expected = [*whole, *np.cross([0.2, 0.1, 1] - shadow_centre, shade)]
    errors = [
        np.abs(exact(craft(PLATE, small, facet_size_m=size), to_sun) - expected).max() for size in (0.3, 0.04, 0.005)
    ]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 2e-3
    shine = [craft(PLATE, small, facet_size_m=size).light.shape.shine(to_sun, up, 100)[0, 0] for size in (0.3, 0.005)]
    hidden = 2 * 0.83 * 0.61 - (0.83 - 0.31) * (0.61 - 0.17)
    misses = np.abs(np.array(shine) / ((3 + 0.83 * 0.61 - hidden) * to_sun[2] / np.pi) - 1)
    assert misses[1] < min(misses[0], 1e-3)


def test_a_turning_panel_shades_the_body():
    panel = {"shape": "panel", "axis": [0, 1, 0], "length_m": 1, "width_m": 1, "centre_m": [0, 0, 2]}
    caught = -craft(PLATE, panel, facet_size_m=0.01).light.shape.light_sums(np.array([0, 0, 1.0]))[0, 0, 2]
    assert caught == pytest.approx(3, rel=5e-3)


@pytest.mark.parametrize("sizes", [(0.2, 0.2, 0.2), (0.02, 0.02, 2.0)], ids=["small", "long and thin"])
def test_shadows_are_those_that_brute_force_finds(sizes):
    random = np.random.default_rng(6)
    triangles = random.normal(size=(333, 1, 3)) + np.array(sizes)[:, None] * random.normal(size=(333, 3, 3))
    points, direction = random.normal(size=(500, 3)), unit(random.normal(size=3))
    points[:5] *= 1000
    found = np.ones(500, bool)
    hide(found, points, direction, triangles, 1e-9)
    systems = np.stack(
        [triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0], np.tile(-direction, (333, 1))], axis=2
    )
    u, v, t = np.einsum("tij,ptj->ipt", np.linalg.inv(systems), points[:, None] - triangles[:, 0])
    assert np.array_equal(found, ~((u >= 0) & (v >= 0) & (u + v <= 1) & (t > 0)).any(axis=1))
    assert 50 < found.sum() < 450


def test_meshes_give_the_box_that_they_describe_however_they_are_wound(tmp_path):
    triangles = parts.box(np.zeros(3), np.array([1000.0, 2000, 3000]), np.eye(3))
    triangles[::3] = triangles[::3, ::-1]
    vertices = [" ".join(map(str, corner)) for corner in triangles.reshape(-1, 3)]
    facets = (
        f"facet normal 0 0 0\nouter loop\nvertex {a}\nvertex {b}\nvertex {c}\nendloop\nendfacet\n"
        for a, b, c in np.reshape(vertices, (-1, 3))
    )
    (tmp_path / "text.stl").write_text(f"solid box\n{''.join(facets)}endsolid\n")
    records = b"".join(struct.pack("<12fH", 0, 0, 0, *t.ravel(), 0) for t in triangles)
    (tmp_path / "binary.stl").write_bytes(b"solid".ljust(80) + struct.pack("<I", 12) + records)
    (tmp_path / "box.obj").write_text(
        "".join(f"v {v}\n" for v in vertices) + "".join(f"f {k + 1}/1 {k + 2}/1 {k - 34}\n" for k in range(0, 36, 3))
    )
    to_sun = unit(np.array([1.0, -2, 3]))
    expected = exact(craft({"shape": "box", "size_m": [1, 2, 3], "centre_m": [1, 0, 0]}), to_sun)
    for path in tmp_path.iterdir():
        np.testing.assert_allclose(
            exact(craft({"shape": "mesh", "file": path, "unit": "mm", "centre_m": [1, 0, 0]}), to_sun),
            expected,
            atol=1e-9,
        )
    with pytest.raises(InputError, match="millimetres"):
        craft({"shape": "mesh", "file": tmp_path / "box.obj"})


def test_force_and_torque_in_space_and_their_partials():
    body = craft(PLATE | {"centre_m": [0, 1, 0]}, inertia_kg_m2=np.diag([1.0, 2, 4]))
    turn = Rotation.from_rotvec([0.3, 0.9, -0.2]).as_matrix()
    position = 7e6 * turn @ [0, np.sin(0.4), np.cos(0.4)]
    sky = Instants(np.zeros(1), np.eye(3)[None], (position + 2 * AU * turn[:, 2])[None], np.full((1, 3), -4e8))
    push = 1361 / C / 4 * on_a_plate(3, np.array([0, 0, 1.0]), np.array([0, 0, 1.0]))
    np.testing.assert_allclose(
        sunlight_load(body, sky, position[None], turn[None], np.array([ALPHA, MU, 1])).value[0, 0],
        turn @ push,
        rtol=1e-9,
    )

    def torque(values):
        return external_torque(body, sky, position[None], turn[None], values)

    values = np.array([ALPHA, MU, 1, 1, 0.5, 0, 0])
    seen = [0, 1, 2, 4, 5]
    gradient = [1.5 * 3.986004415e14 / 7e6**3 * (4 - 2) * np.sin(0.8), 0, 0]
    np.testing.assert_allclose(torque(values).value[0], turn @ (np.cross([-0.5, 1, 0], push) + gradient), rtol=1e-8)
    assert_columns_agree(
        torque(values).partials[seen, 0].T, differences(lambda x: torque(x).value[0], values, 1e-3)[:, seen], 1e-8
    )


def glow(spacecraft, phase_deg, behind=False):
    sky = Sky(DATA, EPOCH, 0, 1)
    sun = sky.at(np.zeros(1)).sun[0]
    towards, side, _ = rotations.triad(sun, np.array([0, 0, 1.0]))
    position, phase = (-7e6 if behind else 7e6) * towards, np.radians(phase_deg)
    observer = position + 1e6 * (np.cos(phase) * towards + np.sin(phase) * side)
    found = Glow(spacecraft, sky, lambda t: np.append(position, 7e3 * side)[None], np.zeros(1), observer[None])
    return found, 5 * np.log10(np.linalg.norm(sun - position) / AU)


def test_a_diffuse_sphere_has_its_magnitude_and_none_in_the_umbra():
    law = AttitudeLaw("inertial", np.zeros(3), np.zeros(3), np.array([1.0, 0, 0, 0]))
    faceted = replace(craft({"shape": "sphere", "diameter_m": 2}, alpha=0.2, mu=0), attitude=law)
    for spacecraft in (Spacecraft(area_m2=np.pi, reflectivity=0.2), faceted):
        found, farther = glow(spacecraft, 90)
        assert found.magnitudes({p.name: p.value for p in found.parameters})[0][0] - farther == pytest.approx(
            6.69, abs=0.01
        )
        assert not glow(spacecraft, 90, behind=True)[0].visible[0]
    found, _ = glow(faceted, 40)
    names = [p.name for p in found.parameters]
    numeric = differences(lambda x: found.magnitudes(dict(zip(names, x, strict=True)))[0], [0.5, 0.5], 1e-5)
    assert_columns_agree(found.magnitudes(dict.fromkeys(names, 0.5))[1], numeric, 1e-7)


def test_a_plates_glint():
    to_sun, mirror = np.array([0.6, 0, 0.8]), np.array([-0.6, 0, 0.8])
    off = Rotation.from_rotvec([0, np.radians(10), 0]).apply(mirror)
    shape = craft(PLATE).light.shape
    np.testing.assert_allclose(
        shape.shine(to_sun, mirror, 100)[0], [3 * 0.8 * 0.8 / np.pi, 3 * 0.8 * 101 / (2 * np.pi)]
    )
    assert shape.shine(to_sun, off, 100)[0, 1] / shape.shine(to_sun, mirror, 100)[0, 1] == pytest.approx(
        0.216, abs=1e-3
    )
    assert not shape.shine(to_sun, -mirror, 100).any()


def test_quaternions_agree_with_scipy():
    a, b = Rotation.random(50, rng=1), Rotation.random(50, rng=2)
    qa, qb = a.as_quat(scalar_first=True), b.as_quat(scalar_first=True)
    np.testing.assert_allclose(rotations.matrix_of(rotations.multiply(qa, qb)), (a * b).as_matrix(), atol=1e-14)
    np.testing.assert_allclose(
        rotations.rotation_vector(rotations.quaternion_of(a.as_matrix())), a.as_rotvec(), atol=1e-13
    )
    np.testing.assert_allclose(
        rotations.matrix_of(rotations.from_rotation_vector(a.as_rotvec())), a.as_matrix(), atol=1e-14
    )


def test_attitude_goes_the_short_way_round_and_its_gaps_are_reported():
    angles = np.radians([0, 10, 20, 30, 100])
    quaternions = np.column_stack([np.cos(angles / 2), 0 * angles, 0 * angles, np.sin(angles / 2)]) * [
        [1],
        [-1],
        [1],
        [1],
        [1],
    ]
    history = AttitudeHistory("att.csv", EPOCH + np.array([0.0, 10, 20, 30, 600]), quaternions)
    assert np.degrees(rotations.rotation_vector(history.at(EPOCH, np.array([2.5, 15]))))[:, 2] == pytest.approx(
        [2.5, 15]
    )
    assert history.check(EPOCH, EPOCH + 30.0) == []
    assert "1 gap" in history.check(EPOCH, EPOCH + 100.0)[0]
    assert "70 deg" in history.check(EPOCH, EPOCH + 100.0)[0]
    with pytest.raises(InputError, match="needed from"):
        history.check(EPOCH, EPOCH + 1000.0)


def test_laws_point_their_axes():
    vectors, sun, x, z = (
        np.array([[7e6, 0, 0, 100, 7e3, 0]]),
        np.array([[0, AU, 0]]),
        np.array([1.0, 0, 0]),
        np.array([0, 0, 1.0]),
    )
    nadir, sunward = (
        AttitudeLaw(law, z, x, x).gcrf_from_body(EPOCH, np.zeros(1), vectors, sun)[0] for law in ("nadir", "sun")
    )
    np.testing.assert_allclose(
        [nadir @ z, nadir @ x, sunward @ z, sunward @ x], [[-1, 0, 0], [0, 1, 0], [0, 1, 0], z], atol=1e-4
    )


def test_an_aem_in_euler_angles_is_its_twin_in_quaternions():
    euler, quaternion = (
        read(reference(f"data/formats/aem/CCSDS_Basic{n}File.aem").read_bytes()).attitudes[0] for n in ("Euler", "Quat")
    )
    assert np.abs(rotations.turn_between(euler.values[:2], quaternion.values[:2])).max() < 1e-9
    turned = read(reference("data/formats/aem/CCSDS_BasicQuatFile.aem").read_text().replace("A2B", "B2A")).attitudes[0]
    np.testing.assert_allclose(turned.values, rotations.inverse(quaternion.values))
