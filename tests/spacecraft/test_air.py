import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import DATA, EPOCH, reference

import vitok
from vitok import InputError
from vitok._core.arrays import unit
from vitok._core.constants import AU
from vitok._environment.atmosphere import Gases, nrlmsise00_gases, usual_gases
from vitok._environment.sky import Sky
from vitok._scenario.spacecraft import spacecraft_of
from vitok._scenario.spacecraft_schema import SpacecraftTable
from vitok._spacecraft import parts
from vitok._spacecraft.air import Wall
from vitok._spacecraft.attitude import AttitudeHistory, AttitudeLaw

X, Y, Z = np.eye(3)
OXYGEN, HELIUM = usual_gases(1), Gases(np.eye(7)[[3]], np.array([1000.0]))
FACE = {"shape": "face", "normal": [1, 0, 0], "area_m2": 1}
PLATE = {"shape": "plate", "normal": [1, 0, 0], "axis": [0, 0, 1], "length_m": 1, "width_m": 1}


def craft(*pieces, paint=None, **keys):
    materials = {"paint": paint or {"reflectivity": 0.5}}
    return spacecraft_of(
        SpacecraftTable(materials=materials, parts=[{"material": "paint"} | p for p in pieces], **keys)
    )


def load(spacecraft, along, gases=OXYGEN, accommodation=1.0, to_sun=Z):
    return spacecraft.air.load(7600 * unit(np.array([along], float)), to_sun[None], gases, Wall(accommodation))[0]


def molecules(along, count=200_000):
    """Velocities of oxygen at 1000 K, as a body at 7600 m/s meets them."""
    return np.random.default_rng(1).normal(-7600 * along, np.sqrt(8.314462618 * 1000 / 0.016), (count, 3))


@pytest.mark.parametrize(
    "degrees, expected",
    [
        (0, [2.1482, 0, 2.4331, 0, 2.3324, 0]),
        (45, [1.4920, 0.0778, 1.6345, 0.2203, 1.5953, 0.1811]),
        (60, [1.0416, 0.0720, 1.1128, 0.1953, 1.1015, 0.1749]),
        (90, [0.0757, 0.0139, 0.0757, 0.0247, 0.1514, 0.0557]),
    ],
)
def test_a_face_has_sentmans_drag_and_lift(degrees, expected):
    along, across = Rotation.from_euler("z", degrees, degrees=True).apply([X, -Y])
    forces = [load(craft(FACE), along, *air)[:3] for air in ((OXYGEN, 1), (OXYGEN, 0.9), (HELIUM, 1))]
    np.testing.assert_allclose(-np.ravel(forces @ np.array([along, across]).T), expected, atol=6e-5)


@pytest.mark.parametrize("degrees", [30, 88, 95])
def test_a_cold_face_takes_the_momentum_of_the_molecules_that_reach_it(degrees):
    along = Rotation.from_euler("z", degrees, degrees=True).apply(X)
    velocities = molecules(along)
    expected = 2 * np.maximum(0, -velocities[:, 0]) @ velocities / len(velocities) / 7600**2
    found = craft(FACE).air.load(7600 * along[None], Z[None], OXYGEN, Wall(1.0, 0.0))[0, :3]
    np.testing.assert_allclose(found, expected, atol=0.015 * np.linalg.norm(expected))


def test_a_sphere_of_plates_has_its_cd_and_no_lift():
    along = unit(np.array([1.0, 2, 3]))
    ball = craft({"shape": "sphere", "diameter_m": 2, "centre_m": [0, 0, 1]})
    force = -2.123 * np.pi * along
    np.testing.assert_allclose(load(ball, along), [*force, *np.cross(Z, force)], atol=0.03)
    assert ball.air.mean_cross_section == pytest.approx(np.pi, rel=3e-3)


def test_a_plate_in_the_wake_of_another_feels_no_beam():
    behind = PLATE | {"centre_m": [-1, 0.5, 0]}
    force = load(craft(PLATE, behind, facet_size_m=0.05), X)
    assert force[0] == pytest.approx(-1.5 * 2.1482, rel=2e-3)
    assert force[5] == pytest.approx(0.5 * 0.75 * 2.1482, rel=2e-3)
    published = {"shape": "plate", "normal": [1, 0, 0], "area_m2": 1}
    for centre in ([1, 0, 0], [-1, 0, 0]):
        assert load(craft(PLATE, published | {"centre_m": centre}), X)[0] == pytest.approx(-2 * 2.1482, rel=1e-4)


def test_faces_that_the_air_cannot_reach_do_not_drag(tmp_path):
    whole = load(craft({"shape": "box", "size_m": [2, 2, 1]}), [1, 0.02, 0.01])
    halves = [{"shape": "box", "size_m": [2, 1, 1], "centre_m": [0, y, 0]} for y in (-0.5, 0.5)]
    corners = parts.box(np.zeros(3), np.array([2.0, 2, 1]), np.eye(3)).reshape(-1, 3)
    faces = "".join(f"f {k + 1} {k + 2} {k + 3}\n" for k in range(0, 36, 3))
    (tmp_path / "box.obj").write_text("".join(f"v {x} {y} {z}\n" for x, y, z in corners) + faces)
    for pieces in (halves, [{"shape": "mesh", "file": tmp_path / "box.obj"}]):
        np.testing.assert_allclose(load(craft(*pieces, facet_size_m=0.3), [1, 0.02, 0.01]), whole, atol=1e-6)


def test_a_panel_turns_to_the_sun_and_not_to_the_air():
    panel = craft({"shape": "panel", "axis": [0, 1, 0], "length_m": 1, "width_m": 1})
    assert load(panel, X, to_sun=X)[0] == pytest.approx(-2.1482, abs=1e-4)
    assert load(panel, X, to_sun=Z)[0] == pytest.approx(-2 * 0.0757, abs=1e-4)


def test_a_canted_panel_has_the_published_incidence_for_light_and_air():
    to_sun = Rotation.from_euler("zy", [31, 40], degrees=True).apply(X)
    black = {"specular": 0, "diffuse": 0}
    for keys, cosine in (({"cant_deg": 24}, 0.993), ({}, 0.857), ({"offset_deg": 60}, 0.857 / 2)):
        panel = craft({"shape": "panel", "axis": [0, 1, 0], "area_m2": 1} | keys, paint=black)
        assert -panel.light.load(to_sun[None], np.array([1.0, 0, 0, 1]))[0, 0, :3] @ to_sun == pytest.approx(
            cosine, abs=1e-3
        )
        shape = panel.light.shape
        np.testing.assert_allclose(shape.panel_normals(to_sun[None])[0][0], shape.pose(to_sun).normals[0], atol=1e-12)


def test_published_shares_are_taken_as_they_are_and_a_face_has_one_side():
    face = craft(FACE, paint={"specular": 1.2, "diffuse": 0.3, "absorbed": -0.1})
    values, to_sun = np.array([p.value for p in face.light.parameters]), np.array([0.6, 0.8, 0])
    front, back = face.light.load(np.array([to_sun, -to_sun]), values)[0, :, :3]
    np.testing.assert_allclose(front, -0.6 * (0.2 * to_sun + 2 * (1.2 * 0.6 + 0.1) * X), atol=1e-3)
    assert not back.any()


@pytest.mark.parametrize(
    "piece, paint, words",
    [
        (FACE, {"reflectivity": 0.5, "diffuse": 0.2}, "either reflectivity"),
        (FACE, {"specular": 0.5}, "either reflectivity"),
        (FACE | {"length_m": 1}, None, "with area_m2 has no length_m"),
        ({"shape": "face", "normal": [1, 0, 0]}, None, "needs area_m2"),
        (PLATE | {"cant_deg": 5}, None, "has no cant_deg"),
    ],
)
def test_mixed_descriptions_are_refused(piece, paint, words):
    with pytest.raises(InputError, match=words):
        craft(piece, paint=paint)


def test_the_air_turns_from_nitrogen_to_oxygen_to_helium():
    position = np.outer(6378e3 + np.array([110e3, 400e3, 1100e3]), X)
    gases = nrlmsise00_gases(DATA.space_weather, np.full(3, 58477.0), position)
    assert gases.shares.argmax(axis=1).tolist() == [0, 2, 3]
    assert 200 < gases.temperature[0] < 300 < 600 < gases.temperature[1] < 1000


@pytest.mark.parametrize("from_midnight, least, yaw", [(0, 0, -90), (90, 0, -30), (90, 25, -30), (90, 35, 0)])
def test_yaw_steering_has_its_yaw(from_midnight, least, yaw):
    up, ahead = Rotation.from_euler("z", from_midnight, degrees=True).apply([-X, -Y])
    sun = AU * np.array([[np.sqrt(0.75), 0, 0.5]])
    law = AttitudeLaw("yaw_steering", Z, X, np.eye(4)[0], np.radians(least))
    x, _, z = law.gcrf_from_body(EPOCH, np.zeros(1), np.array([[*7e6 * up, *7e3 * ahead]]), sun)[0].T
    np.testing.assert_allclose(z, -up, atol=1e-12)
    assert np.degrees(np.arctan2(-x @ Z, x @ ahead)) == pytest.approx(yaw, abs=0.01)


def test_yaw_steering_gives_the_nominal_attitude_of_jason_2():
    rows = np.loadtxt(reference("data/fixes/jason2-attitude.csv.gz"), str, delimiter=",", skiprows=1)[20:2800:50]
    time = vitok.Time(rows[:, 0].tolist())
    orbit = vitok.Orbit.read(reference("data/fixes/jason2-truth.csv.gz"), frame="ITRF")
    seconds = time - time[0]
    sun = Sky(DATA, time[0], 0, seconds[-1]).at(seconds).sun
    law = AttitudeLaw("yaw_steering", Z, -X, np.eye(4)[0]).gcrf_from_body(time[0], seconds, orbit.vectors(time), sun)
    apart = Rotation.from_matrix(law).inv() * Rotation.from_quat(rows[:, 1:].astype(float), scalar_first=True)
    assert np.degrees(apart.magnitude()).max() < 0.01


def test_a_law_takes_over_where_the_telemetry_ends():
    law = AttitudeLaw("inertial", Z, X, np.array([0.0, 1, 0, 0]))
    history = AttitudeHistory("q.csv", EPOCH + np.array([0.0, 600]), np.eye(4)[[0, 0]], beyond=law)
    seconds = np.array([-500.0, 300, 1000])
    assert history.gcrf_from_body(EPOCH, seconds, np.zeros((3, 6)), np.zeros((3, 3)))[:, 2, 2].tolist() == [-1, 1, -1]
    assert '"inertial" was assumed' in history.check(EPOCH, EPOCH + 1000.0)[0]
    assert history.check(EPOCH, EPOCH + 600.0) == []
