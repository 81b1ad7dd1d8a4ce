"""Magnetometer calibration and attitude reconstruction, on a coning motion that is known in closed form."""

import datetime

import ccsds_ndm
import numpy as np
import ppigrf
import pytest
from coning import BASE, OFFSET, Telemetry
from support import EPOCH, assert_columns_agree, differences

import vitok
from vitok import Time
from vitok._core.rotations import mounting_angles, mounting_matrix
from vitok._environment.magnetic_field import field_itrf
from vitok._jobs.attitude.kinematics import GyroRun
from vitok._jobs.attitude.motion_model import MotionModel, Sensors, Stretch, Vectors
from vitok._jobs.attitude.reconstruction import AttitudePlan, reconstruct
from vitok._jobs.magcal.magnetometers import Magnetometer, magnetometry
from vitok._jobs.magcal.samples import Samples
from vitok._jobs.whole_scenario import load_whole
from vitok._orbit.propagation import known_orbit
from vitok._scenario.mission import mission_of


@pytest.mark.parametrize("year", [1987, 2016, 2027])
def test_igrf_agrees_with_ppigrf(year):
    random = np.random.default_rng(year)
    radius, theta, phi = random.uniform(6400, 9000, 30), random.uniform(0.01, 3.13, 30), random.uniform(-3, 3, 30)
    up = np.column_stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    east = np.column_stack([-np.sin(phi), np.cos(phi), 0 * phi])
    parts = ppigrf.igrf_gc(radius, np.degrees(theta), np.degrees(phi), datetime.datetime(year, 6, 1))
    expected = sum(part.reshape(-1, 1) * axis for part, axis in zip(parts, (up, np.cross(east, up), east), strict=True))
    tt = np.full(30, Time(f"{year}-06-01T00:00:00") - Time("2000-01-01T12:00:00"))
    np.testing.assert_allclose(field_itrf(tt, up * radius[:, None] * 1e3) * 1e9, expected, atol=0.5)


def test_the_published_mounting_of_aist_2d():
    angles = np.radians([-58.981, 41.574, 33.785])
    published = [[0.621768, -0.783066, -0.014565], [0.556084, 0.428293, 0.712275], [-0.551520, -0.450970, 0.701749]]
    np.testing.assert_allclose(mounting_matrix(*angles), published, atol=2e-5)
    np.testing.assert_allclose(mounting_angles(mounting_matrix(*angles)), angles)


def test_calibration_finds_an_offset_larger_than_the_field(tmp_path):
    made, offset = Telemetry(tmp_path), np.array([90_000.0, -40_000, 20_000])
    made.field = (made.true_field + offset + made.noise) / 1.08
    found = vitok.magcal(made.scenario()).summary["magnetometers"][0]
    assert abs(found["scale"] - 1.08) < 4 * found["scale_sigma"] < 0.005
    assert np.all(np.abs(found["offset_nt"] - offset) < 4 * np.array(found["offset_sigma_nt"]))
    assert found["sigma_nt"] == pytest.approx(300, rel=0.1)


def test_soft_iron_and_an_offset_that_follows_a_current(tmp_path):
    made, matrix = Telemetry(tmp_path), np.array([[1.05, 0.02, -0.01], [0.02, 0.97, 0.03], [-0.01, 0.03, 1.0]])
    current, slope = made.random.uniform(0, 2, len(made.seconds)), np.array([900.0, 0, -1500])
    field = (made.true_field + OFFSET + made.noise + np.outer(current, slope)) @ np.linalg.inv(matrix)
    table = made.write("m.csv", "x_nt,y_nt,z_nt,amps", made.seconds, field, current) | {"follows": ["amps"]}
    scenario = BASE | {"magnetometers": [table], "calibration": {"soft_iron": True}}
    found = vitok.magcal(scenario).summary["magnetometers"][0]
    np.testing.assert_allclose(found["matrix"], matrix, atol=0.005)
    np.testing.assert_allclose(found["follows"]["amps"]["slope_nt"], slope, atol=150)


def test_two_magnetometers_give_their_mounting_and_a_better_blend(tmp_path):
    made, angles = Telemetry(tmp_path), [-59.0, 41.6, 33.8]
    second = made.true_field @ mounting_matrix(*np.radians(angles)) + made.random.normal(0, 400, made.noise.shape)
    scenario = made.scenario()
    scenario["magnetometers"].append(made.write("second.csv", "x_nt,y_nt,z_nt", made.seconds, second))
    summary = vitok.magcal(scenario).summary
    np.testing.assert_allclose(summary["cross_checks"][0]["mounting_deg"], angles, atol=0.15)
    assert summary["blend"]["sigma_nt"] == pytest.approx(240, rel=0.1)


def test_readings_that_never_turn_are_no_calibration(tmp_path):
    made = Telemetry(tmp_path)
    made.field = np.outer(np.linalg.norm(made.true_field, axis=1), [0, 0, 1.0]) + OFFSET + made.noise
    assert any("Add data from other attitudes" in warning for warning in vitok.magcal(made.scenario()).warnings)


@pytest.mark.parametrize("spline", [False, True])
def test_partials_agree_with_differences(spline):
    random, seconds = np.random.default_rng(1), np.arange(0, 601, 2.0)
    run = GyroRun(seconds, 0.01 * np.sin(np.outer(seconds, [0.01, 0.02, 0.03]) + 1), spline)
    field, sun = (Vectors(np.sort(random.uniform(0, 600, 9)), *random.normal(size=(2, 9, 3))) for _ in range(2))
    sensors = Sensors(mounting_matrix(0.3, 0.2, 0.1), np.zeros(3), np.zeros(3))
    model = MotionModel([Stretch(run, 0.0, field, sun, np.eye(3))], sensors, 1.0, np.array([301.0]), True)
    x = random.normal(size=len(model.parameters)) * [0.1 * p.plausible for p in model.parameters]
    numeric = differences(lambda y: -model.readings(y, 1.0)[0].residual, x, 1e-7)
    assert_columns_agree(model.readings(x, 1.0)[0].jacobian, numeric, 1e-3)


def test_random_attitudes_converge_within_their_covariance(tmp_path):
    # The job's own steps, without the files and the orbit, which would be most of the work of each case.
    scenario = load_whole(BASE, None).scenario
    orbit = known_orbit(mission_of(scenario), EPOCH, EPOCH + 7200.0, False, [])
    squares, worst = [], []
    for seed in range(100):
        made = Telemetry(tmp_path, seed, hours=2)
        field = Samples("Magnetometer", EPOCH + made.seconds, made.field * 1e-9)
        plan = AttitudePlan(Samples("Gyro", EPOCH + made.gyro_seconds, made.gyro))
        found = reconstruct(plan, magnetometry([Magnetometer(field)], orbit, False, True, []), orbit, [])
        assert found.failure is None
        (result,) = found.history()
        error = made.errors(result)[600]
        squares.append(error @ np.linalg.solve(result.covariance[600], error))
        worst.append(made.worst_deg(result))
    assert max(worst) < 0.6
    assert 2.0 < np.mean(squares) < 3.8  # three for a true covariance


def test_untidy_telemetry_is_cleaned_aloud(tmp_path):
    made = Telemetry(tmp_path)
    made.gyro[500] += 0.2
    made.field[[40, 300]] += 20_000
    rows = np.r_[0:1200, 1500:2701, 7, 8]
    made.gyro, made.gyro_seconds = made.gyro[rows], made.gyro_seconds[rows]
    result = vitok.attitude(made.scenario())
    said = " ".join(result.warnings)
    assert all(words in said for words in ("repeat a time", "2 stretches", "dropped 1 row", "outliers"))
    assert made.worst_deg(result) < 0.5
    result.save(tmp_path / "out")
    assert len(ccsds_ndm.from_file(str(tmp_path / "out/attitude.aem")).segments) == 2


def test_its_files_are_read_back_as_attitude(tmp_path):
    made = Telemetry(tmp_path)
    vitok.attitude(made.scenario()).save(tmp_path / "out")
    for name in ("attitude.aem", "attitude.csv"):
        again = vitok.attitude(made.scenario() | {"compare": {"file": tmp_path / "out" / name}})
        assert again.summary["comparison"]["max_deg"] < 1e-4


def test_gyro_scale_and_a_bias_that_changes(tmp_path):
    made = Telemetry(tmp_path, hours=6)
    made.gyro[made.gyro_seconds > 10_800] += [1e-5, 0, -1e-5]
    made.gyro[:, :2] /= [1.002, 0.997]
    result = vitok.attitude(made.scenario(), {"gyro.estimate_scale": True, "gyro.bias_span_s": 10_800})
    found = {name: estimate.value for name, estimate in result.parameters.items()}
    assert found["gyro_bias1.x"] - found["gyro_bias2.x"] == pytest.approx(1e-5, abs=2e-6)
    assert (found["gyro_scale.x"], found["gyro_scale.y"]) == pytest.approx((0.002, -0.003), abs=7e-4)
    assert made.worst_deg(result) < 0.5


def test_a_sun_sensor_sharpens_the_attitude(tmp_path):
    made = Telemetry(tmp_path, noise=1500)
    sun = made.attitude(made.seconds).inv().apply(made.sun / np.linalg.norm(made.sun, axis=1)[:, None])
    table = made.write("sun.csv", "x,y,z", made.seconds, sun + made.random.normal(0, 1e-3, sun.shape))
    without = vitok.attitude(made.scenario())
    result = vitok.attitude(made.scenario() | {"sun_sensor": table | {"sigma_deg": 0.06}})
    assert result.summary["sun_rms_deg"] < 0.12
    assert result.summary["attitude_sigma_deg"]["rms"] < 0.7 * without.summary["attitude_sigma_deg"]["rms"]


def test_a_spin_about_one_axis_is_called_weak(tmp_path):
    result = vitok.attitude(Telemetry(tmp_path, cone=0.0).scenario())
    assert any("mounting" in warning for warning in result.warnings)
    # Turning the body about the spin axis, and the magnetometer back, changes no reading.
    weak = [own["components"] for own in result.summary["weak_directions"]]
    assert list(weak[0]) == list(result.parameters)
    vectors = np.array([list(own.values()) for own in weak])
    unseen = np.isin(list(weak[0]), ["attitude.z", "mounting.z"]) / np.sqrt(2)
    assert np.linalg.norm(vectors @ unseen) == pytest.approx(1, abs=1e-3)
    np.testing.assert_allclose(vectors @ vectors.T, np.eye(3), atol=1e-9)


def test_a_left_handed_magnetometer_is_named(tmp_path):
    made = Telemetry(tmp_path)
    made.field[:, 1] *= -1
    with pytest.raises(vitok.NoSolutionError, match="Reverse the magnetometer's y axis"):
        vitok.attitude(made.scenario())
