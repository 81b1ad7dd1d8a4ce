"""Stations as parameters, their weights and faults, passes left out, and empirical terms by spans."""

import numpy as np
import pytest
from support import EPOCH, LIGHT, SITES, read, simulated, vector

import vitok
from vitok._core.constants import DAY
from vitok._environment.geodesy import enu_from_itrf, itrf_position

LAGEOS, LOW = vector(12_270, 0.004, 109.8), vector(7400, 0.002, 70)
LASER = {"kind": "laser", "step_s": 240, "mask_deg": 20, "sigma": {"range_m": 0.01}}


def place(site):
    angles = np.radians([site["longitude_deg"], site["latitude_deg"]])
    return itrf_position(*angles, site["height_m"]), enu_from_itrf(*angles)


def misplaced(name, shift_enu):
    """The sites, with one that really lies this far from where it is given."""
    position, enu = place(next(site for site in SITES if site["name"] == name))
    return [{"name": name, "position_m": position - shift_enu @ enu} if s["name"] == name else s for s in SITES]


@pytest.fixture(scope="module")
def laser(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("laser"), LAGEOS, [LASER], 2)[1] | {"fit": {"estimate": ["state"]}}


@pytest.mark.parametrize(
    ("kind", "sigma"),
    [("laser", {"range_m": 0.01}), ("range_rate", {"range_rate_m_s": 1e-4}), ("azel", {"angle_arcsec": 0.1})],
)
def test_a_station_is_found_from_any_kind_of_data(tmp_path, kind, sigma):
    shift = np.array([300.0, -200.0, 80.0])
    _, scenario = simulated(tmp_path, LOW, [{"kind": kind, "step_s": 60, "mask_deg": 15, "sigma": sigma}], 1)
    overrides = {"stations.sites": misplaced("9003", shift), "fit.estimate": ["state", "station_position.9003"]}
    found = vitok.fit(scenario, overrides).summary["station_positions"]["9003"]
    position, enu = place(SITES[2])
    assert max(found["sigma_enu_m"]) < 1
    np.testing.assert_array_less(np.abs(enu @ (found["marker_m"] - position)), 4 * np.array(found["sigma_enu_m"]))


def test_the_sinex_gives_the_same_stations_again(laser, tmp_path):
    sites = [site | {"offset_enu_m": [0, 0, 0.004]} for site in misplaced("9003", np.array([0.3, 0.2, -0.4]))]
    first = vitok.fit(laser, {"stations.sites": sites, "fit.estimate": ["state", "station_position.9003"]})
    first.save(tmp_path)
    others = [site for site in sites if site["name"] != "9003"]
    again = vitok.fit(laser, {"stations": {"files": [tmp_path / "stations.snx"], "sites": others}})
    np.testing.assert_allclose(again.residuals["range"].value, first.residuals["range"].value, atol=3e-4)

    text = (tmp_path / "stations.snx").read_text()
    assert max(map(len, text.splitlines())) <= 80
    assert read(text).notices == []
    variances = [float(line.split()[-1]) for line in text.split("L COVA")[1].splitlines()[1:4]]
    sigmas = first.summary["station_positions"]["9003"]["sigma_enu_m"]
    assert sum(variances) == pytest.approx(np.sum(np.square(sigmas)))


def test_a_network_that_nothing_holds_is_doubted(laser):
    free = {"fit.estimate": ["state", "station_position"]}
    assert any("can turn together" in warning for warning in vitok.fit(laser, free).warnings)
    assert vitok.fit(laser, free | {"fit.priors": {"station_position": 0.01}}).warnings == []


def test_a_station_that_was_left_out_is_placed(laser):
    result = vitok.fit(laser, {"stations.sites": misplaced("9003", np.array([20.0, -5.0, 40.0]))})
    (fault,) = result.summary["stations_left_out"]
    assert fault["marker_m"] == pytest.approx(place(SITES[2])[0], abs=0.02)
    assert fault["rms_m"] == pytest.approx(0.01, rel=0.3)
    assert 'estimate "station_position.9003"' in result.warnings[0]


@pytest.mark.parametrize(("name", "value"), [("time_bias.9003", 0.002), ("range_bias.9003", 7.0)])
def test_a_clock_or_a_bias_is_not_taken_for_a_wrong_place(laser, name, value):
    result = vitok.fit(laser, {"parameters": {name: value}})
    (fault,) = result.summary["stations_left_out"]
    assert "marker_m" not in fault
    assert abs(float(fault["explanation"].split(f"{name} = ")[1].split()[0])) < 0.01 * value


def test_a_station_that_tracked_another_object_is_not_placed(laser, tmp_path):
    other = simulated(tmp_path, LAGEOS + np.array([30, 0, 0, 0, 0.02, 0]), [LASER | {"stations": ["9005"]}], 2)[1]
    ours = simulated(tmp_path / "ours", LAGEOS, [LASER | {"stations": ["9001", "9002", "9003", "9004"]}], 2)[1]
    result = vitok.fit(laser | {"tracking": ours["tracking"] + other["tracking"]})
    assert "stations_left_out" not in result.summary
    assert "Check its coordinates and its clock" in result.warnings[0]


def test_weights_follow_each_stations_scatter(tmp_path):
    noisy = LASER | {"stations": ["9001"], "sigma": {"range_m": 0.03}}
    quiet = LASER | {"stations": ["9002", "9003", "9004"], "sigma": {"range_m": 0.006}}
    _, scenario = simulated(tmp_path, LAGEOS, [noisy, quiet], 2)
    scenario["tracking"][0]["sigma"] = {"range_m": 0.05}
    plain, weighed = (vitok.fit(scenario, {"fit": {"estimate": ["state"], "reweight": on}}) for on in (False, True))
    sigmas = weighed.summary["station_sigmas"]["range"]
    assert sigmas == pytest.approx({"9001": 0.03, "9002": 0.006, "9003": 0.006, "9004": 0.006}, rel=0.3)
    assert weighed.parameters["x"].sigma < plain.parameters["x"].sigma / 5
    assert "station_sigmas" not in plain.summary


@pytest.mark.parametrize("span_s", [None, 3000])
def test_a_pass_left_out_is_what_a_fit_without_it_gives(laser, tmp_path, span_s):
    """With many spans the solver works in stages, and a pass can lie across two."""
    term = {"axes": "rtn"} | ({"span_s": span_s} if span_s else {})
    scenario = laser | {"forces": LIGHT | {"empirical": [term]}}
    scenario["fit"] = {"estimate": ["state", "empirical"], "priors": {"empirical": 1e-9}, "outliers": False}
    whole = vitok.fit(scenario)
    ranges, passes = whole.residuals["range"], whole.summary["passes_left_out"]["range"]["passes"]
    assert all(own["left_out_rms_m"] > 0.95 * own["rms_m"] for own in passes)

    rows = vitok.read(laser["tracking"][0]["files"][0])["laser"]
    keys = {"link": "laser", "time_tag": rows["time_tag"][0], "sigma": {"range_m": 0.01}}
    columns = ("time", "station", "range_m", "pressure_hpa", "temperature_k", "humidity_percent")
    scenario["fit"] |= {"start": ranges.time[0] - 1e-3, "stop": ranges.time[-1] + 1e-3}
    for own in passes[:: len(passes) // 4]:
        time = vitok.Time(rows["time"])
        inside = (
            (rows["station"] == own["station"])
            & (time > vitok.Time(own["start"]) - 1)
            & (time < vitok.Time(own["stop"]) + 1)
        )
        tables = [
            keys | {"data": {name: rows[name][picked] for name in columns}, "check_only": picked is inside}
            for picked in (~inside, inside)
        ]
        without = vitok.fit(scenario | {"tracking": tables})
        assert without.check["range"].rms == pytest.approx(own["left_out_rms_m"], rel=0.02)


def test_needless_parameters_lower_the_residuals_and_raise_the_check(laser):
    def figures(**term):
        overrides = {"forces.empirical": [{"axes": "rtn"} | term], "fit.estimate": ["state", "empirical"]}
        summary = vitok.fit(laser, overrides).summary
        return summary["residuals"]["range"]["rms_m"], summary["passes_left_out"]["range"]["rms_m"]

    few, many = figures(), figures(span_s=20_000)
    assert many[0] < few[0] < few[1] < many[1]


def test_empirical_terms_by_spans_are_found_and_go_on_in_the_opm(tmp_path):
    push = {"start": EPOCH + DAY, "duration_s": 2 * DAY, "frame": "RTN", "delta_v_m_s": [0, 2e-8 * 2 * DAY, 0]}
    _, scenario = simulated(tmp_path, LAGEOS, [LASER], 2, burns=[push])
    scenario |= {"burns": [], "propagation": {"until": EPOCH + 2.5 * DAY}}
    scenario["forces"] = LIGHT | {"empirical": [{"axes": "t", "span_s": DAY}]}
    result = vitok.fit(scenario, {"fit": {"estimate": ["state", "empirical.t"], "start": EPOCH}})
    found = [result.parameters[f"empirical.t.{k}"].value for k in (1, 2)]
    assert found == pytest.approx([0, 2e-8], abs=1e-11)

    result.save(tmp_path / "out")
    for orbit in ({"file": tmp_path / "out/state.opm"}, result):
        onward = vitok.propagate({"orbit": orbit, "propagation": scenario["propagation"]})
        np.testing.assert_allclose(onward.state.position_m, result.orbit.vectors(result.orbit.stop)[:3], atol=2e-3)
