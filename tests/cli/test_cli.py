import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import surface
from support import run

import vitok
from vitok._cli.examples import examples, write_example

# Each example's own promise: where in the summary, and between which bounds.
PROMISES = {
    "laser": ("comparison/rms_m", 0, 0.01),
    "radio": ("impulses/0/size_m_s", 0.051, 0.053),
    "optical": ("comparison/rms_m", 0, 600),
    "beacon": ("parameters/frequency/value", 845, 855),
    "gnss": ("parameters/cd/value", 2.48, 2.52),
    "telemetry": ("parameters/blanket.reflectivity/value", 0.85, 0.87),
    "brightness": ("parameters/foil.reflectivity/value", 0.52, 0.58),
    "aist": ("comparison/rms_deg", 0, 0.3),
    "cubesat-magnetic": ("usable_share", 0.55, 0.68),
    "cubesat-wheels": ("usable_share", 0.9, 0.97),
    "identify": ("candidates/0/catalogue_number", 99_913, 99_913),
    "conjunction": ("highest_probability", 0.008, 0.0105),
    "lifetime": ("lifetime_days", 2000, 3200),
    "rinex": ("comparison/rms_m", 0, 0.04),
    "turning": ("forecast_comparison/rms_m", 0, 150),
    "lunar": ("comparison/rms_m", 0, 30),
    "l2": ("comparison/rms_m", 0, 4000),
    "revisit": ("mean_rev", 18.4, 18.9),
    "passes": ("passes/0/peak_elevation_deg", 5, 90),
    "antenna": ("passes_per_day", 5.4, 5.6),
    "propagate": ("elements/e", 0, 0.02),
}


@pytest.fixture(scope="module")
def laser(tmp_path_factory):
    return write_example("laser", tmp_path_factory.mktemp("example"))


def assert_kept(name, folder):
    summary = value = json.loads((folder / "summary.json").read_text())
    path, low, high = PROMISES[name]
    for key in path.split("/"):
        value = value[int(key)] if isinstance(value, list) else value[key]
    assert low <= value <= high
    assert surface.released(f"result {name} ") - set(surface.result_keys(name, summary)) == set()


# The demo runs the telemetry example.
@pytest.mark.parametrize("name", [name for name in examples() if name != "telemetry"])
def test_every_example_runs_and_finds_its_truth(tmp_path, name):
    scenario, overrides = write_example(name, tmp_path), None
    if name in surface.ONCE_ESTIMATED:
        overrides, result = {"fit.estimate": surface.ONCE_ESTIMATED[name]}, vitok.fit(scenario)
        assert "but" not in str(result).splitlines()[0]
        assert result.summary["found_manoeuvres"] == []
        sigma = np.sqrt(np.trace(np.array(result.summary["state_covariance"])[:3, :3]))
        assert result.summary["comparison"]["rms_m"] < 3 * sigma < {"beacon": 3000}.get(name, 30)
        assert 'class="good"' in result.save(tmp_path / "chosen").read_text()
    result = pickle.loads(pickle.dumps(getattr(vitok, examples()[name].command)(scenario, overrides)))
    result.save(tmp_path / "out")
    assert "<svg" in result._repr_html_()
    assert sorted(result.tables) == sorted(path.stem for path in (tmp_path / "out").glob("*.csv"))
    assert_kept(name, tmp_path / "out")


def test_an_example_does_not_overwrite_an_edited_scenario(laser, tmp_path):
    shutil.copytree(laser.parent, tmp_path / "mine")
    (tmp_path / "mine/scenario.toml").write_text("# edited")
    with pytest.raises(vitok.InputError, match="differs"):
        write_example("laser", tmp_path / "mine")
    assert (tmp_path / "mine/scenario.toml").read_text() == "# edited"


def test_the_demo_says_that_it_is_simulated(tmp_path):
    done = run("demo", cwd=tmp_path)
    assert done.returncode == 0
    assert "simulated" in done.stdout.lower()
    assert_kept("telemetry", tmp_path / "vitok-demo")
    demo = json.loads((tmp_path / "vitok-demo/summary.json").read_text())["demo"]
    sigmas = [model["sigma"] for model in demo["models"]]
    assert sigmas == sorted(sigmas, reverse=True)
    assert sigmas[-1] == pytest.approx(1, abs=0.1)
    assert demo["forecast_max_m"]["model4"] < demo["forecast_max_m"]["model1"] / 3
    page = (tmp_path / done.stdout.split("Report: ")[1].strip()).read_text()
    assert page.count('<figure class="figure">') == 1
    assert all(f'"name":"{model["model"]}"' in page for model in demo["models"])


def test_json_is_alone_on_standard_output(laser, tmp_path):
    done = run("fit", laser, "--json", "--out", tmp_path, "--set", 'fit.estimate=["state", "cr"]')
    assert json.loads(done.stdout) == json.loads((tmp_path / "summary.json").read_text())
    assert list(json.loads(done.stdout)["parameters"])[-1] == "cr"
    assert "Iteration 1" in done.stderr
    assert "Warning: Station 9004" in done.stderr


def test_bad_input_exits_with_2_and_writes_nothing(laser, tmp_path):
    done = run("fit", laser, "--set", "spacecraft.mas_kg=400", cwd=tmp_path)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert "mass_kg" in done.stderr


def test_no_solution_exits_with_3_and_still_writes_the_report(laser, tmp_path):
    done = run("fit", laser, "--json", "--out", tmp_path, "--set", "fit.max_iterations=2")
    assert (done.returncode, json.loads(done.stdout)["converged"]) == (3, False)
    assert "did not converge" in (tmp_path / "report.html").read_text()
    assert not (tmp_path / "orbit.oem").exists()


def test_inspect(laser):
    found = json.loads(run("inspect", laser.parent / "laser.crd", "--json").stdout)
    assert (found["format"], len(found["stations"]), found["start"][:10]) == ("CRD 2", 6, "2025-03-01")


def test_data_can_be_pointed_at_newer_files(tmp_path):
    lines = Path(vitok.model_data()["earth_orientation"]["file"]).read_text().splitlines()
    (tmp_path / "finals2000A.daily").write_text("\n".join(line for line in lines if line.startswith("25 1")))
    done = run("data", VITOK_DATA=str(tmp_path))
    assert "Earth orientation: 2025-01-01 to 2025-01-31" in done.stdout
    assert "finals2000A.daily" in done.stdout


def test_help_imports_nothing_heavy():
    code = "import sys, vitok._cli.main; print(sorted({'numpy', 'numba', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_first_run_says_why_it_waits_and_the_second_does_not(tmp_path, monkeypatch):
    code = (
        "import logging, numpy; logging.basicConfig(level=20); from vitok._core.interpolation import grid_weights;"
        "grid_weights(1.0, 9, numpy.empty(4))"
    )
    (tmp_path / "file").write_text("")

    def said(cache):
        monkeypatch.setenv("VITOK_CACHE", str(cache))
        return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stderr

    assert "Later runs skip this wait" in said(tmp_path)
    assert said(tmp_path) == ""
    assert "set VITOK_CACHE" in said(tmp_path / "file/unwritable")


def test_every_public_name_exists():
    assert all(getattr(vitok, name) for name in vitok.__all__)


@pytest.mark.skipif(os.name == "nt", reason="needs SIGINT")
def test_ctrl_c_stops_a_long_run_and_leaves_earlier_results(tmp_path):
    words = ["propagate", write_example("propagate", tmp_path), "--out", tmp_path / "out"]
    assert run(*words).returncode == 0
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    command = [sys.executable, "-m", "vitok", *words, "--set", "propagation.until=2028-01-01T00:00:00"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        assert any(line.startswith("Integrating") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


@pytest.mark.skipif(os.name == "nt", reason="needs a timer signal")
def test_ctrl_c_inside_a_kernel_is_still_an_interrupt():
    scenario, changes = examples()["revisit"].folder / "scenario.toml", {"revisit.walker": "60/6/1"}
    vitok.revisit(scenario, changes)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for delay in (0.01, 0.015, 0.02):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, delay)
                for _ in range(200):
                    vitok.revisit(scenario, changes)
    finally:
        signal.signal(signal.SIGALRM, before)


def test_a_name_cannot_add_lines_to_a_ccsds_file(tmp_path):
    name = "x\nMETA_STOP\r\nREF_FRAME = ITRF"
    vitok.propagate(write_example("propagate", tmp_path), {"spacecraft.name": name}).save(tmp_path / "out")
    for file in ("orbit.oem", "state.opm"):
        assert vitok.inspect(tmp_path / "out" / file)["objects"] == ["x META_STOP REF_FRAME = ITRF"]
