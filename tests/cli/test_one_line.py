"""Commands that take a data file in the place of a scenario."""

import json
from datetime import UTC, datetime

import pytest
from typer.testing import CliRunner

import vitok
from vitok import Time
from vitok._cli.examples import write_example
from vitok._cli.main import app


def command(*words):
    done = CliRunner().invoke(app, [str(word) for word in words])
    assert done.exit_code == 0, done.output
    return done


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-line")
    log = write_example("gnss", folder).parent / "positions.csv"
    return folder, command(
        "fit", log, "--set", "fit.start=2025-03-01T12:00:00", "--set", "fit.stop=+5h", "--out", folder / "out", "-q"
    )


def test_a_log_alone_gives_an_orbit_its_forecast_and_a_tle(fitted):
    folder, done = fitted
    summary, orbit = summary_in(folder / "out"), vitok.Orbit.read(folder / "out/orbit.oem")
    assert Time(summary["stop"]) - Time(summary["start"]) == 5 * 3600
    assert orbit.stop - Time(summary["stop"]) == 3 * 86_400
    assert (folder / "out/orbit.tle").exists()
    assert done.stdout == ""


def test_a_stop_counts_from_the_orbits_epoch(fitted, tmp_path):
    tle = fitted[0] / "out/orbit.tle"
    command("propagate", tle, "--set", "propagation.until=+90min", "--out", tmp_path)
    summary = summary_in(tmp_path)
    assert Time(summary["stop"]) - Time(vitok.read(tle)["elements"]["time"][0]) == pytest.approx(5400, abs=1e-3)


def test_passes_start_now_and_an_old_tle_is_warned_of(tmp_path):
    orbit = {
        "epoch": "-40d",
        "a_km": 7300,
        "e": 0.001,
        "i_deg": 80,
        "raan_deg": 0,
        "argp_deg": 0,
        "mean_anomaly_deg": 0,
    }
    vitok.propagate({"orbit": orbit, "forces": {"gravity_degree": 4}, "propagation": {"until": "+1h"}}).save(tmp_path)
    command("passes", tmp_path / "orbit.tle", "--site", "JO22ea", "--stop", "+1d", "--out", tmp_path / "passes")
    summary = summary_in(tmp_path / "passes")
    assert abs(Time(summary["start"]) - Time(datetime.now(UTC))) < 600
    assert len(summary["passes"]) > 3
    assert any("days" in warning and "TLE" in warning for warning in summary["warnings"])
