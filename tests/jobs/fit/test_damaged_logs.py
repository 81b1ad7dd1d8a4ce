"""Whole jobs on simulated logs with bad rows or an ordinary mistake: the right answer, with the cause named."""

import random
from datetime import datetime, timedelta

import numpy as np
import pytest
from coning import BIAS, OFFSET, Telemetry
from logs import lines_named
from support import DATA, EPOCH, KEPLER, SITES, miss, orbit_table, read, simulated, vector

import vitok
from vitok._cli.examples import write_example
from vitok._environment.frames import from_gcrf
from vitok._formats import tle
from vitok._orbit.mean_elements import MeanElements
from vitok._tracking.observations import merged

J2 = KEPLER | {"gravity_degree": 2}


def shifted(stamp, weeks):
    if "T" not in stamp:
        return str(float(stamp) + weeks * 604_800)
    return (datetime.fromisoformat(stamp[:19]) + timedelta(weeks=weeks)).isoformat()


def damage(path, seed, first_value=1):
    """Spoil a CSV file in every way, at seeded places. Returns the numbers of the lines that were spoiled."""
    chance, lines = random.Random(seed), path.read_text().splitlines()

    def filled(cells, filler):
        return ",".join(cells[:first_value] + [filler] * (len(cells) - first_value))

    ways = [
        lambda cells: filled(cells, "0"),
        lambda cells: filled(cells, "nan"),
        lambda cells: filled(cells, "##"),
        lambda cells: ",".join(cells[:-1]),
        lambda cells: ",".join(cells + cells),
        lambda cells: ",".join(["1980-01-06T00:00:07" if "T" in cells[0] else "7", *cells[1:]]),
        lambda cells: ",".join([shifted(cells[0], -1024), *cells[1:]]),
        lambda cells: ",".join([shifted(cells[0], 52), *cells[1:]]),
        lambda _: "".join(chr(chance.choice([0, 1, 27, 34, 44, 150, 200])) for _ in range(30)) + "\x01",
        lambda _: next(line for line in lines if not line.startswith("#")),
    ]
    stride = (len(lines) - 5) // (len(ways) + 2)
    *places, frozen = chance.sample([3 + stride * k + stride // 3 for k in range(len(ways) + 1)], len(ways) + 1)
    for row, way in zip(places, ways, strict=True):
        lines[row] = way(lines[row].split(","))
    for row in range(frozen, frozen + 4):
        lines[row] = ",".join(lines[row].split(",")[:first_value] + lines[frozen - 1].split(",")[first_value:])
    path.write_bytes("\n".join([*lines, ""]).encode("latin-1"))
    return {row + 1 for row in [*places, *range(frozen, frozen + 4)]}


def set_aside(result, name):
    return lines_named(warning for warning in result.warnings if warning.startswith(name))


def as_table(tdm, kind, header):
    (data,) = merged(own for own in read(tdm.read_text()).observations if own.kind == kind)
    values = np.degrees(data.values) if kind == "radec" else data.values
    rows = zip(data.time.iso(), data.station, *values.T, strict=True)
    path = tdm.with_name("sightings.csv")
    path.write_text("\n".join([f"time,station,{header}", *(",".join(map(str, row)) for row in rows), ""]))
    return path


@pytest.mark.parametrize("seed", range(2))
def test_gnss_fixes(tmp_path, seed):
    schedule = {"kind": "position", "step_s": 30, "session_s": 900, "every_s": 3000, "sigma": {"position_m": 5}}
    truth, scenario = simulated(tmp_path, vector(6878), [schedule], 0.2, forces=J2, seed=seed)
    spoiled = damage(tmp_path / "positions.csv", seed)
    del scenario["orbit"]
    result = vitok.fit(scenario | {"fit": {"estimate": ["state"]}})
    assert set_aside(result, "positions.csv") == spoiled
    assert miss(result, truth)[0] < 3


def test_optical_sightings(tmp_path):
    schedule = {"kind": "radec", "step_s": 180, "mask_deg": 20, "session_s": 6000, "sigma": {"angle_arcsec": 1}}
    tables = {"forces": J2, "stations": {"sites": SITES[2:3]}}
    truth, scenario = simulated(tmp_path, vector(26_560, 0.68, 62.5, 110, 275, 40), [schedule], 4, **tables)
    path = as_table(tmp_path / "optical.tdm", "radec", "ra_deg,dec_deg")
    spoiled = damage(path, 3, first_value=2)
    result = vitok.fit(scenario | {"fit": {"estimate": ["state"]}}, {"tracking.0.files": [path]})
    assert set_aside(result, path.name) == spoiled
    assert miss(result, truth)[1] < 4.5


def test_the_brightness_example(tmp_path):
    scenario = write_example("brightness", tmp_path)
    path = as_table(tmp_path / "optical.tdm", "magnitude", "magnitude")
    spoiled = damage(path, 4, first_value=2)
    result = vitok.brightness(scenario, {"tracking.0.files": [path]})
    assert set_aside(result, path.name) == spoiled
    found = result.parameters["foil.reflectivity"]
    assert abs(found.value - 0.55) < 4 * found.sigma < 0.1


def with_reference(made, change):
    quaternions = np.roll(made.attitude(made.seconds).as_quat(), 1, axis=1)
    return made.scenario() | {"compare": made.write("reference.csv", "qw,qx,qy,qz", made.seconds, change(quaternions))}


def test_gyro_and_magnetometer_telemetry(tmp_path):
    made = Telemetry(tmp_path, hours=2)
    scenario = with_reference(made, np.asarray)
    spoiled = {name: damage(tmp_path / name, 5) for name in ("gyro.csv", "field.csv", "reference.csv")}
    result = vitok.attitude(scenario)
    assert {name: set_aside(result, name) for name in spoiled} == spoiled
    assert made.worst_deg(result) < 0.6
    assert result.summary["comparison"]["max_deg"] < 0.6


@pytest.mark.parametrize("share, centre, spread", [(0.15, 2e5, 6e4), (0.45, 0, 1e5), (0.4, 8e4, 2e3), (0.3, 0, 1e9)])
def test_magcal_among_wild_readings(tmp_path, share, centre, spread):
    made = Telemetry(tmp_path, hours=2)
    count = int(share * len(made.field))
    made.field[:count] = made.random.normal(centre, spread, (count, 3))
    result = vitok.magcal(made.scenario())
    found = result.summary["magnetometers"][0]
    np.testing.assert_allclose(found["offset_nt"], OFFSET, atol=300)
    assert found["scale"] == pytest.approx(1.04, abs=0.01)
    assert "field.csv, lines 2" in " ".join(result.warnings)


@pytest.mark.parametrize(
    "change, key", [(lambda q: q * [1, -1, -1, -1], "conjugate"), (lambda q: np.roll(q, -1, axis=1), "scalar_last")]
)
def test_a_reference_in_another_convention_is_named_and_the_advice_works(tmp_path, change, key):
    scenario = with_reference(Telemetry(tmp_path, hours=2), change)
    assert f"Set compare.{key} = true." in " ".join(vitok.attitude(scenario).warnings)
    assert vitok.attitude(scenario, {f"compare.{key}": True}).summary["comparison"]["max_deg"] < 0.6


@pytest.mark.parametrize("factor, words", [(np.pi / 180, "rad/s, and were read as deg/s"), (180 / np.pi, "deg/s, and")])
def test_gyro_rates_in_the_wrong_unit(tmp_path, factor, words):
    made = Telemetry(tmp_path, hours=1)
    made.gyro = (made.gyro + BIAS) * factor
    with pytest.raises(vitok.NoSolutionError, match=words):
        vitok.attitude(made.scenario())


def test_a_drifting_gyro_on_a_steady_body_is_not_taken_for_a_wrong_unit(tmp_path):
    made = Telemetry(tmp_path, hours=2, cone=0.0)
    made.gyro[made.gyro_seconds > 3600] += [2e-4, 0, -2e-4]
    scenario = made.scenario()
    scenario["gyro"]["bias_span_s"] = 3600
    assert vitok.attitude(scenario).summary["sigma_nt"] < 400


def test_a_magnetometer_in_the_wrong_unit(tmp_path):
    made = Telemetry(tmp_path, hours=2)
    made.field *= 10
    assert "mG are read as uT" in " ".join(vitok.magcal(made.scenario()).warnings)
    with pytest.raises(vitok.InputError, match="mG are read as uT"):
        vitok.magcal(made.scenario(), {"magnetometers.0.scale": 1.04})


def test_velocities_count_only_with_a_sigma():
    start, random = vector(6878), np.random.default_rng(6)
    truth = vitok.propagate({"orbit": orbit_table(start), "forces": J2, "propagation": {"until": EPOCH + 200.0}})
    time = EPOCH + np.arange(20.0, 120.0, 5.0)
    states = from_gcrf("ITRF", time, truth.orbit.vectors(time), DATA.earth)
    states += random.normal(size=states.shape) * np.repeat([30, 0.01], 3)
    names = [f"ecef_{axis}_m" for axis in "xyz"] + [f"ecef_v{axis}_m_s" for axis in "xyz"]
    data = {"time": time, "position_sigma_m": 30, **dict(zip(names, states.T, strict=True))}

    def fitted(table):
        result = vitok.fit({"forces": J2, "tracking": [table], "fit": {"estimate": ["state"]}})
        return result, np.linalg.norm(result.orbit.vectors(time[10])[3:] - truth.orbit.vectors(time[10])[3:])

    plain, without = fitted({"data": data})
    assert list(plain.residuals) == ["position"]
    for table in ({"data": data, "sigma": {"velocity_m_s": 0.01}}, {"data": data | {"velocity_sigma_m_s": 0.01}}):
        result, error = fitted(table)
        assert error < 0.01 < without / 5
        assert result.summary["residuals"]["velocity"]["rms_m_s"] == pytest.approx(0.01 * np.sqrt(3), rel=0.3)
        assert miss(result, truth)[1] < 4.5


def test_a_history_of_tles_as_tracking(tmp_path):
    """Each set is the first one carried on by SGP4's own secular rates, so all describe one orbit."""
    first = MeanElements(EPOCH, 14.2, 0.002, 98.2, 40.0, 90.0, 10.0, catalogue_number=90_123, name="MADE UP")
    model, sets = first.model, []
    for minutes in (0, 400, 400.5, 900, 900, 1300):
        moved = np.degrees(np.array([model.nodedot, model.argpdot, model.mdot]) * minutes) + np.array([40, 90, 10])
        moved[2] += 3 * (minutes == 400)  # a wrong set, which the next one supersedes
        sets.append(MeanElements(EPOCH + 60.0 * minutes, 14.2, 0.002, 98.2, *moved % 360, 0.0, 90_123, "MADE UP"))
    (tmp_path / "history.tle").write_text("".join(map(tle.write, sets)))
    forces = KEPLER | {"gravity_degree": 4}
    result = vitok.fit(
        {"forces": forces, "tracking": [{"files": [tmp_path / "history.tle"]}], "fit": {"estimate": ["state"]}}
    )
    assert "2 repeated or superseded" in " ".join(result.warnings)
    assert result.residuals["position"].used.tolist() == [True] * 24
    time = EPOCH + 40_000.0
    assert np.linalg.norm(result.orbit.vectors(time)[:3] - first.vectors(time, DATA.earth)[0, :3]) < 1500
    assert result._output.files()["orbit.tle"].startswith("MADE UP\n1 90123")
