"""The pointing simulation, against Basilisk, conservation laws and closed forms."""

import ccsds_ndm
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import EPOCH, KEPLER, MU, orbit_table, reference

import vitok
from vitok._cli.examples import examples

INERTIA = np.array([[3.5, -0.0019, -0.0015], [-0.0019, 3.2, 0.0011], [-0.0015, 0.0011, 0.6]]) * 1e-2
RADIUS, TILT = 6_928_137.0, np.radians(97.6)
STATE = np.array([RADIUS, 0, 0, *np.sqrt(MU / RADIUS) * np.array([0, np.cos(TILT), np.sin(TILT)])])
FREE = {
    "orbit": orbit_table(STATE),
    "forces": KEPLER,
    "spacecraft": {"inertia_kg_m2": INERTIA.tolist()},
    "pointing": {"quaternion": [0.8, 0.2, -0.4, 0.4], "rate_deg_s": np.degrees([0.01, -0.02, 0.03]).tolist()},
}
WHEELS = {
    "spacecraft.wheels": {"axes": np.eye(3).tolist(), "inertia_kg_m2": 2e-5},
    "pointing.wheel_speeds_rpm": (np.array([10, -20, 30]) * 30 / np.pi).tolist(),
}
NO_GRAVITY = {"pointing.disturbances.gravity_gradient": False}
ONE_DRAW = {"pointing.draws": 1}
MAGNETIC, ON_WHEELS = (examples()[f"cubesat-{name}"].folder / "scenario.toml" for name in ("magnetic", "wheels"))


def rotations(quaternions):
    return Rotation.from_quat(np.roll(quaternions, -1, axis=-1))


@pytest.mark.parametrize(("name", "more"), [("gg_rigid", {}), ("gg_free_wheels", WHEELS)])
def test_basilisk_trajectories(name, more):
    theirs = np.loadtxt(reference(f"data/basilisk-trajectories/{name}.csv"), delimiter=",", skiprows=1)
    result = vitok.pointing(FREE, more | {"pointing.duration_s": theirs[-1, 0], "pointing.control.step_s": 10})
    miss = (rotations(theirs[:, 1:5]).inv() * rotations(result.quaternions)).magnitude().max()
    assert miss < 1e-6
    np.testing.assert_allclose(result.wheel_speeds_rad_s, theirs[:, 11:], atol=1e-6)


def test_free_motion_conserves_momentum_and_energy():
    result = vitok.pointing(FREE, WHEELS | NO_GRAVITY)
    w, speeds = result.rates_rad_s, result.wheel_speeds_rad_s
    momentum = rotations(result.quaternions).apply(w @ INERTIA + 2e-5 * speeds)
    energy = np.sum(w * (w @ INERTIA) / 2 + 2e-5 * speeds * (w + speeds / 2), axis=1)
    assert np.ptp(momentum, axis=0).max() < 1e-8 * np.linalg.norm(momentum[0])
    assert np.ptp(energy) < 1e-9 * energy[0]


def test_air_torque_on_a_box_is_the_closed_form():
    size, centre = np.array([0.1, 0.1, 0.3]), np.array([0.003, 0.003, 0.01])
    shape = {
        "spacecraft.materials": {"any": {"reflectivity": 0.5}},
        "spacecraft.parts": [{"shape": "box", "size_m": size.tolist(), "material": "any"}],
        "spacecraft.centre_of_mass_m": centre.tolist(),
        "pointing.disturbances": {"gravity_gradient": False, "sunlight": False, "density_kg_m3": 1e-12},
    }
    result = vitok.pointing(FREE, shape | {"pointing.rate_deg_s": [0, 0, 0], "pointing.duration_s": 0.5})
    wind = rotations([0.8, 0.2, -0.4, 0.4]).inv().apply(STATE[3:] - np.cross([0, 0, 7.292115e-5], STATE[:3]))
    # Oxygen sticks to the faces that it meets, presses on them with its heat of 1000 K, and leaves them at 300 K.
    areas, leaving = size.prod() / size, np.sqrt(np.pi * 8.314 * 300 / (2 * 0.016))
    heat = np.sign(wind) * areas * 8.314 * 1000 / 0.016
    torque = np.cross(-centre, -1e-12 * (wind * (np.abs(wind) @ areas + leaving * areas) + heat))
    np.testing.assert_allclose(INERTIA @ result.rates_rad_s[1] / 0.5, torque, atol=0.01 * np.abs(torque).max())


def test_free_nutation_is_its_closed_form():
    summary = vitok.pointing(
        FREE, NO_GRAVITY | {"pointing.rate_deg_s": (5 * np.linalg.eigh(INERTIA)[1][:, 2]).tolist()}
    ).summary
    assert summary["nutation"]["tilt_arcmin"] == pytest.approx(21.9, abs=0.1)
    assert summary["cross_rate_arcmin_s"]["mean"] == pytest.approx(summary["nutation"]["cross_rate_arcmin_s"], rel=1e-3)


def test_the_findings_of_the_study():
    def share(overrides):
        return vitok.pointing(MAGNETIC, ONE_DRAW | overrides).summary["usable_share"]

    moments = np.diag(np.diag(INERTIA))
    half, nominal, twice = (
        share({"spacecraft.inertia_kg_m2": (moments + k * (INERTIA - moments)).tolist()}) for k in (0.5, 1, 2)
    )
    assert half > nominal > 0.4 > 0.25 > twice
    low = {"orbit.sun_synchronous_height_km": 350, "pointing.disturbances.density_kg_m3": 6.9e-12}
    assert share(low) < 0.15 < 0.4 < share(low | {"spacecraft.centre_of_mass_m": [0, 0, 0]})


def test_a_seed_repeats_a_run():
    one, again, other = (vitok.pointing(MAGNETIC, {"pointing.seed": n, "pointing.duration_s": 600}) for n in (1, 1, 2))
    assert np.array_equal(one.quaternions, again.quaternions)
    assert not np.array_equal(one.quaternions, other.quaternions)


def test_draws_are_the_runs_of_their_seeds():
    brief = {"pointing.duration_s": 300}
    together = vitok.pointing(ON_WHEELS, brief)
    summary, alone = together.summary, vitok.pointing(ON_WHEELS, brief | {"pointing.seed": 5}).summary
    shares = [draw["usable_share"] for draw in summary["draws"]]
    assert len(set(shares)) > 4
    assert alone["draws"] == [summary["draws"][5]]
    assert summary["usable_share"] == pytest.approx(np.mean(shares))
    assert summary["usable_share_range"] == {"min": min(shares), "max": max(shares)}
    assert together.usable[300:].mean() == shares[0]
    assert f"{min(shares):.0%} to {max(shares):.0%} in 8 draws" in str(together)
    assert len(vitok.pointing(FREE, {"pointing.duration_s": 5}).summary["draws"]) == 1


@pytest.mark.parametrize(("key", "limit"), [("pointing_deg", "pointing"), ("cross_rate_arcmin_s", "cross_rate")])
def test_the_limit_that_fails_is_named(key, limit):
    loose = {"pointing_deg": 180, "cross_rate_arcmin_s": 1e4, "sunlit": False}
    summary = vitok.pointing(FREE, {"pointing.duration_s": 10, "pointing.requirement": loose | {key: 0.01}}).summary
    assert summary["limited_by"] == limit
    assert summary["failing_shares"] == {"pointing": 0, "cross_rate": 0, "sunlight": 0} | {limit: 1}


def test_the_time_at_which_the_sun_is_lost():
    def kick(sensed):
        return {"wheel_torque_n_m": [0, 1e-5 * (sensed.seconds >= 700), 0]}

    still = {"pointing": {"off_sun_deg": 0, "duration_s": 730}, "spacecraft.wheels": WHEELS["spacecraft.wheels"]}
    result = vitok.pointing(FREE, still | NO_GRAVITY, control=kick)
    assert result.summary["sun_lost"]["first_s"] == pytest.approx(
        700 + np.sqrt(2 * np.radians(5) * 0.032 / 1e-5), abs=0.6
    )
    assert any("The Sun is lost" in warning and "after 12.1 min" in warning for warning in result.warnings)
    assert result.summary["usable_share"] > 0.9
    assert result._output.verdict().tone == "doubtful"
    away = vitok.pointing(FREE, still | NO_GRAVITY | {"pointing.off_sun_deg": 20}, control=lambda _: {})
    assert any("The Sun is not found" in warning for warning in away.warnings)


def test_damping_that_overshoots_is_named():
    result = vitok.pointing(MAGNETIC, ONE_DRAW | {"pointing.control.k_nut": 3e7, "pointing.duration_s": 3000})
    assert any("Keep pointing.control.k_nut under" in warning for warning in result.warnings)


def test_tuning_mends_a_slow_law_and_its_gains_can_be_kept():
    scenario = FREE | {"pointing": {"duration_s": 200, "control": {"law": "wheels", "bandwidth_rad_s": 0.02}}}
    wheels = {"spacecraft.wheels": {"axes": np.eye(3).tolist(), "inertia_kg_m2": 2e-5}}
    tuned = vitok.pointing(scenario, wheels | {"pointing.control.tune": True}).summary
    assert tuned["tuning"]["trials"][0]["usable_share"] < 0.1
    assert tuned["usable_share"] == 1
    assert tuned["draws"][0]["seed"] not in tuned["tuning"]["seeds"]
    kept = {f"pointing.control.{name}": gain for name, gain in tuned["tuning"]["best"]["gains"].items()}
    assert vitok.pointing(scenario, wheels | kept).summary["pointing_error_arcmin"] == tuned["pointing_error_arcmin"]
    with pytest.raises(vitok.InputError, match="tune is for the laws"):
        vitok.pointing(FREE, {"pointing.control.tune": True, "pointing.duration_s": 5})


@pytest.mark.parametrize(("stored", "least", "most"), [(0.1, 0.88, 0.99), (0.5, 0.1, 0.28)])
def test_the_instantaneous_rate_is_judged_as_in_the_study(stored, least, most):
    summary = vitok.pointing(ON_WHEELS, {"pointing.wheel_share": stored, "pointing.duration_s": 1800}).summary
    assert least < summary["usable_share"] < most
    assert summary["envelope"]["usable_share"] < 0.05
    assert summary["limited_by"] == "cross_rate"


def test_a_wheel_in_step_with_the_controller_does_not_alias():
    # A wheel across the boresight makes the cross rate a sine, here of 25 turns to a control step.
    speed, moment = 100 * np.pi, 0.03
    peak = np.degrees(30e-9 * speed / moment) * 60
    overrides = NO_GRAVITY | {
        "spacecraft.inertia_kg_m2": (moment * np.eye(3)).tolist(),
        "spacecraft.wheels": {"axes": [[0, 1, 0]], "inertia_kg_m2": 2e-5, "dynamic_imbalance_g_mm2": 30},
        "pointing": {"off_sun_deg": 0, "duration_s": 2000, "score_from_s": 0, "wheel_speeds_rpm": [3000], "seed": 3},
        "pointing.requirement": {"cross_rate_arcmin_s": peak / 2, "sunlit": False},
    }
    result = vitok.pointing(FREE, overrides)
    assert result.summary["usable_share"] == pytest.approx(1 / 3, abs=0.025)  # a sine is under half its peak so long
    assert result.summary["envelope"]["cross_rate_arcmin_s"]["mean"] == pytest.approx(peak, rel=2e-3)
    assert result.summary["windows"]["count"] == 0
    waveform = result.tables["waveform"]
    assert waveform["cross_rate_arcmin_s"].max() == pytest.approx(peak, rel=2e-3)
    # The rate turns with the wheel, from z towards x.
    turning = np.unwrap(np.arctan2(waveform["x_arcmin_s"], waveform["z_arcmin_s"]))
    assert np.diff(turning) / np.diff(waveform["elapsed_s"]) == pytest.approx(speed, rel=0.01)


def test_b_dot_detumbles():
    result = vitok.pointing(MAGNETIC, ONE_DRAW | {"pointing.control.law": "bdot", "pointing.rate_deg_s": [6, -8, 10]})
    assert np.degrees(np.linalg.norm(result.rates_rad_s[-1])) < 0.4


@pytest.mark.parametrize(("share", "basilisk"), [(0.1, 2.2), (0.5, 11.0)])
def test_jitter_in_phase_agrees_with_basilisk(share, basilisk):
    jitter = vitok.pointing(ON_WHEELS, ONE_DRAW | {"pointing.wheel_share": share}).summary["jitter_arcmin_s"]
    assert jitter["simulated_by_axis"][2] == pytest.approx(basilisk, rel=0.1)
    assert jitter["simulated"] == pytest.approx(jitter["closed_form"], rel=0.05)


@pytest.mark.parametrize("order", [1, -1])
def test_one_unbalanced_wheel_in_either_place(order):
    wheels = {"axes": [[1, 0, 0], [0, 1, 0]], "inertia_kg_m2": 2e-5, "static_imbalance_g_mm": [0, 1][::order]}
    found = vitok.pointing(
        FREE, {"spacecraft.wheels": wheels, "pointing.wheel_speeds_rpm": [3000], "pointing.duration_s": 10}
    )
    balanced, shaking = found.summary["wheels"][::order]
    assert (balanced["force_n"], shaking["force_n"], shaking["frequency_hz"]) == pytest.approx(
        (0, 0.0987, 50), rel=1e-3
    )


def test_a_pyramid_of_wheels_finds_the_sun_from_behind_and_unloads(tmp_path):
    overrides = {
        "spacecraft.wheels.axes": [[1, 1, 1], [1, -1, 1], [-1, 1, 1], [-1, -1, 1]],
        "pointing": {"off_sun_deg": 179, "wheel_share": 0.3, "control": {"law": "wheels", "unload_to_share": 0.05}},
    }
    result = vitok.pointing(ON_WHEELS, overrides | ONE_DRAW)
    assert result.summary["pointing_error_arcmin"]["max"] < 15
    assert result.wheel_speeds_rad_s[-1].mean() == pytest.approx(0.05 * 6500 * np.pi / 30, rel=0.2)
    result.save(tmp_path)
    assert len(ccsds_ndm.from_file(str(tmp_path / "attitude.aem")).segments) == 1


def test_a_law_from_python_obeys_the_limits():
    overrides = NO_GRAVITY | {
        "spacecraft.wheels": {"model": "RWP015", "axes": np.eye(3).tolist()},
        "pointing.duration_s": 20,
    }
    result = vitok.pointing(FREE, overrides, control=lambda sensed: {"wheel_torque_n_m": 0.005 * sensed.rate_rad_s})
    assert np.linalg.norm(result.rates_rad_s[-1]) < 0.1 * np.linalg.norm(result.rates_rad_s[0])
    result = vitok.pointing(
        FREE, overrides | {"pointing.step_s": 0.01}, control=lambda _: {"wheel_torque_n_m": [1, 0, 0]}
    )
    momentum = (result.wheel_speeds_rad_s + result.rates_rad_s)[:, 0] * 0.015 / (6500 * np.pi / 30)
    assert (momentum[2], momentum[-1]) == pytest.approx((0.005, 0.015), rel=1e-3)
    with pytest.raises(vitok.InputError, match="wheel_torque_n_m is"):
        vitok.pointing(FREE, overrides, control=lambda _: {"wheel_torque_n_m": [1, np.nan, 0]})


def test_the_requirement_from_pixels():
    overrides = {"pointing.requirement": {"pixel_arcsec": 3.5, "exposure_s": 2, "binning": 4}, "pointing.duration_s": 5}
    assert vitok.pointing(FREE, overrides).summary["requirement"]["cross_rate_arcmin_s"] == pytest.approx(112 / 60)


def test_a_step_too_long_is_refused():
    with pytest.raises(vitok.NoSolutionError, match="Shorten pointing"):
        vitok.pointing(FREE, {"pointing.rate_deg_s": [300, 0, 0], "pointing.duration_s": 10})


def test_the_sun_synchronous_orbit_keeps_its_height_and_follows_the_sun():
    scenario = {"orbit": {"epoch": EPOCH, "sun_synchronous_height_km": 550}, "forces": KEPLER | {"gravity_degree": 2}}
    orbit = vitok.propagate(scenario | {"propagation": {"until": EPOCH + 10 * 86_400.0}}).orbit
    vectors = orbit.vectors(EPOCH + np.linspace(0, 10 * 86_400, 4001), "TOD")
    normal = np.cross(vectors[:, :3], vectors[:, 3:])
    assert np.degrees(np.ptp(np.unwrap(np.arctan2(normal[:, 0], -normal[:, 1])))) == pytest.approx(9.856, abs=0.06)
    assert np.abs(np.linalg.norm(vectors[:, :3], axis=1) - RADIUS).max() < 8e3
