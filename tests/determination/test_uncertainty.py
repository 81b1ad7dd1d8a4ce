"""Whether stated uncertainties come true, and whether they reach every output. All data here are simulated."""

import runpy

import ccsds_ndm
import numpy as np
import pytest
from support import DATA, EPOCH, KEPLER, ROOT, orbit_table, simulated, vector

import vitok
from vitok import Time
from vitok._core.constants import DAY

J2 = KEPLER | {"gravity_degree": 2}
DRAG = {"forces": J2 | {"drag": "nrlmsise00"}, "spacecraft": {"mass_kg": 10, "area_m2": 0.1}}
FIXES = [{"kind": "position", "step_s": 120, "sigma": {"position_m": 3}}]


def sigma_at(orbit, time):
    return np.sqrt(np.trace(orbit.covariance(time)[:3, :3]))


@pytest.mark.parametrize("case", ["transfer-radio", "navigation-fixes", "geostationary"])
def test_the_forecast_errs_by_about_its_sigma_when_the_truth_has_other_forces(case, tmp_path):
    trial = runpy.run_path(ROOT / "scripts/uncertainty_study.py")["trial"]
    ratios, summaries = zip(*(trial(case, seed, tmp_path) for seed in range(2)), strict=True)
    assert 0.3 < np.sqrt(np.mean(np.square(ratios))) < 2.5
    assert not any(summary["found_manoeuvres"] for summary in summaries)


def test_the_noise_reaches_the_files_and_the_prediction(tmp_path):
    _, scenario = simulated(tmp_path, vector(6800), FIXES, 0.3, **DRAG)
    until = EPOCH + 1.3 * DAY
    fit = vitok.fit(scenario, {"propagation.until": until})
    formal = vitok.fit(scenario, {"propagation.until": until, "fit.estimate": ["state", "cd"]})
    assert (fit.summary["uncertainty"], formal.summary["uncertainty"]) == ("with process noise", "formal")
    assert sigma_at(fit.orbit, until) > 3 * sigma_at(formal.orbit, until)

    predicted = vitok.predict(scenario, {"prediction.until": until})
    np.testing.assert_allclose(predicted.state.position_m, fit.orbit.vectors(until)[:3], rtol=0, atol=0.05)
    assert np.linalg.norm(predicted.summary["spread_rtn_m"]) == pytest.approx(sigma_at(fit.orbit, until), rel=1e-3)
    assert "end of the data" in fit.save(tmp_path / "out").read_text()
    last = ccsds_ndm.from_file(str(tmp_path / "out/orbit.oem")).segments[-1].data.covariance_matrix[-1]
    assert 1e3 * np.sqrt(last.cx_x + last.cy_y + last.cz_z) == pytest.approx(sigma_at(fit.orbit, until), rel=1e-3)


def test_a_forecast_of_the_space_weather_widens_the_sigma():
    def growth(epoch):
        """The sigma a day after the data, over the distance that drag itself moves the orbit by then."""
        flight = {"orbit": orbit_table(vector(6750), epoch), "propagation": {"until": epoch + 1.3 * DAY}}
        truth, airless = vitok.propagate(flight | DRAG), vitok.propagate(flight | {"forces": J2})
        time = epoch + np.arange(0, 0.3 * DAY, 120)
        x, y, z = truth.orbit.vectors(time)[:, :3].T
        tracking = [{"data": {"time": time, "x_m": x, "y_m": y, "z_m": z}, "sigma": {"position_m": 3}}]
        fit = vitok.fit(flight | DRAG | {"tracking": tracking})
        return sigma_at(fit.orbit, fit.orbit.stop) / np.linalg.norm(truth.state.position_m - airless.state.position_m)

    last_known = Time.from_mjd(DATA.space_weather.last_observed_mjd + 0.65)
    assert growth(last_known) > 1.5 * growth(last_known - 5 * DAY)


def test_a_considered_parameter_widens_the_sigma_by_what_its_error_would_do(tmp_path):
    _, scenario = simulated(tmp_path, vector(6800), FIXES, 0.3, **DRAG)
    until = EPOCH + 0.8 * DAY
    formal = {"fit.estimate": ["state"], "fit.outliers": False, "propagation.until": until}
    plain, widened, off = (
        vitok.fit(scenario, formal | more) for more in ({}, {"fit.consider": {"cd": 0.2}}, {"spacecraft.cd": 2.4})
    )
    np.testing.assert_array_equal(widened.state.position_m, plain.state.position_m)
    moved = np.linalg.norm((off.orbit.vectors(until) - plain.orbit.vectors(until))[:3])
    assert sigma_at(widened.orbit, until) == pytest.approx(np.hypot(sigma_at(plain.orbit, until), moved), rel=0.01)


def test_a_reference_far_outside_the_covariance_is_a_doubt_in_every_job(tmp_path):
    _, scenario = simulated(tmp_path, vector(7000), FIXES, 0.2, forces=J2)
    vitok.fit(scenario).save(tmp_path / "fit")
    until = EPOCH + 0.5 * DAY
    other = {"orbit": orbit_table(vector(7000.1)), "forces": J2, "propagation": {"until": until}}
    vitok.propagate(other).save(tmp_path / "other")
    compare = {"compare": {"file": tmp_path / "other/orbit.oem"}}
    for result in (
        vitok.propagate(other | compare | {"orbit": {"file": tmp_path / "fit/state.opm"}}),
        vitok.predict(scenario | compare | {"prediction": {"until": until}}),
    ):
        assert any("forecast lies" in warning and "times its own sigma" in warning for warning in result.warnings)
        assert ", but " in str(result).splitlines()[0]


@pytest.mark.parametrize("delta_v", [0.0, 1.0])
def test_a_burn_in_a_history_of_tles(tmp_path, delta_v):
    """Each set is fitted to a forecast from its epoch that knows nothing of the burn, and is then spoilt."""
    random, burn = np.random.default_rng(1), EPOCH + 2.2 * DAY
    forces = KEPLER | {"gravity_degree": 4}
    kicks = [{"time": burn, "frame": "RTN", "delta_v_m_s": [0, delta_v, 0]}]
    flight = {"orbit": orbit_table(vector(7100, i=98)), "forces": forces}
    truth = vitok.propagate(flight | {"impulses": kicks, "propagation": {"until": EPOCH + 5 * DAY}}).orbit
    lines = []
    for day in np.arange(0.1, 5, 0.5):
        state = truth.state(EPOCH + day * DAY)
        spoilt = np.concatenate([state.position_m + random.normal(0, 20, 3), state.velocity_m_s])
        step = {"orbit": orbit_table(spoilt, state.epoch), "propagation": {"until": state.epoch + 1.0}}
        lines += vitok.propagate(step | {"forces": forces}).summary["tle"]["lines"]
    (tmp_path / "history.tle").write_text("\n".join(lines))
    found = vitok.fit({"tracking": [{"files": [tmp_path / "history.tle"]}], "forces": forces}).summary[
        "found_manoeuvres"
    ]
    assert len(found) == (delta_v > 0)
    for entry in found:
        assert abs(Time(entry["time"]) - burn) < max(4 * entry["time_sigma_s"], 600)
        assert entry["delta_v_m_s"][1] == pytest.approx(delta_v, abs=4 * entry["sigma_m_s"][1])
