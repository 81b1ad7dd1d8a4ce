import numpy as np
import pytest
from sgp4.api import Satrec
from support import EPOCH, KEPLER, LIGHT, SITES, miss, orbit_table, simulated, vector

import vitok
from vitok import InputError, NoSolutionError
from vitok._core.constants import DAY

LASER = [{"kind": "laser", "step_s": 240, "mask_deg": 20, "sigma": {"range_m": 0.01}}]
LAGEOS = vector(12_270, 0.004, 109.8)
TLE = [
    "1 99901U          25060.00000000  .00000000  00000+0  30000-3 0  9996",
    "2 99901  97.5000  75.0000 0011000  80.0000 280.0000 15.10000000    00",
]


@pytest.fixture(scope="module")
def laser(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("laser"), LAGEOS, LASER, 2)


def moved(name, metres):
    return [site | {"height_m": site["height_m"] + metres * (site["name"] == name)} for site in SITES]


@pytest.mark.parametrize("estimate", [["state"], ["state", "range_bias"]])
@pytest.mark.parametrize("metres", [1, 40, 3000])
def test_a_wrong_station_is_left_out_and_named(laser, estimate, metres):
    truth, scenario = laser
    result = vitok.fit(scenario, {"stations.sites": moved("9003", metres), "fit.estimate": estimate})
    ranges = result.residuals["range"]
    assert np.array_equal(~ranges.used, ranges.station == "9003")
    assert any(w.startswith("Station 9003 was left out") for w in result.warnings)
    assert "range_bias.9003" not in result.parameters
    assert miss(result, truth)[0] < 0.02


def test_a_wrong_station_with_most_of_the_data_does_not_win(tmp_path):
    busy = LASER[0] | {"stations": ["9001"], "step_s": 17}
    others = LASER[0] | {"stations": ["9002", "9003", "9004"]}
    truth, scenario = simulated(tmp_path, LAGEOS, [busy, others], 2)
    result = vitok.fit(scenario, {"stations.sites": moved("9001", 30)})
    ranges = result.residuals["range"]
    assert np.mean(ranges.station == "9001") > 0.7
    assert np.array_equal(~ranges.used, ranges.station == "9001")
    metres, sigmas = miss(result, truth)
    assert metres < 0.04
    assert sigmas < 4


def test_a_station_without_coordinates_is_left_out_and_named(laser):
    result = vitok.fit(laser[1], {"stations.sites": SITES[1:]})
    assert "9001" not in result.residuals["range"].station
    assert any("lack of coordinates" in w and "9001" in w for w in result.warnings)


@pytest.mark.parametrize("error", [[2e4, -1e4, 3e4, 10, -20, 5], [8e5, 5e5, -6e5, 200, -300, 100]])
def test_a_poor_first_guess_still_converges(laser, error):
    truth, scenario = laser
    assert miss(vitok.fit(scenario | {"orbit": orbit_table(LAGEOS + error)}), truth)[0] < 0.02


def test_the_epoch_does_not_change_the_orbit(laser):
    first, middle = (vitok.fit(laser[1], {"fit.epoch": EPOCH + t}) for t in (0.0, DAY))
    when = EPOCH + 1.5 * DAY
    np.testing.assert_allclose(first.orbit.vectors(when), middle.orbit.vectors(when), rtol=0, atol=1e-3)
    np.testing.assert_allclose(first.orbit.covariance(when), middle.orbit.covariance(when), rtol=1e-3, atol=1e-16)


def test_a_prior_pulls_a_parameter_by_the_ratio_of_variances(laser):
    free = vitok.fit(laser[1], {"fit.estimate": ["state", "range_bias.9002"]}).parameters["range_bias.9002"]
    overrides = {"fit.estimate": ["state", "range_bias.9002"], "parameters": {"range_bias.9002": 0.003}}
    held = vitok.fit(laser[1], overrides | {"fit.priors": {"range_bias": free.sigma}}).parameters["range_bias.9002"]
    assert held.value == pytest.approx((free.value + 0.003) / 2, abs=0.03 * free.sigma)
    assert held.sigma == pytest.approx(free.sigma / np.sqrt(2), rel=1e-3)


def test_too_few_measurements_give_no_confident_answer(laser, tmp_path):
    first = laser[0].orbit.start + 0.0
    stop = vitok.fit(laser[1]).residuals["range"].time[3]
    with pytest.raises(NoSolutionError, match=r"cannot determine .*v[xyz].* for 6 unknowns") as caught:
        vitok.fit(laser[1], {"fit.start": first, "fit.stop": stop})
    caught.value.result.save(tmp_path)
    assert sorted(p.name for p in tmp_path.iterdir()) == ["report.html", "residuals.csv", "summary.json"]


def test_parameters_that_cannot_be_told_apart_are_named(tmp_path):
    radio = [{"kind": "range", "stations": ["9002"], "step_s": 120, "sigma": {"range_m": 1}}]
    truth, scenario = simulated(tmp_path, LAGEOS, radio, 2)
    result = vitok.fit(scenario, {"fit.estimate": ["state", "range_bias", "transponder_delay"]})
    assert any("range_bias.9002 from transponder_delay" in w for w in result.warnings)
    assert miss(result, truth)[1] < 5


def test_data_outside_the_earth_orientation_table_stop_the_fit():
    fixes = {"time": vitok.Time("2040-01-01") + np.arange(5.0), "x_km": 7000, "y_km": np.arange(5) * 7.5, "z_km": 0}
    with pytest.raises(InputError, match="Earth orientation is known from 1973-01-02"):
        vitok.fit({"tracking": [{"data": fixes}]})


def test_an_unmodelled_manoeuvre_is_not_passed_off_as_an_orbit(tmp_path):
    kick = [{"time": EPOCH + 0.5 * DAY, "frame": "RTN", "delta_v_m_s": [0, 60, 40]}]
    fixes = [{"kind": "position", "step_s": 900, "sigma": {"position_m": 5}}]
    _, scenario = simulated(tmp_path, LAGEOS, fixes, 1, impulses=kick)
    with pytest.raises(NoSolutionError):
        vitok.fit(scenario | {"impulses": []}, {"fit.outliers": False})


def test_unknown_manoeuvres_on_both_sides_of_the_epoch(tmp_path):
    impulses = [{"time": EPOCH + 2e4, "frame": "RTN", "delta_v_m_s": [0.1, -0.4, 0.2]}]
    burns = [{"start": EPOCH + 6e4, "duration_s": 900, "frame": "TNW", "delta_v_m_s": [3.0, 0, -1]}]
    fixes = [{"kind": "position", "step_s": 300, "sigma": {"position_m": 1}}]
    _, scenario = simulated(tmp_path, vector(7200), fixes, 1, impulses=impulses, burns=burns)
    unknown = {"impulses.0.delta_v_m_s": [0, 0, 0], "burns.0.delta_v_m_s": [0, 0, 0]}
    result = vitok.fit(scenario, unknown | {"fit.epoch": EPOCH + 4e4, "fit.estimate": ["state", "impulses", "burns"]})
    np.testing.assert_allclose(result.summary["impulses"][0]["delta_v_rtn_m_s"], [0.1, -0.4, 0.2], atol=1e-3)
    np.testing.assert_allclose(result.summary["burns"][0]["delta_v_m_s"], [3, 0, -1], atol=1e-3)


def test_cd_by_spans_finds_a_change_of_area():
    craft, state, seconds = {"mass_kg": 10, "area_m2": 0.1}, vector(6750), np.arange(0, 21_601, 120.0)
    common = {"spacecraft": craft, "forces": LIGHT | {"drag": "gost"}}
    first = vitok.propagate(common | {"orbit": orbit_table(state), "propagation": {"until": EPOCH + 21_600.0}})
    second = vitok.propagate(
        common | {"orbit": first.state, "propagation": {"until": EPOCH + 43_200.0}}, {"spacecraft.cd": 3.3}
    )
    time = EPOCH + np.append(seconds, seconds[1:] + 21_600)
    x, y, z = np.vstack([first.orbit.vectors(EPOCH + seconds), second.orbit.vectors(time[len(seconds) :])])[:, :3].T
    tracking = [{"data": {"time": time, "x_m": x, "y_m": y, "z_m": z}, "sigma": {"position_m": 0.1}}]
    result = vitok.fit(common | {"tracking": tracking}, {"forces.cd_span_s": 21_600, "fit.estimate": ["state", "cd"]})
    assert [result.parameters[name].value for name in ("cd.1", "cd.2")] == pytest.approx([2.2, 3.3], abs=2e-3)


def test_data_kept_out_are_scored_and_change_nothing(laser, tmp_path):
    _, other = simulated(
        tmp_path, LAGEOS, [{"kind": "range", "sigma": {"range_m": 1}}], 2.5, parameters={"range_bias": 7}
    )
    checked = vitok.fit(laser[1] | {"tracking": [*laser[1]["tracking"], other["tracking"][0] | {"check_only": True}]})
    np.testing.assert_allclose(checked.state.position_m, vitok.fit(laser[1]).state.position_m, rtol=0, atol=1e-5)
    assert checked.summary["check"]["range"]["mean_m"] == pytest.approx(7, abs=0.1)


def test_a_tle_is_left_alone_when_only_the_beacon_is_estimated(tmp_path):
    beacon = {
        "kind": "frequency",
        "transmit_frequency_hz": 4e8,
        "step_s": 20,
        "stations": ["9003"],
        "sigma": {"frequency_hz": 0.1},
    }
    drifting = {"frequency": 300, "frequency_drift": 2e-3, "frequency_quadratic": -1e-8}
    truth, scenario = simulated(tmp_path, LAGEOS, [beacon], 1, orbit={"tle": TLE}, forces=None, parameters=drifting)
    result = vitok.fit(scenario, {"fit.estimate": list(drifting), "fit.epoch": EPOCH})
    for name, estimate in result.parameters.items():
        assert abs(estimate.value - drifting[name]) < 4 * estimate.sigma < 0.05 * abs(drifting[name])
    np.testing.assert_allclose(result.orbit.vectors(EPOCH + 4e4), truth.orbit.vectors(EPOCH + 4e4), rtol=0, atol=1e-3)

    by_pass = vitok.fit(
        scenario, {"fit.estimate": ["frequency", "frequency_drift"], "tracking.0.frequency_per_pass": True}
    )
    offsets = [p.value for name, p in by_pass.parameters.items() if name.startswith("frequency.9003.")]
    assert len(offsets) >= 3
    assert np.all(np.diff(offsets) > 0)
    assert by_pass.summary["sigma"] == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    "elements, metres",
    [
        ((6900, 0.001, 97.5), 700),
        ((7200, 1e-5, 0.01), 700),
        ((7500, 0.02, 179), 700),
        ((26_560, 0.7, 63.4), 4000),
        ((42_164, 1e-4, 0.05), 3000),
    ],
)
def test_the_exported_tle_follows_the_orbit_in_another_library(tmp_path, elements, metres):
    fixes = [{"kind": "position", "step_s": 600, "sigma": {"position_m": 1}}]
    _, scenario = simulated(tmp_path, vector(*elements), fixes, 1, spacecraft={"catalogue_number": 270_001})
    result = vitok.fit(scenario, {"propagation.until": EPOCH + 4 * DAY})
    model = Satrec.twoline2rv(*result.summary["tle"]["lines"])
    time = EPOCH + np.linspace(DAY, 4 * DAY, 50)
    _, positions, _ = model.sgp4_array(np.full(50, 2_400_000.5), time.mjd())
    error = np.sqrt(np.mean(np.sum((positions * 1e3 - result.orbit.vectors(time, "TEME")[:, :3]) ** 2, axis=1)))
    assert model.satnum == 270_001
    assert error < metres
    assert error == pytest.approx(result.summary["tle"]["rms_m"], rel=0.3)


def sightings(sigma, step, session, every=DAY, **more):
    return {
        "kind": "radec",
        "step_s": step,
        "session_s": session,
        "every_s": every,
        "sigma": {"angle_arcsec": sigma},
    } | more


DISH = {
    "kind": "azel",
    "step_s": 40,
    "session_s": 600,
    "every_s": 2e4,
    "stations": ["9001", "9002"],
    "sigma": {"angle_arcsec": 100},
}
NO_GUESS = {
    "low, one telescope, a pass a night": (vector(7323, 0.01, 97, 250), [sightings(10, 20, 120, stations=["9002"])], 4),
    "transfer": (vector(24_500, 0.72, 27), [sightings(2, 300, 1200)], 4),
    "geostationary": (vector(42_164, 1e-3, 3), [sightings(1, 300, 1200, 15_000)], 2),
    "Moon-crossing": (vector(295_000, 0.92, 27, anomaly=100), [sightings(1, 400, 1200, 2.5e5)], 22),
    "a dish's angles": (vector(7400, 0.01, 70), [DISH], 1),
    "range and angles": (vector(20_000, 0.3), [DISH, DISH | {"kind": "range", "step_s": 55, "sigma": {"range_m": 10}}], 1),
    "sparse positions": (vector(6900), [{"kind": "position", "step_s": 1500, "session_s": 3100, "every_s": 2e4, "sigma": {"position_m": 30}}], 1),
}  # fmt: skip


@pytest.mark.parametrize("name", NO_GUESS)
def test_an_orbit_is_found_with_no_first_guess(tmp_path, name):
    truth, scenario = simulated(tmp_path, *NO_GUESS[name])
    found, guided = vitok.fit({k: v for k, v in scenario.items() if k != "orbit"}), vitok.fit(scenario)
    assert miss(found, guided)[1] < 0.5
    assert found.summary["sigma"] < 1.3
    assert miss(found, truth)[0] < 3e-4 * np.linalg.norm(found.state.position_m)


def test_doppler_alone_needs_a_first_guess(tmp_path):
    _, scenario = simulated(tmp_path, LAGEOS, [{"kind": "range_rate", "sigma": {"range_rate_m_s": 0.01}}], 0.2)
    with pytest.raises(InputError, match=r"Add an \[orbit\]"):
        vitok.fit({k: v for k, v in scenario.items() if k != "orbit"})


def test_errors_agree_with_the_covariance_over_many_seeds(tmp_path):
    common = {"step_s": 900, "stations": ["9001", "9002"]}
    schedules = [
        common | {"kind": "range", "sigma": {"range_m": 20}},
        common | {"kind": "range_rate", "count_s": 30, "sigma": {"range_rate_m_s": 0.01}},
        common | {"kind": "frequency", "transmit_frequency_hz": 2e9, "sigma": {"frequency_hz": 0.1}},
        common | {"kind": "radec", "sigma": {"angle_arcsec": 1}},
        common | {"kind": "azel", "sigma": {"angle_arcsec": 1}},
    ]
    true = {"range_bias.9001": 50, "frequency": 3, "elevation_bias.9002": 4, "impulse1.t": 0.02}
    tables = {"forces": KEPLER, "parameters": true, "impulses": [{"time": EPOCH + 4e4, "frame": "RTN"}]}
    late, scores, carried = EPOCH + 0.98 * DAY, [], []
    for seed in range(60):
        truth, scenario = simulated(tmp_path, vector(20_000, 0.3), schedules, 1, seed=seed, **tables)
        result = vitok.fit(scenario, {"fit.estimate": ["state", *true], "propagation.until": late})
        state = dict(zip(["x", "y", "z", "vx", "vy", "vz"], truth.orbit.vectors(EPOCH), strict=True))
        error = [p.value - (true | state)[name] for name, p in result.parameters.items()]
        scores.append(np.linalg.solve(np.linalg.cholesky(result.covariance), error))
        error = result.orbit.vectors(late) - truth.orbit.vectors(late)
        carried.append(error @ np.linalg.solve(result.orbit.covariance(late), error))
    # Three standard errors of each statistic.
    assert np.std(scores) == pytest.approx(1, abs=0.09)
    assert np.abs(np.mean(scores, axis=0)).max() < 0.45
    assert np.mean(carried) == pytest.approx(6, abs=1.35)
