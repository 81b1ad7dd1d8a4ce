"""Orbits about the Moon and other centres, in and out."""

import pickle

import numpy as np
import pytest
from lunar_orbits import ROUGH, about_the_moon, lunar_orbit
from support import DATA, EPOCH, LIGHT, orbit_table

import vitok
from vitok._core.constants import MOON_GM, MOON_RADIUS

POINT = LIGHT | {"lunar_gravity_degree": 0}


def flown(orbit, seconds, forces=ROUGH, **tables):
    propagation = {"until": EPOCH + float(seconds)} | tables.pop("propagation", {})
    return vitok.propagate({"orbit": orbit, "forces": forces, "propagation": propagation} | tables)


def test_a_polar_orbit_on_the_lunar_equator_passes_over_the_pole():
    result = flown(lunar_orbit(e=0, i_deg=90, argp_deg=0, anomaly=90), 1e-3)
    latitude, _, height = result.orbit.selenographic(EPOCH)
    assert latitude == pytest.approx(90, abs=1e-6)
    assert height == pytest.approx(2000e3 - MOON_RADIUS, abs=0.01)
    assert result.summary["moon_equator_elements"]["i_deg"] == pytest.approx(90, abs=1e-5)
    assert result.summary["moon_elements"]["a_km"] == pytest.approx(2000, abs=1e-3)
    assert "tle" not in result.summary
    assert not result.warnings


@pytest.mark.parametrize("table", ["impulses", "burns"])
def test_a_manoeuvre_along_the_track_is_along_the_lunar_track(table):
    when = {"time": EPOCH + 5.0} if table == "impulses" else {"start": EPOCH + 1.0, "duration_s": 10}
    result = flown(lunar_orbit(e=0), 20, POINT, **{table: [when | {"frame": "TNW", "delta_v_m_s": [20, 0, 0]}]})
    by_vis_viva = 1 / (2 / 2000e3 - (np.sqrt(MOON_GM / 2000e3) + 20) ** 2 / MOON_GM)
    assert 1e3 * result.summary["moon_elements"]["a_km"] == pytest.approx(by_vis_viva, abs=2)


def test_a_burn_may_leave_the_moons_sphere():
    state = about_the_moon([7.4e7, 0, 0, 900, 100, 0])
    burn = {"start": EPOCH, "duration_s": 3000, "frame": "TNW", "delta_v_m_s": [30, 0, 0]}
    assert "moon_elements" not in flown(orbit_table(state), 4000, burns=[burn]).summary


@pytest.mark.parametrize("centre", ["moon", "sun", "barycentre"])
def test_every_file_about_every_centre_gives_the_orbit_back(tmp_path, centre):
    kick = {"time": EPOCH + 2000.0, "frame": "RTN", "delta_v_m_s": [0, 3, 1]}
    whole = flown(lunar_orbit(), 4000, impulses=[kick])
    first = flown(lunar_orbit(), 1000, impulses=[kick], propagation={"centre": centre})
    pickle.loads(pickle.dumps(first)).save(tmp_path)
    for name in ("orbit.oem", f"orbit-{centre}.csv"):
        read = flown({"file": tmp_path / name}, 1000)
        np.testing.assert_allclose(read.state.position_m, first.state.position_m, atol=0.02, rtol=0)
    for onward in ({"file": tmp_path / "state.opm"}, first):
        result = vitok.propagate({"orbit": onward, "propagation": {"until": EPOCH + 4000.0}})
        np.testing.assert_allclose(result.state.position_m, whole.state.position_m, atol=0.05, rtol=0)
    written = vitok.read(tmp_path / "orbit.oem")["states"]
    assert set(written["centre"]) == {centre}
    assert written["x_m"][0] == pytest.approx(first.orbit.vectors(EPOCH, centre=centre)[0], abs=1e-3)


def test_centres_agree_with_skyfield():
    from skyfield.api import load, load_file

    bodies, time = load_file(str(DATA.solar_system.path)), load.timescale().utc(2025, 3, 1)
    for centre, body in (("moon", bodies["moon"] - bodies["earth"]), ("sun", bodies["sun"] - bodies["earth"])):
        expected = np.append(body.at(time).position.m, body.at(time).velocity.m_per_s)
        np.testing.assert_allclose(DATA.origins(centre, EPOCH)[0], expected, atol=2, rtol=0)
    earth = bodies["earth"].at(time)
    np.testing.assert_allclose(-DATA.origins("barycentre", EPOCH)[0, 3:], earth.velocity.m_per_s, atol=1e-5, rtol=0)
    bodies.close()


@pytest.mark.parametrize("key", ["gravity_file", "lunar_gravity_file"])
def test_a_lunar_icgem_file_turns_the_node_as_its_j2_says(tmp_path, key):
    j2, path = 2e-3, tmp_path / "moon.gfc"
    path.write_text(
        f"begin_of_head\nmodelname Flat\ngravity_constant {MOON_GM}\nradius 1738000\nmax_degree 2\nerrors no\n"
        f"end_of_head\ngfc 0 0 1 0\ngfc 2 0 {-j2 / np.sqrt(5)} 0\n"
    )
    rate = np.sqrt(MOON_GM / 2000e3**3)
    forces = {name: value for name, value in LIGHT.items() if name != "gravity_degree"} | {key: path}
    result = flown(lunar_orbit(e=0, i_deg=45), 2 * np.pi / rate, forces)
    expected = -np.degrees(3 * np.pi * j2 * (1738 / 2000) ** 2 * np.cos(np.pi / 4))
    assert result.summary["moon_equator_elements"]["raan_deg"] - 20 == pytest.approx(expected, rel=0.03)
    assert result.summary["models"]["lunar_gravity_field"] == "Flat"
    assert not result.warnings


def test_an_impact_scatters_as_its_sigmas_say(tmp_path):
    def hit(orbit):
        with pytest.raises(vitok.NoSolutionError, match=r"hits the Moon.*latitude") as caught:
            flown(orbit, 3000, POINT)
        return caught.value.result.summary["impact"]

    state, sigmas = about_the_moon([2.2e6, 0, 0, -500, 900, 700]), np.array([30, 50, 20, 0.05, 0.02, 0.1])
    path = tmp_path / "state.opm"
    flown(orbit_table(state), 0, POINT).orbit.write(path)
    names = ["X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"]
    terms = [f"C{names[i]}_{names[j]} = {(i == j) * sigmas[i] ** 2 / 1e6}" for i in range(6) for j in range(i + 1)]
    path.write_text(path.read_text() + "\n".join(terms))
    nominal, shifts = hit({"file": path}), []
    for nudge in np.diag(sigmas):
        other = hit(orbit_table(state + nudge))
        north, east = (np.radians(other[key] - nominal[key]) * MOON_RADIUS for key in ("latitude_deg", "longitude_deg"))
        delay = vitok.Time(other["time"]) - vitok.Time(nominal["time"])
        shifts.append([east * np.cos(np.radians(nominal["latitude_deg"])), north, delay])
    scatter = np.array(shifts).T @ np.array(shifts)
    assert nominal["time_sigma_s"] == pytest.approx(np.sqrt(scatter[2, 2]), rel=0.01)
    axes = np.sqrt(np.linalg.eigvalsh(scatter[:2, :2]))
    np.testing.assert_allclose([nominal["minor_sigma_m"], nominal["major_sigma_m"]], axes, rtol=0.01)


def test_a_low_perilune_is_warned_of():
    result = flown(lunar_orbit(a_km=3484.8, e=0.5, anomaly=350), 2000, POINT)
    assert any("5.0 km over the Moon" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("orbit", "tables", "words"),
    [
        (lunar_orbit(centre="earth", equator="frame"), {}, 'set centre = "moon"'),
        (lunar_orbit(a_km=100), {}, "inside the Moon"),
        (lunar_orbit(centre="sun"), {}, "orbit.equator"),
        (lunar_orbit(), {"forces": LIGHT | {"third_bodies": ["sun"]}}, "third_bodies"),
        (lunar_orbit(), {"forces": {"lunar_gravity_degree": 300}}, "stops at degree 200"),
        (lunar_orbit(), {"propagation": {"centre": "moon", "frame": "ITRF"}}, "ITRF turns with the Earth"),
        ({"centre": "moon", "epoch": EPOCH, "position_m": [2e6, 0, 0], "velocity_m_s": [0, 1.6, 0]}, {}, "km/s"),
    ],
)
def test_mistakes_are_named(orbit, tables, words):
    with pytest.raises(vitok.InputError, match=words):
        flown(orbit, 100, **tables)
