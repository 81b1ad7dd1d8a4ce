"""Dated gravity, minor waves, ocean loading and post-seismic motion."""

import numpy as np
import pytest
from support import DATA, EPOCH, read, reference

import vitok
from vitok import InputError, Time
from vitok._core.time import J2000
from vitok._environment.geodesy import enu_from_itrf, geodetic
from vitok._environment.gravity_field import built_in_field
from vitok._environment.ocean_loading import LOADING_WAVES, loading_displacement
from vitok._environment.sky import Sky
from vitok._environment.tidal_arguments import doodson_arguments
from vitok._environment.tidal_waves import main_wave_phasors, wave_of
from vitok._scenario.stations import stations_of
from vitok._scenario.tracking_schema import StationsTable
from vitok._tracking.stations import Sites, cautions_about

FIELD = """begin_of_head
modelname Newer
earth_gravity_constant 3.986004415e14
radius {radius}
max_degree 3
errors no
tide_system {tides}
end_of_head
gfct 2 0 -4.84169e-4 0 20200101
trnd 2 0 1e-11 0
gfc 3 1 2e-6 3e-7
"""
SINEX = """%=SNX 2.02 XYZ 25:001:00000 XYZ 20:001:00000 25:001:00000 L 6 2 S
* in ITRF2020
+SOLUTION/ESTIMATE
{}
-SOLUTION/ESTIMATE
%ENDSNX
"""
MARKER = "\n".join(
    f" 1 {kind}{axis} 7838  A 1 15:001:00000 {unit} 2 {value} 0.001"
    for kind, unit, values in (("STA", "m", (6378137, 0, 0)), ("VEL", "m/y", (0, 0, 0.01)))
    for axis, value in zip("XYZ", values, strict=True)
)
QUAKE = "\n".join(
    f" 1 {name} 7838  A ---- 11:070:00000 m 2 {value} 0.001"
    for name, value in (("ALOG_E", 0.02), ("TLOG_E", 0.5), ("AEXP_H", -0.03), ("TEXP_H", 10))
)


def doodson(time):
    tt = time - J2000
    return doodson_arguments(tt, DATA.earth.ut1_minus_tt(tt))


def at(field, date):
    return field.coefficients[:5, :5] + field.variation(Time([date]) - J2000, 4)[0]


def blq(name, longitude, latitude, up_m, head=""):
    """A site that only M2 lifts."""
    rows = [" ".join([f"{up_m * (k == 0):.5f}"] + ["0.00000"] * 10) for k in range(6)]
    return (
        f"$$ Ocean loading {head}\n  {name}\n$$ lon/lat: {longitude:.4f} {latitude:.4f} 0.0\n" + "\n".join(rows) + "\n"
    )


def stations(folder, warnings, **texts):
    keys = {key: [folder / f"{key}{k}" for k in range(len(own))] for key, own in texts.items()}
    for key, own in texts.items():
        for path, text in zip(keys[key], own, strict=True):
            path.write_text(text)
    return stations_of(StationsTable.model_construct(**keys), warnings)


def test_the_default_field_follows_the_figure_axis():
    """COST-G's monthly field for July 2026 has C21 4.25e-10 below EGM2008's, and S21 1.77e-10 above."""
    change = (at(built_in_field(), "2026-07-16") - at(built_in_field("EGM2008"), "2026-07-16"))[2, 1]
    monthly = -4.25e-10 - 1.77e-10j
    assert abs(change - monthly) < 0.4 * abs(monthly)


def test_trends_do_not_run_on_for_centuries():
    early, late = (at(built_in_field(), date) for date in ("2040-01-01", "2080-01-01"))
    np.testing.assert_allclose(early, late, rtol=0, atol=1e-14)


def test_an_update_replaces_what_it_gives_on_our_scale_and_tide_system():
    usual = built_in_field()
    newer = read(FIELD.format(radius=2 * usual.radius / 1.999, tides="zero_tide")).gravity
    found, before, scale = at(usual.updated_by(newer), "2024-01-01"), at(usual, "2024-01-01"), 2 / 1.999
    assert found[2, 0] == pytest.approx((-4.84169e-4 + 4e-11) * scale**2 + 4.2007e-9, abs=1e-13)
    assert found[3, 1] == pytest.approx((2e-6 - 3e-7j) * scale**3, abs=1e-18)
    found[2, 0], found[3, 1] = before[2, 0], before[3, 1]
    np.testing.assert_array_equal(found, before)


@pytest.mark.parametrize(("keys", "warns"), [({"gravity_field": "EGM2008"}, False), ({"gravity_update": True}, True)])
def test_an_opm_says_which_field_made_it(tmp_path, keys, warns):
    (tmp_path / "newer.gfc").write_text(FIELD.format(radius=6378136.3, tides="tide_free"))
    forces = {key: tmp_path / "newer.gfc" if value is True else value for key, value in keys.items()}
    orbit = {"epoch": EPOCH, "sun_synchronous_height_km": 900}
    vitok.propagate({"orbit": orbit, "forces": forces, "propagation": {"until": "+10min"}}).save(tmp_path / "out")
    onward = vitok.propagate({"orbit": {"file": tmp_path / "out/state.opm"}, "propagation": {"until": "+10min"}})
    assert any("made with forces.gravity_update" in warning for warning in onward.warnings) == warns
    assert (onward.summary["models"]["gravity_field"] == "EGM2008") != warns


def test_side_lines_give_the_nodal_factors_of_schureman():
    """Averaged over all but the node, a main wave keeps only its own side lines."""
    main = tuple(map(wave_of, LOADING_WAVES.values()))
    arguments = np.random.default_rng(0).uniform(0, 2 * np.pi, (20_000, 6))
    for node, factors in (
        (0.0, {"K1": 1.113, "O1": 1.183, "M2": 0.963}),
        (np.pi, {"K1": 0.882, "O1": 0.806, "M2": 1.038}),
    ):
        arguments[:, 4] = node
        alone = np.exp(-1j * arguments @ np.transpose(main))
        found = dict(zip(LOADING_WAVES, np.abs((main_wave_phasors(arguments, main) * alone).mean(axis=0)), strict=True))
        assert {name: found[name] for name in factors} == pytest.approx(factors, abs=0.008)


def test_loading_gives_the_test_values_of_the_iers():
    onsala = read(reference("data/geodesy/hardisp.blq").read_bytes()).loading[0]
    time = Time("2009-06-25T01:10:45") + 3600.0 * np.array([0, 10, 17])
    east, north, up = loading_displacement(onsala.waves, doodson(time)).T * 1e3
    expected = [[3.094, -1.538, -0.895], [6.955, -0.537, -2.430], [-8.669, 1.610, 3.272]]
    np.testing.assert_allclose(np.column_stack([up, -north, -east]), expected, atol=0.25)


def test_a_station_takes_the_loading_of_the_nearest_site_and_the_geocentre(tmp_path):
    geocentre = "".join(
        f"{name} model {0.002 * (name == 'M2'):.4E}" + " 0.0000E+00" * 5 + "\n" for name in LOADING_WAVES
    )
    sites = blq("far", 2, 0, 0.05) + blq("near", 0.1, 0, 0.01)
    time = EPOCH + np.arange(0, 86_400, 3600.0)

    def moved(*texts):
        warnings, sky = [], Sky(DATA, EPOCH, 0, 86_400)
        both = [stations(tmp_path, warnings, files=[SINEX.format(MARKER)], ocean_loading=own) for own in (texts, ())]
        loaded, plain = (Sites(own, np.full(len(time), "7838"), time - EPOCH, sky).itrf for own in both)
        return loaded - plain, warnings

    shift, warnings = moved(sites, geocentre)
    # With no phase lag, the ground is highest when the mean Moon crosses the meridian of Greenwich.
    assert np.corrcoef(shift[:, 0], np.cos(2 * doodson(time)[:, 0]))[0, 1] > 0.99
    assert shift[:, 0].max() == pytest.approx(0.01, rel=0.1)
    np.testing.assert_allclose(shift[:, 2], 0.2 * shift[:, 0], atol=1e-6)
    assert warnings == []
    assert "geocentre" in moved(sites)[1][0]
    assert np.abs(moved(blq("near", 0.1, 0, 0.01, "CMC: YES"), geocentre)[0][:, 2]).max() < 1e-6


def test_a_station_with_no_loading_site_near_is_named(tmp_path):
    found = stations(tmp_path, [], files=[SINEX.format(MARKER)], ocean_loading=[blq("far", 20, 0, 0.05)])
    assert any("no site within 300 km of 7838" in caution for caution in cautions_about([found["7838"]], 60_000))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (blq("a", 0, 0, 0.01).rsplit("\n", 2)[0], "5 of its 6 rows"),
        (blq("a", 0, 0, 25.0), "not displacements"),
        (blq("a", 0, 0, 0.01, "\n$$ COLUMN ORDER: S2 M2"), "columns must be"),
    ],
)
def test_a_damaged_blq_file_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_post_seismic_motion_is_added_or_asked_for(tmp_path):
    plain = stations(tmp_path, [], files=[SINEX.format(MARKER)])["7838"]
    crept = stations(tmp_path, [], files=[SINEX.format(QUAKE), SINEX.format(MARKER)])["7838"]
    mjd = 55_631 + 365.25 * np.array([-1.0, 4.0])
    enu = (crept.position(mjd) - plain.position(mjd)) @ enu_from_itrf(*geodetic(plain.markers[0].position)[:2]).T
    np.testing.assert_allclose(enu, [[0, 0, 0], [0.02 * np.log(9), 0, -0.03 * (1 - np.exp(-0.4))]], atol=1e-8)
    assert "7838 lack the ground's creep" in cautions_about([plain], mjd[1])[0]
    assert cautions_about([plain], mjd[0]) == cautions_about([crept], mjd[1]) == []
    with pytest.raises(InputError, match="no TEXP_H"):
        read(SINEX.format(QUAKE.rsplit("\n", 1)[0]))
