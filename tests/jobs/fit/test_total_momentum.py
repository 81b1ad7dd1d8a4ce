import numpy as np
import pytest
from support import EPOCH, LIGHT, orbit_table, reference, vector

import vitok
from vitok import InputError
from vitok._core.constants import DAY
from vitok._tracking.momentum_jumps import jumps, natural_allowance, spikes

PLATE = {"shape": "plate", "material": "paint", "normal": [0.3, 0, 1], "area_m2": 8, "centre_m": [1, 3, 0]}
CRAFT = {
    "mass_kg": 500,
    "materials": {"paint": {"reflectivity": 0.5, "specularity": 0.5}},
    "parts": [PLATE],
    "wheels": {"axes": np.eye(3), "inertia_kg_m2": 0.005, "max_speed_rpm": 5000},
    "thrusters": {
        "positions_m": [[1, 0, 0], [-1, 0, 0]],
        "thrust_directions": [[0, 0, 1]] * 2,
        "specific_impulse_s": 200,
    },
}
TRUE = {"paint.reflectivity": 0.7, "paint.specularity": 0.2}


def flown(folder, state, days, truth, simulation, **tables):
    """With no inertia, the wheels hold the whole momentum."""
    common = {"spacecraft": CRAFT, "forces": LIGHT | {"sunlight": "surface"}} | tables
    span = {"orbit": orbit_table(state), "propagation": {"until": EPOCH + days * DAY}}
    result = vitok.simulate(common | span | {"parameters": truth, "simulation": simulation})
    result.save(folder)
    rows = [line.split(",") for line in (folder / "wheels.csv").read_text().splitlines() if line[0].isdigit()]
    lines = [",".join([time, *(str(float(rpm) * 0.005 * np.pi / 30) for rpm in speeds)]) for time, *speeds in rows]
    (folder / "momentum.csv").write_text("\n".join(["time,hx_n_m_s,hy_n_m_s,hz_n_m_s", *lines]))
    telemetry = {"momentum": folder / "momentum.csv"}
    telemetry |= {} if "attitude_law" in tables else {"attitude": folder / "attitude.csv"}
    bare = {key: CRAFT[key] for key in ("materials", "parts")}
    return result, common | {"spacecraft": bare, "orbit": {"file": folder / "truth.oem"}, "telemetry": telemetry}


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    simulation = {"telemetry": {"wheel_step_s": 120}, "programme": {"sun_angle_deg": [60, 120], "slew_rate_deg_s": 0.2}}
    return flown(tmp_path_factory.mktemp("momentum"), vector(60_000, 0.3), 2, TRUE, simulation)


def test_the_surface_and_the_unloadings_come_from_the_momentum_alone(mission):
    truth, scenario = mission
    result = vitok.fit(scenario, {"fit.estimate": list(TRUE)})
    for name, value in TRUE.items():
        assert abs(result.parameters[name].value - value) < 4 * result.parameters[name].sigma < 0.1
    assert len(result.summary["found_unloadings"]) == truth.summary["unloading_count"] >= 2
    scored = vitok.fit(scenario | {"orbit": result}, {"fit.estimate": []})
    assert scored.residuals["torque"].rms == pytest.approx(result.residuals["torque"].rms, rel=1e-6)


def test_left_to_itself_such_a_fit_holds_the_orbit(mission):
    result = vitok.fit(mission[1])
    assert {name.partition(".")[0] for name in result.parameters} == {"paint", "light_scale", "centre_of_mass"}
    assert result.summary["sigma"] < 1


def test_conjugated_quaternions_are_named(mission):
    scenario = mission[1]
    wrong = {"file": scenario["telemetry"]["attitude"], "conjugate": True}
    result = vitok.fit(scenario, {"fit.estimate": list(TRUE), "telemetry.attitude": wrong})
    assert any("are conjugated" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "overrides, words",
    [
        ({"fit.estimate": ["state"]}, 'Remove "state"'),
        ({"fit.estimate": ["paint"], "fit.process_noise": True}, "Remove them"),
        ({"orbit": None}, "Add an .orbit."),
        ({"fit.start": EPOCH + 9 * DAY}, "check fit.start"),
        ({"telemetry.attitude": None}, "needs an attitude"),
    ],
)
def test_what_momentum_cannot_do_is_refused(mission, overrides, words):
    with pytest.raises(InputError, match=words):
        vitok.fit(mission[1], overrides)


def test_in_a_low_orbit_the_momentum_measures_the_air(tmp_path):
    simulation = {"telemetry": {"wheel_step_s": 30, "unloading": "none"}}
    tables = {"attitude_law": {"law": "nadir"}, "forces": LIGHT | {"drag": "nrlmsise00", "sunlight": None}}
    _, scenario = flown(tmp_path, vector(6900), 0.1, {"drag_scale": 1.5}, simulation, **tables)
    found = vitok.fit(scenario, {"fit.estimate": ["drag_scale"]}).parameters["drag_scale"]
    assert abs(found.value - 1.5) < 4 * found.sigma < 0.1


def test_a_slow_unloading_is_a_jump_and_a_wild_sample_is_not():
    seconds = np.arange(0, DAY, 10.0)
    total = np.random.default_rng(0).normal(0, 0.1, (len(seconds), 3)) + np.outer(seconds, [1e-4, 0, 0])
    total[:, 1] += np.interp(seconds, [40_000, 40_900], [0, 10])
    total[500] += 30
    sound = ~spikes(total, 0.17)
    assert np.flatnonzero(~sound).tolist() == [500]
    seconds, total = seconds[sound], total[sound]
    found = seconds[jumps(seconds, total, 0.17, natural_allowance(seconds, total))]
    np.testing.assert_allclose(found, [[40_000, 40_900]], atol=200)


def test_chandras_unloadings_are_those_that_were_commanded():
    span = {"fit.start": "2012-09-16T00:00:00", "fit.stop": "2012-09-18T00:00:00", "spacecraft.facet_size_m": 2}
    found = vitok.fit(reference("cases/surface/chandra.toml"), span).summary["found_unloadings"]
    commands = reference("data/chandra/unloading-commands.csv").read_text().splitlines()
    assert [own["start"][:16] for own in found] == [line[:16] for line in commands if line.startswith("2012-09-17")]
