"""A few passes of one station's Doppler, simulated, from a beacon that may wander."""

import numpy as np
import pytest
from support import EPOCH, KEPLER

import vitok
from vitok._core.constants import DAY

NOMINAL = 437.5e6
COMMON = {
    "forces": KEPLER | {"gravity_degree": 4},
    "stations": {"sites": [{"name": "Roof", "latitude_deg": 52.0, "longitude_deg": 4.4}]},
}


def tle(anomaly=280.0, node=75.0):
    lines = [
        "1 99901U          25060.00000000  .00000000  00000+0  00000+0 0  999",
        f"2 99901  97.5000 {node:8.4f} 0011000  80.0000 {anomaly:8.4f} 15.10000000    0",
    ]
    return [line + str(sum(int(c) if c.isdigit() else c == "-" for c in line) % 10) for line in lines]


def heard(folder, days, true_tle, wander_hz=0.0, **tables):
    """The truth, and a scenario that fits it from the usual TLE."""
    beacon = {"kind": "frequency", "transmit_frequency_hz": NOMINAL, "step_s": 5, "sigma": {"frequency_hz": 2}}
    simulation = {"propagation": {"until": EPOCH + days * DAY}, "simulation": {"tracking": [beacon | {"mask_deg": 5}]}}
    truth = vitok.simulate(COMMON | {"orbit": {"tle": true_tle}} | simulation | tables)
    truth.save(folder)
    rows = vitok.read(folder / "radio.tdm")["frequency"]
    seconds, hz, random = vitok.Time(rows["time"]) - EPOCH, np.array(rows["frequency_hz"]), np.random.default_rng(3)
    for own in np.split(np.arange(len(hz)), np.flatnonzero(np.diff(seconds) > 600) + 1):
        phase = (seconds[own] - seconds[own[0]]) / random.uniform(60, 150) + random.uniform(0, 7)
        hz[own] += wander_hz * (10 * random.normal() + np.exp(random.normal()) * np.sin(phase))
    table = {"data": {"time": rows["time"], "frequency_hz": hz}, "transmit_frequency_hz": NOMINAL}
    return truth, COMMON | {"orbit": {"tle": tle()}, "tracking": [table | {"frequency_per_pass": wander_hz > 0}]}


def error_of(result, truth):
    """At the last measurement, in metres and in the fit's own sigmas."""
    end = result.residuals["frequency"].time[-1]
    error = (result.orbit.vectors(end) - truth.orbit.vectors(end))[:3]
    return np.linalg.norm(error), np.sqrt(error @ np.linalg.solve(result.orbit.covariance(end)[:3, :3], error))


def leans(result):
    return any("the given TLE was taken to be good" in warning for warning in result.warnings)


def test_two_passes_lean_on_the_tle_and_say_so(tmp_path):
    truth, scenario = heard(tmp_path, 0.3, tle(anomaly=280.03), wander_hz=8)
    result = vitok.fit(scenario, {"propagation.until": "+1d"})
    metres, sigmas = error_of(result, truth)
    assert metres < 10_000
    assert sigmas < 4
    assert leans(result)
    tomorrow = result.orbit.covariance(result.orbit.stop)[:3, :3]
    assert np.sqrt(np.trace(tomorrow)) < 60_000


def test_few_passes_that_disagree_with_the_tle_say_so(tmp_path):
    """Held near the TLE, the fit could take the misfit for a beacon that wanders by 130 Hz."""
    truth, scenario = heard(tmp_path, 0.7, tle(node=76.0))
    result = vitok.fit(scenario)
    assert error_of(result, truth)[0] < 3000
    assert any("disagree with the given TLE" in warning for warning in result.warnings)


@pytest.mark.parametrize(("node", "wander_hz"), [(75.6, 0), (78.0, 8)])
def test_a_tle_that_the_data_contradict_is_no_prior(tmp_path, node, wander_hz):
    truth, scenario = heard(tmp_path, 2, tle(node=node), wander_hz)
    result = vitok.fit(scenario)
    metres, sigmas = error_of(result, truth)
    assert metres < 3000
    assert sigmas < 4
    assert not leans(result)


def test_a_wandering_beacon_is_not_taken_for_a_manoeuvre(tmp_path):
    truth, scenario = heard(tmp_path, 2, tle(anomaly=280.03), wander_hz=8)
    result = vitok.fit(scenario)
    assert result.summary["found_manoeuvres"] == []
    assert error_of(result, truth)[1] < 4


def test_a_manoeuvre_still_shows_through_a_wandering_beacon(tmp_path):
    kick = {"time": EPOCH + 2.05 * DAY, "frame": "RTN", "delta_v_m_s": [0, 0.3, 0]}
    truth, scenario = heard(tmp_path, 4, tle(anomaly=280.03), wander_hz=8, impulses=[kick])
    result = vitok.fit(scenario)
    (found,) = result.summary["found_manoeuvres"]
    assert found["delta_v_m_s"][1] == pytest.approx(0.3, abs=0.05)
    assert error_of(result, truth)[0] < 10_000
    assert any("few for the manoeuvres" in warning for warning in result.warnings)
