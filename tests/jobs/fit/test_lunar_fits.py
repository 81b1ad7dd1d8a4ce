"""Fits of simulated orbits about the Moon."""

import numpy as np
import pytest
from lunar_orbits import ROUGH, circular, lunar_orbit
from support import EPOCH, miss, simulated

import vitok

RADIO = [
    {"kind": "range", "step_s": 300, "stations": ["9001", "9002", "9003"], "sigma": {"range_m": 3}},
    {"kind": "range_rate", "step_s": 300, "stations": ["9001", "9002", "9003"], "sigma": {"range_rate_m_s": 1e-3}},
]


def tracked(folder, schedules, days, orbit=None, **tables):
    return simulated(folder, circular(2e6), schedules, days, orbit=orbit or lunar_orbit(), forces=ROUGH, **tables)


@pytest.mark.parametrize("step_s", [600, 11_000])
def test_positions_need_no_first_guess(tmp_path, step_s):
    truth, scenario = tracked(tmp_path, [{"kind": "position", "step_s": step_s, "sigma": {"position_m": 10}}], 0.7)
    del scenario["orbit"]
    result = vitok.fit(scenario | {"fit": {"estimate": ["state"]}})
    assert miss(result, truth)[1] < 5
    assert not result.warnings


def test_angles_need_no_first_guess(tmp_path):
    angles = {"kind": "azel", "step_s": 600, "stations": ["9001", "9003"], "sigma": {"angle_arcsec": 0.3}}
    truth, scenario = tracked(tmp_path, [angles, RADIO[0]], 0.6, lunar_orbit(a_km=6000, e=0.3))
    del scenario["orbit"]
    assert miss(vitok.fit(scenario | {"fit": {"estimate": ["state"]}}), truth)[1] < 5


def test_a_guess_may_be_a_third_of_a_revolution_late(tmp_path):
    truth, scenario = tracked(tmp_path, RADIO, 0.5)
    result = vitok.fit(scenario | {"orbit": lunar_orbit(a_km=2003, anomaly=130), "fit": {"estimate": ["state"]}})
    assert miss(result, truth)[1] < 5


def test_an_undeclared_manoeuvre_is_found_on_lunar_axes(tmp_path):
    kick = {"time": EPOCH + 20_000.0, "frame": "RTN", "delta_v_m_s": [0, 0.2, 0]}
    truth, scenario = tracked(tmp_path, RADIO, 0.4, impulses=[kick])
    del scenario["impulses"]
    result = vitok.fit(scenario | {"compare": truth})
    (found,) = result.summary["found_manoeuvres"]
    np.testing.assert_allclose(found["delta_v_rtn_m_s"], [0, 0.2, 0], atol=0.01)
    assert miss(result, truth)[1] < 5
    assert "but" not in str(result).splitlines()[0]
    # The distance from the Moon is what the period fixes, far better than the orbit's plane.
    radial, _, normal = np.sqrt(np.diag(result.orbit.covariance(EPOCH + 10_000.0, "RTN"))[:3])
    assert radial < normal / 3


def test_nothing_is_measured_through_the_moon(tmp_path):
    schedule = {"kind": "range", "step_s": 60, "mask_deg": -5, "sigma": {"range_m": 3}}
    truth, _ = tracked(tmp_path, [schedule], 0.2, lunar_orbit(a_km=1850, e=0, i_deg=0))
    time = vitok.Time(vitok.read(tmp_path / "radio.tdm")["range"]["time"])
    gaps = np.diff(np.unique((time - EPOCH).round()))
    longitude = truth.orbit.selenographic(time)[1]
    assert gaps.max() == pytest.approx(2800, abs=150)  # 2 asin(R / a) of a revolution
    assert np.abs(longitude).max() < 90 + 20.1 + 8 + 1  # past the limb by the dip, the libration and the parallax
