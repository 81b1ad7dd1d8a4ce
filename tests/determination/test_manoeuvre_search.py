"""Undeclared manoeuvres in simulated data."""

import numpy as np
import pytest
from support import EPOCH, KEPLER, orbit_table, simulated, vector

import vitok
from vitok import NoSolutionError, Time
from vitok._core.constants import DAY

J2 = KEPLER | {"gravity_degree": 2}
LOW, PERIOD = vector(7000, 0.001, 98), 5828.0
FIXES = [{"kind": "position", "step_s": 60, "sigma": {"position_m": 2}}]
RADIO = [
    {"kind": "range", "step_s": 30, "sigma": {"range_m": 3}},
    {"kind": "range_rate", "step_s": 30, "count_s": 10, "sigma": {"range_rate_m_s": 0.003}},
]


def kick(seconds, *delta_v):
    return {"time": EPOCH + float(seconds), "frame": "RTN", "delta_v_m_s": list(delta_v)}


def undeclared(folder, state, schedules, days, overrides=None, **manoeuvres):
    truth, scenario = simulated(folder, state, schedules, days, forces=J2, **manoeuvres)
    return truth, vitok.fit(scenario | {"impulses": [], "burns": []}, overrides)


def assert_found(result, truth, kicks):
    """Each is within four of its stated sigmas, and so is the orbit at the end."""
    found = result.summary["found_manoeuvres"]
    assert len(found) == len(kicks)
    for entry, true in zip(found, kicks, strict=True):
        assert abs(Time(entry["time"]) - true["time"]) < 4 * entry["time_sigma_s"]
        assert np.all(np.abs(np.subtract(entry["delta_v_m_s"], true["delta_v_m_s"])) < 4 * np.array(entry["sigma_m_s"]))
    end = min(result.orbit.stop, truth.orbit.stop)
    error = (result.orbit.vectors(end) - truth.orbit.vectors(end))[:3]
    assert error @ np.linalg.solve(result.orbit.covariance(end)[:3, :3], error) < 20
    assert result.summary["sigma"] < 1.1
    assert all(own.used.mean() > 0.99 for own in result.residuals.values())


CASES = {
    "small": (LOW, FIXES, 0.4, [kick(20_000, 0, 0.003, 0)]),
    "across the track": (LOW, FIXES, 0.4, [kick(11_111, 0.02, 0, -0.05)]),
    "large": (LOW, FIXES, 0.4, [kick(25_000, 1, -20, 4)]),
    "in the last minutes": (LOW, FIXES, 0.4, [kick(0.4 * DAY - 330, 0, 0.5, 0)]),
    "half a revolution apart": (LOW, FIXES, 0.4, [kick(15_000, 0, 0.3, 0), kick(15_000 + PERIOD / 2, 0, 0.3, 0)]),
    "between two passes": (LOW, RADIO, 0.8, [kick(36_000, 0, 0.05, 0)]),
    "at a transfer orbit's apogee": (vector(24_500, 0.72, 27), [own | {"step_s": 900} for own in RADIO], 1.5, [kick(56_000, 0.1, 3, 1)]),
    "geostationary": (vector(42_164, 1e-3, 1), [RADIO[0] | {"step_s": 1800}], 4, [kick(2.1e5, 0, 0.08, 0)]),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_a_manoeuvre_is_found_with_a_true_uncertainty(tmp_path, name):
    state, schedules, days, kicks = CASES[name]
    truth, result = undeclared(tmp_path, state, schedules, days, impulses=kicks)
    assert_found(result, truth, kicks)
    assert list(result.parameters) == ["x", "y", "z", "vx", "vy", "vz"]
    assert result.covariance.shape == (6, 6)


def test_a_burn_of_15_minutes_is_one_burn(tmp_path):
    burn = {"start": EPOCH + 16_000.0, "duration_s": 900, "frame": "RTN", "delta_v_m_s": [0, 2, 0.3]}
    truth, result = undeclared(tmp_path, LOW, FIXES, 0.4, burns=[burn])
    assert_found(result, truth, [kick(16_450, 0, 2, 0.3)])
    assert result.summary["found_manoeuvres"][0]["duration_s"] == pytest.approx(900, abs=10)


def test_the_files_continue_the_orbit_across_a_found_manoeuvre(tmp_path):
    until = {"propagation.until": EPOCH + 0.6 * DAY}
    _, result = undeclared(tmp_path, LOW, FIXES, 0.4, until, impulses=[kick(20_000, 0, 0.1, 0)])
    assert "Undeclared manoeuvres" in result.save(tmp_path / "out").read_text()
    continued = vitok.propagate({"orbit": {"file": tmp_path / "out/state.opm"}}, until)
    np.testing.assert_allclose(
        continued.state.position_m, result.orbit.vectors(result.orbit.stop)[:3], rtol=0, atol=0.01
    )


def test_a_formal_fit_names_a_late_burn_and_hands_on_no_orbit(tmp_path):
    kicks = [kick(30_000, 0, 2, 0)]
    with pytest.raises(NoSolutionError, match=r"manoeuvre .* 2 m/s at 2025-03-01T08:20.*fit.find_manoeuvres = true"):
        undeclared(tmp_path, LOW, FIXES, 0.4, {"fit.estimate": ["state"]}, impulses=kicks)
    advised = {"fit.estimate": ["state"], "fit.find_manoeuvres": True}
    truth, result = undeclared(tmp_path, LOW, FIXES, 0.4, advised, impulses=kicks)
    assert_found(result, truth, kicks)
    assert result.summary["uncertainty"] == "formal"


def test_declared_times_can_be_estimated(tmp_path):
    burn = {"start": EPOCH + 22_000.0, "duration_s": 600, "frame": "TNW", "delta_v_m_s": [1, 0, 0]}
    _, scenario = simulated(tmp_path, LOW, FIXES, 0.4, forces=J2, impulses=[kick(9000, 0, 1, 0)], burns=[burn])
    wrong = {"impulses.0.time": EPOCH + 9040.0, "burns.0.start": EPOCH + 21_975.0, "fit.epoch": EPOCH + 15_000.0}
    result = vitok.fit(scenario, wrong | {"fit.estimate": ["state", "manoeuvre_times"]})
    for name, late in (("impulse1.time", -40), ("burn1.time", 25)):
        assert abs(result.parameters[name].value - late) < 4 * result.parameters[name].sigma < 1
    assert abs(Time(result.summary["impulses"][0]["time"]) - (EPOCH + 9000.0)) < 1


def noisy_fixes(errors, sigma=2.0):
    truth = vitok.propagate({"orbit": orbit_table(LOW), "forces": J2, "propagation": {"until": EPOCH + 1.5 * DAY}})
    time = EPOCH + 60.0 * np.arange(len(errors))
    x, y, z = (truth.orbit.vectors(time)[:, :3] + errors).T
    tracking = {"data": {"time": time, "x_m": x, "y_m": y, "z_m": z}, "sigma": {"position_m": sigma}}
    result = vitok.fit({"tracking": [tracking], "forces": J2, "propagation": {"until": truth.orbit.stop}})
    error = (result.orbit.vectors(truth.orbit.stop) - truth.orbit.vectors(truth.orbit.stop))[:3]
    return result, np.linalg.norm(error), np.sqrt(np.trace(result.orbit.covariance(truth.orbit.stop)[:3, :3]))


@pytest.mark.parametrize("seed", range(3))
def test_wild_fixes_are_no_manoeuvres(seed):
    random = np.random.default_rng(seed)
    errors, wild = random.normal(0, 2, (720, 3)), np.append(random.choice(718, 10, replace=False), 719)
    errors[wild] += random.normal(0, 100, (11, 3))
    result, metres, sigma = noisy_fixes(errors)
    assert result.summary["found_manoeuvres"] == []
    assert not result.residuals["position"].used[wild].any()
    assert metres < 3.5 * sigma < 20


@pytest.mark.parametrize("seed", range(3))
def test_correlated_fixes_are_no_manoeuvres_and_widen_the_sigma(seed):
    random, kept = np.random.default_rng(seed), np.exp(-60 / 600)
    errors = random.normal(0, 2, (720, 3))
    for k in range(1, len(errors)):
        errors[k] = kept * errors[k - 1] + np.sqrt(1 - kept**2) * errors[k]
    result, metres, sigma = noisy_fixes(errors)
    (noise,) = result.summary["chosen"]["measurement_noise"]
    assert result.summary["found_manoeuvres"] == []
    # The integrated autocorrelation of this sequence is (1 + kept) / (1 - kept), or 20.
    assert 10 < noise["correlated_values"] < 35
    assert any("correlated" in warning for warning in result.warnings)
    assert metres < 3.5 * sigma < 60


@pytest.mark.parametrize("metres", [0.3, 150])
def test_noise_that_is_not_stated_is_estimated(metres):
    result, miss, sigma = noisy_fixes(np.random.default_rng(5).normal(0, metres, (400, 3)), sigma=None)
    assert result.summary["chosen"]["measurement_noise"][0]["scatter_m"] == pytest.approx(metres, rel=0.07)
    assert result.summary["sigma"] == pytest.approx(1, abs=0.05)
    assert result.warnings == []
    assert miss < 3.5 * sigma
