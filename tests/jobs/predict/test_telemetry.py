import numpy as np
import pytest
from scipy.optimize import linprog
from support import EPOCH, KEPLER, LIGHT, C, orbit_table, reference, vector

import vitok
from vitok import InputError, Time
from vitok._core.arrays import unit
from vitok._core.constants import DAY, EARTH_RADIUS
from vitok._orbit.unloadings import CostLine, KickErrors, from_pulses
from vitok._spacecraft.thrusters import Pulses, Thrusters
from vitok._spacecraft.wheels import Wheels

CRAFT = {
    "mass_kg": 500,
    "inertia_kg_m2": np.diag([300.0, 400, 350]),
    "facet_size_m": 0.5,
    "materials": {"paint": {"reflectivity": 0.5, "specularity": 0.5}},
    "parts": [
        {"shape": "box", "material": "paint", "size_m": [1, 1, 2]},
        {
            "shape": "plate",
            "material": "paint",
            "normal": [0.3, 0, 1],
            "axis": [0, 1, 0],
            "length_m": 4,
            "width_m": 2,
            "centre_m": [1, 3, 0],
        },
    ],
    "wheels": {"axes": [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]], "inertia_kg_m2": 0.005, "max_speed_rpm": 5000},
    "thrusters": {
        "positions_m": [[0.5, 0, -1], [-0.5, 0, -1], [0, 0.5, -1], [0, -0.5, -1]],
        "thrust_directions": [[0, 0, 1]] * 4,
        "specific_impulse_s": 200,
    },
}
TRUE = {"paint.reflectivity": 0.7, "paint.specularity": 0.2, "centre_of_mass.x": 0.1}


def flown(folder, state, days, truth=TRUE, **attitude):
    common = {"spacecraft": CRAFT, "orbit": orbit_table(state), "forces": LIGHT | {"sunlight": "surface"}}
    simulation = {
        "tracking": [{"kind": "position", "step_s": 1800, "sigma": {"position_m": 10}}],
        "telemetry": {"wheel_step_s": 120},
    }
    law = {"attitude_law": attitude} if attitude else {}
    simulation |= {} if attitude else {"programme": {"sun_angle_deg": [60, 120], "slew_rate_deg_s": 0.2}}
    result = vitok.simulate(
        common | law | {"parameters": truth, "simulation": simulation, "propagation": {"until": EPOCH + days * DAY}}
    )
    for name, text in result._output.files().items():
        (folder / name).write_text(text)
    telemetry = {name: folder / f"{name}.csv" for name in ("wheels", "pulses") if (folder / f"{name}.csv").exists()}
    return result, common | law | {
        "telemetry": telemetry | ({} if attitude else {"attitude": folder / "attitude.csv"}),
        "tracking": [{"files": [folder / "positions.csv"], "sigma": {"position_m": 10}}],
        "compare": {"file": folder / "truth.oem"},
        "fit": {"estimate": ["state", *TRUE, *["unloadings"] * ("pulses" in telemetry)]},
    }


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    return flown(tmp_path_factory.mktemp("mission"), vector(60_000, 0.3), 5)


def assert_found(result, truth=TRUE):
    for name, value in truth.items():
        assert abs(result.parameters[name].value - value) < 4 * result.parameters[name].sigma < 0.06


def test_holds_give_the_surface_the_centre_of_mass_and_the_unloadings(mission):
    truth, scenario = mission
    result = vitok.fit(scenario)
    assert_found(result)
    assert len(result.summary["unloadings"]) == truth.summary["unloading_count"] >= 3
    assert result.summary["comparison"]["rms_m"] < 6
    assert result.summary["residuals"]["torque"]["used"] >= 20


def test_unloadings_that_are_not_listed_are_found_in_the_wheel_speeds(mission):
    scenario = mission[1]
    unlisted = {
        "telemetry": {k: v for k, v in scenario["telemetry"].items() if k != "pulses"},
        "orbit": scenario["compare"],
    }
    result = vitok.fit(scenario | unlisted, {"fit.estimate": list(TRUE), "fit.outliers": False})
    assert_found(result)


def test_a_table_of_velocity_changes_stands_in_for_pulses(mission):
    scenario = mission[1]
    table = {
        "telemetry.pulses": None,
        "telemetry.unloadings": scenario["compare"]["file"].with_name("truth-unloadings.csv"),
    }
    assert vitok.fit(scenario, table | {"fit.estimate": ["state", *TRUE]}).summary["comparison"]["rms_m"] < 4


@pytest.mark.parametrize("telemetered", [False, True])
def test_a_spacecraft_that_never_holds_still(tmp_path, telemetered):
    _, scenario = flown(tmp_path, vector(9000), 0.6, law="nadir")
    if telemetered:
        scenario = scenario | {
            "attitude_law": None,
            "telemetry": scenario["telemetry"] | {"attitude": tmp_path / "attitude.csv"},
        }
    assert_found(vitok.fit(scenario))


def test_a_coefficient_stops_at_its_bound(mission):
    smaller = [CRAFT["parts"][0], CRAFT["parts"][1] | {"width_m": 1.1}]
    result = vitok.fit(
        mission[1],
        {"spacecraft.parts": smaller, "fit.estimate": ["state", "paint", "unloadings"], "fit.outliers": False},
    )
    values = [result.parameters[f"paint.{key}"].value for key in ("reflectivity", "specularity")]
    assert max(values) == 1
    assert min(values) >= 0
    assert any("end of its range" in w for w in result.warnings)


def test_attitude_that_ends_too_soon_is_refused(mission):
    with pytest.raises(InputError, match=r"attitude.csv gives the attitude from .* but it is needed"):
        vitok.predict(mission[1], {"prediction.until": EPOCH + 6 * DAY})


def test_a_forecast_finds_the_unloadings_that_happen(mission):
    scenario = mission[1] | {"prediction": {"until": EPOCH + 5 * DAY}}
    results = {
        name: vitok.predict(scenario, {"fit.stop": EPOCH + 2.5 * DAY, "prediction.unloading": name})
        for name in ("none", "saturation", "telemetry")
    }
    errors = {name: result.summary["comparison"]["max_m"] for name, result in results.items()}
    assert max(errors["saturation"], errors["telemetry"]) < errors["none"] / 3
    assert results["saturation"].fit.summary["stop"].startswith("2025-03-03T12")
    assert np.linalg.norm(results["saturation"].summary["spread_rtn_m"]) > np.linalg.norm(
        results["none"].summary["spread_rtn_m"]
    )


SAIL = {
    "spacecraft": CRAFT
    | {"inertia_kg_m2": None, "parts": [CRAFT["parts"][1] | {"normal": [0, 0, 1], "centre_m": [0, 3, 0]}]},
    "attitude_law": {"law": "sun"},
    "orbit": orbit_table(vector(300_000, i=90, raan=70)),
    "forces": KEPLER | {"sunlight": "surface"},
    "prediction": {"until": EPOCH + 2 * DAY, "wheel_speeds_rpm": [0], "samples": 0},
}


def test_the_three_policies_under_a_steady_torque():
    torque = 1361 / C / 0.991**2 * 8 * (1 + 0.25 + 0.25 * 2 / 3) * 3
    full = 0.005 * 5000 * np.pi / 30 * (1 + 1 / np.sqrt(3))

    def forecast(**keys):
        found = vitok.predict(SAIL, {f"prediction.{key}": value for key, value in keys.items()}).summary[
            "forecast_unloadings"
        ]
        return Time([m["time"] for m in found]) - EPOCH, found

    seconds, found = forecast()
    np.testing.assert_allclose(np.diff(seconds), full / torque, rtol=6e-3)
    assert found[1]["size_m_s"] == pytest.approx(full / 0.5 / 500, rel=6e-3)
    seconds, found = forecast(unloading="daily", daily_time="03:15", unloading_cost={"slope": 2, "offset_mm_s": 1})
    assert [t for t, m in zip(seconds, found, strict=True) if m["reason"] == "planned"] == [11_700, 98_100]
    assert found[0]["size_m_s"] == pytest.approx(2 * torque * 11_700 / 0.5 / 500 + 1e-3, rel=3e-3)
    assert forecast(unloading="schedule", schedule=[EPOCH + 1234.0])[0][:2] == pytest.approx(
        [1234, 1234 + full / torque], rel=6e-3
    )


def test_an_unloading_comes_before_the_slew_that_would_overfill_the_wheels(tmp_path):
    # Three quarters of the long way out along x is too much for z, and the slew turns x into z.
    half = np.radians(45)
    rows = [(t, 0.0 if t <= 6000 else half * min(1, (t - 6000) / 1200)) for t in range(0, 12_001, 60)]
    (tmp_path / "plan.csv").write_text(
        "time,qw,qx,qy,qz\n" + "".join(f"{EPOCH + float(t)},{np.cos(a)},0,{np.sin(a)},0\n" for t, a in rows)
    )
    wheels = {"axes": np.eye(3), "inertia_kg_m2": [1, 1, 0.5], "max_speed_rpm": 4000}
    overrides = {"attitude_law": None, "telemetry.attitude": tmp_path / "plan.csv", "spacecraft.wheels": wheels}
    overrides |= {"prediction.wheel_speeds_rpm": [3000, 0, 0], "prediction.until": EPOCH + 12_000.0}
    (found,) = vitok.predict(SAIL, overrides).summary["forecast_unloadings"]
    assert Time(found["time"]) - EPOCH == 6000


def test_the_wheel_envelope_agrees_with_a_linear_programme():
    random = np.random.default_rng(7)
    wheels = Wheels(unit(random.normal(size=(6, 3))), random.uniform(1, 2, 6), random.uniform(1, 2, 6))
    for momentum in random.normal(size=(20, 3)):
        equations = np.column_stack([wheels.momentum_per_speed.T, -momentum])
        reach = linprog(
            [0] * 6 + [-1], A_eq=equations, b_eq=np.zeros(3), bounds=[(-w, w) for w in wheels.max_speeds] + [(0, None)]
        )
        assert wheels.usage(momentum) == pytest.approx(1 / reach.x[-1])


def test_the_cheapest_unloading_agrees_with_a_linear_programme():
    random = np.random.default_rng(8)
    thrusters = Thrusters(random.normal(size=(14, 3)), unit(random.normal(size=(14, 3))), np.ones(1), None)
    torques = np.cross(thrusters.positions, thrusters.directions)
    for momentum in random.normal(size=(20, 3)):
        best = linprog(np.ones(14), A_eq=torques.T, b_eq=-momentum)
        np.testing.assert_allclose(thrusters.shed(momentum), best.x, atol=1e-9)


def test_pulses_add_up_at_their_weighted_time_with_their_errors():
    thrusters = Thrusters(
        np.zeros((3, 3)), np.array([[1.0, 0, 0], [1, 0, 0], [0, 1, 0]]), np.array([1.0, 3]), np.array([100.0, 200])
    )
    pulses = Pulses(
        EPOCH + np.array([0.0, 30, 4000, 4000]), np.array([0, 1, 0, 2]), np.array([1.0, 9, 2, 2]), np.full(4, 1e-3)
    )
    first, second = from_pulses(pulses, thrusters, 1000.0, EPOCH, np.tile(np.eye(3), (4, 1, 1)), KickErrors(), 300)
    size, slant = 300 * 9.80665e-6, np.radians(0.5)
    assert first.time - EPOCH == pytest.approx(20, abs=1e-3)
    np.testing.assert_allclose(first.delta_v, [size, 0, 0], rtol=1e-5)
    np.testing.assert_allclose(np.sqrt(np.diag(first.covariance)), np.array([0.1, slant, slant]) * size, rtol=1e-5)
    np.testing.assert_allclose(
        np.diag(second.covariance), np.array([0.01 + slant**2] * 2 + [2 * slant**2]) * (size / 2) ** 2, rtol=1e-4
    )


def test_the_cost_line_ignores_a_few_odd_unloadings():
    ideal = np.linspace(1e-3, 9e-3, 30)
    line = CostLine.fitted(ideal, np.where(np.arange(30) % 7 == 3, 0.05, 1.04 * ideal + 3e-4))
    assert (line.slope, line.offset) == pytest.approx((1.04, 3e-4))


def test_spektr_r_has_its_published_perigee_heights():
    arcs = {
        "2013-02-20": (176815.048801, 0.738329467, 70.925978782, 291.803042599, 2.689175151, 263.782140582),
        "2013-05-30": (176815.074736, 0.738330220, 70.926031934, 291.803084043, 2.689208150, 263.782273595),
    }
    heights = []
    for until, elements in arcs.items():
        result = vitok.propagate(
            {"orbit": orbit_table(vector(*elements), Time("2013-04-10")), "propagation": {"until": until}}
        )
        heights += [
            (s.elements.a_km * (1 - s.elements.e) - EARTH_RADIUS / 1e3)
            for s in (result.state, result.orbit.state(Time("2013-04-10")))
        ]
    assert heights == pytest.approx([52_000, 40_000, 30_000, 40_000], abs=1000)


def test_an_independent_simulators_mission_is_fitted_and_forecast():
    result = vitok.predict(
        reference("cases/spektr-r/forecast.toml"), {"prediction.unloading_cost": None, "prediction.samples": 5}
    )
    assert result.summary["sigma"] == pytest.approx(0.395, abs=0.005)
    assert result.fit.parameters["insulation.reflectivity"].value == pytest.approx(0.86, abs=0.01)
    assert result.summary["unloading_cost"]["slope"] == pytest.approx(1.045, abs=0.04)
    assert result.summary["comparison"]["max_m"] < 25e3
