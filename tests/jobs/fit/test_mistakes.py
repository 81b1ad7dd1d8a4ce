"""The examples' input with one ordinary mistake in it: the answer is right, or the message names the cause."""

import re
import shutil

import numpy as np
import pytest
from support import DATA, KEPLER

import vitok
from vitok import NoSolutionError, Time
from vitok._cli.examples import examples
from vitok._environment.frames import from_gcrf

ROUGH = {f"forces.{key}": value for key, value in (KEPLER | {"gravity_degree": 2}).items()}
"""The mistakes are the same under any forces, and these are quick."""
FORMAL = {"fit.estimate": ["state"]}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return tmp_path_factory.mktemp("examples")


def example(name, made, folder, forces=ROUGH, **truth):
    """A copy of the example, with data simulated under the given forces."""
    if not (made / name).exists():
        shutil.copytree(examples()[name].folder, made / name)
        for file, text in vitok.simulate(made / name / "truth.toml", forces | truth)._output.files().items():
            (made / name / file).write_text(text)
    return shutil.copytree(made / name, folder / name) / "scenario.toml"


def verdict(scenario, overrides=None, job=vitok.fit):
    """All that the user is told, and the result if there is one."""
    try:
        result = job(scenario, overrides)
    except NoSolutionError as error:
        return " ".join([str(error), *error.result.warnings]), None
    return " ".join(result.warnings), result


def replaced(old, new, name="stations.csv"):
    def change(folder):
        text = (folder / name).read_text()
        assert old in text
        (folder / name).write_text(text.replace(old, new))

    return change


def tdm(name, keyword, late=0.0, value=lambda x: x, station=None):
    """Change the times and the values of a TDM's records, or of one station's."""

    def record(match):
        return f"{match[1]} = {(Time(match[2]) + late).iso(digits=6)} {value(float(match[3]))!r}"

    def change(folder):
        segments = (folder / name).read_text().split("META_START")
        pattern = rf"(?m)^((?:{keyword})\w*) = (\d{{4}}-\S+) (\S+)"
        segments = [re.sub(pattern, record, own) if station is None or station in own else own for own in segments]
        (folder / name).write_text("META_START".join(segments))

    return change


def earth_fixed(folder):
    rows = np.loadtxt(folder / "positions.csv", str, delimiter=",", skiprows=2)
    time, positions = Time(rows[:, 0]), rows[:, 1:].astype(float)
    fixed = from_gcrf("ITRF", time, np.hstack([positions, positions]), DATA.earth)[:, :3]
    lines = [f"{stamp},{x},{y},{z}" for stamp, (x, y, z) in zip(rows[:, 0], fixed, strict=True)]
    (folder / "positions.csv").write_text("\n".join(["time,x_m,y_m,z_m", *lines]))


SIGNALS = "RANGE|DOPPLER"
# The example, the damage, and what the message must hold.
MISTAKES = {
    "a longitude's sign": ("radio", replaced("-70.9", "70.9"), "Station South is misplaced: its longitude .* -70.9"),
    "a latitude's sign": ("radio", replaced("-52.9", "52.9"), "Station South is misplaced: its latitude"),
    "one station on GPS time": ("radio", tdm("radio.tdm", SIGNALS, 18.0, station="South"), "South .* off by 18 s"),
    "whole round trips": ("radio", tdm("radio.tdm", SIGNALS, value=lambda x: 2 * x), "round_trip = true"),
    "the Doppler's sign": ("radio", tdm("radio.tdm", "DOPPLER", value=lambda x: -x), "rates .* wrong sign"),
    "a laser station's longitude": ("laser", replaced("-76.8", "76.8"), "Station 9002 is misplaced: its longitude"),
    "a beacon on GPS time": ("beacon", tdm("radio.tdm", "RECEIVE_FREQ", 18.0), "time scale is GPS"),
    "a beacon on local time": ("beacon", tdm("radio.tdm", "RECEIVE_FREQ", 7200.0), r"local times, UTC\+2"),
    "a lone station's longitude": ("beacon", replaced("= 4.4", "= -4.4", "scenario.toml"), "Roof .* longitude"),
    "right ascension in hours": ("optical", tdm("optical.tdm", "ANGLE_1", value=lambda x: x / 15), "in hours"),
    "a telescope's longitude": ("optical", replaced(",-", ",", "stations.csv"), "longitude"),
    "Earth-fixed positions": ("gnss", earth_fixed, 'tracking.0.frame = "ITRF"'),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_the_mistake_is_named_and_no_wrong_orbit_is_green(made, tmp_path, name):
    which, damage, words = MISTAKES[name]
    scenario = example(which, made, tmp_path)
    damage(scenario.parent)
    said, result = verdict(scenario, ROUGH | (FORMAL if which == "laser" else {}))
    assert re.search(words, said), said
    assert result is None or ", but " in str(result).splitlines()[0]


def test_the_advice_works(made, tmp_path):
    scenario = example("gnss", made, tmp_path)
    earth_fixed(scenario.parent)
    short = ROUGH | {"fit.stop": "2025-03-01T00:10:00"}
    for overrides in (short, short | FORMAL):
        said, result = verdict(scenario, overrides)
        assert result is None
        assert 'Set tracking.0.frame = "ITRF"' in said
    assert vitok.fit(scenario, short | {"tracking.0.frame": "ITRF"}).summary["comparison"]["rms_m"] < 10

    scenario = example("radio", made, tmp_path)
    tdm("radio.tdm", SIGNALS, 18.0, station="South")(scenario.parent)
    result = vitok.fit(scenario, ROUGH | {"parameters": {"time_bias.South": 18}})
    assert result.summary["comparison"]["rms_m"] < 5
    assert all(own.used.all() for own in result.residuals.values())


@pytest.mark.parametrize("which, file, keyword, station, late", [("radio", "radio.tdm", SIGNALS, "South", 0.3), ("optical", "optical.tdm", "ANGLE", "", -2.0)])  # fmt: skip
def test_a_clock_is_estimated(made, tmp_path, which, file, keyword, station, late):
    scenario = example(which, made, tmp_path)
    station = station or (scenario.parent / "stations.csv").read_text().splitlines()[-1].split(",")[0]
    tdm(file, keyword, late, station=station)(scenario.parent)
    others = ["range_bias", "impulses"] if which == "radio" else []
    result = vitok.fit(scenario, ROUGH | {"fit.estimate": ["state", f"time_bias.{station}", *others]})
    bias = result.parameters[f"time_bias.{station}"]
    assert abs(bias.value - late) < 4 * bias.sigma < 0.5 * abs(late)
    assert result.summary["sigma"] < 1.15


def test_uncertain_times_widen_the_sigmas_along_the_motion(made, tmp_path):
    scenario, random = example("radio", made, tmp_path), np.random.default_rng(3)
    path = scenario.parent / "radio.tdm"
    path.write_text(re.sub(r"(?m)^(RANGE|DOPPLER\w+) = (\S+)", lambda m: f"{m[1]} = {(Time(m[2]) + random.normal(0, 0.01)).iso(digits=6)}", path.read_text()))  # fmt: skip
    result = vitok.fit(scenario, ROUGH | {"fit.estimate": ["state", "impulses"], "tracking.0.sigma.time_s": 0.01})
    ranges = result.residuals["range"]
    assert np.std(result.residuals["range_rate"].value / result.residuals["range_rate"].sigma) == pytest.approx(
        1, abs=0.15
    )
    # A low orbit's range changes by up to 7 km/s, and not at all at the top of a pass.
    assert 60 < ranges.sigma.max() < 75
    assert ranges.sigma.min() < 6


def test_a_conjugated_quaternion_is_named(made, tmp_path):
    stop = "2025-03-09T00:00:00"
    scenario = example("telemetry", made, tmp_path, {}, **{"propagation.until": stop}).with_name("model3.toml")
    rows = np.loadtxt(scenario.with_name("attitude.csv"), str, delimiter=",", skiprows=2)
    rows[:, 2:] = (-rows[:, 2:].astype(float)).round(9)
    np.savetxt(scenario.with_name("attitude.csv"), rows, "%s", ",", header="time,qw,qx,qy,qz", comments="")
    said, _ = verdict(scenario, {"fit.stop": stop})
    assert "quaternions in attitude.csv are conjugated" in said


def test_a_held_orbit_is_not_blamed_on_a_station(made, tmp_path):
    scenario = example("radio", made, tmp_path)
    result = vitok.fit(scenario, ROUGH | {"fit.estimate": ["range_bias"], "orbit": {"file": scenario.with_name("truth.oem")}, "stations.sites": [{"name": "South", "latitude_deg": -52.9, "longitude_deg": -70.91, "height_m": 30}]})  # fmt: skip
    assert result.residuals["range"].used.mean() > 0.97
    assert not any("left out" in warning for warning in result.warnings)
    assert any("The orbit was held" in warning for warning in result.warnings)


def test_a_fit_far_above_its_sigmas_fails_and_writes_no_orbit(made, tmp_path):
    with pytest.raises(
        NoSolutionError, match=r"does not explain the data: .* 9\d.* times .* Check the sigmas"
    ) as caught:
        vitok.fit(example("gnss", made, tmp_path), ROUGH | FORMAL | {"tracking.0.sigma.position_m": 0.0505})
    assert "tle" not in caught.value.result.summary


def test_doubts_are_told_and_are_never_green(made, tmp_path):
    scenario = example("gnss", made, tmp_path)
    lines = scenario.with_name("positions.csv").read_text().splitlines()
    for k in range(100, 112):
        stamp, x, rest = lines[k].split(",", 2)
        lines[k] = f"{stamp},{float(x) + 300},{rest}"
    scenario.with_name("run.csv").write_text("\n".join(lines))
    drag = {"forces.drag": "nrlmsise00", "fit.estimate": ["state", "cd"], "fit.stop": "2025-03-01T08:00:00"}
    for overrides, words in [
        ({"tracking.0.files": ["run.csv"]}, "rejected in a row: 12 from run.csv"),
        (drag, "No real surface has cd"),
        (FORMAL | {"forces.gravity_degree": 3, "tracking.0.sigma.position_m": 100}, "reference in \\[compare\\]"),
    ]:
        said, result = verdict(scenario, ROUGH | overrides)
        assert re.search(words, said), said
        assert 'class="doubtful"' in result.save(tmp_path / "out").read_text()


def test_an_orbit_through_the_earth_is_told_of():
    elements = vitok.Elements(6000, 0.12, 50, 10, 20, 170)
    start = vitok.State.from_elements(Time("2025-03-01"), elements)
    orbit = vitok.propagate({"orbit": start, "propagation": {"until": start.epoch + 200.0}}, ROUGH).orbit
    time = start.epoch + np.arange(0, 200, 20.0)
    x, y, z = orbit.vectors(time)[:, :3].T
    said, _ = verdict(
        {"tracking": [{"data": {"time": time, "x_m": x, "y_m": y, "z_m": z}, "sigma": {"position_m": 5}}]}, ROUGH
    )
    assert re.search(r"perigee is 1\d\d\d km below the ground", said)


def test_the_forecast_and_the_first_guess_are_scored(made, tmp_path):
    scenario = example("gnss", made, tmp_path)
    overrides = {"fit.stop": "2025-03-01T12:00:00", "propagation.until": "2025-03-02T00:00:00"}
    truth = vitok.propagate(scenario.with_name("truth.toml"), ROUGH).orbit
    guess = vitok.propagate(scenario.with_name("truth.toml"), ROUGH | {"orbit.mean_anomaly_deg": 0.01}).orbit
    result = vitok.fit(scenario, ROUGH | FORMAL | overrides | {"orbit": guess.state(guess.start)})
    later = truth.start + np.arange(43_260, 86_401, 60.0)
    apart = np.linalg.norm((result.orbit.vectors(later) - truth.vectors(later))[:, :3], axis=1)
    assert result.summary["forecast_comparison"]["max_m"] == pytest.approx(apart.max(), rel=0.01)
    assert result.summary["moved_m"] == pytest.approx(6878e3 * np.radians(0.01), rel=0.03)
