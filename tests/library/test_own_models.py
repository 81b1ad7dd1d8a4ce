"""Forces and measurements that a user adds from outside."""

import numpy as np
import pytest
from support import EPOCH, KEPLER, MU, orbit_table, vector

import vitok
from vitok import InputError, Parameter
from vitok._core.constants import DAY

STATE = vector(7000, 0.01)
TIMES = EPOCH + np.arange(0, 12_000, 120.0)


class MoreMass(vitok.Force):
    parameters = [Parameter("more_gm", "m3/s2", 0.0, plausible=1e12)]

    def acceleration(self, time, position, velocity, values):
        return -values["more_gm"] * position / np.linalg.norm(position, axis=1, keepdims=True) ** 3


class MoreMassByHand(MoreMass):
    def partials(self, time, position, velocity, values):
        r = np.linalg.norm(position, axis=1)[:, None, None]
        by_position = values["more_gm"] * (3 * position[:, :, None] * position[:, None, :] / r**5 - np.eye(3) / r**3)
        return {"more_gm": -position / r[:, 0] ** 3, "position": by_position, "velocity": np.zeros((3, 3))}


class Radius(vitok.Measurement):
    name, unit = "radius", "km"
    parameters = [Parameter("radius_bias", "km", 0.0, plausible=1.0)]

    def compute(self, time, position, velocity, values):
        return np.linalg.norm(position, axis=1) / 1e3 + values["radius_bias"]


def flown(force, until=TIMES[-1], **tables):
    return vitok.propagate(
        {"orbit": orbit_table(STATE), "forces": KEPLER | {"own": [force]}, "propagation": {"until": until}} | tables
    )


def fixes(orbit, random):
    x, y, z = orbit.vectors(TIMES)[:, :3].T + random.normal(0, 1, (3, len(TIMES)))
    return {"data": {"time": TIMES, "x_m": x, "y_m": y, "z_m": z}, "sigma": {"position_m": 1}}


def test_a_heavier_earth_closes_the_orbit_after_keplers_period():
    mu = MU * 1.001
    a = 1 / (2 / np.linalg.norm(STATE[:3]) - STATE[3:] @ STATE[3:] / mu)
    result = flown(MoreMass(), EPOCH + 6 * np.pi * np.sqrt(a**3 / mu), parameters={"more_gm": mu - MU})
    np.testing.assert_allclose(result.state.position_m, STATE[:3], rtol=0, atol=1e-3)
    assert result.summary["forces"]["moremass"]["mean_m_s2"] == pytest.approx(1e-3 * MU / a**2, rel=0.01)


def test_a_short_pulse_equals_a_burn():
    class Pulse(vitok.Force):
        jumps = [EPOCH + 3000.0, EPOCH + 3002.0]

        def acceleration(self, time, position, velocity, values):
            return np.outer((time > self.jumps[0]) & (time < self.jumps[1]), [0, 0.5, 0])

    burn = {"start": EPOCH + 3000.0, "duration_s": 2, "delta_v_m_s": [0, 1, 0]}
    expected = flown(MoreMass(), burns=[burn]).state.position_m
    np.testing.assert_allclose(flown(Pulse()).state.position_m, expected, rtol=0, atol=1e-3)


def test_derivatives_by_differences_equal_those_by_hand_and_the_truth_is_found():
    random, truth = np.random.default_rng(0), flown(MoreMass(), parameters={"more_gm": 4e11}).orbit
    observed = np.linalg.norm(truth.vectors(TIMES)[:, :3], axis=1) / 1e3 + 0.02 + random.normal(0, 5e-4, len(TIMES))
    observed[40] += 1
    tracking = [fixes(truth, random), Radius(TIMES.datetime64(), observed, 5e-4)]
    by_differences, by_hand = (
        vitok.fit({"tracking": tracking, "forces": KEPLER | {"own": [force]}, "fit": {"estimate": ["state", "more_gm", "radius_bias"]}})
        for force in (MoreMass(), MoreMassByHand())
    )  # fmt: skip
    np.testing.assert_allclose(np.diag(by_differences.covariance), np.diag(by_hand.covariance), rtol=1e-5)
    for name, true in (("more_gm", 4e11), ("radius_bias", 0.02)):
        assert abs(by_hand.parameters[name].value - true) < 4 * by_hand.parameters[name].sigma < 0.03 * true
    assert np.flatnonzero(~by_hand.residuals["radius"].used).tolist() == [40]
    assert by_hand.summary["residuals"]["radius"]["rms_km"] == pytest.approx(5e-4, rel=0.2)


def test_an_own_measurement_serves_a_fit_that_chooses_for_itself(tmp_path):
    random, truth = np.random.default_rng(1), flown(MoreMass()).orbit
    observed = np.linalg.norm(truth.vectors(TIMES)[:, :3], axis=1) / 1e3 + random.normal(0, 2e-3, len(TIMES))
    check = {"own": Radius(TIMES, observed + 1, 1e-3), "check_only": True}
    result = vitok.fit({"tracking": [fixes(truth, random), Radius(TIMES, observed, 1e-3), check], "forces": KEPLER})
    assert result.summary["chosen"]["measurement_noise"][1]["scatter_km"] == pytest.approx(2e-3, rel=0.2)
    assert result.check["radius"].rms == pytest.approx(1, abs=0.01)
    assert "Radius: " in (page := result.save(tmp_path).read_text()) and "residual, km" in page


def test_the_opm_says_that_it_cannot_hold_an_own_force(tmp_path):
    flown(MoreMass(), parameters={"more_gm": 4e11}).save(tmp_path)
    later = vitok.propagate({"orbit": {"file": tmp_path / "state.opm"}, "propagation": {"until": EPOCH + DAY}})
    assert any("forces.own" in warning for warning in later.warnings)


@pytest.mark.parametrize(
    "members, words",
    [
        ({"acceleration": lambda self, t, r, v, values: r[:, 0]}, r"shape \(\d+, 3\)"),
        ({"acceleration": lambda self, t, r, v, values: None}, "NoneType"),
        ({"acceleration": lambda self, t, r, v, values: r * np.nan}, "NaN"),
        ({"parameters": [Parameter("x", "m", 0.0, 1.0)]}, "'x' is taken"),
        ({"parameters": [Parameter("more_gm", "m", 0.0, 0.0)]}, "positive"),
        ({"parameters": ["more_gm"]}, "vitok.Parameter"),
    ],
)
def test_a_faulty_force_is_named(members, words):
    with pytest.raises(InputError, match=f"Faulty.*{words}"):
        flown(type("Faulty", (MoreMass,), members)())


def test_a_faulty_measurement_is_named():
    with pytest.raises(InputError, match="Radius needs one number"):
        Radius(TIMES, [1.0, 2.0], 1.0)
    with pytest.raises(InputError, match="'range' is one of vitok's own"):
        vitok.fit({"tracking": [type("Mine", (Radius,), {"name": "range"})(TIMES, np.ones(len(TIMES)), 1.0)]})
