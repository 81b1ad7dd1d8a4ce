"""Every integration ends, and a run that fails keeps the last good results apart from its own."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import EPOCH, KEPLER, MU, dynamics, orbit_table, run, vector

import vitok
from vitok import InputError, NoSolutionError
from vitok._dynamics.integrator import integrate
from vitok._environment.atmosphere import DENSITY_MODELS
from vitok._environment.geodesy import geodetic
from vitok._spacecraft.spacecraft import Spacecraft

GOOD = {"orbit": orbit_table(vector(12_000)), "forces": KEPLER, "propagation": {"until": EPOCH + 9000.0}}
DOOMED = GOOD | {"orbit": orbit_table(vector(7000, e=0.2, anomaly=180))}


def test_a_sail_comes_down_when_a_stiff_solver_says(monkeypatch):
    def air(position):
        return 1.2 * np.exp(-geodetic(position)[2] / 7200)

    monkeypatch.setitem(DENSITY_MODELS, "nrlmsise00", lambda weather, mjd, position, sun: air(position))
    state = vector(6490, i=98)
    model = dynamics(state, 0, 86_400, Spacecraft(mass_kg=3, area_m2=10), **KEPLER | {"drag": "nrlmsise00"})
    trajectory = integrate(model, state, 0, 86_400, estimated=["cd"])

    def fixed(t, y):
        return model.sky.itrf_from_gcrf(np.array([t]))[0] @ y[:3]

    def rates(t, y):
        wind = y[3:] - np.cross(7.292115e-5 * model.sky.itrf_from_gcrf(np.array([t]))[0, 2], y[:3])
        drag = -0.5 * air(fixed(t, y)) * 2.2 * 10 / 3 * np.linalg.norm(wind) * wind
        return np.concatenate([y[3:], drag - MU * y[:3] / np.linalg.norm(y[:3]) ** 3])

    def height(t, y):
        return geodetic(fixed(t, y))[2]

    height.terminal = True
    stiff = solve_ivp(rates, (0, 86_400), state, "BDF", events=height, rtol=1e-7, atol=1e-2, dense_output=True)
    assert trajectory.impact.seconds == pytest.approx(stiff.t[-1], abs=10)
    seconds = np.array([0.5, 0.9]) * stiff.t[-1]
    np.testing.assert_allclose(trajectory.vectors(seconds)[:, 3:], stiff.sol(seconds).T[:, 3:], atol=0.2)
    assert np.isfinite(trajectory.sensitivity(seconds)).all()
    assert len(trajectory) < 1000


@pytest.mark.parametrize("mass, area, words", [(1, 1e4, "hits the Earth"), (1e-9, 1e9, "too violent")])
def test_an_absurd_body_ends_with_a_reason(mass, area, words):
    scenario = {"orbit": orbit_table(vector(6750)), "forces": KEPLER | {"drag": "nrlmsise00"}}
    with pytest.raises(NoSolutionError, match=words):
        vitok.propagate(scenario, {"propagation.until": "2025-04-01", "spacecraft": {"mass_kg": mass, "area_m2": area}})


def test_a_span_of_too_many_steps_is_refused_early(monkeypatch):
    monkeypatch.setattr("vitok._dynamics.allowance.MOST_STEPS", 3000)
    with pytest.raises(InputError, match=r"keep to \d+ days") as caught:
        vitok.propagate(GOOD, {"propagation.until": EPOCH + 1000 * 86_400.0})
    days = int(str(caught.value).split("keep to ")[1].split()[0])
    assert vitok.propagate(GOOD, {"propagation.until": EPOCH + days * 86_400.0}).orbit.stop - EPOCH > 100 * 86_400


@pytest.mark.parametrize("scale", ["UTC", "TT"])
def test_a_time_before_1972_is_refused_in_any_scale(scale):
    with pytest.raises(InputError, match="before 1972 is not supported in any scale"):
        vitok.propagate(GOOD, {"orbit.epoch": f"1969-07-20T00:00 {scale}", "propagation.until": f"1969-07-21 {scale}"})


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def fail_into(folder, scenario=DOOMED):
    with pytest.raises(NoSolutionError) as caught:
        vitok.propagate(scenario)
    caught.value.result.save(folder)
    return json.loads((folder / "summary.json").read_text())


def test_the_last_good_results_outlive_failures_and_go_at_the_next_success(tmp_path):
    assert "last_good" not in fail_into(tmp_path)
    vitok.propagate(GOOD).save(tmp_path)
    good = contents(tmp_path)
    assert "orbit.tle" in good
    for _ in range(2):
        summary = fail_into(tmp_path)
        assert summary["last_good"] == "last-good"
        assert contents(tmp_path / "last-good") == good
        assert sorted(contents(tmp_path)) == summary["files"]
        assert "orbit.tle" not in summary["files"]
    vitok.propagate(GOOD).save(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(good)


def test_inputs_and_other_files_in_last_good_stay(tmp_path):
    vitok.propagate(GOOD).save(tmp_path)
    fail_into(tmp_path)
    (tmp_path / "last-good/notes.txt").write_text("mine")
    vitok.propagate(GOOD | {"orbit": {"file": tmp_path / "last-good/state.opm"}}, {"propagation.until": EPOCH}).save(
        tmp_path
    )
    assert (tmp_path / "last-good/state.opm").exists()
    good = contents(tmp_path)
    fail_into(tmp_path)
    assert contents(tmp_path / "last-good") == good | {"notes.txt": b"mine"}
    vitok.propagate(GOOD).save(tmp_path)
    assert list(contents(tmp_path / "last-good")) == ["notes.txt"]


def test_an_interrupt_while_saving_leaves_one_whole_set(tmp_path, monkeypatch):
    vitok.propagate(GOOD).save(tmp_path)
    good, replace, calls = contents(tmp_path), Path.replace, []

    def interrupted(source, target):
        calls.append(source)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fail_into(tmp_path)
    assert contents(tmp_path / "last-good") == good
    assert sorted(contents(tmp_path)) == json.loads((tmp_path / "summary.json").read_text())["files"]


def test_bad_input_says_that_the_results_are_earlier_ones(tmp_path):
    vitok.propagate(GOOD).save(tmp_path)
    good = contents(tmp_path)
    done = run("propagate", tmp_path / "absent.toml", "--out", tmp_path)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].endswith("are from an earlier run.")
    assert contents(tmp_path) == good
