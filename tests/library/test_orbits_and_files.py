"""Orbits, frames and files with no scenario, against Skyfield and the sgp4 package."""

import json
import pickle
import tomllib
from contextlib import suppress

import jsonschema
import numpy as np
import pandas as pd
import pytest
import samples
from coning import Telemetry
from sgp4.api import Satrec
from skyfield.api import EarthSatellite, load, wgs84
from support import EPOCH, KEPLER, SITES, orbit_table, reference, run, vector

import vitok
from vitok import InputError, Orbit, Time
from vitok._cli.examples import examples
from vitok._formats import tle
from vitok._orbit.mean_elements import MeanElements

LINES = tle.write(MeanElements(EPOCH, 15.5, 0.0005, 51.6, 80.0, 10.0, 100.0, 1e-4, 90_001, "MADE UP")).splitlines()
TIMES = EPOCH + np.arange(0, 7200, 60.0)
SAMPLES = {name: getattr(samples, name) for name in ("CRD", "CPF", "SINEX", "TLE", "MPC", "ADES_XML", "IOD", "TABLE")}
SAMPLES |= {"OMM": samples.OMMS[0], "TDM": samples.tdm(), "OEM": samples.oem(([0, 60, 120], 7.5))}


def test_a_tle_is_where_skyfield_puts_it():
    orbit = Orbit.from_tle("\n".join(LINES))
    when = load.timescale(builtin=True).utc(2025, 3, 1, 0, np.arange(120))
    theirs = EarthSatellite(*LINES[1:]).at(when)
    np.testing.assert_allclose(orbit.vectors(when)[:, :3], theirs.position.m.T, rtol=0, atol=1)
    place, (latitude, longitude, height) = wgs84.geographic_position_of(theirs), orbit.geodetic(TIMES)
    # Skyfield leaves out polar motion here, which is 12 m.
    np.testing.assert_allclose([latitude, longitude], [place.latitude.degrees, place.longitude.degrees], atol=5e-4)
    np.testing.assert_allclose(height, place.elevation.m, rtol=0, atol=1)
    with pytest.warns(UserWarning, match="days") as told:
        pickle.loads(pickle.dumps(orbit)).vectors(EPOCH + 60 * 86_400.0)
    assert told[0].filename == __file__


def test_frames_are_converted_for_one_vector_or_many():
    teme = 1e3 * np.array([np.ravel(Satrec.twoline2rv(*LINES[1:]).sgp4_tsince(k)[1:]) for k in range(120)])
    orbit = Orbit.from_tle(LINES)
    np.testing.assert_allclose(vitok.convert(teme, TIMES, "TEME", "ITRF"), orbit.vectors(TIMES, "ITRF"), atol=0.01)
    np.testing.assert_allclose(
        vitok.convert(teme[5, :3], TIMES[5], "teme", "GCRF"), orbit.vectors(TIMES[5])[:3], atol=0.01
    )
    on_the_equator = vitok.convert([6_378_137, 0, 0, 0, 0, 0], TIMES, "ITRF", "GCRF")
    np.testing.assert_allclose(np.linalg.norm(on_the_equator[:, 3:], axis=1), 465.101, atol=1e-3)


@pytest.mark.parametrize("ending, metres", [("oem", 0.05), ("csv", 0.05), ("opm", 1e-3), ("omm", 1500), ("tle", 1500)])
def test_what_is_written_reads_back(tmp_path, ending, metres):
    flown = {"orbit": orbit_table(vector(7000)), "forces": KEPLER | {"gravity_degree": 2}}
    orbit = vitok.propagate(flown | {"propagation": {"until": TIMES[-1]}}).orbit
    orbit.write(tmp_path / f"own.{ending}", stop=TIMES[100], frame="ITRF")
    again = Orbit.read(tmp_path / f"own.{ending}")
    time = TIMES[100] + (-1234.5 if ending in ("oem", "csv") else 600)
    assert np.linalg.norm((again.vectors(time) - orbit.vectors(time))[:3]) < metres
    assert [path.name for path in tmp_path.iterdir()] == [f"own.{ending}"]


def test_a_tle_is_written_unchanged_and_positions_alone_make_an_orbit(tmp_path):
    orbit = Orbit.from_tle(LINES)
    orbit.write(tmp_path / "same.tle")
    assert (tmp_path / "same.tle").read_text().splitlines() == LINES
    table = Orbit.from_vectors(TIMES[::-1], orbit.vectors(TIMES[::-1], "ITRF")[:, :3], "ITRF")
    assert (table.start, table.stop) == (TIMES[0], TIMES[-1])
    np.testing.assert_allclose(table.vectors(TIMES[50] + 30.0), orbit.vectors(TIMES[50] + 30.0), rtol=0, atol=0.1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_columns(tmp_path, name):
    (tmp_path / "file").write_text(SAMPLES[name])
    tables, counts = vitok.read(tmp_path / "file"), vitok.inspect(tmp_path / "file")["counts"]
    assert tables
    for key, columns in tables.items():
        assert len(pd.DataFrame(columns)) == counts.get(key, len(pd.DataFrame(columns))) > 0


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_real_file_gives_columns_or_a_refusal():
    kinds = set()
    for path in sorted(reference("data/formats").glob("*/*")):
        with suppress(InputError):
            kinds |= {kind for kind, columns in vitok.read(path).items() if len(pd.DataFrame(columns))}
    assert kinds >= {"states", "elements", "attitude", "gravity", "ionosphere", "laser", "radec"}


def test_read_gives_the_files_own_numbers_and_sets_bad_rows_aside(tmp_path):
    rows = [f"2025-03-01T00:00:{18 + k},A,{1000 + k},{10 * k + 5},-20" for k in range(6)]
    (tmp_path / "log.csv").write_text("\n".join(["time,station,range_km,ra_deg,dec_deg", *rows, "torn"]))
    with pytest.warns(UserWarning, match="line 8"):
        tables = vitok.read(tmp_path / "log.csv", time_scale="GPS")
    assert tables["range"]["range_m"].tolist() == [1e3 * (1000 + k) for k in range(6)]
    assert tables["range"]["time"][0] == np.datetime64("2025-03-01T00:00:00")
    np.testing.assert_allclose(tables["radec"]["ra_deg"], 10 * np.arange(6) + 5)
    (tmp_path / "wheels.csv").write_text("mjd,wheel1_rpm\n60735.5,10\n60735.75,12.5\n")
    wheels = vitok.read(tmp_path / "wheels.csv")["rows"]
    assert wheels["wheel1_rpm"].tolist() == [10, 12.5]
    assert wheels["time"][1] == np.datetime64("2025-03-01T18:00")


def test_telemetry_and_stations_may_be_tables_in_memory(tmp_path):
    scenario = Telemetry(tmp_path, hours=2).scenario()
    field = pd.read_csv(scenario["magnetometers"][0]["file"], float_precision="round_trip")
    from_file = vitok.magcal(scenario).summary["magnetometers"]
    numbered = {"data": field.to_numpy(), "columns": {"unix": 1, "x_nt": 2, "y_nt": 3, "z_nt": 4}}
    for given in (field, {"data": field}, {"file": field.to_records(index=False)}, field.to_dict("list"), numbered):
        assert vitok.magcal(scenario | {"magnetometers": [given]}).summary["magnetometers"] == from_file
    passes = {"orbit": Orbit.from_tle(LINES), "stations": {"sites": SITES}}
    assert vitok.passes(passes | {"stations": pd.DataFrame(SITES)}).summary == vitok.passes(passes).summary


BAD_CALLS = [
    lambda: vitok.fit(None),
    lambda: vitok.fit(42),
    lambda: vitok.fit({}, ["fit.outliers"]),
    lambda: vitok.fit({"tracking": [{"data": {"time": [1, 2], "x_m": [1, 2, 3]}}]}),
    lambda: vitok.propagate({"orbit": 7000}),
    lambda: vitok.propagate({"forces": {"own": [vitok.Force]}}),
    lambda: vitok.sweep("fit", 3),
    lambda: vitok.sweep(vitok.fit, {}),
    lambda: vitok.sweep("fit", {}, workers="two"),
    lambda: vitok.inspect(None),
    lambda: vitok.read("no such file"),
    lambda: vitok.read(__file__, colums={}),
    lambda: vitok.convert([1, 2], EPOCH, "GCRF", "ITRF"),
    lambda: vitok.convert(np.ones((4, 3)), TIMES, "GCRF", "ITRF"),
    lambda: vitok.convert([1, 2, 3], EPOCH, "GCRF", None),
    lambda: vitok.State(EPOCH, "here", [0, 0, 0]),
    lambda: vitok.State(TIMES, [1, 0, 0], [0, 0, 0]),
    lambda: vitok.State.from_elements(EPOCH, (7000, 0, 0, 0, 0, 0)),
    lambda: Time.from_mjd("today"),
    lambda: Orbit(LINES),
    lambda: Orbit.from_tle(25544),
    lambda: Orbit.from_tle(LINES[:2]),
    lambda: Orbit.from_vectors(TIMES, np.ones((3, 6))),
    lambda: Orbit.from_vectors(TIMES, Orbit.from_tle(LINES).vectors(TIMES) / 1e3),
    lambda: Orbit.from_tle(LINES).vectors(3.0),
    lambda: Orbit.from_tle(LINES).state(TIMES),
    lambda: Orbit.from_tle(LINES).covariance(EPOCH),
    lambda: Orbit.from_tle(LINES).write("orbit.xyz"),
    lambda: Orbit.from_tle(LINES).write("orbit.oem", step_s=0),
]


@pytest.mark.parametrize("call", BAD_CALLS)
def test_bad_arguments_raise_input_error(call):
    with pytest.raises(InputError):
        call()


def test_the_json_schema_takes_every_example_and_finds_a_mistake():
    validator = jsonschema.Draft7Validator(json.loads(run("schema").stdout))
    validator.check_schema(validator.schema)
    for path in (path for example in examples().values() for path in example.folder.glob("*.toml")):
        validator.validate(json.loads(json.dumps(tomllib.loads(path.read_text()), default=str)))
    for wrong in ({"forces": {"drga": "gost"}}, {"forces": {"drag": "gots"}}, {"orbit": {"i_deg": 200}}):
        assert not validator.is_valid(wrong)
