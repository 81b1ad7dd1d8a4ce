"""The exported TLE, judged with the sgp4 package against an orbit that is integrated in full."""

import numpy as np
import pytest
from sgp4.api import Satrec
from support import EPOCH, LIGHT, orbit_table, simulated, vector

import vitok
from vitok import Time

DAY = 86_400.0
CRAFT = {"mass_kg": 10, "area_m2": 0.1}
FIXES = [{"kind": "position", "step_s": 120, "sigma": {"position_m": 1}}]
ISS = [
    "1 25544U 98067A   25060.50000000  .00016717  00000-0  30270-3 0  9025",
    "2 25544  51.6400 208.9163 0006317  69.9862  25.2906 15.49560532 42367",
]


def true_rms(tle, orbit):
    start, stop = Time(tle["start"]), Time(tle["stop"])
    time = start + np.linspace(1, stop - start, 700)
    days = np.floor(time.mjd())
    position = Satrec.twoline2rv(*tle["lines"]).sgp4_array(days + 2_400_000.5, time.mjd() - days)[1] * 1e3
    return np.sqrt(np.mean(np.sum((position - orbit.vectors(time, "TEME")[:, :3]) ** 2, axis=1)))


def flown(days, a_km=6800, **tables):
    return vitok.propagate({"orbit": orbit_table(vector(a_km)), "propagation": {"until": EPOCH + days * DAY}} | tables)


def bstar(result):
    return Satrec.twoline2rv(*result.summary["tle"]["lines"]).bstar


@pytest.mark.parametrize("a_km, craft", [(6800, CRAFT), (42_164, {"mass_kg": 10, "area_m2": 2})])
def test_the_stated_error_is_that_of_the_next_three_days(a_km, craft):
    tle = flown(0.02, a_km, spacecraft=craft).summary["tle"]
    assert Time(tle["start"]) == EPOCH + 0.02 * DAY
    assert Time(tle["stop"]) == EPOCH + 3.02 * DAY
    assert tle["rms_m"] == pytest.approx(true_rms(tle, flown(3.02, a_km, spacecraft=craft).orbit), rel=0.15)


def test_a_short_arc_invents_no_drag(tmp_path):
    _, scenario = simulated(tmp_path, vector(6900), FIXES, 0.1)
    fit = vitok.fit(scenario)
    assert bstar(fit) == 0
    assert true_rms(fit.summary["tle"], flown(3.1, 6900, forces=LIGHT).orbit) < 1000


def test_the_forecast_has_the_fitted_drag_and_empirical_terms(tmp_path):
    forces = LIGHT | {"drag": "nrlmsise00", "empirical": [{"axes": "t", "shape": "linear"}]}
    push = {"empirical.t": 2e-6, "empirical.t_rate": -1e-11}
    tables = {"forces": forces, "spacecraft": CRAFT | {"cd": 3.0}, "parameters": push}
    _, scenario = simulated(tmp_path, vector(6800), FIXES, 0.5, **tables)
    changes = {"spacecraft.cd": 2, "forces.cd_span_s": 21_600, "fit.estimate": ["state", "cd"]}
    tle = vitok.fit(scenario | {"parameters": push}, changes).summary["tle"]
    assert true_rms(tle, flown(3.5, **tables).orbit) < 1.3 * tle["rms_m"] < 4000


@pytest.mark.parametrize("hours, words, span", [(0.5, "holds only from", (0.5, 72.5)), (30, "only until", (0.24, 30))])
def test_it_holds_on_one_side_of_a_planned_manoeuvre(hours, words, span):
    tables = {"forces": LIGHT, "impulses": [{"time": EPOCH + hours * 3600.0, "frame": "RTN", "delta_v_m_s": [0, 2, 0]}]}
    result = flown(0.01, **tables)
    tle = result.summary["tle"]
    assert [(Time(tle[end]) - EPOCH) / 3600 for end in ("start", "stop")] == pytest.approx(span)
    assert any(words in warning for warning in result.warnings)
    assert true_rms(tle, flown(3.1, **tables).orbit) < 1000


def test_a_decay_in_the_forecast_shortens_its_span():
    tables = {"spacecraft": CRAFT, "forces": LIGHT | {"drag": "nrlmsise00"}}
    result = flown(0.01, 6590, **tables)
    tle = result.summary["tle"]
    assert any("holds only until" in warning and "hits the Earth" in warning for warning in result.warnings)
    truth = flown((Time(tle["stop"]) - EPOCH) / DAY, 6590, **tables).orbit
    assert tle["rms_m"] == pytest.approx(true_rms(tle, truth), rel=0.2)
    doomed = flown(0.001, 6510, **tables)
    assert "tle" not in doomed.summary
    assert doomed.warnings[-1].startswith("No TLE was written. The orbit hits the Earth")


@pytest.mark.parametrize("job, table", [(vitok.propagate, "propagation"), (vitok.predict, "prediction")])
def test_a_followed_tle_is_passed_on_and_an_integrated_one_is_fitted(tmp_path, job, table):
    scenario = {"orbit": {"tle": ISS}, table: {"until": EPOCH + DAY}}
    job(scenario).save(tmp_path)
    assert [line[:68] for line in (tmp_path / "orbit.tle").read_text().splitlines()[1:]] == [line[:68] for line in ISS]
    result = job(scenario | {"forces": LIGHT})
    assert result.summary["tle"]["lines"][0][2:32] == "25544U 98067A   25061.00000000"
    assert result.summary["tle"]["lines"][1] in result.save(tmp_path).read_text()


@pytest.mark.parametrize("number, text, warned", [(339_999, "Z9999", False), (340_000, "99999", True)])
def test_a_catalogue_number_that_does_not_fit_is_named(tmp_path, number, text, warned):
    result = flown(0.01, 12_000, forces=LIGHT, spacecraft={"catalogue_number": number})
    result.save(tmp_path)
    assert result.summary["tle"]["lines"][0][2:7] == text
    assert any(str(number) in warning for warning in result.warnings) == warned
    assert f"NORAD_CAT_ID = {number}" in (tmp_path / "orbit.omm").read_text()


def test_missing_drag_is_told_by_its_size():
    def told(a_km, hours):
        site = {"name": "A", "latitude_deg": 45, "longitude_deg": 0, "height_m": 0}
        span = {"start": EPOCH + hours * 3600.0, "stop": EPOCH + hours * 3600.0 + 600}
        scenario = {"orbit": orbit_table(vector(a_km)), "stations": {"sites": [site]}, "passes": span}
        return " ".join(vitok.passes(scenario | {"forces": {"gravity_degree": 2}}).warnings)

    assert not told(6780, 0.5)
    assert not told(7600, 60)
    assert "drag" not in " ".join(flown(1, 26_000).warnings)
    stated_km = float(told(6780, 24).split("by about ")[1].split(" km")[0])
    ends = [flown(1, 6780, spacecraft=CRAFT, forces=LIGHT | {"drag": drag}).state for drag in ("none", "nrlmsise00")]
    assert 1 / 3 < stated_km * 1e3 / np.linalg.norm(ends[0].position_m - ends[1].position_m) < 3
